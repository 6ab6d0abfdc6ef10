"""|P| over the box of frequency and damping, and its local minima."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prony_core.estimate.polynomial import Polynomial
from prony_core.settings import Box, Settings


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
    magnitude = magnitude_over(polynomials, frequencies, dampings, even=True)
    return Surface(frequencies, dampings, magnitude)


def magnitude_over(
    polynomials: Sequence[Polynomial],
    frequencies: np.ndarray,
    dampings: np.ndarray,
    *,
    even: bool = False,
) -> np.ndarray:
    """|P| on any rising axes, each column from the polynomial whose band it falls in. It is
    quicker when told that the frequencies are `even`."""
    cuts = np.searchsorted(frequencies, [polynomial.band[0] for polynomial in polynomials[1:]])
    return np.hstack(
        [
            polynomial.magnitude(_grid_points(polynomial, columns, dampings[:, None], even))
            for polynomial, columns in zip(polynomials, np.split(frequencies, cuts), strict=True)
        ]
    )


def _grid_points(
    polynomial: Polynomial, frequencies: np.ndarray, dampings: np.ndarray, even: bool
) -> np.ndarray:
    if not even or len(frequencies) < 2 or frequencies[0] < 0:
        return polynomial.to_z(grid_poles(frequencies, dampings))
    # Along an even axis x is a geometric series, so two small tables of exponentials give it all.
    width = math.isqrt(len(frequencies))
    coarse = polynomial.to_z(grid_poles(frequencies[::width], dampings))
    fine = np.exp(grid_poles(frequencies[:width] - frequencies[0], dampings) * polynomial.dt)
    return (coarse[:, :, None] * fine[:, None]).reshape(len(dampings), -1)[:, : len(frequencies)]


def grid_poles(frequencies: np.ndarray, dampings: np.ndarray) -> np.ndarray:
    """λ = 2π·(−ζ·|f| + j·√(1 − ζ²)·f)."""
    return (
        2 * np.pi * (-dampings * np.abs(frequencies) + 1j * np.sqrt(1 - dampings**2) * frequencies)
    )


def local_minima(surface: Surface) -> np.ndarray:
    """The poles at the grid points that lie below their neighbours along both axes."""
    z = surface.magnitude
    inner = z[1:-1, 1:-1]
    rows, columns = np.nonzero(
        (inner < z[:-2, 1:-1])
        & (inner < z[2:, 1:-1])
        & (inner < z[1:-1, :-2])
        & (inner < z[1:-1, 2:])
    )
    return grid_poles(surface.frequencies[columns + 1], surface.dampings[rows + 1])
