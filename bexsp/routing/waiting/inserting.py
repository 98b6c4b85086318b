"""Find the cheapest place for a customer. A quick estimate ranks all places, and the first few are priced in full."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import inlined, lean_step
from bexsp.routing.model import DEPOT
from bexsp.routing.search.chance import Chance, uniform
from bexsp.routing.waiting.fleet import IDLE, LATEST, LEAVES, STARTS, Fleet, copy_path, longest_path, restation
from bexsp.routing.waiting.pricing import SLACK, first_short
from bexsp.routing.waiting.stations import price
from bexsp.routing.waiting.tables import DEMAND, DUE, READY, SERVICE, Tables

NOWHERE = -1

_PRICED = 12  # places for each customer; more find a cheaper one, in fewer iterations
_RESTATIONED = 3  # of those, for which the stations may be chosen anew, which is far dearer
_BLINK = 0.01  # the share of places that are overlooked, for variety


class Shortlist(NamedTuple):
    """Working space: the most promising places, best first, and the best path so far."""

    estimate: Floats
    route: Ints
    position: Ints  # of the node that would follow the customer
    path: Ints


def new_shortlist(customers: int) -> Shortlist:
    """For one thread."""
    routes, positions = np.zeros((2, _PRICED), np.int64)
    return Shortlist(np.zeros(_PRICED), routes, positions, np.zeros(longest_path(customers), np.int64))


@lean_step
def _rank_places(tables: Tables, fleet: Fleet, customer: int, enough: float, listed: Shortlist, chance: Chance) -> None:
    """By what the detour, its wages and the lateness of the customer and the next would add, if less than `enough`."""
    distance, time, nodes, timing, paths = tables.distance, tables.time, tables.nodes, fleet.timing, fleet.paths.nodes
    ready, due, service = nodes[customer, READY], nodes[customer, DUE], nodes[customer, SERVICE]
    for rank in range(_PRICED):
        listed.estimate[rank], listed.route[rank] = enough, NOWHERE
    for route in range(len(fleet.load)):
        if fleet.load[route] + nodes[customer, DEMAND] > tables.load_limit + SLACK:
            continue
        for k in range(1, fleet.paths.length[route]):
            before, after = paths[route, k - 1], paths[route, k]
            left = timing[route, k - 1, LEAVES]
            start = max(left + time[before, customer], ready)
            arrival = start + service + time[customer, after]
            if arrival > timing[route, k, LATEST] + SLACK or (start > due + SLACK and not tables.timed):
                continue
            late = max(start - due, 0.0)
            if after != DEPOT:
                late += max(arrival - max(timing[route, k, STARTS], nodes[after, DUE]), 0.0)
            delay = max(arrival - left - time[before, after] - timing[route, k, IDLE], 0.0)
            detour = distance[before, customer] + distance[customer, after] - distance[before, after]
            estimate = tables.distance_price * detour + tables.driver_price * delay + tables.lateness_price * late
            rank = _PRICED - 1
            if estimate < listed.estimate[rank] and uniform(chance) >= _BLINK:
                while rank and estimate < listed.estimate[rank - 1]:
                    listed.estimate[rank], listed.route[rank] = listed.estimate[rank - 1], listed.route[rank - 1]
                    listed.position[rank] = listed.position[rank - 1]
                    rank -= 1
                listed.estimate[rank], listed.route[rank], listed.position[rank] = estimate, route, k


@inlined
def cheapest_place(
    tables: Tables, fleet: Fleet, customer: int, enough: float, listed: Shortlist, chance: Chance
) -> tuple[int, int]:
    """The route that takes the customer for the least, and its length; NOWHERE if none does for less than `enough`.

    Its new path is left in `listed.path`.
    """
    _rank_places(tables, fleet, customer, enough, listed, chance)
    best_route, best_length, restationed, trial = NOWHERE, 0, 0, fleet.trial
    for rank in range(_PRICED):
        route, position = listed.route[rank], listed.position[rank]
        if route == NOWHERE or listed.estimate[rank] >= enough:
            break
        length = fleet.paths.length[route] + 1
        for k in range(length - 1):
            trial[k + (k >= position)] = fleet.paths.nodes[route, k]
        trial[position] = customer
        cost = price(tables, trial, length, fleet.room.calls, fleet.cost[route] + enough)
        # Other stations mostly help the range. They are tried for lateness only while the customer has no place.
        may_restation = cost == np.inf and restationed < _RESTATIONED
        if may_restation and (best_route == NOWHERE or first_short(tables, trial, length)):
            cost, length = restation(tables, fleet, length)
            restationed += 1
        if cost - fleet.cost[route] < enough:
            enough, best_route, best_length = cost - fleet.cost[route], route, length
            copy_path(trial, listed.path, length)
    return best_route, best_length
