"""The link and the downloads. A file is built only when its button is pressed."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import PurePath
from typing import Any
from urllib.parse import urlencode, urlsplit

import streamlit as st

from prony_core import export
from prony_core.data import Frf
from prony_core.files.uff_writer import frf_uff
from prony_core.link import to_query
from prony_core.ui.widgets import current

THIS_COMPUTER = ("127.0.0.1", "localhost", "::1")


def link_button(screen_url: str) -> None:
    session = current()
    with st.popover("Share", icon=":material/link:"):
        st.markdown("This link opens the same screen, signal and settings.")
        st.code(f"{screen_url}?{urlencode(to_query(session.view))}", None, wrap_lines=True)
        if urlsplit(screen_url).hostname in THIS_COMPUTER:
            st.caption(
                "This address is your own computer's. The link works for anyone who runs Prony Lab "
                "on the same port; for others, deploy it on a server and share from there."
            )
        if session.analysis.files:
            st.caption("Your data is not in it. Send the file as well: the link asks for it.")


def download(label: str, ending: str, make: Callable[[], str | bytes], **options: Any) -> None:
    """A button for a file that is named after the data."""
    files = current().analysis.files
    stem = re.sub(r"[^\w-]+", "_", PurePath(files[0].name).stem)[:60] if files else "prony"
    options = {"icon": ":material/download:"} | options
    st.download_button(label, make, f"{stem}-{ending}", on_click="ignore", **options)


def downloads() -> None:
    """Everything but the mode table, which has a button of its own."""
    session = current()
    analysis, view = session.analysis, session.view
    result, data, name = analysis.result, analysis.data, analysis.name
    code = export.snippet(view, [file.name for file in analysis.files])
    offers: list[tuple[str, str, Callable[[], str | bytes]]] = [
        (
            "Report that opens offline (HTML)",
            "report.html",
            lambda: export.html_report(result, name),
        ),
        ("Result (JSON)", "result.json", lambda: export.result_json(result, name)),
        (
            f"{'FRFs' if isinstance(data, Frf) else 'Signal'} (CSV)",
            "data.csv",
            lambda: export.data_csv(data),
        ),
        ("Python script", "script.py", lambda: code),
    ]
    if isinstance(data, Frf):
        offers.insert(-1, ("FRFs (UFF 58)", "frfs.uff", lambda: frf_uff(data)))
    with st.popover("Export"):
        with st.container(gap=None):
            for label, ending, make in offers:
                download(label, ending, make, type="tertiary")
        st.code(code, "python")
