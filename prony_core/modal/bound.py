"""The Cramér–Rao bound: the least scatter that any unbiased method can have.

It is worked out from the samples' own Fisher matrix and shares no code with an estimator, so
that it can judge them.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from prony_core.mode import Mode

# Rows of the waves held at a time, which bounds the memory on long records.
CHUNK = 8192
# After exp(−40) a mode adds nothing to a sum in double precision.
DECAYED = 40.0
# A direction whose singular value is this far below the largest is lost in rounding.
SINGULAR = 1e-13


def cramer_rao(
    modes: Sequence[Mode], fs: float, samples: int, noise_std: float
) -> tuple[np.ndarray, np.ndarray]:
    """The bounds on the standard deviation of each mode's frequency (Hz) and damping ratio.

    The record is `samples` long at `fs` Hz, with white Gaussian noise of `noise_std` in every
    channel. Each mode's frequency, damping, and amplitude and phase in each channel are unknown;
    the references' participation is taken as known, which can only lower the bound. With J the
    derivatives of the samples, the covariance is at least noise_std² (JᵀJ)⁻¹. Modes that the
    record cannot tell apart, or does not hold, make every bound infinite.
    """
    count = len(modes)
    if not count:
        return np.empty(0), np.empty(0)
    poles = np.array([mode.pole for mode in modes])
    frequencies = np.array([mode.frequency for mode in modes])
    phasors = np.array([-1j * mode.amplitude * np.exp(1j * mode.phase) for mode in modes])
    amplitudes = _columns([mode.shape for mode in modes]) * phasors
    participation = _columns([mode.participation for mode in modes])

    # A channel is Re Σ a·exp(λt). What the amplitudes a can absorb tells nothing about λ.
    waves, slopes = (
        (participation[:, None] * part).reshape(-1, count) for part in _waves(poles, fs, samples)
    )
    absorbed = np.linalg.qr(np.hstack([waves.real, waves.imag]))[0]
    scale = np.linalg.norm(slopes, axis=0) * np.linalg.norm(amplitudes, axis=0)
    slopes = slopes - absorbed @ (absorbed.T @ slopes)

    # Derivatives by the real and the imaginary part of λ, one channel at a time.
    factor = np.zeros((2 * count, 2 * count))
    for channel in amplitudes:
        change = slopes * channel / np.where(scale > 0, scale, 1)
        factor = _extended(factor, np.hstack([change.real, -change.imag]))
    _, values, directions = np.linalg.svd(factor)
    if values[-1] <= SINGULAR:
        return np.full(count, np.inf), np.full(count, np.inf)
    errors = noise_std * directions / values[:, None] / np.tile(scale, 2)

    # dλ/λ = df/f + j·dζ/√(1 − ζ²)
    relative = (errors[:, :count] + 1j * errors[:, count:]) / poles
    return (
        np.linalg.norm(relative.real, axis=0) * frequencies,
        np.linalg.norm(relative.imag, axis=0) * poles.imag / np.abs(poles),
    )


def _extended(factor: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The triangular factor of a matrix's QR decomposition, once it has these further rows."""
    return np.asarray(np.linalg.qr(np.vstack([factor, rows]), "r"))


def _columns(vectors: Sequence[np.ndarray | None]) -> np.ndarray:
    return np.column_stack([np.ones(1) if vector is None else vector for vector in vectors])


def _waves(poles: np.ndarray, fs: float, samples: int) -> list[np.ndarray]:
    """exp(λt) and t·exp(λt) in a few orthonormal coordinates that keep all inner products."""
    slowest = -poles.real.max() / fs
    alive = min(samples, int(DECAYED / slowest) + 4 * len(poles)) if slowest > 0 else samples
    factor = np.zeros((4 * len(poles), 4 * len(poles)))
    for first in range(0, alive, CHUNK):
        times = np.arange(first, min(first + CHUNK, alive))[:, None] / fs
        waves = np.exp(times * poles)
        rows = np.hstack([waves, times * waves]).view(float)
        factor = _extended(factor, rows)
    return np.hsplit(np.ascontiguousarray(factor).view(complex), 2)
