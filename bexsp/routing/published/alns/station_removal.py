"""Station removal. Each operator returns the positions in the tour of the visits that go."""

from __future__ import annotations

from collections.abc import Callable
from random import Random
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.routing.model import CHARGER_PRICES, DEPOT, Route, Visit
from bexsp.routing.published.alns.removal import how_many, ways_through
from bexsp.routing.published.alns.tours import Tour, Workshop
from bexsp.routing.waiting.tables import MEAN_WAIT

_FULL = 1 - 1e-6  # of the battery


class Visits(NamedTuple):
    """A tour's calls at stations."""

    positions: Ints
    way: Floats  # there and on
    on_arrival: Floats  # the share of the battery
    taken: Floats  # likewise
    price: Floats
    mean_wait: Floats


StationRemoval = Callable[[Visits, Random], Ints]


def station_visits(shop: Workshop, tour: Tour, routes: list[Route]) -> Visits:
    """`routes` are the tour's, with their amounts."""
    tables, rows, level = shop.tables, [], 1.0
    used = tables.consumption / tables.battery * tables.distance[tour.nodes[:-1], tour.nodes[1:]]
    for visit, share in zip((visit for route in routes for visit in (*route, Visit(DEPOT))), used, strict=True):
        level, taken = level - share, visit.charge / tables.battery
        if visit.node > tables.customers:
            rows.append((level, taken, CHARGER_PRICES[visit.charger]))
        level = 1.0 if visit.node == DEPOT else level + taken
    positions = np.flatnonzero(tour.nodes > tables.customers)
    on_arrival, amounts, prices = np.reshape(rows, (-1, 3)).T
    waits = tables.nodes[tour.nodes[positions], MEAN_WAIT]
    return Visits(positions, ways_through(shop, tour, positions), on_arrival, amounts, prices, waits)


def at_random(visits: Visits, random: Random) -> Ints:
    """Any visits."""
    return _sample(visits.positions, how_many(len(visits.positions), random), random)


def filling(visits: Visits, random: Random) -> Ints:
    """Any of those that fill the battery."""
    full = visits.positions[visits.on_arrival + visits.taken >= _FULL]
    return _sample(full, how_many(len(visits.positions), random), random)


def highest(key: Callable[[Visits], Floats]) -> StationRemoval:
    """The operator that removes the visits with the highest key."""

    def remove(visits: Visits, random: Random) -> Ints:
        return visits.positions[np.argsort(-key(visits), kind="stable")[: how_many(len(visits.positions), random)]]

    return remove


def _sample(positions: Ints, count: int, random: Random) -> Ints:
    return np.array(random.sample(positions.tolist(), min(count, len(positions))), np.int64)
