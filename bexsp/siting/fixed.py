"""Questions about one given layout."""

from __future__ import annotations

import time

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.halting import new_halt
from bexsp.model import Instance, checked_plan
from bexsp.siting.assignment.assigning import assign_conclusively
from bexsp.siting.problem import TARGET_SLACK, Problem
from bexsp.siting.result import Result
from bexsp.siting.warmup import compile_kernels


def most_coverage(instance: Instance, layout: Ints) -> float:
    """The largest share of the batteries that these stations can swap."""
    compile_kernels().result()
    problem = Problem(instance.with_limits(min_coverage=1.0)).without_costs()
    return 1 - assign_conclusively(problem, layout, None, new_halt()).shortfall / problem.target


def assign_riders(instance: Instance, layout: Ints) -> tuple[Instance, Result]:
    """The best assignment to a given layout, with the instance that it is a plan of.

    That instance has no limits on building, and its coverage is lowered to what the layout can serve.
    """
    started = time.monotonic()
    most = most_coverage(instance, layout)
    coverage = min(instance.limits.min_coverage, most if most == 1 else max(most - TARGET_SLACK, 0))
    instance = instance.with_limits(modules=None, stations=None, budget=None, min_coverage=coverage)
    solution = assign_conclusively(Problem(instance), layout, None, new_halt())
    plan = checked_plan(instance, layout >= 0, np.maximum(layout, 0), solution.assignment)
    return instance, Result(plan, "finished", time.monotonic() - started, ())
