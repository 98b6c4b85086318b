"""`cover_most`: serve as much as the limits allow, and among the plans that do, find the cheapest."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bexsp.errors import InfeasibleError, NoPlanError
from bexsp.model import Assignment, Instance, Plan, checked_plan, evaluate
from bexsp.siting.count.counting import Count
from bexsp.siting.count.feasibility import check_floors
from bexsp.siting.options import Options
from bexsp.siting.problem import Problem, rewarded
from bexsp.siting.result import Progress, Result, ShortPlanError
from bexsp.siting.search.opening import open_greedily
from bexsp.siting.solving import solve, wait_for_kernels
from bexsp.siting.tuning import COVERING

_ROUNDING = 1e-9  # a coverage this near to 1 is everyone
_SLACK = 1e-7  # of the coverage reached, so that rounding cannot put the target out of reach


@dataclass(frozen=True, eq=False)
class Covered:
    """`instance` asks for the coverage reached. No plan within the limits covers more than `ceiling`."""

    instance: Instance
    result: Result
    ceiling: float


def cover_most(
    instance: Instance,
    options: Options | None = None,
    *,
    initial: Plan | None = None,
    stop: Callable[[], bool] = lambda: False,
    on_progress: Callable[[Progress, Plan | None], None] = lambda progress, plan: None,
    on_instance: Callable[[Instance], None] = lambda instance: None,
) -> Covered:
    """Like `solve`, but the instance's own coverage is ignored. The districts' floor is kept.

    `on_instance` gets the instance of which the plans that follow are plans.
    """
    options = options or Options()
    wait_for_kernels(stop)
    started, count = time.monotonic(), Count(instance.with_limits(min_coverage=1.0))
    check_floors(count.with_limits(min_coverage=0.0))
    most = count.most_coverage()
    coverage, ceiling, fallback, floor = most.share, most.ceiling, None, instance.limits.district_coverage

    def report(plan: Plan) -> None:
        asked, plan = _as_plan_of(instance, plan)
        on_instance(asked)
        on_progress(Progress(time.monotonic() - started, plan.objective, None), plan)

    if not count.exact:
        first = options.changed(method="auto", time_limit=COVERING.first_part * options.time_limit)
        widest, ceiling = widest_plan(count, ceiling, first, stop, report)
        asked, initial = _as_plan_of(instance, widest)
        coverage = asked.limits.min_coverage
        fallback = Result(initial, "stopped" if stop() else "time limit", 0.0, ())
    else:
        asked = _asking(instance, coverage)

    on_instance(asked)
    spent = time.monotonic() - started
    try:
        result = solve(
            asked,
            options.changed(time_limit=max(options.time_limit - spent, COVERING.first_part * options.time_limit)),
            initial=initial,
            stop=stop,
            on_progress=lambda now, plan: on_progress(_later(now, spent), plan),
        )
    except InfeasibleError:
        raise
    except NoPlanError as error:
        if fallback is not None:
            result = fallback
        elif isinstance(error, ShortPlanError) and error.instance.limits.district_coverage == floor:
            asked, result = error.instance, error.result
        else:
            raise
    history = tuple(_later(point, spent) for point in result.history)
    return Covered(asked, replace(result, seconds=result.seconds + spent, history=history), max(ceiling, coverage))


def widest_plan(
    count: Count,
    ceiling: float,
    options: Options,
    stop: Callable[[], bool],
    report: Callable[[Plan], None] = lambda _: None,
) -> tuple[Plan, float]:
    """Search with a reward of 1 for each battery as the whole objective. Return the plan, and a lower ceiling."""
    instance = count.instance.with_limits(min_coverage=1.0)
    layout = count.largest if count.fits(count.largest) else open_greedily(Problem(instance)).layout
    start, reached = Plan(layout >= 0, np.maximum(layout, 0), Assignment.empty(), 0.0), -np.inf

    def note(now: Progress, plan: Plan | None) -> None:
        nonlocal ceiling, reached
        if now.bound is not None:
            ceiling = min(ceiling, -now.bound / count.batteries)
        if plan is not None and -plan.objective / count.batteries > reached:
            reached = -plan.objective / count.batteries
            report(plan)

    def is_done() -> bool:
        return stop() or (options.iterations is None and reached >= ceiling - COVERING.near_enough)

    try:
        return solve(rewarded(instance), options, initial=start, stop=is_done, on_progress=note).plan, ceiling
    except ShortPlanError as error:
        raise NoPlanError(
            f"No plan that covers {100 * instance.limits.district_coverage:g}% in every district was found, though "
            "one may exist. Allow more time, loosen the limits, or lower that coverage."
        ) from error


def _as_plan_of(instance: Instance, plan: Plan) -> tuple[Instance, Plan]:
    """The instance at the plan's coverage, and the plan at that instance's costs."""
    anything = instance.with_limits(min_coverage=0.0)
    plan = checked_plan(anything, plan.open, plan.modules, plan.assignment)
    return _asking(instance, evaluate(anything, plan).coverage), plan


def _asking(instance: Instance, coverage: float) -> Instance:
    everyone = coverage >= 1 - _ROUNDING and instance.dropout is None
    return instance.with_limits(min_coverage=1.0 if everyone else coverage * (1 - _SLACK))


def _later(point: Progress, seconds: float) -> Progress:
    return replace(point, seconds=point.seconds + seconds)
