"""The polynomial's surface with the modes marked, in three dimensions or as a flat map."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from prony_core.errors import InputError
from prony_core.estimate.findings import Rejected
from prony_core.modal.pairing import side_by_side
from prony_core.mode import Mode, damping_of, frequency_of
from prony_core.plots import style
from prony_core.plots.relief import Relief, relief_of
from prony_core.result import Result

HEIGHT = 480
COLOUR_SCALE = [
    [0.0, "#1b3a8c"],
    [0.35, "#2166b5"],
    [0.6, "#3b9cc9"],
    [0.8, "#74c7d5"],
    [1.0, "#c4ecdf"],
]
ROOT_COLOUR = "#4b545e"
WALL_COLOUR = "#979ea6"
# Low, and from the side of light damping: the dips hang below the sheet's near edge.
CAMERA = {"eye": {"x": -0.42, "y": -2.1, "z": 0.48}, "center": {"x": -0.04, "y": 0, "z": -0.06}}
ASPECT = {"x": 1.62, "y": 0.8, "z": 0.92}
# A tag's width as a share of the frequency axis, with its values and with its number alone. Tags
# that would overlap are stacked, and those that find no room are left to the hover text.
TAG_WIDTHS = {True: 0.2, False: 0.055}
TAG_HEIGHTS = {True: 42, False: 21}
TAG_ROWS = {True: 2, False: 3}
# On a phone the axis is this many times shorter, and there is room for one row fewer.
NARROW_SHRINK = 1.9
HOVER = "%{x:.5g} Hz, %{y:.3g} %"


def surface_figure(result: Result, flat: bool = False) -> go.Figure:
    """log |P| over frequency and damping, with modes, rejected candidates and any true modes.

    The layout's `meta["narrow"]` holds the tags to use in a narrow window.

    Raises:
        InputError: The method has no polynomial; see `construction_figure`.
    """
    if not result.polynomials:
        raise InputError(f"The {result.settings.method} method has no polynomial to draw.")
    relief = relief_of(result)
    traces = [_sheet(relief, flat), *_marks(result, relief, flat)]
    labels = _labels(result, relief, flat)
    layout = {"showlegend": True, "meta": {"narrow": _labels(result, relief, flat, narrow=True)}}
    x_axis = style.axis("Frequency (Hz)", range=relief.frequencies[[0, -1]])
    y_axis = style.axis("Damping (%)", range=_on_axis(relief.dampings[[0, -1]], relief))
    if relief.logarithmic:
        decades = np.arange(-4, 2)
        y_axis |= {"type": "log", "tickvals": 10.0**decades, "tickformat": "~f"}
    if flat:
        return style.figure(
            traces, HEIGHT, xaxis=x_axis, yaxis=y_axis, annotations=labels, **layout
        )
    wall = {"gridcolor": WALL_COLOUR, "zeroline": False, "showspikes": False, "nticks": 6}
    wall |= {"exponentformat": "none", "tickangle": 0, "tickfont": {"size": 11}}
    top = float(relief.heights.max())
    z_range = [relief.floor - 0.03 * (top - relief.floor), top]
    scene = {
        "xaxis": x_axis | wall,
        "yaxis": y_axis | wall | {"nticks": 4},
        "zaxis": style.axis("log₁₀ |P|", range=z_range, tickvals=_height_ticks(*z_range)) | wall,
        "camera": CAMERA,
        "aspectmode": "manual",
        "aspectratio": ASPECT,
        "annotations": labels,
    }
    margin = {"l": 0, "r": 0, "t": 28, "b": 0}
    traces.append(_stems(result.modes, relief))
    return style.figure(traces, HEIGHT, scene=scene, margin=margin, **layout)


def _height_ticks(bottom: float, top: float) -> np.ndarray:
    """None near the floor, where it would be written over the damping's last tick."""
    step = 0.5 if top - bottom < 3 else np.ceil((top - bottom) / 5)
    return np.arange(np.ceil((bottom + (top - bottom) / 10) / step) * step, top, step)


def _sheet(relief: Relief, flat: bool) -> style.Trace:
    sheet = {
        "x": relief.frequencies,
        "y": 100 * relief.dampings,
        "z": relief.heights.astype(np.float32),
        "colorscale": COLOUR_SCALE,
        "hovertemplate": HOVER + "<br>log₁₀ |P| = %{z:.2f}<extra></extra>",
    }
    if flat:
        bar = {"title": {"text": "log₁₀ |P|", "side": "right"}, "thickness": 10, "outlinewidth": 0}
        return sheet | {"type": "heatmap", "zsmooth": "best", "colorbar": bar}
    return (
        sheet
        | _as_given(sheet)
        | {
            "type": "surface",
            "showscale": False,
            "lighting": {"ambient": 0.93, "diffuse": 0.22, "specular": 0.05, "roughness": 0.9},
            "contours": {name: {"highlight": False} for name in "xyz"},
        }
    )


def _as_given(sheet: style.Trace) -> dict[str, np.ndarray]:
    """Plotly resamples an uneven grid to half a million points, which draws six times slower. It
    judges by the first row and column, so an undrawn one of each, with no steps, goes in front."""
    grids = (*np.meshgrid(sheet["x"], sheet["y"]), sheet["z"])
    x, y, z = (np.pad(grid.astype(np.float32), (1, 0), "edge") for grid in grids)
    x[0], y[:, 0], z[0], z[:, 0] = x[0, 0], y[0, 0], np.nan, np.nan
    return {"x": x, "y": y, "z": z}


def _marks(result: Result, relief: Relief, flat: bool) -> list[style.Trace]:
    """Modes lie on the floor, where their dips end, and rejected candidates on the sheet."""

    def markers(
        name: str, points: Sequence[Mode | Rejected], texts: list[str], **marker: Any
    ) -> style.Trace:
        trace = {
            "type": "scatter" if flat else "scatter3d",
            "mode": "markers",
            "name": name,
            "x": [point.frequency for point in points],
            "y": [100 * _drawn(point.damping, relief) for point in points],
            "text": texts,
            "hovertemplate": "%{text}<extra></extra>",
            "marker": marker,
        }
        heights = [
            relief.floor if isinstance(p, Mode) else relief.height_at(p.frequency, p.damping)
            for p in points
        ]
        return trace | ({"cliponaxis": False} if flat else {"z": heights})

    box, scale = result.box, 1.6 if flat else 1
    rejected = [
        each
        for each in result.rejected
        if box.f_min <= each.frequency <= box.f_max and each.damping <= box.damping_max
    ]
    true = [mode for mode in result.analysed.true_modes if box.holds(mode.pole)]
    traces = [
        markers(
            "Mode found",
            result.modes,
            [f"Mode {i + 1}: {style.mode_values(mode)}" for i, mode in enumerate(result.modes)],
            size=(7 if len(result.modes) < style.CROWD else 4) * scale,
            color=[style.mode_colour(i) for i in range(len(result.modes))],
            line={"color": "white", "width": 1.5 * flat},
        ),
        markers(
            "True mode",
            true,
            [f"True mode: {style.mode_values(mode)}" for mode in true],
            size=12 * scale,
            symbol="circle-open",
            color=style.TRUE_COLOUR,
            line={"width": 2},
        ),
        markers(
            "Rejected",
            rejected,
            [_why(each) for each in rejected],
            size=3 * scale,
            symbol="diamond",
            color=style.QUIET_COLOUR,
        ),
    ]
    if flat:
        traces.append(_roots(relief))
    return [trace for trace in traces if len(trace["x"])]


def _why(rejected: Rejected) -> str:
    head = f"Rejected: {rejected.frequency:.5g} Hz, {100 * rejected.damping:.3g} %"
    return "<br>".join([head, *map(style.plain, textwrap.wrap(rejected.reason, 44))])


def _roots(relief: Relief) -> style.Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Root of P",
        "x": frequency_of(relief.roots),
        "y": 100 * _drawn(damping_of(relief.roots), relief),
        "marker": {"symbol": "x-thin", "size": 5, "line": {"width": 1.2, "color": ROOT_COLOUR}},
        "hoverinfo": "skip",
    }


def _stems(modes: Sequence[Mode], relief: Relief) -> style.Trace:
    """A line from each mode up through its dip to its tag."""
    return {
        "type": "scatter3d",
        "mode": "lines",
        "x": np.repeat([mode.frequency for mode in modes], 3),
        "y": np.repeat([100 * _drawn(mode.damping, relief) for mode in modes], 3),
        "z": [relief.floor, float(relief.heights.max()), None] * len(modes),
        "line": {"color": [style.mode_colour(i // 3) for i in range(3 * len(modes))], "width": 2},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _labels(
    result: Result, relief: Relief, flat: bool, narrow: bool = False
) -> list[dict[str, Any]]:
    """A tag for each mode, and each true one that was missed: above the sheet, hiding no dip."""
    found = result.modes
    modes = [*found, *_missed(result)]
    places = [_place(mode, relief, flat) for mode in modes]
    spelled_out = len(modes) <= style.MAX_SPELLED_OUT and None not in _rows(places, True, narrow)
    labels = []
    for index, row in enumerate(_rows(places, spelled_out, narrow)):
        mode, is_found = modes[index], index < len(found)
        if row is None or not (is_found or spelled_out):
            continue
        text = (
            _tag(mode, index, spelled_out)
            if is_found
            else f"{style.frequency_value(mode)}<br>missed"
        )
        colour = style.mode_colour(index) if is_found else style.QUIET_COLOUR
        rise = TAG_HEIGHTS[spelled_out] * (row + 0.5) + (20 if flat else 2)
        downward = flat and _depth(mode, relief) > 0.5
        label = {
            "x": mode.frequency,
            "y": float(_on_axis(_drawn(mode.damping, relief), relief)),
            "text": text,
            "ax": 0,
            "ay": rise if downward else -rise,
            "font": {"color": "white", "size": 12},
            "bgcolor": colour,
            "borderpad": 2,
            "arrowcolor": colour,
            "arrowwidth": 1,
            "arrowhead": 0,
        }
        height = float(relief.heights.max()) if is_found else relief.floor
        beside_ring = {} if is_found or flat else {"ay": -45, "standoff": 10}
        labels.append(label | beside_ring | ({} if flat else {"z": height}))
    # The highest first, so that no tag's line is drawn across a tag below it.
    return sorted(labels, key=lambda label: -abs(label["ay"]))


def _missed(result: Result) -> list[Mode]:
    """The true modes inside the limits that are not in the table, unless the user struck them."""
    struck = [Mode(r.frequency, r.damping) for r in result.rejected if r.code == "struck_out"]
    return [
        true
        for true, partner in side_by_side(result.analysed.true_modes, [*result.modes, *struck])
        if true and not partner and result.box.holds(true.pole)
    ]


def _tag(mode: Mode, index: int, spelled_out: bool) -> str:
    text = f"<b>{index + 1}</b>"
    if spelled_out:
        text += f"  {style.frequency_value(mode)}<br>{style.damping_value(mode)}"
    if mode.from_residual:
        text += ", no dip" if spelled_out else "*"
    return text


def _place(mode: Mode, relief: Relief, flat: bool) -> float:
    """How far across the picture a mode's tag stands, in lengths of the frequency axis."""
    along = (mode.frequency - relief.frequencies[0]) / np.ptp(relief.frequencies)
    if flat:
        return float(along)
    # In perspective, from the opening view. The eye is level with the tags.
    eye = complex(CAMERA["eye"]["x"], CAMERA["eye"]["y"])
    point = complex(ASPECT["x"] * (along - 0.5), ASPECT["y"] * (_depth(mode, relief) - 0.5))
    seen = (point - eye) / -eye
    return -seen.imag / seen.real * abs(eye) / ASPECT["x"]


def _depth(mode: Mode, relief: Relief) -> float:
    """How far along the damping axis, from 0 to 1."""
    return float(np.searchsorted(relief.dampings, mode.damping) / len(relief.dampings))


def _rows(places: Sequence[float], spelled_out: bool, narrow: bool) -> list[int | None]:
    width, rows = TAG_WIDTHS[spelled_out], TAG_ROWS[spelled_out]
    if narrow:
        width, rows = width * NARROW_SHRINK, rows - 1
    return style.label_rows(places, width, rows)


def _drawn(damping: Any, relief: Relief) -> Any:
    """A steady tone's damping can fall just below the axis: it is drawn on the edge."""
    return np.maximum(damping, relief.dampings[0])


def _on_axis(damping: Any, relief: Relief) -> Any:
    """Plotly takes ranges and labels on a logarithmic axis as exponents."""
    return np.log10(100 * damping) if relief.logarithmic else 100 * damping
