"""How a plan fares with whole riders, who come at random and may choose their station."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.analysis.shares import confidence_sentence, down, up
from bexsp.analysis.stress import StressResult
from bexsp.analysis.stress_settings import BEHAVIOURS, Behaviour
from bexsp.figures.charts import station_heat_map
from bexsp.figures.maps import stress_map
from bexsp.ui import shell, text, views
from bexsp.ui.fixes import change_and_run
from bexsp.ui.forms import Form
from bexsp.ui.job_panel import job_panel
from bexsp.ui.picking import pick_run, remember_run, warn_about
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.stress import SERVE, STRESS, Serving, change_stress_settings

_USUAL_HEADROOM, _LEAST_FILL = 20, 10  # per cent


@shell.page("stress")
def show() -> None:
    project = shell.need_project()
    run = pick_run(project)
    warn_about(project, run)
    outcome = project.outcome(run)
    st.caption(
        "A plan counts on an even flow of riders who go where they are sent. This replays it on many random days, "
        "with whole riders and whole batteries."
    )
    _settings(project, has_days=outcome.case.calendar is not None)
    result = job_panel(STRESS, project, run, start="Replay", again="Replay again.")
    if result is not None and (saved := STRESS.saved(project, run)):
        _figures(result, saved.settings.behaviour)
        left, right = st.columns([2, 3])
        with left:
            views.show_map(stress_map(project.streets(run.inputs), outcome, result.empty_days), "stress")
        with right:
            views.show_chart(station_heat_map(outcome, 100 * result.empty_days, "Days it runs empty (%)"), "empty")
    st.subheader("If too many go without", anchor=False)
    _more_slots(project, run)
    _headroom(project, run)


def _settings(project: Project, has_days: bool) -> None:
    settings = STRESS.settings(project)
    form = Form(f"{project.id}.stress", settings, partial(change_stress_settings, project))
    behaviour, *columns = st.columns([2, 1, 1, 1, 1], vertical_alignment="bottom")
    with behaviour:
        form.field("behaviour", format_func=BEHAVIOURS.__getitem__)
    for column, name in zip(columns, ("fallbacks", "days", "growth", "seed"), strict=True):
        with column:
            form.field(name, disabled=name == "fallbacks" and settings.behaviour == "app")
    if has_days:
        form.field("own_days")


def _figures(result: StressResult, behaviour: Behaviour = "sent") -> None:
    shown = {
        "Riders served": down(result.served),
        "On the worst day": down(result.worst_day),
        "Served at a fall-back": down(result.served_elsewhere),
        "Found no battery": up(result.found_empty),
    }
    others = {
        "Refused the detour": result.refused_detour,
        "Not planned for" if behaviour == "sent" else "No station in reach": result.not_planned,
    }
    views.metrics(shown | {label: up(share) for label, share in others.items() if share})
    first = "the station that they are sent to" if behaviour == "sent" else "their nearest station"
    st.caption(
        f"{confidence_sentence(result.interval, result.riders)} {up(result.first_empty)} find {first} empty, and "
        f"{up(result.first_empty_at_peak)} in the busiest hour, from {result.peak_interval:02}:00. The mean detour to "
        f"the station that serves them is {60 * result.mean_detour:,.0f} s.  \n{result.drawn}"
    )


def _more_slots(project: Project, run: Run) -> None:
    with st.container(border=True):
        st.caption("Keep these stations, and add slots where they help most. The larger network is saved as a run.")
        settings = SERVE.settings(project)
        Form(f"{project.id}.serve", settings, partial(SERVE.change_settings, project)).field(
            "percent", step=0.5, width=240
        )
        start = f"Make it serve {settings.percent:g}%"
        if serving := job_panel(SERVE, project, run, start=start, again="Make it serve again."):
            _serving(project, run, serving)


def _serving(project: Project, run: Run, serving: Serving) -> None:
    (st.info if serving.warnings else st.success)(text.plain(serving.sentence))
    for warning in serving.warnings:
        st.warning(text.plain(warning))
    st.caption(f"{confidence_sentence(serving.interval, serving.riders)} The fresh days have the seed {serving.seed}.")
    if len(serving.additions):
        added = "Added slots" if run.scenario.equipment.single_slots else "Added modules"
        headings = {"station": "Station", "added": added, "slots_before": "Slots before", "slots": "Slots after"}
        st.dataframe(serving.additions, hide_index=True, width="content", column_config=headings)
    if serving.run_id is None:
        return
    if serving.run_id not in {other.id for other in project.runs()}:
        st.caption("The run with this network has been deleted.")
    elif st.button("Open the larger network"):
        remember_run(serving.run_id)
        shell.go_to("plan")


def _headroom(project: Project, run: Run) -> None:
    with st.container(border=True):
        st.caption("Or plan afresh with slots to spare, which may choose other stations.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            usual = max(int(run.scenario.max_fill_percent) - _USUAL_HEADROOM, _LEAST_FILL)
            fill = st.number_input(
                "Fill at most (% of slots)", 1, 100, usual, 5, help="The rest is headroom for busy days.", width=240
            )
            if st.button("Plan again with this headroom"):
                name = f"Fill at most {fill}%"
                change_and_run(project, lambda scenario: scenario.changed(max_fill_percent=fill), name)
                shell.go_to("scenario")
