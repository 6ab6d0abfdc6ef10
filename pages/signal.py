"""Where the data comes from, and which part of it is analysed."""

import streamlit as st

from prony_core.data import Signal, highest_frequency
from prony_core.plots.record import BEYOND_BAND, spectrum_figure, waveform_figure
from prony_core.simulate.examples import Recipe
from prony_core.ui import results, simulated, understood, uploads, widgets
from prony_core.ui.chart import chart
from prony_core.ui.loading import NO_STRETCH
from prony_core.ui.router import end_screen, screen

SOURCES = {"examples": "Examples", "generate": "Generate", "upload": "Upload", "paste": "Paste"}

session = screen("What am I analysing?")
data, result = session.analysis.data, session.analysis.result
stretch = result.stretch


def dragged(low: float, high: float, top: float) -> tuple[float, float]:
    """A drag's ends, inside the plot and with no more digits than a hand can give."""
    step = (high - low) / 1000
    low, high = (float(f"{round(end / step) * step:.6g}") if step else end for end in (low, high))
    return max(low, 0.0), min(high, top)


def set_stretch(low: float, high: float) -> None:
    assert isinstance(data, Signal)
    start, stop = dragged(low, high, data.duration)
    session.update(start=start, stop=stop, hit=None)


def set_band(low: float, high: float) -> None:
    f_min, f_max = dragged(low, high, highest_frequency(data))
    session.update(f_min=f_min, f_max=f_max)


source, picture = st.container(key="wide_columns").columns(2, gap="large")
usual = "generate" if isinstance(session.draft.source, Recipe) else "examples"
with source, widgets.tabs("source", SOURCES, "upload" if session.draft.files else usual) as tab:
    if tab == "examples":
        simulated.gallery()
    elif tab == "generate":
        simulated.generator()
    elif tab == "paste":
        uploads.paste_box()
    else:
        uploads.uploader(f"{uploads.FORMATS}. Several files make one test.", "signal")
        uploads.file_list("signal")
        understood.panel()

with picture:
    if session.data_error and session.pending and session.pending.files:
        st.markdown("**The file's first rows.** It is plotted once it can be read.")
        understood.preview()
        end_screen()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        channel = widgets.channel_choice()
        count = len(result.modes)
        found = f"{count or 'No'} mode{'s' * (count > 1)} found"
        st.page_link(
            "pages/modes.py", label=found, icon=":material/arrow_forward:", icon_position="right"
        )
    if isinstance(data, Signal) and stretch:
        record = data
        chart(
            "waveform", lambda r, c: waveform_figure(record, r.stretch, c), channel,
            on_drag=set_stretch,
        )  # fmt: skip
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
            widgets.setting("Start (s)", "start", stretch.start, width=110)
            widgets.setting("Stop (s)", "stop", stretch.stop, width=110)
            if len(stretch.hits) > 1:
                widgets.bound(
                    st.selectbox, "Hit", "hit", stretch.hit,
                    lambda hit: session.update(**NO_STRETCH | {"hit": hit}),
                    options=range(1, len(stretch.hits) + 1), placeholder="–", width=90,
                )  # fmt: skip
            if any(session.requested[name] is not None for name in NO_STRETCH):
                st.button(
                    "Automatic", on_click=session.update, kwargs=NO_STRETCH, icon=":material/undo:"
                )
        st.caption("Drag across the waveform to choose the stretch. The grey part is left out.")
    whole = widgets.option("spectrum", {"near": "", "whole": ""}) == "whole"
    chart("spectrum", spectrum_figure, channel, whole, on_drag=set_band)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption("Drag across the spectrum to set the frequency limits. Dotted lines are modes.")
        if BEYOND_BAND * result.box.f_max < highest_frequency(data):
            views = {"near": "Near the limits", "whole": "All"}
            widgets.choice(widgets.switch, "Spectrum shown", "spectrum", views)
    results.notes(data.notes)
