"""From a plan to its vans' day."""

from __future__ import annotations

import time
from concurrent.futures import wait

import pandas as pd

from bexsp.analysis.proof import counted
from bexsp.engine.progress import Progress
from bexsp.engine.workers import POLL, StopRule
from bexsp.errors import NoPlanError
from bexsp.inputs import limits
from bexsp.inputs.streets.network import Streets
from bexsp.routing.model import Route, RoutingProblem
from bexsp.routing.plans import RoutePlan
from bexsp.routing.queues.recourse import day_with_wait, expectation
from bexsp.routing.reach import unreachable
from bexsp.routing.solving import RoutingResult, compile_kernels, solve_routes
from bexsp.scenario.case import Outcome
from bexsp.scenario.opening import planned_weekday
from bexsp.vans import remarks
from bexsp.vans.ground import Report, lay_ground, on_corners
from bexsp.vans.places import MOST_CHARGERS
from bexsp.vans.problem import days_problem, node_table, rounds_problem
from bexsp.vans.result import CHARGER, VanPlan
from bexsp.vans.settings import VanSettings
from bexsp.vans.sharing import van_days
from bexsp.vans.stops import PLACE, charger_table, depot_node, depot_of
from bexsp.vans.timetable import timetable
from bexsp.vans.travel import Travel


def plan_vans(
    outcome: Outcome,
    streets: Streets,
    settings: VanSettings,
    report: Report = lambda doing, done: None,
    stop: StopRule = lambda: False,
    iterations: int | None = None,
) -> VanPlan:
    """`streets` are the van's. Once `stop()` says so, the best routes until then are returned.

    Stops that no van can serve are left out, each with its reason. If that is all of them, InfeasibleError says why.
    """

    def prepare(doing: str, done: float) -> None:
        if stop():
            raise NoPlanError("Stopped before there were any routes.")
        report(doing, done)

    scenario = outcome.case.scenario
    home = depot_node(outcome, streets, depot_of(outcome, streets, settings))
    offered = on_corners(charger_table(outcome, settings), outcome, streets)
    chargers = _distinct(offered, home, settings)
    ground = lay_ground(outcome, streets, settings, chargers, prepare)
    depot, stops, calls, travel = ground.depot, ground.stops, ground.calls.table, ground.travel
    out_of_reach = _out_of_reach(node_table(depot, home, calls, chargers, settings), travel, settings)
    left_out = ground.left_out(out_of_reach)
    nodes = node_table(depot, home, calls[~calls["id"].isin(out_of_reach)], chargers, settings)

    while not wait([compile_kernels(settings.charging)], POLL).done:
        prepare("Preparing the solver (slow only the first time)", 0)
    found = _search(rounds_problem(nodes, travel, settings), settings, report, stop, iterations)
    problem = days_problem(nodes, travel, settings)
    routes, of_sharing = van_days(problem, found.plan, settings, report, stop)
    report("Tracing the routes along the streets", 1)
    risk, of_risk = _queue_risk(problem, routes)
    notes = (
        *remarks.of_search(found),
        *of_sharing,
        *remarks.of_stops(stops[~stops["id"].isin(left_out["id"])], settings, planned_weekday(scenario)),
        *ground.calls.notes,
        *remarks.of_chargers(outcome, offered, len(chargers), settings),
        *of_risk,
        *streets.notes,
    )
    table = timetable(problem, routes, nodes, ground.driving, settings)
    on_offer = nodes.loc[nodes["kind"] == CHARGER, PLACE].reset_index(drop=True)
    return VanPlan(settings, scenario.equipment.currency, depot, table, on_offer, left_out, notes, risk)


def _distinct(chargers: pd.DataFrame, home: int, settings: VanSettings) -> pd.DataFrame:
    """One at each street corner, since a charger takes any number of vans."""
    idle = [-1, home] if settings.depot_charger else [-1]
    chargers = chargers[~chargers["corner"].isin(idle)].drop_duplicates("corner")
    cure = "Keep those that the vans may use."
    limits.refuse_beyond(MOST_CHARGERS, len(chargers), "There are chargers at {} street corners", cure)
    return chargers


def _out_of_reach(nodes: pd.DataFrame, travel: Travel, settings: VanSettings) -> dict[str, str]:
    """The reasons, by the id of a stop. One that lacks any of its calls is left out whole."""
    problem = rounds_problem(nodes, travel, settings)
    return {
        nodes["id"].iloc[missed.node]: remarks.out_of_reach(problem, missed, settings)
        for missed in unreachable(problem)
    }


def _search(
    problem: RoutingProblem, settings: VanSettings, report: Report, stop: StopRule, iterations: int | None
) -> RoutingResult:
    began, best = time.monotonic(), ""

    def on_progress(_: Progress, plan: RoutePlan | None) -> None:
        nonlocal best
        if plan is not None:
            best = f"Best so far: {counted(plan.vehicles, 'round')} and {plan.distance:,.1f} km"

    def watch() -> bool:
        report(best or "Looking for first routes", min((time.monotonic() - began) / settings.time_limit, 1))
        return stop()

    return solve_routes(
        problem,
        time_limit=settings.time_limit,
        seed=settings.seed,
        iterations=iterations,
        stop=watch,
        on_progress=on_progress,
    )


def _queue_risk(problem: RoutingProblem, routes: list[Route]) -> tuple[float, list[str]]:
    """What random queues add to a day's cost on average, and a note on it."""
    if problem.variant != "random-queues":
        return 0.0, []
    means = [expectation(problem, route) for route in routes]
    risk = sum(mean.cost - day_with_wait(problem, route, 0).cost for mean, route in zip(means, routes, strict=True))
    return round(risk, 6), [remarks.of_random_queues(sum(mean.skipped for mean in means))]
