"""Picking poles from a stabilization diagram, as an engineer would.

A column of poles that stay put is a candidate. Of each column, the pole that best fits the
spectrum is taken. A column is dropped if the fit does as well without it, or if it only describes
how a stronger resonance departs from a linear one.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np

from prony_core.estimate.columns import Column, overlap
from prony_core.estimate.residues import Residues
from prony_core.estimate.spectrum import one_pole
from prony_core.modal.shapes import mac_between
from prony_core.mode import damping_of

# The squared error that a pole must remove, in lines' worth of noise. The best of a hundred
# thousand tries at noise alone removes about 14.
SIGNIFICANT = 25.0
# The error around a pole is measured over this many half-widths and lines to either side.
AROUND, LEAST_AROUND = 6, 16
# A pole with no peak of its own needs a column through this share of the orders, or else one that
# lasts and removes this much error.
SURE_SUPPORT, UNMISTAKABLE = 0.5, 40 * SIGNIFICANT
# A pole with no peak of its own and less than this share of the power at its frequency is a flaw in
# a skirt, unless a linear model holds and it has at most this multiple of that peak's damping.
FAINT, BROADER = 0.2, 5.0
# A linear model holds where the error at a peak is within this multiple of the noise, or this
# share of the power.
AT_NOISE, EXACT = 5.0, 1e-5
# Two poles overlap when their spectra correlate by this much, and then are one resonance if their
# shapes have this MAC and no linear model holds.
OVERLAP, SAME_SHAPE = 0.25, 0.8
# Moving a hammer or a sensor shifts a frequency by up to this share.
SHIFT = 0.005
# A resonance is unlike a single mode if one pole misses this share of its power.
UNLIKE = 0.003
# It is then fitted over this many half-widths, which this many passes bring to agree with the fit.
OWN_LINES, PASSES = 2, 3
# A fit has left the resonance when its spectrum correlates with the first by less than this.
AKIN = 0.6
# Shifts between records matter once they widen a peak by this factor.
WIDENED = 1.1
# A pole has one shape if its second is under this share of the weakest in its group.
PURE = 0.25
# A further singular value of a residue matrix counts from this share of the first.
SECOND_SHAPE = 0.02

REASONS = {
    "noise": "Stable, but the spectrum is fitted as well without it.",
    "unsteady": "It has no peak of its own, and is stable at too few orders.",
    "faint": "Only a ripple on the skirt of a stronger resonance.",
    "same_resonance": "Part of a resonance that another pole stands for.",
}


def pick(fit: Residues, columns: list[Column]) -> tuple[list[Column], list[tuple[int, str]]]:
    """The columns that are modes, each at its best pole, and the others' poles with a reason."""
    columns = [column for column in columns if fit.covers(fit.poles[column.pole])]
    error = fit.solve([column.pole for column in columns])[1]
    least = SIGNIFICANT * min(np.median(np.sum(np.abs(error) ** 2, axis=0)), 1)
    kept: list[Column] = []
    dropped, explained = [], 0.0
    # The steadiest columns come first, so that no crowd of false poles can stand in for one.
    for column in columns:
        trial, more = _settled(fit, [*kept, column], only=len(kept))
        if more - explained > least:
            kept, explained = _settled(fit, trial)
        else:
            dropped.append((column.pole, "noise"))
    while kept and (verdict := _Judge(fit, kept).weakest()):
        index, code, heir = verdict
        gone = kept[index]
        dropped.append((gone.pole, code))
        if heir is not None:
            kept[heir] = kept[heir].joined(gone)
        del kept[index]
        kept = _settled(fit, kept)[0]
    return kept, dropped


def best_poles(fit: Residues, columns: list[Column]) -> dict[complex, bool]:
    """Each column's pole, and whether its resonance varies.

    Where a resonance is unlike a single mode no pole of the diagram speaks for it, and it gets
    the single pole that fits it best.
    """
    if not columns:
        return {}
    judge = _Judge(fit, columns)
    found = {}
    for index, column in enumerate(columns):
        if judge.linear(index, UNLIKE):
            found[complex(judge.poles[index])] = False
        else:
            found[judge.single_pole(index)] = column.merged
    return found


def shapes_in(fit: Residues, index: int, residues: np.ndarray, error: np.ndarray) -> int:
    """How many independent shapes one pole's residues hold: more than one at a repeated root."""
    sizes = np.linalg.svd(residues.reshape(fit.gains.shape), compute_uv=False)
    response = np.sum(np.abs(fit.response(index, np.ones(1))) ** 2, axis=0)
    noise = max(np.average(np.sum(np.abs(error) ** 2, axis=0), weights=response), 1)
    clear = (sizes > SECOND_SHAPE * sizes[0]) & (sizes**2 * fit.energy(index) > SIGNIFICANT * noise)
    return max(int(clear.sum()), 1)


def _settled(
    fit: Residues, columns: list[Column], only: int | None = None
) -> tuple[list[Column], float]:
    """Each column in turn takes the member that fits best beside the others; and that fit.

    A column that overlaps another is chosen together with it, since either makes up for the
    other's error.
    """
    chosen, best = np.array([column.pole for column in columns], dtype=int), 0.0
    for index in range(len(columns)) if only is None else [only]:
        overlaps = overlap(fit.part, fit.poles[chosen], fit.poles[chosen[index]])
        overlaps[index] = 0
        moving = [index, int(overlaps.argmax())] if overlaps.max() > OVERLAP else [index]
        options = np.array(list(product(*(columns[i].members for i in moving))))
        choices = np.tile(chosen, (len(options), 1))
        choices[:, moving] = options
        explained = fit.explained(choices)
        chosen, best = choices[explained.argmax()], explained.max()
    return [replace(c, pole=int(pole)) for c, pole in zip(columns, chosen, strict=True)], best


class _Judge:
    """The case against each pole of one choice."""

    def __init__(self, fit: Residues, columns: list[Column]) -> None:
        self.fit, self.part, self.columns = fit, fit.part, columns
        self.chosen = np.array([column.pole for column in columns])
        self.poles = fit.poles[self.chosen]
        self.residues, self.error = fit.solve(self.chosen.tolist())
        self.power = np.sum(np.abs(self.error) ** 2, axis=0)
        others = np.array([np.delete(self.chosen, i) for i in range(len(columns))])
        self.gains = fit.explained(self.chosen[None]) - fit.explained(others)
        self.levels = np.array([self._level(index) for index in range(len(columns))])

    def weakest(self) -> tuple[int, str, int | None] | None:
        """The pole to drop next, the code for why, and the pole that takes over its resonance."""
        order = np.argsort([column.support for column in self.columns], kind="stable").tolist()
        peaked = self._peaked()
        for index in order:
            if index not in peaked and not self._sure(index):
                heir = self._same_resonance(index)
                return index, "unsteady" if heir is None else "same_resonance", heir
        order = np.argsort(self.gains).tolist()
        for index in order:
            if (heir := self._same_resonance(index)) is not None:
                return index, "same_resonance", heir
            if index not in peaked and self._faint(index):
                return index, "faint", None
        for index in order:
            if self.gains[index] < SIGNIFICANT * self.levels[index]:
                return index, "noise", None
        return None

    def single_pole(self, index: int) -> complex:
        """The one pole that best fits this resonance's own lines, in its own shape.

        It would mistake shifts between the records for damping. Where that matters, the mean of
        their own poles is taken instead, each counted by how clear it is.
        """
        others = sum(self._response(i) for i in range(len(self.poles)) if i != index)
        values = self.fit.measured - others
        in_shape = self.residues[[index]].conj() @ values
        pole = complex(self.poles[index])
        for _ in range(PASSES):
            lines = self._around(pole, OWN_LINES)
            better = self._by_record(in_shape, lines, pole)[0]
            if self._akin(better, self.poles[index])[0]:
                pole = complex(better[0])
        poles, errors = self._by_record(values, lines, pole)
        weights = np.abs(self.residues[index]) ** 2 / (errors + lines.sum() / len(errors))
        weights *= self._akin(poles, pole)
        mean = complex(np.average(poles, weights=weights)) if weights.any() else pole
        return mean if pole.real < WIDENED * mean.real else pole

    def _akin(self, poles: np.ndarray, pole: complex) -> np.ndarray:
        """Which fits have stayed on this pole's resonance."""
        return (poles.real < 0) & (overlap(self.part, poles, pole) > AKIN)

    def _by_record(
        self, values: np.ndarray, lines: np.ndarray, guess: complex
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each record's own single pole on these lines, and the squared error that it leaves."""
        frequencies, weights = self.fit.frequencies[lines], self.fit.weights[lines]
        poles, residues, constants = one_pole(frequencies, values[:, lines] / weights, guess)
        model = residues[:, None] / (2j * np.pi * frequencies - poles[:, None]) + constants[:, None]
        return poles, np.sum(np.abs(values[:, lines] - model * weights) ** 2, axis=1)

    def _sure(self, index: int) -> bool:
        column, strong = self.columns[index], self.gains[index] > UNMISTAKABLE * self.levels[index]
        return column.support >= SURE_SUPPORT or bool(column.lasts and strong)

    def _peaked(self) -> set[int]:
        """For each peak of the spectrum, the pole that is most like it."""
        peaks = filter(self.fit.covers, self.fit.peaks)
        likeness = [overlap(self.part, self.poles, pole) for pole in peaks]
        return {int(each.argmax()) for each in likeness if each.max() > OVERLAP}

    def _around(self, pole: complex, widths: float = AROUND) -> np.ndarray:
        reach = max(
            widths * self.part.half_widths(pole) / (2 * np.pi), LEAST_AROUND * self.part.spacing
        )
        gaps = np.abs(self.fit.frequencies - pole.imag / (2 * np.pi))
        return gaps <= gaps.min() + reach

    def _level(self, index: int) -> float:
        """The typical error of a line near the pole; by the median, to leave its own flaws out."""
        return float(np.median(self.power[self._around(self.poles[index])]) / np.log(2)) + 1e-9

    def _response(self, index: int) -> np.ndarray:
        return self.fit.response(self.chosen[index], self.residues[index])

    def _at_peak(self, index: int, power: np.ndarray) -> float:
        pole = self.poles[index]
        gap = 2 * np.pi * self.fit.frequencies - pole.imag
        return float(np.average(power, weights=(gap**2 + self.part.half_widths(pole) ** 2) ** -2))

    def linear(self, index: int, share: float = EXACT) -> bool:
        whole = self._at_peak(index, np.sum(np.abs(self.fit.measured) ** 2, axis=0))
        allowed = max(AT_NOISE * min(self.levels[index], 1), share * whole)
        return self._at_peak(index, self.power) < allowed

    def _faint(self, index: int) -> bool:
        if self._share(index) >= FAINT:
            return False
        pole = self.poles[index]
        broad = damping_of(pole) > BROADER * damping_of(self.fit.host(pole))
        return bool(broad) or not self.linear(index)

    def _share(self, index: int) -> float:
        """Of the motion in the pole's own shape, at its own frequency."""
        shape = self.residues[index].conj()
        own, whole = (
            self._at_peak(index, np.abs(shape @ values) ** 2)
            for values in (self._response(index), self.fit.measured)
        )
        return own / whole

    def _same_resonance(self, index: int) -> int | None:
        pole = self.poles[index]
        overlaps = overlap(self.part, self.poles, pole)
        near = (overlaps > OVERLAP) | (np.abs(self.poles.imag - pole.imag) < SHIFT * pole.imag)
        group = np.flatnonzero(near)
        if len(group) < 2 or self._a_shape_each(group):
            return None
        others = group[group != index]
        if self._one_pole_a_record(index, group):
            return int(others[overlaps[others].argmax()])
        matrices = self.residues.reshape(-1, *self.fit.gains.shape)
        shapes = np.linalg.svd(matrices, full_matrices=False)[2][:, 0]
        alike = mac_between(shapes[[index]], shapes[others])[0] > SAME_SHAPE
        others = others[alike & (overlaps[others] > OVERLAP)]
        if len(others) and (self._share(index) < FAINT or not self.linear(index)):
            return int(others[overlaps[others].argmax()])
        return None

    def _a_shape_each(self, group: np.ndarray) -> bool:
        """Whether several references show one shape to each pole, and all of them to their sum.

        Poles too close for that share their shapes, and are kept as one that repeats.
        """
        total = self.residues[group].sum(axis=0)
        if shapes_in(self.fit, self.chosen[group[0]], total, self.error) < len(group):
            return False
        matrices = np.vstack([total, self.residues[group]]).reshape(-1, *self.fit.gains.shape)
        sizes = np.linalg.svd(matrices, compute_uv=False)
        return bool(sizes[1:, 1].max() < PURE * sizes[0, len(group) - 1])

    def _one_pole_a_record(self, index: int, group: np.ndarray) -> bool:
        """Whether the group is one pole, shifted from record to record as by a roving hammer."""
        lines = np.any([self._around(pole) for pole in self.poles[group]], axis=0)
        values = self.error + sum(self._response(member) for member in group)
        errors = self._by_record(values, lines, self.poles[index])[1]
        energies = np.sum(np.abs(values[:, lines]) ** 2, axis=1)
        excess = np.minimum(errors, energies).sum() - self.power[lines].sum()
        return bool(excess < max(SIGNIFICANT * self.levels[index], EXACT * energies.sum()))
