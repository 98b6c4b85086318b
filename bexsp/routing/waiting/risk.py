"""What a random wait adds to a route's cost. Paths and calls are those of `pricing`.

Each kernel reads the `calls` that `price_planned` has just written for a sound path, under any assumed wait.
"""

from __future__ import annotations

import math

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import lean_kernel, lean_step, merged_step
from bexsp.routing.model import DEPOT
from bexsp.routing.waiting.pricing import CHARGE, LEAVE, SLACK, START, WAIT
from bexsp.routing.waiting.tables import BUSY, DUE, READY, SERVICE, SKIP_COST, WAIT_RATE, Tables

_NUDGE = 1e-9  # of a time: takes a wait just past the point at which one more customer is late
_NEGLIGIBLE = 1e-7  # the chance of a still longer wait, below which no further skips are worked out


def common_draws(tables: Tables, count: int, seed: int) -> Floats:
    """[station, draw]: waits for `sampled_recourse`. Stations count from 0."""
    random, stations = np.random.default_rng(seed), tables.nodes[tables.customers + 1 :]
    shape = (len(stations), count)
    return (random.random(shape) < stations[:, [BUSY]]) * random.exponential(size=shape) / stations[:, [WAIT_RATE]]


@merged_step
def _station_position(path: Ints, length: int, customers: int) -> int:
    station = 0
    for k in range(1, length - 1):
        if path[k] > customers:
            station = k
    return station


@lean_step
def _after_wait(
    tables: Tables, path: Ints, length: int, calls: Floats, station: int, wait: float
) -> tuple[float, float, float, float]:
    """The recourse for one wait; the time of the return; and how much more waiting delays neither it nor a customer."""
    distance, time, nodes = tables.distance, tables.time, tables.nodes
    here, charge = path[station], calls[station, CHARGE]
    # The van leaves `here` at max(leaves, held). A shorter charge moves `leaves`; windows alone decide `held`.
    leaves, held = calls[station, LEAVE] - calls[station, WAIT] + wait, -np.inf
    way, drive = distance[here, path[station + 1]], time[here, path[station + 1]]
    cost, margin = 0.0, np.inf
    for k in range(station + 1, length - 1):
        node, following = path[k], path[k + 1]
        latest = nodes[node, DUE] + 2 * SLACK
        if max(leaves, held) + drive > latest:
            cost += nodes[node, SKIP_COST]
            way, drive = way + distance[node, following], drive + time[node, following]
            saved = way - distance[here, following]
            if saved >= -SLACK:
                cut = min(charge, tables.consumption * saved)
                charge, leaves = charge - cut, leaves - tables.charge_time * cut
                cost -= tables.distance_price * saved
                way, drive = distance[here, following], time[here, following]
        else:
            margin = min(margin, latest - leaves - drive)
            leaves += drive + nodes[node, SERVICE]
            held = max(held + drive, nodes[node, READY]) + nodes[node, SERVICE]
            here, way, drive = node, distance[node, following], time[node, following]
    back = max(leaves, held) + drive
    cost += tables.driver_price * (back - calls[length - 1, START])
    cost += tables.overtime_extra * max(back - nodes[DEPOT, DUE], 0.0)
    return cost, back, max(held - leaves, 0.0), margin


@lean_step
def _mean_excess(rate: float, start: float, end: float, beyond: float) -> float:
    """The integral of (w - start) times the exponential density, up to `end`, which w passes with chance `beyond`."""
    if start >= end:
        return 0.0
    return math.exp(-rate * start) / rate - (beyond * (end - start + 1 / rate) if beyond > 0 else 0.0)


@lean_kernel
def expected_recourse(tables: Tables, path: Ints, length: int, calls: Floats) -> float:
    """By integration over each span of waits in which the same customers are skipped."""
    station = _station_position(path, length, tables.customers)
    if not station:
        return 0.0
    reached, rate = tables.nodes[path[station], BUSY], tables.nodes[path[station], WAIT_RATE]
    day_end, wait = tables.nodes[DEPOT, DUE], 0.0
    cost, back, idle, margin = _after_wait(tables, path, length, calls, station, wait)
    total = (1 - reached) * cost
    while reached > _NEGLIGIBLE:
        width = margin + _NUDGE * (1 + abs(back))
        beyond = math.exp(-rate * width)
        wages = tables.driver_price * _mean_excess(rate, idle, width, beyond)
        wages += tables.overtime_extra * _mean_excess(rate, idle + max(day_end - back, 0.0), width, beyond)
        total += reached * ((1 - beyond) * cost + wages)
        reached, wait = reached * beyond, wait + width
        if reached > _NEGLIGIBLE:
            cost, back, idle, margin = _after_wait(tables, path, length, calls, station, wait)
    return float(total + reached * cost)


@lean_kernel
def sampled_recourse(tables: Tables, path: Ints, length: int, calls: Floats, draws: Floats) -> float:
    """The mean over `common_draws`. Those that skip nobody need no walk along the route."""
    station = _station_position(path, length, tables.customers)
    if not station:
        return 0.0
    cost, back, idle, margin = _after_wait(tables, path, length, calls, station, 0.0)
    until_overtime = idle + max(tables.nodes[DEPOT, DUE] - back, 0.0)
    total, row = 0.0, path[station] - tables.customers - 1
    for draw in range(draws.shape[1]):
        wait = draws[row, draw]
        if wait > margin:
            total += _after_wait(tables, path, length, calls, station, wait)[0]
        else:
            total += cost + tables.driver_price * max(wait - idle, 0.0)
            total += tables.overtime_extra * max(wait - until_overtime, 0.0)
    return float(total / draws.shape[1])


@lean_kernel
def late_chances(tables: Tables, path: Ints, length: int, calls: Floats, chances: Floats) -> float:
    """Write each position's chance of being reached late if nobody is skipped. Return the chance that none is."""
    time, nodes = tables.time, tables.nodes
    station = _station_position(path, length, tables.customers)
    clock, worst = calls[station, LEAVE] - calls[station, WAIT], 0.0
    for k in range(length):
        chances[k] = 0.0
        if 0 < station < k:
            clock += time[path[k - 1], path[k]]
            slack = max(nodes[path[k], DUE] - clock, 0.0)
            chances[k] = nodes[path[station], BUSY] * math.exp(-nodes[path[station], WAIT_RATE] * slack)
            worst = max(worst, chances[k])
            clock += nodes[path[k], SERVICE]
    return 1.0 - worst
