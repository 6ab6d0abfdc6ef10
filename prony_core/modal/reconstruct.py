"""Data from modes: the forward model, for simulation and for showing a fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prony_core.data import Data, Signal, cube
from prony_core.mode import Exponential, Mode, residues_of
from prony_core.settings import Box

# exp(−700) is the smallest step before underflow, where arithmetic also turns slow.
LAST_EXPONENT = 700.0


def impulse_response(
    modes: Sequence[Mode], fs: float, shape: tuple[int, ...], is_complex: bool = False
) -> np.ndarray:
    """The sum of the modes as a (references, channels, n) array."""
    total = np.zeros(shape, dtype=complex if is_complex else float)
    for mode in modes:
        step = mode.pole / fs
        alive = shape[-1] if step.real >= 0 else min(shape[-1], -LAST_EXPONENT / step.real + 1)
        wave = np.exp(step * np.arange(int(alive)))
        residues = 2 * residues_of(mode)[..., None]
        if is_complex:
            total[..., : wave.size] += 1j * residues * wave
        else:
            total[..., : wave.size] += residues.real * wave.real - residues.imag * wave.imag
    return total


def frequency_response(
    modes: Sequence[Mode], frequencies: np.ndarray, window_decay: float = 0.0
) -> np.ndarray:
    """Σ R/(s − λ) + R*/(s − λ*) at s = j2πf + window_decay, as (references, channels, lines)."""
    if not modes:
        return np.zeros((1, 1, len(frequencies)), dtype=complex)
    s = 2j * np.pi * frequencies + window_decay
    poles = np.array([mode.pole for mode in modes])[:, None]
    residues = np.stack([residues_of(mode) for mode in modes], axis=-1)
    return residues @ (1 / (s - poles)) + residues.conj() @ (1 / (s - poles.conj()))


def reconstruct(
    data: Data,
    modes: Sequence[Mode],
    box: Box,
    outside: Sequence[Mode],
    exponentials: Sequence[Exponential] = (),
) -> Data:
    """The modes on `data`'s own axis, plus the smooth terms that best fit what they leave. For an
    FRF those include the skirts of the resonances `outside` the band."""
    measured = cube(data)
    if isinstance(data, Signal):
        model = impulse_response(modes, data.fs, measured.shape, np.iscomplexobj(measured))
        for decay in exponentials:
            parts = np.reshape(
                1.0 if decay.shape is None else decay.shape, (-1, *measured.shape[:2], 1)
            )
            shape = parts[0] + 1j * parts[1] if len(parts) > 1 else parts[0]
            model += (
                decay.amplitude
                * shape
                * np.exp(-np.minimum(decay.rate * data.times, LAST_EXPONENT))
            )
        ramp = np.linspace(-1, 1, measured.shape[-1])
        left = measured - model
        model += left.mean(axis=-1, keepdims=True) + (left @ ramp)[..., None] * ramp / (ramp @ ramp)
        return replace(data, samples=model.reshape(data.samples.shape), notes=())
    model = frequency_response(modes, data.frequencies, data.window_decay)
    return replace(
        data,
        values=(
            model + _residual_terms(data.frequencies, measured - model, modes, box, outside)
        ).reshape(data.values.shape),
        coherence=None,
        notes=(),
    )


def _residual_terms(
    frequencies: np.ndarray,
    left: np.ndarray,
    modes: Sequence[Mode],
    box: Box,
    outside: Sequence[Mode],
) -> np.ndarray:
    """Terms in 1/f², 1, f and f² for the modes outside the band.

    They are fitted from half the lowest mode's frequency up, because the lowest lines of a
    measured FRF are mostly amplified noise.
    """
    lowest = max(box.f_min, min((mode.frequency for mode in modes), default=box.f_max) / 2)
    lines = (frequencies >= lowest) & (frequencies <= box.f_max)
    squared = (np.clip(frequencies, lowest, box.f_max) / box.f_max) ** 2
    s = 2j * np.pi * box.f_max * np.sqrt(squared)
    skirts = [abs(mode.pole) / (s - mode.pole) for mode in outside]
    basis = np.stack([1 / squared, np.ones_like(squared), np.sqrt(squared), squared, *skirts])
    return left[..., lines] @ np.linalg.pinv(basis[:, lines]) @ basis
