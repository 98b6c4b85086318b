"""Weights and limits, and the Run button."""

from __future__ import annotations

import streamlit as st

from bexsp.analysis.summary import proof_sentence
from bexsp.figures.charts import progress_chart
from bexsp.scenario.settings import DAYS_A_YEAR, Scenario
from bexsp.ui import live, shell, text, views
from bexsp.ui.forms import Form, bound
from bexsp.ui.picking import remember_run
from bexsp.workspace import codec
from bexsp.workspace.planning import current_runs, start_run
from bexsp.workspace.project import KINDS, Project
from bexsp.workspace.runs import Run


@shell.page("scenario")
def show() -> None:
    project = shell.need_project()
    shell.need_inputs(project, *KINDS)
    scenario = project.scenario
    left, right = st.columns([5, 4], gap="large")
    with left:
        _settings(project, scenario)
    with right:
        st.subheader("Run", anchor=False)
        name, limit = st.columns(2)
        title = name.text_input(
            "Name of the run", placeholder="Optional", max_chars=200, help="To find it again later."
        )
        with limit:
            Form.of_scenario(project, scenario, "solver").field("time_limit")
        if st.button("Run", type="primary", icon=":material/play_arrow:", width="stretch"):
            remember_run(start_run(project, scenario, title).id)
        runs = current_runs(project)
        live.follow(project, runs)
        ended = [run for run in runs if not run.active]
        if ended:
            with st.container(border=True):
                _last_run(project, ended[-1])


def _settings(project: Project, scenario: Scenario) -> None:
    form, money = Form.of_scenario(project, scenario), scenario.equipment.currency
    st.subheader("Limits", anchor=False)
    form.row("max_modules", "max_stations", "budget")
    form.field("coverage_percent", st.slider, min_value=0.0, max_value=100.0, step=0.5, format="%g%%")

    st.subheader("Weights", anchor=False)
    st.caption(
        text.plain(
            f"The solver minimises {money} per day: setup spread over its life, plus charging, plus riders' time."
        )
    )
    life, worth = st.columns(2)
    with life:
        bound(
            st.number_input,
            "Life of a station (years)",
            f"{form.key}.life",
            round(1 / (DAYS_A_YEAR * scenario.alpha_setup), 4) if scenario.alpha_setup else None,
            lambda years: form.save({"alpha_setup": 1 / (DAYS_A_YEAR * years) if years else 0.0}),
            value=None,
            min_value=0.0,
            step=1.0,
            format="%g",
            help="Sets the setup weight: the setup cost is spread over this many years.",
        )
    with worth:
        bound(
            st.number_input,
            f"Value of a rider's hour ({money})",
            f"{form.key}.worth",
            round(60 * scenario.alpha_delay, 6),
            lambda value: form.save({"alpha_delay": value / 60}),
            min_value=0.0,
            step=1.0,
            format="%g",
            help="Sets the detour weight. A higher value gives more stations and shorter detours.",
        )
    for name, column in zip(("alpha_setup", "alpha_charging", "alpha_delay"), st.columns(3), strict=True):
        with column:
            form.field(name, format="%.4g")

    with st.expander("Advanced: the solver"):
        solver = Form.of_scenario(project, scenario, "solver")
        solver.row("method", "seed", "iterations")


def _last_run(project: Project, run: Run) -> None:
    st.text(run.name)
    if run.message:
        (st.warning if run.result else st.error)(text.message(run.message))
    if run.result and run.summary:
        currency, summary = run.scenario.equipment.currency, run.summary
        st.success(
            text.plain(
                f"{summary.stations} stations, {summary.objective:,.1f} {currency}/day. {proof_sentence(summary.objective, summary.lower_bound)}"
            )
        )
        views.show_chart(
            progress_chart(codec.get_result(project.store, run.result).history, currency), "last"
        )
        shell.link("plan", "See the plan", run=run.id)
