"""What `auto` reports of clean and noisy decays, and what leaves that unchanged."""

import numpy as np
import pytest

import prony_core as pc
from tests.records import FS, THREE, T, assert_modes, column, mac, noisy, notes, ringing

VALUES = ("frequency", "damping", "amplitude", "phase")
STDS = ("frequency_std", "damping_std")
SHAPES = np.array([[0.4, 0.8, 1, 0.6], [1, 0.5, -0.4, -0.9], [-0.7, 1, 0.1, -0.8]])


def table(result, names=VALUES + STDS):
    return np.transpose([column(result, name) for name in names])


def channels(modes, shapes):
    return np.transpose(shapes) @ [ringing(T, [mode]) for mode in modes]


@pytest.mark.parametrize("limits", [{}, {"f_max": 100}, {"f_min": 5, "f_max": 60}])
def test_modes_off_the_grid_come_back_to_six_digits(limits):
    modes = [(10.23, 0.05, 1.0, 0.7), (50.27, 0.01, 2.0, -1.9)]
    result = pc.identify(pc.Signal(ringing(np.arange(10_000) / 10_000, modes), 10_000), **limits)
    np.testing.assert_allclose(table(result, VALUES), modes, rtol=5e-7)
    assert (result.stretch.start, result.stretch.stop, result.notes) == (0, 1, ())


def test_heavy_damping_is_searched_by_default():
    modes = [(40.0, 0.28, 1.0, 0.0)]
    assert_modes(pc.identify(noisy(ringing(T[:300], modes), 1e-3)), modes, 0.01)


def test_error_bars_follow_the_closed_form_bound():
    """For one mode that dies within the record, var σ = var ω_d = 16·s²·σ³ / (A²·fs)."""
    frequency, damping, amplitude, _ = THREE[2]
    [mode] = pc.identify(noisy(ringing(T, THREE[2:]), 0.02)).modes
    omega = 2 * np.pi * frequency
    std = np.sqrt(16 * 0.02**2 * (damping * omega) ** 3 / (amplitude**2 * FS))
    assert mode.frequency_std == pytest.approx(std / (2 * np.pi), rel=0.25)
    assert mode.damping_std == pytest.approx(std / omega, rel=0.25)


def test_strength_is_in_decibels_over_the_noise():
    quiet, loud = (pc.identify(noisy(ringing(T), std)) for std in (0.001, 0.01))
    rise = column(quiet, "strength_db") - column(loud, "strength_db")
    np.testing.assert_allclose(rise, 20, atol=1)


def test_a_steady_line_among_the_strongest_stays_a_mode_and_is_marked():
    modes = [THREE[0], (83.0, 0.0, 0.7, 1.0)]
    decaying, tone = pc.identify(noisy(ringing(T, modes))).modes
    assert decaying.damping_bound is None
    assert (tone.frequency, tone.amplitude) == pytest.approx((83, 0.7), rel=0.01)
    # The bound is a few standard deviations: s·√(24/n) / (A·duration·ω) = 2.4e-7 each.
    assert tone.damping <= tone.damping_bound < 1.5e-6


@pytest.mark.parametrize("references", [None, np.array([1.0, -0.5])])
def test_several_channels_give_each_mode_once_with_its_shape(references):
    samples = channels(THREE, SHAPES)
    samples = samples if references is None else np.multiply.outer(references, samples)
    result = pc.identify(noisy(samples))
    assert_modes(result)
    np.testing.assert_allclose(column(result, "shape"), SHAPES, atol=0.01)
    np.testing.assert_allclose(table(result, VALUES)[:, 2:], np.array(THREE)[:, 2:], atol=0.01)
    if references is not None:
        np.testing.assert_allclose(column(result, "participation"), [references] * 3, atol=0.01)


def test_a_dead_channel_and_a_node_do_no_harm():
    shapes = [[1, 0, 0.5], [0, 0, 1], [1, 0, -1 / 3]]
    samples = noisy(channels(THREE, shapes)).samples * [[1], [0], [1]]
    result = pc.identify(pc.Signal(samples, FS))
    assert_modes(result)
    np.testing.assert_allclose(column(result, "shape"), shapes, atol=0.01)


def test_close_modes_are_told_apart_by_their_shapes():
    """They lie a third of their half-power width apart."""
    modes = [(40.0, 0.02, 1.0, 0.0), (40.5, 0.02, 0.8, 1.0)]
    result = pc.identify(noisy(channels(modes, SHAPES[:2]), 0.01))
    assert_modes(result, modes)
    assert all(mac(m.shape, shape) > 0.95 for m, shape in zip(result.modes, SHAPES, strict=False))
    assert "varies" not in notes(result)


def test_the_fit_is_the_motion_with_its_offset_and_drift():
    clean = ringing(T) + 3 - 0.5 * T
    result = pc.identify(noisy(clean, 0.01))
    assert_modes(result)
    # Fourteen parameters take up √(14/3000) of the noise, which is 0.0007.
    assert np.std(result.fit.samples - clean) < 0.002
    assert np.std(result.analysed.samples - result.fit.samples) == pytest.approx(0.01, rel=0.06)


def test_the_backbone_of_a_linear_mode_is_flat():
    backbone = pc.identify(noisy(ringing(T))).backbone(1)
    assert backbone.amplitude.max() > 5 * backbone.amplitude.min()
    np.testing.assert_allclose(backbone.frequency, 37, rtol=1e-3)
    np.testing.assert_allclose(backbone.damping, 0.012, rtol=0.1)


def test_the_backbone_follows_a_known_friction_law():
    """Viscous and dry friction give dA/dt = −σ·(A + r), so ζ(A) = σ·(1 + r/A) / ω."""
    sigma, rub, softening = 0.4, 0.3, 0.01
    amplitude = (1 + rub) * np.exp(-sigma * T) - rub
    travelled = (1 + rub) * (1 - np.exp(-sigma * T)) / sigma - rub * T
    result = pc.identify(noisy(amplitude * np.sin(2 * np.pi * 20 * (T - softening * travelled))))
    [mode] = result.modes
    assert mode.varies
    assert "varies with amplitude" in notes(result)["varies"]

    backbone = result.backbone(0)
    assert backbone.amplitude.max() == pytest.approx(1, rel=0.05)
    inner = (backbone.amplitude > 0.2) & (backbone.amplitude < 0.9)
    assert inner.sum() >= 10
    frequency = 20 * (1 - softening * backbone.amplitude[inner])
    damping = sigma * (1 + rub / backbone.amplitude[inner]) / (2 * np.pi * frequency)
    np.testing.assert_allclose(backbone.frequency[inner], frequency, rtol=1e-3)
    np.testing.assert_allclose(backbone.damping[inner], damping, rtol=0.1)
    assert damping.min() < mode.damping < damping.max()
    assert 4 * mode.damping_std > np.ptp(damping) / 2


RECORDS = {
    "noisy": noisy(ringing(T), 0.02),
    "noise-free": pc.Signal(ringing(T), FS),
    "raw": noisy(np.clip(ringing(T - 0.4), -1.5, 1.5) + 0.05 * np.sin(2 * np.pi * 50 * T) + 2),
    "channels": noisy(channels(THREE, SHAPES), 0.02),
}


@pytest.mark.parametrize("name", RECORDS)
@pytest.mark.parametrize(("gain", "speed"), [(1e-9, 1), (1e9, 1), (1, 1e6)])
def test_scaling_changes_nothing_but_the_units(name, gain, speed):
    signal = RECORDS[name]
    plain, scaled = pc.identify(signal), pc.identify(pc.Signal(gain * signal.samples, speed * FS))
    assert_modes(plain)
    np.testing.assert_allclose(
        table(scaled, VALUES) / [speed, 1, gain, 1], table(plain, VALUES), rtol=1e-6
    )
    np.testing.assert_allclose(
        table(scaled, STDS) / [speed, 1], table(plain, STDS), rtol=1e-3, atol=1e-8
    )
    # A tone a million times as high is no longer at the frequency of the mains.
    assert notes(scaled).keys() - {"hum", "tone"} == notes(plain).keys() - {"hum"}
    assert len(scaled.notes) == len(plain.notes)


@pytest.mark.parametrize("method", ["auto", "grid", "roots"])
@pytest.mark.parametrize("name", RECORDS)
def test_the_same_input_gives_the_same_output_and_is_left_untouched(name, method):
    samples = RECORDS[name].samples.copy()
    first, second = (pc.identify(pc.Signal(samples, FS), method=method) for _ in range(2))
    assert (first.modes, first.rejected, first.notes) == (
        second.modes,
        second.rejected,
        second.notes,
    )
    np.testing.assert_array_equal(first.fit.samples, second.fit.samples)
    np.testing.assert_array_equal(samples, RECORDS[name].samples)
    assert samples.flags.writeable


def test_progress_rises_to_one():
    shares = []
    pc.identify(RECORDS["noisy"], progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] >= 0 and shares[-1] == 1
