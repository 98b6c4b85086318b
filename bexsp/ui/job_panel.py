"""The controls of any saved job: start it, follow it, stop it, and say why it failed."""

from __future__ import annotations

from functools import partial
from typing import Any

import streamlit as st

from bexsp.ui import text
from bexsp.workspace.project import Project, SettingsT
from bexsp.workspace.runs import Run
from bexsp.workspace.saved_jobs import JobKind, ResultT

_TICK = 0.5  # seconds


def job_panel(
    kind: JobKind[SettingsT, ResultT], project: Project, run: Run, *, start: str, again: str
) -> ResultT | None:
    """Return the saved result, if any. `start` labels the button, and `again` asks to press it after a change."""
    if st.button(start, type="primary"):
        kind.start(project, run)
    if kind.under_way(project, run):
        _progress(kind, project, run)
    elif failure := kind.failure(project, run):
        st.error(text.message(failure))
    saved = kind.saved(project, run)
    if saved is None:
        return None
    if saved.settings != kind.settings(project):
        st.warning(f"These results are for earlier settings. {again}")
    return saved.result


@st.fragment(run_every=_TICK)
def _progress(kind: JobKind[Any, Any], project: Project, run: Run) -> None:
    job = kind.under_way(project, run)
    if job is None:
        st.rerun()
    st.progress(job.done, job.doing)
    st.button("Stop", f"stop.{kind.name}", on_click=partial(kind.stop, project, run))
