"""How far each resonance stands above its own neighbourhood, and how sure its pole is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prony_core import criteria
from prony_core.estimate.fit import Fit
from prony_core.estimate.varpro import Model
from prony_core.judge.resonance import Resonance
from prony_core.modal.shapes import mac_between
from prony_core.spectral.bands import Survey
from prony_core.spectral.lines import TAU, half_bandwidth, overlap
from prony_core.spectral.noise import noise_of

# A peak's top is fitted on so many half-bandwidths to each side, in so many steps.
TOP, TOP_STEPS = 6, 4


def minority(heights: np.ndarray | float, highest: float) -> np.ndarray:
    """How many times more a line must show for being minor: twice for each 9 dB."""
    return np.asarray((highest / heights) ** (2 / 3))


def with_floors(fit: Fit, found: Sequence[Resonance], highest: float) -> list[Resonance]:
    """One band's resonances with their floors and error bars. `highest` is the height of the
    record's highest peak, times the band's period in seconds."""
    if not found:
        return []
    model = Model(np.array([r.pole for r in found]), np.array([r.residues for r in found]))
    poles, energies = model.poles, np.array([one.energy for one in found])
    minor = minority(np.array([one.height for one in found]) * fit.lines.period, highest)
    floors = fit.floors(poles)
    # The better the fit explains a line, the less it needs to stand out beforehand.
    needed = criteria.ACCEPT * minor * np.minimum(criteria.CLEAR * floors / (2 * energies), 1)
    needed = np.clip(needed, criteria.ACCEPT, criteria.WEAK * criteria.MINOR_LINE)
    rest, ratios = _accepted(fit, model, needed * (minor > 1.001))

    # A much stronger neighbour's misfit spills over, and all that lies beneath a peak has flaws.
    misfits, widths, likeness = fit.misfits(poles), half_bandwidth(poles), overlap(poles)
    if rest is not fit:  # Beside a major line the others are as likely modes as ripples.
        floors *= (rest.floors(poles) / floors) ** (1 - 1 / np.maximum(minor, 2))
    # Modulation and merged poles can follow any ripples, which a minor line has to pay for.
    spreads = (np.abs([one.spread for one in found]) / widths) ** 2
    smear = 1 + np.maximum(spreads, [len(one.parts) for one in found])
    floors *= smear ** (1 - 1 / np.maximum(minor, 1))
    floors += criteria.FLAW * fit.beneath(model)
    if misfits.any():
        hosts = (criteria.SMALL * energies > energies[:, None]) & (widths < 2 * widths[:, None])
        hosts &= likeness > criteria.OVERLAP / 2
        floors += (2 * likeness**2 * hosts * mac_between(model.residues, model.residues)) @ misfits
    floors = np.maximum(floors, energies / ratios)

    # A pole is fixed by the later part of its life, and by what is left under its peak.
    levels = np.maximum(fit.floors(poles - poles.real / 2, alike=False), 1)
    found = [
        replace(
            one,
            noise=one.noise * np.sqrt(level),
            covariance=one.covariance * max(level, misfit / 2),
            floor=floor,
            misfit=misfit,
        )
        for one, level, floor, misfit in zip(found, levels, floors, misfits, strict=True)
    ]
    return [_on_its_top(fit, model, found, i) for i in range(len(found))]


def with_wider_floors(
    fit: Fit, found: Sequence[Resonance], survey: Survey, accepted: Model, highest: float
) -> list[Resonance]:
    """A pole can turn out broader than its band's lines were cut for, and then they hold little of
    its neighbourhood. Its floor is taken again from all of that, less the poles that any band has
    `accepted`, which are given in rad/s."""
    found, (low, high) = list(found), TAU * fit.lines.positions[[0, -1]]
    cramped = [
        i
        for i, one in enumerate(found)
        if one.prominence >= criteria.WEAK
        and high - low < 4 * criteria.NEIGHBOURHOOD * half_bandwidth(one.pole)
    ]
    if not cramped:
        return found
    poles = np.array([found[i].pole for i in cramped])
    lines = survey.around(fit.lines, poles)
    if len(lines.positions) < 1.2 * len(fit.lines.positions):  # The spectrum has no more.
        return found
    residual = lines.values - replace(accepted, poles=lines.in_lines(accepted.poles)).at(lines)
    noise = noise_of(lines, residual)
    places = poles.imag / TAU
    floors = replace(fit, lines=lines, residual=residual, noise=noise).filtered(poles)[1]
    floors *= noise.level[lines.nearest(places)] / fit.noise.level[fit.lines.nearest(places)]
    floors /= len(residual)
    for i, floor in zip(cramped, floors, strict=True):
        one = found[i]  # Beside a major line the others are as likely modes as ripples.
        minor = max(float(minority(one.height * lines.period, highest)), 1)
        found[i] = replace(one, floor=one.floor * max(floor / one.floor, 1) ** (1 - 1 / minor))
    return found


def _accepted(fit: Fit, model: Model, needed: np.ndarray) -> tuple[Fit, np.ndarray]:
    """The fit with the poles that are not accepted put back in its residual, and the prominence
    that each of those has there; infinity for the others.

    A crowd of poles could fit each other's floor away, as they do in a click or an echo. So they
    are accepted from the top down, each against a floor that still holds all that are not.
    """
    poles, waiting = model.poles, needed > 0
    widths = half_bandwidth(poles)
    near = np.abs(poles.imag - poles.imag[:, None]) < 2 * criteria.NEIGHBOURHOOD * widths[:, None]
    np.fill_diagonal(near, False)
    while waiting.any():
        back = Model(poles[waiting], model.residues[waiting]).at(fit.lines)
        rest = replace(fit, residual=fit.residual + back)
        tops, means = rest.filtered(poles)
        # A pole's own skirts are no floor, and where it is the only one they can be left out.
        means = np.where(near @ waiting, means, np.minimum(means, fit.filtered(poles)[1]))
        ratios = _ratios(tops, means, fit)
        # Two broad major lines can each hold the other back, so the likelier gets such a floor too.
        major = np.flatnonzero(waiting & (needed <= criteria.ACCEPT))
        if len(major) and not np.any(waiting & (ratios > needed)):
            i = major[[np.argmax(ratios[major])]]
            others = rest.residual - Model(poles[i], model.residues[i]).at(fit.lines)
            mean = replace(fit, residual=others).filtered(poles[i])[1]
            ratios[i] = np.maximum(ratios[i], _ratios(tops[i], mean, fit))
        if not np.any(waiting & (ratios > needed)):
            return rest, np.where(waiting, np.maximum(ratios, 1e-3), np.inf)
        waiting &= ratios <= needed
    return fit, np.full(len(needed), np.inf)


def _ratios(tops: np.ndarray, means: np.ndarray, fit: Fit) -> np.ndarray:
    """With several channels, the peak in one shape is set against the floor in few."""
    return np.asarray((tops / means - 1) * np.sqrt(fit.noise.degrees) + 1)


def _on_its_top(fit: Fit, model: Model, found: list[Resonance], index: int) -> Resonance:
    """What the model leaves out bends a mode's skirts most. So where it leaves more than noise, a
    peak is fitted again on its top, beside a constant, and the change is added to its error bars.
    A merged or modulated resonance that stands alone keeps its envelope's values."""
    one = found[index]
    rough = one.misfit > 0 or one.floor > criteria.ABOVE_MISFIT or one.parts
    if not rough or one.prominence < criteria.WEAK:
        return one
    others = [r.pole for r in found if r is not one and r.energy > criteria.SMALL**2 * one.energy]
    alone = not np.any(overlap(model.poles[[index]], np.array(others, complex)) > criteria.OVERLAP)
    width = half_bandwidth(one.pole)
    compact = one.parts and all(abs(part.imag - one.pole.imag) < width for part in one.parts)
    explained = compact or (one.spread and one.misfit < 5 * criteria.FLAW * one.energy)
    narrow = -one.pole.real < TAU and (alone or not one.spread)  # Its top holds too few lines.
    lines = fit.lines.between(
        (one.pole.imag - TOP * width) / TAU, (one.pole.imag + TOP * width) / TAU
    )
    if narrow or len(lines.positions) <= 8 or one.roving or (alone and explained):
        return one

    # Near its top a pole's spectrum is r/(s − μ), times 1 − exp(μ) if a record's end cuts it off.
    s, pole = 1j * TAU * lines.positions, one.pole
    cut = -np.expm1(pole) if lines.samples else 1
    values = lines.values - model.at(lines) + cut * one.residues[:, None] / (s - pole)
    values /= fit.noise.scales[:, None]
    for _ in range(TOP_STEPS):
        weights = (1 + ((s.imag - pole.imag) / half_bandwidth(pole)) ** 2) ** -1.5
        q, r = np.linalg.qr((weights * (s - pole) ** -np.arange(3)[:, None]).T)
        _, sizes, slopes = q.conj().T @ (values * weights).T
        residues = sizes / r[1, 1]
        pole += np.vdot(residues, slopes) / (r[2, 2] * np.vdot(residues, residues))
    if not (pole.real < 0 and overlap(np.array([pole, one.pole]))[0, 1] > 2 * criteria.OVERLAP):
        return one
    change = pole - one.pole
    if abs(change) < criteria.SIGMAS * abs(one.stds) and not one.misfit:
        return one
    covariance = one.covariance + np.diag([change.real, change.imag]) ** 2
    return replace(
        one, pole=pole, residues=residues * fit.noise.scales / cut, covariance=covariance
    )
