"""Plotly figures on the page.

Streamlit's own chart resets the 3-D camera whenever the figure changes. This one keeps it, and
reports clicks and drags. The library comes from the installed package, once a session.
"""

from __future__ import annotations

import gzip
from collections.abc import Callable, Hashable
from functools import cache
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from plotly.offline import get_plotlyjs

from prony_core.plots.style import CONFIG, UNUSED_TOOLS
from prony_core.ui.widgets import current

_LOADER = """
export default async function ({ data, setStateValue }) {
  window.pronyLoading ??= (async () => {
    const text = new Blob([data]).stream().pipeThrough(new DecompressionStream("gzip"));
    const blob = new Blob([await new Response(text).blob()], { type: "text/javascript" });
    const script = document.createElement("script");
    script.src = URL.createObjectURL(blob);
    await new Promise((loaded) => document.head.append(Object.assign(script, { onload: loaded })));
    window.pronyPlotly = window.Plotly;
    window.dispatchEvent(new Event("prony-plotly"));
  })();
  setStateValue("received", true);
}
"""
_loader = st.components.v2.component("prony_plotly_loader", js=_LOADER, isolate_styles=False)
_chart = st.components.v2.component(
    "prony_chart",
    js=Path(__file__).with_suffix(".js").read_text(encoding="utf-8"),
    isolate_styles=False,
)


@cache
def _library() -> bytes:
    return gzip.compress(get_plotlyjs().encode(), compresslevel=3)


def send_library() -> None:
    """Send Plotly to the browser, on every run until the browser says that it has it."""
    state = st.session_state
    if not state.get("plotly_received"):
        answer = _loader(key="plotly_loader", data=_library(), on_received_change=lambda: None)
        state["plotly_received"] = answer.get("received")


def chart(name: str, draw: Callable[..., go.Figure], *arguments: Hashable, **events: Any) -> None:
    """Show `draw(result, *arguments)`, which is drawn once for each result."""
    analysis = current().analysis
    packed = analysis.cached((name, arguments), lambda: pack(draw(analysis.result, *arguments)))
    show(name, packed, **events)


def pack(figure: go.Figure) -> dict[str, Any]:
    return {"figure": figure.to_json(), "height": figure.layout.height}


def show(
    name: str,
    packed: dict[str, Any],
    on_click: Callable[[Any], object] | None = None,
    on_drag: Callable[[float, float], object] | None = None,
) -> None:
    """`on_click` gets a point's `customdata`, and `on_drag` the ends of an x range."""
    key = f"chart_{name}"
    callbacks: dict[str, Any] = {}
    if on_click:
        callbacks["click"] = lambda: on_click(st.session_state[key]["click"])
    if on_drag:
        callbacks["drag"] = lambda: on_drag(*sorted(st.session_state[key]["drag"]))
    # The wheel scrolls the page; the toolbar zooms, and selects only where that does something.
    unused = [*UNUSED_TOOLS, *["select2d"] * (not on_drag)]
    config = CONFIG | {"scrollZoom": False, "modeBarButtonsToRemove": unused}
    data = packed | {"name": name, "config": config, "events": [*callbacks]}
    _chart(key=key, data=data, **{f"on_{event}_change": call for event, call in callbacks.items()})
