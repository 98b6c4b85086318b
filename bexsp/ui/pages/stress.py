"""How a plan fares on days that are not average."""

from __future__ import annotations

import streamlit as st

from bexsp.analysis.stress import StressResult, StressSettings, stress_test
from bexsp.figures.charts import station_heat_map
from bexsp.figures.maps import stress_map
from bexsp.ui import shell, views
from bexsp.ui.fixes import change_and_run
from bexsp.ui.forms import Form
from bexsp.ui.picking import pick_run, warn_about


@shell.page("stress")
def show() -> None:
    project = shell.need_project()
    run = pick_run(project)
    warn_about(project, run)
    outcome = project.outcome(run)
    st.caption(
        "A plan is made for an average day. This replays it on many random days, with whole riders and whole batteries."
    )
    settings = st.session_state.setdefault("stress.settings", StressSettings())
    Form(
        "stress", settings, lambda changes: st.session_state.update({"stress.settings": settings.changed(**changes)})
    ).row("days", "growth", "fallbacks", "seed")
    asked = (run.id, outcome.plan.objective, settings)
    if st.button("Replay", type="primary"):
        bar = st.progress(0.0, "Replaying")
        result = stress_test(
            outcome.case.instance,
            outcome.plan,
            settings,
            lambda done: int(done * settings.days) % 20 or bar.progress(done, "Replaying"),
        )
        st.session_state["stress.result"] = (asked, result)
        bar.empty()
    answered, result = st.session_state.get("stress.result", (None, None))
    if answered != asked:
        return
    _figures(result)
    left, right = st.columns([4, 5])
    with left:
        views.show_map(stress_map(project.streets(run.inputs), outcome, result.empty_days), "stress")
    with right:
        views.show_chart(station_heat_map(outcome, 100 * result.empty_days, "Days it runs empty (%)"), "empty")
    with st.container(border=True, horizontal=True, vertical_alignment="bottom"):
        usual = max(int(run.scenario.max_fill_percent) - 20, 10)
        fill = st.number_input(
            "Fill at most (% of slots)", 1, 100, usual, 5, help="The rest is headroom for busy days.", width=240
        )
        if st.button("Plan again with this headroom"):
            change_and_run(project, lambda scenario: scenario.changed(max_fill_percent=fill), f"Fill at most {fill}%")
            shell.go_to("scenario")


def _figures(result: StressResult) -> None:
    lost = {
        "Found no battery": result.found_empty,
        "Refused the detour": result.refused_detour,
        "Not planned for": result.not_planned,
    }
    shares = {
        "Riders served": result.served,
        "On the worst day": result.worst_day,
        "Served at a fall-back": result.served_elsewhere,
    }
    shares |= {label: share for label, share in lost.items() if share >= 5e-5 or label == "Found no battery"}
    views.metrics({label: f"{share:.1%}" for label, share in shares.items()})
    st.caption(
        f"With 95% confidence, between {result.interval[0]:.2%} and {result.interval[1]:.2%} of the riders are served."
    )
