"""The landing screen: the surface, the mode table, notes and downloads."""

import streamlit as st

from prony_core import export
from prony_core.link import Picked
from prony_core.plots.construction import construction_figure
from prony_core.plots.record import spectrum_figure
from prony_core.plots.relief import falls_at_zero
from prony_core.plots.style import METHOD_NAMES
from prony_core.plots.surface import surface_figure
from prony_core.simulate.examples import EXAMPLES
from prony_core.ui import results, share, widgets
from prony_core.ui.chart import chart
from prony_core.ui.router import screen

# Tabs of the Signal screen.
NEXT_STEPS = {"upload": ("Use your own data", "upload"), "examples": ("More examples", "apps")}

session = screen("What are the modes?")
source, result = session.analysis.source, session.analysis.result
method = session.requested["method"]
# An example's own method stays on offer, to switch back to.
shown_by = EXAMPLES[source.key].settings.method if isinstance(source, Picked) else method
quick = ["auto", "grid", shown_by, method]

with st.container(key="optional"):
    if isinstance(source, Picked):
        st.markdown(f"**Simulated example.** {EXAMPLES[source.key].notice}")
    results.comparison()

picture, answer = st.container(key="wide_columns").columns([3, 2], gap="medium")
with picture:
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="bottom"
    ):
        widgets.bound(
            widgets.switch, "Quick choice of method", "quick_method", method, session.use_method,
            options=list(dict.fromkeys(quick)), format_func=METHOD_NAMES.get,
        )  # fmt: skip
        if result.polynomials:
            flat = widgets.choice(widgets.switch, "View", "flat", {"0": "3-D", "1": "Map"}) == "1"
        elif result.constructions:
            index = widgets.mode_choice()
    if result.polynomials:
        chart("map" if flat else "surface", surface_figure, flat)
        st.caption(
            "P is a polynomial fitted to the data. It falls to zero at the frequency and damping "
            "of each decaying vibration, so each mode is a dip."
            + (" The edge at 0 Hz is a constant level, not a mode." * falls_at_zero(result))
            + ("" if flat else " Drag to turn it.")
        )
    elif result.constructions:
        chart("construction", lambda r, i: construction_figure(r.constructions[i], i), index)
        st.caption("This method reads each peak of the spectrum alone, so it has no surface.")
    else:
        chart("peaks", spectrum_figure, widgets.channel_choice())

with answer:
    notes = results.alarms(result.notes)
    if result.modes:
        results.cautions_below(notes)
        results.mode_table()
    else:
        st.info(
            "No mode was found inside the limits. Widen them in the sidebar, or see on the Check "
            "screen what was rejected and why."
        )
    results.picks()
    with st.container(horizontal=True, gap="xsmall"):
        share.download("Table (CSV)", "modes.csv", lambda: export.modes_csv(result))
        share.downloads()
        results.pin_button()
    results.notes(notes)
    results.classic_limit()
    if session.analysis.files:
        st.page_link(
            "pages/signal.py", label="See or correct how the file was read", icon=":material/tune:"
        )
    elif isinstance(source, Picked):
        with st.container(border=True, gap="xsmall"):
            st.markdown(
                "Prony Lab finds a structure's **modes**, the frequencies at which it rings and "
                "how fast each dies away, from a recorded ring-down or hammer test."
            )
            with st.container(horizontal=True, gap="small"):
                for tab, (label, icon) in NEXT_STEPS.items():
                    if st.button(label, icon=f":material/{icon}:", type="tertiary"):
                        widgets.set_option("source", tab)
                        st.switch_page("pages/signal.py")
