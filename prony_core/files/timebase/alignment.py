"""Channels that start at different times, and blocks of samples that may follow each other."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from prony_core.data import Note
from prony_core.files.table import Sampling, listed
from prony_core.files.timebase import mend

# Starts this near, in steps, are the same: the phase error is 0.2° at most.
SAME_START = 1e-3
# Channels that share less of their length than this were recorded one after another.
LEAST_OVERLAP = 0.5
# A sinc of this half-width in a Kaiser window of this β delays by a fraction of a step, to
# within 0.02 % up to 0.9 of the Nyquist frequency.
HALF_WIDTH, KAISER_BETA = 32, 9.0
# A computer's clock stamps a block to within this many seconds.
CLOCK_SLACK = 0.02
# A file of more blocks than this is one log, whatever their stamps.
MOST_PARTS = 50


def follows_on(before: Sampling, count: int, start: float, slack: float = 0.0) -> bool:
    """Whether a block that begins at `start` goes on from `count` samples of the one `before`."""
    if before.step is None:
        return True
    length = count * before.step
    return abs(start - before.start - length) <= before.step / 2 + 2 * before.std * length + slack


def lined_up(
    samples: np.ndarray, starts: np.ndarray, fs: float, names: Sequence[str], notes: list[Note]
) -> np.ndarray:
    """(channels, n) samples that begin at `starts` (in s), at the times of the last to begin."""
    leads = (starts.max() - starts) * fs
    if not leads.max() > SAME_START:
        return samples
    late = listed([name for name, start in zip(names, starts, strict=True) if start > starts.min()])
    what = f"By the file's own times, {late} began up to {np.ptp(starts):.4g} s after the rest."
    if leads.max() > (1 - LEAST_OVERLAP) * samples.shape[1]:
        message = (
            f"{what} The channels were taken as separate records, whose amplitudes and phases "
            "cannot be compared."
        )
        notes.append(Note("not_simultaneous", message))
        return samples
    count = samples.shape[1] - math.ceil(leads.max() - SAME_START)
    notes.append(Note("channels_shifted", f"{what} All were brought to the same times."))
    return np.array([_ahead(row, lead)[:count] for row, lead in zip(samples, leads, strict=True)])


def _ahead(values: np.ndarray, lead: float) -> np.ndarray:
    """The values `lead` steps later. A filter that is the same throughout changes no pole."""
    whole = math.floor(lead + SAME_START)
    if lead - whole < SAME_START:
        return values[whole:]
    padded = np.pad(values, HALF_WIDTH, constant_values=np.nan)
    mend.fill_holes(padded)
    lags = np.arange(1 - HALF_WIDTH, HALF_WIDTH + 1) - (lead - whole)
    taps = np.sinc(lags) * np.i0(KAISER_BETA * np.sqrt(1 - (lags / HALF_WIDTH) ** 2))
    return np.correlate(padded, taps / taps.sum())[1 + whole :]
