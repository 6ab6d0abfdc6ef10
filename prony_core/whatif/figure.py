"""A sweep's figure: each method's errors against the bound, and how often it finds the modes."""

from __future__ import annotations

from typing import Any

import numpy as np
import plotly.graph_objects as go

from prony_core.plots import style
from prony_core.whatif.quantities import Quantity
from prony_core.whatif.sweeps import Sweep

HEIGHT = 540
# Methods take the modes' colours from the far end, and a marker each.
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x")
PANELS = {"y": [0.64, 1], "y2": [0.24, 0.6], "y3": [0, 0.19]}


def sweep_figure(swept: Sweep, quantity: Quantity, index: int) -> go.Figure:
    """The errors are those of mode `index`."""

    def panels(name: str, ys: list[np.ndarray], **look: Any) -> list[style.Trace]:
        return [
            style.line(swept.values, y, name, "", yaxis=axis, legendgroup=name, **look)
            | {"showlegend": axis == "y"}
            for y, axis in zip(ys, PANELS, strict=False)
        ]

    traces = panels(
        "Cramér–Rao bound",
        [swept.frequency_bound[:, index], 100 * swept.damping_bound[:, index]],
        line={"color": style.QUIET_COLOUR, "dash": "dash", "width": 2},
    )
    colours = (style.DATA_COLOUR, *style.MODE_COLOURS)
    for method, curve in swept.curves.items():
        place = list(style.METHOD_NAMES).index(method)
        traces += panels(
            style.METHOD_NAMES[method],
            [
                curve.frequency_error[:, index],
                100 * curve.damping_error[:, index],
                100 * curve.found,
            ],
            mode="lines+markers",
            line={"color": colours[place], "width": 1.6},
            marker={"symbol": SYMBOLS[place], "size": 7},
        )

    def error_axis(title: str, axis: str) -> dict[str, Any]:
        errors = np.concatenate([trace["y"] for trace in traces if trace["yaxis"] == axis])
        powers = np.log10(errors[np.isfinite(errors) & (errors > 0)])
        return style.log_axis(title, np.ptp(powers) if powers.size else 0, domain=PANELS[axis])

    scale = {"type": "log", "tickvals": swept.values} if quantity.logarithmic else {}
    figure = style.figure(
        traces,
        HEIGHT,
        xaxis=style.axis(quantity.label, anchor="y3", **scale),
        yaxis=error_axis("Frequency error (Hz)", "y"),
        yaxis2=error_axis("Damping error (% points)", "y2"),
        yaxis3=style.axis("All found (%)", domain=PANELS["y3"], range=[-10, 110], dtick=50),
    )
    if swept.current is not None and swept.values.min() <= swept.current <= swept.values.max():
        figure.add_shape(
            type="line", x0=swept.current, x1=swept.current, y0=0, y1=1, yref="paper",
            line={"color": style.QUIET_COLOUR, "width": 1, "dash": "dot"},
            name="This record", showlegend=True,
        )  # fmt: skip
    return figure
