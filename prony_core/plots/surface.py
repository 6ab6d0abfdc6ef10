"""The polynomial's surface with the modes marked, in three dimensions or as a flat map."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from prony_core.errors import InputError
from prony_core.mode import Mode, damping_of, frequency_of
from prony_core.plots import framing, markers, style
from prony_core.plots.relief import Relief, relief_of
from prony_core.result import Result
from prony_core.settings import Box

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
# Contour lines on the floor, under few roots and under many.
CONTOURS, FEW_CONTOURS = 18, 7
# From the side of light damping, where the dips hang below the sheet's near edge, and high and
# far enough round for the floor to show both axes.
CAMERA = {"eye": {"x": -0.85, "y": -2.25, "z": 1.0}, "center": {"x": 0, "y": 0, "z": -0.1}}
ASPECT = {"x": 1.9, "y": 1.15, "z": 0.85}
# Markers look this much larger in three dimensions.
SOLID_SCALE = 1.6
# A tag's width as a share of the frequency axis, with its values and with its number alone. Tags
# that would overlap are stacked, and those that find no room are left to the hover text.
TAG_WIDTHS = {True: 0.17, False: 0.05}
TAG_HEIGHTS = {True: 41, False: 24}
TAG_ROWS = {True: 2, False: 3}
# Values are spelled out if so many of the most prominent modes have room for them.
SPELLED_OUT = 4
# On a phone the axis is this many times shorter, and there is room for one row fewer.
NARROW_SHRINK = 1.9
HOVER = "%{x:.5g} Hz, %{y:.3g} %"


@dataclass(frozen=True)
class _Picture:
    """What the parts of one figure share. `featured` are the modes that get a tag and a stem."""

    result: Result
    frame: Box
    relief: Relief
    flat: bool
    featured: list[int]
    selected: int | None

    def damping(self, value: Any) -> Any:
        """In per cent. A steady tone's can fall just below the axis: it is drawn on the edge."""
        return 100 * np.maximum(value, self.relief.dampings[0])

    def on_axis(self, value: Any) -> Any:
        """Plotly takes ranges and labels on a logarithmic axis as exponents."""
        return np.log10(self.damping(value)) if self.relief.logarithmic else self.damping(value)

    def depth(self, mode: Mode) -> float:
        """How far along the damping axis, from 0 to 1."""
        dampings = self.relief.dampings
        return float(np.searchsorted(dampings, mode.damping) / len(dampings))


def surface_figure(result: Result, flat: bool = False) -> go.Figure:
    """log |P| over frequency and damping, with modes, rejected candidates and any true modes.

    Raises:
        InputError: The method has no polynomial; see `construction_figure`.
    """
    spec = surface_spec(result, flat)
    if not flat:
        spec["data"][0] |= _as_given(spec["data"][0])
    return go.Figure(spec)


def surface_spec(
    result: Result,
    flat: bool = False,
    frame: Box | None = None,
    selected: int | None = None,
    pinned: Sequence[Mode] = (),
) -> style.Spec:
    """`surface_figure` over `frame`, with one mode picked out and earlier modes as ghosts.

    The layout's `meta["narrow"]` holds the tags to use in a narrow window, and
    `meta["elastic"]` lets the box be stretched to the window. A tag's `name` is the index of its
    mode. The sheet's axes are vectors, a third of the size of `_as_given`'s grids.
    """
    if not result.polynomials:
        raise InputError(f"The {result.settings.method} method has no polynomial to draw.")
    frame = frame or framing.main_frame(result)
    featured = framing.featured(result.modes, frame, selected)
    relief = relief_of(result, frame, featured)
    picture = _Picture(result, frame, relief, flat, featured, selected)
    traces = [_sheet(relief, flat), *_marks(picture, pinned)]
    missed, false = markers.against_truth(result)
    missed = [mode for mode in missed if framing.is_inside(mode, frame)]
    tags, narrow_tags = (_tags(picture, missed, false, narrow) for narrow in (False, True))
    layout: dict[str, Any] = {"showlegend": True, "meta": {"narrow": narrow_tags, "elastic": True}}
    x_axis = style.axis("Frequency (Hz)", range=[frame.f_min, frame.f_max])
    y_axis = style.axis("Damping (%)", range=picture.on_axis(relief.dampings[[0, -1]]).tolist())
    if relief.logarithmic:
        y_axis |= {"type": "log", "tickvals": _log_ticks(relief), "tickformat": "~f"}
    if flat:
        return style.spec(traces, HEIGHT, xaxis=x_axis, yaxis=y_axis, annotations=tags, **layout)
    wall = {"gridcolor": WALL_COLOUR, "zeroline": False, "showspikes": False, "nticks": 6}
    wall |= {"exponentformat": "none", "tickangle": 0, "tickfont": {"size": 11}}
    top = float(relief.heights.max())
    z_range = [relief.floor - 0.02 * (top - relief.floor), top]
    z_axis = style.axis("log₁₀ |P|", range=z_range, tickvals=_height_ticks(*z_range))
    scene = {
        "xaxis": x_axis | wall,
        "yaxis": y_axis | wall,
        "zaxis": z_axis | wall | {"showgrid": False},
        "camera": CAMERA,
        "aspectmode": "manual",
        "aspectratio": ASPECT,
        "annotations": tags,
    }
    layout["margin"] = dict.fromkeys("lrtb", 0)
    layout["legend"] = {"orientation": "h", "x": 0.16, "y": 0, "yanchor": "bottom"}
    return style.spec([*traces, _stems(picture)], HEIGHT, scene=scene, **layout)


def _height_ticks(bottom: float, top: float) -> list[float]:
    """None near the floor, where it would be written over the damping's last tick."""
    step = 0.5 if top - bottom < 2 else np.ceil((top - bottom) / 4)
    return np.arange(np.ceil((bottom + (top - bottom) / 8) / step) * step, top, step).tolist()


def _log_ticks(relief: Relief) -> list[float]:
    decades = np.log10(relief.dampings[-1] / relief.dampings[0])
    steps = (1,) if decades > 2.5 else (1, 3)
    return [float(f"{step}e{power}") for power in range(-4, 2) for step in steps]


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
    top = float(relief.heights.max())
    step = (top - relief.floor) / (
        CONTOURS if len(relief.roots) < style.MANY_MODES else FEW_CONTOURS
    )
    levels = {"show": True, "start": relief.floor + step / 2, "end": top, "size": step}
    on_floor = {"usecolormap": True, "project": {"z": True}, "highlight": False}
    return sheet | {
        "type": "surface",
        "showscale": False,
        "lighting": {"ambient": 0.85, "diffuse": 0.35, "specular": 0.05, "roughness": 0.9},
        "contours": {name: {"highlight": False} for name in "xy"} | {"z": levels | on_floor},
    }


def _as_given(sheet: style.Trace) -> dict[str, np.ndarray]:
    """Plotly resamples an uneven grid to half a million points, which draws six times slower. It
    judges by the first row and column, so an undrawn one of each, with no steps, goes in front."""
    grids = (*np.meshgrid(sheet["x"], sheet["y"]), sheet["z"])
    # A second one, of no width, takes the dark edge that the gap casts.
    x, y, z = (np.pad(grid.astype(np.float32), (2, 0), "edge") for grid in grids)
    x[0], y[:, 0], z[0], z[:, 0] = x[0, 0], y[0, 0], np.nan, np.nan
    return {"x": x, "y": y, "z": z}


def _marks(picture: _Picture, pinned: Sequence[Mode]) -> list[style.Trace]:
    """Modes lie on the floor, where their dips end, and rejected candidates on the sheet."""
    result, frame, relief = picture.result, picture.frame, picture.relief

    def inside(points: Sequence[Any]) -> list[Any]:
        return [point for point in points if framing.is_inside(point, frame)]

    shown = [i for i, mode in enumerate(result.modes) if framing.is_inside(mode, frame)]
    groups = [
        markers.found(result.modes, shown, picture.featured),
        markers.true(inside([m for m in result.analysed.true_modes if frame.holds(m.pole)])),
        markers.pinned(inside(pinned)),
        *markers.rejected(result, inside(result.rejected), markers.MAX_CANDIDATES),
    ]
    traces = []
    for group in (group for group in groups if group.points):
        trace = group.trace(y=[float(picture.damping(point.damping)) for point in group.points])
        if picture.flat:
            traces.append(trace | {"cliponaxis": False})
            continue
        heights = [
            relief.floor if isinstance(p, Mode) else relief.height_at(p.frequency, p.damping)
            for p in group.points
        ]
        # Plotly takes one size as a radius, and a list of them as diameters.
        size = group.marker["size"]
        marker = group.marker | {"size": size if isinstance(size, list) else size / SOLID_SCALE}
        traces.append(trace | {"type": "scatter3d", "z": heights, "marker": marker})
    return traces + [_roots(picture)] * picture.flat


def _roots(picture: _Picture) -> style.Trace:
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Root of P",
        "x": frequency_of(picture.relief.roots),
        "y": picture.damping(damping_of(picture.relief.roots)),
        "marker": {"symbol": "x-thin", "size": 5, "line": {"width": 1.2, "color": ROOT_COLOUR}},
        "hoverinfo": "skip",
    }


def _stems(picture: _Picture) -> style.Trace:
    """A line from each featured mode up through its dip to its tag."""
    relief, modes = picture.relief, [picture.result.modes[i] for i in picture.featured]
    colours = [style.mode_colour(index) for index in picture.featured for _ in range(3)]
    return {
        "type": "scatter3d",
        "mode": "lines",
        "x": [mode.frequency for mode in modes for _ in range(3)],
        "y": [float(picture.damping(mode.damping)) for mode in modes for _ in range(3)],
        "z": [relief.floor, float(relief.heights.max()), None] * len(modes),
        "line": {"color": colours, "width": 2},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _tags(
    picture: _Picture, missed: Sequence[Mode], false: Sequence[int], narrow: bool
) -> list[dict[str, Any]]:
    """One for each featured mode, and each true one that was missed: above the sheet, hiding no
    dip. The first few spell out their values where there is room."""
    relief, flat = picture.relief, picture.flat
    indices = [*picture.featured, *[None] * len(missed)]
    modes = [*(picture.result.modes[index] for index in picture.featured), *missed]
    places = [_place(picture, mode) for mode in modes]
    rows = _rows(places, True, narrow)
    spelled_out = None not in rows[: min(len(picture.featured), SPELLED_OUT)]
    tags = []
    for index, mode, row in zip(
        indices, modes, rows if spelled_out else _rows(places, False, narrow), strict=True
    ):
        if row is None or (index is None and not spelled_out):
            continue
        colour = style.QUIET_COLOUR if index is None else style.mode_colour(index)
        rise = TAG_HEIGHTS[spelled_out] * (row + 0.5) + (20 if flat else 2)
        tag = {
            "x": mode.frequency,
            "y": float(picture.on_axis(mode.damping)),
            "text": _tag_text(mode, index, spelled_out, index in false),
            "ax": 0,
            "ay": rise if flat and picture.depth(mode) > 0.5 else -rise,
            "font": {"color": "white", "size": 12},
            "bgcolor": colour,
            "borderpad": 3,
            "arrowcolor": colour,
            "arrowwidth": 1,
            "arrowhead": 0,
        }
        if index is not None:
            tag |= {"name": str(index), "captureevents": True}
        if index is not None and index == picture.selected:
            tag |= {"bordercolor": style.SELECTED_COLOUR, "borderwidth": 2}
        if not flat and index is None:
            tag |= {"z": relief.floor, "ay": -45, "standoff": 10}
        elif not flat:
            tag |= {"z": float(relief.heights.max())}
        tags.append(tag)
    # The highest first, so that no tag's line is drawn across a tag below it.
    return sorted(tags, key=lambda tag: -abs(tag["ay"]))


def _tag_text(mode: Mode, index: int | None, spelled_out: bool, false: bool) -> str:
    if index is None:
        return f"{style.frequency_value(mode)}<br>missed"
    if not spelled_out:
        return f"<b>{index + 1}</b>" + (" false" if false else "*" * mode.from_residual)
    remark = ", false" if false else ", no dip" * mode.from_residual
    values = f"{style.frequency_value(mode)}<br>{style.damping_value(mode)}"
    return f"<b>{index + 1}</b>  {values}{remark}"


def _place(picture: _Picture, mode: Mode) -> float:
    """How far across the picture a mode's tag stands, in lengths of the frequency axis."""
    frame = picture.frame
    along = (mode.frequency - frame.f_min) / (frame.f_max - frame.f_min)
    if picture.flat:
        return along
    # In perspective, from the opening view.
    eye = complex(CAMERA["eye"]["x"], CAMERA["eye"]["y"])
    point = complex(ASPECT["x"] * (along - 0.5), ASPECT["y"] * (picture.depth(mode) - 0.5))
    from_eye = (point - eye) / -eye
    return -from_eye.imag / from_eye.real * abs(eye) / ASPECT["x"]


def _rows(places: Sequence[float], spelled_out: bool, narrow: bool) -> list[int | None]:
    width, rows = TAG_WIDTHS[spelled_out], TAG_ROWS[spelled_out]
    if narrow:
        width, rows = width * NARROW_SHRINK, rows - 1
    return style.label_rows(places, width, rows)
