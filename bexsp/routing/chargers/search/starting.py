"""Plans from nothing: open sites at random until every customer has a place, then close those that can be spared."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from bexsp.routing.chargers.lone import Allowance, LoneRounds, UndecidedError
from bexsp.routing.chargers.search.rerouting import Knobs
from bexsp.routing.chargers.search.sites import MOVE
from bexsp.routing.chargers.search.team import Team
from bexsp.routing.chargers.search.walk import Walk

_GROWTH = 1.5  # of the number of open sites, from one attempt to the next
_CLOSING = np.array([(1, 0, 0, 2)], MOVE)
_CLOSING_STEPS = 10  # for each day and open site, in which one must close for the thinning to go on
_MOST_PATHS = 200_000  # that are looked at for the rounds of those who are left out


def build(walk: Walk, team: Team, knobs: Knobs, at_least: int, rng: np.random.Generator) -> Iterator[None]:
    """Begin the walk with `at_least` sites, or as many more as it needs. It has no best plan if all are too few."""
    sites, count = rng.permutation(len(team.ground.site_costs)).tolist(), at_least
    walk.begin(sites[:count], [], knobs)
    while walk.best is None and count < len(sites):
        yield
        count = max(math.ceil(_GROWTH * count), 1)
        walk.begin(sites[:count], [], knobs)


def thin(walk: Walk, team: Team, knobs: Knobs) -> Iterator[None]:
    """Close sites for as long as that pays."""
    before = math.inf
    while (best := walk.best) and 0 < len(best.sites) < before:
        before = len(best.sites)
        for _ in range(before):
            walk.step(knobs, 0, _CLOSING, _CLOSING_STEPS * len(team.ground.days))
            yield


def offer_with_lone_rounds(walk: Walk, team: Team) -> None:
    """With all sites open, give a round of its own to each customer for whom the labels are too few."""
    problem, allowance = team.board.problem, Allowance(_MOST_PATHS)
    distance = problem.distance.copy()
    np.fill_diagonal(distance, math.inf)
    days = []
    for day, orders in enumerate(walk.current):
        routes = [walk.route(day, range(len(problem.site_cost)), order) for order in orders]
        rounds = LoneRounds(problem, team.scenarios[day][0], distance, allowance)
        for customer in sorted(set(problem.customer_nodes).difference(*orders)):
            try:
                lone = rounds.route(customer, revisits=problem.revisits, longest_tour=problem.longest_tour)
            except UndecidedError:
                return
            if lone is None:
                return
            routes.append(lone)
        days.append(routes)
    team.offer(days)
