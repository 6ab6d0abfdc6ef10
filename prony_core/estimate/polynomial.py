"""Prony's polynomial, and the map between its variable and frequency and damping."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from prony_core.errors import InputError

# Grid points evaluated at a time: few enough for their powers to stay in the processor's cache.
CHUNK = 4096


@dataclass(frozen=True, eq=False)
class Polynomial:
    """P(x) = Σ b_k x^k, whose roots are x = exp((λ − j2π·shift)·dt) for the poles λ.

    Attributes:
        coefficients: Lowest power first, ending in 1. Shaped (order + 1,), or
            (order + 1, r, r) ending in the identity for r references.
        dt: The time step of the samples it was fitted to, after resampling.
        singular_values: Those of the Hankel matrix.
        rank: How many of them were kept.
        band: The frequencies in Hz that this polynomial speaks for.
        shift: How far in Hz its sub-band was moved down before resampling.
    """

    coefficients: np.ndarray = field(repr=False)
    dt: float
    singular_values: np.ndarray = field(repr=False)
    rank: int
    band: tuple[float, float] = (0.0, math.inf)
    shift: float = 0.0

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def degree(self) -> int:
        """That of det P, and so the number of roots."""
        return self.order * math.isqrt(self.coefficients[0].size)

    @cached_property
    def roots(self) -> np.ndarray:
        """All roots of P (of det P for matrix coefficients) in the z-plane."""
        return np.linalg.eigvals(companion(self.coefficients)).astype(complex)

    @property
    def poles(self) -> np.ndarray:
        """One pole in rad/s for each conjugate pair of roots."""
        return self.to_poles(self.roots[self.roots.imag > 0])

    @property
    def own_poles(self) -> np.ndarray:
        """Those of `poles` that lie in `band`."""
        hertz = self.poles.imag / (2 * np.pi)
        return self.poles[(hertz >= self.band[0]) & (hertz < self.band[1])]

    def to_poles(self, x: np.ndarray) -> np.ndarray:
        return np.log(x) / self.dt + 2j * np.pi * self.shift

    def to_z(self, poles: np.ndarray) -> np.ndarray:
        return np.exp((poles - 2j * np.pi * self.shift) * self.dt)

    def at(self, x: np.ndarray) -> np.ndarray:
        """P(x), or det P(x), for an array of any shape."""
        flat = x.ravel()
        out = np.empty(flat.shape, dtype=complex)
        evaluate = self._by_blocks if self.coefficients.ndim == 1 else self._by_roots
        for first in range(0, flat.size, CHUNK):
            out[first : first + CHUNK] = evaluate(flat[first : first + CHUNK])
        return out.reshape(x.shape)

    def magnitude(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.abs(self.at(x)))

    @cached_property
    def _blocks(self) -> np.ndarray:
        width = math.isqrt(self.order) + 1
        return np.pad(self.coefficients, (0, -len(self.coefficients) % width)).reshape(-1, width)

    def _by_blocks(self, x: np.ndarray) -> np.ndarray:
        """Paterson and Stockmeyer's scheme: √N powers, one real matrix product, √N Horner steps."""
        width = self._blocks.shape[1]
        powers = np.empty((width + 1, x.size), dtype=complex)
        powers[0] = 1
        for k in range(width):
            np.multiply(powers[k], x, out=powers[k + 1])
        parts = (self._blocks @ powers[:width].view(float)).view(complex)
        value = parts[-1]
        for part in parts[-2::-1]:
            value *= powers[width]
            value += part
        return value

    def _by_roots(self, x: np.ndarray) -> np.ndarray:
        value = np.ones_like(x)
        for root in self.roots:
            value *= x - root
        return value


def over_band(polynomials: Sequence[Polynomial], low: float, high: float) -> tuple[Polynomial, ...]:
    """Those of some sub-bands' polynomials that reach between `low` and `high` Hz. Where there is
    no peak, and so no polynomial, one without a dip fills the gap."""

    def filler(begin: float, end: float) -> Polynomial:
        return Polynomial(
            np.array([0.0, 1.0]), 1e-3 / (high - low), np.ones(1), 0, (begin, end), begin
        )

    covering, reached = [], low
    for polynomial in polynomials:
        begin, end = polynomial.band
        if end > max(reached, begin) and begin < high:
            if begin > reached + 1e-3 * (high - low):
                covering.append(filler(reached, begin))
            covering.append(polynomial)
            reached = end
    if reached < high - 1e-3 * (high - low):
        covering.append(filler(reached, high))
    return tuple(covering)


def check_order(order: int, samples: int) -> None:
    if samples < 2 * order:
        raise InputError(
            f"Order {order} needs {2 * order} samples and there are {samples}. Lower the order to "
            f"{samples // 2} or less, or use a longer record."
        )


def companion(coefficients: np.ndarray) -> np.ndarray:
    """The (block) companion matrix of a monic polynomial: P(x)·v = 0 at its eigenvalues x."""
    size = 1 if coefficients.ndim == 1 else coefficients.shape[1]
    blocks = coefficients[:-1].reshape(-1, size, size)
    matrix = np.eye(len(blocks) * size, k=size)
    matrix[-size:] = -np.concatenate(blocks, axis=1)
    return matrix
