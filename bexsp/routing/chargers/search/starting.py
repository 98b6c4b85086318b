"""Plans from nothing: open sites until every customer can be reached, then close those that can be spared."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from bexsp.routing.chargers.lone import Allowance, LoneRounds, UndecidedError
from bexsp.routing.chargers.model import DEPOT, ChargerProblem
from bexsp.routing.chargers.search.rerouting import Knobs
from bexsp.routing.chargers.search.sites import MOVE
from bexsp.routing.chargers.search.team import Team
from bexsp.routing.chargers.search.walk import Found, Walk

_GROWTH = 0.15  # the share by which the open sites grow, from one attempt to the next
_ON_THE_WAY = 0.5  # of those that are added
_ATTEMPTS, _PLACING_STEPS = 10, 3  # to place those whom the first routes leave out
_CLOSING = np.array([(1, 0, 0, 2)], MOVE)
_CLOSING_STEPS = 10  # for each day and open site, in which one must close for the thinning to go on
_MOST_PATHS = 200_000  # that are looked at for the rounds of those who are left out


def build(walk: Walk, problem: ChargerProblem, knobs: Knobs, at_least: int, rng: np.random.Generator) -> Iterator[None]:
    """Begin the walk with `at_least` sites, and as many more as it needs. It has no best plan if all are too few."""
    closed = rng.permutation(len(problem.site_cost)).tolist()
    sites, closed = closed[:at_least], closed[at_least:]
    alone = np.array(problem.customer_nodes, np.int32)[:, None]
    for day in range(len(walk.ground.days)):
        while closed and len(stranded := alone[np.isinf(walk.lengths(day, sites, alone)), 0]):
            for customer in rng.choice(stranded, min(1 + int(_GROWTH * len(sites)), len(closed))):
                # The nearest site, or one on the way there from the depot.
                nodes = problem.first_site + np.array(closed)
                apart = problem.distance[nodes, customer]
                if rng.random() < _ON_THE_WAY:
                    apart = np.maximum(apart * rng.uniform(0.5, 2.0), problem.distance[DEPOT, nodes])
                sites.append(closed.pop(int(apart.argmin())))
            yield
    walk.begin(sites, [], knobs)
    for _ in range(_ATTEMPTS):
        if walk.best is None:
            yield
            walk.step(knobs, _PLACING_STEPS)


def thin(walk: Walk, knobs: Knobs) -> Iterator[None]:
    """Close sites for as long as that pays."""
    before = math.inf
    while (best := walk.best) and 0 < len(best.sites) < before:
        before = len(best.sites)
        for _ in range(before):
            walk.step(knobs, 0, _CLOSING, _CLOSING_STEPS * len(walk.ground.days))
            yield


def spread(walk: Walk, draft: Found, knobs: Knobs) -> None:
    """Begin every day from a one-day plan. Where a day's loads are too heavy for it, customers are placed anew."""
    days = []
    for weights in walk.ground.weights:
        fitting = ((weights[list(order)].cumsum() <= walk.ground.load_limit).sum() for order in draft.orders[0])
        days.append([order[:count] for order, count in zip(draft.orders[0], fitting, strict=True) if count])
    walk.begin(draft.sites, days, knobs)


def offer_with_lone_rounds(walk: Walk, team: Team) -> None:
    """Give a round of its own to each customer for whom the labels are too few."""
    problem, allowance = team.board.problem, Allowance(_MOST_PATHS)
    distance = problem.distance.copy()
    np.fill_diagonal(distance, math.inf)
    days = []
    for day, orders in enumerate(walk.current):
        routes = [walk.route(day, walk.sites, order) for order in orders]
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
