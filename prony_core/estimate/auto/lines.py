"""The spectral lines that `auto` fits, and what a pole looks like on them.

Everything is dimensionless, so that no unit can change a decision. A line's position counts line
spacings, and a pole is μ = λT, where T is the record's length or one over an FRF's line spacing:
−Re μ is the decay over the record, and Im μ / 2π the position of the peak.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from prony_core.data import Data, Signal, cube
from prony_core.spectral.transforms import fft_for

TAU = 2 * np.pi
# A line this near to a pole gets a series instead of a quotient of two tiny numbers.
NEAR = 0.1
# Degree of the polynomial in frequency that stands for everything outside the lines.
TAIL_DEGREE = 3


@dataclass(frozen=True, eq=False)
class Lines:
    """Some lines of a record's DFT or of an FRF.

    Attributes:
        positions: Rising; whole numbers for a record. The line at 0 Hz is never among them,
            which takes care of any offset.
        values: (channels, lines), over all references, in units of `scale`.
        samples: The record's length; None for an FRF.
        period: T in seconds.
    """

    positions: np.ndarray
    values: np.ndarray
    samples: int | None
    period: float
    scale: float
    references: int

    def part(self, kept: slice) -> Lines:
        return replace(self, positions=self.positions[kept], values=self.values[:, kept])

    def span(self, low: float, high: float) -> slice:
        return slice(*np.searchsorted(self.positions, [low, high]))

    def between(self, low: float, high: float) -> Lines:
        return self.part(self.span(low, high))

    def nearest(self, positions: Any) -> Any:
        """The index of the line at or just above each position, or else of the last."""
        return np.minimum(np.searchsorted(self.positions, positions), len(self.positions) - 1)

    @property
    def complete(self) -> bool:
        """Whether these are all the lines of a record, so that nothing lies outside them."""
        return self.samples is not None and len(self.positions) == self.samples // 2

    @property
    def unit(self) -> float:
        """What turns a residue of `values` into one of the data."""
        return self.scale / (self.period if self.samples is None else 1)

    @cached_property
    def even(self) -> bool:
        return self.samples is not None or bool(np.all(np.abs(np.diff(self.positions) - 1) <= 0.05))

    def on_whole_lines(self, values: np.ndarray, first: int, count: int) -> np.ndarray:
        """`values` at `count` even lines from `first`, and zero where there are none."""
        if self.even:
            out = np.zeros((len(values), count), dtype=complex)
            offset = round(self.positions[0]) - first
            begin, end = max(offset, 0), min(offset + len(self.positions), count)
            if begin < end:
                out[:, begin:end] = values[:, begin - offset : end - offset]
            return out
        wanted = first + np.arange(count)
        return np.array([np.interp(wanted, self.positions, row, 0, 0) for row in values])

    @property
    def line_offset(self) -> float:
        """How far the lines that `on_whole_lines` returns lie above whole numbers."""
        return float(self.positions[0] - round(self.positions[0])) if self.even else 0.0

    def start_value(self, poles: np.ndarray) -> np.ndarray:
        """The value at t = 0 of the exponential that each of `Basis.poles` is the spectrum of.

        An FRF's lines hold its impulse response wrapped around T.
        """
        if self.samples is not None:
            return np.ones_like(poles)
        wrapped = poles - 1j * TAU * self.line_offset
        return -1 / np.expm1(np.minimum(wrapped.real, 50) + 1j * wrapped.imag)


def lines_of(data: Data, f_max: float = math.inf) -> Lines:
    """The lines of `data` up to `f_max` Hz."""
    rows = cube(data).reshape(-1, cube(data).shape[-1])
    if isinstance(data, Signal):
        samples, period = rows.shape[1], data.duration
        count = int(min(samples // 2, f_max * period * (1 + 1e-9)))
        positions = np.arange(1.0, count + 1)
        values = np.array(
            [fft_for(samples).rfft(row, norm="forward")[1 : count + 1] for row in rows]
        )
    else:
        steps = np.diff(data.frequencies)
        even = np.allclose(steps, steps.mean(), rtol=0.05, atol=0)
        samples, period = None, 1 / float(steps.mean() if even else np.quantile(steps, 0.25))
        kept = (data.frequencies > 0) & (data.frequencies <= f_max)
        measured = np.flatnonzero(kept & rows.any(axis=0))  # Analysers fill the rest with zeros.
        if len(measured) > 2:
            kept[: measured[0]] = kept[measured[-1] + 1 :] = False
        positions, values = data.frequencies[kept] * period, rows.compress(kept, axis=1)
    scale = float(np.abs(values).max(initial=0)) or 1.0
    values *= 1 / scale
    return Lines(positions, values, samples, period, scale, len(cube(data)))


class Basis:
    """The model's functions at some positions inside a set of lines. Coefficients are real."""

    def __init__(self, lines: Lines, positions: np.ndarray) -> None:
        self.lines = lines
        self.angles = TAU * positions
        if lines.samples is not None:
            self.delay = np.exp(-1j * self.angles / lines.samples)

    def poles(self, poles: np.ndarray, slopes: bool = False) -> np.ndarray:
        """Two rows a pole, for its residue's real and imaginary part; with `slopes`, followed by
        the same rows' derivatives with respect to the pole."""
        count = len(poles)
        parts = self._single(np.concatenate([poles, poles.conj()]), slopes)
        rows = np.empty((len(parts), count, 2, len(self.angles)), dtype=complex)
        for out, part in zip(rows, parts, strict=True):
            np.add(part[:count], part[count:], out=out[:, 0])
            np.subtract(part[:count], part[count:], out=out[:, 1])
        rows[:, :, 1] *= 1j
        return rows.reshape(-1, len(self.angles))

    def _single(self, poles: np.ndarray, slopes: bool) -> list[np.ndarray]:
        n = self.lines.samples
        if n is None:
            value = 1 / (1j * self.angles - poles[:, None])
            return [value, value * value] if slopes else [value]
        # The DFT of x^i, cut off after n samples, is exactly (x^n − 1) / (x·delay − 1).
        nearest = TAU * np.round(poles.imag / TAU)
        gap = poles - 1j * nearest
        ratio = np.exp(poles / n)[:, None] * self.delay
        below = (ratio - 1) * n
        near = [
            (row, column)
            for row in np.flatnonzero(np.abs(gap) < NEAR)
            for column in np.flatnonzero(np.abs(self.angles - nearest[row] % (TAU * n)) < 1e-6)
        ]
        for place in near:
            below[place] = 1
        inverse = 1 / below
        value = np.expm1(gap)[:, None] * inverse
        slope = (np.exp(gap)[:, None] - value * ratio) * inverse if slopes else value.copy()
        for place in near:
            d = gap[place[0]]
            value[place] = np.expm1(d) / (n * np.expm1(d / n)) if abs(d) > 1e-100 else 1
            slope[place] = (n - 1) / (2 * n) + d / 3 + d * d / 8
        return [value, slope] if slopes else [value]

    @cached_property
    def nuisance(self) -> np.ndarray:
        """Rows for what is no mode: drift, rigid-body motion and the modes outside the lines."""
        lines = self.lines
        low, high = TAU * lines.positions[0], TAU * lines.positions[-1]
        powers = np.arange(TAIL_DEGREE + 1)[:, None]
        if lines.samples is not None and lines.positions[0] == 1:
            # A real record's spectrum is a real function of jω, which halves the terms.
            drift = 1 / (1 - self.delay)
            if lines.complete:
                return np.vstack([drift, self.delay ** powers[:1]])
            return np.vstack([drift, (1j * self.angles / high) ** powers])
        tail = ((2 * self.angles - low - high) / (high - low)) ** powers
        if low < high / 10:
            tail = np.vstack([tail, (low / self.angles) ** powers[1:3]])
        return np.vstack([tail, 1j * tail])
