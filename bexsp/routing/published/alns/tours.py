"""A plan as the search holds it, and the workshop in which the kernels change one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.routing.lone import LoneRounds, fastest_pace
from bexsp.routing.model import DEPOT, Route, RoutingProblem
from bexsp.routing.published.alns import rules as kinds
from bexsp.routing.published.alns.insertion import insert
from bexsp.routing.published.alns.mending import mend
from bexsp.routing.published.alns.parameters import DRAWS
from bexsp.routing.published.alns.rules import Rules, new_fleet, new_room, tables_for
from bexsp.routing.waiting.pricing import new_calls
from bexsp.routing.waiting.risk import common_draws

#: A route's nodes, without the depot.
Path = tuple[int, ...]

_CHARGING = {
    "partial": kinds.PARTIAL,
    "full": kinds.FULL,
    "chargers": kinds.SPEEDS,
    "queues": kinds.TIMED,
    "random-queues": kinds.RANDOM,
}
_LEAST_PACE = 1e-18  # the kernels divide by it


class Tour(NamedTuple):
    """All routes in a row, with the depot before, between and after them. Each can be driven."""

    nodes: Ints
    calls: Floats  # [position, column], as the pricers write them
    vehicles: int
    cost: float

    @property
    def paths(self) -> list[Path]:
        """Route by route."""
        nodes, depots = self.nodes.tolist(), np.flatnonzero(self.nodes == DEPOT).tolist()
        return [tuple(nodes[start + 1 : end]) for start, end in pairwise(depots)]


def joined(paths: Iterable[Sequence[int]]) -> Ints:
    """The nodes of a tour."""
    return np.array([DEPOT, *(node for path in paths for node in (*path, DEPOT))], np.int64)


class Workshop:
    """One problem's tables and arrays. With `fastest_only`, three chargers become one, and a route costs its length."""

    def __init__(self, problem: RoutingProblem, seed: int, halt: Flags, *, fastest_only: bool = False) -> None:
        self.problem, self.fastest_only = problem, fastest_only
        charging = kinds.PARTIAL if fastest_only else _CHARGING[problem.variant]
        pace = max(float(fastest_pace(problem)), _LEAST_PACE)
        #: By these a tour is sound and priced. An operator's rules are made from them.
        self.rules = Rules(charging, len(problem.stations), problem.variant not in ("partial", "full"), pace)
        #: The random wait with which operators plan, in mean waits.
        self.assumed = 1.0
        self.tables = tables_for(problem, charging, pace)
        draws = common_draws(self.tables, DRAWS, seed) if charging == kinds.RANDOM else np.zeros((1, 1))
        self.room = new_room(problem, self.tables, draws)
        self.fleet = new_fleet(problem, self.room, halt)
        self._nodes = np.zeros((problem.customers + 1) * (2 * len(problem.stations) + 4), np.int64)
        self._calls = new_calls(len(self._nodes))
        self._find_lone_routes()

    def rank(self, tour: Tour) -> tuple[int, float]:
        """What is minimised: vehicles and then cost, or with queues only money."""
        return 0 if self.problem.has_queues else tour.vehicles, tour.cost

    def mended(self, nodes: Ints, repair: Rules | None = None, *, tidy: bool = False) -> Tour | None:
        """With the stations that its routes lack, and with `tidy` without those that they do not need."""
        size, routes, cost = mend(
            self.tables, self.rules, repair or self.rules, self.room, nodes, tidy, self._nodes, self._calls
        )
        return Tour(self._nodes[:size].copy(), self._calls[:size].copy(), routes, cost) if size else None

    def inserted(self, nodes: Ints, customers: Ints, rules: Rules, most_routes: int) -> tuple[Ints, Ints]:
        """The nodes of a tour with these customers, and those who found no place."""
        waiting = customers.copy()
        size, left = insert(self.tables, rules, self.room, self.fleet, nodes, waiting, most_routes, self._nodes)
        return self._nodes[:size].copy(), waiting[:left]

    def path_of(self, route: Route) -> Path:
        """A faster charger is a node of its own."""
        step = self.rules.stations if self.rules.charging == kinds.SPEEDS else 0
        return tuple(visit.node + step * visit.charger for visit in route)

    def visits_of(self, path: Path) -> tuple[list[int], list[int]]:
        """The problem's own nodes, and the speed at each."""
        customers, stations = self.problem.customers, self.rules.stations
        speeds = [(node - customers - 1) // stations if node > customers else 0 for node in path]
        nodes = [node - speed * stations for node, speed in zip(path, speeds, strict=True)]
        return nodes, [kinds.FASTEST * (node > customers) for node in path] if self.fastest_only else speeds

    def _find_lone_routes(self) -> None:
        """By the best station insertion or, where that fails, by the exact search."""
        exact, best = LoneRounds(self.problem), self.rules._replace(arcs=kinds.ALL_ARCS, thorough=True)
        for customer in range(1, self.problem.customers + 1):
            tour = self.mended(joined([[customer]]), best, tidy=True)
            if tour is None and (route := exact.route(customer)):
                tour = self.mended(joined([self.path_of(route)]))
            if tour is not None:
                self.fleet.lone[customer, : len(tour.nodes)] = tour.nodes
                self.fleet.lone_sizes[customer], self.fleet.lone_costs[customer] = len(tour.nodes), tour.cost
