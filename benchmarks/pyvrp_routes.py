"""PyVRP on a routing problem without a battery, as a yardstick. It is no dependency: `pip install pyvrp`."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from bexsp.routing.model import DEPOT, RoutingProblem, Visit
from bexsp.routing.replay import replay

SCALE = 1000  # it takes whole numbers. Travel times are rounded up, so that its plans hold
VAN_COST = 1000  # in distance: more than a van ever saves here, so that vans count first


def best_of_two(problem: RoutingProblem, seconds: float, seed: int) -> tuple[int, float]:
    """The vans and the distance of the better of two runs side by side, as replayed."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        return min(pool.map(partial(_solve, problem, seconds), (2 * seed, 2 * seed + 1)))


def _solve(problem: RoutingProblem, seconds: float, seed: int) -> tuple[int, float]:
    nodes = problem.customers + 1
    ready, due, service = (np.rint(SCALE * row).astype(int) for row in (problem.ready, problem.due, problem.service))
    clients = [
        pyvrp.Client(
            node, [round(problem.demand[node])], service_duration=service[node], tw_early=ready[node], tw_late=due[node]
        )
        for node in range(1, nodes)
    ]
    vans = pyvrp.VehicleType(
        problem.customers, [round(problem.van.load_limit)], fixed_cost=SCALE * VAN_COST, tw_late=due[DEPOT]
    )
    data = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in problem.xy[:nodes]],
        clients,
        [pyvrp.Depot(DEPOT)],
        [vans],
        [np.rint(SCALE * problem.distance[:nodes, :nodes]).astype(int)],
        [np.ceil(SCALE * problem.time[:nodes, :nodes]).astype(int)],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    plan = replay(problem, [[Visit(call.idx + 1) for call in route if call.is_client()] for route in best.routes()])
    return plan.vehicles, plan.distance
