"""The first routes, which ignore the range."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.routing.chargers.model import ChargerProblem
from bexsp.routing.chargers.published.ground import DEPOT, END, Ground
from bexsp.routing.chargers.published.tours import TINY

_LEAST_GAIN = 1e-9  # as a share of a route's length


def bearings(problem: ChargerProblem) -> Floats:
    """Each customer's angle around the depot."""
    x, y = (problem.xy[1 : problem.first_site] - problem.xy[DEPOT]).T
    return np.arctan2(y, x)


def sweep(ground: Ground, angles: Floats, random: np.random.Generator) -> Ints:
    """A tour for each scenario. The sweep begins at a random customer, and turns either way."""
    order = np.argsort(angles * random.choice([-1, 1]), kind="stable") + 1
    order = np.roll(order, random.integers(len(order)))
    tours = ground.new_tours()
    for tour, weight, van in zip(tours, ground.weight, ground.vans, strict=True):
        nodes = [DEPOT]
        for group in _groups(order, weight, van.load_limit):
            nodes += _salesman(ground.distance, group)[1:].tolist()
        tour[: len(nodes) + 1] = [*nodes, END]
    return tours


def _groups(order: Ints, weight: Floats, load_limit: float) -> list[list[int]]:
    groups: list[list[int]] = []
    load = np.inf
    for customer in order.tolist():
        if not groups or load + weight[customer] > load_limit + TINY:
            groups.append([])
            load = 0.0
        groups[-1].append(customer)
        load += weight[customer]
    return groups


def _salesman(distance: Floats, customers: list[int]) -> Ints:
    """A short way from the depot through these and back: by nearest neighbours, and then 2-opt."""
    nodes, rest = [DEPOT], list(customers)
    while rest:
        nodes.append(rest.pop(int(distance[nodes[-1], rest].argmin())))
    route = np.array([*nodes, DEPOT])
    while True:
        tails, heads = route[:-1], route[1:]
        legs = distance[tails, heads]
        turning = distance[heads, tails] - legs  # what a leg adds when it is driven the other way
        turned = np.cumsum(turning)
        # [one, other]: replace these two legs, and turn those between them.
        change = distance[np.ix_(tails, tails)] + distance[np.ix_(heads, heads)] - legs[:, None] - legs
        change = np.triu(change + (turned - turning) - turned[:, None], 2)
        one, other = divmod(int(change.argmin()), len(legs))
        if change[one, other] >= -_LEAST_GAIN * legs.sum():
            return route
        route[one + 1 : other + 1] = route[other:one:-1].copy()
