"""Customer removal. Each operator returns the positions in the tour of the customers that go."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from random import Random

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.routing.model import DEPOT
from bexsp.routing.published.alns import parameters as published
from bexsp.routing.published.alns.tours import Tour, Workshop
from bexsp.routing.waiting.pricing import CHARGE, START, WAIT
from bexsp.routing.waiting.risk import late_chances
from bexsp.routing.waiting.tables import DEMAND, READY

Removal = Callable[[Workshop, Tour, Random], Ints]


def how_many(among: int, random: Random) -> int:
    """Gamma, for so many customers or station visits."""
    fewest = max(1, round(min(published.FEWEST_SHARE * among, published.FEWEST)))
    return min(among, random.randint(fewest, max(fewest, round(min(published.MOST_SHARE * among, published.MOST)))))


def biased_picks(positions: Ints, keys: Floats, count: int, bias: float, random: Random) -> Ints:
    """Mostly those with the smallest keys."""
    ranked = positions[np.argsort(keys, kind="stable")].tolist()
    picks = [ranked.pop(int(len(ranked) * random.random() ** bias)) for _ in range(min(count, len(ranked)))]
    return np.array(picks, np.int64)


def ways_through(shop: Workshop, tour: Tour, positions: Ints) -> Floats:
    """The distance to each position and on from it."""
    legs = shop.tables.distance[tour.nodes[:-1], tour.nodes[1:]]
    return legs[positions - 1] + legs[positions]


def without(shop: Workshop, tour: Tour, positions: Ints, random: Random) -> Ints:
    """The tour's other nodes. Each customer goes alone, with a station just before it, or with one just after it."""
    beside = positions + np.array(random.choices((-1, 0, 1), k=len(positions)), np.int64)
    stays = np.ones(len(tour.nodes), bool)
    stays[beside] = tour.nodes[beside] <= shop.problem.customers
    stays[positions] = False
    return tour.nodes[stays]


def at_random(shop: Workshop, tour: Tour, random: Random) -> Ints:
    """Any customers."""
    positions = _customers(shop, tour).tolist()
    return np.array(random.sample(positions, how_many(len(positions), random)), np.int64)


def worst_distance(shop: Workshop, tour: Tour, random: Random) -> Ints:
    """Those furthest from their neighbours in the route."""
    positions = _customers(shop, tour)
    return _worst(shop, positions, ways_through(shop, tour, positions), random)


def worst_time(shop: Workshop, tour: Tour, random: Random) -> Ints:
    """Those served longest after their window opens."""
    positions = _customers(shop, tour)
    return _worst(
        shop, positions, tour.calls[positions, START] - shop.tables.nodes[tour.nodes[positions], READY], random
    )


def related(distance: float = 0.0, time: float = 0.0, route: float = 0.0, demand: float = 0.0) -> Removal:
    """Shaw's removal with these weights: a random customer, and those most like it."""

    def remove(shop: Workshop, tour: Tour, random: Random) -> Ints:
        positions = _customers(shop, tour)
        nodes, first = tour.nodes[positions], random.randrange(len(positions))
        unlike = np.zeros(len(positions))
        if distance:
            unlike += distance * shop.tables.distance[nodes[first], nodes]
        if time:
            unlike += time * abs(tour.calls[positions, START] - tour.calls[positions[first], START])
        if route:
            routes = _routes(tour)[positions]
            unlike += np.where(routes == routes[first], -route, route)
        if demand:
            unlike += demand * abs(shop.tables.nodes[nodes, DEMAND] - shop.tables.nodes[nodes[first], DEMAND])
        unlike[first] = -np.inf
        return biased_picks(positions, unlike, how_many(len(positions), random), published.SHAW_BIAS, random)

    return remove


def random_zone(shop: Workshop, random: Random) -> int:
    """One that has a customer."""
    return random.choice(sorted(set(shop.fleet.zones[1 : shop.problem.customers + 1].tolist())))


def zone(shop: Workshop, tour: Tour, random: Random) -> Ints:
    """All in one cell of the map."""
    return np.flatnonzero(shop.fleet.zones[tour.nodes] == random_zone(shop, random))


def random_routes(shop: Workshop, tour: Tour, random: Random) -> Ints:
    """All of some routes."""
    return _whole_routes(shop, tour, random, smallest_first=False)


def smallest_routes(shop: Workshop, tour: Tour, random: Random) -> Ints:
    """All of the routes with the fewest customers."""
    return _whole_routes(shop, tour, random, smallest_first=True)


def expensive(shop: Workshop, tour: Tour, random: Random) -> Ints:
    """Those beside a station, by what the way to it, its energy and its queue cost."""
    tables, nodes, positions = shop.tables, tour.nodes, _customers(shop, tour)
    energy_price = tables.distance_price / tables.consumption if tables.consumption else 0.0
    visit_costs = energy_price * tour.calls[:, CHARGE] + tables.driver_price * tour.calls[:, WAIT]
    legs = tables.distance_price * tables.distance[nodes[:-1], nodes[1:]]
    visit_costs[nodes <= tables.customers] = -np.inf
    costs = np.maximum(legs[positions - 1] + visit_costs[positions - 1], legs[positions] + visit_costs[positions + 1])
    beside = costs > -np.inf
    return _worst(shop, positions[beside], costs[beside], random)


def risky(shop: Workshop, tour: Tour, random: Random) -> Ints:
    """Those whose successor is most likely to be late."""
    chances, positions = np.zeros(len(tour.nodes)), _customers(shop, tour)
    for start, end in pairwise(np.flatnonzero(tour.nodes == DEPOT).tolist()):
        late_chances(shop.tables, tour.nodes[start:], end - start + 1, tour.calls[start:], shop.room.spare)
        chances[start:end] = shop.room.spare[1 : end - start + 1]
    return _worst(shop, positions, chances[positions], random)


def _customers(shop: Workshop, tour: Tour) -> Ints:
    return np.flatnonzero((tour.nodes != DEPOT) & (tour.nodes <= shop.problem.customers))


def _routes(tour: Tour) -> Ints:
    """By position."""
    return np.cumsum(tour.nodes == DEPOT) - 1


def _worst(shop: Workshop, positions: Ints, costs: Floats, random: Random) -> Ints:
    return biased_picks(positions, -costs, how_many(shop.problem.customers, random), published.WORST_BIAS, random)


def _whole_routes(shop: Workshop, tour: Tour, random: Random, *, smallest_first: bool) -> Ints:
    positions = _customers(shop, tour)
    routes, order = _routes(tour)[positions], random.sample(range(tour.vehicles), tour.vehicles)
    if smallest_first:
        order.sort(key=np.bincount(routes).tolist().__getitem__)
    fewest, most = (max(1, round(share * len(order))) for share in (published.FEWEST_ROUTES, published.MOST_ROUTES))
    goes = np.zeros(len(order), bool)
    goes[order[: random.randint(fewest, most)]] = True
    return positions[goes[routes]]
