"""Whether a path with its stations can be driven, and at what cost. A path has the depot at both ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import lean_step, merged_step
from bexsp.routing.model import CHARGER_PRICES, CHARGER_TIMES, DEPOT
from bexsp.routing.published.alns.parameters import SAFE_CHANCE
from bexsp.routing.published.alns.rules import EXPECTED, FASTEST, FULL, SAFE, SPEEDS, TIMED, Room, Rules
from bexsp.routing.waiting.pricing import SLACK, START, first_short, price_planned, price_timed, timed_wait
from bexsp.routing.waiting.risk import late_chances, sampled_recourse
from bexsp.routing.waiting.tables import DUE, READY, SERVICE, Tables


class Price(NamedTuple):
    """The verdict on a path."""

    cost: float  # infinite if there is a fault
    premium: float  # paid to faster chargers, up to the fault
    fault: int  # the first position that is not reached as the rules demand; 0 if there is none
    late: bool  # whether time is at fault, and not the battery


@merged_step
def _one_speed(tables: Tables, rules: Rules, path: Ints, size: int, calls: Floats) -> Price:
    """Exact. Charging longer at the stations behind could raise `held` up to `most`, at `pace` for each unit."""
    nodes, battery, pace = tables.nodes, tables.battery, rules.pace
    clock, held, most, driven = nodes[DEPOT, READY], battery, battery, 0.0
    for k in range(1, size):
        before, node = path[k - 1], path[k]
        way = tables.distance[before, node]
        driven, held, most = driven + way, held - tables.consumption * way, most - tables.consumption * way
        if not most >= -SLACK:
            return Price(np.inf, 0.0, k, False)
        clock += nodes[before, SERVICE] + tables.time[before, node] + pace * max(-held, 0.0)
        if clock > nodes[node, DUE] + SLACK:
            return Price(np.inf, 0.0, k, True)
        held = min(most, max(held, 0.0) + max(nodes[node, READY] - clock, 0.0) / pace)
        clock = calls[k, START] = max(clock, nodes[node, READY])
        most = min(most, held + max(nodes[node, DUE] - clock, 0.0) / pace)
        if node > tables.customers:
            most = battery
            if rules.charging == FULL:
                clock, held = clock + pace * (battery - held), battery
    return Price(tables.distance_price * driven, 0.0, 0, False)


@lean_step
def _three_speeds(
    tables: Tables, stations: int, path: Ints, size: int, calls: Floats, stock: Floats, thrifty: bool
) -> Price:
    """`stock` is the charge that the stations behind could still add, by speed and in the order in which it is taken.

    Taking the fastest first finds every path that can be driven. Taking the cheapest first (`thrifty`) may cost less.
    `held` is paid for. `idle` fits into time that is spent waiting anyway, and its premium is `owed` once it is used.
    """
    nodes, clock = tables.nodes, tables.nodes[DEPOT, READY]
    held, idle, owed, paid, driven = tables.battery, 0.0, 0.0, 0.0, 0.0
    for turn in range(FASTEST + 1):
        stock[turn] = 0.0
    for k in range(1, size):
        before, node = path[k - 1], path[k]
        driven += tables.distance[before, node]
        clock += nodes[before, SERVICE] + tables.time[before, node]
        held -= tables.consumption * tables.distance[before, node]
        if held < 0 < idle:
            share = min(-held / idle, 1.0)
            held, idle, paid, owed = held + share * idle, idle - share * idle, paid + share * owed, owed - share * owed
        later = 0.0  # the time that the rest of the stock would take
        for turn in range(FASTEST + 1):
            if stock[turn] > 0:
                speed = turn if thrifty else FASTEST - turn
                pace = max(tables.charge_time * CHARGER_TIMES[speed], SLACK * SLACK)
                premium = CHARGER_PRICES[speed] - CHARGER_PRICES[0]
                needed = min(stock[turn], max(-held, 0.0))
                held, paid, clock = held + needed, paid + premium * needed, clock + pace * needed
                free = min(stock[turn] - needed, max(nodes[node, READY] - clock, 0.0) / pace)
                idle, owed, clock = idle + free, owed + premium * free, clock + pace * free
                stock[turn] = min(stock[turn] - needed - free, max(nodes[node, DUE] - clock - later, 0.0) / pace)
                later += pace * stock[turn]
        if not held >= -SLACK:
            return Price(np.inf, paid, k, False)
        if clock > nodes[node, DUE] + SLACK:
            return Price(np.inf, paid, k, True)
        clock = calls[k, START] = max(clock, nodes[node, READY])
        if node > tables.customers:
            speed = (node - tables.customers - 1) // stations
            if thrifty and owed > idle * (CHARGER_PRICES[speed] - CHARGER_PRICES[0]) + SLACK:
                idle = owed = 0.0
            own, empty = speed if thrifty else FASTEST - speed, tables.battery - held - idle
            for turn in range(FASTEST + 1):
                if turn >= own:
                    stock[turn] = empty
                empty -= stock[turn]
    return Price(tables.distance_price * driven + paid, paid, 0, False)


@lean_step
def _with_queues(tables: Tables, rules: Rules, room: Room, path: Ints, size: int) -> Price:
    short = first_short(tables, path, size)
    if short:
        return Price(np.inf, 0.0, short, False)
    if rules.charging == TIMED:
        cost = price_timed(tables, path, size, room.calls)
    else:
        cost = price_planned(tables, path, size, rules.assumed, room.calls)
        if cost < np.inf and rules.risk == EXPECTED:
            cost += sampled_recourse(tables, path, size, room.calls, room.draws)
        elif cost < np.inf and rules.risk == SAFE:
            cost = cost if late_chances(tables, path, size, room.calls, room.spare) >= SAFE_CHANCE else np.inf
    return Price(cost, 0.0, 0, False) if cost < np.inf else Price(cost, 0.0, size - 1, True)


@lean_step
def price(tables: Tables, rules: Rules, room: Room, path: Ints, size: int) -> Price:
    """Writes the earliest starts to `room.calls`. The load is not checked."""
    if rules.one_per_leg:
        for k in range(2, size - 1):
            if path[k] > tables.customers and path[k - 1] > tables.customers:
                return Price(np.inf, 0.0, k, True)
    if rules.charging >= TIMED:
        return _with_queues(tables, rules, room, path, size)
    if rules.charging != SPEEDS:
        return _one_speed(tables, rules, path, size, room.calls)
    best = Price(np.inf, 0.0, 0, False)
    for thrifty in (False, True):
        found = _three_speeds(tables, rules.stations, path, size, room.calls, room.spare, thrifty)
        if not thrifty or found.cost < best.cost:
            best = found
        if best.fault or not best.premium:
            break
    return best


@merged_step
def least(tables: Tables, rules: Rules, path: Ints, size: int) -> tuple[float, float]:
    """The cost and the time of return if the van could charge anywhere, at the fastest pace and with no further queue.

    They rule out a position before stations are sought for it. Both are infinite if a hard window is missed even so.
    """
    nodes, pace = tables.nodes, rules.pace
    clock, held, driven, late = nodes[DEPOT, READY], tables.battery, 0.0, 0.0
    for k in range(1, size):
        before, node = path[k - 1], path[k]
        driven += tables.distance[before, node]
        held -= tables.consumption * tables.distance[before, node]
        clock += nodes[before, SERVICE] + tables.time[before, node] + pace * max(-held, 0.0)
        if clock > nodes[node, DUE] + SLACK:
            if rules.charging != TIMED or node == DEPOT:
                return np.inf, np.inf
            late += clock - nodes[node, DUE]
        held = min(tables.battery, max(held, 0.0) + max(nodes[node, READY] - clock, 0.0) / pace)
        clock = max(clock, nodes[node, READY])
        if rules.charging == TIMED and node > tables.customers:
            clock += timed_wait(tables.waits, node - tables.customers, clock)
    wages = tables.driver_price * (clock - nodes[DEPOT, READY])
    wages += tables.overtime_extra * max(clock - tables.overtime_from, 0.0)
    return tables.van_price + tables.distance_price * driven + wages + tables.lateness_price * late, clock
