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
        if message := st.session_state[key].get("moved"):
            apply(message["values"])

    return moved


def answered(key: str) -> int | None:
    """The id of the component's last move, once its result is ready. See live.js."""
    message = st.session_state.get(key, {}).get("moved")
    return message["id"] if message and not current().busy else None
