"""Remove short strings of customers from neighbouring routes (Christiaens and Vanden Berghe 2020)."""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Indices, Ints
from bexsp.engine.kernels import lean_step
from bexsp.routing.search.chance import Chance, below, uniform

UNSERVED = -1

_NEIGHBOURS = 100
_SPLIT_SHARE = 0.5  # of strings, which spare some customers in their middle
_SPARE_ANOTHER = 0.7


class Orders(NamedTuple):
    """Which van serves which customers, and in which order. Customers count from 1."""

    visits: Indices  # [route, place]: the depot at place 0, the customers, and the depot again
    size: Ints  # [route]: its customers
    route_of: Ints  # [customer], or UNSERVED


def no_orders(customers: int) -> Orders:
    """As many empty routes as there are customers."""
    return Orders(
        np.zeros((customers, customers + 2), np.int32), np.zeros(customers, np.int64), np.full(customers + 1, UNSERVED)
    )


def nearest_customers(distance: Floats, customers: int) -> Ints:
    """[customer, rank]: each customer itself and then the nearest others, there and back. Row 0 is unused."""
    apart = distance[: customers + 1, 1 : customers + 1] + distance[1 : customers + 1, : customers + 1].T
    np.fill_diagonal(apart[1:], -1.0)
    return np.ascontiguousarray(np.argsort(apart, axis=1, kind="stable")[:, :_NEIGHBOURS] + 1)


@lean_step
def cut_strings(
    orders: Orders, near: Ints, mean_removed: float, longest: float, chance: Chance, removed: Ints, cut: Ints
) -> tuple[int, int]:
    """Cut a string of at most `longest` from each of the first few routes that serve the customers `near`.

    The customers are written to `removed` and the routes to `cut`. Returns how many of each.
    """
    strings = int(uniform(chance) * max(4.0 * mean_removed / (1.0 + longest) - 1.0, 1.0)) + 1
    taken = cuts = 0
    for rank in range(len(near)):
        route = orders.route_of[near[rank]]
        fresh = route != UNSERVED
        for earlier in range(cuts):
            fresh = fresh and cut[earlier] != route
        if not fresh:
            continue
        size, place = orders.size[route], 1
        while orders.visits[route, place] != near[rank]:
            place += 1
        length = min(int(uniform(chance) * min(size, longest)) + 1, size)
        spared = 0
        if 1 < length < size and uniform(chance) < _SPLIT_SHARE:
            spared = 1
            while length + spared < size and uniform(chance) < _SPARE_ANOTHER:
                spared += 1
        span = length + spared
        lowest = max(1, place - span + 1)
        first = lowest + below(chance, min(place, size - span + 1) - lowest + 1)
        first_spared = first + 1 + below(chance, length - 1)
        written = first
        for place in range(first, size + 2):
            customer = orders.visits[route, place]
            if place < first + span and not first_spared <= place < first_spared + spared:
                orders.route_of[customer] = UNSERVED
                removed[taken] = customer
                taken += 1
            else:
                orders.visits[route, written] = customer
                written += 1
        orders.size[route] = size - length
        cut[cuts] = route
        cuts += 1
        if cuts == strings:
            break
    return taken, cuts


@lean_step
def touch(touched: Ints, count: int, route: int) -> int:
    """Add the route to the first `count` of `touched`, unless it is among them. Returns their new count."""
    for row in range(count):
        if touched[row] == route:
            return count
    touched[count] = route
    return count + 1
