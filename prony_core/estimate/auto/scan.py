"""Peaks in a spectrum, found with matched filters of every width."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import fft, signal

from prony_core.estimate.auto.fit import overlap
from prony_core.estimate.auto.lines import TAU, Lines
from prony_core.estimate.auto.noise import Noise
from prony_core.spectral.transforms import fft_for

# Decays over the record that are tried: these steps lose at most a ninth of any peak's gain.
FIRST_DECAY, DECAY_STEP = 0.75, 4.0
# A filter fades out over this many time constants. An abrupt end would ripple every skirt.
FILTER_LENGTH = 6.0
# A peak rises by at least this share of its height above the skirt that it stands on.
PROMINENCE = 0.15
# Where, in a filter's own samples, the level of that skirt is taken.
SKIRT = np.arange(-24, 25, 2)
# A filter wider than this share of the lines, or of its own frequency, matches no resonance.
WIDEST, WIDEST_DAMPING = 0.15, 0.6
# The filters run in single precision, which blurs power below this share of the highest.
SINGLE_PRECISION = 1e-12
# Bounds the work on records that are all peaks.
MOST_PEAKS = 400
# Lines scanned at a time, which bounds the memory.
CHUNK = 1 << 18

# A pole, and its gain as a multiple of the significance threshold.
Peak = tuple[complex, float]


def scan(
    lines: Lines, noise: Noise, chances: float, share: float, leftover: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The peaks that reach `share` of the significance threshold, strongest first: their poles,
    and their gains over that threshold.

    Peaks are looked for in the lines as they are, since a rough noise level follows the modes'
    own skirts. A fit's `leftover` is whitened instead, and each filter is judged by its own
    median, which allows for noise that dies away with time as under an exponential window.
    """
    count = len(lines.positions)
    found: list[Peak] = []
    for first in range(0, count, CHUNK):
        part = slice(max(first - CHUNK // 8, 0), first + CHUNK + CHUNK // 8)
        left = None if leftover is None else leftover[:, part]
        low, high = (
            TAU * lines.positions[i] if i < count else np.inf for i in (first, first + CHUNK)
        )
        peaks = _peaks(lines.part(part), noise.part(part), chances, share, left)
        found += [
            peak for peak in peaks if (not first or low <= peak[0].imag) and peak[0].imag < high
        ]
    found = sorted(found, key=lambda peak: -peak[1])[:MOST_PEAKS]
    return np.array([pole for pole, _ in found], complex), np.array([gain for _, gain in found])


def _peaks(
    lines: Lines, noise: Noise, chances: float, share: float, leftover: np.ndarray | None
) -> list[Peak]:
    count, mean = len(lines.positions), len(lines.values)
    if leftover is None:
        values, levels = noise.tamed(lines)
        levels = levels + SINGLE_PRECISION * np.abs(values).max() ** 2
    else:
        values, levels = noise.whiten(leftover), np.ones(count)
    lowest = noise.threshold(np.argmax(noise.support, keepdims=True), chances)[0]
    needed = np.sqrt(mean + share * (lowest - mean))
    least = np.sqrt(levels.min())
    found: list[Peak] = []
    for decay, step, size in _filtered(values / least):
        if leftover is not None and len(size) > len(SKIRT) and size.max() > needed:
            size /= max(np.median(size) / np.sqrt(mean), 1)
        if size.max() < needed:
            continue
        places, _ = signal.find_peaks(size, height=needed)
        places = places[places * step <= count - 1]
        units = np.sqrt(levels[np.round(places * step).astype(int)]) / least
        places, units = (array[size[places] > needed * units] for array in (places, units))
        # A ripple on another peak's skirt is no peak: it must stand out by as much as from noise.
        rise = (needed - np.sqrt(mean)) * units
        around = np.clip(places[:, None] + SKIRT, 0, len(size) - 1)
        clear = size[places] - np.sort(size[around], axis=1)[:, len(SKIRT) // 2] > rise
        places, units, rise = places[clear], units[clear], rise[clear]
        if len(places) == 0:
            continue
        prominences = signal.peak_prominences(size, places, wlen=4 * int(np.ptp(SKIRT)))[0]
        clear = np.flatnonzero(prominences > np.maximum(rise, PROMINENCE * size[places]))
        clear = clear[np.argsort(-size[places[clear]] / units[clear])[:MOST_PEAKS]]
        gains, places = (size[places[clear]] / units[clear]) ** 2, places[clear] * step
        index = np.round(places).astype(int)
        ratios = (gains - mean) / (noise.threshold(index, chances) - mean)
        spacing = 1.0 if lines.even else np.gradient(lines.positions)[index]
        poles = -decay * spacing + 1j * TAU * (lines.positions[index] + (places - index) * spacing)
        kept = (ratios > share) & (-poles.real < WIDEST_DAMPING * poles.imag)
        found = _merge(found, list(zip(poles[kept], ratios[kept], strict=True)))
    return found


def _filtered(white: np.ndarray) -> Iterator[tuple[float, float, np.ndarray]]:
    """For each decay: the spacing in lines, and the root of the likelihood gain at that spacing."""
    count = white.shape[1]
    size = fft.next_fast_len(count)
    series = fft_for(size).ifft(white.astype(np.complex64), size, norm="ortho")
    decay = FIRST_DECAY
    while decay == FIRST_DECAY or decay / TAU < WIDEST * count:
        length = min(size, max(int(FILTER_LENGTH * size / decay), 2))
        steps = np.arange(length, dtype=np.float32)
        window = np.exp(-decay / size * steps) * np.cos(np.pi / 2 / length * steps)
        padded = fft.next_fast_len(2 * length)
        parts = fft_for(padded).fft(series[:, :length] * window, padded).view(np.float32)
        squares = np.einsum("ij,ij->j", parts, parts)
        gain = squares[0::2] + squares[1::2]
        yield decay, size / padded, np.sqrt(gain / (window @ window), dtype=float)
        decay *= DECAY_STEP


def _merge(narrow: list[Peak], wide: list[Peak]) -> list[Peak]:
    """A wide peak replaces a single weaker narrow one inside it. It yields to several, or to none,
    if their skirts explain it; otherwise it replaces those that are only its own shadow."""
    if not narrow:
        return wide
    poles, ratios = map(np.array, zip(*narrow, strict=True))
    merged = dict(enumerate(narrow))
    for key, (pole, ratio) in enumerate(wide, len(narrow)):
        inside = np.flatnonzero(np.abs(poles.imag - pole.imag) < -pole.real + TAU)
        alike = overlap(np.array([pole]), poles)[0]
        if len(inside) == 1:
            if ratio > merged.get(inside[0], (0, 0))[1]:
                merged[inside[0]] = (pole, ratio)
        elif ratio > (2 * np.sqrt(ratios) @ alike) ** 2:
            for shadow in inside[ratios[inside] < 2 * ratio * alike[inside] ** 2]:
                merged.pop(shadow, None)
            merged[key] = (pole, ratio)
    return list(merged.values())
