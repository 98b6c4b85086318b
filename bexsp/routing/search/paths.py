"""From an order of customers to a route with its stations, chargers and amounts."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from bexsp.arrays import Floats, Indices, Ints
from bexsp.engine.kernels import as_int, lean_kernel
from bexsp.routing.charges import with_charges
from bexsp.routing.model import CHARGER_TIMES, DEPOT, Route
from bexsp.routing.published.route_milp import best_charges
from bexsp.routing.search.detours import FIRST, LAST, MOST_WAYS, START, UNKNOWN, Detours, find_ways, new_detours
from bexsp.routing.search.labels import COST, ORIGIN, WAY_CODES, extend, new_label_sets
from bexsp.routing.search.network import BACKWARD, FORWARD, TOLERANCE, Network
from bexsp.routing.search.prices import PARENT, SPEED, STATION, Pricing, new_pricing, surcharge
from bexsp.routing.search.walk import Ground, Order

NO_STATION = -1

_FIRST_CALL, _LAST_CALL, _CHARGER = range(3)
_WIDTH = 64  # labels a customer: more than any search keeps, so that what it found is found again
_PRICE_STEPS = 8
_REMEMBERED = 4096


class Paths:
    """One thread's translator. `route(order)` is None if no van can drive it."""

    def __init__(self, ground: Ground) -> None:
        customers = ground.problem.customers
        self._ground = ground
        self._detours = new_detours(ground.stations, MOST_WAYS)
        self._labels = new_label_sets(ground.network, customers + 2, _WIDTH)
        self._pricing = new_pricing(customers, _PRICE_STEPS if ground.priced else 0)
        self.route = lru_cache(_REMEMBERED)(self._route)

    def _route(self, order: Order) -> Route | None:
        ground, stations = self._ground, self._ground.stations
        visits = np.array([DEPOT, *order, DEPOT], np.int32)
        calls = np.zeros((len(visits), _CHARGER + 1), np.int64)
        if not _trace(ground.network, self._detours, self._labels, self._pricing, visits, calls):
            return None
        path, speeds = [], []
        for node, (station, last, speed) in zip(visits[1:].tolist(), calls[1:].tolist(), strict=True):
            while station != NO_STATION:
                path.append(stations.first_node + station)
                speeds.append(speed)
                station = NO_STATION if station == last else int(stations.next_hop[station, last])
            if node != DEPOT:
                path.append(node)
                speeds.append(0)
        route = self._charged(path, speeds)
        return route and self._without_needless_calls(route)

    def _charged(self, path: list[int], speeds: list[int]) -> Route | None:
        problem = self._ground.problem
        return best_charges(problem, path, speeds) if any(speeds) else with_charges(problem, path)

    def _without_needless_calls(self, route: Route) -> Route:
        """A station on the way costs no length, so the labels may call there where one stop fewer would do."""
        for place in reversed(range(len(route))):
            call, rest = route[place], route[:place] + route[place + 1 :]
            if call.node not in self._ground.problem.stations or (self._ground.priced and call.charge > 0):
                continue
            if self._length(rest) <= self._length(route) + TOLERANCE:
                route = self._charged([call.node for call in rest], [call.charger for call in rest]) or route
        return route

    def _length(self, route: Route) -> float:
        nodes = [DEPOT, *(call.node for call in route), DEPOT]
        return float(self._ground.problem.distance[nodes[:-1], nodes[1:]].sum())


@lean_kernel
def _trace(network: Network, detours: Detours, labels: Floats, pricing: Pricing, visits: Indices, calls: Ints) -> bool:
    """Write into `calls` the first and the last station before each place, and the charger."""
    last_place, home = len(visits) - 1, labels.shape[1] - 1
    for side in range(2):
        for step in range(last_place):
            place = step if side == FORWARD else last_place - step
            here, there = as_int(visits[place]), as_int(visits[place + (1 if side == FORWARD else -1)])
            if not extend(network, detours, side, here, there, labels[side, here], labels[side, there or home]):
                return False
    driven, label = labels[BACKWARD, home, 1, COST], 1
    for place in range(last_place, 0, -1):
        here, there = as_int(visits[place - 1]), as_int(visits[place])
        label, way = divmod(int(labels[FORWARD, there or home, label, ORIGIN]), WAY_CODES)
        if detours.rows[here, there, START] == UNKNOWN:
            find_ways(network, detours, here, there)
        row = detours.rows[here, there, START] + way - 1
        calls[place, _FIRST_CALL] = detours.ways[row, FIRST] if way else NO_STATION
        calls[place, _LAST_CALL] = detours.ways[row, LAST] if way else NO_STATION
        calls[place, _CHARGER] = len(CHARGER_TIMES) - 1 if way and pricing.steps else 0
    pricing.counts[last_place] = label = 0
    if pricing.steps:
        surcharge(network, detours, labels, visits, driven, np.inf, pricing)
    for place in range(last_place if pricing.counts[last_place] else 0, 0, -1):
        chosen = pricing.labels[place, label]
        calls[place, _FIRST_CALL] = (
            NO_STATION if chosen[STATION] == DEPOT else chosen[STATION] - detours.stations.first_node
        )
        calls[place, _LAST_CALL], calls[place, _CHARGER], label = (
            calls[place, _FIRST_CALL],
            chosen[SPEED],
            int(chosen[PARENT]),
        )
    return True
