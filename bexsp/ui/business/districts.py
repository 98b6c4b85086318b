"""Who is left out: a plan by district, and what a least coverage in each costs."""

from __future__ import annotations

from functools import partial
from typing import get_args

import streamlit as st

from bexsp.analysis.districts import ByDistrict, days_of_floor
from bexsp.analysis.floor_cost import cost_sentences, cost_table
from bexsp.analysis.proof import counted
from bexsp.export.spreadsheets import safe_csv
from bexsp.figures.districts import Measure, districts_map, shown_table
from bexsp.scenario.case import Outcome
from bexsp.scenario.settings import Scenario
from bexsp.ui import live, shell, text, views
from bexsp.ui.business import district_file
from bexsp.ui.picking import remember_run
from bexsp.workspace.districts import floor_run, inputs_shown, run_by_district, run_without_floor, start_variant
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run

_USUAL_FLOOR = 70.0  # per cent
_FLOOR = Scenario.model_fields["district_coverage_percent"]
_HEIGHT = 560
_LONG = "19 in 20 who swap have no longer detour than the long one."


def show(project: Project, run: Run, outcome: Outcome) -> None:
    """The tab."""
    with st.spinner("Finding each trip's district"):
        found = run_by_district(project, run, outcome)
    if found is None:
        st.info("Load a file of districts, to see the coverage and the detours by the district in which trips start.")
    district_file.show(project)
    if found is None:
        return
    if inputs_shown(project, run)["districts"]["data"] != project.inputs.get("districts", {}).get("data"):
        st.warning("The districts have changed since this run. It is shown with those that its floor is for.")
    _figures(project, run, outcome, found)
    st.subheader("What would a floor cost?", anchor=False)
    _ask_floor(project, run, outcome, found)
    if floored := floor_run(project, run):
        _floor_result(project, run, floored)


def _figures(project: Project, run: Run, outcome: Outcome, found: ByDistrict) -> None:
    (st.warning if found.shortfall or found.ranked.empty else st.markdown)(text.plain(" ".join(found.sentences)))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        measure = st.radio("Shade the map by", get_args(Measure), horizontal=True, help=_LONG, width="stretch")
        views.download("Districts (CSV)", "districts.csv", partial(safe_csv, found.table))
    left, right = st.columns([2, 3])
    with left:
        views.show_map(districts_map(project.streets(run.inputs), outcome, found, measure), "districts", height=_HEIGHT)
    with right:
        config = {
            "District": st.column_config.TextColumn(width=150),
            "Coverage (%)": st.column_config.NumberColumn("Coverage", format="%.1f%%"),
            "Swaps wanted a day": st.column_config.NumberColumn("Swaps/day", format="%.2f", help="That are wanted."),
            "Mean detour (s)": st.column_config.NumberColumn("Mean detour", format="%d s"),
            "Long detour (s)": st.column_config.NumberColumn("Long detour", format="%d s", help=_LONG),
        }
        st.dataframe(shown_table(found), hide_index=True, column_config=config, height=_HEIGHT, placeholder="")
    text.notes(found.notes)


def _ask_floor(project: Project, run: Run, outcome: Outcome, found: ByDistrict) -> None:
    if run.scenario.coverage_percent == 100 and not run.scenario.cover_most:
        st.caption("Nothing: this scenario asks for 100% coverage. Run one with less to try a floor.")
        return
    usual = run.scenario.district_coverage_percent or _USUAL_FLOOR
    with st.container(horizontal=True, vertical_alignment="bottom"):
        floor = st.number_input(
            str(_FLOOR.title), 0.0, 100.0, usual, 5.0, "%g", f"floor.{run.id}", _FLOOR.description, width=290
        )

        def start() -> None:  # reads the field itself, which may have changed with the same click
            percent = st.session_state[f"floor.{run.id}"]
            start_variant(project, run, run.scenario.changed(district_coverage_percent=percent))

        help = "A new run with this run's settings and inputs, and the floor. The present scenario stays as it is."
        st.button("Run with this floor", help=help, on_click=shell.callback(start), type="primary", disabled=not floor)
    below = len(found.below(floor / 100))
    now = f"This plan gives less to {counted(below, 'district')}." if below else "This plan gives that to all already."
    st.caption(text.plain(f"{now} The floor is for {days_of_floor(outcome.case)}."))


def _floor_result(project: Project, run: Run, floored: Run) -> None:
    without = run_without_floor(project, floored)
    live.follow(project, [each for each in (floored, without) if each], chart=False)
    if floored.warning:
        (st.warning if floored.result else st.error)(text.message(f"{floored.name}: {floored.warning}"))
    with st.container(horizontal=True):
        for number, fix in enumerate(floored.fixes):
            start = partial(start_variant, project, run, floored.scenario.with_limits(fix.limits))
            help = "With this change that run has a plan. Run it so."
            st.button(text.plain(fix.label), f"floor.fix.{floored.id}.{number}", help, shell.callback(start))
    if floored.summary is None:
        return
    if without is None or without.summary is None:
        _offer_without(project, floored, without, "To see what the floor costs, the scenario needs a plan without it.")
    else:
        currency = floored.scenario.equipment.currency
        st.markdown(text.plain(f"{floored.name}, against {without.name}:"))
        st.dataframe(cost_table(without.summary, floored.summary, currency), width=820)
        cases = project.outcome(without).case, project.outcome(floored).case
        st.markdown(text.plain(" ".join(cost_sentences(without.summary, floored.summary, cases))))
        if floored.summary.objective < without.summary.objective and not floored.active:
            _offer_without(project, floored, without, "Another run without the floor would give a fairer comparison.")
    if floored.id != run.id:
        st.button("Show the plan with the floor", on_click=partial(remember_run, floored.id))


def _offer_without(project: Project, floored: Run, earlier: Run | None, reason: str) -> None:
    if earlier and earlier.active:
        return
    start = partial(start_variant, project, floored, floored.scenario.changed(district_coverage_percent=0.0))
    st.caption(reason)
    st.button("Run without the floor", on_click=shell.callback(start))
