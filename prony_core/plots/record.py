"""The data with its fit: the waveform with its window, and the spectrum with its limits.

A layout's `meta["range"]` holds the ends of the window or the limits, for whatever lets the user
drag them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from prony_core.data import Data, Frf, Signal, cube, highest_frequency
from prony_core.estimate.findings import Stretch
from prony_core.modal.ranking import ranking
from prony_core.mode import Mode, residues_of
from prony_core.plots import curves, framing, markers, style
from prony_core.plots.curves import Channel
from prony_core.result import Result

HEIGHT = 225
# Two points a pixel of these small plots.
MAX_POINTS = 1_200
# The spectrum opens on this many times the searched band: enough to see what lies beyond it.
BEYOND_BAND = 1.5
# The shares of the two axes that a mode's number needs.
NUMBER_WIDTH, NUMBER_ROOM = 0.035, 0.08
# Rejected candidates are marked while a small spectrum has fewer marks than this.
MAX_MARKS = 20
DECAY_POINTS = 60
LOOK = {
    "dragmode": "select",
    "selectdirection": "h",
    "showlegend": True,
    "margin": {"l": 4, "r": 10, "t": 26, "b": 4},
    "legend": {"orientation": "h", "x": -0.05, "y": 1, "yanchor": "bottom", "font": {"size": 12}}
    | {"bgcolor": style.CLEAR},
}
FIT_LINE = {"color": style.FIT_COLOUR, "width": 1.1}


def waveform_spec(
    result: Result, signal: Signal, channel: Channel, selected: int | None = None
) -> style.Spec:
    """The whole record, shaded outside the stretch, with the hits numbered. Inside it are the
    fit and the decay of the `selected` mode."""
    samples, stretch = cube(signal)[channel].real, result.stretch
    kept = style.extremes(samples, MAX_POINTS)
    traces = [_data_line(kept / signal.fs, samples[kept], signal, channel)]
    layout: dict[str, Any] = {}
    if stretch:
        first, count = round(stretch.start * signal.fs), cube(result.analysed).shape[-1]
        inside = kept[(kept >= first) & (kept < first + count)]
        if (result.modes or result.exponentials) and len(inside) and _is_excerpt(result, signal):
            fitted = curves.fitted_samples(result, channel, inside - first).real
            traces.append(style.line(inside / signal.fs, fitted, "Fit", "", line=FIT_LINE))
            if selected is not None:
                level = float(np.mean(fitted))
                traces.append(_decay(result.modes[selected], selected, channel, stretch, level))
        hits = stretch.hits if len(stretch.hits) > 1 else ()
        word = "Hit " * (len(hits) <= style.MAX_SPELLED_OUT)
        place = {"y": 1, "yref": "y domain", "xanchor": "left", "showarrow": False}
        layout = {
            "shapes": _shade_outside(stretch.start, stretch.stop, (0, signal.duration)),
            "annotations": [
                place | {"x": start, "text": f"{word}{number}"}
                for number, (start, _) in enumerate(hits, 1)
            ],
            "meta": {"range": [stretch.start, stretch.stop]},
        }
    return style.spec(
        traces,
        HEIGHT,
        xaxis=style.axis("Time (s)", range=[0, signal.duration]),
        yaxis=style.axis(curves.with_unit("Response", signal, channel)),
        **LOOK | layout,
    )


def spectrum_span(result: Result, whole: bool = False) -> tuple[float, float]:
    """The frequencies to show: all that the data has, or the searched band and a little more."""
    top, box = highest_frequency(result.analysed), result.box
    bottom = -top if np.iscomplexobj(cube(result.analysed)) and result.stretch else 0.0
    if whole:
        return bottom, top
    beyond = (BEYOND_BAND - 1) * (box.f_max - box.f_min)
    return max(box.f_min - beyond, bottom), min(box.f_max + beyond, top)


def spectrum_spec(
    result: Result,
    channel: Channel,
    span: tuple[float, float] | None = None,
    selected: int | None = None,
    pinned: Sequence[Mode] = (),
) -> style.Spec:
    """The analysed data's spectrum over `span`, shaded outside the searched band, with the fit,
    the modes, the likelier rejected candidates and any coherence."""
    data, box = result.analysed, result.box
    span = span or spectrum_span(result)
    # Ambient vibration has no one spectrum: it shows its spectral density's first singular value.
    density = result.ambient.density(result.modes, span[1]) if result.ambient else None
    frequencies, values = (
        (density.frequencies, density.singular_values[0])
        if density
        else curves.spectrum(data, channel)
    )
    first, last = np.searchsorted(frequencies, span)
    first = max(first - 1, 0)
    magnitude = np.abs(values[first : last + 1])
    kept = style.extremes(magnitude, MAX_POINTS)
    lines, at = kept + first, frequencies[kept + first]
    traces = [
        _data_line(at, magnitude[kept], data, channel) | ({"name": "Data"} if density else {})
    ]
    inside = curves.within(at, box)
    if (result.modes or result.exponentials) and len(at[inside]):
        fitted = np.abs(
            density.fit[lines[inside]]
            if density
            else curves.fitted_spectrum(result, channel, lines[inside], at[inside])
        )
        traces.append(style.line(at[inside], fitted, "Fit", "", line=FIT_LINE, hoverinfo="skip"))
    traces += _marks(result, span, frequencies[first : last + 1], magnitude, selected, pinned)
    title = "Spectral density" if density else curves.with_unit(_quantity(data), data, channel)
    y_axis = curves.magnitude_axis(title, result, at, magnitude[kept])
    y_axis["range"][1] += NUMBER_ROOM * (y_axis["range"][1] - y_axis["range"][0])
    shapes = _shade_outside(box.f_min, box.f_max, span)
    if selected is not None:
        shapes.append(_highlight(result.modes[selected].frequency, style.mode_colour(selected)))
    layout: dict[str, Any] = {"shapes": shapes, "meta": {"range": [box.f_min, box.f_max]}}
    if isinstance(data, Frf) and data.coherence is not None:
        coherence = data.coherence.reshape(cube(data).shape)[channel][lines]
        traces.append(style.line(at, coherence, "Coherence", style.QUIET_COLOUR, yaxis="y2"))
        y_axis["domain"] = [0, 0.8]
        layout["yaxis2"] = {"range": [0, 1.05], "domain": [0.85, 1], "tickvals": [1]}
    return style.spec(
        traces,
        HEIGHT if isinstance(data, Signal) else 2 * HEIGHT,
        xaxis=style.axis("Frequency (Hz)", range=list(span)),
        yaxis=y_axis,
        **LOOK | layout,
    )


def peak_near(result: Result, channel: Channel, frequency: float, tolerance: float) -> float:
    """The frequency of the spectrum's highest line within `tolerance` Hz of `frequency`."""
    frequencies, values = curves.spectrum(result.analysed, channel)
    near = np.abs(frequencies - frequency) <= tolerance
    return float(frequencies[near][np.abs(values[near]).argmax()]) if near.any() else frequency


def _marks(
    result: Result,
    span: tuple[float, float],
    frequencies: np.ndarray,
    magnitude: np.ndarray,
    selected: int | None,
    pinned: Sequence[Mode],
) -> list[style.Trace]:
    """Markers on the curve. The selected and the most prominent modes have their numbers."""
    modes = result.modes

    def inside(point: Any) -> bool:
        return bool(span[0] <= point.frequency <= span[1])

    shown = [i for i in sorted(ranking(modes), key=lambda i: i != selected) if inside(modes[i])]
    main = shown[: framing.MAX_FEATURED]
    places = [modes[index].frequency / (span[1] - span[0]) for index in main]
    rows = style.label_rows(places, NUMBER_WIDTH, 1)
    numbered = [index for index, row in zip(main, rows, strict=True) if row is not None]
    shown.reverse()  # The most prominent are drawn last, on top.
    candidates = [r for r in result.rejected if inside(r) and markers.is_notable(r)]
    candidates = [r for r in candidates if result.box.f_min <= r.frequency <= result.box.f_max]
    groups = [
        markers.pinned([mode for mode in pinned if inside(mode)]),
        markers.found(modes, shown, numbered),
        *markers.rejected(result, candidates, max(MAX_MARKS - len(shown), 0)),
    ]
    traces = []
    for group in (group for group in groups if group.points and len(magnitude)):
        after = np.searchsorted(frequencies, [point.frequency for point in group.points])
        heights = [float(magnitude[max(line - 1, 0) : line + 1].max()) for line in after]
        trace = group.trace(y=heights, showlegend=group.name == "Struck out")
        if group is groups[1]:
            numbers = [f"<b>{index + 1}</b>" * (index in numbered) for index in shown]
            trace |= {"mode": "markers+text", "text": numbers, "textposition": "top center"}
            trace |= {"textfont": {"size": 11}, "cliponaxis": False}
        traces.append(trace)
    return traces


def _decay(mode: Mode, index: int, channel: Channel, stretch: Stretch, level: float) -> style.Trace:
    """The mode's envelope above and below `level`, as one line with a gap."""
    times = np.linspace(0, 1, DECAY_POINTS) ** 2 * (stretch.stop - stretch.start)
    envelope = 2 * abs(residues_of(mode)[channel]) * np.exp(mode.pole.real * times)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": f"Mode {index + 1}",
        "x": stretch.start + np.r_[times, np.nan, times],
        "y": level + np.r_[envelope, np.nan, -envelope],
        "line": {"color": style.mode_colour(index), "width": 1.6},
        "hoverinfo": "skip",
    }


def _data_line(x: np.ndarray, y: np.ndarray, data: Data, channel: Channel) -> style.Trace:
    name = curves.channel_name(data, channel)
    name = "Data" if cube(data).shape[:2] == (1, 1) and data.names[0].isdigit() else name
    look = {"color": style.DATA_COLOUR, "width": 2}
    return style.line(x, y, style.plain(name), "", line=look, hoverinfo="skip")


def _is_excerpt(result: Result, signal: Signal) -> bool:
    """Whether what was analysed is the stretch itself, and not something worked out from it."""
    analysed = result.analysed
    return isinstance(analysed, Signal) and analysed.fs == signal.fs and not result.ambient


def _quantity(data: Data) -> str:
    return data.kind.capitalize() if isinstance(data, Frf) else "Amplitude"


def _highlight(frequency: float, colour: str) -> dict[str, Any]:
    place = {"x0": frequency, "x1": frequency, "yref": "y domain", "y0": 0, "y1": 1}
    look = {"type": "line", "layer": "below", "opacity": 0.3, "line": {"color": colour, "width": 8}}
    return place | look


def _shade_outside(low: float, high: float, span: tuple[float, float]) -> list[dict[str, Any]]:
    look = {"type": "rect", "yref": "y domain", "y0": 0, "y1": 1, "line": {"width": 0}}
    return [
        look | {"x0": left, "x1": right, "fillcolor": style.SHADE_COLOUR}
        for left, right in ((span[0], low), (high, span[1]))
        if left < right
    ]
