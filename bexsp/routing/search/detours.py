"""The undominated ways of calling at stations between two customers, worked out when first wanted."""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Indices, Ints
from bexsp.engine.kernels import lean_step
from bexsp.routing.model import DEPOT
from bexsp.routing.search.network import CLOSES, FORWARD, LENGTH, OPENS, TIME, TOLERANCE, Network, Stations

# A way's columns. The lengths to its first station and from its last are at the numbers of the two sides.
TO_FIRST, FROM_LAST, WAY_LENGTH, WAY_TIME, FIRST, LAST = range(6)
START, END = 0, 1
UNKNOWN = -1
MOST_WAYS = 32

_TABLE_ROWS = 2_000_000
_CHAIN_ENDS = (
    8  # the nearest stations, at which a chain of several may start or end; a wide search tries all at the depot
)


class Detours(NamedTuple):
    """One search's table. It starts afresh when it is full."""

    stations: Stations
    rows: Indices  # [from, to, START or END] in `ways`; UNKNOWN at first
    ways: Floats  # those of a leg are in order of length
    used: Ints  # one number
    most: int  # ways kept for a leg between two customers


def new_detours(stations: Stations, most: int) -> Detours:
    """An empty table."""
    nodes = stations.first_node
    rows = np.full((nodes, nodes, 2), UNKNOWN if len(stations.chains) else 0, np.int32)
    ways = np.zeros((min(nodes * nodes * MOST_WAYS, _TABLE_ROWS) + 2 * MOST_WAYS, LAST + 1))
    return Detours(stations, rows, ways, np.zeros(1, np.int64), min(most, MOST_WAYS))


@lean_step
def find_ways(network: Network, detours: Detours, origin: int, target: int) -> None:
    """Fill in the leg's rows."""
    stations, legs, ways = detours.stations, network.legs, detours.ways
    if detours.used[0] + MOST_WAYS + 1 > len(ways):
        detours.used[0] = 0
        for one in range(stations.first_node):
            for other in range(stations.first_node):
                detours.rows[one, other, START] = UNKNOWN
    start = end = detours.used[0]
    most = MOST_WAYS if origin == DEPOT or target == DEPOT else detours.most
    spare_time = network.windows[FORWARD, target, CLOSES] - network.windows[FORWARD, origin, OPENS]
    count, ends = len(stations.chains), stations.nearest.shape[2]
    if detours.most < MOST_WAYS or min(origin, target) != DEPOT:
        ends = min(ends, _CHAIN_ENDS)
    for choice in range(count + ends * ends):
        first = last = choice
        if choice >= count:
            first = stations.nearest[0, origin, (choice - count) // ends]
            last = stations.nearest[1, target, (choice - count) % ends]
        entry, leave = stations.first_node + first, stations.first_node + last
        to_first, from_last = legs[FORWARD, origin, entry, LENGTH], legs[FORWARD, leave, target, LENGTH]
        length = to_first + stations.chains[first, last, LENGTH] + from_last
        time = legs[FORWARD, origin, entry, TIME] + stations.chains[first, last, TIME]
        time += legs[FORWARD, leave, target, TIME]
        if (
            max(to_first, from_last) > network.full_range + TOLERANCE
            or time > spare_time + TOLERANCE
            or length == np.inf
        ):
            continue
        ways[end, TO_FIRST], ways[end, FROM_LAST] = to_first, from_last
        ways[end, WAY_LENGTH], ways[end, WAY_TIME], ways[end, FIRST], ways[end, LAST] = length, time, first, last
        end = min(_sort_in(ways, start, end), start + most)
    detours.rows[origin, target, START], detours.rows[origin, target, END] = start, end
    detours.used[0] = end


@lean_step
def _sort_in(ways: Floats, start: int, new: int) -> int:
    """Merge row `new` into the rows before it, leaving out what is dominated. Returns their end."""
    for row in range(start, new):
        if _dominates(ways, row, new):
            return new
    end = start
    for row in range(start, new + 1):
        if row == new or not _dominates(ways, new, row):
            for column in range(LAST + 1):
                ways[end, column] = ways[row, column]
            end += 1
    row = end - 1
    while row > start and ways[row, WAY_LENGTH] < ways[row - 1, WAY_LENGTH]:
        for column in range(LAST + 1):
            ways[row, column], ways[row - 1, column] = ways[row - 1, column], ways[row, column]
        row -= 1
    return end


@lean_step
def _dominates(ways: Floats, one: int, other: int) -> bool:
    """A van that always fills up also loses time for every length before its last station."""
    to_last = ways[one, WAY_LENGTH] - ways[one, FROM_LAST]
    better = to_last <= ways[other, WAY_LENGTH] - ways[other, FROM_LAST] + TOLERANCE
    for column in range(WAY_TIME + 1):
        better = better and ways[one, column] <= ways[other, column] + TOLERANCE
    return better
