"""How often `auto` is right on simulated records, and how near it comes to the Cramér–Rao bound."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator

import prony_core as pc
from benchmarks.cases import FAMILIES, NOISES, ROUGH, Case, crowd, noise_alone, two_tones
from benchmarks.measure import show
from prony_core.modal.bound import cramer_rao

# An answer is usable with each frequency and damping within these shares of the truth.
USABLE = (0.01, 0.2)
# Without noise, each frequency must be within this share.
EXACT = 1e-4

Drawn = TypeVar("Drawn")


@dataclass(frozen=True)
class Score:
    """Shares of the records, but for `error` (RMS, over the bound) and `coverage` (of the 95 %
    intervals), which are over the modes of the records with the right number of them."""

    counted: float
    usable: float
    error: float
    coverage: float


def values(modes: Sequence[pc.Mode]) -> np.ndarray:
    return np.array([(mode.frequency, mode.damping) for mode in modes])


def score(cases: Sequence[Case]) -> Score:
    """A record that should earn a note is usable only with it."""
    counted = usable = 0
    errors, covered = [np.empty((0, 2))], [np.empty((0, 2))]
    for case in cases:
        signal = case.signal
        result = pc.identify(signal)
        if len(result.modes) != len(signal.true_modes):
            continue
        misses = np.abs(values(result.modes) - values(signal.true_modes))
        noted = case.note is None or case.note in {note.code for note in result.notes}
        counted += 1
        usable += noted and bool(np.all(misses <= USABLE * values(signal.true_modes)))
        bounds = cramer_rao(signal.true_modes, signal.fs, len(signal.samples), case.noise_std)
        errors.append(misses / np.transpose(bounds))
        stds = np.array([(mode.frequency_std, mode.damping_std) for mode in result.modes])
        covered.append(misses <= 1.96 * stds)
    error = float(np.sqrt(np.mean(np.vstack(errors) ** 2)))
    return Score(counted / len(cases), usable / len(cases), error, float(np.vstack(covered).mean()))


def draws(draw: Callable[[Generator], Drawn], count: int, seed: int) -> list[Drawn]:
    rng = np.random.default_rng([seed, *draw.__name__.encode()])
    return [draw(rng) for _ in range(count)]


def silent_share(exponent: float, count: int, seed: int) -> float:
    """The share of records of noise alone in which no mode is found."""
    rng = np.random.default_rng([seed, round(exponent)])
    cases = [noise_alone(rng, exponent) for _ in range(count)]
    return float(np.mean([not pc.identify(c.signal).modes for c in cases]))


def matrix_pencil(signal: pc.Signal) -> np.ndarray:
    """The frequencies by Hua and Sarkar's matrix pencil, told the true order."""
    hankel = sliding_window_view(signal.samples, min(len(signal.samples) // 2, 200) + 1)
    vectors = np.linalg.svd(hankel, full_matrices=False)[2][: 2 * len(signal.true_modes)].T
    roots = np.linalg.eigvals(np.linalg.lstsq(vectors[:-1], vectors[1:])[0]) + 0j
    return np.sort(np.abs(np.log(roots[roots.imag > 0]))) * signal.fs / (2 * np.pi)


def exact_counts(cases: Sequence[Case]) -> tuple[int, int]:
    """How many noise-free records the matrix pencil gets right, and how many of those `auto`."""

    def right(frequencies: Sequence[float] | np.ndarray, signal: pc.Signal) -> bool:
        truth = values(signal.true_modes)[:, 0]
        return len(frequencies) == len(truth) and bool(np.allclose(frequencies, truth, EXACT, 0))

    fair = [case.signal for case in cases if right(matrix_pencil(case.signal), case.signal)]
    return len(fair), sum(right([m.frequency for m in pc.identify(s).modes], s) for s in fair)


def options_of(description: str | None, count: int) -> tuple[int, int]:
    """The number of draws and the seed, from the command line."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--draws", type=int, default=count, help=f"of each kind (default: {count})")
    parser.add_argument("--seed", type=int, default=3000)
    options = parser.parse_args()
    return options.draws, options.seed


def main() -> None:
    count, seed = options_of(__doc__, 300)
    print(f"`auto` on {count} simulated records of each kind")
    print(f"  {'':<20}{'right count %':>14}{'usable %':>10}{'RMS ÷ bound':>13}{'coverage %':>12}")
    families: list[Score] = []
    rough: list[Score] = []
    for kinds, scores in ((FAMILIES, families), (ROUGH, rough)):
        for name, draw in kinds.items():
            scores.append(got := score(draws(draw, count, seed)))
            # The bound is for white noise on a whole, clean record.
            error = f"{got.error:.2f}" if kinds is FAMILIES else ""
            print(
                f"  {name:<20}{100 * got.counted:>14.1f}{100 * got.usable:>10.1f}{error:>13}"
                f"{100 * got.coverage:>12.1f}",
                flush=True,
            )
    show("worst family: right count", 100 * min(s.counted for s in families), "%", at_least=98)
    show(
        "worst family: RMS error over the bound", max(s.error for s in families), "×", at_most=1.15
    )
    show("lowest coverage", 100 * min(s.coverage for s in families), "%", at_least=92)
    show("highest coverage", 100 * max(s.coverage for s in families), "%", at_most=98)
    show("worst rough record: usable", 100 * min(s.usable for s in rough), "%", at_least=95)
    for name, exponent in NOISES.items():
        share = silent_share(exponent, count, seed)
        show(f"{name} noise alone: no mode", 100 * share, "%", at_least=99)
    for name, draw in (("crowds", crowd), ("two tones", two_tones)):
        fair, right = exact_counts(draws(draw, count, seed))
        show(f"noise-free {name}: right, of the matrix pencil's {fair}", right, "", at_least=fair)


if __name__ == "__main__":
    main()
