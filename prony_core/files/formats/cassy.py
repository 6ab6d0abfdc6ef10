"""CASSY Lab files (.lab): a list of quantities, then blocks of rows, then the displays."""

from __future__ import annotations

import re

import numpy as np

from prony_core.files.columns import vocabulary
from prony_core.files.table import MAX_COLUMNS, Column, Table, check_size
from prony_core.files.text.cells import parse_cells
from prony_core.files.text.dialect import Cell, Dialect
from prony_core.files.text.layout import Layout

START = re.compile(rb"CL\d\r?\n")

# The numbers of columns and rows, then rows whose every cell ends in a tab.
_BLOCK = re.compile(rb"^(\d+) (\d+)\r?\n((?:[^\n]*\t\r?\n)++)", re.MULTILINE)
# A quantity's name, symbol and unit, above a long line of display settings.
_QUANTITY = re.compile(r"^([^\W\d].*)\n(.*)\n(.*)\n(?:[-+.\dE]+ ){12}", re.MULTILINE)


def read_cassy(text: bytes, name: str) -> list[Table]:
    """One table a record. The spectra that the program has worked out are passed over.

    Numbers are stored in SI units: a unit in the list is only that of the display.
    """
    blocks = list(_BLOCK.finditer(text))
    check_size(0, len(blocks))
    header = text[: blocks[0].start() if blocks else 0].decode(errors="replace").replace("\r", "")
    measured = [
        (symbol or title, unit)
        for title, symbol, unit in _QUANTITY.findall(header)[3:]
        if not vocabulary.is_spectrum(Column(title, np.empty(0)))
    ]
    tables = []
    for block in blocks:
        check_size(0, width := int(block[1]), MAX_COLUMNS)
        if width < 3:
            continue
        layout = Layout(Dialect("\t", "."), dict.fromkeys(range(width), Cell("number")), [], [], 0)
        values, _ = parse_cells(block[3], layout)
        # A record starts with its index from 1 and its time; a spectrum with its frequency.
        if values[0][0] != 1:
            continue
        labels = measured if len(measured) == width - 2 else [("", "")] * (width - 2)
        columns = [Column("n", values[0]), Column("t", values[1], "s", role="time")]
        columns += [
            Column(symbol, values[place], "" if re.match("[mkµ][A-Zm]", unit) else unit)
            for place, (symbol, unit) in enumerate(labels, 2)
        ]
        first = text.count(b"\n", 0, block.start(3)) + 1
        tables.append(Table(tuple(columns), name, rows=first + np.arange(len(values[0]))))
    return tables
