"""Simulated records with known modes, drawn at random: seven families and nine rough records."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

import prony_core as pc


@dataclass(frozen=True)
class Case:
    """A record with its `true_modes`, a band that holds them, and the note that it should earn."""

    signal: pc.Signal
    f_max: float
    noise_std: float
    note: str | None = None


def _modes(
    rng: Generator,
    frequencies: Sequence[float] | np.ndarray,
    damping: tuple[float, float],
    amplitudes: Sequence[float] | None = None,
) -> list[pc.Mode]:
    sizes = amplitudes or rng.uniform(0.6, 1.4, len(frequencies))
    return [
        pc.Mode(float(f), rng.uniform(*damping), float(size), rng.uniform(-np.pi, np.pi))
        for f, size in zip(frequencies, sizes, strict=True)
    ]


def _around(rng: Generator, value: float, share: float = 0.15) -> float:
    return value * rng.uniform(1 - share, 1 + share)


def _noisy(rng: Generator, clean: pc.Signal, f_max: float, snr_db: tuple[float, float]) -> Case:
    std = float(np.sqrt(np.mean(clean.samples**2)) * 10 ** (-rng.uniform(*snr_db) / 20))
    noise = rng.normal(0, std, clean.samples.shape)
    return Case(replace(clean, samples=clean.samples + noise), f_max, std)


def oversampled(rng: Generator) -> Case:
    modes = _modes(rng, [_around(rng, 10)], (0.04, 0.06), [1])
    modes += _modes(rng, [_around(rng, 50)], (0.008, 0.012), [2])
    return _noisy(rng, pc.synthesize(modes, _around(rng, 10_000), 1), 100, (-3, 20))


def close(rng: Generator) -> Case:
    first = _around(rng, 50)
    modes = _modes(rng, [first, first * rng.uniform(1.014, 1.02)], (0.008, 0.012))
    return _noisy(rng, pc.synthesize(modes, _around(rng, 2000), 2), 100, (10, 30))


def weak(rng: Generator) -> Case:
    frequencies = [_around(rng, 30), _around(rng, 70)]
    modes = _modes(rng, frequencies, (0.008, 0.02), [1, rng.uniform(0.02, 0.03)])
    return _noisy(rng, pc.synthesize(modes, _around(rng, 2000), 2), 100, (28, 40))


def dense(rng: Generator) -> Case:
    modes = _modes(rng, np.linspace(35, 460, 10) + rng.uniform(-14, 14, 10), (0.005, 0.02))
    return _noisy(rng, pc.synthesize(modes, _around(rng, 4000), 1.5), 500, (10, 30))


def high_q(rng: Generator) -> Case:
    modes = _modes(rng, [_around(rng, 900, 0.5), _around(rng, 2700, 0.3)], (0.00015, 0.00025))
    return _noisy(rng, pc.synthesize(modes, rng.choice([44_100, 48_000]), 1.5), 4000, (10, 30))


def heavy(rng: Generator) -> Case:
    modes = _modes(rng, [_around(rng, 20), _around(rng, 60)], (0.06, 0.085))
    return _noisy(rng, pc.synthesize(modes, _around(rng, 2000), 1), 100, (8, 30))


def short(rng: Generator) -> Case:
    fs = _around(rng, 1000)
    lowest = _around(rng, 3 * fs / 200, 0.1)
    modes = _modes(rng, [lowest, lowest * rng.uniform(2.2, 4)], (0.01, 0.04))
    return _noisy(rng, pc.synthesize(modes, fs, 200 / fs), 100, (25, 40))


FAMILIES: dict[str, Callable[[Generator], Case]] = {
    "oversampled": oversampled,
    "close": close,
    "weak": weak,
    "dense": dense,
    "high-Q": high_q,
    "heavy": heavy,
    "short": short,
}


def coloured_noise(rng: Generator, count: int, exponent: float) -> np.ndarray:
    """Unit-variance noise whose power falls as f^−exponent, cut from a longer run so that its
    ends do not meet."""
    spectrum = np.fft.rfft(rng.normal(size=4 * count))[1:]
    spectrum *= np.arange(1, len(spectrum) + 1) ** (-exponent / 2)
    noise = np.fft.irfft(np.insert(spectrum, 0, 0))[:count]
    return noise / noise.std()


def _three_modes(rng: Generator) -> pc.Signal:
    frequencies = [_around(rng, 14), _around(rng, 37, 0.1), _around(rng, 78, 0.1)]
    return pc.synthesize(_modes(rng, frequencies, (0.008, 0.02)), _around(rng, 2000), 3)


def _rough(rng: Generator, clean: pc.Signal, samples: np.ndarray, note: str | None = None) -> Case:
    return replace(_noisy(rng, replace(clean, samples=samples), 100, (25, 40)), note=note)


def _delayed(rng: Generator, clean: pc.Signal) -> np.ndarray:
    return np.pad(clean.samples, (int(rng.uniform(0.2, 1.5) * clean.fs), 0))


def lead_in(rng: Generator) -> Case:
    clean = _three_modes(rng)
    return _rough(rng, clean, _delayed(rng, clean))


def drift(rng: Generator) -> Case:
    case = _rough(rng, clean := _three_modes(rng), clean.samples)
    trend = np.polyval(rng.uniform(-1, 1, 3) * [1, 2, 5], clean.times / clean.duration)
    return replace(case, signal=replace(clean, samples=case.signal.samples + trend))


def pink(rng: Generator) -> Case:
    clean = _three_modes(rng)
    level = clean.samples.std() * 10 ** (-rng.uniform(15, 30) / 20)
    return _rough(rng, clean, clean.samples + level * coloured_noise(rng, len(clean.samples), 1))


def strong_neighbours(rng: Generator) -> Case:
    case = _rough(rng, clean := _three_modes(rng), clean.samples)
    outside = _modes(rng, [rng.uniform(104, 115), rng.uniform(125, 170)], (0.005, 0.015), [10, 10])
    extra = pc.synthesize(outside, clean.fs, clean.duration).samples
    modes = (*clean.true_modes, *outside)
    return replace(
        case, signal=replace(clean, samples=case.signal.samples + extra, true_modes=modes)
    )


def hum(rng: Generator) -> Case:
    clean = _three_modes(rng)
    samples = _delayed(rng, clean)
    angle = (
        2 * np.pi * _around(rng, rng.choice([50, 60]), 0.002) * np.arange(len(samples)) / clean.fs
    )
    return _rough(
        rng, clean, samples + rng.uniform(0.03, 0.3) * np.sin(angle + rng.uniform(0, 7)), "hum"
    )


def eight_bits(rng: Generator) -> Case:
    clean = _three_modes(rng)
    step = rng.uniform(1.1, 2) * np.abs(clean.samples).max() / 128
    dither = rng.normal(0, rng.uniform(0, 0.5), len(clean.samples))
    steps = np.round(clean.samples / step + dither)
    return Case(replace(clean, samples=step * steps), 100, step / 12**0.5)


def clipped(rng: Generator) -> Case:
    case = _rough(rng, clean := _three_modes(rng), clean.samples, "clipping")
    rail = rng.uniform(0.4, 0.7) * np.abs(clean.samples).max()
    return replace(case, signal=replace(clean, samples=np.clip(case.signal.samples, -rail, rail)))


def friction(rng: Generator) -> Case:
    """The lowest mode also rubs, so that it stops dead, and stiffens as it dies away. Its truth is
    the exponential that best fits its envelope, at its mean frequency."""
    from scipy.optimize import curve_fit

    clean = _three_modes(rng)
    first, *others = clean.true_modes
    t = clean.times
    rub = rng.uniform(0.1, 0.6)
    envelope = np.maximum((1 + rub) * np.exp(first.pole.real * t / 2) - rub, 0)
    angle = first.pole.imag * np.cumsum(1 - rng.uniform(0.003, 0.015) * envelope) / clean.fs
    wave = first.amplitude * envelope * np.sin(angle + first.phase)

    (size, rate), _ = curve_fit(lambda t, a, r: a * np.exp(-r * t), t, envelope, [1, 1])
    omega = np.average(np.gradient(angle, t), weights=envelope**2 * t)
    best = pc.Mode(omega / (2 * np.pi), rate / omega, size * first.amplitude, first.phase)
    samples = wave + pc.synthesize(others, clean.fs, clean.duration).samples
    return _rough(rng, replace(clean, true_modes=(best, *others)), samples, "varies")


def three_hits(rng: Generator) -> Case:
    clean = _three_modes(rng)
    count = len(clean.samples)
    starts = (np.cumsum(rng.uniform([0.1, 1.5, 1.5], [0.5, 3, 3])) * clean.fs).astype(int)
    samples = np.zeros(starts[-1] + count)
    for start in starts:
        decay = pc.synthesize(clean.true_modes, clean.fs, (len(samples) - start) / clean.fs)
        samples[start:] += rng.uniform(0.5, 1.5) * decay.samples
    return _rough(rng, clean, samples, "several_hits")


ROUGH: dict[str, Callable[[Generator], Case]] = {
    "quiet lead-in": lead_in,
    "offset and drift": drift,
    "pink noise": pink,
    "strong neighbours": strong_neighbours,
    "mains hum": hum,
    "8-bit steps": eight_bits,
    "clipped start": clipped,
    "dry friction": friction,
    "three hits": three_hits,
}


# The power of frequency by which each one's power falls.
NOISES = {"white": 0.0, "pink": 1.0, "brown": 2.0}


def noise_alone(rng: Generator, exponent: float) -> Case:
    """From 100 to 20,000 samples, searched over a fifth of the band or more."""
    samples = coloured_noise(rng, round(10 ** rng.uniform(2, 4.3)), exponent)
    return Case(pc.Signal(samples, 1000), rng.uniform(100, 500), 1.0)


def crowd(rng: Generator) -> Case:
    """Twelve to thirty overlapping modes in eight samples each, without noise."""
    modes = _modes(rng, rng.uniform(20, 470, rng.integers(12, 31)), (0.005, 0.06))
    return Case(pc.synthesize(modes, 1000, 8 * len(modes) / 1000), 500, 0.0)


def two_tones(rng: Generator) -> Case:
    """Undamped, half a Fourier line apart, without noise."""
    duration, first = round(10 ** rng.uniform(1.5, 3.5)) / 1000, rng.uniform(50, 400)
    modes = _modes(rng, [first, first + 0.5 / duration], (0, 0))
    return Case(pc.synthesize(modes, 1000, duration), 500, 0.0)
