"""Try a survey on simulated riders, to see how many questions it takes."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.export.spreadsheets import safe_csv
from bexsp.figures.survey import rehearsal_chart
from bexsp.survey.rehearsal import SIMULATION
from bexsp.ui import shell, text, views
from bexsp.ui.forms import Form
from bexsp.ui.survey.common import follow
from bexsp.workspace import rehearsal as work
from bexsp.workspace.project import Project


def show(project: Project) -> None:
    """The only part of the page that needs trips."""
    shell.need_inputs(project, "streets", "sites")
    if "trips" not in project.inputs:
        advice = "A rehearsal makes its riders from trips. Synthetic commuting will do, or rehearse in the demo."
        raise shell.TooEarlyError(advice, "trips")
    left, right = st.columns([4, 5], gap="large")
    with left:
        st.write("How many questions will it take? Simulated riders answer, and their best sites are known.")
        settings, save = work.rehearsal_settings(project), partial(work.change_rehearsal_settings, project)
        form = Form(f"{project.id}.rehearsal", settings, save)
        form.row("riders", "use_cases")
        form.row("sites", "stations")
        with st.expander("Advanced: patience, detours and wrong answers"):
            form.row("most_questions", "half_refuse_minutes")
            form.row("wrong_percent", "seed")
        st.button("Run the rehearsal", type="primary", on_click=shell.callback(partial(work.start_rehearsal, project)))
        if work.rehearsal_job(project):
            follow(partial(work.rehearsal_job, project), partial(work.stop_rehearsal, project), "rehearsal")
        elif failure := work.rehearsal_failure(project):
            st.error(text.message(failure))
    if saved := work.saved_rehearsal(project):
        with right:
            st.info(SIMULATION)
            if saved.outdated:
                st.warning("These results are for earlier settings or inputs. Run the rehearsal again.")
            views.show_chart(rehearsal_chart(saved.result), "rehearsal")
            st.markdown("\n".join(f"- {text.plain(finding)}" for finding in saved.result.findings))
            text.notes(note for note in saved.result.notes if note != SIMULATION)
            views.download("Rehearsal (CSV)", "simulated_rehearsal.csv", partial(safe_csv, saved.result.table))
