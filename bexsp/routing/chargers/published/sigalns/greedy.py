"""Iterated greedy: take every charging stop out of a tour, and put stops back where the range runs out."""

from __future__ import annotations

import math

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import as_int, lean_kernel, lean_step
from bexsp.routing.chargers.published.ground import DEPOT, END, Ground, Van
from bexsp.routing.chargers.published.sigalns.bench import draw
from bexsp.routing.chargers.published.sigalns.parameters import BIAS, DETOUR_WEIGHT
from bexsp.routing.chargers.published.tours import (
    NOTHING,
    NOWHERE,
    TINY,
    Drive,
    calls_at,
    drive,
    drop_spare_stops,
    put,
    take,
)
from bexsp.routing.search.chance import Chance

_LEAST_GAIN = 1e-3  # of the full range; ever smaller gains would pile up stops at one site
_LONE_TRIES = 30  # for a route that cannot be split
_NO_BIAS = 1.0
_PLACES = 0  # the row of the table that has each place's best price


@lean_kernel
def put_stops_back(
    ground: Ground, scenario: int, tour: Ints, price: Floats, gain_weight: float, table: Floats, chance: Chance
) -> None:
    """The `price` of each site that the tour comes to use is set to 0. `table` is [customers + 2, nodes], to work in.

    A route that no site helps is split. One with a single customer is tried again with unbiased draws, and in the end
    left short.
    """
    distance, van = ground.distance, ground.vans[scenario]
    start, tries, size = as_int(0), 0, 0
    while tour[size] != END:
        size += 1
    room = len(tour) - size - 3 * van.customers  # for stops; splits and the ALNS add depots
    room += _strip(van, tour, start, size)
    while tour[start + 1] != END:
        now = drive(distance, van, tour, start, as_int(NOWHERE), as_int(NOTHING))
        if now.short > 0:
            bias = _NO_BIAS if tries else BIAS
            if room > 0 and _add_stop(distance, van, tour, start, now, price, gain_weight, table, bias, chance):
                room -= 1
                continue
            customers = served = 0
            for place in range(start + 1, now.end):
                customers += tour[place] <= van.customers
                served += tour[place] <= van.customers and place < now.breaking
            if customers > 1 or tries < _LONE_TRIES:
                room += _strip(van, tour, start, now.end)
                if customers > 1:
                    put(tour, start + 1 + (served if 0 < served < customers else customers // 2), as_int(DEPOT))
                else:
                    tries += 1
                continue
        end = drop_spare_stops(distance, van, tour, start).end
        for place in range(start + 1, end):
            price[tour[place]] = 0.0
        start, tries = end, 0


@lean_step
def _strip(van: Van, tour: Ints, start: int, end: int) -> int:
    """Remove the stops between these places, and return how many there were."""
    stops = 0
    for place in range(end - 1, start, -1):
        if tour[place] > van.customers:
            take(tour, place)
            stops += 1
    return stops


@lean_step
def _add_stop(
    distance: Floats,
    van: Van,
    tour: Ints,
    start: int,
    now: Drive,
    price: Floats,
    gain_weight: float,
    table: Floats,
    bias: float,
    chance: Chance,
) -> bool:
    """Put a stop between the last one and the breaking point, and say whether any helps.

    The source also charges for range missing at the site. None is, since only sites within reach are listed.
    """
    if now.breaking == NOWHERE:
        return False
    first = now.breaking
    while DEPOT < tour[first - 1] <= van.customers:
        first -= 1
    least_gain = min(_LEAST_GAIN * van.full_range, now.worst / 2)
    for place in range(first, now.breaking + 1):
        row, best = place - first + 1, math.inf
        for site in range(len(price)):
            table[row, site] = math.inf
            if site <= van.customers or price[site] == math.inf or distance[tour[place - 1], site] > van.full_range:
                continue
            then = drive(distance, van, tour, start, place, site)
            gain = now.short - then.short
            if gain >= least_gain and then.length <= van.longest + TINY and then.breaking != start:
                gain *= (1 + now.worst) / (1 + then.worst)
                building = 0.0 if calls_at(tour, start, now.end, site) else price[site]
                table[row, site] = DETOUR_WEIGHT * (then.length - now.length) - gain_weight * gain + building
                best = min(best, table[row, site])
        table[_PLACES, place - first] = best
    offset = draw(table[_PLACES], now.breaking + 1 - first, bias, chance)
    if offset == NOWHERE:
        return False
    put(tour, first + offset, draw(table[offset + 1], len(price), bias, chance))
    return True
