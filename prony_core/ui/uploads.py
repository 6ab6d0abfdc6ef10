"""Getting a user's files, or pasted text, into the session."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from prony_core.ui import browser, memory
from prony_core.ui.widgets import current, plain

FORMATS = "CSV or text, Excel, WAV, MATLAB, NumPy, UFF or TDMS; or a project or a saved result"
# No file that takes more than this share of the memory budget could be analysed within it.
LARGEST_UPLOAD = 0.077
NO_ROOM = "application/x-prony-no-room"


def uploader(
    label: str, place: str, accept: Callable[[list[Any]], None] | None = None, **options: Any
) -> None:
    """Each drop is opened, or else handed to `accept`, and leaves the widget empty again."""
    drops = st.session_state.get("drops", 0)
    key = f"upload_{place}_{drops}"

    def take() -> None:
        # A run that interrupts this drop's analysis brings the same drop again, its files gone.
        if drops == st.session_state.get("drops", 0) and (files := st.session_state[key]):
            st.session_state["drops"] = drops + 1
            if any(file.type == NO_ROOM for file in files):
                current().notice = memory.BUSY
            else:
                (accept or current().open_files)(files)
            _release(files)

    largest = min(current().max_megabytes, LARGEST_UPLOAD * memory.budget() / 2**20)
    st.file_uploader(
        label, accept_multiple_files=True, key=key, on_change=take,
        max_upload_size=max(int(largest), 1), **options,
    )  # fmt: skip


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
    """While simulated data is on show, a button for the data that it replaced. And what the
    browser keeps of the user's files."""
    session = current()
    earlier = session.original or session.uploaded
    if session.left:
        st.button(
            "Back to the measured result", "way_back", icon=":material/arrow_back:",
            on_click=session.restore, args=[session.left.view],
        )  # fmt: skip
    elif earlier and earlier is not session.analysis:
        st.button(
            plain(f"Back to {earlier.name}"), "way_back", icon=":material/arrow_back:",
            on_click=session.return_to, args=[earlier],
        )  # fmt: skip
    browser.control("sidebar")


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


def guard_arrivals() -> None:
    """Streamlit reads every upload into memory before the dashboard hears of it. One that the
    budget has no room for is emptied at once and marked, for `uploader` to refuse."""
    manager: Any = runtime.get_instance().uploaded_file_mgr if runtime.exists() else None
    if not hasattr(manager, "add_file") or "add_file" in vars(manager):
        return
    add = manager.add_file

    def guarded(session_id: str, file: Any) -> None:
        admitted = memory.admit(len(file.data))
        add(session_id, file if admitted else file._replace(data=b"", type=NO_ROOM))

    manager.add_file = guarded


def _release(files: list[Any]) -> None:
    """Streamlit would hold every file that was ever dropped until the tab is closed."""
    context = get_script_run_ctx()
    if context and (remove := getattr(context.uploaded_file_mgr, "remove_file", None)):
        for file in files:
            remove(context.session_id, file.file_id)
