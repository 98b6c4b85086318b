"""A good assignment without the LP: riders are placed where a layout's prices send them, while there is room.

Each day's intervals are filled in the order of the clock, starting when the fewest slots are in use. Where every
rider may use every station, that serves everyone whenever the slots suffice in all. With short reach it can strand
riders whom the LP would serve, so a shortfall proves nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import kernel
from bexsp.model import Instance
from bexsp.siting.assignment.layout_dual import NEGLIGIBLE, Network, battery_prices
from bexsp.siting.assignment.pricing import PricedLayout, SlotPrices
from bexsp.siting.assignment.solution import Flows, Solution, solution_of
from bexsp.siting.floors import group_bonuses
from bexsp.siting.problem import Problem

_UNLIKELY = 0.02  # a choice with less of a row's riders than this gets none of them
_DUST = 1e-12  # slots or riders that are only rounding error
_FLOWS_EACH, _SPARE_FLOWS = 4, 1000  # room for flows: for each row and each station's interval, and beyond those


class Placing(NamedTuple):
    """An assignment under way. Its flows are the first `length[0]` of `row`, `entry` and `riders`."""

    room: Floats  # [station, interval]: the slots that are free
    blocking: Floats  # [interval, window of its day]
    waiting: Floats  # per row: the riders who are not placed yet
    row: Ints
    entry: Ints
    riders: Floats
    length: Ints
    served: Floats  # one number: the batteries placed


def place_riders(priced: PricedLayout) -> Flows:
    """If the prices were never improved, each rider takes the cheapest station with room, and the nearest of equals."""
    slots, blocking = priced.network.slots, priced.network.blocking
    return _place(priced, np.repeat(slots[:, None], len(blocking), 1), blocking)


def place_by_quotas(problem: Problem, layout: Ints, quotas: Floats, prices: SlotPrices) -> Solution:
    """Let each station take `quotas[site, interval]` batteries, which its slots must allow."""
    priced = PricedLayout(problem, layout, prices)
    each_alone = np.ones((quotas.shape[1], 1))  # as if each interval were a day, in which a battery takes one slot
    return solution_of(priced, _place(priced, quotas[priced.sites], each_alone))


def _place(priced: PricedLayout, room: Floats, blocking: Floats) -> Flows:
    """Follow the prices into the `room` of each station and window, then top up or trim to floors and target."""
    problem, network = priced.problem, priced.network
    rows, intervals = network.rows, len(network.blocking)
    most_flows = _FLOWS_EACH * (len(rows.pair) + rows.charge.size) + _SPARE_FLOWS
    state = Placing(
        room=room,
        blocking=blocking,
        waiting=rows.riders.copy(),
        row=np.empty(most_flows, np.int64),
        entry=np.empty(most_flows, np.int64),
        riders=np.empty(most_flows),
        length=np.zeros(1, np.int64),
        served=np.zeros(1),
    )
    cost = priced.choices(2).cost
    wanted = np.bincount(rows.interval, rows.riders * rows.batteries, intervals).astype(float)
    regret = (cost[:, 1] - cost[:, 0]) / rows.batteries
    order = np.lexsort((-regret, _turns(problem.instance, wanted)[rows.interval]))
    grain = float(wanted.sum()) / len(order)  # no smaller part is split off a row, which bounds the flows
    follow_prices(network, priced.point, order, grain, state)
    if problem.has_floors:
        _top_up_districts(priced, state)
    if state.served[0] < problem.target:
        waiting = np.flatnonzero(state.waiting > _DUST)
        cheapest_first = waiting[np.argsort(_dearness(priced, waiting), kind="stable")]
        top_up(network, priced.point, cheapest_first, state)
    used = slice(state.length[0])
    row, entry, flow = state.row[used], state.entry[used], state.riders[used]
    return Flows(row, entry, _without_surplus(priced, row, entry, flow))


def _top_up_districts(priced: PricedLayout, state: Placing) -> None:
    """Serve each district's cheapest waiting riders, until its floor is met or no room is left."""
    problem, network, used = priced.problem, priced.network, slice(state.length[0])
    swaps = priced.terms(state.row[used], state.entry[used]).swaps * state.riders[used]
    missing = problem.floors - problem.by_district(state.row[used], swaps)
    waiting = np.flatnonzero(state.waiting > _DUST)
    waiting = waiting[np.argsort(_dearness(priced, waiting), kind="stable")]
    group = network.rows.group[waiting]
    for district in np.flatnonzero(missing > 0):
        until = network._replace(target=float(state.served[0] + missing[district]))
        top_up(until, priced.point, waiting[group == district], state)


def _turns(instance: Instance, wanted: Floats) -> Ints:
    """When each interval is filled: day by day, from the quietest window round the clock."""
    length = instance.day_length
    day, hour = np.divmod(np.arange(instance.intervals), length)
    quietest = (wanted @ instance.blocking).reshape(-1, length).argmin(axis=1)[day] if instance.cyclic else 0
    return day * length + (hour - quietest) % length


def _dearness(priced: PricedLayout, rows: Ints) -> Floats:
    """What a battery of each row costs at its best station, slots included."""
    reward = priced.problem.penalty + (priced.slot / priced.per_slot).sum()
    point = np.concatenate([priced.slot, 0 * priced.bonus, [reward]])
    return priced.choices(1, point).cost[rows, 0] / priced.network.rows.batteries[rows]


def _without_surplus(priced: PricedLayout, row: Ints, entry: Ints, flow: Floats) -> Floats:
    """Turn the dearest riders away while the target and the floors are still met."""
    cost, swaps, _ = priced.terms(row, entry)
    surplus = float(swaps @ flow) - priced.problem.target
    if surplus <= 0 or priced.problem.serves_most:
        return flow
    dear = np.flatnonzero((cost > 0) & (swaps > 0))
    dear = dear[np.argsort(-cost[dear] / swaps[dear], kind="stable")]
    batteries = swaps[dear] * flow[dear]
    spare = batteries.copy()
    above_floors, group = (
        priced.problem.by_district(row, swaps * flow) - priced.problem.floors,
        priced.network.rows.group,
    )
    for district, above in enumerate(above_floors):
        own = np.flatnonzero(group[row[dear]] == district)
        spare[own] -= np.clip(np.cumsum(batteries[own]) - above, 0, batteries[own])
    flow[dear] = (np.clip(np.cumsum(spare) - surplus, 0, spare) + (batteries - spare)) / swaps[dear]
    return flow


@kernel
def _free(state: Placing, station: np.int64, interval: int) -> float:
    """The batteries that a station can still take in an interval."""
    free, length = np.inf, state.blocking.shape[1]
    day = interval - interval % length
    for later in range(length):
        if state.blocking[interval, later] > 0:
            free = min(free, state.room[station, day + later] / state.blocking[interval, later])
    return free if free > _DUST else 0.0


@kernel
def _send(network: Network, state: Placing, row: int, entry: int, wanted: float) -> float:
    """Send up to `wanted` riders of a row to an entry of its reach; return how many found room."""
    station, interval = np.int64(network.reach.site[entry]), network.rows.interval[row]
    swaps = network.reach.share[entry] * network.rows.batteries[row]
    sent, at = min(wanted, _free(state, station, interval) / swaps), state.length[0]
    if not sent > 0 or at == len(state.row):
        return 0.0
    length = state.blocking.shape[1]
    day = np.uint64(interval - interval % length)
    for later in range(length):
        state.room[station, day + np.uint64(later)] -= state.blocking[interval, later] * swaps * sent
    state.row[at], state.entry[at], state.riders[at] = row, entry, sent
    state.length[0] += 1
    state.served[0] += swaps * sent
    state.waiting[row] -= sent
    return sent


@kernel
def _send_to_cheapest(
    network: Network, table: Floats, full: Floats, state: Placing, row: int, wanted: float, bonus: float, dearest: float
) -> None:
    """Send riders to the cheapest stations with room, at a cost below `dearest`. `full` is inf where none is left."""
    rows, reach = network.rows, network.reach
    interval, pair = rows.interval[row], rows.pair[row]
    while wanted > _DUST:
        best, best_cost = -1, dearest
        for i in range(reach.start[pair], reach.start[pair + 1]):
            price = table[interval, reach.site[i]] + full[interval, reach.site[i]] - bonus
            cost = reach.share[i] * (reach.delay[i] + rows.batteries[row] * price)
            if cost < best_cost and reach.share[i] > _DUST:
                best, best_cost = i, cost
        if best < 0:
            return
        sent = _send(network, state, row, best, wanted)
        if sent < wanted:
            full[interval, reach.site[best]] = np.inf
        wanted -= sent


@kernel
def _split(network: Network, table: Floats, floor: float, bonus: float, row: int, entry: Ints, weight: Floats) -> int:
    """The smoothed choice of a row: fill in its entries, -1 for staying away, and their shares. Return how many."""
    rows, reach, near = network.rows, network.reach, NEGLIGIBLE * network.width
    interval, pair, batteries = rows.interval[row], rows.pair[row], rows.batteries[row]
    entry[0], weight[0], best, count = -1, 0.0, 0.0, 1
    for i in range(reach.start[pair], reach.start[pair + 1]):
        if reach.share[i] * (reach.delay[i] + batteries * (floor - bonus)) >= min(best + near, 0.0):
            break
        cost = reach.share[i] * (reach.delay[i] + batteries * (table[interval, reach.site[i]] - bonus))
        if cost < best + near:
            entry[count], weight[count] = i, cost
            count, best = count + 1, min(best, cost)
    total = 0.0
    for n in range(count):
        weight[n] = np.exp((best - weight[n]) / network.width) if weight[n] < best + near else 0.0
        total += weight[n]
    for n in range(count):
        weight[n] /= total
    return count


@kernel
def follow_prices(network: Network, prices: Floats, order: Ints, grain: float, state: Placing) -> None:
    """Give each station the load that the smoothed prices give it, interval by interval, with few split rows.

    A row goes to those of its choices that are owed most, so that rounding errors do not add up.
    """
    rows, reach = network.rows, network.reach
    table, lowest = battery_prices(network, prices)
    bonuses = group_bonuses(prices, len(network.floors))
    away = len(network.slots)  # stands for staying away, beside the stations
    owed, full = np.zeros((len(table), away + 1)), np.zeros(table.shape)
    entry, weight, choice = np.empty(away + 1, np.int64), np.empty(away + 1), np.empty(away + 1, np.int64)
    displaced, first = np.zeros(len(order)), 0
    for position in range(len(order)):
        row = order[position]
        interval, left, bonus = rows.interval[row], rows.riders[row], bonuses[rows.group[row]]
        count = _split(network, table, lowest[interval], bonus, row, entry, weight) if network.width > 0 else 0
        likeliest = 0.0
        for n in range(count):
            choice[n] = away if entry[n] < 0 else reach.site[entry[n]]
            owed[interval, choice[n]] += weight[n] * left * rows.batteries[row]
            likeliest = max(likeliest, weight[n])
        while left > 0:
            best = -1
            for n in range(count):
                if weight[n] > _UNLIKELY * likeliest and (
                    best < 0 or owed[interval, choice[n]] > owed[interval, choice[best]]
                ):
                    best = n
            if best < 0:
                break
            part = max(owed[interval, choice[best]], grain) / rows.batteries[row]
            part = left if (left - part) * rows.batteries[row] < grain else part
            sent = part if entry[best] < 0 else _send(network, state, row, entry[best], part)
            owed[interval, choice[best]] -= sent * rows.batteries[row]
            left, weight[best] = left - sent, 0.0
        displaced[position] = left
        if position + 1 == len(order) or rows.interval[order[position + 1]] != interval:
            for earlier in range(first, position + 1):
                bonus = bonuses[rows.group[order[earlier]]]
                _send_to_cheapest(network, table, full, state, order[earlier], displaced[earlier], bonus, 0.0)
            first = position + 1


@kernel
def top_up(network: Network, prices: Floats, order: Ints, state: Placing) -> None:
    """Serve waiting riders in this order, at any cost, until the target is met or no room is left."""
    table, _ = battery_prices(network, prices)
    full = np.zeros(table.shape)
    # With dropout the nearest station loses the fewest riders, which a high reward makes the cheapest too.
    reward = prices.sum()
    for interval in range(len(table)):
        for station in range(table.shape[1]):
            table[interval, station] -= reward
    for row in order:
        if state.served[0] >= network.target:
            return
        missing = (network.target - state.served[0]) / network.rows.batteries[row]
        pair = network.rows.pair[row]
        if network.reach.start[pair] < network.reach.start[pair + 1]:
            farthest = network.reach.share[network.reach.start[pair + 1] - 1]
            wanted = min(state.waiting[row], missing / farthest)
            _send_to_cheapest(network, table, full, state, row, wanted, 0.0, np.inf)
