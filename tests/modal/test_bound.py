from dataclasses import replace

import numpy as np
import pytest

import prony_core as pc
from prony_core.modal.bound import cramer_rao


def test_steady_tone_matches_the_textbook():
    # Kay, Estimation Theory, example 3.14: var(f/fs) = 12 / ((2π)² η N (N² − 1)), η = A²/2σ².
    # The decay rate has the variance of ω.
    fs, count, amplitude, noise = 1000, 20_000, 3, 0.5
    expected = fs * np.sqrt(24 * noise**2 / ((2 * np.pi * amplitude) ** 2 * count * (count**2 - 1)))
    frequency, damping = cramer_rao([pc.Mode(237, 0, amplitude, 0.4)], fs, count, noise)
    assert frequency[0] == pytest.approx(expected, rel=1e-3)
    assert damping[0] == pytest.approx(expected / 237, rel=1e-3)


def test_full_decay_matches_the_closed_form():
    # With ∫ tᵏ exp(−2σt) dt = k!/(2σ)^(k+1), var(ω) = var(σ) = 16 σ³ noise² / (A² fs).
    mode, fs, noise = pc.Mode(200, 0.001, 2), 5000, 0.1
    expected = np.sqrt(16 * noise**2 / (mode.decay_time**3 * 2**2 * fs)) / (2 * np.pi)
    frequency, damping = cramer_rao([mode], fs, 10**9, noise)
    assert frequency[0] == pytest.approx(expected, rel=5e-3)
    assert damping[0] == pytest.approx(expected / 200, rel=5e-3)


def test_close_heavy_modes_in_two_channels_match_finite_differences():
    def modes_of(p):
        return [
            pc.Mode(*q[:4], shape=np.array([1, q[4] + 1j * q[5]])) for q in np.reshape(p, (2, 6))
        ]

    def record(p):
        return pc.synthesize(modes_of(p), 100, 1).samples.ravel()

    p = np.array([10, 0.2, 1, 0.3, -0.5, 0.1, 11, 0.08, 0.4, 2, 0.8, -0.3])
    jacobian = np.array([(record(p + h) - record(p - h)) / 2e-6 for h in 1e-6 * np.eye(12)])
    expected = 0.01 * np.sqrt(np.diag(np.linalg.inv(jacobian @ jacobian.T)))
    frequency, damping = cramer_rao(modes_of(p), 100, 100, 0.01)
    assert frequency == pytest.approx(expected[[0, 6]], rel=1e-5)
    assert damping == pytest.approx(expected[[1, 7]], rel=1e-5)


def test_repeated_root_needs_two_references():
    mode = pc.Mode(20, 0.01)
    assert np.isinf(cramer_rao([mode, mode], 200, 400, 0.1)).all()
    pair = [replace(mode, shape=row, participation=row) for row in np.eye(2)]
    alone = cramer_rao([mode], 200, 400, 0.1)
    assert np.array(cramer_rao(pair, 200, 400, 0.1)) == pytest.approx(np.tile(alone, 2))


def test_units_do_not_matter():
    plain = cramer_rao([pc.Mode(10, 0.05)], 200, 300, 0.1)
    scaled = cramer_rao([pc.Mode(10e6, 0.05, 1e-9)], 200e6, 300, 1e-10)
    assert scaled[0] == pytest.approx(1e6 * plain[0])
    assert scaled[1] == pytest.approx(plain[1])


def test_silent_mode_and_too_few_samples_have_no_finite_bound():
    assert np.isinf(cramer_rao([pc.Mode(10, 0.05, 0)], 200, 300, 0.1)).all()
    assert np.isinf(cramer_rao([pc.Mode(10, 0.05)], 200, 3, 0.1)).all()
