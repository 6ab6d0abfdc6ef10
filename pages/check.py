"""The evidence: fit and residual, stabilization, rejected candidates, change with amplitude."""

from functools import partial

import streamlit as st

from prony_core import export
from prony_core.data import Signal
from prony_core.estimate.stabilization import stabilization
from prony_core.plots.backbone import backbone_figure
from prony_core.plots.fit import fit_figure
from prony_core.plots.stabilization import stabilization_figure
from prony_core.ui import picks, results, widgets
from prony_core.ui.chart import chart
from prony_core.ui.router import screen
from prony_core.ui.table import Action, table

session = screen("Can I trust them?")
analysis = session.analysis
result = analysis.result
method = result.settings.method
can_keep = method in ("auto", "lsce")


def toggle_pole(frequency: float) -> None:
    session.update(**picks.pole_toggled(frequency, session.requested))


checks = {"fit": "Fit", "stabilization": "Stabilization", "rejected": "Rejected candidates"}
if isinstance(result.analysed, Signal):
    checks["amplitude"] = "Against amplitude"

with widgets.tabs("check", checks) as tab:
    if tab == "fit":
        st.markdown(
            "The fit is the sum of the modes. If they are right, the residual is only noise: a "
            "peak left in it is a mode that was missed or fitted poorly."
        )
        chart("fit", fit_figure, widgets.channel_choice())
        results.notes([note for note in result.notes if note not in analysis.data.notes])

    elif tab == "stabilization":
        st.markdown(
            "Each row holds the poles of one order of the polynomial. A real mode stays put as "
            "the order rises, and makes a green column: its frequency, damping and shape are all "
            "stable. "
            + (
                "**Click a pole to keep it as a mode.**"
                if can_keep
                else "With the automatic or LSCE method, a click keeps a pole as a mode."
            )
        )
        with st.spinner("Fitting every order…"):
            chart(
                "stabilization", lambda r: stabilization_figure(r, stabilization(r)),
                on_click=toggle_pole if can_keep else None,
            )  # fmt: skip
        results.picks()
        if result.modes:
            with st.container(width=620):
                results.mode_table()

    elif tab == "rejected" and result.rejected:
        st.markdown("These were considered, and are not in the table for the reason given.")
        keep = [
            Action(
                "Keep", f"Keep {r.frequency:.5g} Hz as a mode", partial(session.keep, r.frequency)
            )
            if r.code == "struck_out" or (can_keep and r.code != "outside_limits")
            else None
            for r in result.rejected
        ]
        table(export.rejected_table(result), "rejected", keep)
        results.picks()

    elif tab == "rejected":
        st.info("No candidate was rejected.")
        results.picks()

    elif result.modes:
        st.markdown(
            "A linear structure keeps its damping and frequency as the motion dies, so these "
            "curves are level. Friction raises the damping at small amplitudes, and air drag at "
            "large ones."
        )
        chart("backbone", backbone_figure, widgets.mode_choice())

    else:
        st.info("There is no mode to follow. Widen the limits in the sidebar.")
