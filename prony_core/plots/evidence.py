"""The evidence for one mode: its peak, its decay, and its values in other analyses."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from prony_core.mode import Mode
from prony_core.plots import curves, record, style
from prony_core.plots.curves import Channel
from prony_core.result import Result

HEIGHT = 260
# The peak is shown over this many half-bandwidths, and at least so many lines, to each side.
PEAK_HALF_BANDWIDTHS, PEAK_LINES = 12.0, 15.0
# The least that the axes of the other analyses span, as shares of the mode's values. Without it,
# rounding errors would fill the plot and look like scatter.
LEAST_FREQUENCY_SPAN, LEAST_DAMPING_SPAN = 0.001, 0.4


def peak_spec(result: Result, index: int, channel: Channel) -> style.Spec:
    """The spectrum and its fit, close around one mode."""
    mode = result.modes[index]
    half = PEAK_HALF_BANDWIDTHS * abs(mode.damping * mode.frequency)
    half = max(half, PEAK_LINES / result.analysed.duration)
    low, high = record.spectrum_span(result, whole=True)
    span = max(mode.frequency - half, low), min(mode.frequency + half, high)
    spec = record.spectrum_spec(result, channel, span, index)
    spec["layout"] |= {"height": HEIGHT, "dragmode": "zoom"}
    return spec


def envelope_spec(
    result: Result,
    channel: Channel,
    times: np.ndarray,
    measured: np.ndarray,
    fitted: np.ndarray,
    noise: float,
) -> style.Spec:
    """On a logarithmic axis, where a constant damping is a straight line."""
    times = times + curves.first_time(result)
    top = max(measured.max(), fitted.max(), np.finfo(float).tiny)
    bottom = max(fitted.min() / 2, top * curves.DYNAMIC_RANGE)
    span = [np.log10(bottom), np.log10(top) + 0.15]
    traces = [
        style.line(times, measured, "Data", "", line={"color": style.DATA_COLOUR, "width": 2}),
        style.line(times, fitted, "Fitted decay", style.FIT_COLOUR),
    ]
    if noise > bottom:
        dotted = {"color": style.QUIET_COLOUR, "dash": "dot", "width": 1.2}
        traces.append(style.line(times[[0, -1]], np.full(2, noise), "Noise", "", line=dotted))
    title = curves.with_unit("Envelope", result.analysed, channel)
    return style.spec(
        traces,
        HEIGHT,
        xaxis=style.axis(curves.time_title(result)),
        yaxis=style.log_axis(title, span[1] - span[0], range=span),
        margin=record.LOOK["margin"],
    )


def repeats_spec(mode: Mode, index: int, repeats: Mapping[str, Mode | None]) -> style.Spec:
    """Mode `index` as the table has it, above its values in each of the named analyses."""
    rows = {"In the table": mode} | {
        label if found else f"{label}: not found": found for label, found in repeats.items()
    }
    found = {label: each for label, each in rows.items() if each}
    panels = (
        ("x", "Frequency (Hz)", "frequency", 1, LEAST_FREQUENCY_SPAN, [0, 0.47]),
        ("x2", "Damping (%)", "damping", 100, LEAST_DAMPING_SPAN, [0.53, 1]),
    )
    traces, shapes, axes = [], [], []
    for axis, title, name, factor, least, domain in panels:
        values = [factor * getattr(each, name) for each in found.values()]
        errors = [factor * _finite(getattr(each, f"{name}_std")) for each in found.values()]
        colours = [style.mode_colour(index), *[style.DATA_COLOUR] * (len(found) - 1)]
        bars = {"array": errors, "color": style.QUIET_COLOUR, "thickness": 1.2, "width": 3}
        traces.append(
            {"type": "scatter", "mode": "markers", "x": values, "y": list(found), "xaxis": axis}
            | {"marker": {"color": colours, "size": 9}, "error_x": bars}
            | {"hovertemplate": "%{y}: %{x:.6g}<extra></extra>"}
        )
        line = {"color": style.mode_colour(index), "width": 1, "dash": "dot"}
        place = {"xref": axis, "x0": values[0], "x1": values[0], "yref": "paper", "y0": 0, "y1": 1}
        shapes.append(place | {"type": "line", "line": line, "layer": "below"})
        widest = max(abs(v - values[0]) + e for v, e in zip(values, errors, strict=True))
        half = 1.15 * max(widest, least * abs(values[0]) / 2, 1e-9)
        span = [values[0] - half, values[0] + half]
        axes.append(style.axis(title, range=span, domain=domain, nticks=4, tickangle=0))
    labels = {"type": "category", "categoryarray": list(rows), "range": [len(rows) - 0.5, -0.5]}
    return style.spec(
        traces,
        60 + 26 * len(rows),
        xaxis=axes[0],
        xaxis2=axes[1] | {"anchor": "y"},
        yaxis=labels,
        shapes=shapes,
        showlegend=False,
        margin={"l": 4, "r": 10, "t": 4, "b": 4},
    )


def _finite(std: float | None) -> float:
    return std if std is not None and np.isfinite(std) else 0.0
