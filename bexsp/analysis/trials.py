"""Short runs of the solver that verify a cure, for instances on which the count gives only a floor."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bexsp.arrays import Ints
from bexsp.errors import NoPlanError
from bexsp.model import Instance, Plan, Weights
from bexsp.siting import Options, solve
from bexsp.siting.count.counting import Count
from bexsp.siting.count.pooled_milp import LIMIT_SLACK, unit_use
from bexsp.siting.covering import widest_plan
from bexsp.siting.fixed import most_coverage_above_floors

_LEAN_SECONDS = 1.0
_COVER_SECONDS = 1.0
_ANY_SECONDS = 1.0
_DETOUR_WORTH = 0.2  # of one station with a module, for all riders' detours together
_MODULE_WORTH = 1e-3  # of a station, where only stations are counted
_SAMPLED_PAIRS = 200


def lean_layout(count: Count, name: str, floor: float, stop: Callable[[], bool]) -> Ints | None:
    """The layout of a plan that uses little of this limit, which must be lifted. The search ends at `floor`."""
    instance = count.instance
    station, module = unit_use(instance.sites, name)
    if name == "stations":
        module = np.full(len(module), _MODULE_WORTH)
    # Detours count a little, which guides the search and keeps the assignment from being degenerate.
    sample = instance.detour[:: max(len(instance.detour) // _SAMPLED_PAIRS, 1)]
    finite = np.abs(sample[np.isfinite(sample)])
    all_detours = float(finite.mean() * instance.demand.riders.sum()) if finite.any() else np.inf
    weights = Weights(1.0, 0.0, _DETOUR_WORTH * float(station.mean() + module.mean()) / all_detours)
    # A budget that is kept needs the true costs.
    sites = (
        instance.sites if "budget" in count.limits else replace(instance.sites, setup_cost=station, module_cost=module)
    )
    lean = replace(instance, sites=sites.without_upkeep(), weights=weights)
    layouts = _layouts(lean, _LEAN_SECONDS, stop, lambda layout: count.use(name, layout) <= floor + LIMIT_SLACK)
    return min(layouts, key=lambda layout: count.use(name, layout), default=None)


def any_layout(instance: Instance, stop: Callable[[], bool]) -> Ints | None:
    """The layout of the first plan that a short run finds."""
    return next(iter(_layouts(instance, _ANY_SECONDS, stop, lambda _: True)), None)


def verified_coverage(count: Count, ceiling: float, start: Ints, stop: Callable[[], bool]) -> float:
    """A coverage that some plan within the limits reaches: that of the layout `start`, or more."""
    reached = most_coverage_above_floors(count.instance, start)
    with suppress(NoPlanError):
        plan, _ = widest_plan(count, ceiling, Options(time_limit=_COVER_SECONDS), stop)
        reached = max(reached, -plan.objective / count.batteries)
    return reached


def _layouts(
    instance: Instance, seconds: float, stop: Callable[[], bool], enough: Callable[[Ints], bool]
) -> list[Ints]:
    """Those of the plans that a run finds, until one is enough."""
    found: list[Ints] = []

    def keep(plan: Plan | None) -> None:
        if plan is not None:
            found.append(np.where(plan.open, plan.modules, -1))

    try:
        result = solve(
            instance,
            Options(time_limit=seconds),
            stop=lambda: stop() or (bool(found) and enough(found[-1])),
            on_progress=lambda _, plan: keep(plan),
        )
    except NoPlanError:
        return []
    keep(result.plan)
    return found
