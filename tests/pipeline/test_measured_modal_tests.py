"""Measured modal tests, loaded as the dashboard loads them, with only the band named.

The expected values are the sources' published figures, or independent least-squares fits.
"""

import tarfile

import numpy as np
import pytest

import prony_core as pc
from prony_core.files.load import LoadOptions, load
from prony_core.modal.shapes import mac_between

pytestmark = pytest.mark.parametrize("method", ["auto", "lsce"])


def assert_mode(modes, frequency, within, percent, shape=None):
    """Exactly one row lies within 2 % of `frequency`, and it has these values."""
    [mode] = [mode for mode in modes if abs(mode.frequency / frequency - 1) < 0.02]
    assert mode.frequency == pytest.approx(frequency, rel=within)
    assert percent[0] <= 100 * mode.damping <= percent[1]
    if shape:
        assert mac_between(mode.shape[None, : len(shape)], np.array([shape]))[0, 0] > 0.95


@pytest.fixture(scope="module")
def free_beam(measured, tmp_path_factory):
    folder = tmp_path_factory.mktemp("beam")
    with tarfile.open(measured / "frf/free-beam.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return load(sorted(folder.rglob("H*.txt")), LoadOptions(kind="accelerance"))


def test_a_free_beam_under_a_roving_hammer(free_beam, method):
    modes = pc.identify(free_beam, f_min=20, f_max=1000, method=method).modes
    modes = [mode for mode in modes if mode.grade == "clear"]
    first = [1, 0.24, -0.33, -0.61, -0.91, -0.75, -0.34, 0.20, 0.95]
    second = [-0.66, 0.51, 1, 0.67, 0.06, -0.77, -0.97, -0.55, 0.59]
    assert len(modes) == 4
    for frequency, shape in ((111.99, first), (306.86, second), (596.37, None), (974.14, None)):
        # The reference fit's 0.010 to 0.014 %, to the half of its last digit.
        assert_mode(modes, frequency, 0.0005, (0.0095, 0.0145), shape)


@pytest.mark.parametrize("f_max", [3000, 3500])
def test_a_tool_whose_lowest_lines_dwarf_its_resonances(measured, method, f_max):
    frf = load(sorted(measured.glob("frf/tool-*.txt")), LoadOptions(kind="receptance"))
    modes = pc.identify(frf, f_max=f_max, method=method).modes
    assert_mode(modes, 1070.5, 0.01, (3, 4.4), [1, 0.65, 0.47, 0.34, 0.24])
    assert_mode(modes, 1928, 0.02, (3, 4.8))
    assert sum(2550 <= mode.frequency <= 2800 for mode in modes) in (1, 2)


@pytest.mark.parametrize("f_max", [15, 20])
def test_a_frame_hit_at_each_of_its_three_floors(measured, method, f_max):
    frf = load(sorted(measured.glob("hammer/frame-*.CSV")))
    assert frf.values.shape[0] == 3
    modes = [m for m in pc.identify(frf, f_max=f_max, method=method).modes if m.frequency < 15]
    assert len(modes) == 3
    assert_mode(modes, 2.16, 0.005, (0.2, 0.4), [0.39, -0.79, 1])
    assert_mode(modes, 6.885, 0.005, (0.1, 0.25), [-0.97, 0.57, 1])
    assert_mode(modes, 13.235, 0.005, (0.08, 0.2), [0.89, 1, 0.48])


def test_three_taps_on_a_plate_averaged(measured, method):
    frf = load(sorted(measured.glob("hammer/plate-*.wav")))
    assert frf.coherence is not None
    modes = pc.identify(frf, f_max=1400, method=method).modes
    assert len(modes) <= 11
    assert_mode(modes, 230.3, 0.005, (1.1, 1.4))
    assert_mode(modes, 893.3, 0.005, (0.065, 0.095))
    assert_mode(modes, 1304.3, 0.005, (0.06, 0.09))
    # A weak peak of its own lies at 527 Hz.
    assert_mode([mode for mode in modes if mode.frequency > 529], 533.6, 0.005, (0.18, 0.27))


@pytest.mark.parametrize(
    "options",
    [
        LoadOptions(channels=("Time_chan_2",), force="Time_chan_1"),
        LoadOptions(channels=("Hf_chan_2",), kind="accelerance"),
    ],
    ids=["from the time record", "the analyser's"],
)
def test_a_beams_frf(measured, method, options):
    frf = load([measured / "hammer/beam.mat"], options)
    assert isinstance(frf, pc.Frf)
    modes = pc.identify(frf, f_max=300, method=method).modes
    assert_mode(modes, 34.053, 0.005, (0.015, 0.03))
    assert_mode(modes, 212.095, 0.005, (0.075, 0.1))
    # The record also holds a faint steady line at 66.8 Hz.
    assert sum(abs(mode.frequency - 66.8) > 0.5 for mode in modes) == 2
