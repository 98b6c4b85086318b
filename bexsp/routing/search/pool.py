"""Remember the routes of good plans, each set of customers in its cheapest order."""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Indices, Ints
from bexsp.engine.kernels import lean_step
from bexsp.routing.search.ruin import Orders

LONGEST = 64  # customers; longer routes seldom recombine
_ROWS = 1 << 16
_PROBES = 4
_KEY_BITS = 55  # so that the keys of a route's customers add up within 63 bits


class RoutePool(NamedTuple):
    """A hash table, in which a new route pushes an old one out when it finds no free row."""

    customer_keys: Ints
    keys: Ints  # [row]; 0 for a free one
    costs: Floats
    visits: Indices  # [row, place], filled up with zeros


def new_pool(customers: int) -> RoutePool:
    """An empty one. All pools of a problem have the same keys."""
    keys = np.random.default_rng(0).integers(1, 1 << _KEY_BITS, customers + 1)
    return RoutePool(
        keys, np.zeros(_ROWS, np.int64), np.zeros(_ROWS), np.zeros((_ROWS, min(customers, LONGEST)), np.int32)
    )


@lean_step
def remember(pool: RoutePool, orders: Orders, route: int, cost: float) -> None:
    """Add the route, unless its customers are known in an order that is as cheap."""
    size, key = orders.size[route], 0
    if not 0 < size <= LONGEST:
        return
    for place in range(1, size + 1):
        key += pool.customer_keys[orders.visits[route, place]]
    row = key % _ROWS
    for _ in range(_PROBES):
        if pool.keys[row] != 0 and pool.keys[row] != key:
            row = (row + 1) % _ROWS
    if pool.keys[row] == key and pool.costs[row] <= cost:
        return
    pool.keys[row], pool.costs[row] = key, cost
    for place in range(pool.visits.shape[1]):
        pool.visits[row, place] = orders.visits[route, place + 1] if place < size else 0
