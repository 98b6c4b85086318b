"""The six ways in which the ALNS takes customers out of a tour. Its stops stay."""

from __future__ import annotations

import math

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import as_int, lean_kernel
from bexsp.routing.chargers.published.ground import DEPOT, END, Ground
from bexsp.routing.chargers.published.sigalns.bench import draw
from bexsp.routing.chargers.published.sigalns.parameters import (
    BIAS,
    DISTANCE_WEIGHT,
    RELATED_DISTANCE,
    RELATED_WEIGHT,
    SHORTFALL_WEIGHT,
)
from bexsp.routing.chargers.published.tours import NOTHING, NOWHERE, calls_at, drive, take
from bexsp.routing.search.chance import Chance, below, uniform

REMOVALS = 6
RANDOM, WORST, ADVANCED_WORST, RELATED, STATION, SINGLE_POINT = range(REMOVALS)


@lean_kernel
def remove_customers(
    ground: Ground, scenario: int, tour: Ints, operator: int, quota: int, removed: Ints, keys: Floats, chance: Chance
) -> int:
    """Move up to `quota` customers from the tour to `removed`, and return how many. `keys` is per place, to work in.

    SINGLE_POINT has no quota. In a tour without stops, it and STATION remove at random.
    """
    distance, van, weight = ground.distance, ground.vans[scenario], ground.weight[scenario]
    centre = 1 + below(chance, van.customers)  # to whom the others are related
    centre_route = route = size = as_int(0)
    site, sites = as_int(NOTHING), as_int(0)
    while tour[size] != END:
        node = tour[size]
        route += node == DEPOT
        if node == centre:
            centre_route = route
        # Each open site has the same chance, however often it is used.
        if node > van.customers and not calls_at(tour, as_int(0), size, node):
            sites += 1
            if below(chance, sites) == 0:
                site = node
        size += 1
    if site == NOTHING and operator >= STATION:
        operator = as_int(RANDOM)
    # Random keys need no further draw, and an infinite bias takes the least.
    bias = BIAS if WORST <= operator <= RELATED else math.inf

    for count in range(quota):
        start, route = as_int(0), 0
        while tour[start + 1] != END:
            route += 1
            end, has_stop = start + 1, False
            while tour[end] != DEPOT:
                has_stop |= tour[end] > van.customers
                end += 1
            short = 0.0
            if operator == ADVANCED_WORST:
                short = drive(distance, van, tour, start, as_int(NOWHERE), as_int(NOTHING)).short
            spared = (operator == SINGLE_POINT and not has_stop) or (
                operator == STATION and not calls_at(tour, start, end, site)
            )
            keys[start] = math.inf
            for place in range(start + 1, end):
                before, node, after = tour[place - 1], tour[place], tour[place + 1]
                if spared or node > van.customers:
                    key = math.inf
                elif operator == RELATED:
                    key = RELATED_DISTANCE * min(distance[centre, node] / ground.farthest, 1.0)
                    key += RELATED_WEIGHT * abs(weight[centre] - weight[node]) / van.weight_span
                    key += route != centre_route
                elif WORST <= operator <= ADVANCED_WORST:
                    key = distance[before, after] - distance[before, node] - distance[node, after]
                    if operator == ADVANCED_WORST:
                        key *= DISTANCE_WEIGHT
                    if short > 0:
                        without = drive(distance, van, tour, start, place, as_int(NOTHING))
                        key -= SHORTFALL_WEIGHT * (short - without.short)
                else:
                    key = uniform(chance)
                keys[place] = key
            start = end
        place = draw(keys, start, bias, chance)
        if place == NOWHERE:
            return count
        if operator == SINGLE_POINT:
            backwards, taken = uniform(chance) < 1 / 2, 0
            while DEPOT < tour[place] <= van.customers:
                removed[taken] = tour[place]
                take(tour, place)
                place -= backwards
                taken += 1
            return taken
        removed[count] = tour[place]
        take(tour, place)
    return quota
