"""Measured records, whole and raw, with no limits given.

`expected.json`, beside the records, lists each one's reading options and main modes, from the
sources' published figures or from independent model-made fits.
"""

import pytest

import prony_core as pc
from benchmarks import measured as cases
from tests.records import mac, notes


@pytest.fixture(scope="module")
def results(measured):
    """Each case with its data and its result."""
    loaded = [(case, case.load()) for case in cases.listed(measured)]
    return {case.name: (case, data, pc.identify(data)) for case, data in loaded}


def test_all_but_a_sixteenth_of_the_tables_are_right(results):
    wrong = {name: case.faults(result.modes) for name, (case, _, result) in results.items()}
    wrong = {name: faults for name, faults in wrong.items() if faults}
    assert len(wrong) <= len(results) / 16, wrong


def test_no_row_depends_on_the_limits(results):
    for case, data, result in results.values():
        low, high = case.modes[0][0] / 2, (case.modes[-1][0] + case.f_max) / 2
        inside = tuple(mode for mode in result.modes if low <= mode.frequency <= high)
        narrowed = pc.identify(data, low, high).modes
        assert [(m.frequency, m.damping, m.grade) for m in narrowed] == [
            (m.frequency, m.damping, m.grade) for m in inside
        ], case.name


def test_all_but_a_sixteenth_stay_within_their_error_bars_when_nudged(results):
    unsteady = [
        name
        for name, (case, data, result) in results.items()
        if not all(case.stays(result.modes, pc.identify(d).modes) for d in cases.nudged(data))
    ]
    assert len(unsteady) <= len(results) / 16, unsteady


@pytest.mark.parametrize(
    ("name", "present", "absent"),
    [
        ("torsion-free", {"varies"}, {"not_free_decay"}),
        ("cantilever-plucks", {"clipping", "several_hits"}, {"not_free_decay"}),
        ("coupled-pendulums", set(), {"clipping", "hum"}),
        ("nmr-earth-field", {"hum"}, set()),
        ("steel-bar", set(), {"hum", "ambient"}),
    ],
)
def test_the_notes_are_true(results, name, present, absent):
    codes = notes(results[name][2]).keys()
    assert present <= codes and not absent & codes


def test_a_long_clean_decay_is_used_whole(results):
    _, data, result = results["video-tracked"]
    assert result.analysed.duration > 0.95 * data.duration


def test_the_shapes_of_a_three_storey_frame(measured):
    modes = pc.identify(pc.read(measured / "hammer/frame-2.CSV", [2, 3, 4]), f_max=15).modes
    shapes = [[0.39, -0.79, 1], [-0.97, 0.57, 1], [0.89, 1, 0.48]]
    assert [mode.frequency for mode in modes] == pytest.approx([2.16, 6.885, 13.235], rel=0.005)
    assert all(mac(mode.shape, shape) > 0.95 for mode, shape in zip(modes, shapes, strict=True))


@pytest.mark.parametrize("floor", [1, 2, 3])
def test_each_floor_of_the_frame_alone_gives_its_modes(measured, floor):
    modes = pc.identify(pc.read(measured / "hammer/frame-2.CSV", [floor + 1]), f_max=15).modes
    assert [mode.frequency for mode in modes] == pytest.approx([2.16, 6.885, 13.235], rel=0.005)
    for mode, (low, high) in zip(modes, [(0.2, 0.4), (0.1, 0.25), (0.08, 0.2)], strict=True):
        assert low <= 100 * mode.damping <= high


def test_a_response_without_an_impact_gives_no_confident_damping(measured):
    result = pc.identify(pc.read(measured / "hammer/no-impact.mat", "Time_chan_2"))
    assert "not_free_decay" in notes(result)
    assert all(mode.damping_bound for mode in result.modes)
