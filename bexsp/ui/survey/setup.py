"""Begin a survey, change its terms, and put it aside."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.figures.survey import question_map
from bexsp.inputs.tables.hints import Hints
from bexsp.scenario.city import load_demo
from bexsp.survey.example import SYNTHETIC, example_survey
from bexsp.survey.files import survey_json
from bexsp.survey.record import Survey
from bexsp.survey.wording import several
from bexsp.ui import shell, text, uploads, views
from bexsp.ui.forms import Form
from bexsp.ui.survey.common import ASK, open_tab, streets_of
from bexsp.workspace import survey as work
from bexsp.workspace.drafts import Upload
from bexsp.workspace.project import Project

_TEMPLATE = b"rider,use_case,frequency\nR1,commute,5\nR1,shopping,1\nR2,deliveries,12\n"
_SITES_FILE = "survey.sites_file"


def show(project: Project, survey: Survey | None) -> None:
    """The terms can change at any time; the sites and the riders only by starting again."""
    left, right = st.columns([5, 4], gap="large")
    with left:
        if survey is None and "sites" not in project.inputs and _SITES_FILE not in st.session_state:
            st.info("First load the streets and the candidate sites. You need no trips.")
            shell.link("city", "Go to City and sites")
        st.subheader("1. Budget and revenue", anchor=False)
        _terms(project)
        st.subheader("2. Riders", anchor=False)
        if survey:
            _contents(project, survey)
        else:
            _riders(project)
        _other_surveys(project, survey)
    with right:
        if survey is None:
            _introduction(project)
        elif survey.on_map:
            allowed = [place for place, site in enumerate(survey.sites) if site.status != "forbidden"]
            views.show_map(question_map(streets_of(project), survey, allowed), "survey.sites")


def offer_example(project: Project | None) -> None:
    """On the project's sites. Without any, it opens in a new project on the demo's."""
    has_sites = project is not None and "sites" in project.inputs
    where = "on some of this project's sites" if has_sites else "in a new project, on some of the demo's sites"
    if not st.button("Try a synthetic example", help=f"Made-up riders {where}. They answer at a click."):
        return
    if project is None or not has_sites:
        with st.spinner("Loading Manhattan"):
            city, project = load_demo(), Project.create("Synthetic survey in Manhattan")
            project.set_input("streets", city.streets, "Manhattan demo")
            project.set_input("sites", city.sites, "Manhattan demo")
        shell.switch_project(project)
    settings = work.survey_settings(project)
    work.put_survey(project, example_survey(work.project_candidates(project, settings), settings))
    _begin(project)
    st.rerun()


def _introduction(project: Project) -> None:
    with st.container(border=True):
        st.subheader("How it goes", anchor=False)
        st.markdown(
            "1. List your riders, and the journeys on which they would swap.\n"
            "2. Hand out a round of questions: which site suits best, and how well?\n"
            "3. Read the answers, and see which sites earn most within the budget.\n"
            "4. Ask again until the plan holds, and then size its stations."
        )
        offer_example(project)


def _terms(project: Project) -> None:
    form = Form(f"{project.id}.survey", work.survey_settings(project), partial(work.change_survey_settings, project))
    form.row("budget", "revenue")
    st.caption(text.plain(f"Both are in {project.scenario.equipment.currency}, and can change between rounds."))
    with st.expander("Advanced: periods and questioning"):
        form.row("frequency_per", "running_cost_per")
        st.caption(
            "The project's costs, and columns whose header names a period, are converted to these. "
            "Other columns keep their numbers."
        )
        form.row("questioning", "seed")


def _riders(project: Project) -> None:
    per = work.survey_settings(project).frequency_per
    st.caption(
        f"A row for each journey of a rider: a pseudonym, a name for the journey, and its swaps a {per}. "
        "If each rider stands for many, multiply the swaps. Keep the list of who is who outside bexsp."
    )
    help = "A table with the columns rider, use_case and frequency, and perhaps requirement. Others are not kept."
    uploads.uploader("Riders file", "riders", partial(_start, project), help=help)
    views.download("Template CSV", "riders_template.csv", lambda: _TEMPLATE)
    own: Upload | None = st.session_state.get(_SITES_FILE)
    with st.expander("Ask about other sites than the project's", expanded=own is not None):
        if own:
            st.success(text.plain(f"The survey will ask about the sites of {own[0]}. Next upload the riders."))
            st.button("Use the project's sites", on_click=partial(st.session_state.pop, _SITES_FILE, None))
        help = "Only for coordinates that are not degrees, such as EPSG:27700."
        st.text_input("Coordinate system", key="survey.crs", placeholder="From the data", help=help)
        help = "A table with id, setup_cost and running_cost, and if possible lon and lat. Give it before the riders."
        uploads.uploader("Sites to ask about", "survey_sites", partial(_keep_sites, project), help=help)


def _hints() -> Hints:
    return Hints(crs=st.session_state.get("survey.crs") or None)


def _keep_sites(project: Project, files: list[Upload]) -> None:
    work.project_candidates(project, work.survey_settings(project), files[0], _hints())  # to refuse a bad one at once
    st.session_state[_SITES_FILE] = files[0]


def _start(project: Project, files: list[Upload]) -> None:
    work.start_survey(project, files[0], st.session_state.get(_SITES_FILE), _hints())
    st.session_state.pop(_SITES_FILE, None)
    _begin(project)


def _begin(project: Project) -> None:
    work.start_next_round(project)
    open_tab(ASK)


def _contents(project: Project, survey: Survey) -> None:
    swaps = sum(use_case.frequency for use_case in survey.use_cases)
    views.metrics(
        {
            "Riders": f"{len(survey.riders):,}",
            "Use cases": f"{len(survey.use_cases):,}",
            f"Swaps a {survey.settings.frequency_per}": f"{swaps:,.0f}",
            "Sites": f"{len(survey.sites):,}",
        }
    )
    text.notes(note for note in survey.notes if note != SYNTHETIC)
    st.caption("The survey keeps the sites and the costs that it began with.")
    with st.container(horizontal=True):
        help = "This one is put aside with all its answers, and can be brought back."
        st.button("Start another survey", help=help, on_click=shell.callback(partial(work.put_survey, project, None)))
        views.download("Survey file", "survey.json", partial(survey_json, survey), help="For the command line.")


def _other_surveys(project: Project, survey: Survey | None) -> None:
    aside = work.surveys_set_aside(project)
    with st.expander("Other surveys", expanded=bool(aside) and survey is None):
        for place, other in enumerate(aside):
            with st.container(horizontal=True, vertical_alignment="center"):
                counts = f"{several(len(other.riders), 'rider')}, {several(len(other.answers), 'answer')}"
                st.text(f"{other.id}: {counts}", width="stretch")
                restore = shell.callback(partial(work.restore_survey, project, place))
                st.button("Bring back", f"survey.restore.{place}", on_click=restore)
        help = "As `bexsp survey` writes it. The present survey is put aside."
        uploads.uploader("Survey file", "survey_file", lambda files: work.import_survey(project, files[0]), help=help)
