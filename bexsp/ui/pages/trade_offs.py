"""Sweep one setting, and see cost against detour."""

from __future__ import annotations

import streamlit as st

from bexsp.analysis.headline_rows import headline_rows
from bexsp.analysis.headlines import proof_rows
from bexsp.analysis.proof import SAVING_NOTE
from bexsp.analysis.summary import Summary
from bexsp.engine.cluster import scheduler_address
from bexsp.figures.charts import trade_off_chart
from bexsp.scenario.settings import Scenario
from bexsp.scenario.sweeping import PARAMETERS
from bexsp.ui import live, shell, text, views
from bexsp.ui.forms import Form
from bexsp.workspace.planning import current_runs
from bexsp.workspace.project import KINDS, Project
from bexsp.workspace.runs import Run
from bexsp.workspace.sweeps import start_sweep

# The values that a sweep suggests: multiples of the present weight, or shares of what the last plan used.
_WEIGHT_FACTORS = (0.25, 0.5, 1, 2, 4)
_LIMIT_SHARES = (0.7, 0.8, 0.9, 1)


@shell.page("trade_offs")
def show() -> None:
    project = shell.need_project()
    shell.need_inputs(project, *KINDS)
    with shell.messages():
        _form(project)
    sweeps: dict[str, list[Run]] = {}
    for run in current_runs(project):
        if run.sweep:
            sweeps.setdefault(run.sweep.id, []).append(run)
    live.follow(project, [run for runs in sweeps.values() for run in runs])
    if not sweeps:
        st.info("First run a sweep. Each value gives a plan, and the chart shows what more money buys.")
        return
    labels = {
        key: f"Sweep {n}: {runs[0].name} and {len(runs) - 1} more" for n, (key, runs) in enumerate(sweeps.items(), 1)
    }
    key = st.selectbox(
        "Sweep", list(sweeps)[::-1], format_func=labels.__getitem__, help="The newest comes first.", width=520
    )
    _chart(key, sweeps[key])
    _offer_cover_most(project, sweeps[key])


def _form(project: Project) -> None:
    scenario = project.scenario
    what, which, effort, go = st.columns([3, 4, 2, 2], vertical_alignment="bottom")
    parameter = what.selectbox(
        "Vary",
        PARAMETERS,
        format_func=lambda name: str(Scenario.model_fields[name].title),
        help="All else stays as on the Scenario page.",
    )
    values = which.text_input("Values", _suggestion(project, parameter), help="Such as 0.1, 0.2 or 250,000; 300,000.")
    seconds = effort.number_input("Each run (s)", 1, 3600, 20, 5, help="The time limit for each value.")
    if go.button("Run the sweep", type="primary", width="stretch"):
        start_sweep(project, scenario.changed(solver=scenario.solver.changed(time_limit=seconds)), parameter, values)
    if parameter != "coverage_percent":
        Form.of_scenario(project, scenario).field("cover_most")
    if scheduler_address():
        st.caption("Sweeps run on this server's Dask cluster.")


def _suggestion(project: Project, parameter: str) -> str:
    if parameter == "coverage_percent":
        return "70, 80, 90, 95, 100"
    if parameter.startswith("alpha"):
        present = getattr(project.scenario, parameter) or getattr(Scenario(), parameter)
        return ", ".join(f"{present * factor:.3g}" for factor in _WEIGHT_FACTORS)
    last = next((run.summary for run in reversed(project.runs()) if run.summary), None)
    if last is None:
        return ""
    used = {
        "max_modules": last.new_stations + last.added_modules,
        "max_stations": last.new_stations,
        "budget": last.setup_cost,
    }
    return ", ".join(dict.fromkeys(f"{used[parameter] * share:.0f}" for share in _LIMIT_SHARES))


def _chart(key: str, runs: list[Run]) -> None:
    planned, scenario = [run for run in runs if run.summary], runs[0].scenario
    if planned:
        names, summaries = [run.label for run in planned], [run.summary for run in planned if run.summary]
        figure = trade_off_chart(names, summaries, scenario.equipment.currency, by_coverage=scenario.cover_most)
        event = views.show_chart(figure, f"trade_offs.{key}", on_select="rerun", selection_mode="points")
        st.caption("Click a point to open its plan.")
        for point in event.selection.points:
            number = figure.data[point["curve_number"]].customdata[point["point_index"]]
            shell.go_to("plan", run=planned[number].id)
        rows = [_row(name, summary, scenario) for name, summary in zip(names, summaries, strict=True)]
        st.dataframe(rows, hide_index=True)
        st.caption(SAVING_NOTE)
    text.notes(f"{run.name}: {run.warning}" for run in runs if run.warning)


def _row(name: str, summary: Summary, scenario: Scenario) -> dict[str, str]:
    (stations, _, *shares), (mean_detour, *_), (setup_cost, *_) = headline_rows(summary, scenario)
    row = {"Run": name} | {label: value for label, value, _ in (stations, setup_cost, mean_detour, *shares)}
    return row | proof_rows(summary, scenario)


def _offer_cover_most(project: Project, runs: list[Run]) -> None:
    """For a sweep in which some values cannot meet the coverage."""
    sweep = runs[0].sweep
    if sweep is None or sweep.parameter == "coverage_percent" or not any(run.offers_cover_most for run in runs):
        return
    help = "Sweep the same values again, each for the best network that its limits buy."
    if st.button("Cover as much as the limits allow", help=help):
        project.change_scenario(lambda scenario: scenario.changed(cover_most=True))
        values = " ".join(str(getattr(run.scenario, sweep.parameter)) for run in runs)
        start_sweep(project, project.scenario.changed(solver=runs[0].scenario.solver), sweep.parameter, values)
        st.rerun()
