"""Records written out from their formulas, and what the tests share to check a result."""

import numpy as np

import prony_core as pc

FS = 1000.0
T = np.arange(3000) / FS
# Natural frequency in Hz, damping ratio, amplitude and phase.
THREE = [(14.0, 0.015, 1.0, 0.3), (37.0, 0.012, 0.8, -1.1), (78.0, 0.01, 1.2, 2.0)]


def ringing(t, modes=THREE):
    """Σ A·exp(−ζωt)·sin(ω√(1 − ζ²)·t + φ) from t = 0 on, and rest before."""
    total, after = np.zeros(len(t)), np.maximum(t, 0)
    for frequency, damping, amplitude, phase in modes:
        angle = 2 * np.pi * frequency * after
        total += (
            amplitude * np.exp(-damping * angle) * np.sin(angle * np.sqrt(1 - damping**2) + phase)
        )
    return np.where(t >= 0, total, 0)


def noisy(samples, std=0.003, seed=0):
    return pc.Signal(samples + np.random.default_rng(seed).normal(0, std, np.shape(samples)), FS)


def reference_example(first=1.0, second=2.0):
    """10 and 50 Hz are the damped frequencies here."""
    t = np.arange(10_000) / 10_000
    low, high = 2 * np.pi * 10 * t, 2 * np.pi * 50 * t
    samples = first * np.exp(-0.05 * low) * np.sin(low) + second * np.exp(-0.01 * high) * np.sin(
        high
    )
    return pc.Signal(samples, 10_000)


def column(result, name):
    return np.array([getattr(mode, name) for mode in result.modes])


def notes(result):
    return {note.code: note.message for note in result.notes}


def rejected_as(result, code):
    return [candidate for candidate in result.rejected if candidate.code == code]


def assert_modes(result, modes=THREE, frequency=1e-3, damping=0.03):
    """These modes and no other, within these shares."""
    np.testing.assert_allclose(column(result, "frequency"), [m[0] for m in modes], rtol=frequency)
    np.testing.assert_allclose(column(result, "damping"), [m[1] for m in modes], rtol=damping)


def mac(first, second):
    return abs(np.vdot(first, second)) ** 2 / (np.vdot(first, first) * np.vdot(second, second)).real
