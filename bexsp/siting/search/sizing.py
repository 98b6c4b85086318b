"""Size stations from their load, where slots are bought singly and one slot a move would be too slow."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.siting.assignment.assigning import assign_from_scratch, assign_quickly, fractional_sizes
from bexsp.siting.assignment.pricing import PricedLayout, SlotPrices
from bexsp.siting.assignment.solution import Solution
from bexsp.siting.bound.estimate import Estimate
from bexsp.siting.problem import TINY, Problem
from bexsp.siting.search.ranking import savings
from bexsp.siting.tuning import SIZING

_WHOLE = 1e-6  # a size this near a whole number is one


def solutions_of(problem: Problem, end: Estimate, halt: Flags) -> Iterator[Solution]:
    """The solutions at the end of a dive: that of its layout or, where it left sizes open, several tries."""
    low, high = end.low, end.high
    if (low == high).all():
        yield assign_from_scratch(problem, low, end.slot_prices, halt)
        return
    sizes = end.at_least().sum(axis=1) - 1
    if np.count_nonzero(low >= 0) <= SIZING.lp_stations:
        guess = np.maximum(_rounded(problem, low, high, sizes), low)
        sizes = fractional_sizes(problem, guess, low, high, end.slot_prices, halt)
        yield from corrected(problem, _rounded(problem, low, high, sizes), end.slot_prices, halt)
        return
    # The LP of so many stations takes up to a minute. The regions take back what generous sizes waste.
    generous = _rounded(problem, low, high, np.ceil(sizes - SIZING.round_up_from))
    yield from corrected(problem, generous, end.slot_prices, halt, quickly=True)


def _rounded(problem: Problem, low: Ints, high: Ints, sizes: Floats) -> Ints:
    """A layout near these fractional sizes, within the limits. The largest fractions are rounded up first."""
    sizes = np.clip(sizes, low, high)
    whole = np.floor(sizes + _WHOLE).astype(np.int64)
    part = sizes - whole
    if (problem.serves_all or problem.has_floors) and not problem.full_reach:
        count = int((part > _WHOLE).sum())
    else:  # one station can make up for another, so only the total is rounded up
        count = int(np.ceil(part.sum() - _WHOLE))
    layout = _grown(problem, low, whole, np.flatnonzero(whole > low))
    layout = _grown(problem, layout, np.minimum(whole + 1, high), np.argsort(-part, kind="stable")[:count])
    return np.where(problem.slots(layout) > 0, layout, problem.smallest)


def corrected(
    problem: Problem, layout: Ints, prices: SlotPrices, halt: Flags, *, quickly: bool = False
) -> Iterator[Solution]:
    """Rounded sizes miss or pass the target by a few batteries. Yield the layout's solution, then corrected ones."""
    assign = assign_quickly if quickly else assign_from_scratch
    seen: set[bytes] = set()
    while layout.tobytes() not in seen and len(seen) < SIZING.corrections:
        seen.add(layout.tobytes())
        solution = assign(problem, layout, prices, halt)
        yield solution
        missing = solution.shortfall * (SIZING.quick_margin if quickly else 1)
        layout = _topped_up(problem, solution, missing) if missing else _trimmed(problem, solution)
        prices = solution.prices


def made_up(problem: Problem, solution: Solution, halt: Flags) -> Iterator[Solution]:
    """Add the stations and modules that save most, until the target is met or the limits allow no more."""
    for _ in range(SIZING.corrections):
        if not solution.shortfall:
            return
        layout = solution.layout
        larger = np.minimum(np.maximum(layout + 1, problem.base_slots == 0), problem.largest)
        saving = savings(PricedLayout(problem, layout, solution.prices), larger[None], problem.usable)[0]
        sites = np.argsort(-saving, kind="stable")[: np.count_nonzero(saving > 0)]
        count = np.searchsorted(np.cumsum(saving[sites]), problem.penalty * solution.shortfall) + 1
        grown = _grown(problem, layout, larger, sites[:count])
        if (grown == layout).all():
            return
        solution = assign_from_scratch(problem, grown, solution.prices, halt)
        yield solution


def _grown(problem: Problem, layout: Ints, wanted: Ints, sites: Ints) -> Ints:
    """Bring these sites to their wanted size, in order, as far as the limits allow."""
    layout = layout.copy()
    for site in sites:
        layout[site] = problem.affordable(layout, wanted)[site]
    return layout


def _served_per_module(problem: Problem, solution: Solution) -> Floats:
    """Per site: the batteries that a module serves at the margin."""
    return solution.prices.slot.sum(axis=1) * problem.module_slots / problem.penalty


def _topped_up(problem: Problem, solution: Solution, missing: float) -> Ints:
    """Add modules at the stations where one serves most, until the missing batteries seem covered."""
    layout = solution.layout
    serves = np.where(layout < problem.largest, _served_per_module(problem, solution), 0.0)
    sites = np.argsort(-serves, kind="stable")[: np.count_nonzero(serves)]
    each = int(min(np.ceil(missing / max(serves.sum(), TINY)), problem.largest.max()))
    count = np.searchsorted(each * np.cumsum(serves[sites]), missing) + 1
    return _grown(problem, layout, np.minimum(layout + each, problem.largest), sites[:count])


def _trimmed(problem: Problem, solution: Solution) -> Ints:
    """Take away the modules that stay empty, and those that only serve the surplus."""
    layout = solution.layout
    needed = problem.modules_for(solution.peak_load - problem.base_slots)
    smaller = np.minimum(layout, np.maximum(needed, 0).astype(np.int64))
    if problem.costless:
        serves = _served_per_module(problem, solution)
        sites = np.flatnonzero((layout > 0) & (smaller == layout))
        sites = sites[np.argsort(serves[sites], kind="stable")]
        smaller[sites[np.cumsum(serves[sites]) <= solution.surplus]] -= 1
    return np.where(solution.peak_load > 0, smaller, problem.smallest)
