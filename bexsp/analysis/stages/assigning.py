"""Send a stage's riders to given stations: as many as possible, and those at the least cost."""

from __future__ import annotations

import math
from collections.abc import Callable

from bexsp.analysis.stages.sampling import is_small
from bexsp.arrays import Flags, Ints
from bexsp.engine.blas import one_blas_thread
from bexsp.engine.run import Run
from bexsp.engine.workers import supervise
from bexsp.model import Assignment, Instance
from bexsp.siting.assignment.assigning import assign_conclusively, assign_from_scratch
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.count.counting import Count
from bexsp.siting.fixed import assign_riders
from bexsp.siting.problem import TARGET_SLACK, Problem


@one_blas_thread()
def widest_assignment(instance: Instance, layout: Ints, stop: Callable[[], bool]) -> Assignment:
    """Every site has a station in `layout`. `stop` ends the work by raising."""
    instance = instance.with_limits(modules=None, stations=None, budget=None, min_coverage=1.0)
    if is_small(instance):
        return assign_riders(instance, layout)[1].plan.assignment
    run, found = Run(math.inf), []
    supervise(run, lambda: found.append(_from_guessed_prices(instance, layout, run.halt)), stop, lambda _: None)
    if not found:  # `supervise` took a Ctrl-C
        raise KeyboardInterrupt
    return found[0]


def _from_guessed_prices(instance: Instance, layout: Ints, halt: Flags) -> Assignment:
    """A stage may be far short of slots, and then an LP that starts without prices takes minutes."""
    count = Count(instance)
    if count.exact and not count.is_enough(layout):
        most = float(count.served(layout).sum()) / count.batteries
        instance = instance.with_limits(min_coverage=most * (1 - TARGET_SLACK))
    problem = Problem(instance)
    # With short reach the most is not known, so the penalty for each battery that is left out has to find it.
    assign = assign_conclusively if count.exact else assign_from_scratch
    return assign(problem, layout, Relaxation(problem, halt).first_slot_prices(), halt).assignment
