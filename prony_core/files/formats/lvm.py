"""LabVIEW measurement files: a header, then segments that each describe their own channels."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from prony_core.data import Note
from prony_core.files.columns import vocabulary
from prony_core.files.formats.sampled import axis_key, scale_of_axis, table_of
from prony_core.files.table import MAX_COLUMNS, Column, Sampling, Table, check_size
from prony_core.files.text import stamps
from prony_core.files.text.cells import parse_cells
from prony_core.files.text.decoding import count
from prony_core.files.text.dialect import Cell, Dialect
from prony_core.files.text.layout import Layout
from prony_core.files.timebase.alignment import follows_on
from prony_core.files.timebase.stated import rounding_std
from prony_core.modal.units import FORCE, MOTIONS, Measure

# The character after the file's first tag is its separator.
START = re.compile(rb"LabVIEW Measurement([\t,;]?)")
X_VALUE, COMMENT = "X_Value", "Comment"
# A segment's header is a few lines, each with a cell a column.
MAX_HEADER_BYTES = 2**20

_SPECIAL = re.compile(rb"\*\*\*Start_Special\*\*\*.*?(\*\*\*End_Special\*\*\*|\Z)", re.DOTALL)
_END_OF_HEADER = b"***End_of_Header***"
_BLANK_LINES = re.compile(rb"(?:[\t,; \r]*\n)*")
# Free text that may stand before "Channels" in a segment's header.
_LEADING_TAGS = re.compile(rb"\n(?:Notes|Test_|UUT_)")
# Text writes a separator or a line break as its code, such as \2C.
_ESCAPE = re.compile(r"\\(0[9AD]|2C|3B|5C)")


@dataclass(frozen=True)
class _Segment:
    """Its columns, still without values, by their place in a row; and the bytes of its rows.

    Attributes:
        samples: How many the header declares for the first channel.
        clock: When that channel began by the time of day, in s; its `sampling` has X0.
    """

    columns: dict[int, Column]
    samples: int
    clock: float
    start: int
    stop: int

    @property
    def sampling(self) -> Sampling:
        return next(c.sampling for c in self.columns.values() if c.name != X_VALUE)


def read_lvm(text: bytes, name: str) -> list[Table]:
    """One table for the channels that share a step, over the segments that follow each other.

    Empty if the text has no segment headers, so that it can be read as any other table.
    """
    if b"***Start_Special***" in text:
        text = _SPECIAL.sub(lambda block: b"\n" * block[0].count(b"\n"), text)
    tagged = re.search(rb"\nSeparator([^\w\r\n])", text[:MAX_HEADER_BYTES]) or START.match(text)
    separator = (tagged and tagged[1]) or b"\t"
    runs: list[list[_Segment]] = []
    for segment in _segments(text, separator):
        if runs and _continues(runs[-1][-1], segment):
            runs[-1].append(segment)
        else:
            runs.append([segment])
    check_size(0, len(runs))
    tables, row, offset = [], 1, 0
    for number, run in enumerate(runs, 1):
        row, offset = row + count(memoryview(text)[offset : run[0].start], b"\n"), run[0].start
        label = f"{name} part {number}".strip() if len(runs) > 1 else name
        tables += _tables(text, separator.decode(), run, row, label)
        check_size(sum(table.length * len(table.columns) for table in tables))
    return tables


def _segments(text: bytes, separator: bytes) -> Iterator[_Segment]:
    heads = [m.start() + 1 for m in re.finditer(b"\nChannels" + re.escape(separator), text)]
    for head, after in pairwise([*heads, len(text)]):
        end = text.find(_END_OF_HEADER, head, min(after, head + MAX_HEADER_BYTES))
        blank = _BLANK_LINES.match(text, text.find(b"\n", end) + 1)
        if end < 0 or not blank or not text.startswith(X_VALUE.encode(), blank.end()):
            continue
        start = text.find(b"\n", blank.end()) + 1 or len(text)
        lines = text[head:start].decode(errors="replace").splitlines()
        rows = ([cell.strip() for cell in line.split(separator.decode())] for line in lines)
        tags = {row[0]: row for row in rows}
        leading = _LEADING_TAGS.search(text, max(start, after - MAX_HEADER_BYTES), after)
        if segment := _segment(tags, start, leading.start() + 1 if leading else after):
            yield segment


def _segment(tags: dict[str, list[str]], start: int, stop: int) -> _Segment | None:
    names = tags[X_VALUE]
    names = names[: names.index(COMMENT)] if COMMENT in names else names
    check_size(0, len(names), MAX_COLUMNS)
    places = [place for place, name in enumerate(names) if name != X_VALUE]
    if not places:
        return None

    def cell(tag: str, place: int) -> str:
        """A channel's entry stands in the column of its values."""
        return "".join(tags.get(tag, [])[place : place + 1])

    clocks = [_clock(cell("Time", place)) for place in places]
    samplings = [_sampling(*(cell(tag, p) for tag in _AXIS_TAGS)) for p in places]
    # Some writers put a late start into X0, some into the time of day, and some into both.
    by_clock = len({s.start for s in samplings}) == 1 and not samplings[0].spectral
    columns: dict[int, Column] = {}
    for place, clock, sampling in zip(places, clocks, samplings, strict=True):
        late = _apart(clocks[0], clock) if by_clock and np.isfinite(clock + clocks[0]) else 0
        sampling = replace(sampling, start=sampling.start + late)
        if names[place - 1] == X_VALUE:
            unit = cell("X_Unit_Label", place) or ("Hz" if sampling.spectral else "")
            unit = unit or "s" * (cell("X_Dimension", place) == "Time" and bool(sampling.step))
            columns[place - 1] = Column(
                X_VALUE, np.empty(0), unit, X_VALUE, sampling=sampling,
                role="frequency" if sampling.spectral else "time",
            )  # fmt: skip
        heading = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), names[place])
        name, unit = vocabulary.split_unit(heading)
        if not vocabulary.is_unit(unit):
            name, unit = heading, ""
        quantity = cell("Y_Dimension", place).lower()
        columns[place] = Column(
            name, np.empty(0), cell("Y_Unit_Label", place) or unit, heading, sampling=sampling,
            measure=Measure(quantity if quantity in (*MOTIONS, FORCE) else ""),
        )  # fmt: skip
    declared = cell("Samples", places[0])
    return _Segment(columns, int(declared) if declared.isdecimal() else 0, clocks[0], start, stop)


_AXIS_TAGS = ("X_Dimension", "X_Unit_Label", "X0", "Delta_X")


def _sampling(dimension: str, unit: str, start: str, step: str) -> Sampling:
    spectral, scale = scale_of_axis(unit, dimension == "Frequency")
    step = step.replace(",", ".") or "0"
    # LabVIEW writes a step of 1 s for data that has no timing.
    untimed = not spectral and (dimension not in ("", "Time") or (float(step), scale) == (1, 1))
    if untimed or not scale or not 0 < float(step) < np.inf:
        return Sampling(spectral)
    first = float(start.replace(",", ".") or 0)
    return Sampling(spectral, float(step) * scale, first * scale, rounding_std(step, True))


def _clock(cell: str) -> float:
    return float(stamps.seconds_of_day(np.array([cell.encode()]))[0]) if cell else np.nan


def _apart(first: float, second: float) -> float:
    """The seconds from one time of day to another, also across midnight."""
    return (second - first + stamps.DAY / 2) % stamps.DAY - stamps.DAY / 2


def _advance(before: _Segment, after: _Segment) -> float:
    """The seconds between their starts; 0 where the file does not tell."""
    by_clock = np.nan_to_num(_apart(before.clock, after.clock))
    return after.sampling.start - before.sampling.start or float(by_clock)


def _continues(before: _Segment, after: _Segment) -> bool:
    def layout(segment: _Segment) -> list[Any]:
        return [(p, c.name, c.unit, axis_key(c.sampling)) for p, c in segment.columns.items()]

    if layout(before) != layout(after) or before.sampling.spectral:
        return False
    advance = _advance(before, after)
    # A logger may write each row as a segment of its own, stamped when it arrived.
    if not advance or before.samples < 2:
        return True
    return follows_on(before.sampling, before.samples, before.sampling.start + advance)


def _tables(text: bytes, separator: str, run: list[_Segment], row: int, name: str) -> list[Table]:
    # The headers between the segments become empty lines, so that rows keep their numbers.
    headers = [text[a.stop : b.start].count(b"\n") for a, b in pairwise(run)] + [0]
    body = b"".join(text[s.start : s.stop] + b"\n" * n for s, n in zip(run, headers, strict=True))
    if not body.strip():
        return []
    comma = separator != "," and re.search(rb"\d,\d+(E[-+]\d+)?\s", body[:MAX_HEADER_BYTES])
    point = re.search(rb"\d\.\d", body[:MAX_HEADER_BYTES])
    decimal = "," if comma and not (point and point.start() < comma.start()) else "."
    described = dict(run[0].columns)
    # Without x values the first column is blank. With several, each segment's may start again.
    restarts = any(a.sampling.start == b.sampling.start for a, b in pairwise(run))
    blank = body.lstrip(b"\r\n").startswith(separator.encode())
    layout = Layout(Dialect(separator, decimal), {}, [], [], 0)
    cells = {p: Cell("number") for p, c in described.items() if not (blank and c.name == X_VALUE)}
    values, kept = parse_cells(body, replace(layout, columns=cells))
    groups: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for place in cells:
        column = described[place]
        if column.name == X_VALUE and restarts and column.sampling.step:
            x = values[place][kept]
            if np.any(np.diff(x) < 0):
                continue
        groups[axis_key(column.sampling)].append(place)
    notes = _joined_blind(run)
    tables = []
    for places in groups.values():
        channels = [p for p in places if described[p].name != X_VALUE]
        filled = kept
        if len(groups) > 1:
            filled = np.logical_or.reduce([np.isfinite(values[p]) for p in channels]) & kept
        columns = [replace(described[p], values=values[p][filled]) for p in places]
        if len(groups) > 1 and not blank:
            columns = _with_own_axis(columns)
        columns = [replace(c, sampling=_recovered(c.sampling, run)) for c in columns]
        label = name if len(groups) == 1 else f"{name} {described[channels[0]].name}".strip()
        tables.append(table_of(columns, label, rows=row + np.flatnonzero(filled), notes=notes))
    return tables


def _with_own_axis(columns: list[Column]) -> list[Column]:
    """One column of x values belongs to the longest channel, which need not be the first."""
    axis, step = columns[0], columns[0].sampling.step
    if axis.name != X_VALUE or not step or len(axis.values) < 2:
        return columns
    scale = scale_of_axis(axis.unit, axis.sampling.spectral)[1] or 1
    own = scale * np.ptp(axis.values) / (len(axis.values) - 1)
    return columns if abs(own / step - 1) <= 0.01 + 2 * axis.sampling.std else columns[1:]


def _recovered(sampling: Sampling, run: list[_Segment]) -> Sampling:
    """Delta_X has six decimals, but X0 has 17 digits: two segments tell the step exactly."""
    if len(run) > 1 and sampling.step and sampling.step == run[0].sampling.step:
        samples = sum(segment.samples for segment in run[:-1])
        step = (run[-1].sampling.start - run[0].sampling.start) / max(samples, 1)
        if abs(step / sampling.step - 1) < np.sqrt(3) * sampling.std:
            return replace(sampling, step=step, std=0.0)
    return sampling


def _joined_blind(run: list[_Segment]) -> tuple[Note, ...]:
    if not run[0].sampling.step or all(_advance(a, b) for a, b in pairwise(run)):
        return ()
    message = (
        f"The file's {len(run):,} segments do not say when each began. They were taken to follow "
        "each other without a pause."
    )
    return (Note("segments_joined", message),)
