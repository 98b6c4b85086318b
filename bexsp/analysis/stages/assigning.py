"""Send a stage's riders to given stations: as many as possible, and those at the least cost."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bexsp.analysis.stages.sampling import is_small, sampled
from bexsp.arrays import Ints
from bexsp.engine.blas import one_blas_thread
from bexsp.engine.run import Run
from bexsp.engine.workers import StopRule, supervise
from bexsp.model import Assignment, Instance
from bexsp.siting.assignment.assigning import assign_conclusively, assign_from_scratch, assign_quickly
from bexsp.siting.assignment.placing import place_by_quotas
from bexsp.siting.assignment.solution import Solution
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.count.counting import Count
from bexsp.siting.fixed import assign_riders
from bexsp.siting.problem import TARGET_SLACK, Problem


class Assigned(NamedTuple):
    """`rough` says that the LP ran out of time, so that a better assignment may exist."""

    flows: Assignment
    rough: bool


@one_blas_thread()
def widest_assignment(instance: Instance, layout: Ints, patience: float, stop: StopRule) -> Assigned:
    """Every site has a station in `layout`. An LP gets `patience` seconds. `stop` ends the work by raising."""
    instance = instance.with_limits(modules=None, stations=None, budget=None, min_coverage=1.0)
    if is_small(instance):
        return Assigned(assign_riders(instance, layout)[1].plan.assignment, rough=False)
    count = Count(instance)
    quotas = count.served(layout) if count.exact else None
    if quotas is not None and not count.is_enough(layout):
        instance = instance.with_limits(min_coverage=float(quotas.sum()) / count.batteries * (1 - TARGET_SLACK))
    # With short reach the most is not known, so the penalty for each battery that is left out has to find it.
    by_lp, problem = assign_conclusively if count.exact else assign_from_scratch, Problem(instance)
    if best := _within(patience, stop, by_lp, problem, layout):
        return Assigned(best.assignment, rough=False)
    if (sample := sampled(instance)) is not instance:
        few = Problem(sample)
        if guide := _within(patience, stop, by_lp, few, layout):  # says what each station takes in each hour
            flows, quotas = guide.assignment, np.zeros(few.instance.sites.open_hours.shape)
            batteries = flows.riders * few.rows.batteries[flows.demand]
            np.add.at(quotas, (flows.site, few.rows.interval[flows.demand]), batteries)
            return Assigned(place_by_quotas(problem, layout, quotas, guide.prices).assignment, rough=True)
    placed = _within(math.inf, stop, assign_quickly, problem, layout)
    assert placed is not None
    if placed.shortfall and quotas is not None:
        placed = place_by_quotas(problem, layout, quotas, placed.prices)
    return Assigned(placed.assignment, rough=True)


def _within(
    seconds: float, stop: StopRule, assign: Callable[..., Solution], problem: Problem, layout: Ints
) -> Solution | None:
    """None if time runs out. It starts from guessed prices: without any, a network far short of slots takes minutes."""
    run, found = Run(seconds), []

    def work() -> None:
        found.append(assign(problem, layout, Relaxation(problem, run.halt).first_slot_prices(), run.halt))

    supervise(run, work, stop, lambda _: None)
    if run.status == "stopped":  # `supervise` took a Ctrl-C
        raise KeyboardInterrupt
    return found[0] if found else None
