"""Simulated records whose spectrum is more than their modes: glides, tones and side bands."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

import prony_core as pc
from benchmarks.cases import coloured_noise
from benchmarks.handled import Draw, Modes, filtered, ringing, truth
from prony_core.modal.reconstruct import frequency_response
from prony_core.mode import mode_from


def _mode(rng: Generator, low: float, high: float, damping: tuple[float, float]) -> Modes:
    return [(rng.uniform(low, high), rng.uniform(*damping), rng.uniform(0.5, 1), rng.uniform(0, 7))]


def _tone(rng: Generator, t: np.ndarray, frequency: float) -> np.ndarray:
    return np.sin(2 * np.pi * frequency * t + rng.uniform(0, 7))


def wide_swing(rng: Generator) -> Draw:
    """A pendulum let go from high up: its frequency climbs by many times its peak's width."""
    frequency, rate, glide = rng.uniform(0.6, 1.5), rng.uniform(0.01, 0.03), rng.uniform(0.02, 0.15)
    t = np.arange(0, rng.uniform(2, 4) / rate, 1 / 50)
    envelope = np.exp(-rate * t)
    local = frequency * (1 - glide * envelope**2)
    angle = 2 * np.pi * np.cumsum(local) / 50 + rng.uniform(0, 7)
    samples = envelope * np.sin(angle) + 0.1 * glide * envelope**3 * np.sin(3 * angle)
    middle = float(np.average(local, weights=envelope**2 * t))
    damping = rate / (2 * np.pi * middle)
    return pc.Signal(samples + rng.normal(0, 0.002, len(t)), 50), truth([(middle, damping, 1, 0)])


def mains_comb(rng: Generator) -> Draw:
    """One decay among a dozen harmonics of the mains, which wanders. There is no lead-in."""
    mains, t = rng.choice([50, 60]) * rng.uniform(0.999, 1.001), np.arange(15_000) / 10_000
    frequency = mains * (rng.integers(10, 40) + rng.uniform(0.15, 0.85))
    modes = [(frequency, rng.uniform(2, 6) / (2 * np.pi * frequency), 1.0, rng.uniform(0, 7))]
    wander = t + 1e-4 * rng.uniform(-1, 1) * t**2
    hum = sum(rng.uniform(0.003, 0.04) * _tone(rng, wander, k * mains) for k in range(1, 40, 3))
    return pc.Signal(ringing(t, modes) + hum + rng.normal(0, 0.02, len(t)), 10_000), truth(modes)


def carriers(rng: Generator) -> Draw:
    """A machine's tone and a sensor's carrier, which the motion modulates. There is no lead-in."""
    modes, t = _mode(rng, 15, 45, (0.006, 0.015)), np.arange(32_000) / 8000
    motion, carrier = ringing(t, modes), rng.uniform(700, 1700)
    samples = motion + rng.uniform(0.002, 0.1) * _tone(rng, t, rng.uniform(130, 600))
    for k in (1, 2):
        samples += (
            rng.uniform(0.002, 0.05) * (1 + rng.uniform(0, 1) * motion) * _tone(rng, t, k * carrier)
        )
    return pc.Signal(samples + rng.normal(0, 5e-4, len(t)), 8000), truth(modes)


def wobbling_level(rng: Generator) -> Draw:
    """A glass that swings before the microphone."""
    modes = [*_mode(rng, 300, 500, (2e-4, 4e-4)), *_mode(rng, 800, 1300, (1e-4, 2e-4))]
    t = np.arange(24_000) / 4000
    wobble = (
        rng.uniform(0.05, 0.3) * np.exp(-rng.uniform(0, 1) * t) * _tone(rng, t, rng.uniform(1, 4))
    )
    return pc.Signal(ringing(t, modes) * (1 + wobble) + rng.normal(0, 5e-4, len(t)), 4000), truth(
        modes
    )


def uneven_frames(rng: Generator) -> Draw:
    """A pendulum tracked in a video whose frames are not quite evenly spaced, in a pattern."""
    modes, count = _mode(rng, 0.7, 1.6, (5e-4, 2e-3)), 4000
    late = rng.uniform(-0.25, 0.25, rng.integers(3, 8))
    t = (np.arange(count) + 0.25 + np.resize(late, count)) / 24
    return pc.Signal(ringing(t, modes) + rng.normal(0, 0.002, count), 24), truth(modes)


def under_louder_modes(rng: Generator) -> Draw:
    """A blow on a bridge: two slow modes under brief ones that are thirty times as loud."""
    modes = [(f * rng.uniform(0.8, 1.2), rng.uniform(0.007, 0.02), 0.02, 0.0) for f in (12, 35)]
    loud = 150 * 1.6 ** (np.arange(6) + rng.uniform(-0.2, 0.2, 6))
    modes += [(f, rng.uniform(0.015, 0.04), rng.uniform(0.3, 1), 0.0) for f in loud]
    t = np.arange(40_000) / 7000 - rng.uniform(0.3, 1)
    return pc.Signal(ringing(t, modes) + rng.normal(0, 2e-4, len(t)), 7000), truth(modes)


def close_pairs(rng: Generator) -> Draw:
    """Eight channels, and two pairs of modes whose peaks overlap. All soften a little."""
    t, modes, samples = np.arange(2048) / 6400 - 0.03, [], np.zeros((8, 2048))
    for first in (rng.uniform(900, 1300), rng.uniform(1600, 2000)):
        for frequency in (first, first * rng.uniform(1.006, 1.012)):
            modes.append((frequency, rng.uniform(0.002, 0.004), 1.0, 0.0))
            slowed = t + 3e-4 * rng.uniform(0, 1) / 40 * np.expm1(-40 * np.maximum(t, 0))
            samples += np.outer(rng.normal(size=8), ringing(slowed, modes[-1:]))
    return pc.Signal(samples + rng.normal(0, 0.005, samples.shape), 6400), truth(modes)


def roving_hammer(rng: Generator) -> Draw:
    """Twelve FRFs whose peaks span a few lines, and shift from point to point."""
    lines = np.arange(1025) / 2
    modes = [
        (f * rng.uniform(0.9, 1.1), rng.uniform(0.3, 0.8) / f, 1.0, 0.0)
        for f in (90, 190, 320, 450)
    ]
    values = []
    for place in np.linspace(0.2, 2.9, 12):
        moved = [
            mode_from(pc.Mode(f + rng.normal(0, 0.15), damping).pole, np.sin(k * place) / 2j)
            for k, (f, damping, *_) in enumerate(modes, 1)
        ]
        values.append(frequency_response(moved, lines)[0, 0])
    noise = rng.normal(0, 0.02 * np.std(values), (12, 2 * len(lines))).view(complex)
    return pc.Frf(values + noise, lines, "receptance"), truth(modes)


def crowded_frfs(rng: Generator) -> Draw:
    """Twenty modes of unlike size on sixteen channels, the upper ones overlapping."""
    lines, frequencies = np.arange(2048) / 2, np.linspace(300, 950, 20) + rng.uniform(-8, 8, 20)
    modes = [(f, rng.uniform(0.003, 0.015), 10 ** rng.uniform(-1, 0), 0.0) for f in frequencies]
    values = frequency_response(
        [
            mode_from(pc.Mode(f, z).pole, a * f * rng.normal(size=(1, 16)) / 2j)
            for f, z, a, _ in modes
        ],
        lines,
    )[0]
    noise = rng.normal(0, 0.01 * np.std(values), (16, 2 * len(lines))).view(complex)
    return pc.Frf(values + noise, lines, "receptance"), truth(modes)


def shaky_start(rng: Generator) -> Draw:
    """A few cycles of a slow swing, whose noise is largest where the motion is."""
    modes, t = _mode(rng, 0.1, 0.2, (0.04, 0.1)), np.arange(600) / 10
    shake = 0.15 * np.exp(-t / rng.uniform(3, 10)) + 0.01
    return pc.Signal(ringing(t, modes) + shake * rng.normal(size=len(t)), 10), truth(modes)


def held_and_beating(rng: Generator) -> Draw:
    """Two coupled pendulums, held for a moment first, with a little dry friction."""
    first, rate, rub = rng.uniform(0.6, 1), rng.uniform(0.01, 0.02), rng.uniform(0, 0.1)
    frequencies, t = (
        (first, first * rng.uniform(1.025, 1.06)),
        np.arange(2400) / 20 - rng.uniform(1, 4),
    )
    after = np.maximum(t, 0)
    envelope = np.maximum((1 + rub) * np.exp(-rate * after) - rub, 0)
    samples = envelope * sum(np.cos(2 * np.pi * f * after) for f in frequencies)
    samples += 0.003 * coloured_noise(rng, len(t), 1) + filtered(
        rng.normal(0, 0.005, len(t)), 5, 20
    )
    damping = [rate / (2 * np.pi * f) for f in frequencies]
    expected = [
        (f, 0.8 * z, 1.2 * z * (1 + 3 * rub)) for f, z in zip(frequencies, damping, strict=True)
    ]
    return pc.Signal(np.round(500 + 100 * samples), 20), expected
