"""Filling in missing samples without changing any decay."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# A predictor of this order follows a dozen modes and an offset.
PREDICTOR_ORDER = 26
# Across a long hole it must reach further: this many times the hole's length, up to this order.
REACH, HIGHEST_ORDER = 2, 120
# The predictor is fitted afresh to each block, so the work grows in step with the record.
BLOCK = 512
# Where more blocks than this have holes, the record is cut into this many sections, each with one
# predictor, learnt from this many rows. The loudest few blocks still get their own.
MANY_BLOCKS, SECTIONS, LEARNT_ROWS, LOUDEST_BLOCKS = 128, 12, 1_200, 2
# This share of a matrix's diagonal is added to it, so that a record without noise can be solved.
RIDGE = 1e-12


def runs_of(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of True starts, and its length."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2] - edges[::2]


def fill_holes(values: np.ndarray) -> None:
    """Replace each NaN, in place, by what the samples around it predict.

    A sum of decaying sinusoids obeys a linear recurrence, so this is exact for a clean ring-down
    however few samples a cycle has.
    """
    holes = ~np.isfinite(values)
    places = np.flatnonzero(holes)
    if not places.size:
        return
    starts, lengths = runs_of(holes)
    edges = np.union1d(starts - 1, starts + lengths)
    edges = edges[(edges >= 0) & (edges < len(values))]
    values[places] = np.interp(places, edges, values[edges])
    if (long := lengths > HIGHEST_ORDER).any():
        # Every k-th sample obeys a recurrence too, and among those a hole is k times shorter.
        stride = -(-int(lengths.max()) * REACH // HIGHEST_ORDER)
        for phase in range(stride):
            _fill_sections(values[phase::stride], holes[phase::stride], -(-SECTIONS // stride))
        holes[places[np.repeat(long, lengths)]] = False
    places = np.flatnonzero(holes)
    blocks = np.unique(places // BLOCK)
    if len(blocks) > MANY_BLOCKS:
        _fill_sections(values, holes, SECTIONS)
        whole = values[: len(values) // BLOCK * BLOCK].reshape(-1, BLOCK)
        loudest = np.argsort(np.ptp(whole, axis=1))[-LOUDEST_BLOCKS:]
        blocks = np.intersect1d(blocks, [0, *loudest, len(whole) - 1, len(whole)])
    for block in blocks:
        start = max(0, block * BLOCK - BLOCK // 2)
        part = slice(start, (block + 1) * BLOCK + BLOCK // 2)
        own = places[slice(*np.searchsorted(places, [block * BLOCK, (block + 1) * BLOCK]))]
        values[own] = _predicted(values[part], holes[part])[own - start]


def _fill_sections(values: np.ndarray, holes: np.ndarray, count: int) -> None:
    size = -(-len(values) // count)
    for start in range(0, len(values), size):
        margin = min(start, BLOCK)
        part = slice(start - margin, start + size + BLOCK)
        _fill_section(values[part], holes[part], slice(margin, margin + size))


def _fill_section(values: np.ndarray, holes: np.ndarray, own: slice) -> None:
    """All the holes in `own` by one predictor, in one banded system of equations."""
    from scipy.linalg import solveh_banded

    places = np.flatnonzero(holes)
    if not places.size:
        return
    order, whole = _order(holes)
    if order < 2 or not np.ptp(values):
        return
    centred = values - values.mean()
    # Half of the rows follow the largest motion, and half are spread over the section.
    firsts = np.flatnonzero(whole)
    loud = firsts[np.searchsorted(firsts, np.abs(centred).argmax()) :][: LEARNT_ROWS // 2]
    spread = firsts[:: max(1, 2 * len(firsts) // LEARNT_ROWS)]
    rows = sliding_window_view(centred, order + 1)[np.r_[loud, spread]]
    gram = rows.T @ rows
    gram += RIDGE * np.trace(gram) * np.eye(order + 1)
    taps = np.append(-np.linalg.solve(gram[:-1, :-1], gram[:-1, -1]), 1)
    # The squared prediction error is a quadratic form in the samples, with these diagonals.
    diagonals = np.correlate(taps, taps, "full")
    gradient = np.zeros(len(values))
    padded = np.pad(centred, order, mode="reflect", reflect_type="odd")
    for start, stop in _spans(holes):
        gradient[start:stop] = np.correlate(padded[start : stop + 2 * order], diagonals)
    by_lag = np.append(diagonals[order:], 0)
    width = int((np.searchsorted(places, places + order, "right") - np.arange(len(places))).max())
    later = sliding_window_view(np.append(places, [places[-1] + order + 1] * (width - 1)), width)
    bands = by_lag.take(np.minimum(later - places[:, None], order + 1)).T
    bands[0] *= 1 + RIDGE
    change = solveh_banded(bands, gradient[places], lower=True, check_finite=False)
    inside = (places >= own.start) & (places < own.stop)
    reach = 2 * np.abs(centred).max()
    values[places[inside]] -= np.clip(change[inside], -reach, reach)


def _spans(holes: np.ndarray) -> Iterable[tuple[int, int]]:
    """Each run of holes; or the whole, where there are too many runs to take one by one."""
    starts, lengths = runs_of(holes)
    if len(starts) > len(holes) / HIGHEST_ORDER:
        return [(0, len(holes))]
    return zip(starts.tolist(), (starts + lengths).tolist(), strict=True)


def _order(holes: np.ndarray) -> tuple[int, np.ndarray]:
    """The predictor's order, and which windows of one sample more are without a hole."""
    wanted = np.clip(REACH * runs_of(holes)[1].max(initial=0), PREDICTOR_ORDER, HIGHEST_ORDER)
    order, so_far = min(int(wanted), len(holes) // 4), np.append(0, np.cumsum(holes))
    # Where holes are many, only a lower order finds enough unbroken stretches to learn from.
    while (whole := so_far[order + 1 :] == so_far[: -order - 1]).sum() < 3 * order and order >= 2:
        order = order * 2 // 3
    return order, whole


def _predicted(values: np.ndarray, holes: np.ndarray) -> np.ndarray:
    order, whole = _order(holes)
    scale = np.abs(values).max()
    if order < 2 or not scale:
        return values
    known = np.where(holes, 0, values / scale)
    windows = sliding_window_view(known, order + 1)
    # Of all recurrences, the one that the whole stretches obey best, forwards or backwards.
    backwards = holes[:order].any()
    rows = windows[whole][:, ::-1] if backwards else windows[whole]
    taps = np.append(-np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=1e-10)[0], 1)
    taps = taps[::-1] if backwards else taps
    lags = np.flatnonzero(holes) - np.flatnonzero(~whole)[:, None]
    effect = np.where((lags >= 0) & (lags <= order), taps[np.clip(lags, 0, order)], 0)
    guess = values[holes] / scale
    error = windows[~whole] @ taps + effect @ guess
    result = values.copy()
    result[holes] = scale * np.clip(guess - np.linalg.lstsq(effect, error, rcond=1e-6)[0], -2, 2)
    return result
