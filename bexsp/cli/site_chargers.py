"""`bexsp site-chargers`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from bexsp.cli import flags

if TYPE_CHECKING:
    from bexsp.engine.progress import Progress
    from bexsp.routing.chargers.model import ChargerProblem
    from bexsp.routing.chargers.replay import ChargerPlan
    from bexsp.routing.chargers.solving import ChargerResult

_TIME_LIMIT = 60.0  # seconds


def site_chargers(
    *,
    instance: Annotated[Path, Argument(help="A charger siting instance, in JSON.")],
    out: flags.Out,
    method: Annotated[
        Literal["auto", "tabu", "sigalns", "hedging", "milp"],
        Option(help="All but auto are the published methods; milp is for tiny files."),
    ] = "auto",
    effort: flags.Effort,
    scheduler: Annotated[
        str | None, Option(help="A Dask scheduler's address, for --method hedging. [default: BEXSP_DASK_SCHEDULER]")
    ] = None,
) -> None:
    """Choose where to build chargers for a file's vans, and write a plan file."""
    from bexsp.cli.progress import Ticker
    from bexsp.disk import write_atomically
    from bexsp.engine.cluster import scheduler_address, using_scheduler
    from bexsp.routing.chargers import solving
    from bexsp.routing.chargers.files import plan_json, read_chargers

    flags.check_writable(out, instance)
    with Ticker() as ticker, using_scheduler(scheduler or scheduler_address()):
        ticker.stage("Reading the instance")
        problem = read_chargers(instance)
        ticker.stage("Preparing the solver (slow only the first time), and looking for a first plan")

        def on_progress(_: Progress, plan: ChargerPlan | None) -> None:
            if plan is not None:
                ticker.best_plan(_totals(plan))

        result = solving.site_chargers(
            problem,
            method=method,
            time_limit=_TIME_LIMIT if effort.time_limit is None else effort.time_limit,
            seed=effort.seed or 0,
            iterations=effort.iterations,
            on_progress=on_progress,
        )
    write_atomically(out, plan_json(problem, result.plan, result.bound))
    print(f"Result: {_totals(result.plan)} ({result.status}, {result.seconds:.1f} s)")
    print(_parts(problem, result.plan))
    print(f"{_proof(problem, result)} {result.remark}".strip())


def _totals(plan: ChargerPlan) -> str:
    return f"objective {plan.objective:.2f}, {len(plan.built)} charger{'' if len(plan.built) == 1 else 's'}"


def _parts(problem: ChargerProblem, plan: ChargerPlan) -> str:
    driving = f"Driving costs {plan.driving_cost:.2f}{' on average' if len(problem.scenarios) > 1 else ''}."
    if not plan.built:
        return f"The vans need no charger. {driving}"
    sites = ", ".join(problem.ids[problem.first_site + site] for site in plan.built)
    return f"Build at {sites}, for {plan.building_cost:.2f}. {driving}"


def _proof(problem: ChargerProblem, result: ChargerResult) -> str:
    if result.status == "optimal":
        return f"It is proven that no plan costs less.{problem.proviso}"
    if result.bound is None:
        return "This is the best plan found; no bound is proven."
    cents = math.floor(100 * result.bound)  # rounding up would claim too much
    return f"This is the best plan found. It is proven that none costs less than {cents / 100:.2f}.{problem.proviso}"
