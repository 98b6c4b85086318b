"""What the survey's tabs share: moving between them, their background work, and the streets behind their maps."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from bexsp.inputs.streets.network import Streets
from bexsp.survey.record import Survey
from bexsp.ui import shell, text
from bexsp.workspace.jobs import Job
from bexsp.workspace.project import Project
from bexsp.workspace.survey import start_update, stop_survey_job, survey_failure, survey_job

TAB_KEY = "survey.tab"
SET_UP, ASK, RESULT, RECORD, REHEARSE = "Set up", "Ask", "Result", "Replies", "Rehearse"
_WISH = "survey.wished_tab"
_TICK = 0.5  # seconds
_PATIENCE = 0.5  # seconds for which a page waits for a job, so that a short one shows no progress bar


def open_tab(name: str) -> None:
    """On the page's next drawing: by now the tabs may be drawn."""
    st.session_state[_WISH] = name


def choose_tab(names: list[str], survey: Survey | None) -> None:
    """Before the tabs are drawn: the one that was asked for, else the open one, else the one with the next step."""
    due = SET_UP if survey is None else RESULT if survey.result and not survey.open_questions() else ASK
    wishes = (st.session_state.pop(_WISH, None), st.session_state.get(TAB_KEY), due)
    st.session_state[TAB_KEY] = next(name for name in wishes if name in names)


def streets_of(project: Project) -> Streets | None:
    """A survey can do without them."""
    return project.streets() if "streets" in project.inputs else None


def starting(start: Callable[[], Job], tab: str) -> Callable[[], None]:
    """A button's callback, which starts a job and opens the tab that shows what comes of it."""

    def begin() -> None:
        open_tab(tab)
        start().finished.wait(_PATIENCE)

    return shell.callback(begin)


def update_button(project: Project) -> None:
    """It leads to the result."""
    update = starting(partial(start_update, project), RESULT)
    st.button("Update the plan", type="primary", on_click=update, disabled=survey_job(project) is not None)


def follow_survey(project: Project, job: Job | None) -> None:
    """`job` must have been looked up before the survey was read, or its end could go unnoticed."""
    if job:
        follow(partial(survey_job, project), partial(stop_survey_job, project), "survey")
    elif failure := survey_failure(project):
        st.error(text.message(failure))


@st.fragment(run_every=_TICK)
def follow(under_way: Callable[[], Job | None], stop: Callable[[], None], key: str) -> None:
    """Show a job, and draw the whole page again when it ends."""
    job = under_way()
    if job is None:
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.progress(job.done, job.doing)
        st.button("Stop", f"stop.{key}", on_click=stop)
