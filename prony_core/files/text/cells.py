"""The cells of a table in a text file as numbers, parsed by pandas a chunk at a time."""

from __future__ import annotations

import io
import os
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from prony_core.files.table import check_size
from prony_core.files.text import stamps
from prony_core.files.text.decoding import count
from prony_core.files.text.dialect import BLANKS, MISSING, Cell, Dialect
from prony_core.files.text.layout import Layout

# Parsed at a time, which bounds the memory. A word among the numbers slows only its own chunk.
CHUNK_BYTES = 2**20
# Each chunk costs a little for each column, so those of a wide table are longer.
CHUNK_BYTES_A_COLUMN = 2**13
# pandas parses without holding Python's lock, and gains little from more threads than this.
MAX_THREADS = 6


def parse_cells(text: bytes, layout: Layout) -> tuple[dict[int, np.ndarray], np.ndarray]:
    """One value a line for each column, and which lines are rows of the table."""
    step = max(CHUNK_BYTES, CHUNK_BYTES_A_COLUMN * len(layout.columns))
    edges = [layout.offset]
    while edges[-1] < len(text):
        edges.append(text.find(b"\n", edges[-1] + step) + 1 or len(text))
    chunks = [memoryview(text)[start:stop] for start, stop in pairwise(edges)]
    lines = [count(chunk[:-1], b"\n") + 1 for chunk in chunks]
    check_size(sum(lines) * len(layout.columns))
    values = {
        place: np.empty(sum(lines), complex if cell.kind == "complex" else float)
        for place, cell in layout.columns.items()
    }
    kept = np.zeros(sum(lines), bool)
    # The empty cell before the numbers is where a repeated preamble has its labels.
    first = min(values)
    margin = [first - 1] * (
        first > 0 and not any("".join(row[first - 1 : first]) for row in layout.first_rows)
    )

    def fill(chunk: memoryview, rows: tuple[int, int]) -> None:
        part = slice(*rows)
        frame = _frame(chunk, rows[1] - rows[0], layout, [*margin, *values])
        for place, cell in reversed(layout.columns.items()):
            cells = frame[place].to_numpy()[1:]
            values[place][part], marked, wrong = _numbers(cells, cell, layout.dialect)
            kept[part] |= np.isfinite(values[place][part]) | marked
        # A line that starts with a word is a comment, a repeated heading or a footer.
        kept[part] &= ~wrong
        for place in margin:
            kept[part] &= frame[place].isna().to_numpy()[1:]

    with ThreadPoolExecutor(min(MAX_THREADS, os.cpu_count() or 1)) as pool:
        list(pool.map(fill, chunks, pairwise(accumulate(lines, initial=0))))
    return values, kept


def _frame(chunk: memoryview, lines: int, layout: Layout, places: list[int]) -> Any:
    """The chunk's cells, under a first row that is not one of them."""
    import pandas as pd

    dialect, width = layout.dialect, max(places) + 1

    types = {
        place: stamps.TEXT if cell.kind == "stamp" else object
        for place, cell in layout.columns.items()
        if cell != Cell("number")
    }

    def parsed(text: bytes) -> Any:
        return pd.read_csv(
            io.BytesIO(text),
            sep=r"\s+" if dialect.separator == BLANKS else dialect.separator,
            decimal=dialect.decimal,
            header=None,
            usecols=places,
            dtype=types,
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            # Looking for blanks costs a fifth of the time.
            skipinitialspace=dialect.separator != BLANKS and b" " in text,
            low_memory=False,
            encoding_errors="replace",
        )

    # A first line of the full width keeps pandas from judging the width by a short row.
    text = b"".join([dialect.separator.join("0" * width).encode(), b"\n", chunk])
    text += b"" if text.endswith(b"\n") else b"\n"
    if width == 1:
        # A lone empty cell is quoted to tell it from an empty line.
        text = text.replace(b'\n""', b"\nnan")
    with suppress(pd.errors.ParserError):
        if len(frame := parsed(text)) == lines + 1:
            return frame
    # A quote left open, as in a comment or a cut line, has swallowed the rows after it.
    paired = re.compile(rb'(?:[^"]*"(?<![^\s,;|]")[^"]*"(?![^\s,;|]))*[^"]*')
    mended = (
        row if paired.fullmatch(row) else row.replace(b'"', b"?") for row in text.split(b"\n")
    )
    return parsed(b"\n".join(mended))


def _numbers(cells: np.ndarray, expected: Cell, dialect: Dialect) -> tuple[np.ndarray, Any, Any]:
    """The cells' values, which of them say that they are missing, and which hold something else."""
    import pandas as pd

    if cells.dtype.kind in "fiu":
        infinite = np.isinf(cells)
        values = np.where(infinite, np.nan, cells) if infinite.any() else cells
        return values, infinite, np.zeros(len(cells), bool)
    if expected.kind == "stamp":
        values = stamps.seconds_of_day(cells)
    elif expected.kind == "complex":
        values = np.full(len(cells), np.nan, complex)
    else:
        bare = pd.Series(cells, dtype=object).astype(str)
        if expected.before or expected.after:
            bare = bare.str.strip().str.removeprefix(expected.before)
            bare = bare.str.removesuffix(expected.after)
        if dialect.decimal == ",":
            bare = bare.str.replace(".", "?", regex=False).str.replace(",", ".", regex=False)
        values = np.array(pd.to_numeric(bare, errors="coerce"), float)
    marked, wrong = np.zeros((2, len(cells)), bool)
    for index in np.flatnonzero(~np.isfinite(values) & pd.notna(cells)):
        cell = cells[index]
        cell = (cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)).strip()
        values[index] = value = _unusual_number(cell, expected, dialect)
        if cell and not np.isfinite(value):
            (marked if MISSING.fullmatch(cell) else wrong)[index] = True
    return values, marked, wrong


def _unusual_number(cell: str, expected: Cell, dialect: Dialect) -> complex:
    """A number that pandas does not read: complex, in groups of thousands, or as Fortran's."""
    found = dialect.classify(cell)
    if found != expected and (found, expected.kind) != (Cell("number"), "complex"):
        return np.nan
    spelled = dialect.standard(cell.removeprefix(found.before).removesuffix(found.after))
    try:
        if expected.kind == "complex":
            value = complex(re.sub(r"\s", "", spelled).replace("+-", "-").replace("i", "j"))
        else:
            value = float(spelled)
    except ValueError:
        return np.nan
    return value if np.isfinite(value) else np.nan
