"""Mode shapes, how alike they are, and how many modes share a peak."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from prony_core.data import Frf
from prony_core.modal.shapes import cmif, mac
from prony_core.mode import Mode
from prony_core.plots import curves, style
from prony_core.result import Result

ROW_HEIGHT = 85
FRAMES = 32
# Each shape has a row of height 1. A line of points swings over nearly all of it; points on a
# plane, seen from above and aside, need part of it for the plane's depth.
LINE_SWING = 0.42
PLANE_SWING, PLANE_DEPTH, PLANE_SLANT = 0.22, 0.4, 0.25
# Names and MAC values are written out only while there is room for them.
MAX_WRITTEN = 12


def shapes_figure(
    result: Result,
    chosen: Sequence[int],
    x: Sequence[float] | None = None,
    y: Sequence[float] | None = None,
    animated: bool = False,
) -> go.Figure:
    """The `chosen` modes one below the other, over channels or positions along a line or plane."""
    names = [style.plain(name) for name in result.analysed.names]
    across = np.arange(1.0, len(names) + 1) if x is None else np.array(x)
    x_axis = style.axis("Channel" if x is None else "Position", showgrid=False)
    if x is None and len(names) <= MAX_WRITTEN:
        x_axis |= {"tickvals": across, "ticktext": names}
    if y is None:
        rest, swing, rows = np.zeros(len(names)), LINE_SWING, max(len(chosen), 3.0)
        path = np.argsort(across, kind="stable")
    else:
        depth = (np.array(y) - min(y)) / (np.ptp(y) or 1) - 0.5
        rest, swing, rows = PLANE_DEPTH * depth, PLANE_SWING, max(1.5 * len(chosen), 4)
        path = neighbours(np.c_[across, y])
        across = across + PLANE_SLANT * np.ptp(across) * depth

    def along_path(values: np.ndarray) -> np.ndarray:
        return np.append(values, np.nan)[path].astype(np.float32)

    def pose(row: int, angle: float) -> np.ndarray:
        shape = np.asarray(result.modes[chosen[row]].shape)
        return along_path(rest - row + swing * (shape * np.exp(1j * angle)).real)

    wire = {"type": "scatter", "x": along_path(across)}
    traces = [
        wire
        | {
            "mode": "lines+markers",
            "y": pose(row, 0),
            "text": np.array([*names, ""])[path].tolist(),
            "hovertemplate": "%{text}<extra></extra>",
            "line": {"color": style.mode_colour(index), "width": 2},
            "marker": {"size": 7},
        }
        for row, index in enumerate(chosen)
    ]
    at_rest = {"mode": "lines", "hoverinfo": "skip", "opacity": 0.6}
    at_rest |= {"line": {"color": style.QUIET_COLOUR, "width": 1}}
    traces += [wire | at_rest | {"y": along_path(rest - row)} for row in range(len(chosen))]
    y_axis = {
        "tickvals": -np.arange(len(chosen)),
        "ticktext": [f"<b>{i + 1}</b>: {style.frequency_value(result.modes[i])} " for i in chosen],
        "range": [0.5 - len(chosen), 0.5],
        "showgrid": False,
    }
    height = 90 + round(ROW_HEIGHT * rows)
    figure = style.figure(traces, height, xaxis=x_axis, yaxis=y_axis, showlegend=False)
    if animated:
        figure.frames = [
            {"data": [{"y": pose(row, angle)} for row in range(len(chosen))]}
            for angle in np.linspace(0, 2 * np.pi, FRAMES, endpoint=False)
        ]
    return figure


def neighbours(points: np.ndarray) -> np.ndarray:
    """The points' indices in pairs, each followed by -1 for a gap.

    Two points are joined unless a third is nearer to both: a grid gets its lines, a ring its rim.
    """
    apart = np.linalg.norm(points[:, None] - points, axis=-1)
    detour = np.array([np.maximum(row, apart).min(axis=1) for row in apart])
    pairs = np.argwhere(np.triu((apart > 0) & (apart <= detour * (1 + 1e-9))))
    return np.c_[pairs, np.full(len(pairs), -1)].ravel()


def mac_figure(modes: Sequence[Mode]) -> go.Figure:
    numbers = [str(number) for number in range(1, len(modes) + 1)]
    trace = {
        "type": "heatmap",
        "x": numbers,
        "y": numbers,
        "z": mac(modes),
        "zmin": 0,
        "zmax": 1,
        "xgap": 2,
        "ygap": 2,
        "colorscale": [[0, "#dbe7f3"], [1, "#1b4f9c"]],
        "colorbar": {"title": {"text": "MAC", "side": "right"}, "thickness": 10, "outlinewidth": 0},
        "texttemplate": "%{z:.2f}" if len(modes) <= MAX_WRITTEN else "",
        "hovertemplate": "Modes %{y} and %{x}: %{z:.3f}<extra></extra>",
    }
    axis = style.axis("Mode", type="category", showgrid=False, constrain="domain")
    return style.figure(
        [trace], 360, xaxis=axis, yaxis=axis | {"autorange": "reversed", "scaleanchor": "x"}
    )


def cmif_figure(result: Result, frf: Frf) -> go.Figure:
    band = curves.within(frf.frequencies, result.box)
    values = cmif(frf)[:, band]
    ends = result.box.f_min, result.box.f_max
    colours = (style.DATA_COLOUR, style.FIT_COLOUR, style.QUIET_COLOUR)
    return style.figure(
        [
            style.line(frf.frequencies[band], curve, f"Singular value {i + 1}", colours[min(i, 2)])
            for i, curve in enumerate(values[:MAX_WRITTEN])
        ],
        380,
        xaxis=style.axis("Frequency (Hz)", range=ends),
        yaxis=curves.magnitude_axis("CMIF", result, frf.frequencies[band], *values[:2]),
        **style.mode_marks(result.modes, ends),
    )
