"""Records whose time steps are too ragged to mend, but short beside the motion.

Phones log so. A spline with knots further apart than the samples is fitted by least squares,
which is a low-pass filter and leaves every decay rate as it is.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from prony_core.data import Note
from prony_core.files.timebase.grid import GAP, LONG_HOLE, Grid

DEGREE = 3
# Fewer odd steps than this are gaps, which are reported and not smoothed over.
MANY_STEPS = 20
# A cubic spline is held by the data across a step of up to two knots, if such steps are rare.
LONGEST_STEP, USUAL_STEP = 2.0, 0.8
# A spline that leaves more than this share of a channel's variance has lost its motion.
MAX_LOST = 0.1
# So has one that leaves a tone with this share, which would come back at a false frequency. A tone
# has this many times the power of the median line, which no line of noise reaches.
MAX_TONE, TONE_HEIGHT = 1e-3, 30
# This much stiffness settles the spline where the data leaves it free, and bends it nowhere else.
STIFFNESS = 1e-4


def smoothed(stamps: np.ndarray, channels: Sequence[np.ndarray]) -> tuple[Grid, np.ndarray] | None:
    """A coarser grid and the channels on it; None unless that keeps their motion."""
    from scipy import sparse
    from scipy.interpolate import BSpline
    from scipy.sparse.linalg import spsolve

    steps = np.abs(np.diff(stamps.astype(float)))
    step = float(max(steps.max() / LONGEST_STEP, np.percentile(steps, 99) / USUAL_STEP))
    many = np.count_nonzero(steps > GAP * np.median(steps)) >= MANY_STEPS
    if not many or not 0 < step < np.ptp(stamps) * min(LONG_HOLE / len(stamps), 1 / MANY_STEPS):
        return None
    positions = (stamps.astype(float) - stamps.min()) / step
    count = int(positions.max()) + 1
    if count > len(stamps):
        return None
    knots = np.arange(-DEGREE, count + DEGREE + 1.0)
    size = count + DEGREE
    bends = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(size - 2, size))
    samples, kept = np.empty((len(channels), count)), []
    for values, out in zip(channels, samples, strict=True):
        known = np.isfinite(values)
        if known.mean() < 1 - MAX_LOST:
            return None
        basis = BSpline.design_matrix(positions[known], knots, DEGREE)
        normal = basis.T @ basis + STIFFNESS * bends.T @ bends
        weights = spsolve(normal.tocsc(), basis.T @ values[known], permc_spec="NATURAL")
        left, power = values[known] - basis @ weights, np.var(values[known])
        tone = _tone(positions[known] * len(stamps) / count, left)
        kept.append(np.var(left) <= MAX_LOST * power and tone <= MAX_TONE * power)
        out[:] = BSpline(knots, weights, DEGREE)(np.arange(count))
    message = (
        "The time steps are very uneven, so the record was smoothed and resampled at "
        f"{count / len(stamps):.0%} of its mean rate. Faster motion than that can show is lost."
    )
    grid = Grid(step, slice(None), notes=(Note("time_jitter", message),))
    strongest = np.argmax([np.nanvar(values) for values in channels])
    return (grid, samples) if kept[strongest] and np.mean(kept) >= 0.5 else None


def _tone(positions: np.ndarray, values: np.ndarray) -> float:
    """The power in the lines that stand out of the spectrum of values at these positions."""
    power = np.abs(np.fft.rfft(np.bincount(np.round(positions).astype(int), values))) ** 2
    return float(2 * power[power > TONE_HEIGHT * np.median(power)].sum() / len(values) ** 2)
