"""The conventions of `Mode`, and the records that `synthesize` makes."""

import numpy as np
import pytest

import prony_core as pc
from tests.records import FS, THREE, T, ringing

MODES = [pc.Mode(*mode) for mode in THREE]


def test_a_modes_derived_values():
    mode = pc.Mode(10, 0.6)
    assert mode.damped_frequency == pytest.approx(8)
    assert mode.pole == pytest.approx(2 * np.pi * (-6 + 8j))
    assert mode.quality_factor == pytest.approx(1 / 1.2)
    assert mode.decay_time == pytest.approx(1 / (12 * np.pi))
    assert pc.Mode(10, 0).quality_factor == pc.Mode(10, 0).decay_time == np.inf


@pytest.mark.parametrize("modes", [THREE, [(20.0, 0.7, -2.0, 1.0)], [(499.0, 0.0, 1.0, 0.0)]])
def test_a_mode_is_a_damped_sine_from_time_zero(modes):
    signal = pc.synthesize([pc.Mode(*mode) for mode in modes], FS, 3)
    assert (signal.fs, signal.duration) == (FS, 3)
    np.testing.assert_allclose(signal.times, T)
    np.testing.assert_allclose(signal.samples, ringing(T, modes), atol=1e-10)


def test_the_true_modes_are_kept_by_rising_frequency():
    assert pc.synthesize(MODES[::-1], FS, 1).true_modes == tuple(MODES)


def test_a_shape_scales_and_turns_each_channel():
    mode = pc.Mode(14, 0.015, 2, 0.3, shape=np.array([1, -0.5, 0.25j]))
    parts = [(2, 0.3), (-1, 0.3), (0.5, 0.3 + np.pi / 2)]
    expected = [ringing(T, [(14, 0.015, *part)]) for part in parts]
    np.testing.assert_allclose(pc.synthesize([mode], FS, 3).samples, expected, atol=1e-10)


def test_a_participation_gives_the_references():
    shape, participation = np.array([1, -0.5, 0.2]), np.array([1, 3])
    mode = pc.Mode(*THREE[0], shape=shape, participation=participation)
    expected = np.outer(participation, shape)[..., None] * ringing(T, THREE[:1])
    np.testing.assert_allclose(pc.synthesize([mode], FS, 3).samples, expected, atol=1e-10)


@pytest.mark.parametrize("snr_db", [-10, 0, 20, 80])
def test_the_noise_is_white_and_set_by_the_whole_records_mean_power(snr_db):
    clean = pc.synthesize(MODES, 20_000, 5).samples
    noise = pc.synthesize(MODES, 20_000, 5, snr_db=snr_db, seed=1).samples - clean
    # The power of 100,000 samples scatters by 0.02 dB, and their correlation by 0.003.
    assert 10 * np.log10(np.mean(clean**2) / np.mean(noise**2)) == pytest.approx(snr_db, abs=0.1)
    assert abs(np.corrcoef(noise[1:], noise[:-1])[0, 1]) < 0.015
    assert noise[:50_000].std() == pytest.approx(noise[50_000:].std(), rel=0.025)


def test_only_the_same_seed_gives_the_same_noise():
    first, again, *others = (
        pc.synthesize(MODES, FS, 1, snr_db=20, seed=seed).samples for seed in (3, 3, 4, None, None)
    )
    np.testing.assert_array_equal(first, again)
    assert len({samples.tobytes() for samples in (first, *others)}) == 4
