"""The sidebar: which data this is, and how it is searched."""

from __future__ import annotations

import math
from dataclasses import asdict

import streamlit as st

from prony_core.data import Data, Signal, cube, highest_frequency
from prony_core.export.table import significant
from prony_core.plots.style import METHOD_NAMES
from prony_core.settings import Method, Settings
from prony_core.ui import uploads
from prony_core.ui.analysis import MAX_NAMED
from prony_core.ui.session import Session
from prony_core.ui.widgets import bound, current, number, setting, text

METHODS: dict[Method, str] = {
    "auto": "Needs no tuning, resists noise and gives error bars.",
    "grid": "Every dip on a fixed grid is a mode. For clean signals.",
    "roots": "Every root inside the limits is a mode. For clean signals.",
    "lsce": "Least-squares complex exponential: poles that stay as the order rises.",
    "half_power": "Damping from a peak's width. For isolated peaks.",
    "circle_fit": "A circle through each peak's Nyquist plot. For isolated peaks.",
}
# The slider's stops in each decade, and the decades that it spans below the highest frequency.
STOPS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
DECADES = 3


def draw() -> None:
    session = current()
    analysis, method = session.analysis, session.requested["method"]
    result, box = analysis.result, analysis.result.box
    with st.container(gap="xxsmall"):
        if 0 < len(analysis.files) <= MAX_NAMED and session.draft.files == analysis.files:
            uploads.file_list("sidebar")
        else:
            text(analysis.name, "name")
        text(_describe(analysis.data), "quiet")
        uploads.way_back()
    uploads.uploader("Open your own file", "sidebar")
    with st.container(gap="xxsmall"):
        bound(
            st.selectbox, "Method", "method", method, session.use_method,
            options=list(METHODS), format_func=METHOD_NAMES.get, filter_mode=None,
        )  # fmt: skip
        text(METHODS[method], "quiet")
    with st.container(gap="xxsmall"):
        _band_slider(session)
        with st.container(horizontal=True, wrap=False, gap="xsmall"):
            setting("Lower (Hz)", "f_min", box.f_min)
            setting("Upper (Hz)", "f_max", box.f_max)
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        setting("Least damping (%)", "damping_min", box.damping_min, scale=100)
        setting("Most damping (%)", "damping_max", box.damping_max, scale=100)
    if method not in ("half_power", "circle_fit"):
        meaning = (
            "The polynomial's degree. Each mode takes two, and the spare ones absorb noise. "
            "Leave it empty to have it chosen."
        )
        setting("Order", "order", result.order, whole=True, help=meaning)
    if method == "grid":
        with st.expander("Grid resolution"):
            _steps("Frequency steps", "frequency_steps")
            _steps("Damping steps", "damping_steps")
    automatic = asdict(Settings(method=method))
    if session.requested != automatic:
        st.button(
            "Reset to automatic", icon=":material/restart_alt:", type="tertiary",
            on_click=lambda: session.update(**automatic),
        )  # fmt: skip


def _describe(data: Data) -> str:
    references, channels, length = cube(data).shape
    parts = [f"{channels:,} channels"] * (channels > 1)
    parts += [f"{references} references"] * (references > 1)
    if isinstance(data, Signal):
        parts.append(f"{significant(data.duration, 3)} s at {significant(data.fs, 6)} Hz")
    else:
        parts.append(f"FRF ({data.kind}), {length:,} lines")
    return " · ".join(parts)


def _steps(label: str, name: str) -> None:
    session, default = current(), getattr(Settings(), name)

    def change(steps: int | None) -> None:
        session.update(**{name: default if steps is None else steps})

    number(label, name, session.requested[name], change, whole=True, step=50)


def _band_slider(session: Session) -> None:
    """Round stops on a logarithmic scale, since the band is often a sliver of what is there."""
    box, top = session.analysis.result.box, highest_frequency(session.analysis.data)
    lowest = min(top / 10**DECADES, box.f_max / 10)
    powers = range(math.floor(math.log10(lowest)), math.ceil(math.log10(top)))
    round_values = (float(f"{stop}e{power}") for power in powers for stop in STOPS)
    values = [0, *(v for v in round_values if lowest <= v < top), top, box.f_min, box.f_max]
    stops = {significant(value, 4): value for value in sorted(values)}
    shown = significant(box.f_min, 4), significant(box.f_max, 4)

    def move(ends: tuple[str, str]) -> None:
        moved = zip(("f_min", "f_max"), ends, shown, strict=True)
        session.update(**{name: stops[new] for name, new, old in moved if new != old})

    bound(
        st.select_slider, "Frequency limits (Hz)", "band", shown, move,
        options=list(stops), value=(next(iter(stops)), next(reversed(stops))),
        help="Modes are sought only inside these limits of frequency and damping. An empty box "
        "is filled in from the data.",
    )  # fmt: skip
