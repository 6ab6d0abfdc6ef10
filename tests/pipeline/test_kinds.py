"""Records that are no plain ring-down: ambient, growing, complex and overdamped."""

import numpy as np
import pytest

import prony_core as pc
from benchmarks import kinds as drawn
from benchmarks.accuracy import draws
from benchmarks.cases import coloured_noise
from prony_core.simulate import kinds
from tests.records import (
    FS,
    THREE,
    T,
    assert_modes,
    column,
    mac,
    noisy,
    notes,
    rejected_as,
    ringing,
)

LANCZOS_TIMES = np.arange(24) * 0.05
LANCZOS = np.exp(-np.outer(LANCZOS_TIMES, [1, 3, 5])) @ [0.0951, 0.8607, 1.5576]


@pytest.fixture(scope="module")
def bridge():
    signal = kinds.footbridge(1)
    return signal, pc.identify(signal)


def rates(result):
    return np.array([(decay.rate, decay.rate_std) for decay in result.exponentials]).T


def test_ambient_vibration_is_recognised_and_gives_modes_and_shapes(bridge):
    signal, result = bridge
    assert "correlation functions" in notes(result)["ambient"]
    assert_modes(result, [(m.frequency, m.damping) for m in signal.true_modes], 0.005, 0.4)
    for found, true in zip(result.modes, signal.true_modes, strict=True):
        assert mac(found.shape, true.shape) > 0.99
        assert found.grade == "clear"
    assert [candidate.frequency for candidate in rejected_as(result, "tone")] == [
        pytest.approx(9.7, abs=1e-3)
    ]


def test_the_modes_reproduce_the_correlations_and_the_density(bridge):
    _, result = bridge
    early = slice(1, 40)
    measured, fitted = result.analysed.samples[:, early], result.fit.samples[:, early]
    assert np.linalg.norm(measured - fitted) < 0.25 * np.linalg.norm(measured)
    density = result.ambient.density(result.modes, 20)
    for mode in result.modes:
        near = np.abs(density.frequencies / mode.frequency - 1) < 0.1
        assert density.fit[near].sum() == pytest.approx(
            density.singular_values[0, near].sum(), rel=0.25
        )


def test_ambient_draws_are_right_with_honest_error_bars():
    right, coverage = drawn.ambient_score(draws(drawn.ambient, 12, 0))
    assert right >= 9 / 12 and coverage >= 0.8


def test_two_ambient_modes_at_nearly_one_frequency_are_told_apart_by_their_shapes():
    shapes = np.array([[1, 0.1, 0.7, 0], [-0.1, 1, 0, 0.6]])
    modes = [
        pc.Mode(f, 0.015, size, shape=s)
        for f, size, s in zip((2, 2.02), (1, 0.6), shapes, strict=True)
    ]
    found = pc.identify(kinds.ambient(modes, 10, 1500, 25, np.random.default_rng(0))).modes
    assert [mode.frequency for mode in found] == pytest.approx([2, 2.02], abs=0.008)
    assert all(mac(mode.shape, shape) > 0.9 for mode, shape in zip(found, shapes, strict=True))


def test_the_excitation_overrides_the_guess(bridge):
    short = pc.Signal(bridge[0].samples[0, :4000], 40)
    assert "ambient" not in notes(pc.identify(short, excitation="free"))
    assert "ambient" in notes(pc.identify(noisy(ringing(T)), excitation="ambient"))
    with pytest.raises(pc.InputError, match="Use free or ambient"):
        pc.identify(short, excitation="wind")


def test_an_ambient_record_that_is_too_short_says_how_long_it_should_be():
    """At σ = 0.126/s, fifty time constants are 400 s."""
    signal = kinds.ambient([pc.Mode(2, 0.01)], 20, 120, 30, np.random.default_rng(1))
    result = pc.identify(signal)
    seconds = float(notes(result)["short_record"].split("about ")[1].split()[0])
    assert "ambient" in notes(result) and 200 < seconds < 800


@pytest.mark.parametrize("exponent", [0, 1, 2])
@pytest.mark.parametrize("excitation", [None, "ambient"])
def test_noise_alone_gives_neither_modes_nor_exponentials(exponent, excitation):
    rng = np.random.default_rng(exponent)
    for _ in range(4):
        noise = [coloured_noise(rng, 6000, exponent) for _ in range(2)]
        result = pc.identify(pc.Signal(noise, 100), excitation=excitation)
        assert (result.modes, result.exponentials) == ((), ())


@pytest.mark.parametrize("name", drawn.MEASURED)
def test_a_measured_ambient_record_gives_each_mode_once(measured, name):
    band, listed = drawn.MEASURED[name]
    result = pc.identify(pc.read(measured / "ambient" / name), *band)
    assert "ambient" in notes(result)
    np.testing.assert_allclose(column(result, "frequency"), listed, rtol=0.01)


@pytest.mark.parametrize("others", [[], THREE[1:]], ids=["alone", "beside decaying modes"])
def test_a_growing_mode_has_negative_damping_and_a_dip_below_zero(others):
    modes = [(14.0, -0.004, 0.3, 0.3), *others]
    result = pc.identify(noisy(ringing(T, modes)))
    assert_modes(result, modes)
    assert result.modes[0].damping_bound is None
    assert notes(result).keys() == {"growing"}
    surface = result.surface
    column_ = surface.magnitude[:, np.abs(surface.frequencies - 14).argmin()]
    assert surface.dampings[column_.argmin()] == pytest.approx(-0.004, abs=0.002)


def test_a_lower_damping_limit_can_be_negative():
    signal = pc.synthesize([pc.Mode(14, -0.004), pc.Mode(37, -0.002)], FS, 3, snr_db=30)
    assert_modes(pc.identify(signal, damping_min=-0.003), [(37, -0.002)])


def test_positive_and_negative_frequencies_are_different_modes():
    signal = kinds.free_induction(0)
    result = pc.identify(signal)
    for name, within in (("pole", 1e-3), ("amplitude", 0.02)):
        np.testing.assert_allclose(
            column(result, name), [getattr(m, name) for m in signal.true_modes], rtol=within
        )
    np.testing.assert_allclose(column(result, "phase"), [0, 1, -2], atol=0.02)
    assert np.std(result.analysed.samples - result.fit.samples) == pytest.approx(
        0.02 * 2**0.5, rel=0.05
    )
    assert column(pc.identify(signal, f_max=0), "frequency") == pytest.approx([-120], rel=1e-3)
    assert len(pc.identify(signal, exclude=[-120]).modes) == 2


def test_a_complex_record_with_a_lead_in_and_an_offset():
    samples = np.pad(kinds.quadrature([pc.Mode(-80, 0.01)], FS, 2000, 0, 0).samples, (300, 0))
    noise = np.random.default_rng(0).normal(0, 0.01, 4600).view(complex)
    result = pc.identify(pc.Signal(samples + noise + 0.5 - 0.2j, FS))
    assert_modes(result, [(-80, 0.01)])
    assert 0.3 <= result.stretch.start < 0.32


def test_the_classic_methods_refuse_a_complex_record():
    with pytest.raises(pc.InputError, match=r"real records only. Use auto"):
        pc.identify(kinds.free_induction(0), method="grid")


@pytest.mark.parametrize("kind", [drawn.growing, drawn.complex_record, drawn.overdamped])
def test_draws_come_near_their_bound(kind):
    right, error = drawn.bound_score(draws(kind, 15, 0))
    assert right >= 14 / 15 and 0.6 < error < 1.6


def test_lanczos_three_exponentials():
    result = pc.identify(pc.Signal(LANCZOS, 20))
    np.testing.assert_allclose(rates(result)[0], [1, 3, 5], rtol=1e-3)
    np.testing.assert_allclose(
        [e.amplitude for e in result.exponentials], [0.0951, 0.8607, 1.5576], rtol=1e-3
    )
    np.testing.assert_allclose(result.fit.samples, LANCZOS, atol=1e-8)
    assert result.modes == () and notes(result).keys() == {"exponentials"}


def test_rounded_to_four_decimals_they_are_barely_known():
    found, stds = rates(pc.identify(pc.Signal(LANCZOS.round(4), 20)))
    assert np.all(np.abs(found - [1, 3, 5]) < 2 * stds)
    assert stds[0] > 0.03


def test_a_decay_on_an_offset_under_hum():
    result = pc.identify(noisy(3 - 2 * np.exp(-4 * T) + 0.05 * np.sin(2 * np.pi * 50 * T)))
    [decay] = result.exponentials
    assert (decay.rate, decay.amplitude) == pytest.approx((4, -2), rel=0.005)
    assert result.modes == ()


def test_creep_under_modes_stays_quiet():
    assert pc.identify(noisy(ringing(T) + 2 * np.exp(-1.5 * T))).exponentials == ()


def test_ambient_vibration_is_mostly_recognised_on_a_drift_of_thirty_times_its_size():
    recognised = 0
    for signal in draws(drawn.ambient, 10, 0):
        samples = signal.samples
        drift = np.linspace(-1, 1, samples.shape[-1])
        samples = samples + 30 * samples.std() * drift / drift.std()
        recognised += "ambient" in notes(pc.identify(pc.Signal(samples, signal.fs)))
    assert recognised >= 8
