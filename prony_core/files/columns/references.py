"""Columns as channels and references, with the node and direction of each."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from prony_core.data import Dof, Note
from prony_core.files.table import Column


@dataclass(frozen=True, eq=False)
class Arrangement:
    """How columns make the array that `Signal` and `Frf` take.

    Attributes:
        order: Each (reference, channel)'s column; None where the columns are the channels.
        signs: −1 where a column was measured against the direction that its place is named by.
        labels: The keywords `names`, `units`, `dofs` and `reference_dofs`.
    """

    order: np.ndarray | None
    signs: np.ndarray
    labels: dict[str, Any]

    def apply(self, values: np.ndarray, signed: bool = True) -> np.ndarray:
        """The (columns, n) `values` in that shape."""
        if signed and np.any(self.signs < 0):
            values = values * self.signs[:, None]
        if self.order is not None:
            return values[self.order]
        return values[0] if len(values) == 1 else values


@dataclass(frozen=True)
class _End:
    """Where a response was measured, or where the force acted."""

    name: str
    dof: Dof | None

    @property
    def place(self) -> object:
        """What 12+Z and 12-Z have in common."""
        return self.dof.unsigned if self.dof else self.name

    @property
    def sign(self) -> int:
        return self.dof.sign if self.dof else 1


def arranged(columns: Sequence[Column], notes: list[Note]) -> Arrangement:
    """With an axis for the references if the columns pair each of several with every point."""
    pairs = [_ends(column, by_dof=True) for column in columns]
    if len({(a.place, b.place) for a, b in pairs}) < len(pairs):
        pairs = [_ends(column, by_dof=False) for column in columns]
    references, points = (_firsts(side) for side in zip(*pairs, strict=True))
    places = {(a.place, b.place): i for i, (a, b) in enumerate(pairs)}
    if len(columns) == 1 or not len(places) == len(columns) == len(references) * len(points):
        return _in_a_row(columns, notes)
    signs = np.array(
        [a.sign * references[a.place].sign * b.sign * points[b.place].sign for a, b in pairs]
    )
    order = np.array([[places[reference, point] for point in points] for reference in references])
    if len(references) > len(points) and (len(points) > 1 or columns[0].reference_dof):
        # By reciprocity, the fixed sensors of a roving-hammer test are its references.
        order, references, points = order.T, points, references
        message = "The hammer roved, so its points are the channels and the sensors the references."
        notes.append(Note("roving_hammer", message))
        names = [end.name for end in points.values()]
    elif len(points) == 1:
        return _in_a_row(columns, notes)
    else:
        names = (
            [end.name for end in points.values()] if len(order) > 1 else [c.name for c in columns]
        )
    dofs = [end.dof for end in points.values()]
    labels = _labels(names, [columns[i] for i in order[0]], dofs, list(references.values()))
    return Arrangement(order if len(order) > 1 else None, signs, labels)


def _in_a_row(columns: Sequence[Column], notes: list[Note]) -> Arrangement:
    references = _firsts([_End("", column.reference_dof) for column in columns])
    dofs = [column.dof for column in columns]
    if len(references) > 1:
        message = (
            "The FRFs do not pair every force with every sensor, so each is a channel of its own. "
            "Frequency and damping hold, but a shape compares only FRFs from one force."
        )
        notes.append(Note("incomplete_references", message))
        dofs, references = [None] * len(columns), {}
    labels = _labels([c.name for c in columns], columns, dofs, list(references.values()))
    return Arrangement(None, np.ones(len(columns)), labels)


def _labels(
    names: list[str], columns: Sequence[Column], dofs: list[Dof | None], references: list[_End]
) -> dict[str, Any]:
    forces = tuple(end.dof for end in references if end.dof)
    return {
        "names": tuple(names),
        "units": tuple(column.unit for column in columns),
        "dofs": {name: dof for name, dof in zip(names, dofs, strict=True) if dof},
        "reference_dofs": forces if len(forces) == len(references) else (),
    }


def _firsts(ends: Sequence[_End]) -> dict[object, _End]:
    found: dict[object, _End] = {}
    for end in ends:
        found.setdefault(end.place, end)
    return found


def _ends(column: Column, by_dof: bool) -> tuple[_End, _End]:
    """The reference and the point, which the CSV export writes as "tip ref 2"."""
    if match := re.fullmatch(r"(.+) (ref \d+)", column.name):
        return _End(match[2], None), _End(match[1], None)
    reference, point = (column.reference_dof, column.dof) if by_dof else (None, None)
    return _End(column.reference, reference), _End(column.title, point)
