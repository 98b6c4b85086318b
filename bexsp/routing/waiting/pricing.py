"""What a route costs with queues, once its stations are given.

A path is an int64 array whose first `length` entries are the route's nodes, with the depot at BOTH ends. A pricer
returns infinity for a path that breaks a rule, and writes a row of `calls` for each position. None checks the load.
"""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import lean_kernel, merged_step
from bexsp.routing.model import DEPOT, Route, Visit
from bexsp.routing.waiting.tables import DUE, LEVELS, MEAN_WAIT, READY, SERVICE, TIMES, Tables, plain_int

SLACK = 1e-9  # by which a time or a charge may pass its limit

# The columns of `calls`. The times are the earliest: those before idle time is turned into charge.
START = 0  # of service; at a station, the arrival
LEAVE = 1
WAIT = 2  # at a station only
CHARGE = 3  # the energy added; at a station only
CALL_COLUMNS = 4


def new_calls(length: int) -> Floats:
    """Room for the calls of a path of up to so many nodes."""
    return np.zeros((length, CALL_COLUMNS))


def route_of(tables: Tables, path: Ints) -> Route | None:
    """The whole of `path` with its charges; None if it breaks a rule even when random queues are empty."""
    path, calls = np.ascontiguousarray(path, np.int64), new_calls(len(path))
    if tables.timed:
        cost = price_timed(tables, path, len(path), calls)
    else:
        cost = price_planned(tables, path, len(path), 0.0, calls)
    if cost == np.inf:
        return None
    stops = zip(path[1:-1].tolist(), calls[1:-1, CHARGE].tolist(), strict=True)
    return tuple(Visit(node, charge if node > tables.customers else 0.0) for node, charge in stops)


@merged_step
def along(table: Floats, given: int, wanted: int, value: float) -> float:
    """Read row `wanted` where the rising row `given` has `value`: straight between points, and level beyond them."""
    if value < table[given, 0]:
        return float(table[wanted, 0])
    for point in range(1, table.shape[1]):
        if value < table[given, point]:
            share = (value - table[given, point - 1]) / (table[given, point] - table[given, point - 1])
            return float(table[wanted, point - 1] + share * (table[wanted, point] - table[wanted, point - 1]))
    return float(table[wanted, table.shape[1] - 1])


@merged_step
def timed_wait(waits: Floats, row: int, arrival: float) -> float:
    """At the station whose node is `customers + row`."""
    return along(waits, plain_int(0), row, arrival)


@merged_step
def time_to_reach(curve: Floats, level: float) -> float:
    """From an empty battery."""
    return along(curve, plain_int(LEVELS), plain_int(TIMES), level)


@merged_step
def level_after(curve: Floats, time: float) -> float:
    """So long on the charger, from an empty battery."""
    return along(curve, plain_int(TIMES), plain_int(LEVELS), time)


@lean_kernel
def first_short(tables: Tables, path: Ints, length: int) -> int:
    """The first position that the van cannot reach even if it fills up at every station; 0 if there is none."""
    distance, level = tables.distance, tables.battery
    for k in range(1, length):
        level -= tables.consumption * distance[path[k - 1], path[k]]
        if not level >= -SLACK:
            return k
        if path[k] > tables.customers:
            level = tables.battery
    return 0


@lean_kernel
def price_timed(tables: Tables, path: Ints, length: int, calls: Floats) -> float:
    """With queues by time of day.

    Charging is quickest when the battery is low. So a van takes what it needs to reach the next station, and more
    only in time that it would otherwise stand idle on the way there. The route MILP can better that a little.
    """
    distance, time, nodes, curve = tables.distance, tables.time, tables.nodes, tables.curve
    clock, level = nodes[DEPOT, READY], tables.battery
    driven = late = 0.0
    calls[0, START] = calls[0, LEAVE] = clock
    first = 0
    while first < length - 1:  # a stretch, from the depot or a station to the next
        last, way = first + 1, distance[path[first], path[first + 1]]
        while last < length - 1 and path[last] <= tables.customers:
            way += distance[path[last], path[last + 1]]
            last += 1
        need = tables.consumption * way
        if not need <= tables.battery + SLACK or (first > 0 and last == first + 1 and last < length - 1):
            return np.inf
        filled, on_curve = max(level, need), 0.0
        if first > 0:
            calls[first, WAIT] = timed_wait(tables.waits, path[first] - tables.customers, clock)
            on_curve = time_to_reach(curve, filled)
            clock += calls[first, WAIT] + nodes[path[first], SERVICE] + on_curve - time_to_reach(curve, level)
            calls[first, LEAVE] = clock
        idle, spare = 0.0, np.inf
        for k in range(first + 1, last):
            node = path[k]
            clock += time[path[k - 1], node]
            spare = min(spare, idle + max(nodes[node, DUE] - clock, 0.0))
            idle += max(nodes[node, READY] - clock, 0.0)
            clock = max(clock, nodes[node, READY])
            late += max(clock - nodes[node, DUE], 0.0)
            calls[k, START] = clock
            clock += nodes[node, SERVICE]
            calls[k, LEAVE] = clock
        clock += time[path[last - 1], path[last]]
        calls[last, START] = calls[last, LEAVE] = clock
        if first > 0:
            if idle > 0 and last < length - 1:
                filled = max(filled, level_after(curve, on_curve + min(idle, spare)))
            calls[first, CHARGE] = filled - level
        first, level, driven = last, filled - need, driven + way
    if clock > nodes[DEPOT, DUE] + SLACK:
        return np.inf
    wages = tables.driver_price * (clock - nodes[DEPOT, READY])
    wages += tables.overtime_extra * max(clock - tables.overtime_from, 0.0)
    return float(tables.van_price + tables.distance_price * driven + wages + tables.lateness_price * late)


@lean_kernel
def price_planned(tables: Tables, path: Ints, length: int, assumed: float, calls: Floats) -> float:
    """With random queues, if the wait is `assumed` times the station's mean. The van comes home empty if it charges."""
    distance, time, nodes = tables.distance, tables.time, tables.nodes
    driven, station = 0.0, 0
    for k in range(1, length):
        driven += distance[path[k - 1], path[k]]
        if path[k] > tables.customers:
            if station or not tables.consumption * driven <= tables.battery + SLACK:
                return np.inf
            station, calls[k, CHARGE] = k, driven
    before = calls[station, CHARGE] if station else 0.0
    if driven == np.inf or tables.consumption * (driven - before) > tables.battery + SLACK:
        return np.inf
    clock = nodes[DEPOT, READY]
    calls[0, START] = calls[0, LEAVE] = clock
    for k in range(1, length):
        node = path[k]
        clock = max(clock + time[path[k - 1], node], nodes[node, READY])
        if clock > nodes[node, DUE] + SLACK:
            return np.inf
        calls[k, START] = clock
        if k == station:
            calls[k, WAIT] = assumed * nodes[node, MEAN_WAIT]
            calls[k, CHARGE] = max(tables.consumption * driven - tables.battery, 0.0)
            clock += calls[k, WAIT] + tables.charge_time * calls[k, CHARGE]
        if k < length - 1:
            clock += nodes[node, SERVICE]
        calls[k, LEAVE] = clock
    wages = tables.driver_price * (clock - nodes[DEPOT, READY])
    return float(tables.van_price + tables.distance_price * driven + wages)
