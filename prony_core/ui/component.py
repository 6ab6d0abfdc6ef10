"""The page's own components, each put together from the scripts in this folder."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import streamlit as st

from prony_core.ui.widgets import current


def register(name: str, *scripts: str) -> Any:
    """A component's code is one module, so the scripts are joined, after the shared helpers."""
    texts = (Path(__file__).with_name(n).read_text(encoding="utf-8") for n in ("live.js", *scripts))
    return st.components.v2.component(name, js="\n".join(texts), isolate_styles=False)


def on_move(key: str, apply: Callable[[Mapping[str, Any]], object]) -> Callable[[], None]:
    """The callback that hands `apply` the values that a dragged handle has sent."""

    def moved() -> None:
        # Streamlit reports an old message as new when its component returns to the page.
        state = st.session_state
        if (message := state[key].get("moved")) and message["id"] != state.get(f"applied_{key}"):
            state[f"applied_{key}"] = message["id"]
            apply(message["values"])

    return moved


def answered(key: str) -> int | None:
    """The id of the component's last move, once its result is ready. See live.js."""
    return None if current().busy else st.session_state.get(f"applied_{key}")
