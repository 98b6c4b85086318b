"""Days, limits and weights, and the Run button."""

from __future__ import annotations

import streamlit as st

from bexsp.analysis.headlines import proof_sentence
from bexsp.analysis.proof import counted
from bexsp.figures.charts import dropout_chart, progress_chart
from bexsp.scenario.settings import DAYS_A_YEAR, Scenario
from bexsp.ui import live, shell, text, views
from bexsp.ui.day_settings import advanced_days, choose_days
from bexsp.ui.fixes import show_failure
from bexsp.ui.forms import Form, bound
from bexsp.ui.limits import show_limits
from bexsp.ui.picking import remember_run
from bexsp.workspace import codec
from bexsp.workspace.planning import current_runs, run_now, start_run
from bexsp.workspace.project import KINDS, Project
from bexsp.workspace.runs import Run


@shell.page("scenario")
def show() -> None:
    project = shell.need_project()
    shell.need_inputs(project, *KINDS)
    scenario = project.scenario
    text.warnings(note for saved in project.inputs.values() for note in saved["data"]["notes"])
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
        _run_buttons(project, scenario, title)
        runs = current_runs(project)
        live.follow(project, runs)
        ended = [run for run in runs if not run.active and not run.sweep]
        if ended:
            with st.container(border=True):
                _last_run(project, ended[-1])


def _run_buttons(project: Project, scenario: Scenario, title: str) -> None:
    with st.container(horizontal=True):
        if st.button("Run", type="primary", icon=":material/play_arrow:", width="stretch"):
            remember_run(run_now(project, scenario, title).id)
        busy = any(run.active and not run.sweep for run in current_runs(project))
        if busy and st.button("Queue", icon=":material/queue:"):
            remember_run(start_run(project, scenario, title).id)
    if busy:
        st.caption("Run ends the present run, which keeps its best plan. Queue lets it finish first.")


def _settings(project: Project, scenario: Scenario) -> None:
    form, money = Form.of_scenario(project, scenario), scenario.equipment.currency
    choose_days(project, scenario)

    st.subheader("Limits", anchor=False)
    show_limits(project, scenario)
    if "districts" in project.inputs or scenario.district_coverage_percent:
        form.row("district_coverage_percent", columns=2)

    st.subheader("Weights", anchor=False)
    st.caption(
        text.plain(
            f"The solver minimises {money} per day: stations and batteries spread over their lives, plus running "
            "costs, charging and riders' time. The costs are among the defaults on the City page."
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
            help="Sets the setup weight: stations and modules are spread over this many years.",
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

    advanced_days(project, scenario)
    with st.expander("Advanced: headroom and growth"):
        form.row("max_fill_percent", "growth")
    with st.expander("Advanced: riders who refuse detours, and single slots"):
        _riders(project, scenario)
    if scenario.site_status:
        shell.link("what_if", f"Required or forbidden on the map: {counted(len(scenario.site_status), 'site')}")
    with st.expander("Advanced: the solver"):
        solver = Form.of_scenario(project, scenario, "solver")
        solver.row("method", "seed", "iterations")
        if scenario.solver.method == "hedging" and scenario.plan_for != "days":
            st.caption("Hedging is for the days. For the average day it is the same as auto.")
        if scenario.solver.method in ("lns", "construct"):
            solver.row("strategy", "k", "r" if scenario.solver.strategy == "rk" else "nu")
            solver.row("nu_offered", "tabu", columns=3)


def _riders(project: Project, scenario: Scenario) -> None:
    form, equipment = Form.of_scenario(project, scenario), Form.of_scenario(project, scenario, "equipment")
    form.row("half_refuse_minutes", "refusal_spread_minutes", "longest_detour_minutes")
    if scenario.dropout:
        views.show_chart(dropout_chart(scenario), "dropout")
        if scenario.coverage_percent == 100 and not scenario.cover_most:
            st.warning("Some riders always refuse, so set the coverage below 100%.")
    equipment.field("single_slots")
    if scenario.equipment.single_slots:
        equipment.row("slot_cost", "max_slots")
    form.field("day_wraps")
    st.button(
        "Use the dissertation's settings",
        on_click=shell.callback(lambda: project.change_scenario(Scenario.as_in_dissertation)),
        help="Single slots, one battery, 1 h to recharge, 80% coverage, no weight on charging or detours, "
        "and riders who refuse detours beyond about 350 m.",
    )


def _last_run(project: Project, run: Run) -> None:
    st.text(run.name)
    show_failure(project, run)
    if run.result and run.summary:
        currency, summary = run.scenario.equipment.currency, run.summary
        plan = f"{counted(summary.stations, 'station')}, {summary.objective:,.1f} {currency}/day."
        (st.info if summary.shortfall else st.success)(text.plain(f"{plan} {proof_sentence(summary, run.scenario)}"))
        views.show_chart(progress_chart(codec.get_result(project.store, run.result).history, currency), "last")
        shell.link("plan", "See the plan", run=run.id)
