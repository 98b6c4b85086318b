"""One thread's ruin and recreate, as Python drives it. A plan is a list of paths."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.routing.model import DEPOT, RoutingProblem
from bexsp.routing.search.chance import new_chance
from bexsp.routing.search.ruin import UNSERVED, nearest_customers
from bexsp.routing.waiting.fleet import Paths, longest_path, new_fleet, no_paths, settle
from bexsp.routing.waiting.inserting import new_shortlist
from bexsp.routing.waiting.moves import COST, LEAST_COST, MISSING, Aim, Search, iterate
from bexsp.routing.waiting.stations import new_room, place_stations
from bexsp.routing.waiting.tables import Tables, tables_of

_PENALTY = 100  # for leaving out a customer, in dearest lone rounds


class Ground(NamedTuple):
    """What all threads read."""

    tables: Tables  # with no price for a van
    van_price: float
    near: Ints
    lone: Paths
    lone_cost: Floats
    penalty: float


def ground_of(problem: RoutingProblem) -> Ground:
    """For a problem with at least one customer."""
    priced, longest = tables_of(problem), longest_path(1)
    tables, count = priced._replace(van_price=0.0), problem.customers
    lone, costs = Paths(np.zeros((count, longest), np.int64), np.zeros(count, np.int64)), np.zeros(count)
    room = new_room(tables, longest)
    for row in range(count):
        order = np.array([DEPOT, row + 1, DEPOT])
        costs[row], lone.length[row] = place_stations(tables, order, len(order), lone.nodes[row], room, True)
    costs[problem.demand[1 : count + 1] > tables.load_limit] = np.inf
    day = float(problem.due[DEPOT] - problem.ready[DEPOT])
    dearest = priced.van_price + costs[np.isfinite(costs)].max(initial=tables.driver_price * day)
    near = nearest_customers(tables.distance, count)
    return Ground(tables, priced.van_price, near, lone, costs, _PENALTY * (1.0 + float(dearest)))


class Found(NamedTuple):
    """A plan, with its cost: the vans' price, and the penalty for anyone who is left out, included."""

    cost: float
    paths: list[Ints]


class Walk:
    """`begin` at a plan, `advance` in batches, and read the `best` since the beginning."""

    def __init__(self, ground: Ground, *seeds: int) -> None:
        count = ground.tables.customers
        self._ground, self._fleet = ground, new_fleet(ground.tables)
        self._search = Search(
            accepted=no_paths(count),
            best=no_paths(count),
            scores=np.zeros(LEAST_COST + 1),
            lone=ground.lone,
            lone_cost=ground.lone_cost,
            near=ground.near,
            absences=np.zeros(count + 1),
            waiting=np.zeros(count, np.int64),
            keys=np.zeros(count),
            cut=np.zeros(count, np.int64),
            listed=new_shortlist(count),
            chance=new_chance(*seeds),
        )
        self.begin([])

    def begin(self, paths: list[Ints], vans: int | None = None, *, squeezing: bool = False) -> None:
        """With `vans`, so many are paid for, used or not, and there are no more. Else each costs its price."""
        ground, fleet, search = self._ground, self._fleet, self._search
        count, fee = ground.tables.customers, ground.van_price if vans is None else 0.0
        self._aim = Aim(count if vans is None else vans, fee, ground.penalty, 0.0, squeezing)
        fleet.orders.route_of[:], search.absences[:] = UNSERVED, 0
        for by_route in (fleet.paths.length, fleet.orders.size, fleet.cost, fleet.load):
            by_route[:] = 0
        for route, path in enumerate(paths):
            settle(ground.tables, fleet, route, path, len(path))
            search.accepted.nodes[route, : len(path)] = search.best.nodes[route, : len(path)] = path
        search.accepted.length[:] = search.best.length[:] = fleet.paths.length
        fleet.touched[:] = False
        missing = search.scores[MISSING] = count - fleet.orders.size.sum()
        search.scores[[COST, LEAST_COST]] = fleet.cost.sum() + fee * len(paths) + ground.penalty * missing

    def advance(self, iterations: int, temperature: float, halt: Flags) -> int:
        """Return how many iterations were taken."""
        aim = self._aim._replace(temperature=float(temperature))
        return iterate(self._ground.tables, self._fleet, self._search, aim, int(iterations), halt)

    @property
    def serves_all(self) -> bool:
        """Whether the accepted plan does."""
        return not self._search.scores[MISSING]

    @property
    def best(self) -> Found:
        """Priced with the vans that it uses."""
        nodes, lengths = self._search.best
        paths = [nodes[route, : lengths[route]].copy() for route in np.flatnonzero(lengths)]
        unpaid = (self._ground.van_price - self._aim.fee) * len(paths)
        return Found(float(self._search.scores[LEAST_COST]) + unpaid, paths)

    def path_for(self, customers: Ints) -> Ints | None:
        """With the best stations that are found among all; None if there are none."""
        order, fleet = np.array([DEPOT, *customers, DEPOT], np.int64), self._fleet
        cost, length = place_stations(self._ground.tables, order, len(order), fleet.trial, fleet.room, True)
        return fleet.trial[:length].copy() if cost < np.inf else None
