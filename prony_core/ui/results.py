"""The answer as several screens show it: the user's picks, and the pinned comparison."""

from __future__ import annotations

from typing import Any

import streamlit as st

from prony_core import export, whatif
from prony_core.errors import InputError
from prony_core.plots.kinds import only_decays
from prony_core.plots.style import METHOD_NAMES
from prony_core.ui import share, uploads
from prony_core.ui.analysis import Pin
from prony_core.ui.loading import NO_PICKS
from prony_core.ui.table import table
from prony_core.ui.widgets import current, text


def picks() -> None:
    """What was struck out or kept by hand, each with a way back."""
    session = current()
    settings = session.analysis.result.settings
    undo = [(f"Restore {f:.5g} Hz", "exclude", f) for f in settings.exclude]
    undo += [(f"Let go of {f:.5g} Hz", "include", f) for f in settings.include]
    if not undo:
        return
    with st.container(horizontal=True, gap="xsmall"):
        for index, (label, name, frequency) in enumerate(undo):
            rest = tuple(f for f in getattr(settings, name) if f != frequency)
            st.button(
                label,
                f"undo_{index}",
                icon=":material/undo:",
                on_click=session.update,
                kwargs={name: rest},
            )
        if len(undo) > 1:
            st.button("Undo all", on_click=session.update, kwargs=NO_PICKS, type="tertiary")


def exponentials(saved: export.Saved | None = None) -> None:
    """The decays that do not oscillate, where the current result or a saved one holds any."""
    if found := (saved or current().analysis.saved).exponentials:
        text("Decays without oscillation", "name")
        table(export.exponentials_table(found), "exponentials")


def buttons() -> None:
    """What can be done with the table."""
    analysis = current().analysis
    with st.container(horizontal=True, gap="xsmall"):
        decays = only_decays(analysis.result)
        name, write = ("decays", export.exponentials_csv) if decays else ("modes", export.modes_csv)
        share.download("Table (CSV)", f"{name}.csv", lambda: write(analysis.result))
        share.downloads()
        pin_button()


def pin_button(label: str = "Pin") -> None:
    session = current()
    analysis = session.analysis
    pin = Pin(
        f"{analysis.name}, {METHOD_NAMES[analysis.result.settings.method]}", analysis.result.modes
    )
    done = bool(session.pin and session.pin.modes is pin.modes)
    st.button(
        "Pinned" if done else label, icon=":material/push_pin:", disabled=done or not pin.modes,
        on_click=lambda: setattr(session, "pin", pin),
        help="Keep these modes, to see what the next result changes.",
    )  # fmt: skip


def pin_saved() -> None:
    """Pin a result that was downloaded as JSON, perhaps long ago."""
    session = current()

    def accept(files: list[Any]) -> None:
        try:
            saved = export.read_json(files[0].getvalue())
        except InputError as error:
            session.notice = str(error)
        else:
            name = f"{saved.source or files[0].name}, {METHOD_NAMES[saved.settings.method]}"
            session.pin, session.notice = Pin(name, saved.modes), ""

    uploads.uploader("Or pin a saved result (JSON)", "pin", accept)


def pinned_line() -> None:
    """What the table's differences and the plots' squares are against, if anything is pinned."""
    session = current()
    if session.pin:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            same = session.pin.modes is session.analysis.result.modes
            hint = "Now change something." if same else "Bold changes exceed twice their error bar."
            text(f"Pinned: {session.pin.name}. {hint}", "quiet")
            _unpin_button()


def _unpin_button() -> None:
    st.button(
        "Unpin", on_click=lambda: setattr(current(), "pin", None), type="tertiary",
        icon=":material/close:",
    )  # fmt: skip


def comparison() -> None:
    """The current modes beside the pinned ones, if any are."""
    session = current()
    if not session.pin:
        return
    modes = session.analysis.result.modes
    with st.container(border=True, gap="xsmall"):
        head = st.container(horizontal=True, vertical_alignment="center")
        with head:
            text(f"Pinned: {session.pin.name}", "name")
        if session.pin.modes is modes:
            text("Now open another file or change a setting, to see what moves.", "quiet")
        else:
            changes = whatif.changes_table(session.pin.modes, modes)
            # The verdict comes second, where a narrow window still shows it.
            first = next(iter(changes))
            table({first: changes[first], "Verdict": changes["Verdict"]} | changes, "changes")
            text("A change counts when it is more than twice its error bar.", "quiet")
            with head:
                share.download(
                    "CSV", "changes.csv", lambda: export.table_csv(changes), type="tertiary"
                )
        with head:
            _unpin_button()
