"""A search's routes with their labels, and the copy that a rejected change falls back on."""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import as_int, lean_step
from bexsp.routing.search.detours import Detours
from bexsp.routing.search.labels import COUNT, ORIGIN, SUMMARY, extend, join, new_label_sets
from bexsp.routing.search.network import BACKWARD, FORWARD, LENGTH, Network
from bexsp.routing.search.ruin import Orders, no_orders

# A route's totals: its length with stations and without, and what faster chargers add to its cost.
LOAD, DRIVEN, DIRECT, SURCHARGE = range(4)


class Tours(NamedTuple):
    """Labels are renewed only when wanted. After an insertion the stale ones are too hopeful, so they still filter."""

    orders: Orders
    totals: Floats  # [route, total]
    fresh: Ints  # [route, side]: how many customers from that end have true labels
    labels: Floats  # [side, node, row, column]


def no_tours(network: Network, customers: int, width: int) -> Tours:
    """Empty routes, with room for `width` labels a customer."""
    labels = new_label_sets(network, customers + 1, width)
    return Tours(no_orders(customers), np.zeros((customers, SURCHARGE + 1)), np.zeros((customers, 2), np.int64), labels)


@lean_step
def renew(network: Network, detours: Detours, tours: Tours, route: int, side: int, count: int) -> bool:
    """Give true labels to `count` customers from that end of the route. False if one cannot be reached."""
    visits, labels = tours.orders.visits, tours.labels
    end, step = (0, 1) if side == FORWARD else (tours.orders.size[route] + 1, -1)
    while tours.fresh[route, side] < count:
        place = end + step * tours.fresh[route, side]
        here, there = as_int(visits[route, place]), as_int(visits[route, place + step])
        if not extend(network, detours, side, here, there, labels[side, here], labels[side, there]):
            return False
        tours.fresh[route, side] += 1
    return True


@lean_step
def measure(network: Network, detours: Detours, tours: Tours, demand: Floats, route: int) -> bool:
    """Renew all the route's labels and its totals. False if it breaks a window or the range."""
    visits, size = tours.orders.visits, tours.orders.size[route]
    for side in range(2):
        if not renew(network, detours, tours, route, side, size):
            return False
    load = direct = driven = 0.0
    if size > 0:
        for place in range(size + 1):
            direct += network.legs[FORWARD, visits[route, place], visits[route, place + 1], LENGTH]
            load += demand[visits[route, place]]
        middle = visits[route, (size + 1) // 2]
        driven = join(network, tours.labels[FORWARD, middle], tours.labels[BACKWARD, middle])
    tours.totals[route, LOAD], tours.totals[route, DRIVEN], tours.totals[route, DIRECT] = load, driven, direct
    return driven < np.inf


@lean_step
def shared_ends(one: Orders, other: Orders, route: int) -> tuple[int, int]:
    """How many customers two versions of a route share at its start, and at its end."""
    size, other_size = one.size[route], other.size[route]
    start = end = 0
    while start < min(size, other_size) and one.visits[route, start + 1] == other.visits[route, start + 1]:
        start += 1
    while end < min(size, other_size) and one.visits[route, size - end] == other.visits[route, other_size - end]:
        end += 1
    return start, end


@lean_step
def copy_order(source: Orders, target: Orders, route: int) -> None:
    """One route's customers."""
    target.size[route] = source.size[route]
    for place in range(1, source.size[route] + 2):
        target.visits[route, place] = source.visits[route, place]
        target.route_of[source.visits[route, place]] = route


@lean_step
def copy_route(source: Tours, target: Tours, route: int) -> None:
    """One route, whose labels must all be true."""
    copy_order(source.orders, target.orders, route)
    size = source.orders.size[route]
    for total in range(SURCHARGE + 1):
        target.totals[route, total] = source.totals[route, total]
    for side in range(2):
        target.fresh[route, side] = size
        for place in range(1, size + 1):
            customer = source.orders.visits[route, place]
            old, new = source.labels[side, customer], target.labels[side, customer]
            for row in range(int(old[SUMMARY, COUNT]) + 1):
                for column in range(ORIGIN + 1):
                    new[row, column] = old[row, column]
