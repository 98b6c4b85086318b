"""The compiled loop of the search: remove strings of customers, put them back greedily, and accept or undo.

Its steps are inlined, since numba would otherwise optimise the pricers again at every level of calls.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.kernels import inlined, lean_kernel
from bexsp.routing.model import DEPOT
from bexsp.routing.search.chance import Chance, below, uniform
from bexsp.routing.search.ruin import UNSERVED, cut_strings
from bexsp.routing.waiting.fleet import Fleet, Paths, copy_path, restation, settle
from bexsp.routing.waiting.inserting import NOWHERE, Shortlist, cheapest_place
from bexsp.routing.waiting.stations import price
from bexsp.routing.waiting.tables import DEMAND, DUE, READY, Tables, plain_int

_MEAN_REMOVED, _LONGEST_STRING = 10.0, 10.0
_RESTATION_SHARE = 0.3  # of ruined routes, whose stations are chosen anew before anyone is put back
_SORTINGS = 8  # of which the first three are random
_BY_DEMAND, _FARTHEST, _NARROWEST, _EARLIEST, _LATEST = range(3, _SORTINGS)

# The entries of `Search.scores`, each for the accepted plan but the last.
COST, MISSING, LEAST_COST = range(3)


class Search(NamedTuple):
    """One thread's state, beside its `Fleet`. The search's tables have no price for a van: that is `Aim.fee`."""

    accepted: Paths
    best: Paths
    scores: Floats
    lone: Paths  # [customer - 1]: a round of its own
    lone_cost: Floats  # [customer - 1]; infinite if there is none
    near: Ints
    absences: Floats  # [customer]: how often it was left out while a van was being saved
    waiting: Ints
    keys: Floats
    cut: Ints
    listed: Shortlist
    chance: Chance


class Aim(NamedTuple):
    """What a batch of iterations is after."""

    vans: int  # at most
    fee: float  # for each van
    penalty: float  # for each customer who is left out
    temperature: float
    squeezing: bool  # accept by who is left out, not by cost, and end once nobody is


@inlined
def _ruin(tables: Tables, fleet: Fleet, search: Search) -> int:
    """Return how many routes are left."""
    route_of, trial, routes, served = fleet.orders.route_of, fleet.trial, 0, 0
    for route in range(tables.customers):
        routes, served = routes + (fleet.orders.size[route] > 0), served + fleet.orders.size[route]
    near = search.near[1 + below(search.chance, tables.customers)]
    longest = min(_LONGEST_STRING, served / max(routes, 1))
    cuts = cut_strings(fleet.orders, near, _MEAN_REMOVED, longest, search.chance, search.waiting, search.cut)[1]
    for index in range(cuts):
        route, length, cost = search.cut[index], plain_int(0), np.inf
        for k in range(fleet.paths.length[route]):
            node = fleet.paths.nodes[route, k]
            if node == DEPOT or node > tables.customers or route_of[node] != UNSERVED:
                trial[length] = node
                length += 1
        if fleet.orders.size[route]:
            if uniform(search.chance) >= _RESTATION_SHARE:
                cost = price(tables, trial, length, fleet.room.calls, -np.inf)
            if cost == np.inf:
                cost, length = restation(tables, fleet, length)
        if cost == np.inf:
            for place in range(1, fleet.orders.size[route] + 1):
                route_of[fleet.orders.visits[route, place]] = UNSERVED
            routes, length = routes - 1, plain_int(0)
        settle(tables, fleet, route, trial, length)
    return routes


@inlined
def _line_up(tables: Tables, fleet: Fleet, search: Search) -> int:
    """Sort the unserved customers into `search.waiting` by a rule drawn at random. Return how many they are."""
    nodes, sorting, count = tables.nodes, below(search.chance, _SORTINGS), 0
    for customer in range(1, tables.customers + 1):
        if fleet.orders.route_of[customer] != UNSERVED:
            continue
        key = uniform(search.chance)
        if sorting == _BY_DEMAND:
            key -= nodes[customer, DEMAND]
        elif sorting == _FARTHEST:
            key = -tables.distance[DEPOT, customer]
        elif sorting == _NARROWEST:
            key += nodes[customer, DUE] - nodes[customer, READY]
        elif sorting == _EARLIEST:
            key += nodes[customer, READY]
        elif sorting == _LATEST:
            key -= nodes[customer, DUE]
        place, count = count, count + 1
        while place and key < search.keys[place - 1]:
            search.keys[place], search.waiting[place] = search.keys[place - 1], search.waiting[place - 1]
            place -= 1
        search.keys[place], search.waiting[place] = key, customer
    return count


@inlined
def _recreate(tables: Tables, fleet: Fleet, search: Search, aim: Aim, routes: int) -> None:
    for index in range(_line_up(tables, fleet, search)):
        customer = search.waiting[index]
        alone = aim.fee + search.lone_cost[customer - 1] if routes < aim.vans else np.inf
        route, length = cheapest_place(tables, fleet, customer, alone, search.listed, search.chance)
        if route == NOWHERE and alone < np.inf:
            route, length, routes = 0, search.lone.length[customer - 1], routes + 1
            while fleet.paths.length[route]:
                route += 1
            copy_path(search.lone.nodes[customer - 1], search.listed.path, length)
        if route != NOWHERE:
            settle(tables, fleet, route, search.listed.path, length)
    for route in range(tables.customers):
        if fleet.touched[route] and fleet.paths.length[route] > fleet.orders.size[route] + 2:
            copy_path(fleet.paths.nodes[route], fleet.trial, fleet.paths.length[route])
            cost, length = restation(tables, fleet, fleet.paths.length[route])
            if cost < fleet.cost[route]:
                settle(tables, fleet, route, fleet.trial, length)


@inlined
def _conclude(tables: Tables, fleet: Fleet, accepted: Paths, accept: bool) -> None:
    """Make the touched routes of the fleet and of the accepted plan agree, one way or the other."""
    for route in range(tables.customers):
        if fleet.touched[route] and not accept:
            for place in range(1, fleet.orders.size[route] + 1):
                fleet.orders.route_of[fleet.orders.visits[route, place]] = UNSERVED
    for route in range(tables.customers):
        if fleet.touched[route] and accept:
            accepted.length[route] = fleet.paths.length[route]
            copy_path(fleet.paths.nodes[route], accepted.nodes[route], accepted.length[route])
        elif fleet.touched[route]:
            settle(tables, fleet, route, accepted.nodes[route], accepted.length[route])
        fleet.touched[route] = False


@lean_kernel
def iterate(tables: Tables, fleet: Fleet, search: Search, aim: Aim, iterations: int, halt: Flags) -> int:
    """Take so many steps at most, and return how many. The cheapest plan met is kept in `search.best`."""
    scores, route_of = search.scores, fleet.orders.route_of
    for done in range(1, iterations + 1):
        absences = 0.0  # of those left out before the step, less those left out after it
        for customer in range(1, tables.customers + 1):
            if route_of[customer] == UNSERVED:
                search.absences[customer] += 1
                absences += search.absences[customer]
        _recreate(tables, fleet, search, aim, _ruin(tables, fleet, search))
        cost, missing = 0.0, 0
        for route in range(tables.customers):
            if fleet.paths.length[route]:
                cost += aim.fee + fleet.cost[route]
        for customer in range(1, tables.customers + 1):
            if route_of[customer] == UNSERVED:
                cost, missing, absences = cost + aim.penalty, missing + 1, absences - search.absences[customer]
        accept = cost < scores[COST] - aim.temperature * math.log(1 - uniform(search.chance))
        if aim.squeezing:
            accept = missing < scores[MISSING] or absences > 0 or (absences == 0 and accept)
        _conclude(tables, fleet, search.accepted, accept)
        if accept:
            scores[COST], scores[MISSING] = cost, missing
        if accept and cost < scores[LEAST_COST]:
            scores[LEAST_COST] = cost
            for route in range(tables.customers):
                search.best.length[route] = fleet.paths.length[route]
                copy_path(fleet.paths.nodes[route], search.best.nodes[route], fleet.paths.length[route])
        if halt[0] or (aim.squeezing and not scores[MISSING]):
            return done
    return iterations
