"""Columns that pair every reference with every point, as one array with an axis for each."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from prony_core.data import Note
from prony_core.files.table import Column


def by_reference(
    values: np.ndarray, columns: Sequence[Column], notes: list[Note]
) -> tuple[np.ndarray, tuple[str, ...], tuple[str, ...]]:
    """The columns' `values` in the shape that `Signal` and `Frf` take, with names and units."""
    places = {_pairing(column): i for i, column in enumerate(columns)}
    references, points = (list(dict.fromkeys(side)) for side in zip(*places, strict=True))
    complete = len(places) == len(columns) == len(references) * len(points)
    if not complete or min(len(references), len(points)) < 2:
        names, units = zip(*((c.name, c.unit) for c in columns), strict=True)
        return values[0] if len(values) == 1 else values, names, units
    order = np.array([[places[reference, point] for point in points] for reference in references])
    if len(references) > len(points):
        # By reciprocity, the fixed sensors of a roving-hammer test are its references.
        order, points = order.T, references
        message = "The hammer roved, so its points are the channels and the sensors the references."
        notes.append(Note("roving_hammer", message))
    return values[order], tuple(points), tuple(columns[i].unit for i in order[0])


def _pairing(column: Column) -> tuple[str, str]:
    """The reference and the point, which the CSV export writes as "tip ref 2"."""
    if match := re.fullmatch(r"(.+) (ref \d+)", column.name):
        return match[2], match[1]
    return column.reference, column.title
