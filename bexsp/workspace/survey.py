"""A project's rider survey. It needs no trips and belongs to no run.

The document `survey` names the present survey's file, and those of the surveys that were set aside. Every change is
made to the latest saved survey in one transaction, so answers that come in while a job runs are kept.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event, Thread
from typing import Any, TypeVar

from bexsp.arrays import Flags
from bexsp.engine.halting import new_halt
from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.tables.hints import Hints
from bexsp.survey import answering
from bexsp.survey.answer_files import AnswerFile, read_answer_files
from bexsp.survey.files import read_survey, survey_json
from bexsp.survey.periods import conversion
from bexsp.survey.receipts import Receipt
from bexsp.survey.record import Answer, Survey
from bexsp.survey.rider_files import read_riders
from bexsp.survey.rounds import next_round, update_plan, with_result
from bexsp.survey.settings import SurveySettings
from bexsp.survey.site_files import Candidates, candidates_of, read_candidates
from bexsp.survey.starting import new_survey, with_settings
from bexsp.workspace.drafts import Upload
from bexsp.workspace.jobs import Job, quick
from bexsp.workspace.project import Project, understood
from bexsp.workspace.store import Document, Store

_KEY, _SETTINGS = "survey", "survey_settings"
_LOOK_EVERY = 0.1  # seconds between two looks at whether a job was stopped
T = TypeVar("T")


def saved_survey(project: Project) -> Survey | None:
    """The project's survey, if it has one."""
    name = _document(project).get("file")
    return _load(project.store, name) if name else None


def surveys_set_aside(project: Project) -> list[Survey]:
    """Those that were replaced or set aside, oldest first."""
    return [_load(project.store, name) for name in _document(project).get("aside", ())]


def survey_settings(project: Project) -> SurveySettings:
    """Those of the survey, or before there is one, those that it will start with."""
    survey = saved_survey(project)
    return survey.settings if survey else project.settings(_SETTINGS, SurveySettings)


def change_survey_settings(project: Project, changes: Mapping[str, Any]) -> None:
    """If the survey cannot have them, as with a budget below its cheapest site, nothing changes."""
    if saved_survey(project):
        _change(project, lambda old: (with_settings(old, old.settings.changed(**changes)), None))
    project.change_settings(_SETTINGS, SurveySettings, lambda old: old.changed(**changes))


def start_survey(project: Project, riders: Upload, sites: Upload | None = None, hints: Hints | None = None) -> Survey:
    """With the project's own sites, unless a file is given. `hints` are for that file."""
    settings = survey_settings(project)
    with _opened(riders) as file:
        people = read_riders(file, per=settings.frequency_per)
    survey = new_survey(project_candidates(project, settings, sites, hints), people, settings)
    put_survey(project, survey)
    return survey


def project_candidates(
    project: Project, settings: SurveySettings, sites: Upload | None = None, hints: Hints | None = None
) -> Candidates:
    """A file's sites, or else the project's. The scenario's default costs stand in for blanks."""
    scenario, per = project.scenario, settings.running_cost_per
    of_a_year = conversion("year", per)
    setup_cost, running_cost = scenario.equipment.setup_cost, scenario.equipment.running_cost * of_a_year
    if sites is not None:
        area = project.streets().bounds if "streets" in project.inputs else None
        with _opened(sites) as file:
            return read_candidates(
                file, hints=hints, area=area, setup_cost=setup_cost, running_cost=running_cost, per=per
            )
    if "sites" not in project.inputs:
        raise InputError("The project has no sites yet. Load them on the City page, or give a file of sites here.")
    table = project.records("sites").table
    status = [scenario.site_status.get(site.site_id, site.status) for site in table.itertuples()]
    table = table.assign(status=status, running_cost=table["running_cost"] * of_a_year)
    return candidates_of(table, setup_cost, running_cost, per, has_period=True)


def put_survey(project: Project, survey: Survey | None) -> None:
    """Make it the project's survey; None leaves the project without. The one before is set aside, not deleted."""
    name = project.store.put(survey_json(survey, packed=True)) if survey else None
    project.store.update(_KEY, lambda old: _with_present(old or {}, name))


def import_survey(project: Project, upload: Upload) -> None:
    """Take a survey file, as the command line writes it."""
    with _opened(upload) as file:
        try:
            survey = read_survey(file.path)
        except InputError as error:
            raise InputError(str(error).replace(file.path.name, file.name, 1)) from None
    put_survey(project, survey)


def restore_survey(project: Project, place: int = -1) -> None:
    """Bring back one of `surveys_set_aside`. The present one is set aside in its turn."""
    project.store.update(_KEY, lambda old: old and _with_present(old, old["aside"][place]))


def read_answers(project: Project, uploads: Sequence[Upload]) -> list[Receipt | InputError]:
    """The error for each file that cannot be read at all, and then a receipt for each of the others."""
    found: list[AnswerFile | InputError] = []
    for upload in uploads:
        with _opened(upload) as source:
            found += read_answer_files(source)
    files = [each for each in found if isinstance(each, AnswerFile)]
    receipts = _change(project, partial(answering.take_files, files=files)) if files else []
    return [*(each for each in found if isinstance(each, InputError)), *receipts]


def enter_answers(project: Project, answers: Iterable[Answer], source: str = answering.FORM) -> Receipt:
    """Save answers from the workshop's form."""
    return _change(project, partial(answering.take_answers, answers=answers, source=source))


def withdraw_delivery(project: Project, delivery: int, withdrawn: bool = True) -> None:
    """Stop counting the answers of a file or a form, or count them again."""
    _change(project, lambda old: (answering.withdraw(old, delivery, withdrawn), None))


def start_next_round(project: Project, more: bool = False) -> Job:
    """Update the plan and make the next questions, in the background. `more` is as in `next_round`."""
    return _start(project, "Choosing the next questions", partial(next_round, more=more))


def start_update(project: Project) -> Job:
    """Update the plan, in the background."""
    return _start(project, "Updating the plan", update_plan)


def survey_job(project: Project) -> Job | None:
    """Either job, while it waits or runs."""
    return quick.get(_job_key(project))


def stop_survey_job(project: Project) -> None:
    """The survey stays as it was."""
    quick.stop(_job_key(project))


def survey_failure(project: Project) -> str | None:
    """Why the last job gave nothing."""
    return quick.unsaved.get(_job_key(project)) or _document(project).get("message")


def _job_key(project: Project) -> str:
    return f"{project.id}/{_KEY}"


def _start(project: Project, doing: str, step: Callable[..., Survey]) -> Job:
    def work(job: Job) -> None:
        job.doing = doing
        before = _present(project.store, _document(project))
        with _halted_by(job.stop) as halt:
            after = step(before, halt=halt)
        job.advance(1)
        _change(project, lambda latest: (_merged(latest, before, after), None))

    def fail(message: str) -> None:
        project.store.update(_KEY, lambda old: {**(old or {}), "message": message})

    return quick.submit(_job_key(project), Job(work, fail))


def _merged(latest: Survey, before: Survey, after: Survey) -> Survey:
    """`latest`, with what a job added to `before`. Its result is out of date if answers came meanwhile."""
    if latest.id != before.id or len(latest.questions) != len(before.questions):
        raise InputError("The survey changed while this was worked out. Try again.")
    merged = replace(latest, questions=after.questions)
    return with_result(merged, after.result) if after.result else merged


@contextmanager
def _halted_by(stop: Event) -> Iterator[Flags]:
    halt, done = new_halt(), Event()

    def watch() -> None:
        while not done.wait(_LOOK_EVERY):
            halt[0] = stop.is_set()

    Thread(target=watch, name="bexsp-survey-stop", daemon=True).start()
    try:
        yield halt
    finally:
        done.set()


def _change(project: Project, change: Callable[[Survey], tuple[Survey, T]]) -> T:
    """Save the first of what `change` makes of the latest survey, and return the second."""
    told = []

    def save(old: Document | None) -> Document:
        survey, outcome = change(_present(project.store, old or {}))
        told.append(outcome)
        return {**(old or {}), "file": project.store.put(survey_json(survey, packed=True)), "message": None}

    project.store.update(_KEY, save)
    project.store.remove_unused()
    return told[0]


def _document(project: Project) -> Document:
    return project.store.read(_KEY) or {}


def _with_present(old: Document, name: str | None) -> Document:
    aside = [each for each in (*old.get("aside", ()), old.get("file")) if each and each != name]
    return {"file": name, "aside": aside}


def _present(store: Store, document: Document) -> Survey:
    if not document.get("file"):
        raise InputError("The project has no survey. Start one first.")
    return _load(store, document["file"])


@lru_cache(maxsize=4)
def _load(store: Store, name: str) -> Survey:
    store.get(name)  # which notices damage
    with understood():
        return read_survey(store.path(name))


@contextmanager
def _opened(upload: Upload) -> Iterator[Source]:
    """The upload is not kept with the project: columns that a survey does not read may say who the riders are."""
    name, content = upload
    with TemporaryDirectory(prefix="bexsp-") as folder:
        path = Path(folder) / "upload"
        path.write_bytes(content)
        yield Source(path, name)
