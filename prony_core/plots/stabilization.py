"""The stabilization diagram over the spectrum."""

from __future__ import annotations

from typing import Any

import numpy as np
import plotly.graph_objects as go

from prony_core.estimate.stabilization import LEVELS, Diagram
from prony_core.plots import curves, style
from prony_core.result import Result

HEIGHT = 480
# One for each of LEVELS: the less stable a pole, the quieter its marker.
MARKERS: tuple[dict[str, Any], ...] = (
    {"color": style.QUIET_COLOUR, "size": 2, "opacity": 0.5},
    {"color": style.QUIET_COLOUR, "size": 3, "opacity": 0.7},
    {"color": style.QUIET_COLOUR, "size": 5, "symbol": "circle-open"},
    {"color": style.QUIET_COLOUR, "size": 5},
)
# A stable pole is a mode's if it lies within this many half-bandwidths, or this share, of it.
OWN_HALF_BANDWIDTHS, OWN_SHARE = 1.5, 5e-4


def stabilization_figure(
    result: Result, diagram: Diagram, span: tuple[float, float] | None = None
) -> go.Figure:
    """Over `span`, or the whole band. Only the stable poles of the table's modes have a colour.

    Each pole's `customdata` is its frequency, unrounded, as `include` takes it.
    """
    box = result.box
    ends = (max(span[0], box.f_min), min(span[1], box.f_max)) if span else (box.f_min, box.f_max)
    inside = (diagram.frequencies >= ends[0]) & (diagram.frequencies <= ends[1])
    owners = np.where(diagram.stability == len(LEVELS) - 1, _owners(result, diagram), -1)

    def poles(name: str, chosen: np.ndarray, marker: dict[str, Any]) -> style.Trace:
        at = np.flatnonzero(chosen & inside)
        at = at[:: len(at) // style.MAX_POINTS + 1]
        if "color" not in marker:
            marker = marker | {"color": [style.mode_colour(int(owner)) for owner in owners[at]]}
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": diagram.frequencies[at],
            "y": diagram.orders[at],
            "customdata": diagram.frequencies[at].tolist(),
            "text": [f"{100 * damping:.3g}" for damping in diagram.dampings[at]],
            "hovertemplate": "%{x:.6g} Hz, %{text} %, order %{y}<extra></extra>",
            "marker": marker,
            "yaxis": "y2",
        }

    traces = [
        poles(name, (diagram.stability == level) & (owners < 0), marker)
        for level, (name, marker) in enumerate(zip(LEVELS, MARKERS, strict=True))
    ]
    traces.append(poles("Stable, of a mode", owners >= 0, {"size": 7, "line": {"width": 0}}))
    shown = (diagram.lines >= ends[0]) & (diagram.lines <= ends[1])
    lines, magnitude = diagram.lines[shown], diagram.magnitude[shown]
    curve = (lines, magnitude) if len(lines) else np.ones((2, 1))
    magnitude_axis = curves.magnitude_axis("Magnitude", result, *curve)
    spectrum = style.line(lines, magnitude, "Spectrum", style.DATA_COLOUR, hoverinfo="skip")
    return style.figure(
        [spectrum, *traces],
        HEIGHT,
        xaxis=style.axis("Frequency (Hz)", range=ends),
        yaxis=magnitude_axis | {"side": "right", "showgrid": False},
        yaxis2=style.axis("Order", overlaying="y", rangemode="tozero", tickmode="auto"),
        **style.mode_marks(result.modes, ends),
    )


def _owners(result: Result, diagram: Diagram) -> np.ndarray:
    """For each pole, the index of the mode that it stands for, or −1."""
    if not result.modes:
        return np.full(len(diagram.frequencies), -1)
    frequencies, dampings = np.transpose([(m.frequency, m.damping) for m in result.modes])
    widths = np.maximum(OWN_HALF_BANDWIDTHS * np.abs(dampings), OWN_SHARE)
    distances = np.abs(diagram.frequencies[:, None] / frequencies - 1) / widths
    return np.where(distances.min(axis=1) <= 1, distances.argmin(axis=1), -1)
