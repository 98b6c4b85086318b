"""A round: hand out its questions, and read the answers back."""

from __future__ import annotations

from functools import partial

import streamlit as st

from bexsp.errors import InputError
from bexsp.export.rider_page import page_name, rider_page, rider_pages
from bexsp.export.survey import hand_out_csv, hand_out_workbook
from bexsp.survey.example import example_answers, is_example
from bexsp.survey.receipts import Receipt
from bexsp.survey.record import Survey
from bexsp.survey.rounds import awaits_answers
from bexsp.survey.wording import several
from bexsp.ui import text, uploads, views
from bexsp.ui.survey import workshop
from bexsp.ui.survey.common import ASK, RESULT, starting, streets_of, update_button
from bexsp.workspace import survey as work
from bexsp.workspace.drafts import Upload
from bexsp.workspace.jobs import Job
from bexsp.workspace.project import Project

_RECEIPTS, _ASKED_AT = "survey.receipts", "survey.asked_at"
_FEW = 5  # files or problems, beyond which they are folded away


def show(project: Project, survey: Survey) -> None:
    """No rider's answer stands here but those that need the planner: refused ones and conflicts."""
    waiting = survey.open_questions()
    riders = list(dict.fromkeys(survey.requirements[question.requirement].rider for question in waiting))
    if survey.round:
        views.metrics(
            {
                "Round": f"{survey.round}",
                "Open questions": f"{len(waiting):,}",
                "Riders to ask": f"{len(riders):,} of {len(survey.riders):,}",
                "Answered so far": f"{len(survey.answers):,}",
            }
        )
    if not survey.answers:
        text.warnings(survey.notes)
    above = st.container()  # for the example's buttons, since it has nothing to hand out
    if waiting:
        st.subheader("1. Hand out the questions", anchor=False)
        _hand_outs(project, survey, riders)
    elif _found_nothing(project, survey):
        st.success("Nothing is left to ask.")
    elif survey.round:
        st.info("Every question is answered. See the result, or ask on.")
    if survey.round:
        st.subheader("2. Read the answers" if waiting else "Read corrected answers", anchor=False)
        help = "The files that the riders' pages save, a zip of them, or the filled-in spreadsheet. Late ones count."
        uploads.uploader("Answers files", "answers", partial(_read, project), many=True, help=help)
        _receipts(st.session_state.get(_RECEIPTS, {}).get((survey.id, survey.round), []))
    with (above if is_example(survey) else st.container()).container(horizontal=True):
        if survey.answers and not survey.is_planned:
            update_button(project)
        round_buttons(project, survey)


def round_buttons(project: Project, survey: Survey, *, primary: bool = False) -> None:
    """Make the next round; and in the example, have it answered."""
    busy = work.survey_job(project) is not None
    if survey.open_questions() and is_example(survey):
        answer = starting(partial(_answer_example, project), RESULT)
        st.button("Let the synthetic riders answer", type="primary", on_click=answer, disabled=busy)
    if not _is_complete(survey) and len(survey.open_questions()) < len(survey.requirements):
        more = awaits_answers(survey)
        st.button(
            "Ask more without waiting" if more else "Next questions",
            help="Open questions stay open, and keep their numbers.",
            type="primary" if (primary or not survey.round) and not more else "secondary",
            on_click=starting(partial(_next_round, project, survey, more), ASK),
            disabled=busy,
        )
    if survey.open_questions() and _found_nothing(project, survey):
        st.caption("Nothing more can be asked until open questions are answered.")


def _next_round(project: Project, survey: Survey, more: bool) -> Job:
    st.session_state[_ASKED_AT] = _state(survey)
    return work.start_next_round(project, more)


def _state(survey: Survey) -> tuple[str, int, int]:
    return survey.id, survey.round, survey.revision


def _is_complete(survey: Survey) -> bool:
    return survey.is_planned and survey.result is not None and survey.result.complete


def _found_nothing(project: Project, survey: Survey) -> bool:
    """Whether a round was asked for, and came to no new question."""
    ended_well = work.survey_job(project) is None and not work.survey_failure(project)
    return _is_complete(survey) or (ended_well and st.session_state.get(_ASKED_AT) == _state(survey))


def _answer_example(project: Project) -> Job:
    if survey := work.saved_survey(project):
        work.enter_answers(project, example_answers(survey), "Synthetic riders")
    return work.start_update(project)


def _hand_outs(project: Project, survey: Survey, riders: list[str]) -> None:
    phones, sheet, room = st.columns(3, border=True)
    stem, streets = f"round-{survey.round}", streets_of(project)
    with phones:
        text.heading("On their phones", 5)
        st.caption("Send each rider their own page. It works offline, and saves a file for them to send back.")
        views.download("All pages (zip)", f"{stem}-pages.zip", partial(rider_pages, survey, streets))
        with st.popover("One rider's page"):
            rider = st.selectbox("Rider", riders, help="Those with open questions.")
            page = partial(rider_page, survey, rider, streets)
            views.download("Page (HTML)", page_name(survey, rider), page, key="survey.page")
    with sheet:
        text.heading("As a spreadsheet", 5)
        st.caption("These list every rider's journeys, for an interviewer. Send a rider only their own sheet.")
        views.download("Questions (xlsx)", f"{stem}-questions.xlsx", partial(hand_out_workbook, survey))
        views.download("Questions (CSV)", f"{stem}-questions.csv", partial(hand_out_csv, survey))
        with st.popover("One rider's sheet"):
            rider = st.selectbox("Rider", riders, key="survey.sheet_rider", help="Those with open questions.")
            name = f"{page_name(survey, rider).removesuffix('.html')}.xlsx"
            views.download("Sheet (xlsx)", name, partial(hand_out_workbook, survey, rider), key="survey.sheet")
    with room:
        text.heading("At a workshop", 5)
        st.caption("Riders take turns at this screen. The form shows only their own questions, and saves at once.")
        st.button("Open the form", icon=":material/groups:", on_click=workshop.enter)


def _read(project: Project, files: list[Upload]) -> None:
    outcomes = work.read_answers(project, files)
    if survey := work.saved_survey(project):
        st.session_state[_RECEIPTS] = {(survey.id, survey.round): outcomes}


def _receipts(outcomes: list[Receipt | InputError]) -> None:
    """What became of the last upload."""
    receipts = [each for each in outcomes if isinstance(each, Receipt)]
    failures = [str(each) for each in outcomes if isinstance(each, InputError)]
    failures += [each.summary for each in receipts if each.is_useless or each.delivery is None]
    taken = [each for each in receipts if not each.is_useless and each.delivery is not None]
    if len(taken) > _FEW:
        again = sum(each.read_before for each in taken)
        total = f"{several(len(taken), 'file')}: {several(sum(each.new for each in taken), 'new answer')}."
        st.success(total + f" Already read before: {several(again, 'file')}." * bool(again))
        with st.expander("File by file"):
            st.text("\n".join(each.summary for each in taken))
    else:
        for receipt in taken:
            (st.info if receipt.read_before else st.success)(text.plain(receipt.summary))
    problems = [line for each in receipts for line in each.problems]
    for show_box, lines in ((st.error, failures), (st.warning, problems)):
        if lines:
            show_box("  \n".join(map(text.message, lines[:_FEW])))
        if len(lines) > _FEW:
            with st.expander(f"{len(lines) - _FEW:,} more"):
                st.text("\n".join(lines[_FEW:]))
    text.notes(dict.fromkeys(note for each in receipts for note in each.notes))
