"""The routes that one thread of the search works on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.kernels import inlined, lean_kernel, lean_step
from bexsp.routing.model import DEPOT
from bexsp.routing.search.ruin import Orders, no_orders
from bexsp.routing.waiting.pricing import LEAVE, START, WAIT
from bexsp.routing.waiting.stations import Room, new_room, place_stations, price
from bexsp.routing.waiting.tables import DEMAND, DUE, SERVICE, Tables, plain_int

# The columns of `Fleet.timing`.
STARTS, LEAVES = 0, 1
LATEST = 2  # the arrival after which a hard limit would break, even with no queue
IDLE = 3  # the delay that this call and the later ones can absorb


class Paths(NamedTuple):
    """A plan. A route of length 0 is not driven."""

    nodes: Ints  # [route, position]
    length: Ints  # [route]


class Fleet(NamedTuple):
    """A plan with all that an insertion needs to know of it."""

    paths: Paths
    orders: Orders
    cost: Floats  # [route]
    load: Floats  # [route]
    timing: Floats  # [route, position, column]
    touched: Flags  # [route]: whether it has changed since the last accepted plan
    room: Room
    trial: Ints  # working space for a path
    order: Ints  # and for its customers


def longest_path(customers: int) -> int:
    """With a station on every leg."""
    return 2 * customers + 3


def no_paths(customers: int) -> Paths:
    """Room for a route per customer."""
    return Paths(np.zeros((customers, longest_path(customers)), np.int64), np.zeros(customers, np.int64))


def new_fleet(tables: Tables) -> Fleet:
    """With nobody served."""
    routes, length = tables.customers, longest_path(tables.customers)
    return Fleet(
        paths=no_paths(routes),
        orders=no_orders(routes),
        cost=np.zeros(routes),
        load=np.zeros(routes),
        timing=np.zeros((routes, length, IDLE + 1)),
        touched=np.zeros(routes, bool),
        room=new_room(tables, length),
        trial=np.zeros(length, np.int64),
        order=np.zeros(length, np.int64),
    )


@lean_kernel
def settle(tables: Tables, fleet: Fleet, route: int, path: Ints, length: int) -> None:
    """Make a sound path the route's; length 0 empties it. Customers who leave it must be marked by the caller."""
    nodes, calls, timing, orders = tables.nodes, fleet.room.calls, fleet.timing, fleet.orders
    fleet.paths.length[route], fleet.touched[route] = length, True
    fleet.cost[route] = price(tables, path, length, calls, np.inf) if length else 0.0
    size, load = 0, 0.0
    for k in range(length):
        node = path[k]
        fleet.paths.nodes[route, k] = node
        if DEPOT < node <= tables.customers:
            size, load = size + 1, load + nodes[node, DEMAND]
            orders.visits[route, size], orders.route_of[node] = node, route
    orders.visits[route, size + 1], orders.size[route], fleet.load[route] = DEPOT, size, load
    latest, idle = nodes[DEPOT, DUE], 0.0
    for k in range(length - 1, -1, -1):
        node = path[k]
        if 0 < k < length - 1:
            latest -= tables.time[node, path[k + 1]]
            if node > tables.customers:
                latest -= calls[k, LEAVE] - calls[k, START] - calls[k, WAIT]
            else:
                latest = min(latest - nodes[node, SERVICE], np.inf if tables.timed else nodes[node, DUE])
                idle += calls[k, START] - calls[k - 1, LEAVE] - tables.time[path[k - 1], node]
        timing[route, k, STARTS], timing[route, k, LEAVES] = calls[k, START], calls[k, LEAVE]
        timing[route, k, LATEST], timing[route, k, IDLE] = latest, idle


@lean_step
def copy_path(source: Ints, target: Ints, length: int) -> None:
    """Its first `length` nodes."""
    for k in range(length):
        target[k] = source[k]


@inlined
def restation(tables: Tables, fleet: Fleet, length: int) -> tuple[float, int]:
    """Choose anew the stations of the path in `fleet.trial`. Return its cost and length."""
    kept = 0
    for k in range(length):
        if fleet.trial[k] <= tables.customers:
            fleet.order[kept] = fleet.trial[k]
            kept += 1
    thorough: bool = np.bool_(False)  # type: ignore[assignment]  # no literal, as with `plain_int`
    return place_stations(tables, fleet.order, plain_int(kept), fleet.trial, fleet.room, thorough)
