"""Questions about one given layout."""

from __future__ import annotations

import time

import numpy as np

from bexsp.arrays import Flags, Ints
from bexsp.engine.halting import new_halt
from bexsp.model import Assignment, Instance, checked_plan, evaluate
from bexsp.model.evaluate import TOLERANCE, as_reached
from bexsp.siting.assignment.assigning import assign_at_penalty, assign_conclusively, assign_for_coverage
from bexsp.siting.problem import TARGET_SLACK, Problem, rewarded
from bexsp.siting.result import Result
from bexsp.siting.search.free_detours import merged_riders
from bexsp.siting.warmup import compile_kernels

_ROUNDING = 1e-9  # a coverage this near to 1 is everyone


def most_coverage(instance: Instance, layout: Ints) -> float:
    """The largest share of the batteries that these stations can swap, whatever the districts' floor."""
    problem = _regardless_of_cost(instance.with_limits(min_coverage=1.0, district_coverage=0.0))
    return 1 - assign_for_coverage(problem, layout, new_halt()).shortfall / problem.target


def most_coverage_above_floors(instance: Instance, layout: Ints) -> float:
    """The largest share that these stations can swap while they keep the floors; 0 if they cannot keep them."""
    if not instance.limits.district_coverage:
        return most_coverage(instance, layout)
    solution = assign_conclusively(_regardless_of_cost(rewarded(instance)), layout, None, new_halt())
    return 0.0 if solution.shortfall else -solution.objective / float(instance.demand.swaps.sum())


def meets_target(instance: Instance, layout: Ints) -> bool:
    """Whether these stations can serve the coverage and keep the floors."""
    return not assign_conclusively(_regardless_of_cost(instance), layout, None, new_halt()).shortfall


def districts_left_short(instance: Instance, layout: Ints) -> dict[int, float]:
    """The districts that stay below the floor when these stations miss it by the fewest batteries, and their shares."""
    problem = _regardless_of_cost(instance.with_limits(min_coverage=0.0))
    flows = assign_conclusively(problem, layout, None, new_halt()).assignment
    anything = _unlimited(problem.instance).with_limits(min_coverage=0.0, district_coverage=0.0)
    shares = evaluate(anything, checked_plan(anything, *_built(layout), flows)).district_coverage
    short = np.flatnonzero(shares < instance.limits.district_coverage - TOLERANCE)
    return {int(district): float(shares[district]) for district in short}


def assign_riders(instance: Instance, layout: Ints) -> tuple[Instance, Result]:
    """The best assignment to a given layout, with the instance that it is a plan of.

    That instance has no limits on building, and its coverage is lowered to what the layout can serve while it keeps
    the districts' floor. If it cannot keep that, the assignment misses few batteries, and the floor is lowered too.
    """
    started, instance = time.monotonic(), _unlimited(instance)
    compile_kernels().result()
    if instance.limits.district_coverage:
        instance, flows = _assign_with_floors(instance, layout)
    else:
        instance = _covering_at_most(instance, most_coverage(instance, layout))
        flows = assign_conclusively(Problem(instance), layout, None, new_halt()).assignment
    plan = checked_plan(instance, *_built(layout), flows)
    return instance, Result(plan, "finished", time.monotonic() - started, ())


def _assign_with_floors(instance: Instance, layout: Ints) -> tuple[Instance, Assignment]:
    if most := most_coverage_above_floors(instance, layout):
        instance = _covering_at_most(instance, most)
        solution = assign_conclusively(Problem(instance), layout, None, new_halt())
    else:
        solution = assign_at_penalty(Problem(instance), layout, None, new_halt())
    return as_reached(instance, *_built(layout), solution.assignment), solution.assignment


def _covering_at_most(instance: Instance, most: float) -> Instance:
    everyone = most >= 1 - _ROUNDING if instance.limits.district_coverage else most == 1
    return instance.with_limits(
        min_coverage=min(instance.limits.min_coverage, 1.0 if everyone else max(most - TARGET_SLACK, 0))
    )


def _regardless_of_cost(instance: Instance) -> Problem:
    """A problem with the same shortfalls: with its riders merged, if everyone reaches every site."""
    compile_kernels().result()
    if np.isfinite(instance.detour).all() and (merged := merged_riders(Problem(instance.with_weights(delay=0.0)))):
        return merged
    return Problem(instance)


def _unlimited(instance: Instance) -> Instance:
    return instance.with_limits(modules=None, stations=None, budget=None)


def _built(layout: Ints) -> tuple[Flags, Ints]:
    """Which sites are open, and their modules."""
    return layout >= 0, np.maximum(layout, 0)
