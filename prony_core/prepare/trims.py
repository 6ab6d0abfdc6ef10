"""What is cut from a run although it holds no clear surprise: driving, knocks, rattle, a tail."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from prony_core.prepare.runs import ENDS, JUMP, Decay, rise_after
from prony_core.prepare.surprise import LOUD, Surprises, is_knock, is_regular

# Motion that keeps this share of its power is steady. It was driven if it is so for this many
# times its time constant, as no beat of decaying modes is.
PLATEAU, DRIVEN = 0.85, 1.5
# A knock is worth skipping until the decay has spent this share of its energy.
EARLY = 0.9
# An impact's rattle lasts while the misses are this many times the decay's usual ones. Skipping
# it may cost up to this share of the time in which the decay spends half its energy.
RATTLE, RATTLE_SHARE = 5.0, 0.1
# No mode is still hard to predict after this many windows.
TAKEN_BACK = 30
# The tail is judged in this many blocks. Records longer than this are cut at this multiple of
# the time in which they sink into the background.
BLOCKS, LONG_RECORD, AFTERGLOW = 32, 1 << 17, 4


def trimmed(seen: Surprises, rows: np.ndarray, clipped: np.ndarray, hit: Decay) -> Decay:
    """In the record's own samples."""
    step, window, power = seen.step, seen.window, seen.power
    free = _without_drive(seen, hit)
    late = _without_tail(seen, _without_rattle(seen, _without_knocks(seen, free)))
    start, stop = late.start * step, late.stop * step if late.stop < len(power) else rows.shape[1]
    # What was skipped after a start from rest is taken back if it is nothing but modes.
    rise = rise_after(seen, hit.onset) if hit.start else 0
    before = seen.series[:, max(hit.onset - window, 0) : hit.onset or rise // 2]
    from_rest = rise == hit.start == 0 or (
        before.size and before.var(axis=1).sum() < LOUD * power[rise]
    )
    skipped = rows[:, rise * step : start]
    if (
        from_rest
        and free is hit
        and JUMP * power[rise : late.start + 1].min(initial=np.inf) > power[late.start]
        and late.start - rise < TAKEN_BACK * window
        and not np.any((clipped >= hit.onset * step) & (clipped < start))
        and is_regular(skipped, rows[:, (start + stop) // 2 : stop][:, : 4 * skipped.shape[1]])
    ):
        start = min(rise * step, start)
    return Decay(hit.onset * step, start, stop)


def _without_drive(seen: Surprises, hit: Decay) -> Decay:
    """Starts where a shaker was switched off: the motion holds its power, then falls for good."""
    span = 2 * seen.window
    power = uniform_filter1d(seen.power[hit.start : hit.stop], span)
    end = int(np.flatnonzero(power >= PLATEAU * power.max())[-1])
    low = power[end:] < power.max() * np.exp(-2)
    fall = int(np.argmax(low))
    stays_low = len(low) >= (1 + DRIVEN) * fall and low[fall + span :].all()
    if not (0 < DRIVEN * fall < end - span and stays_low):
        return hit
    return replace(hit, start=hit.start + end + seen.window // 2)


def _without_knocks(seen: Surprises, hit: Decay) -> Decay:
    """Starts after slight early surprises: a hammer's bounce, or clipping that a filter blurred."""
    if hit.start == 0:  # No impact is in the record.
        return hit
    energy = np.cumsum(seen.power[hit.start : hit.stop])
    early = min(int(np.searchsorted(energy, EARLY * energy[-1])), len(energy) // 3)
    part = slice(hit.start, hit.start + early)
    knocks = np.flatnonzero(seen.backward[part] > ENDS * seen.power[part])
    if len(knocks) == 0 or not is_knock(seen, hit.start, hit.start + knocks[-1], hit.stop):
        return hit
    return replace(hit, start=hit.start + int(knocks[-1]) + 1 + seen.window // 4)


def _without_rattle(seen: Surprises, hit: Decay) -> Decay:
    """Starts after the noise of the impact, where that costs little."""
    energy = np.cumsum(seen.power[hit.start : hit.stop])
    blocks = int(np.searchsorted(energy, energy[-1] / 2)) // seen.window
    if RATTLE_SHARE * blocks < 1:
        return hit
    misses = seen.misses[hit.start :][: blocks * seen.window].reshape(blocks, -1).mean(axis=1)
    rattling = np.flatnonzero(misses[: int(RATTLE_SHARE * blocks)] > RATTLE * np.median(misses))
    length = seen.window * int(rattling.max(initial=-1) + 1)
    # With no impact in the record, a brief one may as well be a heavily damped mode.
    if hit.start == 0 and length < 3 * seen.window:
        return hit
    return replace(hit, start=hit.start + length)


def _without_tail(seen: Surprises, hit: Decay) -> Decay:
    """Ends before the structure, once at rest, is stirred again, or a long record's noise."""
    length = hit.stop - hit.start
    long = length * seen.step > LONG_RECORD
    count = 8 * BLOCKS if long else BLOCKS
    size = length // count
    if size < 4 * seen.window and not (long and size):
        return hit
    blocks = seen.power[hit.start :][: count * size].reshape(count, size).mean(axis=1)
    floor = np.quantile(blocks, 0.2)
    alive = np.flatnonzero(blocks > JUMP * floor)
    if len(alive) == 0 or blocks[0] < JUMP**2 * floor:
        return hit
    # A beat comes back sooner than it took to fade.
    pauses = np.flatnonzero(np.diff(alive) > np.maximum(alive[:-1] + 1, 3))
    if len(pauses) and blocks[0] < JUMP * blocks[alive[pauses[0] + 1] :].max():
        return hit
    stop = (alive[pauses[0] + 1] - 1) * size if len(pauses) else length
    if long:
        faded = alive[pauses[0] if len(pauses) else -1] + 1
        stop = min(stop, max(AFTERGLOW * faded * size, LONG_RECORD // seen.step))
    return replace(hit, stop=hit.start + int(stop))
