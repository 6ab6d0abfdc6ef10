"""A mode's shape on the structure, in three dimensions."""

from __future__ import annotations

from typing import Any

import numpy as np
import plotly.graph_objects as go

from prony_core.data import Data, dofs_of
from prony_core.modal.geometry import Geometry
from prony_core.plots import style
from prony_core.plots.shapes import FRAMES, neighbours
from prony_core.result import Result

HEIGHT = 520
# The largest motion is drawn at this share of the structure's size.
SWING = 0.1
# Without lines, up to this many nodes are joined to their neighbours.
MOST_JOINED = 400
# A browser is sent no more than this many points in all frames together.
MOST_POINTS = 200_000
FEWEST_FRAMES = 8
MOST_IN_MENU = 40
_AXIS = {"visible": False, "title": {"text": ""}, "autorange": False}


def can_draw(data: Data) -> bool:
    """Whether any channel moves a node of the data's geometry."""
    return data.geometry is not None and any(map(data.geometry.carries, dofs_of(data)))


def structure_figure(result: Result, index: int, animated: bool = False) -> go.Figure:
    """The structure at rest, and moved by `result.modes[index]`, in its true proportions."""
    geometry, dofs = result.analysed.geometry, dofs_of(result.analysed)
    assert geometry is not None
    shape = result.modes[index].shape
    motion = geometry.motion(dofs, np.ones(1) if shape is None else shape)
    # Single precision then does, also for coordinates on a map.
    rest = (
        geometry.positions - (geometry.positions.max(axis=0) + geometry.positions.min(axis=0)) / 2
    )
    rest = rest / (np.ptp(rest, axis=0).max() or 1)
    motion *= SWING / (np.linalg.norm(motion, axis=1).max() or 1)
    path = _path(geometry)
    placed = {dof.node for dof in dofs if dof and geometry.carries(dof)}
    measured = np.array([node in placed for node in geometry.nodes])

    def pose(angle: float) -> list[dict[str, Any]]:
        moved = rest + (motion * np.exp(1j * angle)).real
        return [_coordinates(_along(moved, path)), _coordinates(moved[measured])]

    colour, names = style.mode_colour(index), np.array([style.plain(n) for n in geometry.nodes])
    wires, points = pose(0)
    traces = [
        wires | _wire(colour, 5),
        points | _nodes(colour, 4, names[measured]),
        _coordinates(_along(rest, path)) | _wire(style.QUIET_COLOUR, 2) | {"opacity": 0.6},
        _coordinates(rest[~measured]) | _nodes(style.QUIET_COLOUR, 2.5, names[~measured]),
    ]
    half = np.ptp(rest, axis=0) / 2 + 1.2 * SWING
    traces.append(_triad(-half))
    scene = {
        **{f"{name}axis": _AXIS | {"range": [-h, h]} for name, h in zip("xyz", half, strict=True)},
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", half / half.max(), strict=True)),
        "camera": {"eye": {"x": 0.9, "y": -1.6, "z": 1.0}},
    }
    title = f"<b>Mode {index + 1}</b>: {style.mode_values(result.modes[index])}"
    figure = style.figure(
        traces, HEIGHT, scene=scene, showlegend=False, margin={"l": 0, "r": 0, "t": 0, "b": 0},
        title={"text": title, "font": {"size": 14}, "x": 0, "y": 0.98, "xanchor": "left"},
    )  # fmt: skip
    count = min(FRAMES, MOST_POINTS // (len(path) + len(placed) + 1))
    if animated and count >= FEWEST_FRAMES:
        angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
        figure.frames = [{"data": pose(angle), "traces": [0, 1]} for angle in angles]
    return figure


def structure_menu_figure(result: Result) -> go.Figure:
    """`structure_figure` with a menu of the modes, for a page that has no server behind it."""
    figures = [structure_figure(result, i) for i in range(min(len(result.modes), MOST_IN_MENU))]
    buttons = []
    for figure in figures:
        moved, colour = figure.data[:2], figure.data[0].line.color
        changes = {name: [trace[name].tolist() for trace in moved] for name in "xyz"}
        changes |= {"line.color": colour, "marker.color": colour}
        label = figure.layout.title.text
        buttons.append({"label": label, "method": "restyle", "args": [changes, [0, 1]]})
    menu = {"buttons": buttons, "x": 0, "xanchor": "left", "y": 1, "yanchor": "top"}
    menu |= {"bgcolor": "white", "font": {"color": "black"}}
    return figures[0].update_layout(updatemenus=[menu], title_text="")


def _path(geometry: Geometry) -> np.ndarray:
    """The nodes' rows along the lines, with -1 for each gap."""
    if not geometry.lines and len(geometry.nodes) <= MOST_JOINED:
        return neighbours(geometry.positions)
    rows = [(geometry.index[start], geometry.index[end], -1) for start, end in geometry.lines]
    return np.array(rows, int).ravel()


def _along(positions: np.ndarray, path: np.ndarray) -> np.ndarray:
    return np.vstack([positions, np.full(3, np.nan)])[path]


def _coordinates(points: np.ndarray) -> dict[str, Any]:
    return {"type": "scatter3d", **dict(zip("xyz", points.T.astype(np.float32), strict=True))}


def _wire(colour: str, width: float) -> dict[str, Any]:
    return {"mode": "lines", "line": {"color": colour, "width": width}, "hoverinfo": "skip"}


def _nodes(colour: str, size: float, names: np.ndarray) -> dict[str, Any]:
    marks = {"mode": "markers", "marker": {"color": colour, "size": size}}
    return marks | {"text": names.tolist(), "hovertemplate": "Node %{text}<extra></extra>"}


def _triad(corner: np.ndarray) -> dict[str, Any]:
    """The three axes' directions, in a corner of the scene."""
    ends = corner + 1.2 * SWING * np.eye(3)
    points = _along(np.vstack([corner, ends]), np.array([0, 1, -1, 0, 2, -1, 0, 3]))
    labels = {"mode": "lines+text", "text": ["", "X", "", "", "Y", "", "", "Z"]}
    return _coordinates(points) | _wire(style.QUIET_COLOUR, 2) | labels
