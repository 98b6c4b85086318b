"""Make each route of a tour drivable, and price it. A tour is all routes in a row, with the depot round each."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import lean_kernel
from bexsp.routing.model import DEPOT
from bexsp.routing.published.alns.pricing import price
from bexsp.routing.published.alns.rules import Room, Rules
from bexsp.routing.published.alns.stations import add_stations, drop_stations
from bexsp.routing.waiting.pricing import CALL_COLUMNS
from bexsp.routing.waiting.tables import Tables


@lean_kernel
def mend(
    tables: Tables,
    judge: Rules,
    repair: Rules,
    room: Room,
    tour: Ints,
    tidy: bool,
    mended: Ints,
    calls: Floats,
) -> tuple[int, int, float]:
    """Write `mended` and its `calls`, and return its size, its routes and its cost by `judge`; infinite if it fails.

    A route without a customer goes, and one that cannot be driven gets stations by `repair`. With `tidy`, stations
    that are not needed go too. Where stations may not follow each other, the first of a row stays.
    """
    path, size, serves = room.trial, 1, False
    path[0] = mended[0] = DEPOT
    written, routes, total = 1, 0, 0.0
    for node in tour:
        is_station = node > tables.customers
        if is_station and (node == path[size - 1] or (judge.one_per_leg and path[size - 1] > tables.customers)):
            continue
        if size + 2 >= len(path):
            return 0, 0, np.inf
        path[size], size = node, size + 1
        if node != DEPOT:
            serves = serves or not is_station
            continue
        if serves:
            cost = price(tables, judge, room, path, size).cost
            if cost == np.inf or tidy:
                if cost == np.inf:
                    size, cost = add_stations(tables, repair, room, size, np.inf)
                if cost == np.inf:
                    return 0, 0, np.inf
                if tidy:
                    size = drop_stations(tables, judge, room, size, cost)
                cost = price(tables, judge, room, path, size).cost
            if written + size > len(mended):
                return 0, 0, np.inf
            for k in range(1, size):
                mended[written] = path[k]
                for column in range(CALL_COLUMNS):
                    calls[written, column] = room.calls[k, column]
                written += 1
            routes, total = routes + 1, total + cost
        size, serves = 1, False
    return written, routes, total
