"""Ambient, growing, complex and overdamped records: simulated, and measured beside pyOMA2."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

import prony_core as pc
from benchmarks.accuracy import draws, options_of, values
from benchmarks.measure import afresh, have, race, show
from prony_core.simulate import kinds

# A record, its true parameters, how to read them off a result, and their Cramér–Rao bounds.
Reading = Callable[[pc.Result], np.ndarray]
Draw = tuple[pc.Signal, np.ndarray, Reading, np.ndarray]
# Each measured record, its band in Hz, and the frequencies there, from its spectrum or pyOMA2.
MEASURED = {
    "building.txt": ((0.5, 1.8), (0.92, 0.985, 1.30)),
    "turbine-parked.csv": ((0.1, 1.5), (0.231, 0.237, 0.739, 1.296, 1.319)),
}


def ambient(rng: Generator) -> pc.Signal:
    """One to three modes on one to four channels, for 1,500 cycles of the lowest."""
    channels, first = rng.integers(1, 5), rng.uniform(0.5, 3)
    frequencies = first * np.cumprod([1, *rng.uniform(1.3, 2.5, rng.integers(0, 3))])
    modes = [
        pc.Mode(
            f,
            rng.uniform(0.005, 0.03),
            rng.uniform(0.3, 1),
            shape=rng.uniform(0.3, 1, channels) * rng.choice([-1, 1], channels),
        )
        for f in frequencies
    ]
    return kinds.ambient(
        modes, frequencies[-1] * rng.uniform(4, 8), 1500 / first, rng.uniform(10, 30), rng
    )


def ambient_score(records: list[pc.Signal]) -> tuple[float, float]:
    """The share with one row a mode, within 2 % in frequency and a factor of 1.6 in damping; and
    how often the 95 % intervals hold the truth."""
    right, covered = 0, []
    for record in records:
        modes, truth = pc.identify(record).modes, values(record.true_modes)
        if len(modes) == len(truth):
            right += bool(
                np.all(np.abs(np.log(values(modes) / truth + 1e-9)) < np.log([1.02, 1.6]))
            )
            stds = [(mode.frequency_std, mode.damping_std) for mode in modes]
            covered += list(np.abs(values(modes) - truth) <= 1.96 * np.array(stds))
    return right / len(records), float(np.mean(covered))


def _bounds(model: Callable[[np.ndarray], np.ndarray], truth: np.ndarray, std: float) -> np.ndarray:
    """From the model's derivatives by central differences, for white noise in each real part."""
    steps = np.diag(1e-6 * np.abs(truth))
    rows = np.array(
        [(model(truth + step) - model(truth - step)) / (2 * step.sum()) for step in steps]
    )
    return np.asarray(std * np.sqrt(np.diag(np.linalg.inv((rows @ rows.conj().T).real))))


def _ringing(rng: Generator, poles: list[tuple[float, float]], t: np.ndarray, real: bool) -> Draw:
    truth = np.array([(*pole, rng.uniform(0.5, 1), rng.uniform(0.1, 3)) for pole in poles]).ravel()

    def model(parameters: np.ndarray) -> np.ndarray:
        waves = [
            a * np.exp(pc.Mode(f, z).pole * t + 1j * p) for f, z, a, p in parameters.reshape(-1, 4)
        ]
        return np.asarray(np.sum(waves, axis=0).imag if real else np.sum(waves, axis=0))

    std = 10 ** rng.uniform(-2.3, -1.3)
    noise = rng.normal(0, std, len(t)) if real else rng.normal(0, std, 2 * len(t)).view(complex)
    wanted = np.tile([True, True, False, False], len(poles))
    signal = pc.Signal(model(truth) + noise, 1 / t[1])
    return (
        signal,
        truth[wanted],
        lambda r: values(r.modes).ravel(),
        _bounds(model, truth, std)[wanted],
    )


def growing(rng: Generator) -> Draw:
    """A mode that grows up to twentyfold, alone or beside one that decays."""
    poles = [
        (rng.uniform(0.25, 0.6), -rng.uniform(0.002, 0.012)),
        (rng.uniform(0.9, 1.5), rng.uniform(0.01, 0.05)),
    ]
    return _ringing(rng, poles[: rng.integers(1, 3)], np.arange(1800) / 30, real=True)


def complex_record(rng: Generator) -> Draw:
    """Three lines, two of them nearly each other's mirror image."""
    first = rng.uniform(50, 200)
    frequencies = (-first, first * rng.uniform(0.99, 1.01), rng.uniform(250, 450))
    return _ringing(
        rng,
        [(f, rng.uniform(0.002, 0.01)) for f in frequencies],
        np.arange(1000) / 1000,
        real=False,
    )


def overdamped(rng: Generator) -> Draw:
    """Two real poles, three to eight times apart."""
    t, slow, std = np.arange(1000) / 1000, rng.uniform(4, 10), 10 ** rng.uniform(-3.3, -2.3)
    truth = np.array([slow, slow * rng.uniform(3, 8), 1, rng.uniform(0.3, 1) * rng.choice([-1, 1])])

    def model(parameters: np.ndarray) -> np.ndarray:
        return np.asarray(np.exp(-np.outer(t, parameters[:2])) @ parameters[2:])

    def rates(result: pc.Result) -> np.ndarray:
        return np.array([one.rate for one in result.exponentials])

    signal = pc.Signal(model(truth) + rng.normal(0, std, len(t)), 1000)
    return signal, truth[:2], rates, _bounds(model, truth, std)[:2]


def bound_score(drawn: list[Draw]) -> tuple[float, float]:
    """The share with the right number of poles, and their RMS error over the bound."""
    pairs = [(read(pc.identify(signal)), truth, bounds) for signal, truth, read, bounds in drawn]
    errors = [
        (found - truth) / bounds for found, truth, bounds in pairs if len(found) == len(truth)
    ]
    return len(errors) / len(drawn), float(np.sqrt(np.mean(np.concatenate([[], *errors]) ** 2)))


def ssi_cov(signal: pc.Signal) -> np.ndarray:
    """The frequencies of pyOMA2's covariance-driven SSI that are stable at its highest order."""
    from pyoma2.algorithms import SSI
    from pyoma2.setup import SingleSetup

    logging.disable(logging.INFO)
    setup, algorithm = (
        SingleSetup(signal.samples.T, fs=signal.fs),
        SSI(name="SSI", method="cov", br=40, ordmax=60),
    )
    setup.add_algorithms(algorithm)
    setup.run_all()
    return np.asarray(algorithm.result.Fn_poles[algorithm.result.Lab[:, -1] == 1, -1])


def _tally(found: np.ndarray, band: tuple[float, float], listed: tuple[float, ...]) -> str:
    found = found[(found > band[0]) & (found < band[1])]
    nearest = [np.argmin(np.abs(np.array(listed) - f)) for f in found]
    matched = {k for k, f in zip(nearest, found, strict=True) if abs(f / listed[k] - 1) < 0.015}
    return f"{len(matched)} of {len(listed)} modes and {len(found) - len(matched)} further rows"


def main() -> None:
    count, seed = options_of(__doc__, 200)
    print(f"`auto` on {count} simulated records of each other kind")
    right, coverage = ambient_score(draws(ambient, count, seed))
    show("ambient, 1,500 cycles: right", 100 * right, "%", at_least=90)
    show("ambient: coverage", 100 * coverage, "%", at_least=90)
    for kind in (growing, complex_record, overdamped):
        right, error = bound_score(draws(kind, count, seed))
        show(f"{kind.__name__.replace('_', ' ')}: right count", 100 * right, "%", at_least=95)
        show(
            f"{kind.__name__.replace('_', ' ')}: RMS error over the bound", error, "×", at_most=1.2
        )
    if not (folder := os.environ.get("PRONY_TEST_DATA")) or not have("pyoma2"):
        return
    os.environ["TQDM_DISABLE"] = "1"
    for name, (band, listed) in MEASURED.items():
        signal = pc.read(Path(folder, "ambient", name))
        assert isinstance(signal, pc.Signal)
        print(f"  {name}: auto {_tally(values(pc.identify(signal).modes)[:, 0], band, listed)}")
        print(f"  {name}: SSI-cov {_tally(ssi_cov(signal), band, listed)}")
        ours, theirs = race(partial(afresh, signal), partial(ssi_cov, signal), rounds=3)
        show(f"{name}: faster than SSI-cov ({theirs:.2f} s)", theirs / ours, "×", at_least=1)


if __name__ == "__main__":
    main()
