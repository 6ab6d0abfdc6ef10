"""What the visitor's own browser keeps, so that a reload loses nothing.

The address holds the settings and the result. browser.js keeps the rest: an upload's files under
their fingerprint, and for each tab the pinned result and the way back from simulated data.
"""

from __future__ import annotations

import json
import secrets
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from prony_core.export.project import Pin, pin_content, pin_from
from prony_core.export.saved import MALFORMED
from prony_core.files.project import parsed_json
from prony_core.link import fingerprint_of, from_query, to_query
from prony_core.ui.opening import Linked
from prony_core.ui.session import Session
from prony_core.ui.widgets import current

# A pin's shapes are left out past this many characters. It is sent to the browser on every run.
MAX_PIN_LENGTH = 100_000

_keeper = st.components.v2.component(
    "prony_browser",
    js=Path(__file__).with_suffix(".js").read_text(encoding="utf-8"),
    isolate_styles=False,
)


def attach() -> Session:
    """This tab's session, with a way for the memory budget to tell when the tab has been closed."""
    if current().expired:
        st.session_state.clear()
    session, context = current(), get_script_run_ctx()
    if context and runtime.exists():
        session.leave_if_closed = partial(_leave_if_closed, context.session_id)
    return session


def keep() -> None:
    """Tell the browser what to keep, and which files to hand back if it has them."""
    session, state = current(), st.session_state
    linked = session.linked
    wanted = linked and {"fingerprint": linked.view.fingerprint, "token": linked.token}
    data = {
        "session": state.setdefault("browser_token", secrets.token_hex()),
        "offered": _offered(session, state["browser_token"]),
        "wanted": wanted,
        "tab": _tab_state(session),
    }
    _keeper(key="browser", data=data, on_tab_change=lambda: _restore(state["browser"]["tab"]))


def control(place: str) -> None:
    """Says what this browser keeps, if anything, with a button that forgets it."""
    _keeper(key=f"kept_{place}", data={"control": True})


def _offered(session: Session, token: str) -> dict[str, Any] | None:
    """Where the browser can fetch the files. The addresses cannot be guessed, and end with the
    session. They serve the session's own bytes, so no copy is made."""
    files = [file.original for file in session.draft.files]
    if not files or not runtime.exists():
        return None
    add = runtime.get_instance().media_file_mgr.add
    urls = [
        add(file.content, "application/octet-stream", f"kept.{index}", token + file.digest)
        for index, file in enumerate(files)
    ]
    listed = [{"name": file.name, "url": url} for file, url in zip(files, urls, strict=True)]
    return {"fingerprint": fingerprint_of(files), "files": listed}


def _tab_state(session: Session) -> str:
    """As JSON; empty if the address says it all."""
    state: dict[str, Any] = {}
    if pin := session.pin:
        state["pin"] = pin_content(pin)
        if len(json.dumps(state)) > MAX_PIN_LENGTH:
            bare: dict[str, Any] = {"shape": None, "participation": None, "unit_mass_shape": None}
            state["pin"] = pin_content(Pin(pin.name, tuple(replace(m, **bare) for m in pin.modes)))
    if session.left:
        state["left"] = to_query(session.left.view)
    elif session.uploaded and session.uploaded is not session.analysis:
        state["left"] = to_query(session.uploaded.view({}))
    return json.dumps(state) if state else ""


def _restore(text: str) -> None:
    """The inverse of `_tab_state`, after a reload. What is damaged is passed over."""
    session = current()
    with suppress(*MALFORMED):
        state = parsed_json(text)
        if "pin" in state:
            session.pin = session.pin or pin_from(state["pin"])
        if "left" in state and not session.uploaded:
            session.left = Linked.of(from_query(state["left"]))


def _leave_if_closed(session_id: str) -> bool:
    """Streamlit keeps a closed tab's session for minutes, and a reload closes one."""
    if not runtime.exists() or runtime.get_instance().is_active_session(session_id):
        return False
    media = runtime.get_instance().media_file_mgr
    media.clear_session_refs(session_id)
    media.remove_orphaned_files()
    return True
