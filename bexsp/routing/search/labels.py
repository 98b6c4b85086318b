"""Place a route's stations exactly, by labels that are carried along it from both ends.

A label is one choice of stations up to a customer. Service there can start at any time t >= EARLIEST with any range
b <= MOST for which t - charge_time * b >= EMPTY_AT: waiting longer at earlier stations buys range. Seen from the
route's end the same three numbers say what the rest needs, so two labels join in three comparisons.
"""

import numpy as np

from bexsp.arrays import Floats
from bexsp.engine.kernels import as_int, lean_step, merged_step
from bexsp.routing.search.detours import END, MOST_WAYS, START, UNKNOWN, WAY_LENGTH, WAY_TIME, Detours, find_ways
from bexsp.routing.search.network import CLOSES, FORWARD, LENGTH, OPENS, TIME, TOLERANCE, Network

# A set of labels is a table. Its row SUMMARY has their count, and the least of each of the two times.
# The labels follow in order of cost. ORIGIN is the row before, times WAY_CODES, plus the way's number from 1.
COST, EARLIEST, EMPTY_AT, MOST, ORIGIN = range(5)
SUMMARY, COUNT = 0, 0
WAY_CODES = MOST_WAYS + 1


def new_label_sets(network: Network, sets: int, width: int) -> Floats:
    """[side, set, row, column], for `width` labels each. Set 0 has the depot's label."""
    labels = np.zeros((2, sets, width + 1, ORIGIN + 1))
    label_depot(network, labels)
    return labels


def label_depot(network: Network, labels: Floats) -> None:
    """A van leaves with a full battery, and may return with an empty one."""
    for side, start in enumerate(network.windows[:, 0, OPENS]):
        empty_at = start - network.charge_time * network.full_range
        labels[side, 0, :2] = (1, start, empty_at, 0, 0), (0, start, empty_at, network.full_range, 0)


@lean_step
def extend(network: Network, detours: Detours, side: int, here: int, there: int, old: Floats, new: Floats) -> bool:
    """Carry the labels `old` from one node to the next on that side, into `new`. Says whether any arrives."""
    origin, target = (here, there) if side == FORWARD else (there, here)
    if detours.rows[origin, target, START] == UNKNOWN:
        find_ways(network, detours, origin, target)
    first_way, ways = detours.rows[origin, target, START], detours.ways
    opens, closes = network.windows[side, there, OPENS], network.windows[side, there, CLOSES] + TOLERANCE
    charge_time, rate = network.charge_time, 1.0 / network.charge_time
    length, time = network.legs[side, here, there, LENGTH], network.legs[side, here, there, TIME]
    needed, arrives_with = length, 0.0
    count = as_int(0)
    least_earliest = least_empty_at = np.inf
    for way in range(detours.rows[origin, target, END] - first_way + 1):
        if way > 0:
            row = first_way + way - 1
            length, time = ways[row, WAY_LENGTH], ways[row, WAY_TIME]
            needed, arrives_with = ways[row, side], network.full_range - ways[row, 1 - side]
        last_earliest = last_empty_at = np.inf
        for label in range(1, int(old[SUMMARY, COUNT]) + 1):
            if old[label, MOST] < needed - TOLERANCE:
                continue
            earliest = old[label, EARLIEST] + time
            empty_at = old[label, EMPTY_AT] + time + charge_time * length
            most = old[label, MOST] - length
            if way > 0:
                most = arrives_with
                if network.always_full and side == FORWARD:
                    earliest = empty_at + charge_time * most
                elif network.always_full:
                    empty_at = max(empty_at, earliest + charge_time * (length - needed))
                if earliest >= last_earliest and empty_at >= last_empty_at:
                    continue
                last_earliest, last_empty_at = earliest, empty_at
            earliest = max(earliest, empty_at, opens)
            if earliest > closes:
                continue
            most = min(most, (closes - empty_at) * rate)
            empty_at = max(empty_at, earliest - charge_time * most)
            least_earliest, least_empty_at = min(least_earliest, earliest), min(least_empty_at, empty_at)
            count = _keep(new, count, old[label, COST] + length, earliest, empty_at, most, label * WAY_CODES + way)
    new[SUMMARY, COUNT], new[SUMMARY, EARLIEST], new[SUMMARY, EMPTY_AT] = count, least_earliest, least_empty_at
    return count > 0


@merged_step
def _keep(labels: Floats, count: int, cost: float, earliest: float, empty_at: float, most: float, origin: int) -> int:
    """Add a label unless another is as good, and return the count. A full set loses its dearest but one."""
    place = 1
    while place <= count and labels[place, COST] <= cost + TOLERANCE:
        if (
            (labels[place, MOST] >= most - TOLERANCE)
            & (labels[place, EARLIEST] <= earliest + TOLERANCE)
            & (labels[place, EMPTY_AT] <= empty_at + TOLERANCE)
        ):
            return count
        place += 1
    end = place
    for label in range(place, count + 1):
        if (labels[label, MOST] > most) | (labels[label, EARLIEST] < earliest) | (labels[label, EMPTY_AT] < empty_at):
            _move(labels, label, end)
            end += 1
    if end == len(labels):  # the dearest label tends to go farthest, which a long leg may need
        end -= 1
        if place > end and most <= labels[end, MOST]:
            return count
        if place < end:
            _move(labels, end, end - 1)
        elif place == end and most <= labels[end, MOST]:
            return count
        place = min(place, end)
    for label in range(end, place, -1):
        _move(labels, label - 1, label)
    labels[place, COST], labels[place, EARLIEST], labels[place, EMPTY_AT] = cost, earliest, empty_at
    labels[place, MOST], labels[place, ORIGIN] = most, origin
    return end


@merged_step
def _move(labels: Floats, old: int, new: int) -> None:
    for column in range(ORIGIN + 1):
        labels[new, column] = labels[old, column]


@merged_step
def cheapest_rest(network: Network, earliest: float, empty_at: float, most: float, rest: Floats) -> float:
    """The least cost among the labels `rest`, of the other side at the same node, that fit this one."""
    latest_empty_at = TOLERANCE - empty_at - network.charge_time * network.full_range
    for label in range(1, int(rest[SUMMARY, COUNT]) + 1):
        if (
            (rest[label, EARLIEST] <= TOLERANCE - earliest)
            & (rest[label, EMPTY_AT] <= latest_empty_at)
            & (rest[label, MOST] + most >= network.full_range - TOLERANCE)
        ):
            return rest[label, COST]
    return np.inf


@lean_step
def join(network: Network, forward: Floats, backward: Floats) -> float:
    """The length of the shortest route that the two sets at one node allow; infinite if there is none."""
    best = np.inf
    for label in range(1, int(forward[SUMMARY, COUNT]) + 1):
        rest = cheapest_rest(
            network, forward[label, EARLIEST], forward[label, EMPTY_AT], forward[label, MOST], backward
        )
        best = min(best, forward[label, COST] + rest)
    return best
