"""The figures that only ambient records and plain decays have."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from prony_core.data import Signal, cube
from prony_core.formatting import significant
from prony_core.plots import curves, style
from prony_core.result import Result

HEIGHT = 380
# The smaller singular values are drawn ever fainter.
OPACITIES = (1.0, 0.7, 0.4)
ORDINALS = ("First", "Second", "Third")


def density_figure(result: Result) -> go.Figure:
    """The singular values of an ambient record's spectral density matrix, with the fit to the
    first. Where the second peaks too, two modes of unlike shapes overlap."""
    assert result.ambient
    density = result.ambient.density(result.modes, result.box.f_max)
    band = curves.within(density.frequencies, result.box)
    frequencies, values = density.frequencies[band], density.singular_values[:, band]
    names = [f"{word} singular value" for word in ORDINALS] if len(values) > 1 else ["Data"]
    colours = (style.DATA_COLOUR, style.QUIET_COLOUR, style.QUIET_COLOUR)
    traces = [
        style.line(frequencies, curve, name, colour, opacity=opacity)
        for curve, name, colour, opacity in zip(values, names, colours, OPACITIES, strict=False)
    ]
    if result.modes:
        traces.append(style.line(frequencies, density.fit[band], "Fit", style.FIT_COLOUR))
    units = set(result.analysed.units)
    title = "Spectral density" + (f" ({units.pop()}/Hz)" if len(units) == 1 and all(units) else "")
    ends = result.box.f_min, result.box.f_max
    return style.figure(
        traces,
        HEIGHT,
        xaxis=style.axis("Frequency (Hz)", range=ends),
        yaxis=curves.magnitude_axis(style.plain(title), result, frequencies, *values),
        showlegend=True,
        **style.mode_marks(result.modes, ends),
    )


def only_decays(result: Result) -> bool:
    """Whether the record holds plain exponentials and no mode. Its surface then has no dip."""
    return bool(result.exponentials) and not result.modes


def decays_figure(result: Result) -> go.Figure:
    """The record, and each of the exponentials that add up to it."""
    data, channel = result.analysed, curves.clearest_channel(result)
    assert isinstance(data, Signal)
    start, row = curves.first_time(result), np.ravel_multi_index(channel, cube(data).shape[:2])
    traces = [style.line(start + data.times, cube(data)[channel].real, "Data", style.DATA_COLOUR)]
    # Closer together at first, where the fastest decay is.
    times = data.times[-1] * np.linspace(0, 1, style.MAX_POINTS // 8) ** 2
    for index, decay in enumerate(result.exponentials):
        share = 1.0 if decay.shape is None else np.ravel(decay.shape)[row].real
        values = share * decay.amplitude * np.exp(-decay.rate * times)
        look = {"color": style.mode_colour(index), "width": 2, "dash": "dash"}
        name = f"{significant(decay.rate, 4)} per second"
        traces.append(style.line(start + times, values, name, "", line=look))
    return style.figure(
        traces,
        HEIGHT,
        xaxis=style.axis("Time (s)"),
        yaxis=style.axis(curves.with_unit("Response", data, channel)),
    )
