"""The headers of an LVM file's segments, which each describe their own channels."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from prony_core.files.columns import vocabulary
from prony_core.files.formats.sampled import scale_of_axis
from prony_core.files.table import MAX_COLUMNS, Column, Sampling, check_size
from prony_core.files.text import stamps
from prony_core.files.timebase.stated import rounding_std
from prony_core.modal.units import FORCE, MOTIONS, Measure

X_VALUE, COMMENT = "X_Value", "Comment"
# A segment's header is a few lines, each with a cell a column.
MAX_HEADER_BYTES = 2**20

_END_OF_HEADER = b"***End_of_Header***"
_BLANK_LINES = re.compile(rb"(?:[\t,; \r]*\n)*")
# Free text that may stand before "Channels" in a segment's header.
_LEADING_TAGS = re.compile(rb"\n(?:Notes|Test_|UUT_)")
# Text writes a separator or a line break as its code, such as \2C.
_ESCAPE = re.compile(r"\\(0[9AD]|2C|3B|5C)")
_AXIS_TAGS = ("X_Dimension", "X_Unit_Label", "X0", "Delta_X")


@dataclass(frozen=True)
class Segment:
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
        """The first channel's axis."""
        return next(c.sampling for c in self.columns.values() if c.name != X_VALUE)


def segments_in(text: bytes, separator: bytes) -> Iterator[Segment]:
    """The segments whose headers are whole."""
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


def _segment(tags: dict[str, list[str]], start: int, stop: int) -> Segment | None:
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
    return Segment(columns, int(declared) if declared.isdecimal() else 0, clocks[0], start, stop)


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


def advance(before: Segment, after: Segment) -> float:
    """The seconds between their starts; 0 where the file does not tell."""
    by_clock = np.nan_to_num(_apart(before.clock, after.clock))
    return after.sampling.start - before.sampling.start or float(by_clock)
