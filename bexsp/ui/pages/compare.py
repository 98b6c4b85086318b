"""Runs side by side."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from bexsp.analysis.compare import changed_settings, same_weights, station_changes
from bexsp.analysis.headline_rows import headline_values
from bexsp.analysis.headlines import proof_rows
from bexsp.analysis.proof import SAVING_NOTE
from bexsp.figures.maps import changes_map
from bexsp.ui import shell, views
from bexsp.ui.picking import manage_run, run_labels, runs_with_plans
from bexsp.workspace.planning import current_runs
from bexsp.workspace.project import KINDS, Project
from bexsp.workspace.runs import Run


@shell.page("compare")
def show() -> None:
    project = shell.need_project()
    with shell.messages():
        _compare(project)
    if runs := current_runs(project):
        with st.expander("Rename, choose or delete runs"):
            labels = run_labels(project, runs)
            by_id = {run.id: run for run in reversed(runs)}
            with st.container(horizontal=True, vertical_alignment="bottom"):
                chosen = st.selectbox(
                    "Run",
                    list(by_id),
                    format_func=lambda key: f"{labels[key]}: {by_id[key].state}",
                    help="Runs without a plan are here too.",
                )
                manage_run(project, by_id[chosen])


def _compare(project: Project) -> None:
    by_id = {run.id: run for run in runs_with_plans(project, at_least=2)}
    labels = run_labels(project, list(by_id.values()))
    chosen = st.multiselect(
        "Runs",
        list(by_id),
        list(by_id)[1::-1],
        labels.__getitem__,
        help="The first is the one that the map compares with.",
    )
    if len(chosen) < 2:
        st.info("Choose two or more runs.")
        return
    runs = [by_id[key] for key in chosen]
    left, right = st.columns([5, 4], gap="large")
    with left:
        _tables(runs, [labels[key] for key in chosen])
    with right:
        after = st.selectbox(
            "Changes on the way to", chosen[1:], format_func=labels.__getitem__, help="Against the first run."
        )
        changes = station_changes(project.outcome(runs[0]), project.outcome(by_id[after]))
        views.show_map(changes_map(project.streets(by_id[after].inputs), changes), "changes")


def _tables(runs: list[Run], labels: list[str]) -> None:
    scenarios = [run.scenario for run in runs]
    figures = []
    for run in runs:
        assert run.summary is not None
        figures.append(headline_values(run.summary, run.scenario) | proof_rows(run.summary, run.scenario))
    table = pd.DataFrame(figures, index=labels).T.fillna("")
    st.subheader("Results", anchor=False)
    st.dataframe(table if same_weights(scenarios) else table.drop("Objective"), height="content")
    st.caption(SAVING_NOTE)
    if not same_weights(scenarios):
        st.caption(
            "The weights differ, so the objectives measure different things and are left out. Compare the parts."
        )
    if len({scenario.plan_for for scenario in scenarios}) > 1:
        st.caption("A plan for the average day has its coverage on that day alone. Compare what is served on the days.")
    st.subheader("What was changed", anchor=False)
    changed = changed_settings(scenarios)
    for kind in KINDS:
        versions = list(dict.fromkeys(str(run.inputs[kind]["data"]) for run in runs))
        if len(versions) > 1:
            changed[kind.capitalize()] = [
                f"{run.inputs[kind]['label']} (version {versions.index(str(run.inputs[kind]['data'])) + 1})"
                for run in runs
            ]
    if changed:
        st.dataframe(pd.DataFrame(changed, index=labels).T)
    else:
        st.caption("Nothing: these runs have the same inputs and settings.")
