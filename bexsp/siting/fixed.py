"""Questions about one given layout."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.halting import new_halt
from bexsp.model import Instance, Weights, checked_plan
from bexsp.model.evaluate import as_reached
from bexsp.siting.assignment.assigning import assign_conclusively
from bexsp.siting.problem import TARGET_SLACK, Problem
from bexsp.siting.result import Result
from bexsp.siting.warmup import compile_kernels


def most_coverage(instance: Instance, layout: Ints) -> float:
    """The largest share of the batteries that these stations can swap, whatever the districts' floor."""
    compile_kernels().result()
    problem = Problem(instance.with_limits(min_coverage=1.0)).without_costs()
    return 1 - assign_conclusively(problem, layout, None, new_halt()).shortfall / problem.target


def rewarded(instance: Instance) -> Instance:
    """The instance with a reward of 1 for each battery as its whole objective, and with no target but the floors."""
    return replace(
        instance.with_limits(min_coverage=0.0),
        sites=replace(instance.sites.without_upkeep(), charging_price=-np.ones(instance.sites.charging_price.shape)),
        weights=Weights(setup=0.0, charging=1.0, delay=0.0),
    )


def most_coverage_above_floors(instance: Instance, layout: Ints) -> float:
    """The largest share that these stations can swap while they keep the floors; 0 if they cannot keep them."""
    if not instance.limits.district_coverage:
        return most_coverage(instance, layout)
    compile_kernels().result()
    solution = assign_conclusively(Problem(rewarded(instance)), layout, None, new_halt())
    return 0.0 if solution.shortfall else -solution.objective / float(instance.demand.swaps.sum())


def meets_target(instance: Instance, layout: Ints) -> bool:
    """Whether these stations can serve the coverage and keep the floors."""
    compile_kernels().result()
    return not assign_conclusively(Problem(instance).without_costs(), layout, None, new_halt()).shortfall


def assign_riders(instance: Instance, layout: Ints) -> tuple[Instance, Result]:
    """The best assignment to a given layout, with the instance that it is a plan of.

    That instance has no limits on building, and its coverage is lowered to what the layout can serve. If the layout
    cannot keep the districts' floor as well, the assignment misses as few batteries as it can, and both are lowered
    to what it reaches.
    """
    started = time.monotonic()
    most = most_coverage(instance, layout)
    coverage = min(instance.limits.min_coverage, most if most == 1 else max(most - TARGET_SLACK, 0))
    instance = instance.with_limits(modules=None, stations=None, budget=None, min_coverage=coverage)
    solution = assign_conclusively(Problem(instance), layout, None, new_halt())
    decisions = layout >= 0, np.maximum(layout, 0), solution.assignment
    if instance.limits.district_coverage:
        instance = as_reached(instance, *decisions)
    plan = checked_plan(instance, *decisions)
    return instance, Result(plan, "finished", time.monotonic() - started, ())
