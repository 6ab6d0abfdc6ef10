"""The page's own components, each put together from the scripts in this folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import streamlit as st


def register(name: str, *scripts: str) -> Any:
    """A component's code is one module, so the scripts are joined, after the shared helpers."""
    paths = (Path(__file__).with_name(each) for each in ("component.js", *scripts))
    code = "\n".join(path.read_text(encoding="utf-8") for path in paths)
    return st.components.v2.component(name, js=code, isolate_styles=False)
