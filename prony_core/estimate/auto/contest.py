"""Are some close poles several modes, or one that varies?

A mode whose damping or frequency changes as it decays, or from one measuring point to the next,
costs a linear fit several poles. So the cluster is built up again from a single exponential, each
time by the step that explains most: a further mode, a bend in a mode's decay, or a pole of its
own for each channel.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from prony_core.estimate.auto.envelopes import Envelopes
from prony_core.estimate.auto.fit import Fit, overlap
from prony_core.estimate.auto.lines import TAU
from prony_core.modal.shapes import mac_between

MOST_STEPS = 6
# Against a plausible pair of modes a bend may leave this much more, in log-likelihood: a draw.
TIE = 1.0
# Once a mode is known to vary, what is left below this share of its energy is more of the same.
SETTLED = 0.02
# Real neighbours are seldom twins (within this share of their half-widths' sum), unlike (in this
# ratio of decay rates) or weak (this share of the other's size). Poles that mimic a bend are.
TWINS, UNLIKE, WEAK = 0.4, 1.6, 0.25
# Twins are doubted. So is an unlike or weak pole that adds less than this share of the energy, if
# a bend explains all but this share of what it does.
SLIGHT, MIMICKED = 0.03, 0.15
# The bend may then leave this many times as much unexplained; against unlike poles also this share
# of the energy, and against unlike twins this share of what they explain.
PREFERENCE, UNLIKE_MISFIT, UNLIKE_TWINS = 3.0, 3e-4, 0.25
# But poles that leave only noise are proven by this many times a significant gain over the bend,
# unless they are slight unlike twins, which is just what air drag gives.
PROOF = 20.0
# A pole hardly decays if it loses fewer nepers than this over the record.
HARDLY = 2.0
# Where a further mode would still leave a misfit, this share of the energy is not worth one.
TRIFLING = 0.003
# The modal assurance criterion from which two shapes are one, and the share of their frequency
# within which such poles are. Further apart, a part of a machine does move alike in several modes.
SAME_SHAPE, SAME_PEAK = 0.9, 0.02


def may_rove(fit: Fit) -> bool:
    """Whether the channels may have been measured one by one. Two channels of one record with a
    frequency each are rather two directions of motion."""
    return len(fit.residual) >= (2 if fit.lines.samples is None else 3)


def is_double(poles: np.ndarray, lines: float = 1.0) -> bool:
    """Whether the poles lie within so many lines and hardly decay. A double pole is how a linear
    fit draws the straight envelope of dry friction."""
    return bool(np.ptp(poles.imag) < lines * TAU and poles.real.min() > -HARDLY)


@dataclass(frozen=True, eq=False)
class Contest:
    """The linear fit's side, in the units of `Envelopes`.

    Attributes:
        poles, carrier: The poles less the carrier, and that.
        floor: The linear fit's cost plus its parameters.
        needed: A significant gain.
    """

    fit: Fit
    poles: np.ndarray
    carrier: complex
    residues: np.ndarray
    floor: float
    needed: float

    def winner(self, model: Envelopes) -> Envelopes | None:
        """Fewer modes, built up from the single exponential `model`; None if the poles stand."""
        if self._one_shape():
            return (self._per_channel(model) if self.fit.lines.references > 1 else model).bent(0)
        for _ in range(MOST_STEPS):
            now = self._unexplained(model)
            if not model.plain and now < max(self.needed, SETTLED * model.energies.sum(0).min()):
                return model
            varied = min(self._variations(model), key=self._unexplained)
            last = model.plain and model.count == len(self.poles) - 1
            joined = None if last else model.joined_by(self.poles)
            if self._unexplained(varied) < min(self._allowance(model, varied, joined), now):
                model = varied
            elif joined is None or joined.count == len(self.poles):
                break
            else:
                model = joined
        return None

    def _unexplained(self, model: Envelopes) -> float:
        return model.cost + model.parameters - self.floor

    def _variations(self, model: Envelopes) -> list[Envelopes]:
        strongest = [int(mode) for mode in np.argsort(-model.energies.sum(axis=0))[:2]]
        options = [model.bent(mode) for mode in strongest]
        if model.plain:
            options.append(model.hurried().bent(strongest[0]))
        if may_rove(self.fit) and len(model.series) == 1:
            options.append(self._per_channel(model))
        return options

    def _per_channel(self, model: Envelopes) -> Envelopes:
        series = model.series.transpose(2, 1, 0)
        if model.terms == ((0, 1),):
            return Envelopes.single(model.times, series, np.append(self.poles, model.exponents))
        exponents = np.repeat(model.exponents, len(series), axis=0)
        return replace(model, series=series, exponents=exponents).refined()

    def _allowance(self, model: Envelopes, varied: Envelopes, joined: Envelopes | None) -> float:
        """How much `varied` may leave unexplained and still beat a further mode. Without `joined`
        that is the last of the linear fit."""
        now, left = self._unexplained(model), self._unexplained(joined) if joined else 0.0
        energies = model.energies.sum(axis=0)
        twins, unlike, weak = _doubts(
            *(joined.first_poles if joined else (self.poles, np.linalg.norm(self.residues, axis=1)))
        )
        tie = left + TIE
        if model.count == 1 and is_double(self.poles):
            return max(tie, left + UNLIKE_TWINS * (now - left))
        if model.count > 1 and not twins:  # Among real neighbours a bend can soak up a further one.
            return tie if self.fit.lines.samples else -np.inf
        mimicked = self._unexplained(varied) - left < MIMICKED * (now - left)
        if left > self.needed and (mimicked or now < TRIFLING * energies.min()):
            return now
        if not twins and not (mimicked and now < SLIGHT * energies.sum() and (unlike or weak)):
            return tie
        allowed = PREFERENCE * max(left, 0) + 2 * self.needed
        if unlike:
            allowed += UNLIKE_MISFIT * energies.sum()
        if unlike and twins:
            allowed = max(allowed, left + UNLIKE_TWINS * (now - left))
        like_drag = unlike and twins and now < SLIGHT * energies.sum()
        doubted = joined or self.fit.imperfect or like_drag
        return allowed if doubted else min(allowed, PROOF * self.needed)

    def _one_shape(self) -> bool:
        """Whether the poles move three or more points in one shape, as close modes do not.

        Two may: a tuned damper splits a mode like that. But then each reference drives both alike.
        """
        residues = self.residues.reshape(len(self.poles), self.fit.lines.references, -1)
        if residues.shape[2] < 3 or np.ptp(self.poles.imag) > SAME_PEAK * self.carrier.imag:
            return False
        participations, _, shapes = np.linalg.svd(residues, full_matrices=False)
        shared, driven_alike = (
            mac_between(vectors, vectors).min() > SAME_SHAPE
            for vectors in (shapes[:, 0], participations[:, :, 0])
        )
        return bool(shared and (len(self.poles) > 2 or not driven_alike))


def _doubts(poles: np.ndarray, sizes: np.ndarray) -> tuple[bool, bool, bool]:
    """Whether the closest two poles are twins (or one grows), unlike, and one of them weak."""
    closeness = overlap(poles) - np.eye(len(poles))
    pair = list(np.unravel_index(np.argmax(closeness), closeness.shape))
    slow, fast = np.sort(-poles[pair].real)
    twins = np.ptp(poles[pair].imag) < TWINS * (slow + fast) or slow < -1
    return twins, fast > UNLIKE * slow + 1, sizes[pair].min() < WEAK * sizes[pair].max()
