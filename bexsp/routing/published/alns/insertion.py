"""Customer insertion: greedy, by regret, by time or by zone, as the rules say."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.kernels import lean_kernel, lean_step, merged_step
from bexsp.routing.model import DEPOT
from bexsp.routing.published.alns.pricing import least, price
from bexsp.routing.published.alns.rules import ANYWHERE, FASTEST, TIMED, Fleet, Room, Rules
from bexsp.routing.published.alns.stations import add_stations, copy_with
from bexsp.routing.waiting.pricing import SLACK, START
from bexsp.routing.waiting.tables import DEMAND, DUE, READY, SERVICE, Tables

_OTHER_ZONE = 1e9  # on the score of a route that does not touch the zone
_LAST_RESORT = 1e12  # on the score of a new route
_TIE = 1e-4  # the weight of cost beside duration, which idle time often leaves unchanged


@merged_step
def _find_detours(tables: Tables, rules: Rules, fleet: Fleet, path: Ints, size: int, customer: int) -> bool:
    """Write the cost of the detour before each position; infinite where it misses a window even without charging."""
    nodes, time, distance, soft = tables.nodes, tables.time, tables.distance, rules.charging == TIMED
    latest, load = nodes[DEPOT, DUE], nodes[customer, DEMAND]
    for k in range(size - 1, 0, -1):
        load += nodes[path[k], DEMAND]
        fleet.latest[k] = latest = latest if soft else min(latest, nodes[path[k], DUE])
        latest -= nodes[path[k - 1], SERVICE] + time[path[k - 1], path[k]]
    if load > tables.load_limit + SLACK:
        return False
    leaves, fits = nodes[DEPOT, READY], False
    for k in range(1, size):
        before, after = path[k - 1], path[k]
        start = max(leaves + time[before, customer], nodes[customer, READY])
        in_time = start + nodes[customer, SERVICE] + time[customer, after] <= fleet.latest[k] + SLACK
        fleet.detours[k] = np.inf
        if in_time and (soft or start <= nodes[customer, DUE] + SLACK):
            way = distance[before, customer] + distance[customer, after] - distance[before, after]
            fleet.detours[k], fits = tables.distance_price * way, True
        leaves = max(leaves + time[before, after], nodes[after, READY]) + nodes[after, SERVICE]
    return fits


@lean_step
def _best_insertion(
    tables: Tables, rules: Rules, room: Room, fleet: Fleet, route: int, customer: int
) -> tuple[float, int]:
    """The score of the best position, with any stations that it needs, and the size of its path in `fleet.best`."""
    path, size = fleet.paths[route], fleet.sizes[route]
    best, best_size, old_cost, old_return = np.inf, 0, fleet.costs[route], fleet.returns[route]
    if old_cost == np.inf or not _find_detours(tables, rules, fleet, path, size, customer):
        return best, best_size
    if not rules.opens_last:
        best = fleet.lone_costs[customer]
    cost_weight, time_weight = (_TIE, 1.0) if rules.by_time else (1.0, 0.0)
    while True:
        position = 1
        for k in range(2, size):
            if fleet.detours[k] < fleet.detours[position]:
                position = k
        if cost_weight * fleet.detours[position] >= best:
            return best if best_size else np.inf, best_size
        fleet.detours[position] = np.inf
        for upgraded in range(2 if rules.slowest == FASTEST else 1):
            copy_with(path, size, room.trial, position, customer)
            cost, back = least(tables, rules, room.trial, size + 1)
            bound = cost_weight * (cost - old_cost) + time_weight * (back - old_return)
            if not bound < best:
                break
            for k in range(upgraded * size):  # the route's own chargers were too slow
                while tables.customers < room.trial[k] <= tables.customers + FASTEST * rules.stations:
                    room.trial[k] += rules.stations
            new_size, cost = add_stations(tables, rules, room, size + 1, (best - bound) / cost_weight)
            if cost < np.inf:
                score = cost_weight * (cost - old_cost) + time_weight * (room.calls[new_size - 1, START] - old_return)
                if score < best:
                    best, best_size = score, new_size
                    for k in range(new_size):
                        fleet.best[k] = room.trial[k]
                break


@lean_step
def _score_route(tables: Tables, rules: Rules, room: Room, fleet: Fleet, route: int, waiting: Ints) -> None:
    path, size = fleet.paths[route], fleet.sizes[route]
    fleet.costs[route] = price(tables, rules, room, path, size).cost
    fleet.returns[route] = room.calls[size - 1, START]
    penalty = 0.0 if rules.zone == ANYWHERE else _OTHER_ZONE
    for k in range(size):
        if fleet.zones[path[k]] == rules.zone:
            penalty = 0.0
    for customer in waiting:
        fleet.scores[customer, route] = penalty + _best_insertion(tables, rules, room, fleet, route, customer)[0]


@merged_step
def _next_move(rules: Rules, fleet: Fleet, routes: int, waiting: Ints) -> tuple[int, int]:
    """The index of the customer who goes next, or -1, and its route. The route `routes` is a new one."""
    chosen, chosen_route, most_regret, least_score = -1, 0, -1.0, np.inf
    for index in range(len(waiting)):
        customer, best_route = waiting[index], routes
        first = second = third = fleet.lone_costs[customer] + (_LAST_RESORT if rules.opens_last else 0.0)
        for route in range(routes):
            score = fleet.scores[customer, route]
            if score < first:
                first, second, third, best_route = score, first, second, route
            elif score < third:
                second, third = min(score, second), max(score, second)
        regret = 0.0
        if rules.regret > 1:
            regret = np.inf if best_route == routes else (second if rules.regret == 2 else third) - first
        if first < np.inf and (regret > most_regret or (regret == most_regret and first < least_score)):
            chosen, chosen_route, most_regret, least_score = index, best_route, regret, first
    return chosen, chosen_route


@lean_kernel
def insert(
    tables: Tables, rules: Rules, room: Room, fleet: Fleet, tour: Ints, waiting: Ints, most_routes: int, filled: Ints
) -> tuple[int, int]:
    """Write the tour with the customers to `filled`. Return its size, and how many are left at the head of `waiting`.

    It ends early when the next customer needs a route beyond `most_routes`, or when the run halts.
    """
    routes, size, left = 0, 1, len(waiting)
    for k in range(1, len(tour)):
        fleet.paths[routes, size], size = tour[k], size + 1
        if tour[k] == DEPOT:
            fleet.sizes[routes], routes, size = size, routes + 1, 1
    changed, changed_end = 0, routes
    while left and not fleet.halt[0]:
        for route in range(changed, changed_end):
            _score_route(tables, rules, room, fleet, route, waiting[:left])
        index, changed = _next_move(rules, fleet, routes, waiting[:left])
        if index < 0 or changed >= most_routes:
            break
        customer, left, changed_end = waiting[index], left - 1, changed + 1
        waiting[index] = waiting[left]
        if changed == routes:
            path, size, routes = fleet.lone[customer], fleet.lone_sizes[customer], routes + 1
        else:
            path, size = fleet.best, _best_insertion(tables, rules, room, fleet, changed, customer)[1]
        fleet.sizes[changed] = size
        for k in range(size):
            fleet.paths[changed, k] = path[k]
    filled[0], size = DEPOT, 1
    for route in range(routes):
        if size + fleet.sizes[route] > len(filled):
            return 1, len(waiting)
        for k in range(1, fleet.sizes[route]):
            filled[size], size = fleet.paths[route, k], size + 1
    return size, left
