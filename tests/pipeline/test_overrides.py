"""The user's say: the stretch, the hit, the order, and modes struck out or restored."""

import numpy as np
import pytest

import prony_core as pc
from tests.records import (
    FS,
    THREE,
    T,
    assert_modes,
    column,
    noisy,
    notes,
    rejected_as,
    ringing,
)

SIGNAL = noisy(ringing(T))
# Each hit's time, and the one mode that tells it from the others. The second is the strongest.
HITS = [(0.5, (30.0, 0.02, 0.7, 0.0)), (3.5, (31.0, 0.02, 1.5, 0.0)), (6.5, (32.0, 0.02, 1.0, 0.0))]
THREE_HITS = noisy(sum(ringing(np.arange(9500) / FS - at, [mode]) for at, mode in HITS))


def test_a_lead_in_is_left_out():
    result = pc.identify(noisy(ringing(T - 0.8)))
    assert_modes(result)
    assert 0.8 <= result.stretch.start < 0.8 + 1 / 14


@pytest.mark.parametrize("method", ["auto", "roots"])
def test_amplitude_and_phase_count_from_the_start_of_the_stretch(method):
    signal = pc.Signal(ringing(T), FS)
    result = pc.identify(signal, f_max=100, method=method, order=12, start=0.25, stop=1.5)
    assert (result.stretch.start, result.stretch.stop, result.stretch.hit) == (0.25, 1.5, None)
    np.testing.assert_array_equal(result.analysed.samples, signal.samples[250:1500])
    expected = [
        size * np.exp(1j * phase + 0.25 * 2 * np.pi * f * (-z + 1j * np.sqrt(1 - z * z)))
        for f, z, size, phase in THREE
    ]
    found = column(result, "amplitude") * np.exp(1j * column(result, "phase"))
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize(("hit", "used"), [(None, 2), (1, 1), (2, 2), (3, 3)])
def test_the_strongest_hit_is_used_unless_another_is_named(hit, used):
    result = pc.identify(THREE_HITS, hit=hit)
    assert_modes(result, [HITS[used - 1][1]])
    assert result.stretch.hit == used
    assert f"holds 3 hits. Hit {used} was analysed" in notes(result)["several_hits"]
    starts = [start for start, _ in result.stretch.hits]
    np.testing.assert_allclose(starts, [at for at, _ in HITS], atol=1 / 30)


@pytest.mark.parametrize(
    ("end", "used"), [({"start": 0.6}, 1), ({"stop": 3}, 1), ({"stop": 99}, 3)]
)
def test_the_open_end_of_a_stretch_keeps_to_one_hit(end, used):
    assert_modes(pc.identify(THREE_HITS, **end), [HITS[used - 1][1]])


@pytest.mark.parametrize("order", [8, 30, 100])
def test_the_order_is_the_polynomials_and_hardly_moves_the_modes(order):
    result = pc.identify(SIGNAL, f_max=100, order=order)
    assert result.order == len(result.polynomials[0].coefficients) - 1 == order
    assert_modes(result)


def test_modes_that_a_low_order_has_no_dip_for_are_marked():
    result = pc.identify(SIGNAL, f_max=100, order=2)
    assert_modes(result)
    assert column(result, "from_residual").sum() >= 2
    assert not column(pc.identify(SIGNAL, f_max=100), "from_residual").any()


@pytest.mark.parametrize("method", ["auto", "roots"])
def test_a_mode_is_struck_out_by_its_rough_frequency(method):
    signal = SIGNAL if method == "auto" else pc.Signal(ringing(T), FS)
    result = pc.identify(signal, f_max=100, method=method, order=12, exclude=[37.3])
    assert_modes(result, THREE[::2])
    [struck] = rejected_as(result, "struck_out")
    assert (struck.frequency, struck.damping) == pytest.approx(THREE[1][:2], rel=0.03)


def test_striking_out_where_no_mode_is_changes_nothing():
    assert_modes(pc.identify(SIGNAL, exclude=[55]))


def test_the_rest_is_fitted_again_without_a_mode_that_was_struck_out():
    pair = [(40.0, 0.02, 1.0, 0.0), (41.0, 0.02, 0.8, 0.0)]
    signal = noisy(ringing(T, pair))
    assert_modes(pc.identify(signal), pair)
    [left] = pc.identify(signal, exclude=[41]).modes
    # One pole now stands for both.
    assert 40.1 < left.frequency < 40.9


def test_a_rejected_candidate_is_restored():
    before = pc.identify(SIGNAL, f_max=100, order=60)
    wanted = min(rejected_as(before, "noise"), key=lambda row: abs(row.frequency - 58)).frequency
    after = pc.identify(SIGNAL, f_max=100, order=60, include=[wanted])
    np.testing.assert_allclose(column(after, "frequency"), [14, 37, wanted, 78], rtol=0.02)
    assert after.modes[2].amplitude < 0.02
    assert wanted not in [candidate.frequency for candidate in after.rejected]


def test_hum_is_restored():
    signal = noisy(ringing(T - 0.5) + 0.1 * np.sin(2 * np.pi * 50 * T))
    result = pc.identify(signal, include=[50])
    np.testing.assert_allclose(column(result, "frequency"), [14, 37, 50, 78], rtol=1e-3)
    assert not rejected_as(result, "hum")
