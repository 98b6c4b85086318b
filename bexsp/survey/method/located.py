"""The default questioning: it learns from the sites' coordinates, and asks first where the plan is in doubt."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial.distance import cdist

from bexsp.arrays import Flags, Floats
from bexsp.engine.blas import one_blas_thread
from bexsp.survey.method.knowledge import Knowledge
from bexsp.survey.method.located_model import DRAWS, TOP, Grades, grades_of, infer
from bexsp.survey.method.located_questions import contest
from bexsp.survey.method.problem import Problem
from bexsp.survey.method.published import Published
from bexsp.survey.method.questions import Question

_STEPS = 8  # of the predicted ratings; the MILP grows with their number
_FEWEST_POINTS = 3  # different ones among the sites
_LEAST_LOCATED = 0.5  # the share of the sites that must have coordinates
_FEWEST_PAIRS = 20  # of sites that suit one requirement, before the coordinates can be found useless
_MOST_NEARER = 0.75  # how many sites may lie between such a pair, as a share of what chance would give

#: For sites whose coordinates are missing or useless. It explores for everyone, to end in few rounds.
_UNLOCATED = Published(explore_share=1.0)

#: `predict` and `ask` need the same draws, which take most of their time.
_DRAWN: WeakKeyDictionary[Knowledge, tuple[Problem, Grades | None]] = WeakKeyDictionary()


@dataclass(frozen=True)
class LocatedStrategy:
    """A `Strategy`. The first round asks about every requirement, and later ones about those that matter most.

    A later round is as large as all before it but the first, so that even a survey that asks everything has few rounds.
    """

    least_share: float = 0.2  # of the requirements, are asked in a round
    least_questions: int = 50  # in a round, since a small one is as much trouble to hand out as a large one

    def predict(self, problem: Problem, knowledge: Knowledge) -> Floats:
        """The known ratings, and elsewhere the mean over a requirement's likely places; 0 before any answer."""
        draws = _draws(problem, knowledge)
        if draws is None:
            return _UNLOCATED.predict(problem, knowledge)
        return knowledge.clip(np.floor(draws.mean(axis=0) / TOP * _STEPS + 0.5) / _STEPS)

    def ask(
        self,
        problem: Problem,
        knowledge: Knowledge,
        ratings: Floats,
        sites: Flags,
        rng: np.random.Generator,
        waiting: Flags | None = None,
    ) -> list[Question]:
        """At most one question for each requirement, unless the coordinates are of no use.

        First come those that can change the plan, then those that can confirm more of its profit. Both show only the
        sites in or near the plan. The rest show every unknown site, which lowers the upper bound.
        """
        askable = knowledge.askable_but(waiting)
        if not askable.any():
            return []
        draws = _draws(problem, knowledge)
        if draws is None:
            return _UNLOCATED.ask(problem, knowledge, ratings, sites, rng, waiting)
        with one_blas_thread():
            contested, value = contest(problem, draws, sites)
        answered, weight = knowledge.answered, _weights(problem)
        value = value * askable[:, contested].any(axis=1)
        confirmed = knowledge.lower[:, sites].max(axis=1, initial=0)
        unconfirmed = weight * (draws[:, :, sites].max(axis=2, initial=0).mean(axis=0) / TOP - confirmed).clip(0)
        unexplored = weight * (knowledge.upper * askable).max(axis=1)

        unfinished, fresh = askable.any(axis=1), answered == 0
        ranked = np.lexsort((-unexplored, -unconfirmed, -value))
        size = max(math.ceil(self.least_share * len(ranked)), self.least_questions, (answered - 1).clip(0).sum())
        chosen = np.union1d(np.flatnonzero(unfinished & fresh), ranked[(unfinished & ~fresh)[ranked]][:size])
        narrow = ~fresh & ((value > 0) | (unconfirmed > 0)) & askable[:, contested].any(axis=1)
        shown = askable & (contested | ~narrow[:, None])
        return [Question(int(requirement), np.flatnonzero(shown[requirement])) for requirement in chosen]


def _weights(problem: Problem) -> Floats:
    """[requirement]: the frequency of the use cases that need it."""
    first_mention = np.diff(problem.needs, axis=1, prepend=-1) != 0
    frequency = problem.frequency[:, None] * first_mention
    return np.asarray(np.bincount(problem.needs.ravel(), frequency.ravel(), problem.requirement_count), float)


def _draws(problem: Problem, knowledge: Knowledge) -> Grades | None:
    """[draw, requirement, site]: equally likely grades that fit the answers. None if coordinates cannot tell."""
    if knowledge not in _DRAWN or _DRAWN[knowledge][0] is not problem:
        _DRAWN[knowledge] = problem, _draw(problem, knowledge)
    return _DRAWN[knowledge][1]


def _draw(problem: Problem, knowledge: Knowledge) -> Grades | None:
    if problem.coordinates is None or not knowledge.answers or knowledge.complete:
        return None
    located = np.isfinite(problem.coordinates.sum(axis=1))
    points = problem.coordinates[located]
    if len(np.unique(points, axis=0)) < _FEWEST_POINTS or located.mean() < _LEAST_LOCATED:
        return None
    if not _ratings_follow(points, knowledge.lower[:, located]):
        return None
    with one_blas_thread():
        draws = infer(problem.coordinates, knowledge, located, _weights(problem)).draws
    if not located.all():
        inferred, draws = draws, np.tile(grades_of(_UNLOCATED.predict(problem, knowledge)), (DRAWS, 1, 1))
        draws[:, :, located] = inferred
    draws[:, knowledge.answered == 0] = 0  # no site is to be chosen for a rider who has said nothing
    return np.clip(draws, grades_of(knowledge.lower), grades_of(knowledge.upper), out=draws)


def _ratings_follow(points: Floats, ratings: Floats) -> bool:
    """False once it is clear that a requirement's two best sites lie hardly closer together than any two."""
    several = ratings[(ratings > 0).sum(axis=1) > 1]
    if len(several) < _FEWEST_PAIRS:
        return True
    first, second = np.argsort(-several, axis=1, kind="stable")[:, :2].T
    rank = cdist(points, points).argsort(axis=1).argsort(axis=1)
    by_chance = (len(points) - 2) / 2
    return bool(np.mean(rank[first, second] - 1) <= _MOST_NEARER * by_chance)
