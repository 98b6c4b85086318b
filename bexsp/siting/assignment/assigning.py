"""Assign the riders to a fixed layout: quickly, closely or exactly."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.siting.assignment.moves_lp import MovesLp
from bexsp.siting.assignment.placing import place_riders
from bexsp.siting.assignment.pricing import PricedLayout, SlotPrices
from bexsp.siting.assignment.solution import Solution, solution_of
from bexsp.siting.problem import Problem
from bexsp.siting.tuning import ASSIGNMENT

_MOST_RAISES = 20  # of the penalty; by then the costs are lost in its rounding


def assign(priced: PricedLayout, halt: Flags, *, exactly: bool = False) -> Solution:
    """Solve the assignment LP, starting from the layout's present prices."""
    lp = MovesLp(priced)
    to_optimum = exactly or len(priced.sites) <= ASSIGNMENT.many_stations
    lp.optimise(halt, 0.0 if to_optimum else ASSIGNMENT.tolerance * priced.paid)
    return lp.solution()


def fractional_sizes(problem: Problem, guess: Ints, low: Ints, high: Ints, start: SlotPrices, halt: Flags) -> Floats:
    """The best sizes for the stations of `guess`, from `low` to `high`, if modules may be fractional."""
    paying = problem.with_penalty(problem.penalty)
    paying.costless = False  # serving a rider now costs slots
    priced = PricedLayout(paying, guess, start)
    priced.improve(ASSIGNMENT.smoothings[-1], 1, halt)
    lp = MovesLp(priced, (low, high))
    lp.optimise(halt, ASSIGNMENT.tolerance * priced.paid)
    sizes = guess.astype(float)
    sizes[guess >= 0] += lp.added_modules()
    return sizes


def assign_from_scratch(problem: Problem, layout: Ints, start: SlotPrices, halt: Flags) -> Solution:
    """Find the layout's prices from `start`, and then solve its assignment LP."""
    return assign(_priced(problem, layout, start, halt), halt)


def assign_quickly(problem: Problem, layout: Ints, start: SlotPrices, halt: Flags) -> Solution:
    """Without the LP. It can be a few percent dearer, and a shortfall proves nothing."""
    priced = _priced(problem, layout, start, halt)
    return solution_of(priced, place_riders(priced))


def _priced(problem: Problem, layout: Ints, start: SlotPrices, halt: Flags) -> PricedLayout:
    priced = PricedLayout(problem, layout, start)
    for smoothing in ASSIGNMENT.smoothings:
        priced.improve(smoothing, ASSIGNMENT.evaluations, halt)
    return priced


def assign_at_penalty(problem: Problem, layout: Ints, start: SlotPrices | None, halt: Flags) -> Solution:
    """The assignment with the least score, exactly. It needs no prices to start from."""
    if start is None:
        typical = problem.penalty / ASSIGNMENT.penalty_per_price
        start = SlotPrices(np.zeros(problem.instance.sites.open_hours.shape), 0.0, typical)
    return assign(_priced(problem, layout, start, halt), halt, exactly=True)


def assign_for_coverage(problem: Problem, layout: Ints, halt: Flags) -> Solution:
    """The assignment with the least shortfall, whatever it costs."""
    battery_for_battery = SlotPrices(np.zeros(problem.instance.sites.open_hours.shape), 1.0, 1.0)
    return assign_at_penalty(problem.without_costs(), layout, battery_for_battery, halt)


def assign_conclusively(problem: Problem, layout: Ints, start: SlotPrices | None, halt: Flags) -> Solution:
    """Like `assign_from_scratch`, but a shortfall proves that the layout cannot meet the target and the floors."""
    solution = assign_at_penalty(problem, layout, start, halt)
    if not solution.shortfall or problem.costless or (problem.has_floors and not problem.reaches_enough(layout)):
        return solution
    if assign_for_coverage(problem, layout, halt).shortfall:
        return solution
    for _ in range(_MOST_RAISES):  # the penalty was too low to force the last riders in
        problem = problem.with_penalty(ASSIGNMENT.penalty_growth * problem.penalty)
        solution = assign(_priced(problem, layout, solution.prices, halt), halt, exactly=True)
        if not solution.shortfall:
            return solution
    raise ArithmeticError(f"The assignment LP stays {solution.shortfall:g} batteries short of what it can serve")
