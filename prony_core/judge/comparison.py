"""One resonance or two: which neighbouring poles only describe how a stronger one is modulated.

A mode whose damping or frequency changes with amplitude, or from channel to channel, costs a
linear fit several poles. So each pole, the highest peak first, is compared with those that share
its peak. The models are scored by ln(misfit) plus a price for each parameter, which is the
likelihood-ratio test for an error whose size is not known beforehand.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prony_core import criteria
from prony_core.estimate.envelopes import Baseband, Envelopes
from prony_core.estimate.fit import Fit
from prony_core.judge.resonance import Resonance, of_fit
from prony_core.modal.shapes import mac_between
from prony_core.spectral.lines import TAU, Lines, half_bandwidth, overlap, power_of

# Bounds on one comparison: its poles, and the terms of modulation. Those come two at a time, which
# is as many parameters as a further pole has.
MOST_POLES, MOST_TERMS = 8, 6

Trial = tuple[Envelopes, list[int]]  # A model, and which of the group's poles its modes are.


def resonances(fit: Fit, own: np.ndarray) -> tuple[Fit, list[Resonance]]:
    """The resonances among a fit's `own` poles, and the fit with the residual that they leave."""
    left = {i: one for i, one in enumerate(of_fit(fit)) if own[i]} if own.any() else {}
    # The `plain` ones have had their turn and took over no other. A stronger one may take them yet.
    waiting, plain = list(left), list[int]()
    residual, found = fit.residual, []
    while waiting := [i for i in waiting if i in left]:
        first = max(waiting, key=lambda i: left[i].energy / half_bandwidth(left[i].pole))
        pool = waiting + [i for i in plain if i in left and left[i].energy < left[first].energy]
        seen: set[int] = set()
        trials = list(_groups({i: left[i] for i in pool}, first))
        while trials:
            members, whole = trials.pop(0)
            if outcome := _compared(fit, residual, [left[i] for i in members], whole):
                group, change = outcome
                residual = residual + change
                left = {i: one for i, one in left.items() if i not in members}
                left |= {i: one for i, one in zip(members, group, strict=True) if one}
                # Its peak has changed, and may now be shared with a pole that it has not met.
                seen |= set(members)
                trials = [
                    (others, False)
                    for others, chained in _groups({i: left[i] for i in pool if i in left}, first)
                    if not chained and not seen.issuperset(others)
                ]
        waiting.remove(first)
        if seen:
            found.append(left.pop(first))
        else:
            plain.append(first)
    found += [left[i] for i in plain if i in left]
    return fit if residual is fit.residual else replace(fit, residual=residual), found


def _groups(waiting: dict[int, Resonance], first: int) -> Iterator[tuple[list[int], bool]]:
    """The poles to compare with the `first`, and whether only as a whole: a chain of overlapping
    poles, as a wide glide makes, and then those that share its peak."""
    keys = np.array([first, *(i for i in waiting if i != first)])
    poles = np.array([waiting[i].pole for i in keys])
    widths, host = half_bandwidth(poles), waiting[first]
    ringing = poles.imag > 2 * widths
    if not ringing[0]:
        return
    likeness = overlap(poles) * ringing * (np.abs(np.log(widths / widths[:, None])) < np.log(8))
    chain = likeness[0] > criteria.OVERLAP
    while (further := (likeness[chain] > criteria.OVERLAP).any(axis=0)).sum() > chain.sum():
        chain = further
    if chain.sum() > 2:
        yield list(keys[chain]), True
    # A broad, strong pole under a narrow peak is its background.
    energies = np.array([waiting[i].energy for i in keys])
    near = (likeness[0] > 2 * criteria.OVERLAP) & (
        (widths < 3 * widths[0]) | (energies < host.energy)
    )
    if near.sum() > 1 or host.misfit > criteria.FLAW / 10 * host.energy:
        yield list(keys[near][:MOST_POLES]), False


def _compared(
    fit: Fit, residual: np.ndarray, group: list[Resonance], whole: bool
) -> tuple[list[Resonance | None], np.ndarray] | None:
    """The `group` as the best model has it, with None for those that the first has taken over,
    and what that model adds to the `residual`. None if the linear fit is best."""
    lines, poles = fit.lines, np.array([one.pole for one in group])
    baseband = Baseband.around(lines, poles)
    level = fit.noise.level[lines.nearest(poles[0].imag / TAU)]
    scales = fit.noise.scales * np.sqrt(level)
    rest = baseband.of_lines(residual * np.sqrt(np.minimum(level / fit.noise.level, 1))) / scales
    series = rest + baseband.of_poles(poles, np.array([one.residues for one in group])) / scales
    linear = Envelopes.of(baseband.times, series[None], poles - baseband.carrier, MOST_TERMS)
    critical = fit.critical_values(poles, np.array([one.floor for one in group])).max()
    comparison = Comparison(linear, max(group[0].floor, 1), critical, lines)
    best, kept = comparison.as_a_whole() if whole else comparison.best()
    if best is linear:
        return None

    result: list[Resonance | None] = [None] * len(group)
    energies, variances = best.energies, best.variances
    for k, i in enumerate(kept):
        pole, spread, starts = best.equivalent(k)
        pole += baseband.carrier
        result[i] = replace(
            group[i],
            pole=pole,
            residues=starts * scales / baseband.starts(np.array(pole)),
            covariance=np.eye(2) * variances[k],
            energy=float(energies[k]),
            spread=spread if (k == 0 and best.terms) or len(best.series) > 1 else group[i].spread,
            roving=len(best.series) > 1 or group[i].roving,
            parts=group[i].parts + tuple(np.delete(poles, kept) if k == 0 else ()),
        )
    after = best.residual.swapaxes(0, 1).reshape(series.shape)
    return result, baseband.to_lines((after - rest) * scales)


class Comparison:
    """The search for the best model of one group of poles, starting from the `linear` fit."""

    def __init__(self, linear: Envelopes, floor: float, critical: float, lines: Lines) -> None:
        self.linear, self.floor, self.lines = linear, floor, lines
        _, times, channels = linear.series.shape
        self.noise = min(times * (channels + floor - 1), linear.cost)
        # With this added to every misfit, a pole earns its price from the critical value on.
        self.least = critical / (criteria.PRICE - 1)
        # Enough poles follow any flaw, so several earn nothing for a misfit below this.
        self.flaws = 3 * criteria.FLAW * float(power_of(linear.series).sum())
        # FRFs may have been measured one by one. A record's channels were measured together.
        self.together = lines.samples is not None
        self.sets = sorted({1, lines.references, 1 if self.together else channels})

    def price(self, model: Envelopes) -> float:
        # Modulation costs a little more than a pole, so that a tie goes to the linear model.
        units = model.count - 1 + 0.55 * model.terms + (len(model.series) > 1) * model.count
        return float(
            units * np.log(criteria.PRICE) + self._hidden(model) * np.log(criteria.HIDDEN_PRICE)
        )

    def score(self, trial: Trial) -> float:
        """Lower is better."""
        model = trial[0]
        cost = model.cost + (len(model.series) - 1) * (model.terms + model.count) * self.floor
        misfit = (
            cost - self.noise + (model.count + (model.terms > 0) > 2) * self.flaws
        ) / self.least
        score = (np.log1p(misfit) if misfit > 0 else misfit / 2) + self.price(model)
        # A mode far broader than the poles that describe it has taken up the background.
        widest = 2 * half_bandwidth(self.linear.poles).max()
        valid = np.isfinite(score) and half_bandwidth(model.poles[0]) < widest
        return float(score) if valid else np.inf

    def as_a_whole(self) -> Trial:
        """One modulated mode, if that explains nearly all that the further poles do."""
        linear, one = self.linear, self.linear.as_one(MOST_TERMS)
        if one.cost - linear.cost > (one.with_terms(0).cost - linear.cost) / criteria.HIDDEN_PRICE:
            return linear, []
        return min([(linear, []), (one, [0])], key=self.score)

    def best(self) -> Trial:
        """Drops the poles one by one, and tries modulation and roving in place of each."""
        nested = [(self.linear, list(range(self.linear.count)))]
        while (model := nested[-1][0]).count > 1:
            weakest, kept = model.weakest(), nested[-1][1]
            nested.append((model.without(weakest), kept[:weakest] + kept[weakest + 1 :]))
        scores = [self.score(trial) for trial in nested]
        nested = nested[int(np.argmin(scores)) :]
        best, lowest = nested[0], min(scores)
        for start, kept in nested[:2] + nested[2:][-1:]:
            for sets in self.sets:
                model, before = start if sets == 1 else start.in_sets(sets), np.inf
                while True:
                    if (score := self.score((model, kept))) < lowest:
                        best, lowest = (model, kept), score
                    hopeless = self.price(model) + 0.5 > lowest or score > before + 0.5
                    if hopeless or model.terms >= MOST_TERMS or sets > self.lines.references:
                        break
                    model, before = model.with_terms(model.terms + 2), score
        if best[0].count > 1:
            return min(best, (self.linear.as_one(MOST_TERMS - 2), [0]), key=self.score)
        return best

    def _hidden(self, model: Envelopes) -> float:
        """How many of the further modes hide under the first one's peak, each counted from 0 to 1.

        True neighbours lie a half-bandwidth apart and are alike in damping and size. The poles
        that describe a modulation are not, and they have the mode's own shape.
        """
        if model.count == 1:
            return 0.0
        poles, energies = model.poles, model.energies + 1e-30
        gaps, widths = np.abs(poles.imag - poles[0].imag), np.hypot(poles.real, 1.5 * np.pi)
        decays = np.abs(poles.real) + 1
        unlike = np.abs(np.log(decays / decays[0])) / 2 + np.abs(np.log(energies / energies[0])) / 8
        apart = gaps / np.maximum(widths, widths[0]) * np.exp(-unlike)
        height = energies / energies[0] * widths[0] / widths * (1 + (gaps / widths[0]) ** 2)
        # Where the model is not exact, being resolved is no proof of a second mode. Shapes are.
        excess = (model.cost - self.linear.series.size) * self.floor / self.least
        impure = 1.0 if model.terms else np.clip(excess / 2 - 1, 0, 1)
        shapes = model.amplitudes.swapaxes(0, 1).reshape(model.count, -1)
        mac = mac_between(shapes[:1], shapes)[0] if self.together else 1.0
        signs = (
            3 * (0.9 - apart),
            np.log10(criteria.SMALL / height),
            impure * mac * np.minimum(5 * overlap(poles[:1], poles)[0] - 2.5, 1),
        )
        return float(np.clip(np.max(signs, axis=0), 0, 1)[1:].sum())
