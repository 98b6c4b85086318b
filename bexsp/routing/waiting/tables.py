"""A problem with queues, in the form that kernels read."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from bexsp.arrays import Floats
from bexsp.routing.model import DEPOT, RoutingProblem
from bexsp.routing.queues.data import TimedQueues
from bexsp.routing.queues.defaults import skip_cost

# The columns of `Tables.nodes`.
DEMAND, READY, DUE, SERVICE = range(4)
SKIP_COST = 4  # with random queues, for a customer
BUSY, WAIT_RATE, MEAN_WAIT = 5, 6, 7  # with random queues, for a station
_COLUMNS = 8

# The rows of `Tables.curve`.
LEVELS, TIMES = 0, 1

#: For a constant that a kernel hands to another, which numba would otherwise compile once more for that very value.
plain_int = cast(Callable[[int], int], np.int64)


class Tables(NamedTuple):
    """One type for both problems, so that a kernel is compiled once. With no way, both matrices are infinite."""

    distance: Floats  # [from, to]
    time: Floats  # [from, to]
    nodes: Floats  # [node, column]
    waits: Floats  # [row, point]: row 0 has the times of day, and row `node - customers` a station's waits
    curve: Floats  # [row, point]
    timed: bool  # whether the queues go by the time of day; else they are random
    customers: int
    load_limit: float
    battery: float
    consumption: float
    charge_time: float
    overtime_from: float
    van_price: float
    distance_price: float
    driver_price: float
    overtime_extra: float  # on top of `driver_price`
    lateness_price: float


def tables_of(problem: RoutingProblem) -> Tables:
    """For either variant with queues."""
    queues, van, first_station = problem.queues, problem.van, problem.customers + 1
    assert queues is not None
    prices = queues.prices
    nodes = np.zeros((len(problem.ids), _COLUMNS))
    nodes[:, DEMAND], nodes[:, SERVICE] = problem.demand, problem.service
    nodes[:, READY], nodes[:, DUE] = problem.ready, problem.due
    if isinstance(queues, TimedQueues):
        waits = np.vstack([queues.wait_times, queues.waits], dtype=float)
        curve = np.array([queues.curve_levels, queues.curve_times], float)
        overtime_from = queues.overtime_from
    else:
        waits, curve, overtime_from = np.zeros((2, 2)), np.zeros((2, 2)), problem.due[DEPOT]
        nodes[1:first_station, SKIP_COST] = [skip_cost(problem, prices, node) for node in range(1, first_station)]
        nodes[first_station:, BUSY], nodes[first_station:, WAIT_RATE] = queues.utilisation, queues.wait_rates
        nodes[first_station:, MEAN_WAIT] = queues.mean_waits
    way = np.isfinite(problem.distance) & np.isfinite(problem.time)
    return Tables(
        distance=np.ascontiguousarray(np.where(way, problem.distance, np.inf), float),
        time=np.ascontiguousarray(np.where(way, problem.time, np.inf), float),
        nodes=nodes,
        waits=waits,
        curve=curve,
        timed=isinstance(queues, TimedQueues),
        customers=int(problem.customers),
        load_limit=float(van.load_limit),
        battery=float(van.battery),
        consumption=float(van.consumption),
        charge_time=float(van.charge_time),
        overtime_from=float(overtime_from),
        van_price=float(prices.van),
        distance_price=float(prices.energy * van.consumption),
        driver_price=float(prices.driver),
        overtime_extra=float(prices.overtime - prices.driver),
        lateness_price=float(prices.lateness),
    )
