"""LSCE's own behaviour: its polynomial, its diagram, and picking by hand."""

from dataclasses import replace

import numpy as np
import pytest

import prony_core as pc
from prony_core.estimate.stabilization import LEVELS, stabilization
from prony_core.estimate.surface import local_minima
from prony_core.modal.reconstruct import frequency_response
from prony_core.mode import residues_of
from prony_core.settings import METHODS
from prony_core.simulate.structures import chain, hammer_test, ring

TWO = [pc.Mode(10.23, 0.05, 1, 0.4), pc.Mode(50.27, 0.01, 2, -1)]
STABLE = len(LEVELS) - 1


def lsce(data, **settings):
    return pc.identify(data, method="lsce", **settings)


def values(modes, *names):
    return np.array([[getattr(mode, name) for mode in modes] for name in names])


@pytest.fixture(scope="module")
def noisy():
    return pc.synthesize(TWO, 2000, 2, snr_db=20)


@pytest.fixture(scope="module")
def windowed():
    """Exact receptances of the chain, as an exponential window of 3/s leaves them."""
    lines = np.linspace(0, 100, 801)
    modes = chain().modes([0], "receptance")
    values = frequency_response(modes, lines, window_decay=3)
    return pc.Frf(values, lines, "receptance", window_decay=3, true_modes=modes)


@pytest.mark.parametrize("f_max", [100, 5000, None])
def test_a_clean_ring_down_is_recovered(f_max):
    names = ("frequency", "damping", "amplitude", "phase")
    found = lsce(pc.synthesize(TWO, 10_000, 1), f_max=f_max).modes
    assert values(found, *names) == pytest.approx(values(TWO, *names), rel=1e-3)
    assert values(found, *names[:2]) == pytest.approx(values(TWO, *names[:2]), rel=1e-5)


def test_clean_frfs_are_recovered_without_their_window(windowed):
    names = ("frequency", "damping", "amplitude")
    found = lsce(windowed, f_max=80).modes
    assert values(found, *names) == pytest.approx(values(windowed.true_modes, *names), rel=1e-3)


@pytest.mark.parametrize(
    ("modes", "fs", "duration", "snr_db"),
    [
        ([(50, 0.01), (50.8, 0.01)], 1000, 4, 20),
        ([(40, 0.01), (55, 0.01, 0.025)], 1000, 2, 35),
        ([(f, 0.01) for f in (30, 62, 100, 135, 190, 240, 275, 330, 400, 450)], 2000, 2, 20),
        ([(440, 0.0002), (2210, 0.0002)], 16_000, 1.5, 20),
        ([(20, 0.08), (45, 0.07)], 1000, 1, 20),
        ([(15, 0.02), (60, 0.02)], 1000, 0.2, 30),
    ],
    ids=["close", "weak", "dense", "high-Q", "heavy", "short"],
)
def test_one_row_a_mode(modes, fs, duration, snr_db):
    for seed in range(3):
        phases = np.random.default_rng(seed).uniform(0, 6, len(modes))
        true = [replace(pc.Mode(*mode), phase=p) for mode, p in zip(modes, phases, strict=True)]
        found = lsce(pc.synthesize(true, fs, duration, snr_db, seed)).modes
        assert values(found, "frequency") == pytest.approx(values(true, "frequency"), rel=0.01)
        assert values(found, "damping") == pytest.approx(values(true, "damping"), rel=0.2)


@pytest.mark.parametrize("seed", range(3))
def test_noise_alone_has_no_mode(seed):
    white = np.random.default_rng(seed).normal(size=(2, 3000))
    for samples in (white[0], white.cumsum(axis=1)):
        assert lsce(pc.Signal(samples, 1000), f_max=500).modes == ()


def test_units_change_nothing(noisy):
    before = values(lsce(noisy, f_max=100).modes, "frequency", "damping", "amplitude")
    scaled = pc.Signal(noisy.samples * 1e-9, noisy.fs * 1e6)
    after = values(lsce(scaled, f_max=1e8).modes, "frequency", "damping", "amplitude")
    assert after / [[1e6], [1], [1e-9]] == pytest.approx(before, rel=1e-6)


def test_a_zoomed_frf_on_uneven_lines():
    modes = [pc.Mode(1010, 0.002), pc.Mode(1060, 0.004)]
    lines = np.geomspace(950, 1150, 500)
    found = lsce(pc.Frf(frequency_response(modes, lines)[0, 0], lines)).modes
    names = ("frequency", "damping")
    assert values(found, *names) == pytest.approx(values(modes, *names), rel=1e-3)


def test_the_surface_dips_at_the_modes_and_at_listed_candidates_only(noisy):
    result = lsce(noisy, f_max=100, order=40, frequency_steps=1001, damping_steps=301)
    assert result.order == 40
    dips = local_minima(result.surface)
    for mode in result.modes:
        assert np.abs(dips - mode.pole).min() < 0.2 * -mode.pole.real
    poles = np.concatenate([each.own_poles for each in result.polynomials])
    roots = np.abs(poles[result.box.holds(poles)]) / (2 * np.pi)
    listed = values([*result.modes, *result.rejected], "frequency")[0]
    assert len(roots) > 10
    assert np.abs(roots[:, None] - listed).min(axis=1).max() < 2


def test_with_two_references_a_repeated_pole_is_a_double_root_of_a_matrix_polynomial():
    frf = hammer_test(ring(), [0, 1], seed=0, hits=2)
    result = lsce(frf, f_max=80, order=20)
    assert {each.coefficients.shape for each in result.polynomials} == {(21, 2, 2)}
    for mode, times in ((frf.true_modes[0], 1), (frf.true_modes[3], 2)):
        [covering] = [p for p in result.polynomials if p.band[0] <= mode.frequency < p.band[1]]
        assert np.sum(np.abs(covering.poles - mode.pole) < 0.05 * -mode.pole.real) == times


def test_many_hammer_points_and_two_sensors_are_the_same_test_by_reciprocity():
    frf = hammer_test(ring(), [0, 1], seed=0, hits=2)
    found = lsce(pc.Frf(frf.values.swapaxes(0, 1), frf.frequencies), f_max=80).modes
    true = frf.true_modes
    assert values(found, "frequency") == pytest.approx(values(true, "frequency"), rel=1e-3)
    residues = sum(map(residues_of, true[1:3])).T
    assert sum(map(residues_of, found[1:3])) == pytest.approx(
        residues, abs=abs(residues).max() / 20
    )


def test_a_dead_channel_or_reference_does_no_harm():
    frf = hammer_test(chain(), [0, 3], seed=0, hits=2)
    values_ = frf.values.copy()
    values_[1], values_[:, 2] = 0, 0
    found = lsce(replace(frf, values=values_), f_max=80).modes
    assert values(found, "frequency") == pytest.approx(
        values(frf.true_modes, "frequency"), rel=1e-3
    )


@pytest.mark.parametrize("method", METHODS)
def test_any_result_has_a_diagram_with_a_stable_column_at_each_mode(noisy, method):
    diagram = stabilization(pc.identify(noisy, f_min=5, f_max=100, method=method))
    assert 5 <= diagram.frequencies.min() < diagram.frequencies.max() <= 100
    assert diagram.lines[diagram.magnitude.argmax()] == pytest.approx(50.27, abs=0.5)
    stable = diagram.stability == STABLE
    elsewhere = np.ones_like(stable)
    for mode in TWO:
        column = np.abs(diagram.frequencies / mode.frequency - 1) < 0.005
        assert len(set(diagram.orders[column & stable])) >= 24
        elsewhere &= ~column
    assert np.mean(stable[elsewhere]) < 0.15


def test_the_diagram_is_without_the_window_and_follows_the_order(windowed):
    diagram = stabilization(lsce(windowed, f_max=80, order=30))
    assert diagram.orders.max() == 30
    for mode in windowed.true_modes:
        distance = np.where(
            diagram.orders == 30, np.abs(diagram.frequencies - mode.frequency), np.inf
        )
        assert diagram.dampings[distance.argmin()] == pytest.approx(mode.damping, rel=1e-3)
        assert diagram.stability[distance.argmin()] == STABLE


def test_a_click_on_a_modes_column_takes_that_very_pole(noisy):
    diagram = stabilization(lsce(noisy, f_max=100))
    clicks = []
    for index in np.flatnonzero(np.abs(diagram.frequencies - 50.27) < 0.05)[[5, -1]]:
        clicks.append(diagram.frequencies[index])
        low, high = lsce(noisy, f_max=100, include=clicks).modes
        assert low.frequency == pytest.approx(10.23, rel=0.005)
        assert high.damping == pytest.approx(diagram.dampings[index], rel=1e-9)


def test_a_click_elsewhere_adds_that_pole(noisy):
    automatic = lsce(noisy, f_max=100, order=40)
    frequency = next(each.frequency for each in automatic.rejected if 60 < each.frequency < 90)
    result = lsce(noisy, f_max=100, order=40, include=[frequency, frequency])
    assert len(result.modes) == 3
    assert result.modes[2].frequency == pytest.approx(frequency, rel=1e-9)
    assert frequency not in values(result.rejected, "frequency")


def test_a_frequency_with_no_pole_is_noted(noisy):
    result = lsce(noisy, f_max=100, include=[400])
    assert len(result.modes) == 2
    assert "not_included" in [note.code for note in result.notes]


def test_a_mode_past_the_damping_limit_is_rejected_as_such(noisy):
    result = lsce(noisy, f_max=100, damping_max=0.03)
    assert values(result.modes, "frequency")[0] == pytest.approx([50.27], rel=1e-3)
    [outside] = [each for each in result.rejected if each.code == "outside_limits"]
    assert outside.frequency == pytest.approx(10.23, rel=0.005)


def test_an_order_past_the_data_is_refused():
    with pytest.raises(pc.InputError, match="Lower it to 20"):
        lsce(pc.synthesize(TWO, 200, 0.3), f_max=100, order=100)


def test_progress_rises_to_one(windowed):
    shares = []
    lsce(windowed, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_logarithmic_lines_add_no_damping():
    """Only three lines lie in the highest mode's half-power band."""
    modes = [pc.Mode(40, 0.01), pc.Mode(110, 0.02), pc.Mode(300, 0.005)]
    lines = np.geomspace(5, 500, 1500)
    found = lsce(pc.Frf(frequency_response(modes, lines)[0, 0], lines)).modes
    assert values(found, "damping") == pytest.approx(values(modes, "damping"), rel=0.005)
