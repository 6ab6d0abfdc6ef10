"""Clock and date-time stamps as seconds.

Only the time of day is read, and a step back past midnight is a new day. That spares the
question whether 01/02 is in January, and no vibration record has a day between two samples.
"""

from __future__ import annotations

import re

import numpy as np

STAMP = re.compile(
    r"(?:(?:\d{1,4}[-/. ]+(?:\d{1,2}|[A-Za-z]{3,9})[-/. ]+\d{1,4}|"
    r"(?:[A-Za-z]{3,9},? +){1,2}\d{1,2}(?:,? +\d{4})?|\d{8}|\d+ days?)[T_ ,-]+)?"
    r"(?:(?P<h>\d{1,3}):(?=\d+:))?(?P<m>\d{1,2}):(?P<s>\d{1,2})"
    r"(?:[.,](?P<fraction>\d+)|:(?P<ms>\d{1,3})|:(?P<us>\d{6}))?"
    r" ?(?P<half>[AaPp]\.?[Mm]\.?)? ?(?:Z|[A-Z]{3,4})? ?(?:[-+]\d\d:?\d\d)?(?: \d{4})?"
)
_WORTH = {"h": 3600.0, "m": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6}
DAY, HOUR = 86_400.0, 3_600.0
# Longer cells are no stamps.
LONGEST_STAMP = 48
TEXT = f"S{LONGEST_STAMP}"
# Stamps without leading or trailing zeros come in a few dozen layouts; more is a column of prose.
MAX_LAYOUTS = 100


def is_stamp(cell: str) -> bool:
    """Whether the cell is a time of day. "12:30" is not: it may count hours or minutes."""
    match = STAMP.fullmatch(cell) if len(cell) <= LONGEST_STAMP else None
    return bool(match and (match["h"] or match["fraction"]))


def seconds_of_day(cells: np.ndarray) -> np.ndarray:
    """The seconds since midnight of each cell's bytes; NaN where it is no stamp.

    Cells with their digits in the same places are converted together.
    """
    text = cells.astype(TEXT)
    digits = text.view(np.uint8).reshape(len(text), -1) - np.uint8(ord("0"))
    layouts = (text.view(np.uint8) - (digits * (digits < 10)).ravel()).view(text.dtype)
    seconds = np.full(len(text), np.nan)
    left = np.arange(len(text))
    for _ in range(MAX_LAYOUTS):
        if not left.size:
            break
        same = layouts[left] == layouts[left[0]]
        cell = text[left[0]].decode("latin-1").rstrip()
        if match := STAMP.fullmatch(cell, len(cell) - len(cell.lstrip())):
            seconds[left[same]] = _seconds(digits[left[same]], match)
        left = left[~same]
    return seconds


def elapsed(seconds: np.ndarray) -> np.ndarray:
    """Times of day as seconds from the first, carried over midnight or the full hour."""
    known = np.flatnonzero(np.isfinite(seconds))
    if not known.size:
        return seconds
    times = seconds[known]
    period = HOUR if times.max() < HOUR else DAY
    turns = np.cumsum(np.diff(times, prepend=times[0]) < -period / 2)
    result = np.full(len(seconds), np.nan)
    result[known] = np.round(times - times[0] + turns * period, 9)
    return result


def _seconds(digits: np.ndarray, match: re.Match[str]) -> np.ndarray:
    def number(group: str) -> np.ndarray:
        start, end = match.span(group)
        return digits[:, start:end] @ 10.0 ** np.arange(end - start)[::-1]

    total = np.zeros(len(digits))
    for group, worth in _WORTH.items():
        if match[group]:
            total += number(group) * worth
    if match["half"]:
        total = total % (DAY / 2) + (DAY / 2 if match["half"][0] in "Pp" else 0)
    if match["fraction"]:
        total += number("fraction") / 10.0 ** len(match["fraction"])
    return total
