"""The survey file: JSON, gzipped when the name ends in .gz. docs/formats.md describes it."""

from __future__ import annotations

import gzip
import json
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from bexsp.disk import write_atomically
from bexsp.errors import InputError
from bexsp.model.files import reading
from bexsp.survey.method.problem import RATINGS
from bexsp.survey.record import Survey

FORMAT, VERSION = "bexsp-survey", 1
_SURVEY = TypeAdapter(Survey)


def survey_json(survey: Survey, *, packed: bool = False) -> bytes:
    """The file's content; gzipped if `packed`."""
    document = {"format": FORMAT, "version": VERSION, **_SURVEY.dump_python(survey, mode="json")}
    content = json.dumps(document, separators=(",", ":")).encode()
    return gzip.compress(content, 1, mtime=0) if packed else content


def write_survey(survey: Survey, path: Path) -> None:
    """Replace the file whole, or not at all."""
    write_atomically(path, survey_json(survey, packed=path.suffix == ".gz"))


def read_survey(path: Path) -> Survey:
    """Raises InputError unless it is a whole survey of a version that this bexsp knows."""
    with reading(path, FORMAT, VERSION) as document:
        try:
            survey = _SURVEY.validate_python(document)
        except ValidationError as error:
            fault = error.errors()[0]
            raise ValueError(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None
        if part := _broken_part(survey):
            raise InputError(f"{path.name} is damaged: its {part} do not fit the rest. Use an earlier copy.")
        return survey


def _broken_part(survey: Survey) -> str | None:
    """The first part that refers to something that is not there."""
    sites, needs, numbers = (
        range(len(survey.sites)),
        range(len(survey.requirements)),
        range(1, len(survey.questions) + 1),
    )
    if not all(need.use_cases for need in survey.requirements):
        return "requirements"
    if not all(case.requirements and all(need in needs for need in case.requirements) for case in survey.use_cases):
        return "use cases"
    for number, question in zip(numbers, survey.questions, strict=True):
        shown = question.sites
        if question.number != number or question.requirement not in needs or not len(shown) or shown[-1] >= len(sites):
            return "questions"
    for answer in filter(None, (reply.answer for delivery in survey.deliveries for reply in delivery.replies)):
        if answer.question not in numbers or answer.rating not in ((0,) if answer.site is None else RATINGS):
            return "answers"
        if answer.site is not None and answer.site not in survey.question(answer.question).sites:
            return "answers"
    if not all(site in sites for result in survey.results for site in result.sites):
        return "results"
    return None
