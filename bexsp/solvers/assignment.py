"""Assign the riders to a fixed layout: quickly, closely or exactly."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.solvers.moves_lp import MovesLp
from bexsp.solvers.placing import place_riders
from bexsp.solvers.pricing import PricedLayout, SlotPrices
from bexsp.solvers.problem import Problem
from bexsp.solvers.solution import Solution, solution_of


def assign(priced: PricedLayout, halt: Flags) -> Solution:
    """Solve the assignment LP, starting from the layout's present prices."""
    lp = MovesLp(priced)
    lp.optimise(halt)
    return lp.solution()


def fractional_sizes(problem: Problem, low: Ints, high: Ints, start: SlotPrices, halt: Flags) -> Floats:
    """The best sizes for the stations of `low`, up to `high`, if modules may be fractional."""
    paying = problem.with_penalty(problem.penalty)
    paying.costless = False  # serving a rider now costs slots
    lp = MovesLp(PricedLayout(paying, low, start), room=high - low)
    lp.optimise(halt)
    sizes = low.astype(float)
    sizes[low >= 0] += lp.added_modules()
    return sizes


def assign_from_scratch(problem: Problem, layout: Ints, start: SlotPrices, halt: Flags) -> Solution:
    priced = PricedLayout(problem, layout, start)
    for smoothing in (0.1, 0.02, 0.004):
        priced.improve(smoothing, 40, halt)
    return assign(priced, halt)


def assign_conclusively(problem: Problem, layout: Ints, start: SlotPrices | None, halt: Flags) -> Solution:
    """Like `assign_from_scratch`, but a shortfall proves that the layout cannot meet the target."""
    start = start or SlotPrices(np.zeros(problem.instance.sites.open_hours.shape), 0.0, problem.penalty / 100)
    solution = assign_from_scratch(problem, layout, start, halt)
    if not solution.shortfall or problem.costless:
        return solution
    free = problem.without_costs()
    if assign_from_scratch(free, layout, SlotPrices(0 * start.slot, 1.0, 1.0), halt).shortfall:
        return solution
    while solution.shortfall:  # the penalty was too low to force the last riders in
        problem = problem.with_penalty(30 * problem.penalty)
        solution = assign_from_scratch(problem, layout, solution.prices, halt)
    return solution
