"""Nodes (datasets 15 and 2411), trace lines (82) and coordinate systems (18 and 2420)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from prony_core.files.formats.uff.datasets import Dataset, numerals
from prony_core.files.formats.uff.units import UnitSystem
from prony_core.files.table import Outline

CYLINDRICAL, SPHERICAL = 1, 2


@dataclass(frozen=True, eq=False)
class _System:
    """A coordinate system: its type, its origin, and its three axes as rows."""

    type: int
    origin: np.ndarray
    axes: np.ndarray

    def position(self, coordinates: np.ndarray) -> np.ndarray:
        """The point with these coordinates, whose angles are in degrees."""
        radius, (first, second) = coordinates[0], np.radians(coordinates[1:])
        if self.type == CYLINDRICAL:
            coordinates = np.array([radius * np.cos(first), radius * np.sin(first), coordinates[2]])
        if self.type == SPHERICAL:
            coordinates = radius * _spherical_axes(first, second)[0]
        return self.origin + coordinates @ self.axes

    def directions(self, position: np.ndarray) -> np.ndarray:
        """Its three directions at a point, which for the curved types turn with the point."""
        x, y, z = self.axes @ (position - self.origin)
        around = np.arctan2(y, x)
        if self.type == CYLINDRICAL:
            cos, sin = np.cos(around), np.sin(around)
            return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ self.axes
        if self.type == SPHERICAL:
            return _spherical_axes(np.arctan2(np.hypot(x, y), z), around) @ self.axes
        return self.axes


_GLOBAL = _System(0, np.zeros(3), np.eye(3))


def outline_of(sets: Sequence[tuple[Dataset, UnitSystem | None]]) -> Outline | None:
    """The file's nodes and lines, in metres where it has a system of units; None if it has none."""
    systems: dict[int, _System] = {}
    for dataset, _ in sets:
        if dataset.number in (18, 2420):
            systems.update(_systems(dataset, systems))
    nodes, axes, lines = {}, {}, []
    for dataset, units in sets:
        for node, defined_in, moves_in, coordinates in _nodes(dataset):
            position = systems.get(defined_in, _GLOBAL).position(coordinates)
            nodes[str(node)] = position / (units.length if units else 1)
            if moves_in in systems:
                axes[str(node)] = systems[moves_in].directions(position)
        if dataset.number == 82:
            head, _, *rows = dataset.lines
            path = [int(n) for row in rows for n in row.split()][: int(head.split()[1])]
            # A zero lifts the pen.
            lines += [(str(a), str(b)) for a, b in pairwise(path) if a and b and a != b]
    return Outline(nodes, tuple(lines), axes) if nodes or lines else None


def _nodes(dataset: Dataset) -> Iterator[tuple[int, int, int, np.ndarray]]:
    """Each node's number, the systems of its position and of its motion, and its coordinates."""
    if dataset.number == 15:
        for line in filter(bytes.strip, dataset.lines):
            found = numerals(line, (10, 10, 10, 10, 13, 13, 13))
            yield int(found[0]), int(found[1]), int(found[2]), np.array(found[4:], float)
    if dataset.number == 2411:
        lines = dataset.lines
        for head, line in zip(lines[::2], lines[1::2], strict=False):
            node, _, moves_in, _ = map(int, numerals(head, (10, 10, 10, 10)))
            # These coordinates are always the part's own.
            yield node, -1, moves_in, _floats(line, 25, 3)


def _systems(dataset: Dataset, known: dict[int, _System]) -> Iterator[tuple[int, _System]]:
    lines = dataset.lines
    if dataset.number == 2420:
        for at in range(2, len(lines) - 5, 6):
            number, kind, _ = map(int, numerals(lines[at][:30], (10, 10, 10)))
            matrix = np.array([_floats(line, 25, 3) for line in lines[at + 2 : at + 6]])
            yield number, _System(kind, matrix[3], matrix[:3])
        return
    for at in range(0, len(lines) - 3, 4):
        number, kind, parent, _, _ = map(int, numerals(lines[at], (10,) * 5))
        # The origin, a point on the x axis, and one in the xz plane.
        points = np.r_[_floats(lines[at + 2], 13, 6), _floats(lines[at + 3], 13, 3)].reshape(3, 3)
        origin, on_x, in_xz = map(known.get(parent, _GLOBAL).position, points)
        x = on_x - origin
        y = np.cross(in_xz - origin, x)
        axes = np.array([x, y, np.cross(x, y)])
        yield number, _System(kind, origin, axes / np.linalg.norm(axes, axis=1, keepdims=True))


def _floats(line: bytes, width: int, count: int) -> np.ndarray:
    return np.array(numerals(line, [width] * count), float)


def _spherical_axes(down: float, around: float) -> np.ndarray:
    """Outwards, away from the z axis, and around it."""
    level = np.array([np.cos(around), np.sin(around), 0])
    up = np.array([0, 0, 1])
    outwards = np.sin(down) * level + np.cos(down) * up
    return np.array([outwards, np.cos(down) * level - np.sin(down) * up, np.cross(up, level)])
