"""Choose a route's stations for a given order of customers. An order is a path of `pricing` with no station."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import lean_kernel, lean_step
from bexsp.routing.model import DEPOT
from bexsp.routing.waiting.pricing import (
    SLACK,
    level_after,
    new_calls,
    price_planned,
    price_timed,
    time_to_reach,
    timed_wait,
)
from bexsp.routing.waiting.risk import expected_recourse
from bexsp.routing.waiting.tables import DUE, LEVELS, MEAN_WAIT, READY, SERVICE, TIMES, Tables, plain_int

_PICKS = 4  # stations tried on a leg: the quickest, the quickest with its queue, and the nearest to either end
_FEW = 60  # legs times stations, up to which every station is tried
_QUEUE_WEIGHT = 3.0  # on a station's mean wait, since it is the long waits that skip customers
_SHORTEST_STRETCH = 0.35  # of the battery, between two stations; unless every station is tried

# The columns of a label: the best way found to arrive at one station on one leg.
_SCORE, _COST, _CLOCK, _LEVEL = range(4)
# The columns of `Room.stops`.
_LEG, _STATION, _BEFORE = range(3)


class Room(NamedTuple):
    """Working space of one thread."""

    calls: Floats
    stops: Ints  # [label, column]; the first is the start at the depot, and the last the return
    labels: Floats  # [label, column]


def new_room(tables: Tables, length: int) -> Room:
    """For paths of up to so many nodes."""
    labels = 2 + length * max(len(tables.nodes) - tables.customers - 1, _PICKS)
    return Room(new_calls(length), np.zeros((labels, 3), np.int64), np.zeros((labels, 4)))


@lean_step
def price(tables: Tables, path: Ints, length: int, calls: Floats, enough: float) -> float:
    """The cost with either kind of queue. One of `enough` or more may be understated, but not to below `enough`."""
    if tables.timed:
        return price_timed(tables, path, length, calls)
    planned = price_planned(tables, path, length, 0.0, calls)
    return planned + expected_recourse(tables, path, length, calls) if planned < enough else planned


@lean_step
def _list_stops(tables: Tables, order: Ints, length: int, stops: Ints, every: bool) -> int:
    """List the stations worth trying on each leg, between the two calls at the depot. Return the length of the list."""
    distance, time, nodes = tables.distance, tables.time, tables.nodes
    reach = (tables.battery + SLACK) / tables.consumption
    driven = whole = 0.0
    for leg in range(length - 1):
        whole += distance[order[leg], order[leg + 1]]
    stops[0, _LEG], stops[0, _STATION], count = 0, DEPOT, 1
    for leg in range(length - 1):
        origin, target = order[leg], order[leg + 1]
        reach_in = reach_out = reach
        if not tables.timed and whole < np.inf:  # one charge must do
            reach_in, driven = reach - driven, driven + distance[origin, target]
            reach_out = reach - (whole - driven)
        if min(reach_in, reach_out) < 0:
            continue
        first = count
        quickest = calmest = nearest_in = nearest_out = 0
        least_time = least_wait = least_in = least_out = np.inf
        for station in range(tables.customers + 1, len(nodes)):
            way_in, way_out = distance[origin, station], distance[station, target]
            if way_in > reach_in or way_out > reach_out:
                continue
            if every:
                stops[count, _LEG], stops[count, _STATION], count = leg, station, count + 1
                continue
            taken = time[origin, station] + nodes[station, SERVICE] + time[station, target]
            if taken < least_time:
                quickest, least_time = station, taken
            if taken + _QUEUE_WEIGHT * nodes[station, MEAN_WAIT] < least_wait:
                calmest, least_wait = station, taken + _QUEUE_WEIGHT * nodes[station, MEAN_WAIT]
            if way_in < least_in:
                nearest_in, least_in = station, way_in
            if way_out < least_out:
                nearest_out, least_out = station, way_out
        for station in (quickest, calmest, nearest_in, nearest_out):
            new = station > 0
            for listed in range(first, count):
                new = new and stops[listed, _STATION] != station
            if new:
                stops[count, _LEG], stops[count, _STATION], count = leg, station, count + 1
    stops[count, _LEG], stops[count, _STATION] = length - 2, DEPOT
    return count + 1


@lean_step
def _label(tables: Tables, order: Ints, stops: Ints, labels: Floats, count: int, every: bool) -> None:
    """Chain the stops as `price_timed` would drive them, keeping the best way to each in money, time and charge."""
    distance, time, nodes, curve = tables.distance, tables.time, tables.nodes, tables.curve
    home, day_end = count - 1, nodes[DEPOT, DUE] + SLACK
    charge_worth = tables.driver_price * curve[TIMES, 1] / curve[LEVELS, 1]
    shortest = 0.0 if every else _SHORTEST_STRETCH * tables.battery
    for label in range(count):
        labels[label, _SCORE] = np.inf
    labels[0, _SCORE], labels[0, _COST] = 0.0, 0.0
    labels[0, _CLOCK], labels[0, _LEVEL] = nodes[DEPOT, READY], tables.battery
    for source in range(home):
        if labels[source, _SCORE] == np.inf:
            continue
        leg, origin, level = stops[source, _LEG], stops[source, _STATION], labels[source, _LEVEL]
        empty_at = labels[source, _CLOCK] - time_to_reach(curve, level)  # as if it had begun to charge from 0
        if source:
            empty_at += timed_wait(tables.waits, origin - tables.customers, labels[source, _CLOCK])
            empty_at += nodes[origin, SERVICE]
        passed, here, way = leg, origin, 0.0
        for target in range(source + 1, count):
            while passed < stops[target, _LEG]:
                passed += 1
                way, here = way + distance[here, order[passed]], order[passed]
            if tables.consumption * way > tables.battery + SLACK:
                break
            stretch = way + distance[here, stops[target, _STATION]]
            need = tables.consumption * stretch
            if not need <= tables.battery + SLACK or (source and target < home and (passed == leg or need < shortest)):
                continue
            filled = max(level, need)
            on_curve = time_to_reach(curve, filled)
            clock, cost = empty_at + on_curve, labels[source, _COST] + tables.distance_price * stretch
            before, idle, spare = origin, 0.0, np.inf
            for k in range(leg + 1, passed + 1):
                node = order[k]
                clock += time[before, node]
                spare = min(spare, idle + max(nodes[node, DUE] - clock, 0.0))
                idle += max(nodes[node, READY] - clock, 0.0)
                clock = max(clock, nodes[node, READY])
                cost += tables.lateness_price * max(clock - nodes[node, DUE], 0.0)
                before, clock = node, clock + nodes[node, SERVICE]
            clock += time[before, stops[target, _STATION]]
            if clock > day_end:
                continue
            score = cost + tables.driver_price * clock + tables.overtime_extra * max(clock - tables.overtime_from, 0.0)
            if target < home:
                if idle > 0:
                    filled = max(filled, level_after(curve, on_curve + min(idle, spare)))
                score -= charge_worth * (filled - need)
            if score < labels[target, _SCORE]:
                labels[target, _SCORE], labels[target, _COST], labels[target, _CLOCK] = score, cost, clock
                labels[target, _LEVEL], stops[target, _BEFORE] = filled - need, source


@lean_step
def _weave(order: Ints, length: int, stops: Ints, last: int, path: Ints) -> int:
    """Write the path that calls at stop `last` and at those before it. Return its length."""
    total, stop = length, last
    while stop:
        total, stop = total + 1, stops[stop, _BEFORE]
    place, stop = total, last
    for k in range(length - 1, -1, -1):
        if stop and stops[stop, _LEG] == k:
            place -= 1
            path[place], stop = stops[stop, _STATION], stops[stop, _BEFORE]
        place -= 1
        path[place] = order[k]
    return total


@lean_kernel
def place_stations(
    tables: Tables, order: Ints, length: int, path: Ints, room: Room, thorough: bool
) -> tuple[float, int]:
    """Write a cheap path for the order. Return its cost, which is infinite if none was found, and its length."""
    stops, calls, best = room.stops, room.calls, plain_int(0)
    least = price(tables, order, length, calls, np.inf)
    if least == np.inf:
        every = thorough or (length - 1) * (len(tables.nodes) - tables.customers - 1) <= _FEW
        count = _list_stops(tables, order, length, stops, every)
        if tables.timed:
            _label(tables, order, stops, room.labels, count, every)
            if room.labels[count - 1, _SCORE] < np.inf:
                best = stops[count - 1, _BEFORE]
                least = price_timed(tables, path, _weave(order, length, stops, best, path), calls)
        else:
            for stop in range(1, count - 1):
                stops[stop, _BEFORE] = 0
                cost = price(tables, path, _weave(order, length, stops, stop, path), calls, least)
                if cost < least:
                    best, least = stop, cost
    return least, _weave(order, length, stops, best, path)
