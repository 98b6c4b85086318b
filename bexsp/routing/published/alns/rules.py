"""What the kernels read: the problem, the rules of an operator, and the room in which they work.

With three speeds each station is three nodes: all the normal chargers come first, then the fast, then the super-fast.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Indices, Ints
from bexsp.routing.model import CHARGER_PRICES, CHARGER_TIMES, DEPOT, RoutingProblem
from bexsp.routing.published.alns.parameters import ZONES_ACROSS
from bexsp.routing.waiting.pricing import new_calls
from bexsp.routing.waiting.tables import DEMAND, DUE, MEAN_WAIT, READY, SERVICE, Tables, tables_of

# How a van charges.
PARTIAL, FULL, SPEEDS, TIMED, RANDOM = range(5)
# How a random wait counts: as the assumed one; with its recourse; as the assumed one, if the route is likely on time.
PLANNED, EXPECTED, SAFE = range(3)

FASTEST = len(CHARGER_TIMES) - 1
ALL_ARCS = 1 << 30
ANYWHERE = -1

_STATIONS_PER_ARC = 12  # of those that no other beats; more are rare


class Rules(NamedTuple):
    """How routes are priced, and how an operator puts stations and customers into them."""

    charging: int
    stations: int  # without their faster twins
    one_per_leg: bool  # no station may follow another
    pace: float  # the least time that a unit of energy takes
    risk: int = EXPECTED
    assumed: float = 0.0  # the random wait that is planned for, in mean waits
    arcs: int = 1  # on which stations are compared, counted back from the node that is not reached
    thorough: bool = False  # stations may also mend late calls, and go behind the previous station
    slowest: int = 0  # the first speed that is tried
    regret: int = 1  # the place of the route with which the best one is compared; 1 is greedy
    by_time: bool = False  # a customer goes where it adds the least duration, not the least cost
    zone: int = ANYWHERE  # the routes that touch it are filled first
    opens_last: bool = True  # a route is opened only for a customer who fits nowhere


class Room(NamedTuple):
    """The arrays with which one route is changed and priced."""

    trial: Ints  # the path that is being changed
    probe: Ints  # the same with one station more or less
    calls: Floats  # [position, column], of the path that was priced last
    spare: Floats  # for a pricer's own use
    draws: Floats  # [station, draw]: random waits
    near: Indices  # [from, to, rank]: the stations worth trying, ended by -1; 0 until they are first wanted


class Fleet(NamedTuple):
    """The arrays with which customers are shared out among routes."""

    paths: Ints  # [route, position]
    sizes: Ints  # [route]
    costs: Floats  # [route]
    returns: Floats  # [route]: the time
    scores: Floats  # [customer, route]: of the best insertion
    latest: Floats  # [position]: the latest start, if charging took no time
    detours: Floats  # [position]
    best: Ints  # the path of the best insertion
    zones: Ints  # [node]; ANYWHERE for all but customers
    lone: Ints  # [customer, position]: a route of its own
    lone_sizes: Ints  # [customer]
    lone_costs: Floats  # [customer]; infinite if it has none
    halt: Flags


def tables_for(problem: RoutingProblem, charging: int, pace: float) -> Tables:
    """Without queues a route costs its distance or, with three speeds, its energy."""
    if problem.has_queues:
        tables = tables_of(problem)
        if tables.timed:
            tables.nodes[problem.customers + 1 :, MEAN_WAIT] = tables.waits[1:].mean(axis=1)
        return tables
    van, twins = problem.van, FASTEST * list(problem.stations) if charging == SPEEDS else []
    places = [*range(len(problem.ids)), *twins]
    nodes = np.zeros((len(places), MEAN_WAIT + 1))
    nodes[:, [DEMAND, READY, DUE, SERVICE]] = np.c_[problem.demand, problem.ready, problem.due, problem.service][places]
    way = np.isfinite(problem.distance) & np.isfinite(problem.time)
    distance, time = (
        np.ascontiguousarray(np.where(way, matrix, np.inf)[np.ix_(places, places)], float)
        for matrix in (problem.distance, problem.time)
    )
    return Tables(
        distance=distance,
        time=time,
        nodes=nodes,
        waits=np.zeros((2, 2)),
        curve=np.zeros((2, 2)),
        timed=False,
        customers=int(problem.customers),
        load_limit=float(van.load_limit),
        battery=float(van.battery),
        consumption=float(van.consumption),
        charge_time=float(van.charge_time if charging == SPEEDS else pace),
        overtime_from=float(problem.due[DEPOT]),
        van_price=0.0,
        distance_price=float(CHARGER_PRICES[0] * van.consumption) if charging == SPEEDS else 1.0,
        driver_price=0.0,
        overtime_extra=0.0,
        lateness_price=0.0,
    )


def new_room(problem: RoutingProblem, tables: Tables, draws: Floats) -> Room:
    """Wide enough for a route through every customer."""
    width, nodes = 3 * len(problem.ids) + 8, len(tables.nodes)
    return Room(
        trial=np.zeros(width, np.int64),
        probe=np.zeros(width, np.int64),
        calls=new_calls(width),
        spare=np.zeros(width),
        draws=np.ascontiguousarray(draws),
        near=np.zeros((nodes, nodes, _STATIONS_PER_ARC), np.int32),
    )


def new_fleet(problem: RoutingProblem, room: Room, halt: Flags) -> Fleet:
    """With a route for each customer. The lone routes are still to be filled in."""
    rows, width = problem.customers + 1, len(room.trial)
    zones = np.full(len(room.near), ANYWHERE, np.int64)
    zones[1:rows] = _zones(problem.xy[1:rows])
    return Fleet(
        paths=np.zeros((rows, width), np.int64),
        sizes=np.zeros(rows, np.int64),
        costs=np.zeros(rows),
        returns=np.zeros(rows),
        scores=np.zeros((rows, rows)),
        latest=np.zeros(width),
        detours=np.zeros(width),
        best=np.zeros(width, np.int64),
        zones=zones,
        lone=np.zeros((rows, width), np.int64),
        lone_sizes=np.zeros(rows, np.int64),
        lone_costs=np.full(rows, np.inf),
        halt=halt,
    )


def _zones(xy: Floats) -> Ints:
    """The cells of a grid over the points."""
    shares = (xy - xy.min(axis=0)) / np.where(np.ptp(xy, axis=0) > 0, np.ptp(xy, axis=0), 1.0)
    column, row = np.minimum(shares * ZONES_ACROSS, ZONES_ACROSS - 1).astype(np.int64).T
    return column * ZONES_ACROSS + row
