"""Samples at which a sensor or recorder ran into its limit."""

from __future__ import annotations

import numpy as np

# A blurred rail is one of these thick, as shares of the range: filters and noise come after it.
RAILS = (0.002, 0.005, 0.012)
# A smooth crest spends no longer at its very top than in a band three times as thick below it. A
# clipped one spends at least this many times as long there, and this many samples more.
PILE_UP, MORE_SAMPLES = 2.0, 6
# A blurred rail needs so many more again: two modes can flatten a few crests by chance.
BY_CHANCE = 4
# Two equal extremes are a rail if the next value lies this many of the data's steps below them.
CLEAR_STEPS = 30
# A flat top this many samples long is no accident of sampling a steady tone in step.
FLAT_TOP = 3
# More samples than this near one extreme are a long record at rest there, and too many to sort.
MOST_NEAR = 4_000_000


def clipped_samples(rows: np.ndarray) -> np.ndarray:
    """The rising indices at which any of the (channels, n) `rows` sits on a rail."""
    found = [np.empty(0, dtype=int)]
    for row in rows:
        low, high = row.min(), row.max()
        if low < high:
            found += [_on_rail(row, high, high - low), _on_rail(row, low, high - low)]
    return np.unique(np.concatenate(found))


def _on_rail(row: np.ndarray, rail: float, span: float) -> np.ndarray:
    within = (row > rail - span / 8) & (row < rail + span / 8)
    if np.count_nonzero(within) > MOST_NEAR:
        return np.empty(0, dtype=int)
    near = np.flatnonzero(within)
    depths = np.abs(row[near] - rail)
    levels = np.unique(depths)
    on = near[:0]
    if len(levels) < 2:  # A channel of a few levels, such as a switch or a dead one.
        return on
    step = np.diff(levels).min()
    if np.sum(depths == 0) > 1 and levels[1] > CLEAR_STEPS * step:
        on = near[depths == 0]
    # Coarse steps make a plateau of every crest, so one step is the thinnest rail.
    for thickness in (0.9 * step, *(share * span for share in RAILS if share * span > step)):
        top = near[depths <= thickness]
        more = MORE_SAMPLES + (BY_CHANCE if thickness > step else 0)
        if len(top) >= PILE_UP * (np.sum(depths <= 4 * thickness) - len(top)) + more:
            on = top
    # A rest position at one extreme is no rail.
    if not 0 < len(on) < 0.45 * len(row):
        return on[:0]
    runs = np.split(on, np.flatnonzero(np.diff(on) > 1) + 1)
    # Nor is a level that the record begins at, or settles on, and stays near.
    held = np.sum(near <= on[-1]) > on[-1] or np.sum(near >= on[0]) == len(row) - on[0]
    in_step = max(map(len, runs)) < FLAT_TOP and np.ptp(on) > len(row) / 2
    return on[:0] if held or in_step else on
