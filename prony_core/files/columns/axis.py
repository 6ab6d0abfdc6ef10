"""Which column is the time or frequency axis, and so whether a table is a record or FRFs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from prony_core.data import FRF_KINDS
from prony_core.files.columns import vocabulary
from prony_core.files.options import NONE, LoadOptions
from prony_core.files.table import Column, Table

# An axis may step back at a glitch, to be reported with its row; a signal does so all the time.
MAX_BACKWARD_SHARE = 0.02
# Whether a column runs one way is judged from this many stretches of this many rows.
STRETCHES, STRETCH_ROWS = 8, 512


@dataclass(frozen=True)
class Axis:
    """What a table's values are a function of.

    Attributes:
        column: None where the rows are simply consecutive samples.
        spectral: Whether it is frequency.
        others: Row numbers and further copies of the axis, which are no channels.
    """

    column: Column | None
    spectral: bool
    others: tuple[Column, ...] = ()

    def channels(self, table: Table) -> list[Column]:
        """The table's other columns."""
        return [c for c in table.columns if c is not self.column and c not in self.others]


def find_axis(table: Table, options: LoadOptions) -> Axis:
    """The axis that the options name, or else the likeliest."""
    steady = [] if table.channels_only else [c for c in table.columns if runs_one_way(c.values)]
    times = [c for c in steady if vocabulary.is_time(c)]
    steady = [
        c for c in steady if c in times or vocabulary.part_of(c)[0] not in ("real", "imaginary")
    ]
    frequencies = [c for c in steady if vocabulary.is_frequency(c) and c not in times]
    unnamed = [c for c in steady if c not in times + frequencies and _is_even(c.values)]
    numbers = [c for c in unnamed if counts_rows(c.values)]
    spectral = _is_spectral(table, options, times, frequencies)
    if options.frequency_step and not len(table.columns) % 2 and not _has_complex(table):
        # Pairs of parts leave no column for an axis, though a real part may mostly rise.
        unnamed = numbers = []
    elif spectral:
        # Frequencies need not be evenly spaced.
        unnamed = unnamed or [c for c in steady if c is table.columns[0] and c not in times]
    # The finest clock is the best, and of equals the first.
    named = frequencies if spectral else sorted(times, key=_coarseness)
    candidates = named + [c for c in unnamed if c not in numbers] + numbers
    column = next((c for c in candidates if _can_be_axis(c, table, named)), None)
    if options.time_column is not None:
        absent = options.time_column == NONE and not table.find(NONE)
        column = None if absent else table.column(options.time_column, "time_column")
    others = [
        c
        for c in steady
        if c is not column
        and len(table.columns) > 1
        and (
            c in named
            or (c in numbers and (c is table.columns[0] or vocabulary.is_index(c)))
            or (c in unnamed and column is not None and keeps_time_with(c, column))
        )
    ]
    return Axis(column, spectral, tuple(others))


def runs_one_way(values: np.ndarray) -> bool:
    """Whether the values rise, or fall, like an axis."""
    if values.dtype.kind == "c":
        return False
    steps = _some_steps(values)
    up, down = int(np.sum(steps > 0)), int(np.sum(steps < 0))
    # One step back is let pass even in a short table.
    return min(up, down) <= max(MAX_BACKWARD_SHARE * (up + down), up + down > 8) and up + down > 0


def counts_rows(values: np.ndarray) -> bool:
    """Whether the values are whole numbers that go up in ones."""
    steps = _some_steps(values)
    first = values[np.isfinite(values).argmax()]
    return bool(steps.size and np.mean(steps == 1) > 0.9 and first == np.round(first))


def keeps_time_with(column: Column, other: Column) -> bool:
    """Whether two clocks in the same unit cover the same time, to within a few steps."""
    ours, theirs = (c.values[np.isfinite(c.values)] for c in (column, other))
    if min(len(ours), len(theirs)) < 2 or np.iscomplexobj(theirs):
        return False
    count = min(len(ours), len(theirs))
    span, other_span = ours[count - 1] - ours[0], theirs[count - 1] - theirs[0]
    return bool(abs(span - other_span) <= abs(span) * min(0.01, 2 / count))


def _some_steps(values: np.ndarray) -> np.ndarray:
    if len(values) > STRETCHES * STRETCH_ROWS:
        starts = np.linspace(0, len(values) - STRETCH_ROWS, STRETCHES).astype(int)
        values = np.concatenate([values[start : start + STRETCH_ROWS] for start in starts])
    return np.diff(values[np.isfinite(values)].astype(float))


def _is_even(values: np.ndarray) -> bool:
    """Whether the values keep to a straight line, as a clock does and a slow decay does not."""
    known = values[:: max(1, len(values) // STRETCH_ROWS)]
    known = known[np.isfinite(known)].astype(float)
    quarters = [part[-1] - part[0] for part in np.array_split(known, 4) if len(part) > 1]
    if len(quarters) < 4:
        quarters = list(np.diff(known))
    # One quarter may hold a gap or a restart.
    usual = np.median(quarters) if quarters else 0
    return bool(usual and np.sum(np.abs(np.array(quarters) / usual - 1) > 0.35) <= 1)


def _coarseness(column: Column) -> tuple[bool, bool, bool]:
    steps = _some_steps(column.values)
    return (
        bool(np.mean(steps == 0) > 0.1),
        not vocabulary.time_unit_of(column),
        counts_rows(column.values),
    )


def _can_be_axis(column: Column, table: Table, named: list[Column]) -> bool:
    """A column that does not call itself an axis must also rise, and not in rare steps."""
    if column in named:
        return True
    steps = _some_steps(column.values)
    return len(table.columns) > 1 and (column is table.columns[0] or bool(np.mean(steps > 0) > 0.5))


def _has_complex(table: Table) -> bool:
    return any(np.iscomplexobj(column.values) for column in table.columns)


def _is_spectral(
    table: Table, options: LoadOptions, times: list[Column], frequencies: list[Column]
) -> bool:
    if options.kind == "time" or table.channels_only:
        return False
    if options.frequency_step:
        return True
    parts = {vocabulary.part_of(c)[0] for c in table.columns}
    real = [c for c in table.columns if not np.iscomplexobj(c.values)]
    # Complex values beside real ones are a record's spectrum, unless a real one is their axis.
    has_axis = not real or any(runs_one_way(c.values) for c in real)
    paired = parts >= {"real", "imaginary"} or (_has_complex(table) and has_axis)
    if options.kind in FRF_KINDS or options.frf_form:
        # With a force, the kind is that of the FRFs to be made from a time record.
        timed = bool(times) or options.time_unit or (options.fs and not paired)
        timed = timed or (table.rate and not paired and not options.frf_form)
        return bool(frequencies) or not (timed or (options.force or NONE) != NONE)
    chosen = [table.find(name) for name in (*options.channels, options.time_column or "")]
    if frequencies and any(c and (np.iscomplexobj(c.values) or c in frequencies) for c in chosen):
        return True
    # Against time, or at a sample rate, complex values are a complex record.
    timed = table.rate or options.fs or options.time_unit
    return not times and (bool(frequencies) or (paired and not timed))
