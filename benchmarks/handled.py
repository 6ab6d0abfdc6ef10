"""Simulated records whose free decay is hard to find: handled, struck, clipped or stopped."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.integrate import solve_ivp
from scipy.signal import butter, fftconvolve, sosfilt

import prony_core as pc
from benchmarks.cases import coloured_noise
from prony_core.data import Data

# Frequency in Hz, damping ratio, amplitude and phase.
Modes = Sequence[tuple[float, float, float, float]]
# Each mode's frequency, and the lowest and highest damping to accept.
Truth = list[tuple[float, float, float]]
# A record or FRFs, and the modes in it.
Draw = tuple[Data, Truth]


def ringing(t: np.ndarray, modes: Modes) -> np.ndarray:
    """At rest before t = 0."""
    after = np.maximum(t, 0)
    waves = [a * np.exp(pc.Mode(f, z).pole * after + 1j * phase).imag for f, z, a, phase in modes]
    return np.sum(waves, axis=0) * (t >= 0)


def truth(modes: Modes) -> Truth:
    return [(f, 0.8 * damping, 1.2 * damping) for f, damping, *_ in modes]


def filtered(samples: np.ndarray, hertz: Any, fs: float, kind: str = "low") -> np.ndarray:
    return sosfilt(butter(2, hertz, kind, fs=fs, output="sos"), samples)


def hand(rng: Generator, count: int, fs: float) -> np.ndarray:
    wobble = filtered(rng.normal(size=count), rng.uniform(1.5, 5), fs)
    return wobble / wobble.std()


def pendulum(rng: Generator) -> tuple[pc.Signal, Truth]:
    """A phone's gyroscope on a string with air drag: carried, let go, and caught again."""
    fs, omega = rng.choice([50, 100, 200]), 2 * np.pi * rng.uniform(0.4, 1.2)
    damping, drag, angle = rng.uniform(0.002, 0.01), rng.uniform(0, 0.05), rng.uniform(0.1, 0.5)
    t = np.arange(0, rng.uniform(30, 120), 1 / fs)

    def slope(_: float, y: np.ndarray) -> tuple[float, float]:
        return y[1], -(omega**2) * np.sin(y[0]) - (2 * damping * omega + drag * abs(y[1])) * y[1]

    swing = solve_ivp(slope, t[[0, -1]], [angle, 0], t_eval=t, rtol=1e-7, atol=1e-9).y[1]
    before, after = (hand(rng, int(rng.uniform(2, 8) * fs), fs) for _ in range(2))
    before *= rng.uniform(0.2, 1.5) * np.linspace(1, 0.1, len(before))
    samples = np.concatenate([angle * omega * before, swing, rng.uniform(0.3, 2) * after])
    samples += rng.normal(0, 0.003, len(samples))
    most = damping + 4 / (3 * np.pi) * drag * angle
    return pc.Signal(samples, fs), [(omega / 2 / np.pi, 0.8 * damping, most)]


def phone(rng: Generator) -> Draw:
    """The same swing in a tilted accelerometer, with gravity and twice the frequency in it."""
    signal, expected = pendulum(rng)
    speed = signal.samples / np.abs(signal.samples).max()
    samples = rng.uniform(2, 9.8) + speed + rng.uniform(0, 1) * speed**2
    samples += rng.normal(0, 0.01, len(samples))
    return pc.Signal(samples, signal.fs), expected


def _struck(rng: Generator, modes: Modes, fs: float, seconds: float, echo: float) -> pc.Signal:
    """Heard by a microphone: a quiet lead-in, the click of the mallet, rumble, and the room."""
    t = np.arange(int(seconds * fs)) / fs - rng.uniform(0.05, 0.3) * min(seconds, 3)
    click = filtered(rng.normal(size=len(t)), [300, 6000], fs, "band")
    click *= (t >= 0) * np.exp(-np.abs(t) / rng.uniform(0.001, 0.01)) * rng.uniform(0.3, 3)
    samples = ringing(t, modes) + click
    if echo:
        lags = np.arange(int(echo * fs)) / fs
        room = rng.normal(size=len(lags)) * np.exp(-6.9 * lags / echo)
        samples += fftconvolve(samples, 0.3 * room / np.linalg.norm(room))[: len(t)]
    samples += 0.004 * coloured_noise(rng, len(t), 1) + rng.normal(0, 0.001, len(t))
    return pc.Signal(samples, fs)


def _bar_modes(rng: Generator, damping: float) -> Modes:
    first = rng.uniform(250, 900)
    return [
        (first * ratio, damping * rng.uniform(0.7, 1.4), rng.uniform(0.1, 1), rng.uniform(0, 7))
        for ratio in (1, 2.756, 5.404)
    ]


def bar(rng: Generator) -> Draw:
    """Recorded for less than its decay."""
    modes = _bar_modes(rng, 1e-4)
    return _struck(rng, modes, 44_100, rng.uniform(0.5, 2), 0), truth(modes)


def bar_in_a_room(rng: Generator) -> Draw:
    modes = _bar_modes(rng, 2e-4)
    signal = _struck(rng, modes, 44_100, rng.uniform(3, 20), rng.uniform(0.1, 0.5))
    return signal, truth(modes)


def glass(rng: Generator) -> Draw:
    """A pair of modes that beat, in a long recording with other sounds before and after."""
    first, damping = rng.uniform(400, 1200), rng.uniform(1e-4, 4e-4)
    second = first * (1 + rng.uniform(3, 20) * damping)
    modes = [(first, damping, 0.5, 0.0), (second, damping, rng.uniform(0.15, 0.5), 1.0)]
    t = np.arange(30 * 22_050) / 22_050
    samples = ringing(t - rng.uniform(3, 8), modes) + 0.002 * coloured_noise(rng, len(t), 1)
    for at in (rng.uniform(0, 2), rng.uniform(22, 29)):
        sound = filtered(rng.normal(size=len(t)), [100, 2000], 22_050, "band")
        samples += rng.uniform(0.05, 0.5) * sound * np.exp(-(((t - at) / 0.2) ** 2))
    return pc.Signal(samples, 22_050), truth(modes)


def string(rng: Generator) -> Draw:
    """Plucked, with ten nearly harmonic partials in step."""
    first, place = rng.uniform(80, 330), rng.uniform(0.04, 0.08)
    modes = [
        (first * k * (1 + 2e-5 * k * k), rng.uniform(5e-4, 1e-3), np.sin(np.pi * k * place) / k, 0)
        for k in range(1, 11)
    ]
    t = np.arange(3 * 22_050) / 22_050 - rng.uniform(0, 0.3)
    samples = ringing(t, modes) + rng.normal(0, 5e-4, len(t))
    return pc.Signal(samples, 22_050), truth(modes)


def cantilever(rng: Generator) -> Draw:
    """Bent, held and let go, in the whole counts of a sensor with an offset."""
    fs, first = rng.uniform(400, 1500), rng.uniform(5, 25)
    modes = [(first, rng.uniform(0.005, 0.04), 1.0, np.pi / 2)]
    modes += [(6.27 * first, rng.uniform(0.005, 0.02), rng.uniform(0.05, 0.3), np.pi / 2)]
    t = np.arange(-rng.uniform(0.5, 2), rng.uniform(3, 8), 1 / fs)
    held = np.clip((t - 0.8 * t[0]) / (-0.4 * t[0]), 0, 1) * (t < 0) * (1 + modes[1][2])
    held *= 1 + 0.02 * hand(rng, len(t), fs)
    samples = np.round(512 + 200 * (held + ringing(t, modes)) + rng.normal(0, 0.7, len(t)))
    return pc.Signal(samples, fs), truth(modes)


def _three(rng: Generator) -> Modes:
    return [
        (f * rng.uniform(0.9, 1.1), rng.uniform(0.008, 0.02), rng.uniform(0.6, 1.4), phase)
        for f, phase in zip((14, 37, 78), rng.uniform(0, 7, 3), strict=True)
    ]


def overload(rng: Generator) -> Draw:
    """An amplifier clips, and a coupling capacitor and hum then blur its rails."""
    modes, t = _three(rng), np.arange(4000) / 1000 - rng.uniform(0.2, 0.6)
    clean = ringing(t, modes)
    rail = rng.uniform(0.4, 0.7) * np.abs(clean).max()
    samples = filtered(np.clip(clean, -rail, rail), 0.5, 1000, "high") + 2
    samples += rng.uniform(0, 0.05) * np.sin(2 * np.pi * 50 * t) + rng.normal(0, 0.003, len(t))
    return pc.Signal(samples, 1000), truth(modes)


def bounce(rng: Generator) -> Draw:
    """The hammer strikes twice or three times, within a few cycles."""
    modes, t = _three(rng), np.arange(4000) / 1000 - rng.uniform(0.1, 0.5)
    modes = [(f, damping, size, 0) for f, damping, size, _ in modes]
    delays = np.cumsum([0, *rng.uniform(0.02, 0.15, rng.integers(1, 3))])
    samples = sum(
        rng.uniform(0.1, 0.5) ** i * ringing(t - at, modes) for i, at in enumerate(delays)
    )
    return pc.Signal(samples + rng.normal(0, 0.003, len(t)), 1000), truth(modes)


def glitches(rng: Generator) -> Draw:
    """A few single samples are wild."""
    modes, t = _three(rng), np.arange(4000) / 1000 - rng.choice([0, 0.4])
    samples = ringing(t, modes) + rng.normal(0, 0.005, len(t))
    samples[rng.integers(0, len(t), 5)] += rng.uniform(0.5, 5, 5) * rng.choice([-1, 1], 5)
    return pc.Signal(samples, 1000), truth(modes)


def stopped(rng: Generator) -> Draw:
    """A hand stops the motion before it has died away."""
    modes, t = [(rng.uniform(2, 30), rng.uniform(0.002, 0.006), 1, 0)], np.arange(6000) / 500
    cycles = (t - rng.uniform(5, 9)) * modes[0][0]
    samples = ringing(t - 0.7, modes) * np.exp(-np.maximum(cycles, 0) / rng.uniform(0.2, 2))
    return pc.Signal(samples + rng.normal(0, 0.004, len(t)), 500), truth(modes)


def shaker(rng: Generator) -> Draw:
    """Driven at its resonance, then switched off."""
    mode = (rng.uniform(10, 60), rng.uniform(0.005, 0.02), 1, rng.uniform(0, 7))
    t = np.arange(-rng.uniform(2, 5), 5, 1e-3)
    samples = np.where(t < 0, np.sin(2 * np.pi * mode[0] * t + mode[3]), ringing(t, [mode]))
    return pc.Signal(samples + rng.normal(0, 0.005, len(t)), 1000), truth([mode])


def fast_mode(rng: Generator) -> Draw:
    """After a lead-in, one mode dies a hundred times sooner than the other."""
    modes = [(rng.uniform(8, 14), 0.01, 1, 0), (rng.uniform(120, 200), 0.06, rng.uniform(1, 3), 0)]
    t = np.arange(8000) / 2000 - rng.uniform(0.1, 0.5)
    return pc.Signal(ringing(t, modes) + rng.normal(0, 0.003, len(t)), 2000), truth(modes)


def beat(rng: Generator) -> Draw:
    """Two coupled pendulums, one of them at rest to begin with."""
    first, damping = rng.uniform(0.6, 1.5), rng.uniform(0.001, 0.004)
    modes = [(first, damping, 1, 0), (first * rng.uniform(1.02, 1.1), damping, 1, np.pi)]
    t = np.arange(6000) / 50 - rng.choice([0, 5])
    return pc.Signal(ringing(t, modes) + rng.normal(0, 0.01, len(t)), 50), truth(modes)
