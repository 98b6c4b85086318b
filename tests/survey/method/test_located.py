from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from bexsp.survey.method.choosing import choose_sites
from bexsp.survey.method.knowledge import Knowledge
from bexsp.survey.method.located import LocatedStrategy
from bexsp.survey.method.located_model import infer
from bexsp.survey.method.located_questions import contest
from bexsp.survey.method.loop import cooperate
from bexsp.survey.method.problem import Problem
from bexsp.survey.method.published import PUBLISHED
from bexsp.survey.method.questions import Question
from bexsp.survey.simulation.instances import css, evc
from bexsp.survey.simulation.riders import SimulatedRiders

STRATEGY = LocatedStrategy()


def explored(problem, ratings, times, wrong=0.0):
    riders, knowledge = SimulatedRiders(ratings, wrong), Knowledge.of(problem)
    for _ in range(times):
        asked = [Question(row, np.flatnonzero(flags)) for row, flags in enumerate(knowledge.askable) if flags.any()]
        knowledge = Knowledge.of(problem, [*knowledge.answers, *map(riders.reply, asked)])
    return knowledge


@pytest.mark.parametrize(("unit", "wrong"), [(1, 0), (1000, 0.1)])
def test_the_reach_is_learnt_in_any_unit_and_despite_wrong_answers(unit, wrong):
    instance = evc(40, 100, 100)
    problem = instance.problem
    knowledge = explored(problem, instance.ratings, 2, wrong)
    found = infer(problem.coordinates * unit + 5e6, knowledge, np.ones(40, bool), problem.frequency)
    assert found.reach / unit == pytest.approx(12.3, rel=0.15)


def test_one_answer_each_predicts_far_better_than_the_published_surrogate():
    instance = evc(40, 100, 101)
    knowledge = explored(instance.problem, instance.ratings, 1)
    ours, theirs = (strategy.predict(instance.problem, knowledge) for strategy in (STRATEGY, PUBLISHED))
    assert ((ours - instance.ratings) ** 2).sum() < 0.5 * ((theirs - instance.ratings) ** 2).sum()
    assert np.array_equal(ours, knowledge.clip(ours))


@pytest.mark.parametrize(
    "change",
    [
        lambda points: points,
        lambda points: None,
        lambda points: points * 0,
        lambda points: points * [1, 0],
        lambda points: np.r_[[[np.nan, np.nan], [1e7, 1e7]], points[2:]],
    ],
    ids=["located", "no coordinates", "one point", "one line", "one missing and one far off"],
)
def test_it_ends_with_everything_known_and_the_optimum(change):
    instance = css(12, 4, 102)
    forbidden, required = np.arange(12) == 5, np.arange(12) == 6
    coordinates = change(instance.problem.coordinates)
    problem = replace(instance.problem, coordinates=coordinates, budget=250, forbidden=forbidden, required=required)
    rounds = list(islice(cooperate(problem, STRATEGY, SimulatedRiders(instance.ratings).reply), 12))
    assert rounds[-1].knowledge.complete
    assert not any(5 in answer.question.sites for answer in rounds[-1].knowledge.answers)
    assert problem.profit(instance.ratings, rounds[-1].sites) == choose_sites(problem, instance.ratings).profit


def test_coordinates_that_the_ratings_do_not_follow_are_given_up():
    instance = evc(40, 60, 103)
    problem = replace(instance.problem, coordinates=np.random.default_rng(0).permutation(instance.problem.coordinates))
    knowledge = explored(problem, instance.ratings, 2)
    assert np.array_equal(STRATEGY.predict(problem, knowledge), PUBLISHED.predict(problem, knowledge))


def test_later_rounds_are_short_and_silent_riders_are_asked_again_but_not_guessed_at():
    instance = evc(40, 100, 104)
    problem = instance.problem
    knowledge = Knowledge.of(problem, explored(problem, instance.ratings, 1).answers[1:])
    ratings = STRATEGY.predict(problem, knowledge)
    sites = choose_sites(problem, ratings).sites
    silent, *others = STRATEGY.ask(problem, knowledge, ratings, sites, np.random.default_rng(0))
    assert (silent.requirement, len(silent.sites), ratings[0].max()) == (0, 40, 0)
    assert len(others) == np.ceil(problem.requirement_count / 5)
    assert max(len(question.sites) for question in others) <= sites.sum() + 5


def test_only_doubt_between_the_plan_and_a_close_rival_has_value():
    problem = Problem.of(
        setup_cost=[1, 1, 1], running_cost=[0, 0, 0], budget=1, revenue=1, frequency=[100, 100, 4, 2, 1],
        needs=[[0], [1], [2], [3], [4]], rider=range(5),
    )  # fmt: skip
    one = [[4, 0, 0], [0, 4, 0], [4, 0, 0], [4, 0, 0], [0, 0, 4]]
    other = [[4, 0, 0], [0, 4, 0], [0, 4, 0], [0, 4, 0], [0, 0, 0]]
    shown, value = contest(problem, np.array([one, other], np.int8), np.array([True, False, False]))
    assert value[2] > value[3] > 0.01 > value[[0, 1, 4]].max()
    assert shown.tolist() == [True, True, False]


def test_hidden_ratings_that_change_no_answer_change_nothing():
    instance = evc(20, 30, 105)

    def run(ratings):
        return list(islice(cooperate(instance.problem, STRATEGY, SimulatedRiders(ratings).reply), 2))[-1]

    first = run(instance.ratings)
    outclassed = ~first.knowledge.known & (instance.ratings < first.knowledge.upper)
    assert instance.ratings[outclassed].any()
    second = run(np.where(outclassed, 0, instance.ratings))
    assert np.array_equal(first.ratings, second.ratings)
    assert np.array_equal(first.sites, second.sites)
