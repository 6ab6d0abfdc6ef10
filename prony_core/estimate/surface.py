"""|P| over the box of frequency and damping, and its local minima."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from prony_core.estimate.polynomial import Polynomial
from prony_core.settings import Box, Settings

# So many Chebyshev points give an exponential to rounding error while its exponent moves this far.
NODES, REACH = 20, 3.0


@dataclass(frozen=True, eq=False)
class Surface:
    """`magnitude[i, k]` is |P| at `dampings[i]` (a fraction) and `frequencies[k]` (Hz)."""

    frequencies: np.ndarray
    dampings: np.ndarray
    magnitude: np.ndarray


def surface_of(polynomials: Sequence[Polynomial], box: Box, settings: Settings) -> Surface:
    """The full grid, ends included."""
    frequencies = np.linspace(box.f_min, box.f_max, settings.frequency_steps)
    dampings = np.linspace(box.damping_min, box.damping_max, settings.damping_steps)
    magnitude = magnitude_over(polynomials, frequencies, dampings)
    return Surface(frequencies, dampings, magnitude)


def magnitude_over(
    polynomials: Sequence[Polynomial], frequencies: np.ndarray, dampings: np.ndarray
) -> np.ndarray:
    """|P| on any rising axes, each column from the polynomial whose band it falls in."""
    cuts = np.searchsorted(frequencies, [polynomial.band[0] for polynomial in polynomials[1:]])
    return np.hstack(
        [
            _magnitude(polynomial, columns, dampings)
            for polynomial, columns in zip(polynomials, np.split(frequencies, cuts), strict=True)
        ]
    )


def _magnitude(polynomial: Polynomial, frequencies: np.ndarray, dampings: np.ndarray) -> np.ndarray:
    """Along the angle arcsin ζ, P is a sum of slow exponentials. So a strip of rows follows, to
    rounding error, from its values at a few Chebyshev points."""
    angles = np.arcsin(dampings)
    rate = 2 * np.pi * np.abs(frequencies).max(initial=0) * polynomial.dt * polynomial.degree
    strips = math.ceil(np.ptp(angles) * (rate + REACH) / REACH)
    if not 0 < 2 * NODES * strips < len(angles):
        return polynomial.magnitude(polynomial.to_z(grid_poles(frequencies, dampings[:, None])))
    edges = np.linspace(angles[0], angles[-1], strips + 1)
    nodes, parts = chebyshev.chebpts1(NODES), []
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, NODES - 1))
    for low, high, rows in zip(
        edges, edges[1:], np.split(angles, np.searchsorted(angles, edges[1:-1])), strict=False
    ):
        middle, half = (low + high) / 2, (high - low) / 2
        poles = grid_poles(frequencies, np.sin(middle + half * nodes)[:, None])
        weights = chebyshev.chebvander((rows - middle) / half, NODES - 1) @ to_series
        values = weights @ polynomial.at(polynomial.to_z(poles)).view(float)
        parts.append(np.abs(values.view(complex)))
    return np.concatenate(parts)


def grid_poles(frequencies: np.ndarray, dampings: np.ndarray) -> np.ndarray:
    """λ = 2π·(−ζ·|f| + j·√(1 − ζ²)·f)."""
    return (
        2 * np.pi * (-dampings * np.abs(frequencies) + 1j * np.sqrt(1 - dampings**2) * frequencies)
    )


def local_minima(surface: Surface) -> np.ndarray:
    """The poles at the grid points that lie below their neighbours along both axes."""
    z = surface.magnitude
    inner = z[1:-1, 1:-1]
    lowest = (inner < z[:-2, 1:-1]) & (inner < z[2:, 1:-1])
    lowest &= (inner < z[1:-1, :-2]) & (inner < z[1:-1, 2:])
    rows, columns = np.unravel_index(np.flatnonzero(lowest), lowest.shape)
    return grid_poles(surface.frequencies[columns + 1], surface.dampings[rows + 1])
