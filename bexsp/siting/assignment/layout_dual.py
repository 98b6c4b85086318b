"""Kernels for the prices of one fixed layout: a slot price per station and interval, then the reward.

They screen the search's moves in milliseconds and tell the assignment LP which riders are in doubt.
"""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.ascent import Ascent, ascend
from bexsp.engine.kernels import kernel
from bexsp.siting.problem import Rows
from bexsp.siting.reach import Reach

UNSERVED = -1
NEGLIGIBLE = 7.0  # smoothing widths beyond which a choice gets no riders


class Latest(NamedTuple):
    """Per interval, the last evaluation's battery prices and what followed. Most hours' prices never change."""

    price: Floats  # [interval, station]
    load: Floats  # [interval, station]
    cost: Floats


def nothing_yet(intervals: int, stations: int) -> Latest:
    """A record that matches no prices, so that the next evaluation works out every interval."""
    return Latest(np.full((intervals, stations), np.nan), np.zeros((intervals, stations)), np.zeros(intervals))


class Network(NamedTuple):
    """The open stations only: `reach.site` and the columns of `rows.charge` count stations."""

    rows: Rows
    reach: Reach
    slots: Floats
    blocking: Floats  # [interval, window of its day]
    target: float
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
def layout_value(network: Network, prices: Floats, slope: Floats) -> float:
    """A smoothed lower bound on the cost of assigning the riders; its gradient goes into `slope`."""
    rows, reach, width = network.rows, network.reach, network.width
    intervals, stations = rows.charge.shape
    table, lowest = battery_prices(network, prices)
    latest, load, changed = network.latest, network.latest.load, np.zeros(intervals, np.bool_)
    for hour in range(intervals):
        for s in range(stations):
            changed[hour] |= table[hour, s] != latest.price[hour, s]
            latest.price[hour, s] = table[hour, s]
        if changed[hour]:
            latest.cost[hour] = 0.0
            for s in range(stations):
                load[hour, s] = 0.0
    cost, entry = np.empty(stations + 1), np.empty(stations + 1, np.uint64)
    total, near = prices[-1] * network.target, NEGLIGIBLE * width
    for k in range(len(rows.pair)):
        t, pair, batteries = np.uint64(rows.interval[k]), np.uint64(rows.pair[k]), rows.batteries[k]
        if not changed[t]:
            continue
        floor = batteries * lowest[t]
        best, count = 0.0, np.uint64(0)
        for i in range(np.uint64(reach.start[pair]), np.uint64(reach.start[pair + np.uint64(1)])):
            if reach.share[i] * (reach.delay[i] + floor) >= min(best + near, 0.0):
                break
            offer = reach.share[i] * (reach.delay[i] + batteries * table[t, np.uint32(reach.site[i])])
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
    return total


@kernel
def raise_layout_value(network: Network, state: Ascent, evaluations: int, enough: float, halt: Flags) -> float:
    """Go on with the ascent of `layout_value`, and return the value reached."""
    return ascend(layout_value, network, state, evaluations, enough, halt)


@kernel
def rank_choices(network: Network, prices: Floats, entry: Ints, cost: Floats) -> None:
    """Fill in each row's cheapest choices at `prices`, best first. Staying unserved costs 0."""
    rows, reach, last = network.rows, network.reach, cost.shape[1] - 1
    table, lowest = battery_prices(network, prices)
    for k in range(len(rows.pair)):
        t, pair, batteries = rows.interval[k], rows.pair[k], rows.batteries[k]
        floor = batteries * lowest[t]
        for n in range(last + 1):
            entry[k, n], cost[k, n] = UNSERVED, np.inf if n else 0.0
        for i in range(reach.start[pair], reach.start[pair + 1]):
            if reach.share[i] * (reach.delay[i] + floor) >= min(cost[k, last], 0.0):
                break
            offer = reach.share[i] * (reach.delay[i] + batteries * table[t, reach.site[i]])
            if offer < cost[k, last]:
                n = last
                while n > 0 and offer < cost[k, n - 1]:
                    entry[k, n], cost[k, n] = entry[k, n - 1], cost[k, n - 1]
                    n -= 1
                entry[k, n], cost[k, n] = i, offer
