"""What a pole, and what is no pole, looks like on spectral lines."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from prony_core.spectral.lines import TAU, Lines

# A line this near to a pole gets a series instead of a quotient of two tiny numbers.
NEAR = 0.01
# Terms of the polynomial in frequency that stands for everything outside the lines.
TAIL_TERMS = 4
# Under a density it is a straight line: more terms would take the place of a peak's skirts.
DENSITY_TERMS = 2
# Basis values computed at a time on all lines, which bounds the memory.
CHUNK = 1 << 16


class Basis:
    """The model's functions at some positions inside a set of lines. Coefficients are real."""

    def __init__(self, lines: Lines, positions: np.ndarray) -> None:
        self.lines = lines
        self.angles = TAU * positions
        if lines.samples is not None:
            self.advance = np.expm1(1j / lines.samples * self.angles)  # exp(jωΔt) − 1

    def poles(self, poles: np.ndarray, slopes: bool = False) -> np.ndarray:
        """Two rows a pole, for its residue's real and imaginary part; with `slopes`, followed by
        the same rows' derivatives with respect to the pole. Real data has each pole's conjugate."""
        count, mirrored = len(poles), not self.lines.origin
        parts = self.single(np.concatenate([poles, poles.conj()]) if mirrored else poles, slopes)
        rows: np.ndarray = np.empty((len(parts), count, 2, len(self.angles)), dtype=complex)
        for out, part in zip(rows, parts, strict=True):
            mirror = part[count:] if mirrored else 0
            np.add(part[:count], mirror, out=out[:, 0])
            np.subtract(part[:count], mirror, out=out[:, 1])
        rows[:, :, 1] *= 1j
        rows = rows + rows.conj() if self.lines.density else rows
        return rows.reshape(-1, len(self.angles))

    def single(self, poles: np.ndarray, slopes: bool = False) -> list[np.ndarray]:
        """The (poles, positions) spectra of exp(μt) alone, and with `slopes` their derivatives."""
        n = self.lines.samples
        if n is None:
            value = 1 / (1j * self.angles - poles[:, None])
            return [value, value * value] if slopes else [value]
        # The DFT of x^i, cut off after n samples, is exactly (x^n − 1)·z / (x − z), z = exp(jωΔt).
        nearest = TAU * np.rint(poles.imag / TAU)
        gap = poles - 1j * nearest
        step, total = np.expm1(poles / n)[:, None], np.expm1(gap)[:, None]
        below = step - self.advance
        near = [
            (row, column)
            for row in (np.abs(gap) < NEAR).nonzero()[0]
            for column in (np.abs(below[row]) < 2 * NEAR / n).nonzero()[0]
        ]
        for place in near:
            below[place] = 1
        inverse = (1 / n) / below
        shifted = inverse * (1 + self.advance)
        value = total * shifted
        slope = (total + 1) * shifted - value * inverse * (1 + step) if slopes else value
        for place in near:
            d = poles[place[0]] - 1j * self.angles[place[1]]
            d -= 1j * TAU * n * np.rint(d.imag / (TAU * n))
            slope[place] = (n - 1) / (2 * n) + d / 3 + d * d / 8
            value[place] = np.expm1(d) / (n * np.expm1(d / n)) if abs(d) > 1e-100 else 1
        return [value, slope] if slopes else [value]

    @cached_property
    def nuisance(self) -> np.ndarray:
        """Rows for what is no mode: drift, rigid-body motion and the modes outside the lines."""
        lines = self.lines
        low, high = TAU * lines.positions[0], TAU * lines.positions[-1]
        if lines.samples is not None and lines.positions[0] <= 1 and not lines.origin:
            # A real record's spectrum is a real function of jω, which halves the terms.
            tail = _powers(1j / high * self.angles, 1 if lines.complete else TAIL_TERMS)
            return np.concatenate([[1 + 1 / self.advance], tail])
        across = (2 * self.angles - low - high) / (high - low)
        if lines.density:
            return _powers(across, DENSITY_TERMS)
        tail = _powers(across, TAIL_TERMS)
        if low < high / 10 and not lines.origin:
            tail = np.concatenate([tail, _powers(low / self.angles, 3)[1:]])
        return np.concatenate([tail, 1j * tail])


def _powers(x: np.ndarray, count: int) -> np.ndarray:
    """The complex rows 1, x, x², ..."""
    rows = np.ones((count, len(x)), dtype=complex)
    for k in range(1, count):
        np.multiply(rows[k - 1], x, out=rows[k])
    return rows


def spectrum_of(
    lines: Lines,
    poles: np.ndarray,
    residues: np.ndarray,
    terms: np.ndarray | None = None,
    positions: np.ndarray | None = None,
) -> np.ndarray:
    """The (channels, positions) values of poles with (poles, channels) `residues`, and of nuisance
    `terms` shaped (rows, channels). The positions are the lines' own unless given."""
    positions = lines.positions if positions is None else positions
    parts = np.ascontiguousarray(residues.T).view(float)
    if terms is not None:
        parts = np.concatenate([parts, terms.T], axis=1)
    out = np.empty((len(parts), len(positions)), dtype=complex)
    step = CHUNK // (len(poles) + 4)
    for first in range(0, len(positions), step):
        basis = Basis(lines, positions[first : first + step])
        rows = basis.poles(poles)
        rows = rows if terms is None else np.concatenate([rows, basis.nuisance])
        np.matmul(parts, rows.view(float), out=out[:, first : first + step].view(float))
    return out
