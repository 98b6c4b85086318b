"""Small synthetic survey problems, with an objective and an optimum worked out apart from the product's."""

import itertools

import numpy as np

from bexsp.survey.method.problem import Problem
from bexsp.survey.method.questions import Answer

BY_HAND = np.array([[1, 0.25, 0], [0, 0, 0.5], [0, 1, 0.5]])


def by_hand(budget, **changes):
    """Three sites, and three requirements with the ratings `BY_HAND`."""
    given = {"setup_cost": [1, 1, 1], "running_cost": [1, 1, 1], "revenue": 1, "frequency": [10, 4], **changes}
    return Problem.of(budget=budget, needs=[[0, 1], [2]], rider=[0, 0, 1], **given)


def random_case(seed, sites=8, cases=14, *, rules=False, on_scale=True, density=0.4, money=1.0):
    """A problem and its ratings. Use cases have one to three requirements, and share some. `rules` adds free,
    required and forbidden sites."""
    rng = np.random.default_rng(seed)
    count = cases + 3
    ratings = rng.integers(1, 5, (count, sites)) / 4 if on_scale else rng.random((count, sites))
    setup, running = rng.integers(0 if rules else 2, 9, sites), rng.integers(0 if rules else 1, 12, sites)
    problem = Problem.of(
        setup_cost=setup * money,
        running_cost=running * money,
        budget=max(rng.uniform(0.2, 0.6) * setup.sum(), setup[0]) * money,
        revenue=money,
        frequency=rng.integers(1, 12, cases),
        needs=[rng.choice(count, rng.integers(1, 4), replace=False) for _ in range(cases)],
        rider=np.arange(count) // 3,
        required=(np.arange(sites) == 0) & rules,
        forbidden=(np.arange(sites) == 1) & rules,
    )
    return problem, ratings * (rng.random(ratings.shape) < density)


def plain_profit(problem, ratings, sites):
    """The objective in plain Python, for a list of sites."""
    rows, total = ratings.tolist(), 0.0
    for frequency, needs in zip(problem.frequency.tolist(), problem.needs.tolist(), strict=True):
        total += frequency * min(max((rows[need][site] for site in sites), default=0) for need in needs)
    return problem.revenue * total - sum(problem.running_cost[site] for site in sites)


def enumerated_optimum(problem, ratings):
    """The best profit of all permitted sets of sites."""
    required = np.flatnonzero(problem.required).tolist()
    free = np.flatnonzero(~problem.required & ~problem.forbidden).tolist()
    choices = ([*required, *some] for size in range(len(free) + 1) for some in itertools.combinations(free, size))
    affordable = (sites for sites in choices if problem.setup_cost[sites].sum() <= problem.budget * (1 + 1e-12))
    return max(plain_profit(problem, ratings, sites) for sites in affordable)


def truthful(ratings):
    """A rider who names the first of the best sites shown."""

    def reply(question):
        site = int(question.sites[ratings[question.requirement, question.sites].argmax()])
        rating = float(ratings[question.requirement, site])
        return Answer(question, site if rating else None, rating)

    return reply
