"""What answers prove, and which of two that disagree holds."""

import numpy as np
import pytest

from bexsp.survey.method.knowledge import Conflict, Knowledge
from bexsp.survey.method.questions import Answer, Question
from tests.support.survey_cases import by_hand, random_case

ALL = [0, 1, 2]


def told(*answers):
    return Knowledge.of(by_hand(2), [Answer(Question(0, np.array(shown)), *reply) for shown, *reply in answers])


@pytest.mark.parametrize(
    ("answers", "lower", "upper", "known", "conflicts"),
    [
        ([], [0, 0, 0], [1, 1, 1], [], []),
        ([([0, 1], 0, 0.5)], [0.5, 0, 0], [0.5, 0.5, 1], [0], []),
        ([(ALL, 0, 0.5), ([1], None, 0)], [0.5, 0, 0], [0.5, 0, 0.5], [0, 1], []),
        ([(ALL, 0, 0.5), (ALL, 0, 0.5), (ALL, 1, 0.5)], [0.5, 0.5, 0], [0.5, 0.5, 0.5], [0, 1], []),
        # A better site turns up: the first keeps its rating, but was not the best.
        ([(ALL, 0, 0.5), ([1], 1, 1)], [0.5, 1, 0], [0.5, 1, 1], [0, 1], [(0, 1, 1)]),
        ([(ALL, 0, 0.5), ([0], 0, 0.75)], [0.75, 0, 0], [0.75, 1, 1], [0], [(0, 1, 0)]),
        ([(ALL, 0, 1), ([0, 1], 1, 0.25)], [0, 0.25, 0], [0.25, 0.25, 1], [1], [(0, 1, 0)]),
        ([(ALL, None, 0), ([2], 2, 0.25)], [0, 0, 0.25], [1, 1, 0.25], [2], [(0, 1, 2)]),
        ([(ALL, 2, 1), ([1, 2], None, 0)], [0, 0, 0], [1, 0, 0], [1, 2], [(0, 1, 2)]),
    ],
)
def test_what_answers_leave(answers, lower, upper, known, conflicts):
    knowledge = told(*answers)
    assert (knowledge.lower[0].tolist(), knowledge.upper[0].tolist()) == (lower, upper)
    assert np.flatnonzero(knowledge.known[0]).tolist() == known
    assert knowledge.conflicts == tuple(Conflict(*conflict) for conflict in conflicts)
    assert knowledge.answered.tolist() == [len(answers), 0, 0]
    assert not knowledge.known[1:].any()


@pytest.mark.parametrize("answer", [([0], 1, 0.5), ([0], 0, 0), ([0], 0, 2), ([0], None, 0.5), ([0], 0, np.nan)])
def test_an_answer_that_makes_no_sense_is_refused(answer):
    with pytest.raises(ValueError, match="Answer 0 needs"):
        told(answer)


def test_random_answers_never_leave_an_empty_range():
    problem, rng, answers = random_case(0)[0], np.random.default_rng(0), []
    for _ in range(200):
        question, rating = Question(int(rng.integers(17)), rng.permutation(8)[:3]), rng.integers(5) / 4
        answers.append(Answer(question, int(question.sites[0]) if rating else None, rating))
    knowledge = Knowledge.of(problem, answers)
    assert knowledge.conflicts
    assert (knowledge.lower <= knowledge.upper).all()
    assert np.array_equal(knowledge.known, knowledge.lower == knowledge.upper)
    for earlier, later, site in knowledge.conflicts:
        first, second = answers[earlier].question, answers[later].question
        assert earlier < later
        assert first.requirement == second.requirement
        assert site in set(first.sites) & set(second.sites)
