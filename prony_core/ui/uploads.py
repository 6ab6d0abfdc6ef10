"""Getting a user's files, or pasted text, into the session."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from prony_core.ui.widgets import current, plain

FORMATS = "CSV or text, Excel, WAV, MATLAB, NumPy, UFF or TDMS"


def uploader(
    label: str, place: str, accept: Callable[[list[Any]], None] | None = None, **options: Any
) -> None:
    """Each drop is opened, or else handed to `accept`, and leaves the widget empty again."""
    key = f"upload_{place}_{st.session_state.get('drops', 0)}"

    def take() -> None:
        if files := st.session_state[key]:
            st.session_state["drops"] = st.session_state.get("drops", 0) + 1
            (accept or current().open_files)(files)
            _release(files)

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=take, **options)


def file_list(place: str) -> None:
    """The files in use, each with a button that takes it out of the test."""
    session = current()
    with st.container(key=f"files_{place}", horizontal=True, gap="xxsmall"):
        for index, file in enumerate(session.draft.files):
            st.button(
                plain(file.name), f"remove_{place}_{index}", help="Remove this file",
                icon=":material/close:", icon_position="right",
                on_click=session.remove_file, args=[index],
            )  # fmt: skip


def way_back() -> None:
    """While simulated data is on show, a button for the data that it replaced."""
    session = current()
    earlier = session.original or session.uploaded
    if earlier and earlier.data is not session.analysis.data:
        st.button(
            plain(f"Back to {earlier.name}"), "way_back", icon=":material/arrow_back:",
            on_click=session.return_to, args=[earlier],
        )  # fmt: skip


def paste_box() -> None:
    def take() -> None:
        file = io.BytesIO(st.session_state["pasted"].encode(errors="replace"))
        file.name = "pasted.txt"
        current().open_files([file])

    with st.form("paste", border=False):
        st.text_area(
            "Columns of numbers, from a spreadsheet or a text file",
            key="pasted",
            height=160,
            persist_state="session",
            placeholder="time (s)\tacceleration\n0.000\t0.00\n0.001\t0.31\n…",
        )
        st.form_submit_button("Analyse this text", on_click=take)


def ask_for_file() -> None:
    """The whole page, for a link that was made from an upload."""
    st.title("This link needs its file", anchor=False)
    st.markdown(
        "It holds the settings, but uploaded data never goes into a link. Ask its sender for the "
        "file, or the files, and drop them here."
    )
    uploader(FORMATS, "link")
    st.button("Look at an example instead", on_click=current().discard)


def _release(files: list[Any]) -> None:
    """Streamlit would hold every file that was ever dropped until the tab is closed."""
    context = get_script_run_ctx()
    if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        for file in files:
            remove(context.session_id, file.file_id)
