"""Whether uneven stamps tell when the samples were taken, or only when they were written down.

A sensor on a clock of its own samples evenly, however late a computer stamps its values, and
resampling to such stamps would add false modes. The samples settle it: they follow from their
neighbours much better on the right timing than on the wrong one.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prony_core.files.timebase import mend
from prony_core.files.timebase.grid import Grid
from prony_core.files.timebase.resampling import on_grid

# The timings are compared on this many rows around the largest motion, of this many channels.
ROWS, CHANNELS = 1_024, 4
# A predictor of this order follows the few strongest modes, whose slopes make a timing matter.
ORDER = 12
# Resampling smooths noise, or roughens it, by less than this factor in power.
CLEARLY = 1.5


def likelier(grid: Grid, channels: Sequence[np.ndarray]) -> Grid:
    """The grid, or its alternative if the samples clearly speak for that."""
    other = grid.alternative
    if other is None:
        return grid
    ratios = []
    for values in channels[:CHANNELS]:
        known = np.isfinite(values)
        peak = int(np.argmax(np.where(known, np.abs(values - values[known].mean()), 0)))
        start = max(0, min(peak, len(values) - ROWS))
        ours, theirs = (_surprise(each, values, start) for each in (grid, other))
        ratios.append(np.log(ours / theirs))
    telling = max(filter(np.isfinite, ratios), key=abs, default=0)
    return other if telling > np.log(CLEARLY) else grid


def _surprise(grid: Grid, values: np.ndarray, start: int) -> np.floating:
    """The power that a linear predictor leaves of the rows from `start`, if they lie on `grid`."""
    rows = np.arange(len(values))[grid.used]
    positions = np.arange(len(rows)) if grid.positions is None else grid.positions
    part = (rows >= start) & (rows < start + ROWS) & np.isfinite(values[rows])
    if part.sum() < 8 * ORDER:
        return np.float64(np.nan)
    positions = positions[part] - positions[part][0]
    samples = on_grid(positions, values[rows[part]].astype(float))
    mend.fill_holes(samples)
    windows = sliding_window_view(samples - samples.mean(), ORDER + 1)
    # Each from its neighbours on both sides would reward a spline for its smoothness.
    before, last = windows[:, :-1], windows[:, -1]
    return np.mean((last - before @ np.linalg.lstsq(before, last)[0]) ** 2)
