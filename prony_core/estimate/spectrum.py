"""The spectrum that `lsce` and the single-mode methods work on, and its peaks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from prony_core.data import Data, Signal, cube
from prony_core.errors import InputError
from prony_core.modal.impulse import even_lines
from prony_core.prepare.frames import without_drift

# Fewer lines than this cannot tell a resonance from what surrounds it.
MIN_LINES = 8
# The spectrum is read this far past the upper limit, so that a peak on the limit is whole.
BEYOND = 1.15
# Noise is measured by second differences over this many lines, which cancel the smooth skirts of
# the modes but span the correlation that a window leaves between neighbouring lines.
NOISE_LAG = 3
# The lines over which the noise level is taken as constant.
NOISE_SPAN = 65
# A channel counts as no cleaner than this, so that a simulated one cannot drown the others.
CLEANEST = 1e-3
# A peak rises this many noise deviations above its valleys, which noise does not do in a million
# lines, and to at least this multiple of their power, which a ripple does not.
PEAK_HEIGHT, PEAK_RATIO = 6.0, 2.0
# Bounds the work on a comb of harmonics; the highest peaks are kept.
MOST_PEAKS = 300
# Below this share of the largest line there is only rounding.
ROUNDING = 1e-10
# Growth over a record, as a logarithm, beyond which a pole is absurd and would overflow.
MOST_GROWTH = 50.0
# Passes of `one_pole`; a clear peak settles in two.
REWEIGHTINGS = 4


@dataclass(frozen=True)
class Peak:
    """Line numbers: the top, and the width at half its power and just above its valleys."""

    line: int
    width: float
    footing: float


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Evenly spaced (references, channels, lines) values of FRFs, or of a record's transform.

    Attributes:
        first, spacing: The first line and the step between lines, in Hz.
        record: The time record, if there was one.
        window_decay: As for `Frf`.
    """

    values: np.ndarray
    first: float
    spacing: float
    record: Signal | None = None
    window_decay: float = 0.0

    @cached_property
    def frequencies(self) -> np.ndarray:
        return self.first + self.spacing * np.arange(self.values.shape[-1])

    def line(self, frequency: float) -> float:
        """Where a frequency in Hz lies, in line numbers."""
        return (frequency - self.first) / self.spacing

    def part(self, start: float, stop: float) -> Spectrum:
        """The lines from `start` to `stop`, as far as there are any."""
        start = min(max(int(start), 0), self.values.shape[-1] - 1)
        values = self.values[..., start : int(min(stop, self.values.shape[-1])) + 1]
        return replace(self, values=values, first=self.first + start * self.spacing)

    def of_poles(self, poles: np.ndarray, lines: np.ndarray) -> np.ndarray:
        """The (poles, lines) spectra of exp(λt): 1/(jω − λ), or the sum over a record."""
        poles = poles[:, None] - ROUNDING * self.spacing  # A steady tone may lie on a line.
        gap = 2j * np.pi * self.frequencies[lines] - poles
        if self.record is None:
            return 1 / gap
        # On the record's own lines exp(−jωT) is 1, so the sum's numerator is one number a pole.
        whole = poles * self.record.duration
        whole = np.expm1(np.minimum(whole.real, MOST_GROWTH) + 1j * whole.imag)
        return whole / np.expm1(-gap / self.record.fs) / self.record.fs

    def pole_of(self, peak: Peak) -> complex:
        """A first estimate, from the peak's place and width."""
        return np.pi * complex(-peak.width * self.spacing, 2 * self.frequencies[peak.line])

    def half_widths(self, poles: Any) -> Any:
        """Each pole's decay rate in 1/s, plus the least that the record's length resolves."""
        return np.abs(poles.real) + self.spacing / 2

    @cached_property
    def gains(self) -> np.ndarray:
        """The (references, channels, 1) noise levels, as a reference's times a channel's.

        Divided by them, values in any units compare, and a mode's residues keep their rank.
        """
        noise = np.median(np.abs(_rough(self.values)), axis=-1)
        noise = np.maximum(noise, CLEANEST * np.quantile(np.abs(self.values), 0.9, axis=-1))
        by_reference = noise.mean(axis=1, keepdims=True)
        by_reference[by_reference == 0] = 1
        by_channel = (noise / by_reference).mean(axis=0)
        return (by_reference * np.where(by_channel > 0, by_channel, 1))[..., None]

    @cached_property
    def power(self) -> np.ndarray:
        """Each line's power, summed over references and channels."""
        return np.sum(np.abs(self.values / self.gains) ** 2, axis=(0, 1))

    @cached_property
    def noise(self) -> np.ndarray:
        """The part of `power` that is noise, at each line."""
        from scipy.ndimage import median_filter

        rough = np.sum(np.abs(_rough(self.values) / self.gains) ** 2, axis=(0, 1))
        level = median_filter(rough, min(NOISE_SPAN, len(rough)), mode="mirror") / np.log(2)
        level = np.pad(level, (len(self.power) - len(level)) // 2, mode="edge")
        return np.maximum(level, ROUNDING**2 * (self.power.max() or 1))

    @cached_property
    def peaks(self) -> tuple[Peak, ...]:
        """The peaks that stand clear of the noise, by rising frequency."""
        from scipy.signal import find_peaks, peak_prominences, peak_widths

        size = np.sqrt(self.power)
        # A notch of one line, as hum in the force leaves, is no valley.
        size[1:-1] = np.maximum(size[1:-1], np.minimum(size[:-2], size[2:]))
        lines = find_peaks(size, height=np.sqrt(PEAK_RATIO * self.noise))[0]
        rise, left, right = peak_prominences(size, lines)
        top, valley = size[lines], size[lines] - rise
        # Noise in several channels may be one and the same, so it is not taken to average out.
        clear = (rise > PEAK_HEIGHT * np.sqrt(self.noise[lines])) & (
            top**2 > PEAK_RATIO * valley**2
        )
        clear &= top >= np.sort(top[clear])[-MOST_PEAKS:].min(initial=np.inf)
        lines, top, valley, left, right = (a[clear] for a in (lines, top, valley, left, right))
        half = top / np.sqrt(2)
        foot = np.minimum(2 * np.maximum(valley, np.sqrt(self.noise[lines])), half)
        widths, footings = (
            peak_widths(size, lines, 1, (top - level, left, right))[0] for level in (half, foot)
        )
        return tuple(map(Peak, lines.tolist(), widths.tolist(), footings.tolist()))


def spectrum_of(data: Data, f_max: float) -> Spectrum:
    """The lines of `data` up to a little past `f_max` Hz. A record loses its offset and drift."""
    top = BEYOND * f_max
    if isinstance(data, Signal):
        record = replace(data, samples=without_drift(cube(data)))
        count = int(min(top, data.fs / 2) * data.duration) + 1
        values = np.array([np.fft.rfft(each)[:, : max(count, MIN_LINES)] for each in cube(record)])
        spectrum = Spectrum(values / data.fs, 0.0, 1 / data.duration, record)
    else:
        spectrum = Spectrum(*even_lines(data), window_decay=data.window_decay)
        spectrum = spectrum.part(0, max(spectrum.line(top), MIN_LINES))
    if spectrum.values.shape[-1] < MIN_LINES:
        raise InputError(
            f"The spectrum has {spectrum.values.shape[-1]} lines, and this method needs "
            f"{MIN_LINES}. Use a longer record, or an FRF with more lines."
        )
    return spectrum


def one_pole(
    frequencies: np.ndarray, values: np.ndarray, guess: complex
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row of `values` as R/(jω − λ) + C, a circle swept at a resonance's rate: λ, R and C.

    Multiplied by jω − λ the model is linear. Dividing by the last estimate of that factor, as
    Sanathanan and Koerner do, restores the weights.
    """
    scale = 2 * np.pi * np.ptp(frequencies)
    s = 1j * (2 * np.pi * frequencies - guess.imag) / scale
    size = np.abs(values).max(axis=1, keepdims=True)
    data = values / np.where(size > 0, size, 1)
    poles = np.full((len(data), 1), guess.real / scale, dtype=complex)
    for _ in range(REWEIGHTINGS):
        weights = 1 / (np.abs(s - poles) ** 2 + ROUNDING**2)
        terms = np.stack(np.broadcast_arrays(data, 1, s, data * s), axis=1)
        products = (terms[:, :3].conj() * weights[:, None]) @ terms.mT
        solution = np.linalg.pinv(products[..., :3], hermitian=True) @ products[..., 3:]
        poles, numerator, constant = solution.transpose(1, 0, 2)
    residues = (numerator + constant * poles) * size * scale
    return (poles * scale + 1j * guess.imag)[:, 0], residues[:, 0], (constant * size)[:, 0]


def _rough(values: np.ndarray) -> np.ndarray:
    lag = NOISE_LAG if values.shape[-1] > NOISE_SPAN else 1
    return (values[..., 2 * lag :] - 2 * values[..., lag:-lag] + values[..., : -2 * lag]) / 6**0.5
