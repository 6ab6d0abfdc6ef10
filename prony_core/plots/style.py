"""What all figures share. Backgrounds are clear and greys are middling, so any theme suits them."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
import plotly.graph_objects as go

from prony_core.formatting import ERROR_DIGITS, significant
from prony_core.modal.ranking import ranking
from prony_core.mode import Mode
from prony_core.settings import Method

Trace = dict[str, Any]
# A figure as Plotly's JSON has it: "data" and "layout".
Spec = dict[str, Any]

# Told apart on white and on near-black, and from the blues of the surface and the data.
MODE_COLOURS = (
    "#d6336c", "#8f4fd6", "#e8590c", "#0b9494", "#2b8a3e",
    "#b08400", "#c94ac0", "#a9714b", "#e03131", "#66950f",
)  # fmt: skip
METHOD_NAMES: dict[Method, str] = {
    "auto": "Automatic",
    "grid": "Classic grid",
    "roots": "Classic roots",
    "lsce": "LSCE",
    "half_power": "Half-power",
    "circle_fit": "Circle fit",
}
DATA_COLOUR = "#3f88c5"
FIT_COLOUR = "#f08c00"
TRUE_COLOUR = "#37b24d"
QUIET_COLOUR = "#868e96"
SELECTED_COLOUR = "#ffd43b"
GRID_COLOUR = "rgba(134, 142, 150, 0.22)"
SHADE_COLOUR = "rgba(134, 142, 150, 0.18)"
CLEAR = "rgba(0, 0, 0, 0)"

UNUSED_TOOLS = ("lasso2d", "autoScale2d", "resetCameraLastSave3d", "orbitRotation")
# The toolbar of every figure. Plotly's own would offer to upload the chart to its cloud.
CONFIG = {
    "showSendToCloud": False,
    "displaylogo": False,
    "responsive": True,
    "modeBarButtonsToRemove": UNUSED_TOOLS,
}

# Two points a pixel of a wide plot: more cannot be seen, and slow the browser down.
MAX_POINTS = 2_400
# Beyond this many modes, labels that spell out their values run into each other.
MAX_SPELLED_OUT = 5
# The width of a mode's number as a share of a frequency axis, and how many may stand in a column.
NUMBER_WIDTH, NUMBER_ROWS = 0.04, 3
NUMBER_HEIGHT = 17
# From this many modes on, quieter marks keep the data in view.
MANY_MODES = 12
# A logarithmic axis that reaches below this power of ten is labelled with exponents.
LEAST_PLAIN_DECADE = -5

_slots: ContextVar[Sequence[int]] = ContextVar("colour_slots", default=())

_AXIS = {
    "gridcolor": GRID_COLOUR,
    "zeroline": False,
    "automargin": True,
    "exponentformat": "e",
    "minexponent": 5,
    "ticklabelstandoff": 3,
    "title": {"standoff": 8, "font": {"size": 13}},
}
_LAYOUT = {
    "template": {"layout": {"xaxis": _AXIS, "yaxis": _AXIS}},
    "paper_bgcolor": CLEAR,
    "plot_bgcolor": CLEAR,
    "margin": {"l": 8, "r": 8, "t": 32, "b": 8},
    "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "bgcolor": CLEAR},
    "modebar": {"bgcolor": CLEAR, "color": QUIET_COLOUR, "activecolor": DATA_COLOUR},
    "hovermode": "closest",
}


def spec(traces: Sequence[Trace], height: int, **layout: Any) -> Spec:
    """A figure in the house style, as plain dictionaries. Plotly's classes check every property,
    which takes too long for a figure that follows a slider."""
    return {"data": list(traces), "layout": {**_LAYOUT, "height": height, **layout}}


def figure(traces: Sequence[Trace], height: int, **layout: Any) -> go.Figure:
    """A figure in the house style."""
    return go.Figure(spec(traces, height, **layout))


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **options}


def log_axis(title: str, decades: float, **options: Any) -> dict[str, Any]:
    """Ticks that suit a span of so many decades. Plotly would crowd a bare 2 and 5 between them."""
    ticks = {"dtick": 1} if 1.5 < decades < 6 else {"minorloglabels": "complete", "nticks": 6}
    # Ticks such as 0.000001 cannot be read at a glance.
    tiny = options.get("range", [0])[0] < LEAST_PLAIN_DECADE
    return axis(title, type="log", tickformat=".1~e" if tiny else ".5~g", **ticks | options)


def plain(text: str) -> str:
    """A user's text, made to appear as it is: Plotly would act on tags and on %{...}."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")


@contextmanager
def colouring(slots: Sequence[int]) -> Iterator[None]:
    """Within this, mode `i` has colour `slots[i]`: it can keep its own as others come and go."""
    token = _slots.set(slots)
    try:
        yield
    finally:
        _slots.reset(token)


def mode_colour(index: int) -> str:
    """The colour that mode `index` has on every plot and in the table."""
    slots = _slots.get()
    return MODE_COLOURS[(slots[index] if index < len(slots) else index) % len(MODE_COLOURS)]


def mode_values(mode: Mode) -> str:
    return f"{frequency_value(mode)}, {damping_value(mode)}"


def frequency_value(mode: Mode) -> str:
    return f"{_short(mode.frequency, mode.frequency_std, 5)} Hz"


def damping_value(mode: Mode) -> str:
    if mode.damping_bound is not None:
        return f"&lt; {100 * mode.damping_bound:.2g} %"
    return f"{_short(100 * mode.damping, mode.damping_std and 100 * mode.damping_std, 3)} %"


def _short(value: float, std: float | None, most: int) -> str:
    """For a label: `most` digits, and none that the table leaves out for its error bar."""
    if value and std and math.isfinite(std):
        sure = math.floor(math.log10(abs(value))) - math.floor(math.log10(std))
        most = min(most, max(sure + ERROR_DIGITS, 1))
    return significant(value, most)


def label_rows(places: Sequence[float], width: float, rows: int) -> list[int | None]:
    """For labels at these places, the lowest row in which each has room, if any."""
    found: list[int | None] = []
    for place in places:
        near = {row for row, at in zip(found, places, strict=False) if abs(place - at) <= width}
        found.append(next((row for row in range(rows) if row not in near), None))
    return found


def line(x: np.ndarray, y: np.ndarray, name: str, colour: str, **options: Any) -> Trace:
    """A curve of any length, thinned to the lowest and highest point of each pixel."""
    keep = extremes(y)
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x[keep],
        "y": y[keep],
        "name": name,
        "line": {"color": colour, "width": 1.4},
        **options,
    }


def extremes(y: np.ndarray, most: int = MAX_POINTS) -> np.ndarray:
    """About `most` indices into `y`: its ends, and the lowest and highest of each stretch."""
    if len(y) <= most:
        return np.arange(len(y))
    width = -(-2 * len(y) // most)
    whole = len(y) // width * width
    bins, starts = y[:whole].reshape(-1, width), np.arange(0, whole, width)
    rest = y[min(whole, len(y) - 1) :]
    ends = len(y) - len(rest) + np.array([rest.argmin(), rest.argmax(), len(rest) - 1])
    return np.unique(np.r_[0, starts + bins.argmin(axis=1), starts + bins.argmax(axis=1), ends])


def mode_marks(
    modes: Sequence[Mode], ends: Sequence[float], xref: str = "x", yref: str = "y"
) -> dict[str, list[dict[str, Any]]]:
    """Layout that marks each mode with a line and its number, on a frequency axis with `ends`."""
    # The most prominent first, so that they get the room for their numbers.
    shown = [i for i in ranking(modes) if ends[0] <= modes[i].frequency <= ends[1]]
    places = [(modes[i].frequency - ends[0]) / (ends[1] - ends[0]) for i in shown]
    axes = {"xref": xref, "yref": f"{yref} domain"}
    lines = [
        axes
        | {"type": "line", "x0": mode.frequency, "x1": mode.frequency, "y0": 0, "y1": 1}
        | {"layer": "below", "opacity": 1 if len(shown) < MANY_MODES else 0.45}
        | {"line": {"color": mode_colour(index), "width": 1.2, "dash": "dot"}}
        for index, mode in enumerate(modes)
        if index in shown
    ]
    numbers = [
        axes
        | {"x": modes[index].frequency, "y": 1, "yshift": -NUMBER_HEIGHT * row, "showarrow": False}
        | {"xanchor": "left", "yanchor": "top", "text": str(index + 1), "borderpad": 0}
        | {"bgcolor": mode_colour(index), "font": {"color": "white", "size": 11}, "width": 14}
        for index, row in sorted(
            zip(shown, label_rows(places, NUMBER_WIDTH, NUMBER_ROWS), strict=True)
        )
        if row is not None
    ]
    return {"shapes": lines, "annotations": numbers}
