"""From a column of stamps to an even grid: rounding, jitter, repeats and gaps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from prony_core.data import Note
from prony_core.files.options import Question
from prony_core.files.timebase.digits import resolution_of

# Stamps this near an even grid, in steps, are on it: the phase error is 0.2° at most.
EXACT = 1e-3
# A step this many times the usual one has lost a sample. Jitter stays below it.
GAP = 1.6
# A hole of this many samples is mended. So is one of this share of a long record, which is too
# little of it to bias a decay, up to the length that the samples around it can still predict.
SHORT_HOLE, HOLE_SHARE, LONG_HOLE = 10, 0.002, 100
# The share of a record that may be made up in all.
MAX_MENDED_SHARE = 0.1
# A logger that keeps pausing, to write to its card, leaves no long stretch to choose instead.
# From this many pauses on, each is filled if it is at most this share of the usual run of rows.
MANY_PAUSES, PAUSE_SHARE = 2, 0.2
# Loggers often stall as they start or stop. Up to this share of the rows is dropped for that.
MAX_EDGE_SHARE = 0.02
# Stamps under this share of the mean step apart are the same instant. Where a fifth of them are,
# they tell when packets of samples arrived, not when each was taken.
SAME_INSTANT, PACKET_SHARE = 0.2, 0.2
# Steps that differ by under this share are no jitter that could be told from arithmetic.
DRIFT = 0.01
# The usual steps are judged from this many.
SAMPLE = 100_000
# A stamp that is only late is so by no more than this many steps; further off, the pace changed.
MAX_LATE = 10
# The pace is compared between this many stretches, each long enough to average its jitter out.
STRETCHES = 8
# A rounded stamp is within half a digit of the true line, and this near to the fitted one.
ROUNDING = 0.75
# Runs shorter than this, on average, fit a line whatever their jitter.
SHORTEST_RUN = 16
# Stamps checked at a time, which fit a processor's cache.
BLOCK = 2**14


@dataclass(frozen=True, eq=False)
class Grid:
    """Where each row lies on an even grid.

    Attributes:
        step: In the stamps' unit.
        used: The rows that are kept.
        positions: Theirs on the grid, in steps; None where they are 0, 1, 2, ...
        error: How far the last stamp may be off through rounding, in the stamps' unit.
        alternative: Another reading of the stamps, for which only the samples can speak.
        std: The step's relative standard deviation, where the stamps scatter about the grid.
    """

    step: float
    used: slice | np.ndarray
    positions: np.ndarray | None = None
    notes: tuple[Note, ...] = ()
    error: float = 0.0
    alternative: Grid | None = None
    std: float = 0.0


def find_grid(stamps: np.ndarray, row: Callable[[int], int]) -> Grid:
    """The even grid behind `stamps`. `row` gives the file's number for a row, for messages."""
    step = float(stamps[-1] - stamps[0]) / (len(stamps) - 1)
    if step > 0 and _furthest(stamps, step, float(stamps[0])) <= EXACT * step:
        return Grid(step, slice(None), error=EXACT * step)
    single = stamps.dtype == np.float32
    stamps = stamps.astype(float, copy=False)
    steps = np.diff(stamps)
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        return _reversed(stamps, row)
    used, notes = _without_stray_edges(stamps, steps, row)
    stamps, first = stamps[used], used.start
    steps = np.diff(stamps)
    if np.any(steps < 0) or not np.any(steps > 0):
        at = int(np.argmax(steps < 0)) + 1
        verb = "goes back" if steps[at - 1] else "stands still"
        raise _broken(f"The time {verb} at row {row(first + at)}", row(first + at))

    def own_row(index: int) -> int:
        return row(first + index)

    grid = (
        _rounded(stamps, steps, single)
        or _paused(stamps, steps, own_row)
        or _uneven(stamps, steps, own_row)
    )
    return _among(grid, np.arange(used.start, used.stop), notes)


def too_much_missing(holes: np.ndarray, count: int) -> bool:
    """Whether holes of these lengths, among `count` samples, are past mending."""
    longest = np.clip(HOLE_SHARE * count, SHORT_HOLE, LONG_HOLE)
    return bool(holes.max() > longest or holes.sum() > max(1, MAX_MENDED_SHARE * count))


def _among(grid: Grid, rows: np.ndarray, notes: list[Note]) -> Grid:
    """The grid of some of a table's `rows`, as that of the table."""
    other = grid.alternative and _among(grid.alternative, rows, notes)
    return replace(grid, used=rows[grid.used], notes=(*notes, *grid.notes), alternative=other)


def _furthest(stamps: np.ndarray, step: float, start: float) -> float:
    line = step * np.arange(BLOCK)
    blocks = ((i, stamps[i : i + BLOCK]) for i in range(0, len(stamps), BLOCK))
    return max(
        float(np.abs(part - line[: len(part)] - (start + i * step)).max()) for i, part in blocks
    )


def _line(index: np.ndarray, stamps: np.ndarray) -> tuple[float, np.ndarray]:
    """The slope of the least-squares line, and the stamps' distances from it."""
    across, up = index - index.mean(), stamps - stamps[0]
    up -= up.mean()
    step = float(across @ up / (across @ across))
    up -= step * across
    return step, up


def _step_std(off: np.ndarray, span: float) -> float:
    """The relative standard deviation of a line's slope, from the stamps' distances to it.

    Rounding errors run in long saw teeth, so only the means of long stretches are independent.
    """
    means = [part.mean() for part in np.array_split(off, min(len(off), STRETCHES))]
    return float(np.std(means) * np.sqrt(12 / max(len(means) - 2, 1)) / abs(span))


def _broken(what: str, row: int) -> Question:
    return Question(
        f"{what}. Use the rows up to {row - 1} (last_row) or from {row} (first_row), or give the "
        "sample rate (fs) to take all rows as evenly spaced.",
        "last_row",
    )


def _reversed(stamps: np.ndarray, row: Callable[[int], int]) -> Grid:
    last = len(stamps) - 1
    grid = find_grid(stamps[::-1], lambda index: row(last - index))
    note = Note("time_reversed", "The rows run from the newest to the oldest, and were reversed.")
    return _among(grid, np.arange(last, -1, -1), [note])


def _without_stray_edges(
    stamps: np.ndarray, steps: np.ndarray, row: Callable[[int], int]
) -> tuple[slice, list[Note]]:
    usual = _long_step(steps) if np.any(steps > 0) else 0
    breaks = np.flatnonzero((steps < 0) | (steps > (SHORT_HOLE + 1.5) * usual)) + 1
    edge = min(max(1, MAX_EDGE_SHARE * len(stamps)), LONG_HOLE, len(stamps) // 4)
    start = int(breaks[breaks <= edge].max(initial=0))
    stop = int(breaks[breaks >= len(stamps) - edge].min(initial=len(stamps)))
    notes = [
        Note("time_gap", f"The time jumps at row {row(at)}, so the rows {side} were left out.")
        for at, side in ((start, "before it"), (stop, "from there on"))
        if 0 < at < len(stamps)
    ]
    return slice(start, stop), notes


def _long_step(steps: np.ndarray) -> float:
    """The longest step but for the rare ones, which are gaps."""
    some = steps[:SAMPLE] if np.any(steps[:SAMPLE] > 0) else steps
    return float(np.percentile(some[some > 0], 99, method="lower"))


def _rounded(stamps: np.ndarray, steps: np.ndarray, single: bool) -> Grid | None:
    """The grid of stamps that differ from an even one only by their last digit."""
    step, off = _line(np.arange(len(stamps), dtype=float), stamps)
    resolution = resolution_of(stamps, single)
    if single and np.all(np.abs(steps - step) <= min(resolution.max(), DRIFT * step)):
        # A clock that adds its step up in single precision drifts by up to half a digit a row.
        return Grid(step, slice(None), error=float(resolution.sum()) / 2)
    # The fitted line may be off by a little of the coarsest digit, even among finer ones.
    slack = 0.6 * resolution + 0.15 * resolution.max() + EXACT * step
    std = _step_std(off, step * len(stamps))
    if np.any(np.abs(off, out=off) > slack):
        return None
    # Among stamps one digit apart, a lone double or zero step is a lost or repeated row.
    odd = np.count_nonzero(np.abs(steps - step) > (GAP - 1) * step)
    if 0 < odd <= 2 and len(steps) > 8 * odd:
        return None
    if np.mean(steps == 0) > 0.5:
        return _packets(stamps, steps, None)
    message = "The time stamps are rounded. They were taken as evenly spaced."
    notes = (Note("time_rounded", message),) if off.max() > EXACT * step else ()
    return Grid(step, slice(None), None, notes, float(resolution.max()), std=std * bool(notes))


def _paused(stamps: np.ndarray, steps: np.ndarray, row: Callable[[int], int]) -> Grid | None:
    """The grid of runs of rows that are each even but for rounding, with pauses between them."""
    resolution = float(resolution_of(stamps).max())
    pace = np.minimum(steps, _long_step(steps)).mean()
    pauses = steps > max(GAP * pace, pace + 1.5 * resolution)
    if not 0 < pauses.sum() < len(steps) / SHORTEST_RUN:
        return None
    starts = np.append(0, np.flatnonzero(pauses) + 1)
    lengths = np.diff(starts, append=len(stamps))

    def within_runs(values: np.ndarray) -> np.ndarray:
        return values - np.repeat(np.add.reduceat(values, starts) / lengths, lengths)

    across, up = within_runs(np.arange(len(stamps), dtype=float)), within_runs(stamps - stamps[0])
    step = float(across @ up / (across @ across))
    off = up - step * across
    if step <= 0 or np.abs(off).max() > ROUNDING * resolution + EXACT * step:
        return None
    positions = (stamps - stamps[0] - off + off[0]) / step
    lost = np.round(np.diff(positions)) - 1
    if np.any(lost[pauses] < 1):
        return None
    index = np.append(0, np.cumsum(lost + 1)).astype(int)
    notes = (_gap_note(lost, row),)
    return _on_whole_steps(stamps, index, notes) or Grid(step, slice(None), positions, notes)


def _on_whole_steps(stamps: np.ndarray, index: np.ndarray, notes: tuple[Note, ...]) -> Grid | None:
    """The grid on which the rows have this `index`, if their stamps agree but for rounding."""
    step, off = _line(index, stamps)
    slack = np.minimum(ROUNDING * resolution_of(stamps), step / 2) + EXACT * step
    if np.any(np.abs(off) > slack):
        return None
    return Grid(step, slice(None), index, notes, 2 * float(np.abs(off).max()))


def _stamped_late(stamps: np.ndarray) -> Grid | None:
    """The grid of even samples whose stamps alone are uneven, if those keep to its pace."""
    step, off = _line(np.arange(len(stamps), dtype=float), stamps)
    # A lost row shifts all the stamps after it, which jitter does not.
    shifts = [part.mean() for part in np.array_split(off, min(len(off), STRETCHES))]
    if np.abs(off).max() > MAX_LATE * step or np.ptp(shifts) > step / 2:
        return None
    message = (
        f"The time stamps are up to {np.abs(off).max() / step:.2g} steps off an even pace, but the "
        "samples run more smoothly without that jitter. They were taken as evenly spaced."
    )
    notes, std = (Note("time_jitter", message),), _step_std(off, step * len(stamps))
    return Grid(step, slice(None), None, notes, float(np.ptp(off)), std=std)


def _packets(stamps: np.ndarray, steps: np.ndarray, row: Callable[[int], int] | None) -> Grid:
    """Stamps that several rows share: the rate is told by the rows at which they move on."""
    ticks = np.flatnonzero(steps > SAME_INSTANT * steps.mean()) + 1
    if len(ticks) < 2:
        raise Question(
            "The time stamps are too coarse to tell the sample rate. Give it (fs).", "fs"
        )
    step, off = _line(ticks.astype(float), stamps[ticks])
    pause = float(np.median(steps[ticks - 1]))
    if row and np.ptp(off) > 3 * pause:
        at = row(int(ticks[np.argmax(np.abs(np.diff(off))) + 1]))
        raise _broken(f"The time stamps come in bursts, and lose their pace at row {at}", at)
    message = (
        "Several rows share each time stamp, through rounding or because they arrived together. "
        "They were taken as evenly spaced."
    )
    # Each tick is known only to the row.
    span = step * (ticks[-1] - ticks[0])
    std = max(_step_std(off, span), step / span / np.sqrt(6 * len(ticks)))
    return Grid(step, slice(None), None, (Note("time_rounded", message),), 2 * pause, std=std)


def _uneven(stamps: np.ndarray, steps: np.ndarray, row: Callable[[int], int]) -> Grid:
    # The mean of the ordinary steps, which one long gap would swamp.
    pace = np.minimum(steps, _long_step(steps)).mean()
    same = steps < SAME_INSTANT * pace
    if same.mean() > PACKET_SHARE:
        # Blocks that are evenly stamped within were sampled so, with dead time between them.
        if np.ptp(steps[same]) < DRIFT * steps[same].min():
            at = row(int(same.argmin()) + 1)
            raise _broken(f"The samples come in blocks, with a pause before row {at}", at)
        return _packets(stamps, steps, row)
    notes = []
    late = _stamped_late(stamps)
    used = np.flatnonzero(np.append(True, ~same))
    if same.any():
        message = (
            f"Rows that repeat the time of the one before were left out: {same.sum():,}, the "
            f"first at row {row(int(same.argmax()) + 1)}."
        )
        notes.append(Note("time_repeated", message))
        stamps = stamps[used]
        steps = np.diff(stamps)
    usual = steps[steps < GAP * np.median(steps)].mean()
    # With heavy jitter, a long step is made up for by short ones and has lost nothing.
    longest = max(GAP * usual, usual + 1.5 * (usual - np.percentile(steps, 2)))
    lost = np.where(steps > longest, np.round(steps / usual) - 1, 0)
    index = np.append(0, np.cumsum(lost + 1)).astype(int)
    grid = _on_whole_steps(stamps, index, ())
    if late and not grid:
        # The rows keep their pace, so none was lost.
        lost[:], index = 0, used
    if lost.any():
        notes.append(_gap_note(lost, lambda i: row(int(used[i]))))
    if grid:
        return replace(grid, used=used, notes=tuple(notes))
    step = (stamps[-1] - stamps[0]) / index[-1]
    message = (
        f"The time steps vary by up to {np.abs(steps[lost == 0] / step - 1).max():.1%} (jitter). "
        "The record was resampled to even steps."
    )
    notes.append(Note("time_jitter", message))
    return Grid(step, used, (stamps - stamps[0]) / step, tuple(notes), alternative=late)


def _are_pauses(lost: np.ndarray) -> bool:
    """Whether the long gaps recur, between runs of rows that are long enough to predict them."""
    long = lost > SHORT_HOLE
    runs = np.diff(np.flatnonzero(np.r_[True, long, True]))
    return bool(
        long.sum() >= MANY_PAUSES
        and lost.max() <= min(LONG_HOLE, PAUSE_SHARE * np.median(runs))
        and lost[~long].sum() <= MAX_MENDED_SHARE * len(lost)
    )


def _gap_note(lost: np.ndarray, row: Callable[[int], int]) -> Note:
    if too_much_missing(lost, len(lost)) and not _are_pauses(lost):
        at = row(int(lost.argmax()) + 1)
        others = f", and {lost.sum():,.0f} are missing in all" if lost.sum() > lost.max() else ""
        what = f"The time has a gap of {lost.max():,.0f} samples before row {at}{others}"
        raise _broken(f"{what}, too many to fill in", at)
    message = (
        f"Samples missing in gaps of the time were filled in from their neighbours: "
        f"{lost.sum():,.0f}, the first before row {row(int(np.argmax(lost > 0)) + 1)}."
    )
    return Note("time_gap", message)
