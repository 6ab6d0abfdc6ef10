"""One resonance, and what a fit says about it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from prony_core import criteria
from prony_core.estimate.exact import Exact
from prony_core.estimate.fit import Fit
from prony_core.estimate.varpro import MOST_GROWTH
from prony_core.spectral.lines import TAU, Lines, power_of

# The window of an FRF's frames spreads their offset and drift over this many lines.
LEAKY_LINES = 3


@dataclass(frozen=True, eq=False)
class Resonance:
    """One peak as a single exponential, in the units of `Lines`.

    Attributes:
        residues, noise: One a channel; the second is the first's standard deviation.
        covariance: Of the pole's real and imaginary part, from the noise and the misfit.
        energy: What it alone explains, over the noise level.
        floor: What its neighbourhood holds, through its own matched filter, over that level.
        misfit: The energy left under its peak beyond the noise.
        spread: The RMS change of the pole's real and imaginary part, over time and channels.
        roving: Whether that change is from channel to channel.
        parts: The further poles of the linear fit that it stands for.
    """

    pole: complex
    residues: np.ndarray
    noise: np.ndarray
    covariance: np.ndarray
    energy: float
    floor: float = 1.0
    misfit: float = 0.0
    spread: complex = 0j
    roving: bool = False
    parts: tuple[complex, ...] = ()

    def moved(self, source: Lines, target: Lines) -> Resonance:
        """In the units of other lines of the same record."""
        if source.samples == target.samples:
            return self
        ratio = target.period / source.period
        pole, *parts = target.in_lines(source.in_seconds(np.array([self.pole, *self.parts])))
        covariance, spread = self.covariance * ratio**2, self.spread * ratio
        return replace(self, pole=pole, parts=tuple(parts), covariance=covariance, spread=spread)

    def rings(self, lines: Lines) -> bool:
        """Whether it makes a cycle in the record, and has a peak: its damping is below 1/√2."""
        pole = self.pole - 1j * TAU * lines.origin
        return abs(pole.imag) > max(abs(pole.real), TAU * (1 if lines.samples else LEAKY_LINES))

    @property
    def prominence(self) -> float:
        return self.energy / self.floor

    @property
    def amplitude(self) -> float:
        """The largest residue, where the resonance is loudest in the record."""
        growth = min(max(self.pole.real, 0), MOST_GROWTH)
        return float(np.abs(self.residues).max() * np.exp(growth))

    @property
    def power(self) -> float:
        """Its mean square over the record, up to a common factor and regardless of noise."""
        return self.amplitude**2 / (1 + 2 * abs(self.pole.real)) + 1e-300

    @property
    def height(self) -> float:
        """That of its peak in the amplitude spectrum, over T."""
        return self.amplitude / (1 + abs(self.pole.real)) + 1e-300

    @property
    def stds(self) -> complex:
        """Of the pole's real and imaginary part, without the spread."""
        return complex(*np.sqrt(np.abs(self.covariance.diagonal())))

    @property
    def steady(self) -> bool:
        """Whether it neither decays nor grows by more than its doubt, or than its level wobbles."""
        doubt = max(criteria.SIGMAS * self.stds.real, 0 if self.roving else self.spread.real)
        return abs(self.pole.real) < min(doubt, criteria.DIES_AWAY / 2)

    @property
    def varies(self) -> bool:
        return bool(abs(self.spread) > criteria.VARIES * abs(self.pole.real))


def of_fit(fit: Fit) -> list[Resonance]:
    """A fit's poles as they are, with the error bars of its noise level."""
    solution = fit.solution
    unit = np.sqrt(power_of(solution.residues).sum(axis=1) / (2 * solution.energies + 1e-300))
    columns = (
        fit.poles,
        fit.model.residues,
        unit[:, None] * fit.noise.scales,
        solution.covariances,
        solution.likelihood_ratios(),
        fit.floors(fit.poles),
        fit.misfits(fit.poles),
    )
    return [Resonance(*row) for row in zip(*columns, strict=True)]


def of_exact(exact: Exact, lines: Lines) -> list[Resonance]:
    """The poles of a record without noise."""
    columns = (lines.in_lines(exact.poles), exact.residues / lines.unit, exact.stds * lines.period)
    return [
        Resonance(pole, residues, np.zeros(len(residues)), np.eye(2) * std**2, energy)
        for pole, residues, std, energy in zip(*columns, exact.energies, strict=True)
    ]
