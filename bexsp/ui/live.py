"""Follow the runs that are under way."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.analysis.summary import proof_sentence
from bexsp.figures.charts import progress_chart
from bexsp.ui import shell, text, views
from bexsp.workspace.jobs import solving
from bexsp.workspace.planning import current_runs, job_key
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run


def follow(project: Project, runs: list[Run], *, chart: bool = True) -> None:
    """Show the active ones among `runs`, and redraw the whole page when one gets a plan or ends."""
    if active := [run for run in runs if run.active]:
        _tick(project, {run.id: run.result is not None for run in active}, chart)


@st.fragment(run_every=1.0)
def _tick(project: Project, had_plan: dict[str, bool], chart: bool) -> None:
    with shell.messages():
        runs = [run for run in current_runs(project) if run.id in had_plan and run.active]
        if {run.id: run.result is not None for run in runs} != had_plan:
            st.rerun()
        for run in {job_key(project, run): run for run in runs}.values():  # a sweep's runs are one job
            with st.container(border=True):
                _show(project, run, chart)


def _show(project: Project, run: Run, chart: bool) -> None:
    key = job_key(project, run)
    job = solving.get(key)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text("Sweep" if run.sweep else run.name, width="stretch")
        st.button(
            "Stop",
            f"stop.{run.id}",
            "End the run now and keep its best plan.",
            partial(solving.stop, key),
            icon=":material/stop:",
            disabled=job is None,
        )
    if job is None:
        st.caption("Finishing, or running in another bexsp on this computer.")
        return
    st.progress(job.done, job.doing)
    latest = job.history[-1] if job.history else None
    if latest is None or latest.objective is None:
        return
    currency = run.scenario.equipment.currency
    st.markdown(
        text.plain(
            f"Best plan so far: {latest.objective:,.1f} {currency}/day. "
            f"{proof_sentence(latest.objective, latest.bound)}"
        )
    )
    if chart:
        now = type(latest)(
            max(job.done * run.scenario.solver.time_limit, latest.seconds), latest.objective, latest.bound
        )
        views.show_chart(progress_chart([*job.history, now], currency), f"live.{run.id}")
        if run.result:
            shell.link("plan", "See the plan so far", run=run.id)
