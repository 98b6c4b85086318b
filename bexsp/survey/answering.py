"""Take answers into a survey. Every row is kept: as an answer, or with the reason why it is none."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from bexsp.errors import InputError
from bexsp.survey.answer_files import AnswerFile, AnswerRow
from bexsp.survey.answer_order import in_order_of_saving
from bexsp.survey.columns import plain
from bexsp.survey.receipts import Receipt, receipts_for
from bexsp.survey.record import Answer, Delivery, Question, Reply, Survey
from bexsp.survey.scale import NONE_SUITS, RATING_WORDS
from bexsp.survey.wording import quoted

FORM = "The form"
_NO_SITE = {"", NONE_SUITS, "none suits", "no site", "-"}
_NO_RATING = {"", NONE_SUITS, "-", "na", "n/a", "nan", "null"}
_RATING_OF = {word.casefold(): rating for rating, word in RATING_WORDS.items()}
_SCALE = "0.25, 0.5, 0.75 or 1"
_NUMBER = re.compile(r"((?:\d{1,15}(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d\d?)?) ?(?:(%)|[/\u2044]([1-9]))?", re.ASCII)


class _FaultError(Exception):
    """Why a row is no answer, and the cure."""


def take_files(survey: Survey, files: Sequence[AnswerFile]) -> tuple[Survey, list[Receipt]]:
    """With a receipt for each, in the order in which they count. Give all at once: a call goes through every answer.

    A file that was read before changes nothing, so that it cannot undo a correction made since.
    """
    judge, deliveries, files = _Judge(survey), list(survey.deliveries), in_order_of_saving(files)
    read = {_content(each.replies): number for number, each in enumerate(deliveries, 1) if not each.withdrawn}
    receipts: dict[int, Receipt] = {}
    taken = []
    for place, file in enumerate(files):
        replies = judge.replies(file.rows)
        if not replies:
            receipts[place] = Receipt(file.name, unfilled=file.unfilled, notes=file.notes)
        elif number := read.get(_content(replies)):
            faults = tuple(reply for reply in replies if reply.fault)
            receipts[place] = Receipt(file.name, delivery=number, read_before=True, refused=faults)
        else:
            deliveries.append(Delivery(file.name, survey.round, replies))
            read[_content(replies)] = len(deliveries)
            taken.append(place)
    after = _with_deliveries(survey, tuple(deliveries)) if taken else survey
    for place, receipt in zip(taken, receipts_for(survey, after), strict=True):
        receipts[place] = replace(receipt, unfilled=files[place].unfilled, notes=files[place].notes)
    return after, [receipts[place] for place in range(len(files))]


def take_answers(survey: Survey, answers: Iterable[Answer], source: str = FORM) -> tuple[Survey, Receipt]:
    """Answers that were entered, and not read from a file. They are checked as a file's are."""
    rows = [
        AnswerRow(row, str(each.question), "" if each.site is None else survey.sites[each.site].id, f"{each.rating:g}")
        for row, each in enumerate(answers, 1)
    ]
    if not rows:
        return survey, Receipt(source)
    after = _with_deliveries(survey, (*survey.deliveries, Delivery(source, survey.round, _Judge(survey).replies(rows))))
    return after, receipts_for(survey, after)[0]


def withdraw(survey: Survey, delivery: int, withdrawn: bool = True) -> Survey:
    """Stop counting a delivery's answers, or count them again. It stays in the survey either way."""
    if not 1 <= delivery <= len(survey.deliveries):
        raise InputError(
            f"There is no delivery {delivery}: the survey has {len(survey.deliveries)}. Choose one of those."
        )
    deliveries = list(survey.deliveries)
    deliveries[delivery - 1] = replace(deliveries[delivery - 1], withdrawn=withdrawn)
    return _with_deliveries(survey, tuple(deliveries))


def _with_deliveries(survey: Survey, deliveries: tuple[Delivery, ...]) -> Survey:
    after = replace(survey, deliveries=deliveries)
    is_same = list(after.answers.values()) == list(survey.answers.values())
    return after if is_same else replace(after, revision=survey.revision + 1)


def _content(replies: Sequence[Reply]) -> tuple[object, ...]:
    """What stays the same when a spreadsheet saves the file again."""
    return tuple(reply.answer or (reply.question, reply.site, reply.rating) for reply in replies)


class _Judge:
    """Makes answers of rows."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.by_id = {site.id: place for place, site in enumerate(survey.sites)}
        self.riders = set(map(_loosely, survey.riders))
        self.alike: dict[str, set[int]] = {}
        for place, site in enumerate(survey.sites):
            for spelling in filter(None, (site.id, site.name)):
                self.alike.setdefault(_loosely(spelling), set()).add(place)

    def replies(self, rows: Sequence[AnswerRow]) -> tuple[Reply, ...]:
        """For the rows of one file."""
        # Among marks such as 1 to 5, a 1 need not mean the best.
        marks = {number for row in rows if (number := _number(row.rating))}
        has_other_scale = len(marks - {1}) > 1 and all(mark.is_integer() for mark in marks)
        replies = []
        for row in rows:
            written = (row.row, row.question, row.site, row.rating)
            try:
                replies.append(Reply(*written, answer=self._answer(row, has_other_scale)))
            except _FaultError as fault:
                replies.append(Reply(*written, fault=str(fault)))
        return tuple(replies)

    def _answer(self, row: AnswerRow, has_other_scale: bool) -> Answer:
        if row.too_long:
            raise _FaultError("The row has more values than the header. Write a rating with a point, as in 0.75.")
        question = self._question(row)
        site, rating = self._site(row, question), _RATING_OF.get(plain(row.rating), _number(row.rating))
        is_unrated = plain(row.rating) in _NO_RATING
        if site is None:
            if is_unrated or rating == 0:
                return Answer(question.number, None, 0.0)
            raise _FaultError(f"The rating {quoted(row.rating)} has no site. Name the site, or delete the rating.")
        if is_unrated:
            raise _FaultError(f"Site {quoted(row.site)} has no rating. Give {_SCALE}.")
        if rating is None or rating not in RATING_WORDS:
            cure = f"Give {_SCALE}; if no site suits, write '{NONE_SUITS}' as the site"
            raise _FaultError(f"The rating {quoted(row.rating)} is off the scale. {cure}.")
        if has_other_scale and plain(row.rating) not in _RATING_OF:
            raise _FaultError(
                f"The file's ratings are on another scale, on which 1 may not be the best. Give {_SCALE}."
            )
        return Answer(question.number, site, rating)

    def _question(self, row: AnswerRow) -> Question:
        survey, number = self.survey, _number(row.question)
        if row.survey and plain(row.survey) != survey.id:
            raise _FaultError(f"It answers {quoted(row.survey)}, and this is '{survey.id}'. Read it into that survey.")
        if not row.question:
            raise _FaultError("The question's number is missing. Copy it from the questions.")
        if number is None or not number.is_integer() or not 1 <= number <= len(survey.questions):
            known = f"Use a number from 1 to {len(survey.questions)}" if survey.questions else "Make a round first"
            raise _FaultError(f"The question {quoted(row.question)} is unknown. {known}.")
        question = survey.question(int(number))
        if self._is_anothers(row, survey.requirements[question.requirement].rider):
            raise _FaultError(
                f"Question {question.number} was not put to {quoted(row.rider)}. Check its number, and that the file "
                "belongs to this survey."
            )
        return question

    def _is_anothers(self, row: AnswerRow, asked: str) -> bool:
        """A name that is nobody's passes where a spreadsheet may have garbled it."""
        named = _loosely(row.rider)
        may_be_garbled = bool(row.survey) or not asked.isascii()
        return named not in ("", _loosely(asked)) and (named in self.riders or not may_be_garbled)

    def _site(self, row: AnswerRow, question: Question) -> int | None:
        """An exact id counts first. Failing that, a name or an id as a spreadsheet changes it, if only one fits."""
        if row.site not in self.by_id and plain(row.site) in _NO_SITE:
            return None
        meant = {self.by_id[row.site]} if row.site in self.by_id else self.alike.get(_loosely(row.site), set())
        if not meant:
            raise _FaultError(
                f"The site {quoted(row.site)} is unknown. Give the id of one site of question {question.number}."
            )
        shown = meant.intersection(question.sites.tolist())
        if not shown:
            raise _FaultError(
                f"Site {quoted(row.site)} was not shown in question {question.number}. Choose one of those that were."
            )
        if len(shown) > 1:
            raise _FaultError(f"{quoted(row.site)} fits {len(shown)} of the sites shown. Give the exact id.")
        return shown.pop()


def _loosely(text: str) -> str:
    """The same for 007, 7 and 7.0."""
    return re.sub(r"^0*(\d+?)([.,]0+)?$", r"\1", plain(text))


def _number(text: str) -> float | None:
    """Of 0.75, 0,75, 75% or 3/4. No rating or question needs a thousands separator, so a comma is decimal."""
    found = _NUMBER.fullmatch(plain(text))
    if not found:
        return None
    digits, percent, divisor = found.groups()
    return float(digits.replace(",", ".")) / (100 if percent else int(divisor or 1))
