"""Tours, and what the published heuristics all do with them.

A *tour* is one scenario's routes in a row: the depot, a route, the depot, the next route, and so on to the depot and
then END. A *place* is an index in it, and a route's *start* is the place of the depot before it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import as_int, lean_kernel, lean_step
from bexsp.routing.chargers.published.ground import DEPOT, END, Ground, Van

NOWHERE = NOTHING = -1  # no place, and no node
TINY = 1e-9  # of a distance or a load; less is rounding


class Drive(NamedTuple):
    """A route, replayed with a range that may go negative."""

    length: float
    short: float  # the sum of the range missing at each node, and of the length above the limit. 0 if it is feasible
    worst: float  # the most range that is missing at a node
    breaking: int  # the first place where range is missing, or NOWHERE. The route's start stands for an extra node
    end: int  # the place of the depot after the route


class Bill(NamedTuple):
    """A tour's costs. `driving` is weighted by its scenario's probability."""

    building: float
    driving: float
    short: float


@lean_step
def drive(distance: Floats, van: Van, tour: Ints, start: int, place: int, extra: int) -> Drive:
    """Replay a route as if the node `extra` came before `place` or, with NOTHING, as if that place were left out.

    A second call at a site, where that is not allowed, makes it infinitely short.
    """
    here, at, breaking = as_int(DEPOT), start + 1, as_int(NOWHERE)
    left, length, short, worst = van.start_range, 0.0, 0.0, 0.0
    while True:
        is_extra = at == place
        if is_extra:
            place = as_int(NOWHERE)
            if extra == NOTHING:
                at += 1
                continue
        node = extra if is_extra else tour[at]
        length += distance[here, node]
        left -= distance[here, node]
        if left < -TINY:
            short -= left
            worst = max(worst, -left)
            if breaking == NOWHERE:
                breaking = start if is_extra else at
        if node == DEPOT:
            if length > van.longest + TINY:
                short += length - van.longest
            return Drive(length, short, worst, breaking, at)
        if node > van.customers:
            if node != here:  # a stop has a fixed length, so two in a row at one site are one
                left = min(van.full_range, max(left, van.m1 * left + van.from_empty))
            if not van.revisits and (calls_at(tour, start, at, node) or (node == extra and not is_extra)):
                short = math.inf
        here = node
        at += not is_extra


@lean_step
def calls_at(tour: Ints, start: int, end: int, site: int) -> bool:
    """Whether the site lies between these two places."""
    found = False
    while start < end:
        found |= tour[start] == site
        start += 1
    return found


@lean_step
def put(tour: Ints, place: int, node: int) -> None:
    """Insert the node before this place."""
    while node != END:
        tour[place], node = node, tour[place]
        place += 1
    tour[place] = END


@lean_step
def take(tour: Ints, place: int) -> None:
    """Remove the node at this place."""
    while tour[place] != END:
        tour[place] = tour[place + 1]
        place += 1


@lean_step
def copy_tour(source: Ints, target: Ints, place: int) -> int:
    """Write the source into the target from this place on, and return the place of its END there."""
    read = 0
    while source[read] != END:
        target[place + read] = source[read]
        read += 1
    target[place + read] = END
    return place + read


@lean_step
def drop_spare_stops(distance: Floats, van: Van, tour: Ints, start: int) -> Drive:
    """Delete the stops that a route can do without, the longest detour first. Returns the route as it then is."""
    while True:
        now = drive(distance, van, tour, start, as_int(NOWHERE), as_int(NOTHING))
        spare, shortest = as_int(NOWHERE), now.length + TINY
        for place in range(start + 1, now.end):
            if tour[place] > van.customers:
                without = drive(distance, van, tour, start, place, as_int(NOTHING))
                if without.short == 0 and without.length < shortest:
                    spare, shortest = place, without.length
        if spare == NOWHERE:
            return now
        take(tour, spare)


@lean_kernel
def bill_of(ground: Ground, scenario: int, tour: Ints, price: Floats, uses: Ints) -> Bill:
    """What the tour costs at these prices of the sites. `uses` is filled with the calls at each."""
    van = ground.vans[scenario]
    for node in range(len(uses)):
        uses[node] = 0
    start, building, length, short = as_int(0), 0.0, 0.0, 0.0
    while tour[start + 1] != END:
        route = drive(ground.distance, van, tour, start, as_int(NOWHERE), as_int(NOTHING))
        length += route.length
        short += route.short
        for place in range(start + 1, route.end):
            node = tour[place]
            if node > van.customers:
                building += 0.0 if uses[node] else price[node]
                uses[node] += 1
        start = route.end
    return Bill(building, van.share * length, short)
