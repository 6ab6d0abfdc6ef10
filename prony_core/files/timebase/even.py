"""The ways to an even grid, from the one that changes the samples least."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from prony_core.files.options import Question
from prony_core.files.timebase import irregular
from prony_core.files.timebase.grid import Grid, find_grid
from prony_core.files.timebase.jitter import CLEARLY, likelier
from prony_core.files.timebase.pauses import bridged
from prony_core.files.timebase.ragged import smoothed

# Up to this many irregular points are fitted rather than interpolated: they are too few for a
# predictor to learn from, and seldom close enough for a spline.
FEW_POINTS = 200

# A grid, with the samples on it where they are more than the rows in their places.
Evened = tuple[Grid, np.ndarray | None]


def as_stamped(
    stamps: np.ndarray, channels: Sequence[np.ndarray], row: Callable[[int], int]
) -> Evened:
    """The grid of stamps that are even but for rounding, jitter and small gaps."""
    return likelier(find_grid(stamps, row), channels), None


def evened(stamps: np.ndarray, channels: Sequence[np.ndarray], row: Callable[[int], int]) -> Evened:
    """`as_stamped`, or else what long pauses, ragged steps or irregular times allow.

    Raises:
        Question: Nothing can be made of these times. It names the row where they fail.
    """
    odd = irregular.is_irregular(stamps)
    few = odd and len(stamps) <= FEW_POINTS
    try:
        grid, _ = as_stamped(stamps, channels, row)
    except Question:
        if across := bridged(stamps, channels, row):
            return across, None
        found = None if few else smoothed(stamps, channels)
        if found := found or (irregular.moved(stamps, channels) if odd else None):
            return found
        raise
    if not few:
        return grid, None
    if untouched := grid if grid.positions is None else grid.alternative:
        # The stamps may tell only when even samples were written down.
        left = (irregular.unexplained(t, channels) for t in (np.arange(len(stamps)), stamps))
        if next(left) < CLEARLY * next(left):
            return untouched, None
    return irregular.moved(stamps, channels) or (grid, None)
