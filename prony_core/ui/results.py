"""The answer as several screens show it: the modes, the notes and the pinned comparison."""

from __future__ import annotations

import html
from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from prony_core import export, whatif
from prony_core.data import Note, Signal
from prony_core.errors import InputError
from prony_core.plots.style import METHOD_NAMES
from prony_core.ui import share, uploads
from prony_core.ui.analysis import Pin
from prony_core.ui.loading import NO_PICKS
from prony_core.ui.table import Action, glossary, table
from prony_core.ui.widgets import current, plain, text, without_hints

# With more modes than this the table scrolls, so their number is given.
IN_VIEW = 5
ALARMING = ("not_free_decay", "poor_fit")
# Notes that only tell what was done. Any other is a reason for caution, and stands first.
ROUTINE = (
    "aligned", "combined", "force_found", "left_out", "other_tables", "roving_hammer",
    "rows_skipped", "time_jitter", "time_rounded",
)  # fmt: skip


def mode_table() -> None:
    session = current()
    result = session.analysis.result
    actions = [
        Action("✕", f"Strike out mode {number}", partial(session.strike_out, mode.frequency))
        for number, mode in enumerate(result.modes, 1)
    ]
    columns = export.mode_table(result)
    table(columns, "modes", actions, main=3)
    hints = [f"{len(result.modes)} modes: scroll the table."] * (len(result.modes) > IN_VIEW)
    if any("±" in cell for cell in columns["Frequency (Hz)"] + columns["Damping (%)"]):
        hints.append("± is one standard deviation.")
    elif all(mode.frequency_std is None for mode in result.modes):
        hints.append("This method gives no error bars.")
    st.caption(" ".join([*hints, "✕ strikes a mode out."]), help=glossary(columns))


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


def alarms(given: Sequence[Note]) -> list[Note]:
    """Show the notes that put the whole table in doubt, and return the rest."""
    for note in given:
        if note.code in ALARMING:
            st.warning(plain(note.message))
    return [note for note in given if note.code not in ALARMING]


def cautions_below(given: Sequence[Note]) -> None:
    """A long table pushes the notes out of sight, so it is said above it that there are some."""
    count = sum(note.code not in ROUTINE for note in given)
    if count and len(current().analysis.result.modes) >= IN_VIEW:
        _note_list([(f"{count} note{'s' * (count > 1)} of caution: see below the table.", True)])


def notes(given: Sequence[Note]) -> None:
    items = [(without_hints(note.message), note.code not in ROUTINE) for note in given]
    if items:
        _note_list(sorted(items, key=lambda item: not item[1]))


def classic_limit() -> None:
    """Why the classic methods fail in noise, in this record's own numbers."""
    result = current().analysis.result
    data, read = result.analysed, 2 * (result.order or 0)
    if result.settings.method in ("grid", "roots") and isinstance(data, Signal):
        count = data.samples.shape[-1]
        words = (
            f"The classic method fits P to the first {read:,} samples ({read / data.fs:.3g} s) "
            f"of {count:,}. Noise in so few does not average out, so it moves the dips or wipes "
            "them away."
        )
        _note_list([(words, False)])


def _note_list(items: Sequence[tuple[str, bool]]) -> None:
    lines = "".join(
        f'<li class="{"caution" * caution}">{html.escape(words)}</li>' for words, caution in items
    )
    st.html(f'<ul class="prony-notes" aria-label="Notes">{lines}</ul>')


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
        head.button(
            "Unpin",
            on_click=setattr,
            args=[session, "pin", None],
            type="tertiary",
            icon=":material/close:",
        )
