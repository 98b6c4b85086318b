"""The two steps that take work: update the plan, and make the next round."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.errors import BrokenPlanError
from bexsp.survey.advice import recent_results
from bexsp.survey.evidence import conflicts_of, knowledge_of, problem_of, site_flags
from bexsp.survey.method.knowledge import Knowledge
from bexsp.survey.method.located import LocatedStrategy
from bexsp.survey.method.options import Options
from bexsp.survey.method.planning import plan
from bexsp.survey.method.problem import Problem
from bexsp.survey.method.published import PUBLISHED
from bexsp.survey.method.strategy import Strategy
from bexsp.survey.record import Question, Result, SiteUse, Survey, packed


def strategy_of(survey: Survey) -> Strategy:
    """The way of predicting and of asking that its settings name."""
    return PUBLISHED if survey.settings.questioning == "published" else LocatedStrategy()


def update_plan(survey: Survey, options: Options | None = None, halt: Flags | None = None) -> Survey:
    """With a result for all answers so far. Once `halt` is set it takes the best found, with a bound that holds."""
    problem = problem_of(survey)
    knowledge = knowledge_of(survey, problem)
    ratings = strategy_of(survey).predict(problem, knowledge)
    return with_result(survey, _result(survey, problem, knowledge, ratings, options, halt))


def next_round(
    survey: Survey, options: Options | None = None, halt: Flags | None = None, *, more: bool = False
) -> Survey:
    """With the plan brought up to date, and new questions if there are any. Hand out its `open_questions`.

    Open questions keep their numbers, and a requirement has at most one. Until an answer comes in, the latest
    round stands, unless `more` is asked for, as when all of its riders stay silent.
    """
    if awaits_answers(survey) and not more:
        return survey if survey.is_planned or not survey.answers else update_plan(survey, options, halt)
    problem, strategy = problem_of(survey), strategy_of(survey)
    knowledge = knowledge_of(survey, problem)
    ratings = strategy.predict(problem, knowledge)
    if survey.answers and not survey.is_planned:
        survey = with_result(survey, _result(survey, problem, knowledge, ratings, options, halt))
    sites = site_flags(survey, survey.result.sites) if survey.result and survey.answers else problem.required

    waiting = np.zeros(problem.requirement_count, bool)
    waiting[[question.requirement for question in survey.open_questions()]] = True
    rng = np.random.default_rng([survey.settings.seed, survey.round])
    # The published samples can draw a requirement twice. Its first question shows all that the second does.
    first = {
        each.requirement: each for each in reversed(strategy.ask(problem, knowledge, ratings, sites, rng, waiting))
    }
    asked = sorted(first.values(), key=lambda each: (problem.rider[each.requirement], each.requirement))
    new = [
        Question(number, survey.round + 1, int(each.requirement), packed(each.sites))
        for number, each in enumerate(asked, len(survey.questions) + 1)
    ]
    return replace(survey, questions=(*survey.questions, *new))


def awaits_answers(survey: Survey) -> bool:
    """Whether questions are open, and no answer has come in since the latest round was made."""
    since = [each for each in survey.deliveries if each.round == survey.round and not each.withdrawn]
    answers = [reply.answer for each in since for reply in each.replies if reply.answer]
    return bool(survey.open_questions()) and not any(survey.answers[each.question] is each for each in answers)


def with_result(survey: Survey, result: Result) -> Survey:
    """It takes the place of an earlier result of its round, and of those of later rounds that were withdrawn."""
    return replace(survey, results=(*(each for each in survey.results if each.round < result.round), result))


def _result(
    survey: Survey, problem: Problem, knowledge: Knowledge, ratings: Floats, options: Options | None, halt: Flags | None
) -> Result:
    earlier = [sites for each in survey.results if problem.allows(sites := site_flags(survey, each.sites))]
    options = replace(options or Options(), seed=survey.settings.seed)
    found = plan(problem, knowledge, ratings, earlier=earlier, options=options, halt=halt)
    if not problem.allows(found.sites):
        raise BrokenPlanError("The survey's plan breaks the budget or a site's status. Try another seed.")
    chosen, expected = np.flatnonzero(found.sites), knowledge.clip(ratings)
    confirmed, predicted = (_use(problem, each, knowledge.lower, chosen) for each in (knowledge.lower, expected))
    result = Result(
        round=max((survey.question(number).round for number in survey.answers), default=0),
        revision=survey.revision,
        settings=survey.settings,
        chosen=tuple(map(SiteUse, chosen.tolist(), confirmed.tolist(), predicted.tolist())),
        confirmed=found.confirmed,
        predicted=found.predicted,
        upper_bound=float(found.upper_bound),
        answered=len(survey.answers),
        conflicts=len(conflicts_of(survey, knowledge)),
        complete=knowledge.complete,
        optimal=bool(found.optimal),
    )
    before = [problem.profit(expected, site_flags(survey, each.sites)) for each in recent_results(survey, result)]
    return replace(result, gain=found.predicted - min(before)) if before else result


def _use(problem: Problem, ratings: Floats, given: Floats, chosen: Ints) -> Floats:
    """[chosen site]: its swaps. A use case's are shared equally among the best sites for its requirements.

    Of equally good sites, that with the best `given` rating gets them.
    """
    if not len(chosen):
        return np.zeros(0)
    offered, needs = ratings[:, chosen], problem.needs
    served = problem.frequency * offered.max(axis=1)[needs].min(axis=1)
    is_own = np.diff(needs, prepend=-1) != 0  # a short list of requirements repeats its last
    shares = is_own * (served / is_own.sum(axis=1))[:, None]
    best = np.where(offered == offered.max(axis=1, keepdims=True), given[:, chosen], -1).argmax(axis=1)
    return np.bincount(best[needs].ravel(), shares.ravel(), len(chosen)).astype(float)
