"""Filling in missing samples and evening out jitter, without changing any decay."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# A predictor of this order follows a dozen modes and an offset.
PREDICTOR_ORDER = 26
# Across a long hole it must reach further: this many times the hole's length, up to this order.
REACH, HIGHEST_ORDER = 2, 120
# A grid point further than this from any sample, in steps, is in a hole.
NEAR = 0.8
# The predictor is fitted afresh to each block, so the work grows in step with the record.
BLOCK = 512
# A quintic spline is within 0.1 % down to five samples a cycle. It swings where stamps crowd
# to under this share of a step, and the cubic is used there.
CROWDED = 0.4
# Rows resampled at a time, and the overlap in which a spline's end effects die away.
SPLINE_ROWS, SPLINE_OVERLAP = 50_000, 40
# This many samples at the extreme value are a clipped stretch.
CLIPPED_SAMPLES = 3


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
    values[places] = np.interp(places, np.flatnonzero(~holes), values[~holes])
    starts, lengths = runs_of(holes)
    for start, length in zip(
        starts[lengths > HIGHEST_ORDER], lengths[lengths > HIGHEST_ORDER], strict=True
    ):
        _fill_long(values, holes, int(start), int(length))
        holes[start : start + length] = False
    places = np.flatnonzero(holes)
    for block in np.unique(places // BLOCK):
        start = max(0, block * BLOCK - BLOCK // 2)
        part = slice(start, (block + 1) * BLOCK + BLOCK // 2)
        own = places[slice(*np.searchsorted(places, [block * BLOCK, (block + 1) * BLOCK]))]
        values[own] = _predicted(values[part], holes[part])[own - start]


def _fill_long(values: np.ndarray, holes: np.ndarray, start: int, length: int) -> None:
    """Every k-th sample obeys a recurrence too, and among those the hole is k times shorter."""
    stride = -(-length * REACH // PREDICTOR_ORDER)
    first = max(0, start - stride * BLOCK // 2)
    for phase in range(first, first + stride):
        part = slice(phase, start + length + stride * BLOCK // 2, stride)
        own = np.arange(*part.indices(len(values)))
        inside = (own >= start) & (own < start + length)
        values[own[inside]] = _predicted(values[part], holes[part])[inside]


def _predicted(values: np.ndarray, holes: np.ndarray) -> np.ndarray:
    wanted = np.clip(REACH * runs_of(holes)[1].max(), PREDICTOR_ORDER, HIGHEST_ORDER)
    order = min(int(wanted), len(values) // 4)
    # Where holes are many, only a lower order finds enough unbroken stretches to learn from.
    while order >= 2:
        whole = ~sliding_window_view(holes, order + 1).any(axis=1)
        if whole.sum() >= 3 * order:
            break
        order = order * 2 // 3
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


def on_grid(positions: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The values at 0, 1, 2, ... from those at rising `positions`; NaN where none is near."""
    grid = np.arange(round(positions[-1]) + 1)
    if positions.dtype.kind == "i":
        result = np.full(len(grid), np.nan)
        result[positions] = values
        return result
    known = np.isfinite(values)
    positions = positions[known]
    result = _resampled(positions, values[known].astype(float), len(grid))
    after = np.clip(np.searchsorted(positions, grid), 1, len(positions) - 1)
    distance = np.minimum(np.abs(positions[after] - grid), np.abs(grid - positions[after - 1]))
    result[distance > NEAR] = np.nan
    return result


def _resampled(positions: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The values at 0, 1, ... `count` − 1, from those at uneven, rising `positions`.

    Straight lines between the samples would lower every peak, by more the higher its frequency.
    """
    from scipy.interpolate import make_interp_spline

    result = np.empty(count)
    for start in range(0, count, SPLINE_ROWS):
        grid = np.arange(start, min(start + SPLINE_ROWS, count))
        first, last = np.searchsorted(positions, grid[[0, -1]])
        part = slice(max(0, first - SPLINE_OVERLAP), last + SPLINE_OVERLAP)
        degree = 5 if np.diff(positions[part]).min() > CROWDED else 3
        degree = degree if len(positions[part]) > degree else 1
        spline = make_interp_spline(positions[part], values[part], k=degree, check_finite=False)
        result[grid] = spline(grid)
    _keep_clipping(result, positions, values)
    return result


def _keep_clipping(result: np.ndarray, positions: np.ndarray, values: np.ndarray) -> None:
    """A spline ripples along a clipped stretch, which would hide that it is clipped."""
    for rail, inside in ((values.max(), np.minimum), (values.min(), np.maximum)):
        at_rail = values == rail
        if at_rail.sum() >= CLIPPED_SAMPLES:
            inside(result, rail, out=result)
            result[np.interp(np.arange(len(result)), positions, at_rail) > 0.5] = rail
