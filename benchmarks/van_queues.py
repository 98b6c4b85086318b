"""python -m benchmarks.van_queues: plans that know the queues, against one that ignores them (docs/van-queues.md)."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.tables import number, percent, replace_section, table_of
from bexsp.errors import BrokenPlanError, NoPlanError
from bexsp.routing.files import read_schneider
from bexsp.routing.model import DEPOT, Route, RoutingProblem, Variant, Visit
from bexsp.routing.plans import RoutePlan
from bexsp.routing.queues.defaults import without_waits
from bexsp.routing.queues.recourse import sampled_cost
from bexsp.routing.queues.replay import drive, timed_cost
from bexsp.routing.reach import unreachable
from bexsp.routing.replay import replay, replay_route
from bexsp.routing.solving import solve_routes
from bexsp.routing.waiting.pricing import route_of
from bexsp.routing.waiting.walk import Walk, ground_of

ROOT = Path(__file__).parents[1]
#: Keskin's twelve for queues by time of day. Those that are missing are left out.
FILES = ("c101", "c105", "c107", "c108", "r102", "r104", "r109", "r110", "rc103", "rc104", "rc106", "rc108")
VARIANTS: tuple[Variant, ...] = ("queues", "random-queues")
FRESH_DRAWS, FRESH_SEED = 1000, 1
MENDING_ITERATIONS = 2000


class Mended(NamedTuple):
    plan: RoutePlan
    broken: int  # routes that came home after the end of the day


def only(problem: RoutingProblem, customers: list[int]) -> tuple[RoutingProblem, list[int]]:
    """The problem with just these customers, and the node in `problem` of each of its nodes."""
    kept = [DEPOT, *customers, *problem.stations]
    columns = {name: getattr(problem, name)[kept] for name in ("xy", "demand", "ready", "due", "service")}
    matrices = {name: getattr(problem, name)[np.ix_(kept, kept)] for name in ("distance", "time")}
    ids = tuple(problem.ids[node] for node in kept)
    return replace(problem, ids=ids, customers=len(customers), **columns, **matrices), kept


def mend(problem: RoutingProblem, routes: tuple[Route, ...]) -> Mended:
    """Replay with the queues. A route that then ends too late gets new stations, and sheds customers until it fits.

    Those are served by further vans, which the default search routes with full knowledge of the queues.
    """
    ground = ground_of(problem)
    walk = Walk(ground, 0)

    def cheapest(orders: list[list[int]]) -> Route | None:
        paths = (walk.path_for(np.array(order)) for order in orders)
        found = (route_of(ground.tables, path) for path in paths if path is not None)
        return min(filter(None, found), key=lambda route: replay_route(problem, route).cost, default=None)

    kept: list[Route] = []
    broken = 0
    for route in routes:
        try:
            replay_route(problem, route)
            kept.append(route)
        except BrokenPlanError:
            broken += 1
            order = [visit.node for visit in route if visit.node not in problem.stations]
            fitted = cheapest([order])
            while fitted is None and len(order) > 1:
                fitted = cheapest([order[:k] + order[k + 1 :] for k in range(len(order))])
                order.pop()
            kept += [fitted] if fitted else []
    served = {visit.node for route in kept for visit in route}
    rest, nodes = only(problem, [node for node in range(1, problem.customers + 1) if node not in served])
    further = solve_routes(rest, time_limit=np.inf, iterations=MENDING_ITERATIONS).plan.routes
    kept += [tuple(Visit(nodes[visit.node], visit.charge) for visit in route) for route in further]
    return Mended(replay(problem, kept), broken)


def compare(whole: RoutingProblem, seconds: float, seed: int) -> dict[str, object]:
    """One row of the table."""
    missed = {customer.node for customer in unreachable(whole)}
    problem, _ = only(whole, [node for node in range(1, whole.customers + 1) if node not in missed])
    default = solve_routes(problem, time_limit=seconds, seed=seed).plan
    try:
        alns = solve_routes(problem, method="alns", time_limit=seconds, seed=seed).plan
    except NoPlanError:
        alns = None
    blind = solve_routes(without_waits(problem), time_limit=seconds, seed=seed).plan
    mended = mend(problem, blind.routes)
    row: dict[str, object] = {
        "File": problem.name,
        "Default": _cell(default),
        "ALNS": _cell(alns),
        "Ignoring the queues": _cell(mended.plan),
        "Default saves, %": percent(1 - default.cost / mended.plan.cost),
    }
    if problem.variant == "queues":
        unmended = sum(timed_cost(problem, drive(problem, route)) for route in blind.routes)
        return row | {"Routes past the day": mended.broken, "Unmended": f"{number(unmended, 0)} ({blind.vehicles})"}
    fresh = sampled_cost(problem, default.routes, FRESH_DRAWS, FRESH_SEED)
    drawn = f"{number(fresh.cost, 0)} ± {number(fresh.error, 0)}"
    return row | {"Default on fresh draws": drawn, "Customers left out": len(missed)}


def _cell(plan: RoutePlan | None) -> str:
    return number(None) if plan is None else f"{number(plan.cost, 0)} ({plan.vehicles})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="such as c101_21; with any, the results are only printed")
    parser.add_argument("--instances", type=Path, default=ROOT.parent / "shared" / "bench" / "evrptw" / "instances")
    parser.add_argument("--seconds", type=float, default=10.0, help="for each search; a file takes six")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    named = [arguments.instances / f"{name}.txt" for name in arguments.files]
    paths = named or [path for name in FILES if (path := arguments.instances / f"{name}_21.txt").exists()]
    if not paths or not all(path.exists() for path in paths):
        parser.error(f"{arguments.instances} lacks the files. Name their folder with --instances.")
    for variant in VARIANTS:
        rows = []
        for path in paths:
            rows.append(compare(read_schneider(path, variant), arguments.seconds, arguments.seed))
            print(variant, rows[-1], flush=True)
        if not named:
            heading = (
                f"{arguments.seconds:g} s for each search, seed {arguments.seed}. Cost, with the vans in brackets."
            )
            replace_section(ROOT / "docs" / "van-queues.md", variant, f"{heading}\n\n{table_of(rows)}")


if __name__ == "__main__":
    main()
