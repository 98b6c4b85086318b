"""The form at which riders take turns. It has the page to itself, and shows no answer that another rider gave."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import streamlit as st

from bexsp.errors import InputError
from bexsp.figures.survey import question_map, site_labels
from bexsp.survey.record import Answer, Question, Survey
from bexsp.survey.scale import RATING_MEANINGS, RATING_WORDS
from bexsp.survey.wording import several
from bexsp.ui import shell, text, views
from bexsp.ui.survey.common import ASK, open_tab, streets_of
from bexsp.workspace.project import Project
from bexsp.workspace.survey import enter_answers, withdraw_delivery

_IN_ADDRESS = "workshop"  # so that a refresh does not show a rider the planner's tabs
_RIDER, _SKIPPED, _LAST = "workshop.rider", "workshop.skipped", "workshop.last"
_NO_SIDEBAR = (
    '<style>[data-testid="stSidebar"], [data-testid="stExpandSidebarButton"] {display: none !important}</style>'
)


def enter() -> None:
    """Give the page over to the form."""
    st.query_params[_IN_ADDRESS] = "1"


def is_open() -> bool:
    """Whether the page is the form."""
    return _IN_ADDRESS in st.query_params


def show(project: Project, survey: Survey) -> None:
    """One question at a time. Each answer is saved as it is given."""
    st.html(_NO_SIDEBAR)
    rider = st.session_state.get(_RIDER)
    if rider not in survey.riders:
        _welcome(survey)
        return
    waiting = [each for each in survey.open_questions(rider) if each.number not in st.session_state[_SKIPPED]]
    with st.container(horizontal=True, vertical_alignment="center"):
        st.text(f"{rider}: {several(len(waiting), 'question')} to go", width="stretch")
        if last := st.session_state.get(_LAST):
            st.button("Change my last answer", on_click=shell.callback(partial(_take_back, project, last)))
        st.button("Next rider", type="secondary" if waiting else "primary", on_click=_next_rider)
    if waiting:
        _question(project, survey, waiting[0])
    else:
        st.success("Thank you. That was your last question.")


def _welcome(survey: Survey) -> None:
    def begin() -> None:
        _next_rider()
        st.session_state[_RIDER] = st.session_state["workshop.pick"]

    def leave() -> None:
        st.query_params.pop(_IN_ADDRESS, None)
        open_tab(ASK)

    riders = sorted({survey.requirements[question.requirement].rider for question in survey.open_questions()})
    if riders:
        st.write("Help to choose where batteries can be swapped.")
        help = "If yours is not listed, this round has no question for you."
        st.selectbox("Your pseudonym", riders, None, key="workshop.pick", help=help, on_change=begin, width=420)
    else:
        st.success("Every question of this round is answered.")
    st.button("Close the form", type="tertiary", help="For the planner.", on_click=leave)


def _question(project: Project, survey: Survey, question: Question) -> None:
    need, key = survey.requirements[question.requirement], f"workshop.{survey.id}.{question.number}"
    shown, labels = question.sites.tolist(), site_labels(survey, streets_of(project))
    text.heading(", ".join(need.use_cases) + f": {need.label}" * bool(need.label))
    st.write("Which of these sites would suit you best for swapping a battery on this journey?")
    answer, beside = st.columns([2, 3], gap="large")
    if survey.on_map:
        with beside:
            _pick_on_map(project, survey, shown, key)
    with answer:
        site = st.selectbox(
            "Best site",
            shown,
            None,
            labels.__getitem__,
            f"{key}.site",
            "Only these are asked about this time. Your favourite may be missing because you have named it before.",
            placeholder="Click it on the map, or choose here" if survey.on_map else "Choose a site",
        )
        rating = st.radio(
            "How well does it suit you?",
            list(RATING_WORDS),
            None,
            lambda each: f"{RATING_WORDS[each]}: {RATING_MEANINGS[each]}",
            f"{key}.rating",
            "Think of the swaps that you need on this journey.",
        )

        def saving(site: int | None, rating: float | None) -> Callable[[], None]:
            return shell.callback(partial(_save, project, Answer(question.number, site, rating or 0.0)))

        with st.container(horizontal=True):
            unready = site is None or rating is None
            st.button("Save", f"{key}.save", type="primary", disabled=unready, on_click=saving(site, rating))
            st.button("None suits", f"{key}.none", on_click=saving(None, None))
            st.button("Skip", f"{key}.skip", "The question stays open.", partial(_skip, question.number))


def _pick_on_map(project: Project, survey: Survey, shown: list[int], key: str) -> None:
    """The map goes on reporting its last click, which must not undo a later choice from the list."""
    drawing = question_map(streets_of(project), survey, shown)
    clicked = views.show_map(drawing, f"{key}.map", clickable=True)
    if clicked and clicked != st.session_state.get(f"{key}.clicked"):
        sites = {place: survey.sites[place] for place in shown}
        points = {place: (s.lon, s.lat) for place, s in sites.items() if s.lon is not None and s.lat is not None}
        st.session_state[f"{key}.site"] = min(points, key=lambda place: math.dist(points[place], clicked))
    st.session_state[f"{key}.clicked"] = clicked


def _save(project: Project, answer: Answer) -> None:
    receipt = enter_answers(project, [answer])
    if receipt.refused:
        raise InputError(receipt.refused[0].fault)
    st.session_state[_LAST] = receipt.delivery


def _take_back(project: Project, delivery: int) -> None:
    """A slip is withdrawn, so that its question is open again and the new answer is no conflict."""
    withdraw_delivery(project, delivery)
    st.session_state[_LAST] = None


def _skip(question: int) -> None:
    st.session_state[_SKIPPED].add(question)


def _next_rider() -> None:
    st.session_state.update({_RIDER: None, _SKIPPED: set(), _LAST: None})
