"""From a survey with names to the method's arrays: its problem, what its answers prove, and where they disagree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.inputs.coordinates import Box
from bexsp.survey.method import questions as arrays
from bexsp.survey.method.knowledge import Knowledge
from bexsp.survey.method.problem import Problem
from bexsp.survey.record import Answer, Survey


class Conflict(NamedTuple):
    """Two answers of one rider that cannot both be true. The later one holds."""

    rider: str
    earlier: Answer
    later: Answer
    text: str


def problem_of(survey: Survey) -> Problem:
    """Sites, requirements and use cases keep their places. Profit is for the period of the running costs."""
    sites, riders = survey.sites, {rider: place for place, rider in enumerate(survey.riders)}
    return Problem.of(
        setup_cost=[0.0 if site.status == "existing" else site.setup_cost for site in sites],
        running_cost=[site.running_cost for site in sites],
        budget=survey.settings.budget,
        revenue=survey.settings.revenue_per_frequency,
        frequency=[use_case.frequency for use_case in survey.use_cases],
        needs=[use_case.requirements for use_case in survey.use_cases],
        rider=[riders[need.rider] for need in survey.requirements],
        required=[site.status in ("existing", "required") for site in sites],
        forbidden=[site.status == "forbidden" for site in sites],
        coordinates=_coordinates(survey),
    )


def knowledge_of(survey: Survey, problem: Problem) -> Knowledge:
    """What the latest answer to each question proves."""
    answers = []
    for answer in survey.answers.values():
        question = survey.question(answer.question)
        answers.append(arrays.Answer(arrays.Question(question.requirement, question.sites), answer.site, answer.rating))
    return Knowledge.of(problem, answers)


def site_flags(survey: Survey, places: list[int]) -> Flags:
    """A flag per site, which is set at these places."""
    return np.isin(np.arange(len(survey.sites)), places)


def conflicts_of(survey: Survey, knowledge: Knowledge | None = None) -> list[Conflict]:
    """Questions that got different answers, and then answers to different questions that contradict each other."""
    pairs: list[tuple[Answer, Answer]] = []
    latest: dict[int, Answer] = {}
    for delivery in survey.deliveries:
        for answer in () if delivery.withdrawn else filter(None, (reply.answer for reply in delivery.replies)):
            if latest.setdefault(answer.question, answer) != answer:
                pairs.append((latest[answer.question], answer))
                latest[answer.question] = answer
    counted = list(survey.answers.values())
    knowledge = knowledge or knowledge_of(survey, problem_of(survey))
    pairs += [(counted[each.earlier], counted[each.later]) for each in knowledge.conflicts]
    return [_conflict(survey, earlier, later) for earlier, later in pairs]


def _conflict(survey: Survey, earlier: Answer, later: Answer) -> Conflict:
    def said(answer: Answer) -> str:
        if answer.site is None:
            return "that none suits"
        return f"that {survey.sites[answer.site].id} is best, at {answer.rating:g}"

    rider = survey.requirements[survey.question(later.question).requirement].rider
    again = "the same question" if earlier.question == later.question else f"question {later.question}"
    text = (
        f"Conflict: {rider} said in question {earlier.question} {said(earlier)}, and in {again} {said(later)}. "
        "The later answer holds."
    )
    return Conflict(rider, earlier, later, text)


def _coordinates(survey: Survey) -> Floats | None:
    if survey.on_map:
        lon, lat = np.array([(site.lon, site.lat) for site in survey.sites], float).T
        placed = ~np.isnan(lon + lat)
        return Box.around(lon[placed], lat[placed]).to_metres(lon, lat)
    plane = np.array([(site.x, site.y) for site in survey.sites], float)
    return None if np.isnan(plane).all() else plane
