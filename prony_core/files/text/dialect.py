"""How a text file writes its cells: the separator, the decimal mark, and what a cell holds."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from prony_core.files.text.stamps import is_stamp

BLANKS = " "
# In order of preference, where two explain a file equally well.
SEPARATORS = ("\t", ";", ",", "|", BLANKS)
# What programs write for a value that they do not have.
MISSING = re.compile(
    r"[-+]?(nan|inf|infinity|∞|1\.#\w+)|n/?a|null|none|ovf|-+|#[\w/]+[!?]?", re.IGNORECASE
)
# Longer cells are prose.
LONGEST_NUMBER = 80
# Blanks also part the numbers out of prose, and lose empty cells, so they must win clearly.
BLANKS_HANDICAP = 0.8

CellKind = Literal["number", "complex", "stamp", "empty", "missing", "text"]
NUMERIC: tuple[CellKind, ...] = ("number", "complex", "stamp")


class Cell(NamedTuple):
    """A cell's kind, and for a number the words around it, as in "x=0.5 V"."""

    kind: CellKind
    before: str = ""
    after: str = ""


@dataclass(frozen=True)
class Dialect:
    """A separator (a blank stands for any run of blanks and tabs) and a decimal mark."""

    separator: str
    decimal: str

    @cached_property
    def grouping(self) -> str:
        """The pattern of a thousands separator."""
        return "[,' ]" if self.decimal == "." else "[.' ]"

    @cached_property
    def _patterns(self) -> tuple[re.Pattern[str], re.Pattern[str]]:
        mark = re.escape(self.decimal)
        whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{self.grouping}\d{{3}})+)"
        size = rf"(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eEdD][-+]?\d+)?"
        return (
            re.compile(
                rf"([^\W\d][\w ]*[:=]\s*|[\[(]+\s*)?[-+]?{size}"
                r"(\s*(?:[^\W\d]|[°%])+(?:/[^\W\d]+\^?[2²]?)?|\s*[\]);]+|,)?"
            ),
            re.compile(rf"\(?(?:[-+]?{size}\s*[-+]\s*)?[-+]?{size}[ij]\)?"),
        )

    def split(self, line: str) -> list[str]:
        """The cells of one line, without quotes and padding."""
        if self.separator == BLANKS:
            line = line.replace("\t", " ").strip()
        if '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
                return [cell.strip() for cell in cells]
            except csv.Error:
                pass
        if self.separator == BLANKS:
            return line.split()
        return [cell.strip() for cell in line.split(self.separator)]

    def classify(self, cell: str) -> Cell:
        """What a cell holds."""
        if not cell:
            return Cell("empty")
        if len(cell) > LONGEST_NUMBER:
            return Cell("text")
        real, imaginary = self._patterns
        if cell[-1] in "ij)" and imaginary.fullmatch(cell):
            return Cell("complex")
        if match := real.fullmatch(_minus_first(cell)):
            return Cell("number", match[1] or "", match[2] or "")
        if is_stamp(cell):
            return Cell("stamp")
        return Cell("missing" if MISSING.fullmatch(cell) else "text")

    def standard(self, cell: str) -> str:
        """A number as Python writes it, with a decimal point and no thousands separators."""
        ungrouped = re.sub(rf"(?<=\d){self.grouping}(?=\d{{3}}(?!\d))", "", _minus_first(cell))
        return re.sub(r"(?<=[\d.])[dD]", "e", ungrouped.replace(self.decimal, "."))


def _minus_first(cell: str) -> str:
    """Spreadsheets can write a negative number as "(0.5)" or "0.5-"."""
    match = cell[-1:] in ")-" and re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", cell)
    return f"-{match[1] or match[2]}" if match else cell


def find_dialect(lines: Sequence[str], heading: str) -> Dialect:
    """The dialect under which most of the digits in `lines` belong to numbers.

    `heading` is the line above the first numbers, which settles whether "1,25" is one or two.
    """
    separators = [s for s in SEPARATORS if any(s in line for line in lines)]
    candidates = [Dialect(separator, mark) for separator in separators or [BLANKS] for mark in ".,"]
    if _one_decimal_column(lines, heading):
        return Dialect(";", ",")
    best = max(candidates, key=lambda dialect: _score(dialect, lines))
    if _groups_thousands(best, lines):
        best = Dialect(best.separator, "," if best.decimal == "." else ".")
    # A single column has no separator to find, and its heading may hold blanks.
    if all(len(best.split(line)) <= 1 for line in lines):
        return Dialect("\t" if best.separator == BLANKS else best.separator, best.decimal)
    return best


def _score(dialect: Dialect, lines: Sequence[str]) -> float:
    score = 0.0
    for line in lines:
        for cell in dialect.split(line):
            kind, before, after = dialect.classify(cell)
            if kind in NUMERIC:
                # A number that stands alone and whole is the likelier reading: "100 200" is two.
                grouped = kind == "number" and re.search(dialect.grouping, cell)
                score += sum(map(str.isdigit, cell)) - (0.5 if before or after or grouped else 0)
    return score * (BLANKS_HANDICAP if dialect.separator == BLANKS else 1)


def _groups_thousands(dialect: Dialect, lines: Sequence[str]) -> bool:
    """Whether the supposed decimal mark is that of "998", "999", "1.000", "1.001"."""
    split = (pair for line in lines for pair in enumerate(dialect.split(line)))
    cells = [(place, cell) for place, cell in split if re.fullmatch(r"[-+\d.,eE]+", cell)]
    marked = [(place, cell) for place, cell in cells if dialect.decimal in cell]
    hundreds = {place for place, cell in cells if re.fullmatch(r"[-+]?\d{3}", cell)}
    grouped = all(re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell) for _, cell in marked)
    return grouped and any(place in hundreds for place, _ in marked)


def _one_decimal_column(lines: Sequence[str], heading: str) -> bool:
    pairs = [re.fullmatch(r"\s*([-+]?\d+),(\d+)([eE][-+]?\d+)?\s*", line) for line in lines]
    found = [pair for pair in pairs if pair]
    others = Counter("," in line for line, pair in zip(lines, pairs, strict=True) if not pair)
    if len(found) <= others[True]:
        return False
    if any(re.search(r",-\d", line) for line in lines):
        return False
    if any(pair[1] == "-0" or (len(pair[2]) > 1 and pair[2][0] == "0") for pair in found):
        return True
    # Two columns of whole numbers usually start with a counter; whole parts keep repeating.
    repeating = len({pair[1] for pair in found}) < len(found) / 2
    return repeating and "," not in heading and (bool(heading) or len(found[0][2]) > 4)
