"""The graph of the whole MILP: each station is copied once for each call that it may get."""

from __future__ import annotations

import math
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from bexsp.arrays import Flags, Floats, Ints
from bexsp.routing.model import DEPOT, RoutingProblem
from bexsp.routing.published.curves import timed_queues
from bexsp.routing.published.legs import SLACK

Arc = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Graph:
    """A vertex is the depot, a customer or a station's copy. The bounds cut off no optimum, and keep big Ms small."""

    problem: RoutingProblem
    node: Ints  # [vertex]: in the problem. A station's copies follow each other.
    arcs: list[Arc]
    distance: Floats  # [from, to]
    energy: Floats  # [from, to]
    time: Floats  # [from, to], with the service at `from`
    earliest: Floats  # [vertex]: start of service
    latest: Floats
    battery: float  # no more than any plan can use
    least_vans: int

    @property
    def customers(self) -> range:
        """Their vertices, which are their nodes."""
        return range(1, self.problem.customers + 1)

    @property
    def stations(self) -> range:
        """The vertices of all copies."""
        return range(self.problem.customers + 1, len(self.node))

    @property
    def stops(self) -> range:
        """Every vertex but the depot."""
        return range(1, len(self.node))


def most_calls(problem: RoutingProblem) -> int:
    """So many copies rule out no optimum: a plan has two legs a customer at most, and none needs a station twice."""
    return 2 * problem.customers if problem.stations else 0


def longest(table: Floats, customers: int) -> float:
    """No plan sums to more: it leaves each vertex once at most, and the depot once for each customer."""
    farthest = np.where(np.isfinite(table), table, 0.0).max(axis=1)
    return float(farthest[1:].sum() + customers * farthest[DEPOT])


def graph_of(problem: RoutingProblem, copies: int) -> Graph:
    """With so many copies of each station, and without the arcs that no van can use."""
    van, queues = problem.van, timed_queues(problem)
    node = np.r_[0 : problem.customers + 1, np.repeat(np.array(problem.stations, np.int64), copies)]
    is_station, demand = node > problem.customers, problem.demand[node]
    distance, time = problem.distance[np.ix_(node, node)], problem.time[np.ix_(node, node)]
    usable = np.isfinite(distance + time) & (node[:, None] != node)
    distance = np.where(usable, distance, 0.0)
    energy = van.consumption * distance
    usable &= (energy <= van.battery + SLACK) & (demand[:, None] + demand <= van.load_limit + SLACK)
    if problem.variant not in ("partial", "full"):
        usable &= ~(is_station[:, None] & is_station)
    at_depot = _is_at_depot(problem)[node]
    usable[DEPOT, at_depot] = usable[at_depot, DEPOT] = False
    time = np.where(usable, problem.service[node, None] + time, np.inf)
    battery = min(van.battery, longest(energy, problem.customers))

    longest_call = van.charge_time * battery
    if queues is not None:
        longest_call = queues.charging_time(0.0, battery) + queues.waits.max(initial=0.0)
    all_done = problem.ready.max() + longest(time, problem.customers) + is_station.sum() * longest_call
    day_end = min(problem.due[DEPOT], all_done)
    quickest = shortest_path(csgraph_from_dense(time, null_value=np.inf))
    earliest = np.maximum(problem.ready[node], problem.ready[DEPOT] + quickest[DEPOT])
    latest = np.minimum(day_end if queues else problem.due[node], day_end - quickest[:, DEPOT])
    is_open = earliest <= latest + SLACK
    usable &= is_open[:, None] & is_open & (earliest[:, None] + time <= latest + SLACK)
    earliest = np.where(is_open, earliest, day_end)
    latest = np.maximum(earliest, latest)

    # A customer is left with no more than the nearest socket allows, and must be left with enough to reach one.
    sockets = np.where(usable, energy, np.inf)
    sockets = shortest_path(csgraph_from_dense(sockets, null_value=np.inf))
    is_socket = is_station | (node == DEPOT)
    to_socket, from_socket = sockets[:, is_socket].min(axis=1), sockets[is_socket].min(axis=0)
    usable &= from_socket[:, None] + energy + to_socket <= van.battery + SLACK
    arcs = [(tail, head) for tail, head in np.argwhere(usable).tolist()]
    can_follow = earliest[:, None] + quickest <= latest + SLACK
    return Graph(
        problem, node, arcs, distance, energy, time, earliest, latest, battery, _least_vans(problem, can_follow)
    )


def _is_at_depot(problem: RoutingProblem) -> Flags:
    """By node: a station from and to which no way is shorter than the depot's. It is no use as a first or last stop."""
    tables = np.array([problem.distance, problem.time, problem.distance.T, problem.time.T])
    return (tables >= tables[:, [DEPOT]])[:, :, 1:].all(axis=(0, 2)) & (np.arange(len(problem.ids)) > problem.customers)


def _least_vans(problem: RoutingProblem, can_follow: Flags) -> int:
    """What the load needs, or the most customers of whom no two fit into one van's day."""
    customers = slice(1, problem.customers + 1)
    clashes = ~(can_follow | can_follow.T)[customers, customers]
    _, apart = nx.max_weight_clique(nx.from_numpy_array(clashes), weight=None)
    demand = problem.demand.sum()
    return max(apart, math.ceil(demand / (problem.van.load_limit + SLACK) - SLACK))
