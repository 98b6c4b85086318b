"""Follow the runs that are under way."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import streamlit as st

from bexsp.figures.charts import progress_chart
from bexsp.ui import shell, text, views
from bexsp.workspace.jobs import solving
from bexsp.workspace.planning import current_runs, job_key
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run

_TICK = 1.0  # seconds
_EAGER_TICK = 0.3  # while the planner waits for a first plan


def follow(project: Project, runs: list[Run], *, chart: bool = True) -> None:
    """Show the active ones among `runs`, and redraw the whole page when one gets a plan or ends."""
    if active := [run for run in runs if run.active]:
        first_is_due = not active[0].result and not active[0].sweep
        tick = st.fragment(_tick, run_every=_EAGER_TICK if first_is_due else _TICK)
        tick(project, {run.id: run.result is not None for run in active}, chart)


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
    if not job.best:
        return
    st.markdown(text.plain(job.best))
    # The chart comes with the saved plan, so that the quick ticks before it stay light.
    if chart and run.result:
        history = job.history
        now = replace(history[-1], seconds=max(job.done * run.scenario.solver.time_limit, history[-1].seconds))
        views.show_chart(progress_chart([*history, now], run.scenario.equipment.currency), f"live.{run.id}")
        shell.link("plan", "See the plan so far", run=run.id)
