"""Kernels for the prices of one fixed layout: a slot price per station and interval, the bonuses, then the reward.

They screen the search's moves in milliseconds and tell the assignment LP which riders are in doubt.
"""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.ascent import Ascent, ascend
from bexsp.engine.kernels import kernel
from bexsp.siting.floors import group_bonuses
from bexsp.siting.problem import Rows
from bexsp.siting.reach import Reach

UNSERVED = -1
NEGLIGIBLE = 7.0  # smoothing widths beyond which a choice gets no riders


class Latest(NamedTuple):
    """Per interval, the last evaluation's battery prices and what followed. Most hours' prices never change."""

    price: Floats  # [interval, station]
    load: Floats  # [interval, station]
    cost: Floats
    bonus: Floats  # [district]
    served: Floats  # [interval, group]


def nothing_yet(intervals: int, stations: int, districts: int) -> Latest:
    """A record that matches no prices, so that the next evaluation works out every interval."""
    price, load = np.full((intervals, stations), np.nan), np.zeros((intervals, stations))
    return Latest(price, load, np.zeros(intervals), np.full(districts, np.nan), np.zeros((intervals, districts + 1)))


class Network(NamedTuple):
    """The open stations only: `reach.site` and the columns of `rows.charge` count stations."""

    rows: Rows
    reach: Reach
    slots: Floats
    blocking: Floats  # [interval, window of its day]
    target: float
    floors: Floats
    width: float
    latest: Latest  # valid for one width


@kernel
def battery_prices(network: Network, prices: Floats) -> tuple[Floats, Floats]:
    """[interval, station]: charging plus slots, less the reward. Then each interval's lowest such price."""
    intervals, stations = network.rows.charge.shape
    table, lowest = np.empty((intervals, stations)), np.full(intervals, np.inf)
    length = network.blocking.shape[1]
    for s in range(stations):
        for t in range(intervals):
            table[t, s] = network.rows.charge[t, s] - prices[-1]
        for day in range(0, intervals, length):
            for u in range(length):
                price = prices[s * intervals + day + u]
                if price > 0:
                    for hour in range(np.uint64(day), np.uint64(day + length)):
                        table[hour, s] += network.blocking[hour, u] * price
        for t in range(intervals):
            lowest[t] = min(lowest[t], table[t, s])
    return table, lowest


@kernel
def _floors_part(network: Network, bonuses: Floats, slope: Floats) -> float:
    """What the floors add to `layout_value`. Their part of its gradient goes into `slope`."""
    served, districts, total = network.latest.served, len(network.floors), 0.0
    for district in range(districts):
        missing = network.floors[district]
        total += bonuses[district] * missing
        for hour in range(len(served)):
            missing -= served[hour, district]
        slope[len(slope) - 1 - districts + district] = missing
    return total


@kernel
def layout_value(network: Network, prices: Floats, slope: Floats) -> float:
    """A smoothed lower bound on the cost of assigning the riders; its gradient goes into `slope`."""
    rows, reach, width = network.rows, network.reach, network.width
    intervals, stations = rows.charge.shape
    table, lowest = battery_prices(network, prices)
    latest, load, changed = network.latest, network.latest.load, np.zeros(intervals, np.bool_)
    districts, bonus_changed = len(network.floors), False
    bonuses = group_bonuses(prices, districts)
    for district in range(districts):
        bonus_changed |= bonuses[district] != latest.bonus[district]
        latest.bonus[district] = bonuses[district]
    for hour in range(intervals):
        changed[hour] = bonus_changed
        for s in range(stations):
            changed[hour] |= table[hour, s] != latest.price[hour, s]
            latest.price[hour, s] = table[hour, s]
        if changed[hour]:
            latest.cost[hour] = 0.0
            for s in range(stations):
                load[hour, s] = 0.0
            for district in range(districts):
                latest.served[hour, district] = 0.0
    cost, entry = np.empty(stations + 1), np.empty(stations + 1, np.uint64)
    total, near = prices[-1] * network.target, NEGLIGIBLE * width
    for k in range(len(rows.pair)):
        t, pair, batteries = np.uint64(rows.interval[k]), np.uint64(rows.pair[k]), rows.batteries[k]
        if not changed[t]:
            continue
        group = np.uint64(rows.group[k])
        bonus = bonuses[group]
        floor = batteries * (lowest[t] - bonus)
        best, count = 0.0, np.uint64(0)
        for i in range(np.uint64(reach.start[pair]), np.uint64(reach.start[pair + np.uint64(1)])):
            if reach.share[i] * (reach.delay[i] + floor) >= min(best + near, 0.0):
                break
            offer = reach.share[i] * (reach.delay[i] + batteries * (table[t, np.uint32(reach.site[i])] - bonus))
            cost[count], entry[count] = offer, i
            count += np.uint64(offer < best + near)
            best = offer if offer < best else best
        mass = np.exp(best / width) if best > -near else 0.0
        for n in range(count):
            excess = cost[n] - best
            cost[n] = 1.0 if excess == 0 else np.exp(-excess / width) if excess < near else 0.0
            mass += cost[n]
        latest.cost[t] += rows.riders[k] * (best if mass == 1 else best - width * np.log(mass))
        swaps = rows.riders[k] * batteries / mass
        for n in range(count):
            load[t, np.uint32(reach.site[entry[n]])] += swaps * cost[n] * reach.share[entry[n]]
        if districts:
            arriving = 0.0
            for n in range(count):
                arriving += cost[n] * reach.share[entry[n]]
            latest.served[t, group] += arriving / mass * batteries * rows.riders[k]
    slope[-1], length = network.target, network.blocking.shape[1]
    for hour in range(intervals):
        total += latest.cost[hour]
    for s in range(stations):
        for u in range(intervals):
            total -= network.slots[s] * prices[s * intervals + u]
            slope[s * intervals + u] = -network.slots[s]
        for day in range(0, intervals, length):
            day_at = np.uint64(s * intervals + day)
            for hour in range(day, day + length):
                if load[hour, s] > 0:
                    slope[-1] -= load[hour, s]
                    for u in range(length):
                        slope[day_at + np.uint64(u)] += load[hour, s] * network.blocking[hour, u]
    return total + _floors_part(network, bonuses, slope) if districts else total


@kernel
def raise_layout_value(network: Network, state: Ascent, evaluations: int, enough: float, halt: Flags) -> float:
    """Go on with the ascent of `layout_value`, and return the value reached."""
    return ascend(layout_value, network, state, evaluations, enough, halt)


@kernel
def rank_choices(network: Network, prices: Floats, entry: Ints, cost: Floats) -> None:
    """Fill in each row's cheapest choices at `prices`, best first. Staying unserved costs 0."""
    rows, reach, last = network.rows, network.reach, cost.shape[1] - 1
    table, lowest = battery_prices(network, prices)
    bonuses = group_bonuses(prices, len(network.floors))
    for k in range(len(rows.pair)):
        t, pair, batteries, bonus = rows.interval[k], rows.pair[k], rows.batteries[k], bonuses[rows.group[k]]
        floor = batteries * (lowest[t] - bonus)
        for n in range(last + 1):
            entry[k, n], cost[k, n] = UNSERVED, np.inf if n else 0.0
        for i in range(reach.start[pair], reach.start[pair + 1]):
            if reach.share[i] * (reach.delay[i] + floor) >= min(cost[k, last], 0.0):
                break
            offer = reach.share[i] * (reach.delay[i] + batteries * (table[t, reach.site[i]] - bonus))
            if offer < cost[k, last]:
                n = last
                while n > 0 and offer < cost[k, n - 1]:
                    entry[k, n], cost[k, n] = entry[k, n - 1], cost[k, n - 1]
                    n -= 1
                entry[k, n], cost[k, n] = i, offer
