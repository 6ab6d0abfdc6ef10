"""From poles to resonances: a cluster that is one varying mode becomes its best exponential."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from prony_core.estimate.auto.contest import HARDLY, Contest, is_double, may_rove
from prony_core.estimate.auto.envelopes import Envelopes, baseband
from prony_core.estimate.auto.fit import Fit, overlap
from prony_core.estimate.auto.lines import TAU
from prony_core.estimate.auto.resonance import Resonance, lingers_by, on_its_peak, one_a_pole
from prony_core.estimate.auto.varpro import MOST_GROWTH, reach
from prony_core.modal.shapes import mac_between

# Poles whose decays correlate by more than this may be one resonance; so may poles this near in
# frequency when there are several channels, since a roving hammer or sensor shifts them.
CLUSTERED, ROVING_SHIFT = 0.45, 0.005
# The one exponential for a cluster lies within this many half-widths of one of its poles.
RESEMBLES = 2.0
# An FRF is measured at one level of force, so its modes vary by less than this share of their
# frequency. More is overlapping modes.
FRF_SPREAD = 0.015
# Even without noise, poles this share of a line apart are one double pole.
COINCIDENT = 0.05
# Shapes are plainly different below this modal assurance criterion.
OWN_SHAPE = 0.1
# A lone pole is tried with a bend if it leaves this many times the noise and has this share of
# its peak. The bend must explain this share of that.
MISFITTED, ALONE, MOSTLY = 3.0, 0.5, 0.7
# A channel with less than this share of the strongest one's energy lies at a node, where an
# exponent of its own is fitted to noise.
NODE = 0.02


def resonances(fit: Fit, chances: float, apart: np.ndarray) -> list[Resonance]:
    """All that `fit` holds. The poles marked in `apart` are merged with no other."""
    poles = fit.poles
    if len(poles) == 0:
        return []
    found = one_a_pole(fit, chances)
    linked = overlap(poles) > CLUSTERED
    if may_rove(fit):
        linked |= np.abs(poles - poles[:, None]) < ROVING_SHIFT * np.abs(poles)
    ringing = (-poles.real < poles.imag) & (poles.real < MOST_GROWTH / 2)
    linked &= np.outer(ringing, ringing)
    if fit.lines.samples and not fit.exact:
        linked |= _unsettled(found)
    linked &= np.outer(~apart, ~apart)
    clusters = [[one] for one in found]
    if linked.sum() > linked.trace():
        count, labels = connected_components(linked, directed=False)
        clusters = [[found[i] for i in np.flatnonzero(labels == label)] for label in range(count)]
    found = [one for cluster in clusters for one in _regrouped(fit, cluster)]
    return [one if one.spread else on_its_peak(fit, one) for one in found]


def _unsettled(found: list[Resonance]) -> np.ndarray:
    """Links each mode to the poles beside it that do not decay, if there are several. They draw
    an end that is not exponential: friction stops the mode dead, or draughts keep it going."""
    links = np.array([[lingers_by(one, mode) for one in found] for mode in found])
    return np.asarray(links & (links.sum(axis=1, keepdims=True) > 1))


def _regrouped(fit: Fit, cluster: list[Resonance]) -> list[Resonance]:
    strongest = max(cluster, key=lambda member: member.gain)
    misfitted = fit.lines.samples and strongest.excess > MISFITTED and strongest.share > ALONE
    if len(cluster) == 1 and not misfitted:
        return cluster
    poles = np.array([member.pole for member in cluster])
    if (fit.exact and not is_double(poles, COINCIDENT)) or _are_distinct(cluster, fit):
        return cluster
    line = fit.lines.nearest(np.median(poles.imag) / TAU)
    scale = fit.noise.weights[line] / fit.noise.gains
    residues = np.array([member.residues for member in cluster]) * scale
    times, ringing, rest, carrier = baseband(fit.lines, fit.white, poles, residues)
    floor = np.sum(np.abs(rest) ** 2) + len(poles) * (1 + len(scale))
    contest = Contest(fit, poles - carrier, carrier, residues, floor, strongest.needed)
    single = Envelopes.single(times, (ringing + rest)[None], contest.poles)
    model = contest.winner(single) if len(cluster) > 1 else _bent(single)
    decaying = np.sum(-poles.real > HARDLY)
    if model is None and decaying == 1 and fit.lines.samples and _unsettled(cluster).any():
        model = single.bent(0)
    if model is None:
        return cluster
    merged = [_summary(contest, model, mode, scale, strongest) for mode in range(model.count)]
    centres = np.array([one.pole for one in merged])
    if np.any((np.abs(centres[:, None] - poles) / reach(poles)).min(axis=1) > RESEMBLES):
        return cluster
    if not fit.lines.samples and any(
        abs(one.spread) > FRF_SPREAD * one.pole.imag for one in merged
    ):
        return cluster
    owners = np.argmin(np.abs(poles.imag[:, None] - centres.imag), axis=1)
    return [replace(one, parts=poles[owners == i]) for i, one in enumerate(merged)]


def _are_distinct(cluster: list[Resonance], fit: Fit) -> bool:
    """Whether each pole has a shape of its own, and lies further off than roving could move it."""
    if len(cluster) == 1 or not may_rove(fit):
        return False
    heights = np.sort([one.pole.imag for one in cluster])
    shapes = np.array([one.residues for one in cluster]) / fit.noise.gains
    alike = mac_between(shapes, shapes) - np.eye(len(cluster))
    return bool(np.diff(heights).min() > 2 * ROVING_SHIFT * heights[-1] and alike.max() < OWN_SHAPE)


def _bent(single: Envelopes) -> Envelopes | None:
    """A lone pole's decay with a bend, if that explains most of what it leaves beyond the noise."""
    bent = min(single.bent(0), single.hurried().bent(0), key=lambda model: model.cost)
    beyond = single.cost - single.series.size
    return bent if single.cost - bent.cost > MOSTLY * max(beyond, single.series.size) else None


def _summary(
    contest: Contest, model: Envelopes, mode: int, scale: np.ndarray, like: Resonance
) -> Resonance:
    """One of `model`'s modes as its best single exponential, and the spread about that."""
    fit, times, powers = contest.fit, model.times, model.powers[..., mode] + 1e-150
    local = model.local_poles[..., mode]
    starts = np.append(np.average(local, axis=1, weights=powers), contest.poles)
    single = Envelopes.single(times, model.alone(mode), starts)
    energies = single.energies[:, 0]
    telling = energies > NODE * energies.max()
    centre = complex(np.average(single.exponents[:, 0], weights=energies * telling))
    pole = centre + contest.carrier
    if not telling.all():
        single = replace(single, exponents=np.where(telling[:, None], single.exponents, centre))

    change = local - centre
    change /= np.maximum(np.abs(change) / (np.ptp(contest.poles.imag) + 2 * reach(pole)), 1)
    squares = (
        np.average(c**2, weights=powers * telling[:, None]) for c in (change.real, change.imag)
    )
    energy = float(energies.sum())
    duration = np.cov(times, aweights=single.powers.sum(axis=(0, 2)) + 1e-150, bias=True)
    first = single.starts[:, 0] / fit.lines.start_value(single.exponents + contest.carrier)
    residues = first.ravel() / np.sqrt(times[1]) / scale
    shape = residues / fit.noise.gains
    under = fit.solution.problem.energy_under(np.array([pole]), shape[None])[0]
    return replace(
        like,
        pole=pole,
        residues=residues,
        noise=np.linalg.norm(residues * scale) / np.sqrt(energy) / scale,
        covariance=np.eye(2) / (2 * energy * duration + 1e-30),
        gain=min(energy, under),
        share=energy / under,
        visibility=energy / under,
        spread=complex(*map(np.sqrt, squares)),
        spike=False,
        clean=False,
        roving=len(model.series) > 1,
    )
