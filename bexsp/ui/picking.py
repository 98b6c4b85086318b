"""Choosing the run that a page shows."""

from __future__ import annotations

import streamlit as st

from bexsp.ui import shell, text
from bexsp.ui.forms import bound
from bexsp.workspace.planning import current_runs
from bexsp.workspace.project import KINDS, Project
from bexsp.workspace.runs import Run


def runs_with_plans(project: Project, at_least: int = 1) -> list[Run]:
    """Newest first."""
    shell.need_inputs(project, *KINDS)
    runs = current_runs(project)
    planned = [run for run in reversed(runs) if run.result]
    if len(planned) < at_least:
        advice = "First run a scenario." if at_least == 1 else f"First run at least {at_least} scenarios."
        raise shell.TooEarlyError(
            "A run is under way. Its plan will be here soon." if any(run.active for run in runs) else advice,
            "scenario",
        )
    return planned


def run_labels(project: Project, runs: list[Run]) -> dict[str, str]:
    """Distinct labels by run id."""
    chosen, labels = project.chosen, {}
    for run in reversed(runs):
        label = run.name + " (chosen plan)" * (run.id == chosen)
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
    if (
        not any(other.active and other.id in wishes for other in current_runs(project))
        or run.id in wishes[:2]
    ):
        remember_run(run.id)
    labels = run_labels(project, runs)
    bound(
        st.selectbox,
        "Run",
        "run.pick",
        run.id,
        remember_run,
        options=list(by_id),
        format_func=labels.get,
        width=420,
        label_visibility="collapsed",
    )
    return run


def warn_about(project: Project, run: Run) -> None:
    if run.message:
        st.warning(text.message(run.message))
    if changed := project.changed_inputs(run):
        st.warning(
            f"The {' and '.join(changed)} have changed since this run. It is shown with the inputs that it used."
        )
