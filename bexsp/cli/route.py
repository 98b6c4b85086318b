"""`bexsp route`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from bexsp.cli import flags

if TYPE_CHECKING:
    from bexsp.engine.progress import Progress
    from bexsp.routing.model import RoutingProblem
    from bexsp.routing.plans import RoutePlan

_TIME_LIMIT = 60.0  # seconds


def route(
    *,
    instance: Annotated[Path, Argument(help="A file in Schneider's format.")],
    out: flags.Out,
    problem: Annotated[
        Literal["partial", "full", "chargers", "queues", "random-queues"], Option(help="The rules of charging.")
    ] = "partial",
    method: Annotated[
        Literal["auto", "alns", "milp"],
        Option(help="alns and milp are the published methods; milp is for small files."),
    ] = "auto",
    effort: flags.Effort,
) -> None:
    """Route electric vans through a file's customers and write a routes file."""
    from bexsp.cli.progress import Ticker
    from bexsp.disk import write_atomically
    from bexsp.routing.files import read_schneider, routes_json
    from bexsp.routing.solving import solve_routes

    flags.check_writable(out, instance)
    with Ticker() as ticker:
        ticker.stage("Reading the instance")
        routing = read_schneider(instance, problem)
        ticker.stage("Preparing the solver (slow only the first time), and looking for a first plan")

        def on_progress(_: Progress, plan: RoutePlan | None) -> None:
            if plan is not None:
                ticker.best_plan(_totals(routing, plan))

        result = solve_routes(
            routing,
            method=method,
            time_limit=_TIME_LIMIT if effort.time_limit is None else effort.time_limit,
            seed=effort.seed or 0,
            iterations=effort.iterations,
            on_progress=on_progress,
        )
    write_atomically(out, routes_json(routing, result.plan))
    print(f"Result: {_totals(routing, result.plan)} ({result.status}, {result.seconds:.1f} s)")
    if result.remark:
        print(result.remark)
    elif result.status != "optimal":
        print("This is the best plan found; no bound is proven.")


def _totals(problem: RoutingProblem, plan: RoutePlan) -> str:
    cost = {"chargers": "energy cost", "queues": "cost", "random-queues": "expected cost"}.get(problem.variant)
    vans = f"{plan.vehicles} van{'' if plan.vehicles == 1 else 's'}"
    return f"{vans}, distance {plan.distance:.2f}" + (f", {cost} {plan.cost:.2f}" if cost else "")
