"""`grid` and `roots` on the reference example, and the surface that every search shows."""

import numpy as np
import pytest

import prony_core as pc
from tests.records import FS, T, column, noisy, reference_example, rejected_as, ringing

AMPLITUDES = [(1, 2), (1, 1), (2, 1), (10, 1), (1, 10), (-3, 0.5)]
# The example's poles are 2πf·(−k + j), so |λ| is √(1 + k²) times the damped frequency.
STRETCH = np.hypot(1, [0.05, 0.01])
NATURAL, DAMPING = [10, 50] * STRETCH, [0.05, 0.01] / STRETCH


def classic(signal, method, **options):
    return pc.identify(signal, 0, 100, method=method, **options)


@pytest.mark.parametrize("amplitudes", AMPLITUDES)
def test_the_grid_has_exactly_the_two_minima(amplitudes):
    result = classic(reference_example(*amplitudes), "grid")
    assert result.order == 100
    np.testing.assert_allclose(column(result, "frequency"), [10, 50], rtol=1e-12)
    np.testing.assert_allclose(column(result, "damping"), DAMPING, atol=3e-4)
    np.testing.assert_allclose(column(result, "amplitude"), np.abs(amplitudes), rtol=0.02)


@pytest.mark.parametrize("amplitudes", AMPLITUDES)
def test_the_roots_are_exactly_the_two_modes(amplitudes):
    result = classic(reference_example(*amplitudes), "roots")
    np.testing.assert_allclose(column(result, "frequency"), NATURAL, rtol=1e-7)
    np.testing.assert_allclose(column(result, "damped_frequency"), [10, 50], rtol=1e-7)
    np.testing.assert_allclose(column(result, "damping"), DAMPING, rtol=1e-6)
    phasors = column(result, "amplitude") * np.exp(1j * column(result, "phase"))
    np.testing.assert_allclose(phasors, amplitudes, rtol=1e-6)
    assert [(m.frequency_std, m.damping_std) for m in result.modes] == [(None, None)] * 2
    # The rest of the 50 conjugate pairs, but for any that are real.
    assert len(rejected_as(result, "outside_limits")) in (47, 48)


def test_a_low_order_is_solved_where_the_normal_equations_fail():
    result = classic(reference_example(), "roots", order=10)
    assert (result.order, result.polynomials[0].rank) == (10, 4)
    np.testing.assert_allclose(column(result, "frequency"), NATURAL, rtol=1e-4)


def test_the_grid_snaps_to_its_points():
    signal = pc.synthesize([pc.Mode(10.23, 0.05), pc.Mode(50.27, 0.01, 2)], 10_000, 1)
    np.testing.assert_allclose(column(classic(signal, "grid"), "frequency"), [10, 50.5])
    finer = classic(signal, "grid", frequency_steps=1001)
    np.testing.assert_allclose(column(finer, "frequency"), [10.2, 50.3])


@pytest.mark.parametrize("method", ["grid", "roots", "auto"])
@pytest.mark.parametrize(
    ("limits", "left"),
    [
        ({"f_max": 30}, 10),
        ({"f_min": 30, "f_max": 100}, 50),
        ({"f_max": 100, "damping_max": 0.03}, 50),
        ({"f_max": 100, "damping_min": 0.03}, 10),
    ],
)
def test_each_limit_bounds_the_search(method, limits, left):
    result = pc.identify(reference_example(), method=method, **limits)
    np.testing.assert_allclose(column(result, "frequency"), [left], atol=0.2)


def test_the_classic_grid_includes_its_ends():
    surface = classic(reference_example(), "grid").surface
    np.testing.assert_allclose(surface.frequencies, np.arange(201) / 2)
    np.testing.assert_allclose(surface.dampings, np.linspace(1e-5, 0.1, 1000))


def test_the_polynomial_predicts_the_samples():
    signal = reference_example()
    coefficients = classic(signal, "grid").polynomials[0].coefficients
    assert coefficients[-1] == 1
    assert np.abs(np.correlate(signal.samples, coefficients)).max() < 1e-9


def assert_surface_is_the_polynomials(result):
    surface = result.surface
    dampings = surface.dampings[:, None]
    poles = (-dampings + 1j * np.sqrt(1 - dampings**2)) * 2 * np.pi * surface.frequencies
    expected = np.full(poles.shape, np.nan)
    for index, polynomial in enumerate(result.polynomials):
        in_band = surface.frequencies >= (polynomial.band[0] if index else 0)
        x = np.exp((poles[:, in_band] - 2j * np.pi * polynomial.shift) * polynomial.dt)
        expected[:, in_band] = np.abs(np.polyval(polynomial.coefficients[::-1], x))
    np.testing.assert_allclose(surface.magnitude, expected, rtol=1e-7, atol=1e-11)


@pytest.mark.parametrize("method", ["grid", "roots", "auto"])
@pytest.mark.parametrize("order", [None, 12, 37])
def test_the_surface_is_the_size_of_the_polynomial(method, order):
    result = pc.identify(
        noisy(ringing(T)), 5, 90, method=method, order=order, frequency_steps=77, damping_steps=53
    )
    assert result.surface.magnitude.shape == (53, 77)
    assert_surface_is_the_polynomials(result)


@pytest.mark.parametrize("box", [(0, 90, 1e-5, 0.1), (5, 500, 0, 0.3), (0, 40, -0.2, 0.9)])
def test_a_fine_surface_is_interpolated_to_rounding_error(box):
    result = pc.identify(
        noisy(ringing(T)), *box, "grid", 30, frequency_steps=31, damping_steps=2000
    )
    assert_surface_is_the_polynomials(result)


def test_sub_bands_lie_side_by_side_on_the_surface():
    modes = [(f, 0.0005, 1.0, f * f) for f in np.linspace(23, 470, 25)]
    result = pc.identify(noisy(ringing(np.arange(10_000) / FS, modes)), damping_steps=20)
    assert len(result.polynomials) > 1
    assert_surface_is_the_polynomials(result)


def test_autos_surface_dips_at_its_modes():
    signal = pc.synthesize([pc.Mode(10, 0.05), pc.Mode(50, 0.01, 2)], 10_000, 1)
    surface = pc.identify(signal, 0, 100, 0, 0.1, damping_steps=101).surface
    for frequency, damping in ((10, 0.05), (50, 0.01)):
        near = np.abs(surface.frequencies - frequency) < 5
        row, place = np.unravel_index(surface.magnitude[:, near].argmin(), (101, near.sum()))
        found = surface.frequencies[near][place], surface.dampings[row]
        assert found == pytest.approx((frequency, damping))
