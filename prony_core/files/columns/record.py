"""From a table to a `Signal`: which columns are channels, and their samples on an even grid."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from prony_core.data import Note, Signal
from prony_core.files.columns import vocabulary
from prony_core.files.columns.axis import Axis, keeps_time_with, runs_one_way
from prony_core.files.columns.references import by_reference
from prony_core.files.options import LoadOptions, Question, TimeUnit
from prony_core.files.table import Column, Table, check_size, listed, quoted
from prony_core.files.timebase import mend
from prony_core.files.timebase.grid import SHORT_HOLE, Grid, find_grid, too_much_missing
from prony_core.files.timebase.jitter import likelier
from prony_core.files.timebase.ragged import smoothed
from prony_core.files.timebase.rate import find_rate

# A column with fewer values than this share of the fullest is something else than a channel.
FULL = 0.9
# Records are seldom sampled at under 100 Hz without a heading, and FRFs seldom finer than 0.01 Hz.
# More than three bare columns are mostly a record, and are questioned only under 10 Hz.
FINEST_LINE_SPACING = 0.0101


def left_out(columns: Sequence[Column], why: str) -> list[Note]:
    """The note that says so, if any column was."""
    message = f"Left out, as {why}: {listed([column.name for column in columns])}."
    return [Note("left_out", message)] if columns else []


def record_channels(
    table: Table, axis: Axis, options: LoadOptions
) -> tuple[list[Column], list[Note]]:
    """The channels that the options name, or else all that make one record together."""
    if options.channels:
        named = list(dict.fromkeys(table.column(name, "channels") for name in options.channels))
        if any(np.iscomplexobj(column.values) for column in named):
            raise Question(
                "Complex values are no time record. Give the kind of FRF (kind).", "kind"
            )
        return named, []
    columns = axis.channels(table)
    counts = {c: np.count_nonzero(np.isfinite(c.values)) for c in columns}
    columns = [c for c in columns if counts[c]]
    lines = [c for c in columns if vocabulary.is_frequency(c) and runs_one_way(c.values)]
    shorter = {counts[c] for c in lines} - {max(counts.values(), default=0)}
    spectra = [
        c
        for c in columns
        if np.iscomplexobj(c.values)
        or counts[c] in shorter
        or (lines and axis.column and (c in lines or vocabulary.is_spectrum(c)))
    ]
    columns = [c for c in columns if c not in spectra]
    clocks = {c: clock_of(c, table, axis, options) for c in columns}
    apart = [
        c for c in columns if clocks[c] is not clocks[columns[0]] or _take_turns(c, columns[0])
    ]
    columns = [c for c in columns if c not in apart]
    fullest = max((counts[c] for c in columns), default=0)
    short = [c for c in columns if counts[c] < min(FULL * fullest, fullest - 2)]
    columns = [c for c in columns if c not in short]
    if not columns:
        raise Question(
            "The file holds a time axis but no channel beside it. If that column is the signal, "
            'set the time column to "none" (time_column) and give the sample rate (fs).',
            "time_column",
        )
    if all(vocabulary.plain(c.unit).startswith("db") for c in columns):
        raise Question(
            "The values are levels in dB, which have lost the sign of the motion. Export them on "
            "a linear scale, or name the channels (channels) to use them as they are.",
            "channels",
        )
    first_holes = [table.row(np.isfinite(c.values).argmin()) for c in short]
    return columns, [
        *left_out(spectra, "a spectrum beside the record"),
        *left_out(apart, "sampled at other times than the rest"),
        *left_out(short, f"values are missing from row {min(first_holes, default=0)} on"),
    ]


def _take_turns(column: Column, other: Column) -> bool:
    """Whether each has values in rows of its own, as two sensors in one log do."""
    if column is other:
        return False
    ours, theirs = np.isfinite(column.values), np.isfinite(other.values)
    shared, *own = map(np.count_nonzero, (ours & theirs, ours, theirs))
    return bool(shared < min(own) / 2)


def clock_of(channel: Column, table: Table, axis: Axis, options: LoadOptions) -> Column | None:
    """The axis, unless the channel has a time column of its own that runs differently."""
    if axis.column is None or options.time_column is not None:
        return axis.column
    before = table.columns[: table.columns.index(channel)]
    own = next((c for c in reversed(before) if c is axis.column or c in axis.others), axis.column)
    low, high = sorted(table.columns.index(c) for c in (own, axis.column))
    # Clocks side by side, with no channel between them, all belong to the same rows.
    if all(c in axis.others for c in table.columns[low + 1 : high]) or not vocabulary.is_time(own):
        return axis.column
    return axis.column if keeps_time_with(own, axis.column) else own


def build_signal(
    table: Table, axis: Axis, columns: Sequence[Column], options: LoadOptions
) -> tuple[Signal, TimeUnit | None]:
    """These columns as one evenly sampled record, with a note for all that had to be mended; and
    the unit that the time column was read in."""
    check_size(0, len(columns))
    clock = clock_of(columns[0], table, axis, options)
    if any(clock_of(column, table, axis, options) is not clock for column in columns):
        raise Question("These channels were sampled at different times. Choose fewer.", "channels")
    rows, notes = _filled_rows(table, columns, clock)

    def row(index: int) -> int:
        return table.row(np.arange(table.length)[rows][index])

    grid = samples = None
    if clock is not None:
        _ask_if_frf(table, clock, options)
        stamps = None
        try:
            stamps = _stamps(clock, rows, row, notes)
            grid = likelier(find_grid(stamps, row), [c.values[rows] for c in columns])
        except Question:
            if options.fs:
                message = (
                    f"The time column {quoted(clock.name)} is uneven and was ignored: the rows "
                    "were taken as evenly spaced at the rate given."
                )
                notes.append(Note("time_ignored", message))
            elif stamps is not None and (
                found := smoothed(stamps, [c.values[rows] for c in columns])
            ):
                grid, samples = found
            else:
                raise
    rate = find_rate(table, clock, grid, options)
    grid = grid or Grid(1.0, slice(None))
    if samples is None:
        samples = _samples(columns, rows, grid, row, notes)
    samples, names, units = by_reference(samples, columns, notes)
    signal = Signal(
        samples,
        rate.fs,
        names=names,
        units=units,
        notes=(*rate.notes, *grid.notes, *notes),
    )
    return signal, rate.unit


def _ask_if_frf(table: Table, clock: Column, options: LoadOptions) -> None:
    """Three bare columns are a time and two channels, or a frequency and an FRF's two parts."""
    told = options.kind or options.fs or options.time_unit or options.force or table.rate
    if told or len(table.columns) % 2 == 0 or clock is not table.columns[0]:
        return
    if vocabulary.is_time(clock) or not all(_says_nothing(c) for c in table.columns):
        return
    values = clock.values[np.isfinite(clock.values)]
    finest = FINEST_LINE_SPACING * (1 if len(table.columns) == 3 else 10)
    if values[0] >= 0 and np.median(np.diff(values[:1000])) > finest:
        raise Question(
            "Columns without names may be a time and channels, or a frequency and the "
            "two parts of each FRF. Give the kind of data (kind): time, or for an FRF receptance, "
            "mobility or accelerance.",
            "kind",
        )


def _says_nothing(column: Column) -> bool:
    return column.bare or (not column.unit and column.name.rstrip("]").split("[")[-1].isdecimal())


def _filled_rows(
    table: Table, columns: Sequence[Column], clock: Column | None
) -> tuple[slice | np.ndarray, list[Note]]:
    """The rows from where all the channels have begun to where the first ends."""
    filled = [np.isfinite(column.values) for column in columns]
    timed = filled[0] if clock is None else np.isfinite(clock.values)
    if all(mask.all() for mask in filled) and timed[0] and timed[-1]:
        return slice(None), []
    starts = [int(mask.argmax()) for mask in filled]
    stops = [_last(mask) for mask in filled]
    # A derivative lacks its first and last value. That much is filled in; more is cut off.
    start = min(starts) if max(starts) - min(starts) <= 2 else max(starts)
    stop = max(stops) if max(stops) - min(stops) <= 2 else min(stops)
    if clock is not None and _last(timed) > FULL * stop:
        # Numbers below the last time stamp are a footer's sums.
        start, stop = max(start, int(timed.argmax())), min(stop, _last(timed))
    if stop - start < 2:
        raise Question("These channels have no rows of data in common. Choose others.", "channels")
    notes = []
    if (start, stop) != (0, table.length):
        message = (
            f"Values are missing at the start or end, so only rows {table.row(start)} to "
            f"{table.row(stop - 1)} were used."
        )
        notes.append(Note("missing_values", message))
    any_filled = np.logical_or.reduce(filled)[start:stop]
    # A logger of several sensors gives each its own rows, and leaves the other cells empty.
    if (
        clock is not None
        and any_filled.mean() < FULL
        and mend.runs_of(~any_filled)[0].size > SHORT_HOLE
    ):
        message = "The rows in which these channels have no value were skipped."
        return start + np.flatnonzero(any_filled), [Note("missing_values", message)]
    return slice(start, stop), notes


def _last(mask: np.ndarray) -> int:
    """One past the last True."""
    return len(mask) - int(mask[::-1].argmax()) if mask.any() else 0


def _stamps(
    clock: Column, rows: slice | np.ndarray, row: Callable[[int], int], notes: list[Note]
) -> np.ndarray:
    stamps = clock.values[rows]
    if np.iscomplexobj(stamps):
        raise Question("A time column cannot be complex. Choose another.", "time_column")
    missing = ~np.isfinite(stamps)
    if not missing.any():
        return stamps
    first = row(int(missing.argmax()))
    known = np.flatnonzero(~missing)
    if len(known) < max(2, FULL * len(stamps)):
        raise Question(
            f"The time column {quoted(clock.name)} has no value in {missing.sum():,} rows, the "
            f"first being row {first}. Choose another (time_column), or give the sample rate (fs).",
            "time_column",
        )
    message = f"Missing time stamps were filled in: {missing.sum():,}, the first in row {first}."
    notes.append(Note("missing_values", message))
    index = np.arange(len(stamps))
    line = index * (stamps[known[-1]] - stamps[known[0]]) / (known[-1] - known[0])
    return np.where(missing, line + np.interp(index, known, (stamps - line)[known]), stamps)


def _samples(
    columns: Sequence[Column],
    rows: slice | np.ndarray,
    grid: Grid,
    row: Callable[[int], int],
    notes: list[Note],
) -> np.ndarray:
    positions = grid.positions
    count = len(columns[0].values[rows][grid.used])
    count = count if positions is None else round(positions[-1]) + 1
    check_size(count * len(columns))
    samples = np.empty((len(columns), count))
    mended = []
    for column, out in zip(columns, samples, strict=True):
        values = column.values[rows]
        if not np.isfinite(values).all():
            mended.append(_check_holes(column, ~np.isfinite(values), row))
        values = values[grid.used]
        out[:] = values if positions is None else mend.on_grid(positions, values)
        mend.fill_holes(out)
    if mended:
        message = f"Missing values were filled in from their neighbours: {'; '.join(mended[:5])}."
        notes.append(Note("missing_values", message))
    return samples


def _check_holes(column: Column, holes: np.ndarray, row: Callable[[int], int]) -> str:
    starts, lengths = mend.runs_of(holes)
    if too_much_missing(lengths, len(holes)):
        at = int(starts[lengths.argmax()])
        raise Question(
            f"Channel {quoted(column.name)} lacks {holes.sum():,} values, {lengths.max():,} of "
            f"them from row {row(at)} on and the last in row {row(_last(holes) - 1)}: too many "
            "to fill in. Choose other channels, or rows on one side of these (first_row, "
            "last_row).",
            "channels",
        )
    return f"{holes.sum():,} in {quoted(column.name)}, the first in row {row(int(starts[0]))}"
