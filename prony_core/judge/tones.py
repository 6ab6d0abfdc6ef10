"""Lines that are not the structure's modes: steady tones, and products of stronger lines."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from prony_core import criteria
from prony_core.judge.resonance import Resonance
from prony_core.spectral.lines import TAU, Lines

Verdict = tuple[str, str]  # A stable code, and the reason in plain words.

# The mains frequencies in Hz, the share by which they wander, and their highest harmonic.
MAINS, MAINS_DRIFT, HIGHEST_HARMONIC = (50, 60), 0.003, 100
# A harmonic whose place is known to no better than this share of the mains could be any line.
BY_CHANCE = 0.05
# So many of the strongest lines are tried as the sources of products.
SOURCES = 6
# A lead-in can show a tone if it holds so many of its cycles. No more samples than this are needed.
FEWEST_CYCLES, LEAD_IN_SAMPLES = 3, 1 << 15


def tones(found: Sequence[Resonance], lines: Lines, lead_in: np.ndarray) -> dict[int, Verdict]:
    """The resonances that are steady tones. `lead_in` is the quiet (channels, n) before the hit.

    A tone does not decay, or was there before the impact. That a line does not decay says nothing
    where the modes hardly do either, or where it is among the strongest.
    """
    sizes = np.array([one.amplitude for one in found])
    steady = np.array([one.steady for one in found])
    narrow = np.array([abs(one.pole.real) < np.pi for one in found])
    hertz = np.array([lines.in_seconds(one.pole).imag / TAU for one in found])
    decaying = [one for one in found if not one.steady and one.pole.real < 0]
    main = max(decaying, key=lambda one: one.power, default=None)
    if main is None:
        return {}
    minor = sizes < criteria.AMONG_STRONGEST * max(one.amplitude for one in decaying)
    mains = _on_mains_comb(hertz, steady, 1 / lines.period)
    strong = np.array([one.power > criteria.SMALL**2 * main.power for one in found])
    others = strong & ~steady & ~mains
    decays = np.abs([one.pole.real for one in found]) * np.ones((len(found), 1))
    if lines.samples is None:
        # An FRF's lines are often too coarse for its lowest modes, which decay slowest.
        decays *= np.minimum(hertz[:, None] / hertz, 1)
    telling = decays[:, others].min(axis=1, initial=np.inf) > criteria.DIES_AWAY
    verdicts: dict[int, Verdict] = {}
    for i in np.flatnonzero(narrow).tolist():
        one = found[i]
        before = None
        if lead_in.size and -one.pole.real < criteria.DIES_AWAY:
            channel = int(np.argmax(np.abs(one.residues)))
            step = lines.in_seconds(one.pole).imag * lines.period / lines.samples
            before = was_there(lead_in[channel], step, one.amplitude * lines.unit)
        hum = mains[i] and one is not main and (steady[i] or minor[i])
        if before:
            verdicts[i] = ("hum" if mains[i] else "tone", "It was there before the impact.")
        elif before is None and hum:
            verdicts[i] = ("hum", "It is a steady tone at a multiple of the mains frequency.")
        elif before is None and steady[i] and telling[i] and minor[i]:
            verdicts[i] = ("tone", "It does not decay, as the modes do.")
    return verdicts


def _on_mains_comb(hertz: np.ndarray, steady: np.ndarray, spacing: float) -> np.ndarray:
    """Which lines are harmonics of the mains, as far as steady lines show that there is any."""
    found = np.zeros(len(hertz), dtype=bool)
    for nominal in MAINS:
        orders = np.maximum(np.rint(hertz / nominal), 1)
        # High up, any line is near some harmonic, so the low ones fix the comb.
        low = steady & (orders < BY_CHANCE / MAINS_DRIFT)
        low &= np.abs(hertz / orders - nominal) < MAINS_DRIFT * nominal + 0.1 * spacing / orders
        if low.any() and spacing < nominal / 10:
            mains = hertz[low] @ orders[low] / (orders[low] @ orders[low])
            slack = spacing * (0.5 + 0.2 * orders / orders[low].max())
            told = (slack < BY_CHANCE * nominal) & (orders <= HIGHEST_HARMONIC)
            comb = told & (np.abs(hertz - orders * mains) < slack)
            found |= low | comb & (steady | (low.sum() > 1))
    return found


def was_there(lead_in: np.ndarray, step: float, residue: float) -> bool | None:
    """Whether a tone of `step` radians a sample, with this `residue`, is in the `lead_in`. None if
    that is too short or too noisy to tell."""
    lead_in = lead_in[-LEAD_IN_SAMPLES:]
    count = len(lead_in)
    if count * abs(step) < TAU * FEWEST_CYCLES:
        return None
    window = np.hanning(count + 2)[1:-1]
    lowered = (lead_in - lead_in.mean()) * window * np.exp(-1j * step * np.arange(count))
    sizes = np.abs(np.fft.fft(lowered)) / window.sum()
    cells = min(round(criteria.NEIGHBOURHOOD), count // 2)
    noise = np.median(sizes[np.r_[2:cells, 1 - cells : -1]])
    if residue < criteria.SIGMAS * noise:
        return None
    return bool(sizes[0] > residue / 2)


def products(found: Sequence[Resonance], lines: Lines, steady: set[int]) -> dict[int, Verdict]:
    """The resonances that a non-linearity or a modulation has made of stronger ones. `steady`
    holds the indices of the tones, which can be sources too."""
    poles = np.array([one.pole for one in found]) - 1j * TAU * lines.origin
    stds = np.array([one.stds for one in found])
    spreads = np.array([one.spread for one in found])
    sizes = np.array([one.amplitude for one in found])
    hertz = poles.imag / TAU / lines.period
    sources = sorted(range(len(found)), key=lambda i: -found[i].power)[:SOURCES]
    verdicts: dict[int, Verdict] = {}

    def matches(pole: complex, std: complex, spread: complex) -> np.ndarray:
        if lines.samples and not lines.origin:  # What lies above the Nyquist frequency folds back.
            rate = TAU * lines.samples
            pole = complex(pole.real, abs((pole.imag + rate / 2) % rate - rate / 2))
        width = abs(pole.real) + 1
        doubt = (criteria.SIGMAS * np.hypot(part(stds), part(std)) for part in (np.real, np.imag))
        real, imaginary = (np.minimum(part + 0.03 * width, 0.4 * width) for part in doubt)
        # The product of a line that varies does so too. A large one is matched loosely only then.
        shown = np.where(sizes < criteria.PRODUCT * sizes[sources[0]], spread, 2 * spreads)
        real += np.minimum(np.minimum(spread.real, shown.real), 0.5 * width)
        imaginary += np.minimum(np.minimum(spread.imag, shown.imag), 0.05 * pole.imag)
        if spread.imag > 2 * width:  # A wide glide's product is fitted in pieces.
            real, imaginary = real + spread.imag, imaginary + min(spread.imag, 0.1 * pole.imag)
        gaps = poles - pole
        return np.asarray((np.abs(gaps.real) < real) & (np.abs(gaps.imag) < imaginary))

    def set_apart(which: np.ndarray, code: str, reason: str) -> None:
        for i in np.flatnonzero(which).tolist():
            verdicts.setdefault(i, (code, reason))

    for i in sources:
        if i in verdicts:
            continue
        # Linear modes can be in tune with each other, so a strong line is none's product.
        weaker = sizes < sizes[i] * criteria.PRODUCT * (3 if found[i].varies else 1)
        last = 1
        for n in range(2, 6):
            reason = f"Harmonic {n} of the line at {hertz[i]:.4g} Hz: it decays {n} times as fast."
            harmonic = weaker & matches(n * poles[i], n * stds[i], 2 * n * spreads[i])
            if harmonic.any() and n <= last + 2:  # No non-linearity makes a high one alone.
                last = n
                set_apart(harmonic, "harmonic", reason)
    for i, j in permutations(sources, 2):
        if i in verdicts or (j in verdicts and j not in steady) or i in steady:
            continue
        weaker = sizes < min(criteria.PRODUCT * sizes[i], sizes[j])
        reason = f"It is a product of the lines at {hertz[i]:.4g} and {hertz[j]:.4g} Hz."
        for n in (1, 2):
            for other in (poles[j], poles[j].conjugate()):
                pole = n * poles[i] + other
                near = matches(
                    complex(pole.real, abs(pole.imag)),
                    n * stds[i] + stds[j],
                    min(n * spreads[i] + spreads[j], 1 + 1j, key=abs),
                )
                set_apart(weaker & near, "side_band" if j in steady else "harmonic", reason)
    for i in sources:
        # A modulation puts a pair of like lines at equal distances on both sides.
        small = sizes < 1.5 * criteria.PRODUCT * sizes[i]
        for k in np.flatnonzero(small) if i not in verdicts and i not in steady else ():
            offset = poles[k].imag - poles[i].imag
            mirror = poles[i].imag - offset
            pole = complex(poles[k].real, mirror if lines.origin else abs(mirror))
            pair = (
                small
                & matches(
                    pole, stds[k] + 2j * stds[i].imag, min(spreads[k] + spreads[i], 1 + 1j, key=abs)
                )
                & (np.arange(len(found)) != k)
            )
            pair &= np.abs(np.log(sizes / sizes[k] + 1e-300)) < np.log(3)
            # Around the Nyquist frequency the pair folds onto one line.
            folded = complex(poles[i].real, poles[k].imag + 2 * poles[i].imag)
            pair[k] = matches(folded, stds[k] + 2j * stds[i].imag, spreads[i])[k]
            # A string's partials are evenly spaced too, by its own lowest.
            partials = np.abs(np.abs(offset) / poles.imag[sources] - 1) < 0.01
            if pair.any() and not partials.any():
                pair[k] = True
                set_apart(pair, "side_band", f"It is a side band of the mode at {hertz[i]:.4g} Hz.")
    return verdicts
