"""Estimates of what each site would gain or lose at another size, given a layout's prices."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.kernels import kernel
from bexsp.siting.assignment.pricing import PricedLayout
from bexsp.siting.bound.offers import Offers, make_offers

_BINS = 24  # of savings per battery: more rank better, and take longer
_TOP_BIN = _BINS - 0.01  # so that the best offer falls into the last bin


@kernel
def fill_greedily(
    offers: Offers, riders: Floats, price: Floats, home: Ints, reward: Floats, blocking: Floats, slots: Floats
) -> Floats:
    """[site, n]: the saving when slots[site, n] are filled with the riders who save most per battery.

    A row pays price[0] at present; at its `home` site the yardstick is its second choice, price[1].
    Offers are sorted into bins, which is nearly as good as sorting them and much faster.
    """
    intervals, length = blocking.shape
    gain, free = np.zeros(slots.shape), np.empty(intervals)
    amount, worth = np.empty((_BINS, intervals)), np.empty((_BINS, intervals))
    rate, day_start = np.empty(len(offers.row)), np.empty(intervals, np.uint64)
    for t in range(intervals):
        day_start[t] = t - t % length
    for site in range(len(slots)):
        top = 0.0
        for i in range(offers.start[site * intervals], offers.start[(site + 1) * intervals]):
            k = offers.row[i]
            paid = price[1, k] if home[k] == site else price[0, k]
            rate[i] = reward[k] + (paid - offers.cost[i]) / offers.batteries[i]
            top = max(top, rate[i])
        if top == 0:
            continue
        for t in range(intervals):
            for level in range(_BINS):
                amount[level, t] = worth[level, t] = 0.0
            for i in range(offers.start[site * intervals + t], offers.start[site * intervals + t + 1]):
                if rate[i] > 0:
                    level = int(_TOP_BIN * np.sqrt(np.sqrt(rate[i] / top)))
                    swaps = riders[offers.row[i]] * offers.batteries[i]
                    amount[level, t] += swaps
                    worth[level, t] += swaps * rate[i]
        for n in range(slots.shape[1]):
            for u in range(intervals):
                free[u] = slots[site, n]
            for level in range(_BINS - 1, -1, -1):
                for t in range(intervals):
                    taken = amount[level, t]
                    if taken > 0:
                        day = day_start[t]
                        for u in range(length):
                            left = free[day + np.uint64(u)]
                            if blocking[t, u] * taken > left:
                                taken = max(left, 0.0) / blocking[t, u] if blocking[t, u] else taken
                        for u in range(length):
                            free[day + np.uint64(u)] -= blocking[t, u] * taken
                        gain[site, n] += worth[level, t] * taken / amount[level, t]
    return gain


def savings(priced: PricedLayout, sizes: Ints, usable: Flags) -> Floats:
    """[n, site]: the estimated fall in score if one usable site alone took sizes[n, site]."""
    problem = priced.problem
    reward = priced.point[-1] + problem.bonus_by_row(priced.bonus)
    entry, cost = priced.choices(2)
    price = np.ascontiguousarray(np.minimum(cost, 0).T)
    home = np.full(len(entry), -1)
    served = entry[:, 0] >= 0
    home[served] = priced.sites[priced.network.reach.site[entry[served, 0]]]
    offers = make_offers(problem.rows, problem.reach, usable, price[1], reward)
    sizes = np.vstack([priced.layout, sizes])
    slots = np.ascontiguousarray(problem.slots(sizes).T)
    gain = fill_greedily(offers, problem.rows.riders, price, home, reward, problem.instance.day_blocking, slots).T
    net = gain - problem.site_costs(sizes)
    return np.where(usable & (sizes[1:] != priced.layout), net[1:] - net[0], -np.inf)
