"""The sample rate: from the user, the time column or the file's header, and never invented."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from prony_core.data import Note, Remedy
from prony_core.files.columns import vocabulary
from prony_core.files.columns.axis import counts_rows
from prony_core.files.options import LoadOptions, Question, TimeUnit
from prony_core.files.table import Column, Table, listed, quoted
from prony_core.files.timebase.grid import Grid
from prony_core.files.timebase.stated import BINARY_RATES

# Under one sample a second is no vibration record, so such stamps are hardly in seconds.
SLOWEST_STEP = 1.0
# A header's rate is nominal: a logger's clock may run this far from it.
NOMINAL = 0.05
# Time since 1970 shows its unit by its size, for any date from 2001 to 2096.
EPOCH = (1e9, 4e9)
# Spreadsheets and MATLAB count days, from 1900 and from the year 0: these are 2000 to 2064.
DAY_NUMBERS = ((36_526, 60_000), (730_486, 754_000))
# A record stamped in days spans well under one.
LONGEST_DAYS = 0.1
# A step that is rounded by less than this share widens the error bars without a note.
NOTED_STD = 1e-5
AUDIO_RATES = (22_050, 44_100, 48_000, 96_000)
UNIT_NAMES = {
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
    "day": "days",
}


@dataclass(frozen=True)
class Rate:
    """A sample rate in Hz with its relative `std`, and the time column's unit where it has one."""

    fs: float
    unit: TimeUnit | None = None
    notes: tuple[Note, ...] = ()
    std: float = 0.0


def find_rate(table: Table, column: Column | None, grid: Grid | None, options: LoadOptions) -> Rate:
    """The rate of a table whose time `column` lies on `grid`."""
    if column is None or grid is None:
        if options.fs:
            return Rate(options.fs)
        if table.rate:
            stated = _as_stated(table.rate, table.axis_std)
            return replace(stated, notes=(*_unit_doubt(table.rate, table.doubt), *stated.notes))
        if table.doubt:
            raise Question(f"{table.doubt} Give the sample rate (fs) of the channels to use.", "fs")
        raise Question(
            f"The file gives no sample rate, and none of its columns is a time: "
            f"{listed([c.name for c in table.columns])}. Give the rate (fs).",
            "fs",
        )
    unit = options.time_unit or vocabulary.time_unit_of(column)
    if options.fs:
        return Rate(options.fs, unit, _overruled(options.fs, grid, unit))
    if unit is None and (table.rate or table.doubt) and counts_rows(column.values):
        return find_rate(table, None, None, options)
    notes: tuple[Note, ...] = ()
    if unit is None:
        unit, notes = _assumed_unit(table, column, grid)
    # Twelve digits drop the noise of the arithmetic, so that 1000 Hz reads as exactly that.
    fs = float(f"{1 / (grid.step * vocabulary.SECONDS[unit]):.12g}")
    if table.rate and not options.time_unit:
        agrees = abs(fs / table.rate - 1) * table.length * grid.step <= grid.error
        if agrees and table.axis_std <= grid.std:
            return Rate(table.rate, unit, notes, table.axis_std)
        if abs(fs / table.rate - 1) > NOMINAL + 2 * table.axis_std:
            note = Note.asking(
                "rate_conflict",
                f"The header states {table.rate:.6g} Hz but the time column gives {fs:.6g} Hz, "
                "which was used.",
                "If the header is right, give the sample rate (fs).",
                Remedy(f"Use {table.rate:.6g} Hz", "fs", table.rate),
            )
            notes += (note,)
    return Rate(fs, unit, notes, grid.std)


def _unit_doubt(fs: float, doubt: str) -> list[Note]:
    remedy = Remedy("It is in milliseconds", "fs", 1000 * fs)
    request = "If it is not, give the sample rate (fs)."
    return [Note.asking("time_unit_assumed", doubt, request, remedy)] if doubt else []


def _as_stated(fs: float, std: float) -> Rate:
    """A rate from a rounded step, with the analysers' rates that it may stand for."""
    if std < NOTED_STD:
        return Rate(fs, std=std)
    low, high = (fs / (1 + side * math.sqrt(3) * std) for side in (1, -1))
    usual = {
        float(f"{rate * 10.0 ** round(math.log10(fs / rate)):.6g}")
        for rate in (*BINARY_RATES, *AUDIO_RATES, 1, 3, 15)
    }
    note = Note.asking(
        "rate_rounded",
        f"The file's time step is rounded: the sample rate lies between {low:.6g} and {high:.6g} "
        "Hz. The frequencies' error bars include that.",
        "If you know the rate, give it (fs).",
        *(Remedy(f"Use {r:.6g} Hz", "fs", r) for r in sorted(usual) if low <= r <= high),
    )
    return Rate(fs, notes=(note,), std=std)


def _overruled(fs: float, grid: Grid, unit: TimeUnit | None) -> tuple[Note, ...]:
    own = 1 / (grid.step * vocabulary.SECONDS[unit]) if unit else fs
    message = f"The sample rate given, {fs:.6g} Hz, was used. The time column gives {own:.6g} Hz."
    return (Note("rate_conflict", message),) if abs(own / fs - 1) > NOMINAL else ()


def _assumed_unit(table: Table, column: Column, grid: Grid) -> tuple[TimeUnit, tuple[Note, ...]]:
    start = float(column.values[np.isfinite(column.values).argmax()])
    name = quoted(column.name)
    for unit, seconds in vocabulary.SECONDS.items():
        if table.rate and abs(grid.step * seconds * table.rate - 1) < NOMINAL:
            return unit, ()
    units = [u for u, s in vocabulary.SECONDS.items() if s <= 1 and EPOCH[0] < start * s < EPOCH[1]]
    in_days = grid.step * table.length < LONGEST_DAYS and any(a < start < b for a, b in DAY_NUMBERS)
    # A small logger's count of microseconds passes through the same sizes as seconds since 1970.
    # Nanoseconds since a phone started do so too, as milliseconds or microseconds since 1970.
    unit = next((u for u in units if grid.step * vocabulary.SECONDS[u] < SLOWEST_STEP), "s")
    step = grid.step * vocabulary.SECONDS[unit]
    if step >= SLOWEST_STEP * (1 - NOMINAL) or in_days or (column.unit and not units):
        if counts_rows(column.values) and not vocabulary.is_time(column):
            raise Question(
                f"Column {name} only counts the rows, and the file gives no sample rate. Give the "
                "rate (fs), or the time unit (time_unit) if that column is a clock.",
                "fs",
            )
        rates = ", ".join(
            f"{_roughly(1 / (grid.step * vocabulary.SECONDS[u]))} Hz if in {UNIT_NAMES[u]}"
            for u in (("s", "day") if in_days else ("s", "ms", "us", "ns"))
        )
        raise Question(
            f"The unit of the time column {name} is not clear. Its step of {grid.step:.6g} gives "
            f"{rates}. Give the time unit (time_unit) or the sample rate (fs).",
            "time_unit",
        )
    note = Note.asking(
        "time_unit_assumed",
        f"Column {name} has no unit and was assumed to be time in {UNIT_NAMES[unit]}, which gives "
        f"{1 / step:.6g} Hz.",
        "If it is not, give the time unit (time_unit).",
        *(Remedy(f"It is in {UNIT_NAMES[u]}", "time_unit", u) for u in ("s", "ms") if u != unit),
    )
    return unit, (note,)


def _roughly(value: float) -> str:
    """To four digits, and with no exponent where one can be avoided."""
    return f"{float(f'{value:.4g}'):,.12g}"
