"""Pauses that are short beside the record, though longer than a gap that is simply filled in."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from prony_core.data import Note
from prony_core.files.options import Question
from prony_core.files.timebase.grid import EXACT, MAX_MENDED_SHARE, SHORT_HOLE, Grid, find_grid

# A pause is short if it is at most this share of the record.
SHORT_PAUSE = 0.02
# No more samples than this are predicted in a row.
LONGEST_FILLED = 2_000
# If the variance grows by this factor across a pause, the structure was struck during it.
STRUCK = 4.0
# A logger may begin a block with a row of zeros. That lies this many times further from the next
# sample than any two of these many after it lie from each other.
PLACEHOLDER_JUMP, PLACEHOLDER_ROWS = 2.0, 16


def bridged(
    stamps: np.ndarray, channels: Sequence[np.ndarray], row: Callable[[int], int]
) -> Grid | None:
    """The grid across the pauses, or between those that cannot be predicted; None if they are
    not short, or the rest has no even pace."""
    stamps = stamps.astype(float)
    steps = np.diff(stamps)
    pace = float(np.median(steps))
    at = np.flatnonzero(steps > (SHORT_HOLE + 1.5) * pace) + 1
    lost = steps[at - 1] / pace - 1 if pace > 0 else np.empty(0)
    if not lost.size or lost.max() > SHORT_PAUSE * len(stamps):
        return None
    if lost.sum() > MAX_MENDED_SHARE * len(stamps):
        return None
    first, stop, notes = _predictable_part(at, lost, channels, row)
    blocks = [first, *at[(at > first) & (at < stop)]]
    rows = np.setdiff1d(np.arange(first, stop), _placeholders(blocks, channels), True)
    # With the pauses closed up, the rows must have an even pace like any others.
    steps = np.diff(stamps[rows])
    excess = np.where(steps > (SHORT_HOLE + 1.5) * pace, steps - pace, 0)
    paused = np.append(0, np.cumsum(excess))
    try:
        grid = find_grid(stamps[rows] - paused, lambda index: row(int(rows[index])))
    except Question:
        return None
    used, positions = rows[grid.used], grid.positions
    if paused[-1]:
        positions = np.arange(len(used)) if positions is None else positions
        positions = positions + (paused[grid.used] - paused[grid.used][0]) / grid.step
        if np.abs(positions - np.round(positions)).max() <= EXACT:
            positions = np.round(positions).astype(int)
        message = (
            f"Samples missing in pauses of the time were filled in from their neighbours: "
            f"{paused[-1] / grid.step:,.0f}, the first before row {row(int(blocks[1]))}."
        )
        notes.append(Note("time_gap", message))
    return replace(
        grid, used=used, positions=positions, notes=(*notes, *grid.notes), alternative=None
    )


def _predictable_part(
    at: np.ndarray, lost: np.ndarray, channels: Sequence[np.ndarray], row: Callable[[int], int]
) -> tuple[int, int, list[Note]]:
    """The rows with the most motion, between the pauses that the rows before do not predict."""
    count = len(channels[0])

    def variance(start: int, stop: int) -> float:
        return float(sum(np.nanvar(values[start:stop]) for values in channels))

    edges, cuts = np.r_[0, at, count], [0]
    for before, here, after, length in zip(edges, at, edges[2:], lost, strict=False):
        reach = 2 * int(length)
        # The first row after a pause may be a placeholder.
        later = variance(min(here + 1, after - 1), min(after, here + reach))
        struck = later > STRUCK * variance(max(before, here - reach), here)
        if struck or length > min(here - before, LONGEST_FILLED):
            cuts.append(int(here))
    if len(cuts) == 1:
        return 0, count, []
    parts = zip(cuts, [*cuts[1:], count], strict=True)
    first, stop = max(parts, key=lambda part: variance(*part) * (part[1] - part[0]))
    message = (
        f"The logger paused where the motion cannot be predicted, so only rows {row(first)} to "
        f"{row(stop - 1)} were used."
    )
    return first, stop, [Note("time_gap", message)]


def _placeholders(starts: Sequence[int], channels: Sequence[np.ndarray]) -> list[int]:
    def is_placeholder(start: int) -> bool:
        steps = np.abs(np.diff([c[start : start + PLACEHOLDER_ROWS] for c in channels]))
        zero = all(values[start] == 0 for values in channels)
        return (
            zero
            and steps.size > 1
            and steps[:, 0].max() > PLACEHOLDER_JUMP * steps[:, 1:].max(initial=0)
        )

    return [start for start in starts if is_placeholder(start)]
