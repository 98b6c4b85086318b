"""Choosing the run that a page shows."""

from __future__ import annotations

import streamlit as st

from bexsp.analysis.tables import station_label, station_table
from bexsp.scenario.case import Outcome
from bexsp.scenario.site_ids import with_ids
from bexsp.ui import shell, text
from bexsp.ui.forms import bound
from bexsp.workspace.planning import current_runs, delete_run
from bexsp.workspace.project import KINDS, Project, clean_name
from bexsp.workspace.runs import Run
from bexsp.workspace.site_work import present_ids


def runs_with_plans(project: Project, at_least: int = 1) -> list[Run]:
    """Newest first."""
    shell.need_inputs(project, *KINDS)
    runs = current_runs(project)
    planned = [run for run in reversed(runs) if run.result]
    if len(planned) < at_least:
        advice = "First run a scenario." if at_least == 1 else f"First run at least {at_least} scenarios."
        raise shell.TooEarlyError(
            "A run is under way. Its plan will be here soon." if any(run.active for run in runs) else advice, "scenario"
        )
    return planned


def run_labels(project: Project, runs: list[Run]) -> dict[str, str]:
    """Distinct labels by run id."""
    chosen = project.chosen
    labels: dict[str, str] = {}
    for run in reversed(runs):
        label = f"{run.label} (chosen plan)" if run.id == chosen else run.label
        labels[run.id] = f"{label} [{run.id[:4]}]" if label in labels.values() else label
    return labels


def remember_run(run_id: str) -> None:
    st.session_state["run"] = st.query_params["run"] = run_id


def pick_run(project: Project) -> Run:
    """The run named in the address, else this tab's last one, else the chosen plan, else the newest."""
    runs = runs_with_plans(project)
    by_id = {run.id: run for run in runs}
    wishes = (st.query_params.get("run"), st.session_state.get("run"), project.chosen)
    run = next((by_id[wish] for wish in wishes if wish in by_id), runs[0])
    if not any(other.active and other.id in wishes for other in current_runs(project)) or run.id in wishes[:2]:
        remember_run(run.id)
    labels = run_labels(project, runs)
    bound(
        st.selectbox,
        "Run",
        "run.pick",
        run.id,
        remember_run,
        options=list(by_id),
        format_func=labels.__getitem__,
        width=420,
        label_visibility="collapsed",
    )
    return run


def warn_about(project: Project, run: Run) -> None:
    if run.warning:
        st.warning(text.message(run.warning))
    text.warnings((run.case or {}).get("notes", ()))
    if changed := project.changed_inputs(run):
        st.warning(
            f"The {' and '.join(changed)} have changed since this run. It is shown with the inputs that it used."
        )


def manage_run(project: Project, run: Run) -> None:
    def use_settings() -> None:
        settings = with_ids(run.scenario.changed(fixed_network=None), present_ids(project, run))
        project.change_scenario(lambda _: settings)

    chosen = project.chosen == run.id
    if run.result:
        label = "Unmark as chosen" if chosen else "Mark as chosen plan"
        st.button(
            label,
            f"choose.{run.id}",
            "The chosen plan opens first.",
            shell.callback(lambda: project.choose(None if chosen else run.id)),
            icon=":material/star:",
        )
    with st.popover("More", key=f"more.{run.id}"):
        rename = lambda name: project.update_run(run.id, name=clean_name(name))  # noqa: E731
        bound(st.text_input, "Name of the run", f"name.{run.id}", run.name, rename, help="Press Enter to rename it.")
        help = "They replace all the present settings, required and forbidden sites included."
        if st.button("Copy its settings to the scenario", f"copy.{run.id}", help, shell.callback(use_settings)):
            shell.go_to("scenario")
        sure = st.checkbox("I want to delete this run for good", key=f"sure.{run.id}", help="This cannot be undone.")
        st.button(
            "Delete the run",
            f"delete.{run.id}",
            disabled=not sure,
            on_click=shell.callback(lambda: delete_run(project, run)),
        )


def pick_station(outcome: Outcome) -> int | None:
    labels = {s.Index: station_label(s.site_id, s.name) for s in station_table(outcome).itertuples()}
    return st.selectbox("Station", list(labels), format_func=labels.__getitem__, help="The busiest come first.")
