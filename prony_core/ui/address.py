"""Keeps the browser's address and the session in step, in both directions."""

from __future__ import annotations

import streamlit as st

from prony_core.errors import InputError
from prony_core.link import from_query, to_query
from prony_core.ui.widgets import current

# history.js adds this to an address that Back or Forward has led to, with a value of its own each
# time. A changed address alone proves nothing: the browser may not have had the latest one yet.
MARK = "revisited"


def follow_history() -> None:
    """Restore the view in the address if the user has pressed Back or Forward."""
    session, query = current(), st.query_params.to_dict()
    mark = query.pop(MARK, None)
    if mark and mark != st.session_state.get(MARK) and session.has_analysis:
        st.session_state[MARK] = mark
        try:
            session.restore(from_query(query))
        except InputError as error:
            session.notice = str(error)


def write() -> None:
    """Put a link to what is on screen in the address."""
    st.query_params.from_dict(to_query(current().address))
