"""The problem as the kernels read it. Energy is counted in distance, and every table has a mirror image.

Side FORWARD follows a route from its start. Side BACKWARD follows it from its end, on a clock that runs the other way.
"""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.routing.model import CHARGER_TIMES, DEPOT, RoutingProblem

FORWARD, BACKWARD = 0, 1
LENGTH, TIME = 0, 1  # of a leg
OPENS, CLOSES = 0, 1  # of a window
TOLERANCE = 1e-10

_QUICKEST_CHARGE = 1e-9  # time per distance, since the kernels divide by it


class Network(NamedTuple):
    """What a route's feasibility depends on."""

    legs: Floats  # [side, from, to, LENGTH or TIME]; a leg's time includes the service before it
    windows: Floats  # [side, node, OPENS or CLOSES]
    full_range: float
    charge_time: float  # per distance
    always_full: bool


class Stations(NamedTuple):
    """The ways through one or more stations. They count from 0 here."""

    first_node: int
    chains: Floats  # [first, last, LENGTH or TIME]: the shortest way between two, in hops that a battery lasts
    nearest: Ints  # [side, node, rank]: the first stations after a node, and the last before it
    next_hop: Ints  # [first, last]


def network_of(problem: RoutingProblem) -> Network:
    """With a choice of chargers, all calls are at the fastest."""
    van = problem.van
    legs = np.stack([problem.distance, problem.time + problem.service[:, None]], axis=-1)
    windows = np.stack([np.c_[problem.ready, problem.due], -np.c_[problem.due, problem.ready]])
    speed = -1 if problem.variant == "chargers" else 0
    return Network(
        legs=np.ascontiguousarray(np.stack([legs, legs.swapaxes(0, 1)]), dtype=float),
        windows=np.ascontiguousarray(windows, dtype=float),
        full_range=float(min(_range(problem), 2 * _longest_route(problem) + 1)),
        charge_time=max(float(van.charge_time * van.consumption * CHARGER_TIMES[speed]), _QUICKEST_CHARGE),
        always_full=problem.variant == "full",
    )


def stations_of(problem: RoutingProblem, network: Network) -> Stations:
    """There are none if no route can use up a battery."""
    first = problem.customers + 1
    last = first if _range(problem) >= _longest_route(problem) else len(problem.ids)
    count = last - first
    chains = network.legs[FORWARD, first:last, first:last].copy()
    chains[chains[..., LENGTH] > network.full_range + TOLERANCE] = np.inf
    chains[np.diag_indices(count)] = 0.0
    next_hop = np.tile(np.arange(count), (count, 1))
    for middle in range(count):
        through = chains[:, middle, None] + chains[None, middle]
        shorter = through[..., LENGTH] < chains[..., LENGTH] - TOLERANCE
        chains[shorter] = through[shorter]
        next_hop = np.where(shorter, next_hop[:, middle, None], next_hop)
    ends = 0 if problem.variant == "chargers" else count
    nearest = np.argsort(network.legs[:, :first, first:last, LENGTH], axis=-1, kind="stable")[..., :ends]
    return Stations(first, chains, np.ascontiguousarray(nearest), next_hop)


def _range(problem: RoutingProblem) -> float:
    return problem.van.battery / problem.van.consumption if problem.van.consumption else np.inf


def _longest_route(problem: RoutingProblem) -> float:
    """No route without stations is longer: by its legs, and by the day at the highest speed."""
    nodes = problem.customers + 1
    distance, time = problem.distance[:nodes, :nodes], problem.time[:nodes, :nodes]
    real = np.isfinite(distance) & (distance > 0)
    if not real.any():
        return 0.0
    by_legs = float(np.where(real, distance, 0.0).max(axis=1).sum())
    pace = float((time[real] / distance[real]).min())
    return min(by_legs, float(problem.due[DEPOT] - problem.ready[DEPOT]) / pace) if pace > 0 else by_legs
