"""Station insertion, and the removal of stations that a route does not need. Both change `room.trial`."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Indices, Ints
from bexsp.engine.kernels import lean_step, merged_step
from bexsp.routing.published.alns.pricing import price
from bexsp.routing.published.alns.rules import FASTEST, RANDOM, SPEEDS, Room, Rules
from bexsp.routing.waiting.pricing import SLACK
from bexsp.routing.waiting.tables import MEAN_WAIT, SERVICE, Tables


@merged_step
def copy_with(source: Ints, size: int, target: Ints, position: int, node: int) -> None:
    """Put `node` before `position`. The two paths may be the same."""
    for k in range(size, -1, -1):
        target[k] = source[k - 1] if k > position else source[k]
    target[position] = node


@lean_step
def _list_stations(tables: Tables, stations: int, start: int, end: int, listed: Indices) -> None:
    """By rising detour, without those that a listed one equals or beats in both parts of the way and in its wait."""
    distance, time, nodes = tables.distance, tables.time, tables.nodes
    for rank in range(len(listed)):
        listed[rank], shortest = -1, np.inf
        for new in range(tables.customers + 1, tables.customers + 1 + stations):
            way = distance[start, new] + distance[new, end]
            useful = way < shortest and new != start and new != end
            for old in listed[:rank]:
                useful = useful and (
                    distance[start, new] < distance[start, old]
                    or distance[new, end] < distance[old, end]
                    or time[start, new] + nodes[new, SERVICE] < time[start, old] + nodes[old, SERVICE]
                    or time[new, end] < time[old, end]
                    or nodes[new, MEAN_WAIT] < nodes[old, MEAN_WAIT]
                )
            if useful:
                listed[rank], shortest = new, way
        if listed[rank] < 0:
            break


@merged_step
def _ways_round(tables: Tables, path: Ints, position: int, fault: int) -> tuple[float, float]:
    """The distance from the last charge to the arc before `position`, and from that arc to the next or to `fault`."""
    behind = ahead = 0.0
    k = position - 1
    while k > 0 and path[k] <= tables.customers:
        behind += tables.distance[path[k - 1], path[k]]
        k -= 1
    k = position
    while k < fault and path[k] <= tables.customers:
        ahead += tables.distance[path[k], path[k + 1]]
        k += 1
    return behind, ahead


@merged_step
def _choose_station(
    tables: Tables, rules: Rules, room: Room, size: int, fault: int, budget: float
) -> tuple[int, int, float]:
    """A station that gets the van past `fault`, its position and the cost of its detour. The position is 0 if none."""
    path, distance, reach = room.trial, tables.distance, tables.battery + SLACK
    chosen, chosen_position, chosen_detour, best = 0, 0, 0.0, np.inf
    last_speed = FASTEST if rules.charging == SPEEDS else 0
    for position in range(fault, 0, -1):
        start, end = path[position - 1], path[position]
        if not (rules.one_per_leg and max(start, end) > tables.customers):
            listed = room.near[start, end]
            if listed[0] == 0:
                _list_stations(tables, rules.stations, start, end, listed)
            behind, ahead = _ways_round(tables, path, position, fault)
            direct = distance[start, end] if distance[start, end] < np.inf else 0.0
            for station in listed:
                if station < 0:
                    break
                there, on = distance[start, station], distance[station, end]
                detour = tables.distance_price * (there + on - direct)
                if detour >= min(best, budget):
                    break
                if tables.consumption * max(behind + there, on + ahead) > reach:
                    continue
                for speed in range(rules.slowest, last_speed + 1):
                    node = station + speed * rules.stations
                    copy_with(path, size, room.probe, position, node)
                    found = price(tables, rules, room, room.probe, size + 1)
                    further = (
                        found.fault > fault + 1 and (rules.thorough or not found.late) and rules.charging != RANDOM
                    )
                    if further or not found.fault:
                        rank = found.cost if rules.charging == RANDOM else detour + found.premium
                        if rank < best:
                            chosen, chosen_position, chosen_detour, best = node, position, detour, rank
                        break
        at_station = start > tables.customers
        if chosen and (at_station or fault - position + 1 >= rules.arcs):
            break
        if at_station and not rules.thorough:
            break
    return chosen, chosen_position, chosen_detour


@lean_step
def add_stations(tables: Tables, rules: Rules, room: Room, size: int, budget: float) -> tuple[int, float]:
    """Add stations until the path can be driven. Return its size and its cost, which is infinite if that fails.

    Their detours may cost less than `budget` together. A station can mend a late call, since it shortens later charges.
    """
    path = room.trial
    while True:
        found = price(tables, rules, room, path, size)
        if not found.fault or (found.late and not rules.thorough) or size + 2 >= len(path):
            return size, found.cost
        if rules.charging == RANDOM:
            for k in range(size):
                if path[k] > tables.customers:
                    return size, np.inf
        station, position, detour = _choose_station(tables, rules, room, size, found.fault, budget)
        if not position:
            return size, np.inf
        copy_with(path, size, path, position, station)
        size, budget = size + 1, budget - detour


@merged_step
def drop_stations(tables: Tables, rules: Rules, room: Room, size: int, cost: float) -> int:
    """Keep dropping the station that saves most, while the path can be driven. Return its size."""
    path = room.trial
    while True:
        dropped, cost = 0, cost + SLACK
        for position in range(1, size - 1):
            if path[position] > tables.customers:
                for k in range(size - 1):
                    room.probe[k] = path[k + (k >= position)]
                without = price(tables, rules, room, room.probe, size - 1).cost
                if without < cost:
                    dropped, cost = position, without
        if not dropped:
            return size
        size -= 1
        for k in range(dropped, size):
            path[k] = path[k + 1]
