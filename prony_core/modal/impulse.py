"""Impulse responses from FRFs, by the inverse Fourier transform."""

from __future__ import annotations

import numpy as np

from prony_core.data import MAX_VALUES, Data, Frf, Signal, cube
from prony_core.errors import InputError

# Lines this close to an even grid, in line spacings, are even lines that were printed rounded.
ROUNDING = 0.05
# Uneven lines are interpolated to their finest spacing, but to at most this many times as many.
MAX_REFINEMENT = 8


def impulse_responses(data: Data) -> tuple[np.ndarray, float]:
    """The real (references, channels, n) impulse responses, and their sample rate.

    A `Signal` is taken as it is. An FRF counts as zero below its first line.
    """
    if isinstance(data, Signal):
        return cube(data), data.fs
    values, first, spacing = even_lines(data)
    count = 2 * (round(first / spacing) + values.shape[-1] - 1)
    if count * values[..., 0].size > 2 * MAX_VALUES:
        raise InputError(
            f"Lines {spacing:g} Hz apart up to {data.frequencies[-1]:g} Hz make impulse responses "
            f"of {count:,} samples, too long for this method. Use auto or lsce."
        )
    fs = count * spacing
    # h(t) = 2·Re ∫ H(f)·exp(j2πft) df, by the trapezoid rule. The transform counts lines from
    # 0 Hz, and the carrier moves them up to their own frequencies.
    weights = np.r_[1.0, np.full(values.shape[-1] - 2, 2.0), 1.0] * fs
    carrier = np.exp(2j * np.pi * first * np.arange(count) / fs)
    samples = np.empty((*values.shape[:2], count))
    for index in np.ndindex(values.shape[:2]):
        samples[index] = (np.fft.ifft(values[index] * weights, count) * carrier).real
    return samples, fs


def even_lines(frf: Frf) -> tuple[np.ndarray, float, float]:
    """The (references, channels, lines) values on an even grid, its first line and its spacing."""
    frequencies, values = frf.frequencies, cube(frf)
    if len(frequencies) < 2:
        raise InputError("An FRF of one line holds no mode. Give the lines across a resonance.")
    grid, spacing = np.linspace(frequencies[0], frequencies[-1], len(frequencies), retstep=True)
    if np.abs(frequencies - grid).max() > ROUNDING * spacing:
        from scipy.interpolate import CubicSpline

        refinement = min(
            spacing / np.diff(frequencies).min(), MAX_REFINEMENT, MAX_VALUES / values.size
        )
        grid, spacing = np.linspace(grid[0], grid[-1], int(len(grid) * refinement), retstep=True)
        values = np.stack(
            [CubicSpline(frequencies, channel, axis=-1)(grid) for channel in values.swapaxes(0, 1)],
            axis=1,
        )
    return values, float(grid[0]), float(spacing)
