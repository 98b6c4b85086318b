"""Choose the stations and charger speeds of a route for the least energy cost.

These labels run forwards only. Just the last station's amount is still open: at the next one of another speed it is
fixed at one of a few levels. A price found here can be reached, and a small LP may lower it a little. The labels from
the route's end, which assume the fastest charger, prune whatever cannot finish within the budget.
"""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Indices, Ints
from bexsp.engine.kernels import as_int, lean_step
from bexsp.routing.model import CHARGER_PRICES, CHARGER_TIMES, DEPOT
from bexsp.routing.search.detours import (
    END,
    FIRST,
    FROM_LAST,
    START,
    TO_FIRST,
    UNKNOWN,
    WAY_LENGTH,
    WAY_TIME,
    Detours,
    find_ways,
)
from bexsp.routing.search.labels import COST, EARLIEST, EMPTY_AT, MOST, cheapest_rest
from bexsp.routing.search.network import BACKWARD, CLOSES, FORWARD, LENGTH, OPENS, TIME, TOLERANCE, Network

# Further columns: the range that is paid for, the last charger, and the label and station (or DEPOT) before.
PAID, SPEED, PARENT, STATION = range(4, 8)

_WIDTH = 48
_SPEEDS = len(CHARGER_TIMES)
_SLOWNESS = tuple(time / CHARGER_TIMES[-1] for time in CHARGER_TIMES)
_SURCHARGES = tuple(price / CHARGER_PRICES[0] - 1.0 for price in CHARGER_PRICES)
_TRIALS = (0.0, 0.1, 0.3, 0.6, 1.0)  # shares of the highest surcharge: a small budget prunes more
_SLACK = 1e-7


class Pricing(NamedTuple):
    """Room for one route's labels."""

    labels: Floats  # [place, label, column]; the last label of a place is where a new one is drafted
    counts: Ints  # [place]
    steps: int  # into which the open amount is cut. With none, there is one speed only and nothing to price


def new_pricing(customers: int, steps: int) -> Pricing:
    """For routes of up to so many customers."""
    return Pricing(np.zeros((customers + 2, _WIDTH + 1, STATION + 1)), np.zeros(customers + 2, np.int64), steps)


@lean_step
def surcharge(
    network: Network, detours: Detours, rest: Floats, visits: Indices, driven: float, most: float, pricing: Pricing
) -> float:
    """What the route costs beyond `driven`, its least length; infinite if that is over `most`."""
    highest = _SURCHARGES[-1] * max(driven - network.full_range, 0.0)
    for share in _TRIALS:
        budget = driven + min(share * highest, most) + _SLACK
        cost = _cheapest(network, detours, rest, visits, budget, pricing)
        if cost < np.inf:
            return max(cost - driven, 0.0)
        if share * highest >= most:
            return np.inf
    return highest


@lean_step
def _cheapest(
    network: Network, detours: Detours, rest: Floats, visits: Indices, budget: float, pricing: Pricing
) -> float:
    """The route's least cost within the budget. Its label is then the first at the route's last place."""
    start = pricing.labels[0, 0]
    start[COST], start[EARLIEST], start[SPEED] = 0.0, network.windows[FORWARD, DEPOT, OPENS], 0
    start[MOST] = start[PAID] = network.full_range
    start[EMPTY_AT] = start[EARLIEST] - network.charge_time * _SLOWNESS[0] * network.full_range
    pricing.counts[0] = 1
    for place in range(1, len(visits)):
        _extend(network, detours, rest, as_int(visits[place - 1]), as_int(visits[place]), place, budget, pricing)
        if pricing.counts[place] == 0:
            break
        if visits[place] == DEPOT:
            return pricing.labels[place, 0, COST]
    return np.inf


@lean_step
def _extend(
    network: Network, detours: Detours, rest: Floats, here: int, there: int, place: int, budget: float, pricing: Pricing
) -> None:
    if detours.rows[here, there, START] == UNKNOWN:
        find_ways(network, detours, here, there)
    legs, ways, ahead, draft = network.legs, detours.ways, rest[BACKWARD, there], pricing.labels[place, _WIDTH]
    pricing.counts[place] = 0
    for parent in range(pricing.counts[place - 1]):
        old = pricing.labels[place - 1, parent]
        old_speed = int(old[SPEED])
        old_pace = network.charge_time * _SLOWNESS[old_speed]
        for column in range(SPEED + 1):
            draft[column] = old[column]
        draft[PARENT], draft[STATION] = parent, DEPOT
        if _drive(network, draft, legs[FORWARD, here, there, LENGTH], legs[FORWARD, here, there, TIME]):
            _arrive(network, there, ahead, budget, place, pricing)
        for way in range(detours.rows[here, there, START], detours.rows[here, there, END]):
            if old[COST] + ways[way, WAY_LENGTH] + ahead[1, COST] > budget:
                break
            station = detours.stations.first_node + int(ways[way, FIRST])
            time_in = legs[FORWARD, here, station, TIME]
            for column in range(SPEED + 1):
                draft[column] = old[column]
            if not _drive(network, draft, ways[way, TO_FIRST], time_in):
                continue
            cost, earliest, empty_at, most, paid = (
                draft[COST],
                draft[EARLIEST],
                draft[EMPTY_AT],
                draft[MOST],
                draft[PAID],
            )
            free = min((earliest - empty_at) / old_pace, most)  # the range on hand at the earliest arrival
            length_out, time_out = ways[way, FROM_LAST], ways[way, WAY_TIME] - time_in
            hope = earliest + time_out - network.charge_time * (free - length_out)
            to_go = cheapest_rest(network, earliest + time_out, hope, network.full_range - length_out, ahead)
            if cost + length_out + to_go > budget:
                continue
            for speed in range(_SPEEDS):
                levels = 0 if speed == old_speed else (pricing.steps if most > free + _SLACK else 0) + 1
                for step in range(levels + 1):
                    if step == 0 and speed != old_speed and (old_speed == 0 or free <= paid + _SLACK):
                        continue
                    level = paid if step == 0 else free + (most - free) * (step - 1) / pricing.steps
                    draft[COST] = cost + _SURCHARGES[old_speed] * (level - paid)
                    draft[EARLIEST] = earliest + old_pace * max(level - free, 0.0)
                    draft[EMPTY_AT] = empty_at
                    if speed != old_speed:
                        draft[EMPTY_AT] = draft[EARLIEST] - network.charge_time * _SLOWNESS[speed] * level
                    draft[MOST], draft[PAID], draft[SPEED], draft[STATION] = network.full_range, level, speed, station
                    if _drive(network, draft, length_out, time_out):
                        _arrive(network, there, ahead, budget, place, pricing)


@lean_step
def _drive(network: Network, label: Floats, length: float, time: float) -> bool:
    """Move the label along a leg, and pay at the last station for the range that it lacks."""
    speed = int(label[SPEED])
    label[COST] += length + _SURCHARGES[speed] * max(length - label[PAID], 0.0)
    label[PAID] = max(label[PAID] - length, 0.0)
    label[EMPTY_AT] += time + network.charge_time * _SLOWNESS[speed] * length
    label[EARLIEST] = max(label[EARLIEST] + time, label[EMPTY_AT])
    label[MOST] -= length
    return label[MOST] >= -TOLERANCE


@lean_step
def _arrive(network: Network, node: int, ahead: Floats, budget: float, place: int, pricing: Pricing) -> None:
    """Fit the drafted label to the node's window, and keep it in order of cost if it can finish and is undominated."""
    labels, count = pricing.labels[place], pricing.counts[place]
    draft = labels[_WIDTH]
    pace, closes = (
        network.charge_time * _SLOWNESS[int(draft[SPEED])],
        network.windows[FORWARD, node, CLOSES] + TOLERANCE,
    )
    earliest = draft[EARLIEST] = max(draft[EARLIEST], network.windows[FORWARD, node, OPENS])
    if earliest > closes:
        return
    draft[MOST] = min(draft[MOST], (closes - draft[EMPTY_AT]) / pace)
    draft[EMPTY_AT] = max(draft[EMPTY_AT], earliest - pace * draft[MOST])
    hope = earliest - network.charge_time * (earliest - draft[EMPTY_AT]) / pace
    if draft[COST] + cheapest_rest(network, earliest, hope, draft[MOST], ahead) > budget:
        return
    for row in range(count):
        if _dominates(labels[row], draft):
            return
    end = 0
    for row in range(count):
        if not _dominates(draft, labels[row]):
            for column in range(STATION + 1):
                labels[end, column] = labels[row, column]
            end += 1
    pricing.counts[place] = min(end + 1, _WIDTH)
    if end == _WIDTH and draft[COST] >= labels[end - 1, COST]:
        return
    row = min(end, _WIDTH - 1)
    while row > 0 and labels[row - 1, COST] > draft[COST]:
        for column in range(STATION + 1):
            labels[row, column] = labels[row - 1, column]
        row -= 1
    for column in range(STATION + 1):
        labels[row, column] = draft[column]


@lean_step
def _dominates(one: Floats, other: Floats) -> bool:
    """Whether `one` can do all that `other` can, for no more. Of two speeds, only what is paid for is compared."""
    if one[EARLIEST] > other[EARLIEST] + TOLERANCE or one[MOST] < other[MOST] - TOLERANCE:
        return False
    if one[SPEED] != other[SPEED]:
        return one[PAID] >= other[MOST] - TOLERANCE and one[COST] <= other[COST] + TOLERANCE
    unpaid = _SURCHARGES[int(one[SPEED])] * max(other[PAID] - one[PAID], 0.0)
    return one[EMPTY_AT] <= other[EMPTY_AT] + TOLERANCE and one[COST] + unpaid <= other[COST] + TOLERANCE
