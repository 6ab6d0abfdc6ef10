"""A solution on all its lines: the residual, and what that says about the noise at each pole."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from prony_core.estimate.auto.lines import TAU, Lines
from prony_core.estimate.auto.noise import Noise, noise_of
from prony_core.estimate.auto.varpro import Model, Problem, Solution, reach
from prony_core.spectral.transforms import fft_for

# A measured excess of noise is believed when it is this many standard errors.
BELIEVED = 2.0
# A residual this far below the highest line is rounding.
EXACT = 1e-7


@dataclass(frozen=True, eq=False)
class Fit:
    """A solution, with its residual on every line and the noise level that this shows."""

    lines: Lines
    solution: Solution
    model: Model
    residual: np.ndarray
    noise: Noise
    imperfect: bool = False  # The data is plainly more than a few exponentials and noise.

    @property
    def poles(self) -> np.ndarray:
        return self.model.poles

    @cached_property
    def exact(self) -> bool:
        """Whether the poles explain the lines to more digits than any instrument has."""
        return bool(np.abs(self.residual).max() < EXACT * np.abs(self.lines.values).max())

    def problem(self, around: np.ndarray | None = None) -> Problem:
        around = self.poles if around is None else around
        return Problem(self.lines, self.noise, around, self.residual, self.model)

    @cached_property
    def white(self) -> np.ndarray:
        return self.noise.whiten(self.residual)

    def excess(self, poles: np.ndarray, shapes: np.ndarray) -> np.ndarray:
        """How many times noisier than `noise` says it is where each pole lives: in its shape (a
        row of whitened channels), early in the record, and on its own peak.

        An exponential window, rattling after the impact and noise on the force all do that.
        """
        out = np.ones(len(poles))
        count = len(self.lines.positions)
        size = fft.next_fast_len(count)
        spectra = self.white
        if len(spectra) > 1:
            directions = shapes.conj() / (np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-150)
            spectra = directions @ spectra
        series = fft_for(size).ifft(spectra, size, norm="ortho")
        for i, pole in enumerate(poles):
            row = min(i, len(spectra) - 1)
            decay, width = max(-pole.real, 1e-9), reach(pole) / TAU
            length = min(size, int(3 * size / decay) + 1)
            early = _mean_power(
                series[row, :length] * np.sqrt(size / count),
                np.exp(-2 * decay / size * np.arange(length)),
            )
            centre = pole.imag / TAU
            near = self.lines.span(centre - 6 * width, centre + 6 * width)
            on_peak = _mean_power(
                spectra[row, near],
                1 / (1 + ((self.lines.positions[near] - centre) / width) ** 2),
            )
            out[i] = max(early, on_peak)
        return out

    def misfits(self) -> np.ndarray:
        """The energy left under each pole's peak beyond the noise. Unlike noise it need not
        average out, and all of it may be pulling on the pole."""
        problem = self.solution.problem
        left = self.solution.left
        away = (problem.basis.angles - self.poles.imag[:, None]) / reach(self.poles)[:, None]
        return np.maximum(1 / (1 + away**2) @ (np.abs(left) ** 2 - 1).sum(axis=0), 0) / 2


def _mean_power(values: np.ndarray, weights: np.ndarray) -> float:
    """The weighted mean power of values that should have unit variance; 1 if they may have."""
    if len(values) == 0:
        return 1.0
    weights = weights / weights.sum()
    power = float(weights @ np.abs(values) ** 2)
    return power if power > 1 + BELIEVED * np.sqrt(weights @ weights) else 1.0


def fit_of(solution: Solution, noise: Noise | None = None) -> Fit:
    lines, model = solution.problem.lines, solution.model
    residual = lines.values - model.at(lines, lines.positions)
    return Fit(
        lines, solution, model, residual, noise or noise_of(lines, residual, solution.leverage)
    )


def thresholds(noise: Noise, lines: Lines, poles: np.ndarray, chances: float) -> np.ndarray:
    return noise.threshold(lines.nearest(poles.imag / TAU), chances)


def overlap(poles: np.ndarray, others: np.ndarray | None = None) -> np.ndarray:
    """The correlation between each two poles' decays, from 0 to 1, without its ripples."""
    rows, columns = poles[:, None], poles if others is None else others
    distance = np.hypot(reach(rows) + reach(columns), rows.imag - columns.imag)
    return 2 * np.sqrt(reach(rows) * reach(columns)) / distance
