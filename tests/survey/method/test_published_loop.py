"""The published questioning, and the plans along its way."""

from itertools import islice

import numpy as np
import pytest

from bexsp.survey.method.knowledge import Knowledge
from bexsp.survey.method.loop import cooperate
from bexsp.survey.method.options import Options
from bexsp.survey.method.planning import plan
from bexsp.survey.method.published import NO_LEARNING, PUBLISHED, Published
from bexsp.survey.method.questions import Answer, Question
from tests.support.survey_cases import BY_HAND, by_hand, enumerated_optimum, plain_profit, random_case, truthful

GREEDY, UNHURRIED = Options(seconds=0), Options(seconds=np.inf, bound_seconds=np.inf)


@pytest.mark.parametrize(("strategy", "rules"), [(PUBLISHED, False), (NO_LEARNING, True)])
def test_the_guarantee_brackets_the_optimum_and_closes_on_it(strategy, rules):
    problem, truth = random_case(1, rules=rules)
    optimum, rounds = enumerated_optimum(problem, truth), list(cooperate(problem, strategy, truthful(truth), GREEDY))
    for state in rounds:
        knowledge = state.knowledge
        assert (truth <= knowledge.upper).all()
        assert (state.ratings == truth)[knowledge.known].all()
        assert not any(problem.forbidden[answer.question.sites].any() for answer in knowledge.answers)
        hurried = plan(problem, knowledge, state.ratings, options=Options(seconds=0, bound_seconds=0))
        assert hurried.confirmed <= problem.profit(truth, hurried.sites) <= optimum <= hurried.upper_bound
        assert hurried.confirmed <= hurried.predicted <= hurried.upper_bound
    for state in (rounds[0], rounds[3], rounds[-1]):
        result = plan(problem, state.knowledge, state.ratings, options=UNHURRIED)
        assert result.upper_bound == pytest.approx(enumerated_optimum(problem, state.knowledge.upper))
        assert result.predicted == pytest.approx(enumerated_optimum(problem, state.ratings))
        assert result.confirmed == plain_profit(problem, state.knowledge.lower, np.flatnonzero(result.sites))
    assert rounds[-1].knowledge.complete
    assert result.confirmed == result.predicted == result.upper_bound == optimum


def test_before_any_answer_the_bound_is_all_use_at_one_site():
    problem = by_hand(2)
    knowledge = Knowledge.of(problem)
    result = plan(problem, knowledge, PUBLISHED.predict(problem, knowledge), options=UNHURRIED)
    assert (result.sites.any(), result.confirmed, result.predicted, result.upper_bound) == (False, 0, 0, 13)


def test_a_prediction_that_doubts_the_answers_stays_within_the_bound():
    problem = by_hand(3)
    *_, last = cooperate(problem, PUBLISHED, truthful(BY_HAND), GREEDY)
    result = plan(problem, last.knowledge, np.ones((3, 3)), options=UNHURRIED)
    assert result.confirmed == result.predicted <= result.upper_bound == 6


def test_exploring_alone_takes_one_question_more_than_there_are_suitable_sites():
    problem, truth = random_case(2)
    *_, last = cooperate(problem, Published(incumbent_share=0), truthful(truth), GREEDY)
    assert last.knowledge.answered.tolist() == np.minimum((truth > 0).sum(axis=1) + 1, 8).tolist()
    assert np.array_equal(last.ratings, truth)


def test_the_first_round_asks_everyone_and_later_ones_draw_half_and_a_tenth():
    problem, rng, sites = random_case(0, cases=27)[0], np.random.default_rng(0), np.arange(8) < 3
    blank = Knowledge.of(problem)
    first = PUBLISHED.ask(problem, blank, blank.lower, sites, rng)
    assert [(question.requirement, len(question.sites)) for question in first] == [(one, 8) for one in range(30)]
    knowledge = Knowledge.of(problem, [Answer(question, 0, 1) for question in first])
    shown = [question.sites.tolist() for question in PUBLISHED.ask(problem, knowledge, blank.lower, sites, rng)]
    assert sorted(shown) == [[1, 2]] * 3 + [[1, 2, 3, 4, 5, 6, 7]] * 15


def test_learning_fills_in_a_site_that_like_riders_named():
    problem = random_case(0, sites=30, cases=57)[0]
    liked = [(one, site) for one in range(60) for site in range(one % 10 * 3, one % 10 * 3 + 3) if one or site]
    knowledge = Knowledge.of(problem, [Answer(Question(one, np.array([site])), site, 1) for one, site in liked])
    assert PUBLISHED.predict(problem, knowledge)[0, :4].tolist() == [0.5, 1, 1, 0]
    assert NO_LEARNING.predict(problem, knowledge)[0, :4].tolist() == [0, 1, 1, 0]


def test_hidden_ratings_that_change_no_answer_change_nothing():
    problem, truth = random_case(3, density=0.8)

    def run(ratings):
        return list(islice(cooperate(problem, PUBLISHED, truthful(ratings), Options("lns", np.inf)), 2))

    rounds = run(truth)
    hidden = rounds[-1].knowledge.lower
    assert not np.array_equal(hidden, truth)
    for one, other in zip(rounds, run(hidden), strict=True):
        assert np.array_equal(one.ratings, other.ratings)
        assert np.array_equal(one.sites, other.sites)
        assert np.array_equal(one.knowledge.upper, other.knowledge.upper)
