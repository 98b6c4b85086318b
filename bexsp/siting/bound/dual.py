"""Kernels for the Lagrangian dual that proves the bound (docs/method.md, "The bound").

Prices on the demand rows, the coverage target, the floors and the limits split the problem into one choice per
site. Each *size class* of a site has slot prices of its own, so a site cannot mix the riders of a
large station with the cost of a small one. The function is smoothed from below: its value is a
valid bound at any prices for which `Offers` holds every rider who would pay.

The price vector is: one per demand row; one per class and interval; one per limit, the last for the slots in
all; one per interval for a slot anywhere; a bonus per district with a floor; the reward per battery served.
Wherever a battery earns the reward, it earns its district's bonus too.

Without dropout a row's price is all that its riders pay, and turning them away is one more place to send them.
With dropout the batteries served depend on the site, so each site is paid the reward, and no row's price is positive.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bexsp.arrays import Flags, Floats, Indices, Ints
from bexsp.engine.kernels import kernel
from bexsp.siting.bound.offers import Offers
from bexsp.siting.floors import group_bonuses

_NEGLIGIBLE = 16  # temperatures of regret, beyond which a size gets no weight: fewer are quicker, and less smooth


class Classes(NamedTuple):
    """The size classes of each site: first[site] to first[site + 1]. Last axes: smallest, largest size."""

    first: Ints
    may_close: Flags
    slots: Floats  # [class, end]
    use: Floats  # [class, end, objective and limits]
    ends: Ints  # 1 where the class has one size, else 2


class Riders(NamedTuple):
    """The demand rows, and how the coverage is priced."""

    number: Floats
    interval: Ints
    batteries: Floats
    group: Ints
    cell: Ints  # the group and the interval, as one number
    may_be_turned_away: bool  # the coverage is partial, and there is no dropout
    drop_out: bool


class Paying(NamedTuple):
    """Scratch space: the offers that pay at one site while its slots are free, interval by interval."""

    cut: Ints  # interval t has the entries cut[t] to cut[t + 1]
    row: Indices
    margin: Floats  # per rider sent: the price less the cost
    batteries: Floats  # that arrive, per rider sent
    riders: Floats
    taken: Floats  # the share of those riders that the site takes, over all its sizes


class Dual(NamedTuple):
    """All that one evaluation reads, and the two tables that it fills in."""

    offers: Offers
    classes: Classes
    weight: Floats  # out: [class, end], the fraction of the site that takes this size
    value: Floats  # out: [class, end], what this size would add to the bound
    riders: Riders
    blocking: Floats  # [interval, window of its day]: the slots that a battery handed in then takes up in that window
    allowance: Floats  # inf for the objective, then the limits
    target: float  # batteries to be served
    floors: Floats  # likewise in each district
    width: float  # over which a rider's choice is smoothed
    temperature: float  # at which a site's choice is smoothed


@kernel
def _gather(dual: Dual, site: int, prices: Floats, cost: Floats, paying: Paying) -> None:
    """Copy those of a site's offers that pay at these prices into `paying`. `cost` is that of each offer."""
    offers, intervals, half = dual.offers, len(dual.blocking), dual.width / 2
    reward = prices[-1] if dual.riders.drop_out else 0.0
    cut, row, margin, batteries, riders = paying.cut, paying.row, paying.margin, paying.batteries, paying.riders
    count = np.uint64(0)
    for t in range(intervals):
        cut[t] = count
        first, last = offers.start[site * intervals + t], offers.start[site * intervals + t + 1]
        for i in range(np.uint64(first), np.uint64(last)):  # unsigned indices skip the wrap-around test
            k = np.uint32(offers.row[i])
            surplus = prices[k] + offers.batteries[i] * reward - cost[i] + half
            margin[count], batteries[count], riders[count] = surplus, offers.batteries[i], dual.riders.number[k]
            row[count] = k
            count += np.uint64(surplus > 0)  # an entry that does not pay is overwritten, which spares a branch
    cut[intervals] = count


@kernel
def _net_of_bonus(dual: Dual, bonus: Floats) -> Floats:
    """The offers' costs, less the bonus for their batteries."""
    offers, cost = dual.offers, np.empty(len(dual.offers.cost))
    for i in range(len(cost)):
        cost[i] = offers.cost[i] - offers.batteries[i] * bonus[dual.riders.group[offers.row[i]]]
    return cost


@kernel
def _floors_part(dual: Dual, bonus: Floats, served: Floats, slope: Floats) -> float:
    """What the floors pay, when each group is `served` so much. Their part of the gradient goes into `slope`."""
    total, first = 0.0, len(slope) - 1 - len(dual.floors)
    for district in range(len(dual.floors)):
        total += bonus[district] * dual.floors[district]
        slope[first + district] = dual.floors[district] - served[district]
    return total


@kernel
def _gain(paying: Paying, first: int, last: int, slot_price: float, width: float) -> tuple[float, float]:
    """What a station gains from some offers at a slot price, and the batteries that it takes.

    Each rider's max(0, surplus) is smoothed by a parabola over `width`.
    """
    gain = load = 0.0
    for i in range(np.uint64(first), np.uint64(last)):
        surplus = paying.margin[i] - paying.batteries[i] * slot_price
        inside = surplus if surplus < width else width
        inside = inside if inside > 0.0 else 0.0
        gain += paying.riders[i] * inside * (surplus - 0.5 * inside)
        load += paying.riders[i] * inside * paying.batteries[i]
    return gain / width, load / width


@kernel
def _take(paying: Paying, first: int, last: int, slot_price: float, width: float, weight: float) -> None:
    """Add to `paying.taken` the share of each offer that a station of this weight takes."""
    for i in range(np.uint64(first), np.uint64(last)):
        surplus = paying.margin[i] - paying.batteries[i] * slot_price
        inside = surplus if surplus < width else width
        paying.taken[i] += weight / width * (inside if inside > 0.0 else 0.0)


@kernel
def _choose(dual: Dual, site: int) -> float:
    """Weigh a site's sizes by a soft minimum of their values, and return that minimum."""
    classes = dual.classes
    best = 0.0 if classes.may_close[site] else np.inf
    for c in range(classes.first[site], classes.first[site + 1]):
        for end in range(classes.ends[c]):
            best = min(best, dual.value[c, end])
    total = np.exp(best / dual.temperature) if classes.may_close[site] else 0.0
    for c in range(classes.first[site], classes.first[site + 1]):
        for end in range(classes.ends[c]):
            excess = (dual.value[c, end] - best) / dual.temperature
            dual.weight[c, end] = np.exp(-excess) if excess < _NEGLIGIBLE else 0.0
            total += dual.weight[c, end]
    for c in range(classes.first[site], classes.first[site + 1]):
        for end in range(classes.ends[c]):
            dual.weight[c, end] /= total
    return best - dual.temperature * np.log(total)


@kernel
def _turn_away(dual: Dual, prices: Floats, bonus: Floats, slope: Floats, in_group: Floats) -> float:
    """What the bound loses to the riders who may stay unserved.

    Their part of the gradient is added to `slope`, and the batteries that are served of each group to `in_group`.
    """
    riders, blocking, width, intervals = dual.riders, dual.blocking, dual.width, len(dual.blocking)
    windows_at, length = len(prices) - intervals - len(bonus), blocking.shape[1]
    cells = len(bonus) * intervals
    worth, served = np.full(cells, prices[-1]), np.zeros(cells)  # per battery, net of its slots
    for t in range(intervals):
        day_at = windows_at + t - t % length
        for u in range(length):
            worth[t] -= blocking[t, u] * prices[day_at + u]
    for cell in range(cells - 1, -1, -1):  # backwards, since all groups start from the cells of the first
        worth[cell] = worth[cell % intervals] + bonus[cell // intervals]
    total = 0.0
    for k in range(len(riders.number)):
        count, batteries, cell = riders.number[k], riders.batteries[k], riders.cell[k]
        excess = prices[k] - batteries * worth[cell] + width / 2
        inside = min(max(excess, 0.0), width)
        total -= count * (inside * (excess - 0.5 * inside) / width + batteries * worth[cell])
        slope[k] -= count * inside / width
        served[cell] += count * batteries * (1 - inside / width)
    for cell in range(cells):
        in_group[cell // intervals] += served[cell]
        if cell >= intervals:
            served[cell % intervals] += served[cell]
    for t in range(intervals):
        slope[-1] -= served[t]
        day_at = windows_at + t - t % length
        for u in range(length):
            slope[day_at + u] += blocking[t, u] * served[t]
    return total


@kernel
def _by_window(blocking: Floats) -> tuple[Floats, NDArray[np.uint64]]:
    """The same table as [window, interval of its day]; and the first interval of each window's day."""
    intervals, length = blocking.shape
    blocked_by, day_start = np.empty((intervals, length)), np.empty(intervals, np.uint64)
    for u in range(intervals):
        day_start[u] = u - u % length
        for t in range(length):
            blocked_by[u, t] = blocking[u - u % length + t, u % length]
    return blocked_by, day_start


@kernel
def dual_value(dual: Dual, prices: Floats, slope: Floats) -> float:
    """The smoothed bound at `prices`; its gradient goes into `slope`."""
    classes, blocking, width = dual.classes, dual.blocking, dual.width
    n_rows, intervals, n_uses = len(dual.riders.number), len(blocking), len(dual.allowance)
    bonus, in_group = group_bonuses(prices, len(dual.floors)), np.zeros(len(dual.floors) + 1)
    sites_earn_bonus = dual.riders.drop_out and len(dual.floors) > 0
    offer_cost = _net_of_bonus(dual, bonus) if sites_earn_bonus else dual.offers.cost
    windows_at = len(prices) - intervals - len(bonus)
    limits_at = windows_at - n_uses  # limit j >= 1 has the price at limits_at + j
    use_price, used = np.ones(n_uses), np.zeros(n_uses)
    for j in range(1, n_uses):
        use_price[j] = prices[limits_at + j]
    for u in range(intervals):
        use_price[-1] += prices[windows_at + u]
    most_offers = most_classes = 0
    for site in range(len(classes.may_close)):
        offered = dual.offers.start[(site + 1) * intervals] - dual.offers.start[site * intervals]
        most_offers = max(most_offers, offered)
        most_classes = max(most_classes, classes.first[site + 1] - classes.first[site])
    size = most_offers + 1
    cut, row = np.empty(intervals + 1, np.int64), np.empty(size, np.int32)
    paying = Paying(cut, row, np.empty(size), np.empty(size), np.empty(size), np.empty(size))
    slot_price, load = np.empty((most_classes, intervals)), np.empty((most_classes, intervals))
    gain, unpriced, length = np.empty(intervals), np.zeros(intervals), np.uint64(blocking.shape[1])
    blocked_by, day_start = _by_window(blocking)

    # What the relaxed rows pay: the coverage target and the demand.
    total = prices[-1] * dual.target
    for k in range(n_rows):
        total += dual.riders.number[k] * prices[k]
        slope[k] = dual.riders.number[k]
    for i in range(n_rows, len(prices)):
        slope[i] = 0.0
    slope[-1] = dual.target
    if dual.riders.may_be_turned_away:
        total += _turn_away(dual, prices, bonus, slope, in_group)

    for site in range(len(classes.may_close)):
        first, count = classes.first[site], classes.first[site + 1] - classes.first[site]
        if count == 0:
            continue
        # The site's subproblem: the value of each size, and a soft minimum over them.
        _gather(dual, site, prices, offer_cost, paying)
        for n in range(count):
            c, rent, gained = first + n, 0.0, 0.0
            for t in range(intervals):
                slot_price[n, t] = 0.0
            for u in range(intervals):
                price = prices[n_rows + c * intervals + u]
                if price > 0:
                    rent += price
                    day = day_start[u]
                    for hour in range(length):
                        slot_price[n, day + np.uint64(hour)] += blocked_by[u, hour] * price
            for t in range(intervals):
                if n > 0 and slot_price[n, t] == slot_price[n - 1, t]:
                    load[n, t] = load[n - 1, t]
                else:
                    gain[t], load[n, t] = _gain(paying, cut[t], cut[t + 1], slot_price[n, t], width)
                gained += gain[t]
            for end in range(classes.ends[c]):
                cost = 0.0
                for j in range(n_uses):
                    cost += use_price[j] * classes.use[c, end, j]
                dual.value[c, end] = cost - rent * classes.slots[c, end] - gained
        total += _choose(dual, site)

        # Its part of the gradient: the riders, slots and limits that its sizes take, by their weights.
        opens = False
        for n in range(count):
            c = first + n
            weight = dual.weight[c, 0] + dual.weight[c, 1]
            if weight == 0:
                continue
            if not opens:
                opens = True
                for i in range(cut[intervals]):
                    paying.taken[i] = 0.0
            slots = served = 0.0
            for end in range(classes.ends[c]):
                slots += dual.weight[c, end] * classes.slots[c, end]
                for j in range(1, n_uses):
                    used[j] += dual.weight[c, end] * classes.use[c, end, j]
            for u in range(intervals):
                in_use, day = 0.0, day_start[u]
                for hour in range(length):
                    in_use += load[n, day + np.uint64(hour)] * blocked_by[u, hour]
                slope[n_rows + c * intervals + u] = weight * in_use - slots
            for t in range(intervals):
                served += load[n, t]
                if slot_price[n, t] == 0:  # most hours: all such classes take the same riders
                    unpriced[t] += weight
                elif load[n, t] > 0:
                    _take(paying, cut[t], cut[t + 1], slot_price[n, t], width, weight)
            slope[-1] -= weight * served * dual.riders.drop_out  # only then are the sites paid the reward
        if opens:
            for t in range(intervals):
                if unpriced[t] > 0:
                    _take(paying, cut[t], cut[t + 1], 0.0, width, unpriced[t])
                    unpriced[t] = 0.0
            for i in range(np.uint64(cut[intervals])):
                slope[np.uint32(row[i])] -= paying.riders[i] * paying.taken[i]
            for i in range(cut[intervals] if sites_earn_bonus else 0):
                in_group[dual.riders.group[row[i]]] += paying.riders[i] * paying.taken[i] * paying.batteries[i]

    # What the limits allow is paid back.
    for j in range(1, n_uses):
        total -= prices[limits_at + j] * dual.allowance[j]
        slope[limits_at + j] = used[j] - dual.allowance[j]
    for u in range(intervals):
        slope[windows_at + u] += used[-1]
    return total + _floors_part(dual, bonus, in_group, slope) if len(dual.floors) else total
