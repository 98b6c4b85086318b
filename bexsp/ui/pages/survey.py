"""Choosing sites by asking riders, for a city that has no trips."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from bexsp.survey.example import SYNTHETIC, is_example
from bexsp.ui import shell
from bexsp.ui.survey import asking, common, record, rehearsal, result, setup, workshop
from bexsp.workspace.survey import saved_survey, survey_job


@shell.page("survey")
def show() -> None:
    """It needs no trips and no run. Only the rehearsal needs trips."""
    if shell.open_project() is None:
        with shell.messages():
            shell.need_project()
        setup.offer_example(None)
        return
    project = shell.need_project()
    job, survey = survey_job(project), saved_survey(project)
    if survey and workshop.is_open():
        workshop.show(project, survey)
        return
    with st.container():  # always there, so that the tabs keep their place
        if survey is None:
            st.write("No trips yet? Ask future riders which sites would suit them, and get a shortlist.")
        elif is_example(survey):
            st.warning(SYNTHETIC)
        common.follow_survey(project, job)
    tabs: dict[str, Callable[[], None]] = {common.SET_UP: partial(setup.show, project, survey)}
    if survey:
        parts = {common.ASK: asking.show, common.RESULT: result.show, common.RECORD: record.show}
        tabs |= {name: partial(part, project, survey) for name, part in parts.items()}
    tabs[common.REHEARSE] = partial(rehearsal.show, project)
    common.choose_tab(list(tabs), survey)
    shell.tabs(common.TAB_KEY, tabs)
