"""From the survey's shortlist to stations of the right size."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.survey.bridge import swaps_a_day
from bexsp.survey.bridge_settings import PROFILE_WORDS
from bexsp.survey.record import Result
from bexsp.ui import shell
from bexsp.ui.forms import Form
from bexsp.ui.picking import remember_run
from bexsp.workspace.project import Project
from bexsp.workspace.survey_bridge import bridge_settings, carry_into_scenario, change_bridge_settings


def show(project: Project, result: Result) -> None:
    """The assumptions stand beside the button, since the stations' size rests on them."""
    settings = bridge_settings(project)
    form = Form(f"{project.id}.bridge", settings, partial(change_bridge_settings, project))
    st.subheader("Size the stations", anchor=False)
    st.write("A survey knows no slots or hours. Carry its sites into a scenario to learn how big to make each.")
    form.row("people_per_rider", "batteries", "profile", "use")
    with st.expander("Advanced: your own hours", expanded=bool(settings.own_profile)):
        form.field("own_profile")
    when = "your own hours" if settings.own_profile else PROFILE_WORDS[settings.profile]
    st.caption(
        f"Assumed: {swaps_a_day(result, settings).sum():,.1f} swaps a day; {when}. "
        "Modules and batteries come on top of the survey's budget. "
        "The scenario opens in a new project. This one stays as it is, on the Start page."
    )
    if st.button("Carry into a scenario", icon=":material/tune:"):
        with st.spinner("Making the scenario"):
            carried = carry_into_scenario(project)
        shell.switch_project(carried.project)
        remember_run(carried.run.id)
        shell.go_to("scenario")
