"""The six ways in which the ALNS puts customers back: greedy, regret-2 and regret-3, each plain or advanced."""

from __future__ import annotations

import math

from bexsp.arrays import Ints
from bexsp.engine.kernels import as_int, lean_kernel, lean_step
from bexsp.routing.chargers.published.ground import DEPOT, END, Ground
from bexsp.routing.chargers.published.sigalns.bench import Bench
from bexsp.routing.chargers.published.sigalns.parameters import DISTANCE_WEIGHT, SHORTFALL_WEIGHT
from bexsp.routing.chargers.published.tours import NOTHING, NOWHERE, TINY, drive, put

INSERTIONS = 6
GREEDY, REGRET_2, REGRET_3, ADVANCED_GREEDY, ADVANCED_REGRET_2, ADVANCED_REGRET_3 = range(INSERTIONS)


@lean_kernel
def insert_customers(ground: Ground, scenario: int, bench: Bench, operator: int, count: int) -> None:
    """Put the first `count` removed customers into the trial tour. A new route is always on offer."""
    tour, removed, starts, cost, offset = bench
    advanced, looks_ahead = operator >= ADVANCED_GREEDY, operator % ADVANCED_GREEDY
    routes, end = as_int(0), as_int(0)
    while tour[end + 1] != END:
        starts[routes] = end
        end = _price_route(ground, scenario, bench, routes, count, advanced)
        routes += 1

    route = routes - 1
    while count:
        if route == routes - 1:  # the last route is the empty one, until it gets a customer
            tour[end + 1], tour[end + 2], starts[routes] = DEPOT, END, end
            end = _price_route(ground, scenario, bench, routes, count, advanced)
            routes += 1
        chosen, most_regret, least_cost = 0, -1.0, math.inf
        for index in range(count):
            best_route, best, second, third = routes - 1, math.inf, math.inf, math.inf
            for other in range(routes):
                here = cost[removed[index], other]
                if here < best:
                    best_route, best, second, third = other, here, best, second
                elif here < third:
                    second, third = min(here, second), max(here, second)
            regret = (second - best if looks_ahead >= REGRET_2 else 0.0) + (
                third - best if looks_ahead >= REGRET_3 else 0.0
            )
            if regret > most_regret or (regret == most_regret and best < least_cost):
                chosen, route, most_regret, least_cost = index, best_route, regret, best
        customer = removed[chosen]
        put(tour, starts[route] + offset[customer, route], customer)
        for later in range(route + 1, routes):
            starts[later] += 1
        end += 1
        count -= 1
        removed[chosen] = removed[count]
        _price_route(ground, scenario, bench, route, count, advanced)
    _drop_empty_routes(tour, ground.vans[scenario].customers)


@lean_step
def _price_route(ground: Ground, scenario: int, bench: Bench, route: int, count: int, advanced: bool) -> int:
    """Find each waiting customer's best place in this route. Returns the route's end."""
    distance, van, tour, start = ground.distance, ground.vans[scenario], bench.trial, bench.starts[route]
    now = drive(distance, van, tour, start, as_int(NOWHERE), as_int(NOTHING))
    free = van.load_limit + TINY
    for place in range(start + 1, now.end):
        free -= ground.weight[scenario, tour[place]]
    is_new = now.end == start + 1
    for index in range(count):
        customer, best = bench.removed[index], math.inf
        for place in range(start + 1, now.end + 1 if is_new or ground.weight[scenario, customer] <= free else 0):
            before, after = tour[place - 1], tour[place]
            cost = distance[before, customer] + distance[customer, after] - distance[before, after]
            if now.length + cost > van.longest + TINY and not is_new:
                continue
            if advanced:
                cost = DISTANCE_WEIGHT * cost - SHORTFALL_WEIGHT * now.short
                if cost < best:
                    cost += SHORTFALL_WEIGHT * drive(distance, van, tour, start, place, customer).short
            if cost < best:
                best, bench.offset[customer, route] = cost, place - start
        bench.cost[customer, route] = best
    return now.end


@lean_step
def _drop_empty_routes(tour: Ints, customers: int) -> None:
    """Those without a customer go, with their stops."""
    read = written = kept = 1
    serves = False
    while tour[read] != END:
        node = tour[read]
        tour[written] = node
        read += 1
        written += 1
        if node == DEPOT:
            kept = written = written if serves else kept
            serves = False
        else:
            serves |= node <= customers
    tour[kept] = END
