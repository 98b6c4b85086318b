"""A rider survey as it is saved: who is asked about which sites, each question and reply, and each round's result.

Nothing here changes in place. Sites and requirements are referred to by their places in `Survey`, from 0;
questions, rounds and deliveries by their numbers, from 1.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from bexsp.arrays import Ints
from bexsp.survey.settings import SurveySettings


@dataclass(frozen=True)
class Site:
    """A candidate. `x` and `y` are on a plane, for a site that has a position but no place on a map."""

    id: str
    setup_cost: float
    running_cost: float
    name: str = ""
    status: Literal["candidate", "existing", "required", "forbidden"] = "candidate"
    lon: float | None = None
    lat: float | None = None
    x: float | None = None
    y: float | None = None
    cost_has_period: bool = False  # the running cost came with one, so it is converted when the survey's changes


@dataclass(frozen=True)
class Requirement:
    """A rider's need for one station. `label` is blank for a use case's only and unnamed one."""

    rider: str
    label: str
    use_cases: tuple[str, ...]  # those of the rider's that have it


@dataclass(frozen=True)
class UseCase:
    """A kind of journey. It is served as well as the worst served of its requirements."""

    rider: str
    name: str
    frequency: float
    requirements: tuple[int, ...]


@dataclass(frozen=True)
class Question:
    """Which of these sites suits this requirement best, and how well?"""

    number: int
    round: int
    requirement: int
    shown: str  # a bit per site, in hexadecimal: see `packed`

    @property
    def sites(self) -> Ints:
        """The places of the sites that are shown."""
        return np.flatnonzero(np.unpackbits(np.frombuffer(bytes.fromhex(self.shown), np.uint8)))


def packed(sites: Ints) -> str:
    """A `Question.shown`. The first site is the highest bit of the first byte."""
    return np.packbits(np.bincount(sites) > 0).tobytes().hex()


@dataclass(frozen=True)
class Answer:
    """The best site and its rating; or None and 0 if none suits."""

    question: int
    site: int | None
    rating: float


@dataclass(frozen=True)
class Reply:
    """A row as it was written. It has an `answer`, or else a `fault` that names the cause and the cure."""

    row: int
    question: str
    site: str
    rating: str
    answer: Answer | None = None
    fault: str = ""


@dataclass(frozen=True)
class Delivery:
    """Replies that came together, in a file or from the form. Those of a withdrawn one are kept, and do not count."""

    source: str
    round: int  # the latest when it came
    replies: tuple[Reply, ...]
    withdrawn: bool = False


@dataclass(frozen=True)
class SiteUse:
    """A chosen site, and the swaps that it gets in the period of the frequencies."""

    site: int
    confirmed: float
    predicted: float


@dataclass(frozen=True)
class Result:
    """The plan after a round. Profits are for the period of the running costs."""

    round: int  # the latest that had an answer; 0 before any
    revision: int  # the survey's, when this was worked out
    settings: SurveySettings
    chosen: tuple[SiteUse, ...]
    confirmed: float  # counting only the ratings that riders gave
    predicted: float  # with the others estimated
    upper_bound: float  # no sites within the budget earn more, if the answers are true
    answered: int  # questions
    conflicts: int
    complete: bool  # no rating is left open
    optimal: bool  # no other sites are predicted to earn more, by proof
    gain: float | None = None  # over the worse sites of the two rounds before, all by this round's predictions

    @property
    def sites(self) -> list[int]:
        """The places of the chosen sites."""
        return [use.site for use in self.chosen]


@dataclass(frozen=True)
class Survey:
    """Make one with `starting.new_survey`."""

    id: str  # tells its answer files from another survey's
    settings: SurveySettings
    sites: tuple[Site, ...]
    requirements: tuple[Requirement, ...]
    use_cases: tuple[UseCase, ...]
    notes: tuple[str, ...] = ()  # on how its files were read
    questions: tuple[Question, ...] = ()
    deliveries: tuple[Delivery, ...] = ()
    results: tuple[Result, ...] = ()  # at most one for each round, in their order
    revision: int = 0  # rises with every change to the settings or to the answers that count
    frequencies_have_period: bool = False  # they came with one, so they are converted when the survey's changes

    @cached_property
    def riders(self) -> tuple[str, ...]:
        """Their pseudonyms, in the order of their file."""
        return tuple(dict.fromkeys(need.rider for need in self.requirements))

    @property
    def round(self) -> int:
        """The number of the latest round; 0 before the first."""
        return self.questions[-1].round if self.questions else 0

    @property
    def on_map(self) -> bool:
        """Whether any site has a longitude and a latitude. Single ones may still lack them."""
        return any(site.lon is not None for site in self.sites)

    @cached_property
    def answers(self) -> dict[int, Answer]:
        """The latest answer to each answered question, by its number, in the order in which they came."""
        latest: dict[int, Answer] = {}
        for delivery in self.deliveries:
            for reply in () if delivery.withdrawn else delivery.replies:
                if reply.answer and latest.get(reply.answer.question) != reply.answer:
                    latest.pop(reply.answer.question, None)
                    latest[reply.answer.question] = reply.answer
        return latest

    def question(self, number: int) -> Question:
        """The question with this number, which must exist."""
        return self.questions[number - 1]

    def open_questions(self, rider: str | None = None) -> list[Question]:
        """Those of any round that have no answer yet: all, or one rider's."""
        unanswered = [question for question in self.questions if question.number not in self.answers]
        return [each for each in unanswered if rider in (None, self.requirements[each.requirement].rider)]

    @property
    def result(self) -> Result | None:
        """The latest, which may be out of date."""
        return self.results[-1] if self.results else None

    @property
    def is_planned(self) -> bool:
        """Whether `result` takes in all answers, and the present settings."""
        return self.result is not None and self.result.revision == self.revision
