"""From the days' layouts to one for all days: round their mean, keep the limits, and cut what does not pay."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.halting import check_halt
from bexsp.siting.assignment.pricing import PricedLayout, SlotPrices
from bexsp.siting.hedging.numbers import HEDGING
from bexsp.siting.problem import CLOSED, LIMIT_SLACK, TINY, Problem
from bexsp.siting.search.completion import Completion
from bexsp.siting.search.ranking import savings

_HALF = 0.5 - 1e-9  # of the days' weight, whatever the rounding


class Screened(NamedTuple):
    """A layout with rough prices, and the score that they suggest. Its true score is no lower."""

    value: float
    priced: PricedLayout


def screen(problem: Problem, layout: Ints, start: SlotPrices, halt: Flags, enough: float = np.inf) -> Screened:
    """Price the layout, but no further once its value is above `enough`."""
    check_halt(halt)
    priced = PricedLayout(problem, layout, start)
    value = priced.improve(HEDGING.smoothing, HEDGING.evaluations, halt, enough)
    # Where serving is free, spare coverage counts as a gain, which no plan is paid.
    return Screened(max(value, problem.setup_cost(layout)) if problem.costless else value, priced)


def rounded_down(problem: Problem, mean: Floats) -> Ints:
    """What half of the days build and, if that has too few slots, what most of the others do.

    `mean` is [site, size]: the weight of the days on which the site has at least that size.
    """
    layout = (mean >= _HALF).sum(axis=1) - 1
    sites, sizes = np.nonzero((mean > 0) & (mean < _HALF))
    for step in np.lexsort((sizes, -mean[sites, sizes])):
        if problem.has_enough_slots(layout):
            break
        layout[sites[step]] = sizes[step]
    return np.asarray(layout)


def rounded_up(mean: Floats) -> Ints:
    """What any day builds."""
    return np.asarray((mean > 0).sum(axis=1) - 1)


def repaired(problem: Problem, layout: Ints, start: SlotPrices, halt: Flags) -> Screened | None:
    """A lean layout near this one, within the limits and with enough slots in all. None if none is found."""
    if not problem.fits(layout):
        narrow = problem.narrowed(layout >= 0)
        while not problem.fits(layout):
            priced = screen(narrow, layout, start, halt).priced
            layout, start = _nearer_to_limits(priced), priced.prices
    largest_first = np.argsort(-layout, kind="stable")
    whole = Completion(problem, (layout < 0).astype(float)).nearest_to(layout, largest_first)
    if whole is None:
        return None
    narrow = problem.narrowed(whole >= 0)
    best = screen(narrow, whole, start, halt)
    while True:
        tries = (screen(narrow, cut, best.priced.prices, halt, best.value) for cut in _cut_layouts(best.priced))
        better = next((each for each in tries if each.value < best.value), None)
        if better is None:
            return best
        best = better


def _cuts(priced: PricedLayout) -> tuple[Ints, Floats]:
    """[way, site]: each station a size smaller, and as small as it may be; and what that seems to save."""
    problem, layout = priced.problem, priced.layout
    smaller = np.maximum(np.where(problem.slots(layout - 1) > 0, layout - 1, CLOSED), problem.smallest)
    sizes = np.stack([smaller, problem.smallest])
    return sizes, savings(priced, sizes, layout > problem.smallest)


def _nearer_to_limits(priced: PricedLayout) -> Ints:
    """The layout after the cuts that lose least for what they give back of the exceeded limits."""
    problem, layout = priced.problem, priced.layout.copy()
    sizes, saving = _cuts(priced)
    excess = (problem.use(layout) - problem.allowance)[1:]
    worth = np.where(excess > LIMIT_SLACK, 1 / np.maximum(excess, TINY), 0.0)
    closes, modules = (sizes < 0) & (layout >= 0), np.maximum(layout, 0) - np.maximum(sizes, 0)
    relief = closes * (worth @ problem.station_use[1:]) + modules * (worth @ problem.module_use[1:])
    merit = np.where(relief > 0, saving / np.clip(relief, TINY, 1), -np.inf)
    way, sites = merit.argmax(axis=0), np.arange(len(layout))
    order = np.argsort(-merit[way, sites], kind="stable")[: np.count_nonzero(relief.any(axis=0))]
    batch = order[: np.searchsorted(np.cumsum(relief[way, sites][order]), HEDGING.batch) + 1]
    layout[batch] = sizes[way[batch], batch]
    return layout


def _cut_layouts(priced: PricedLayout) -> Iterator[Ints]:
    """Smaller layouts with enough slots in all: one with a batch of the best cuts, then a few with one each."""
    problem, layout = priced.problem, priced.layout
    sizes, saving = _cuts(priced)
    spare = problem.slots(layout).sum() - problem.least_slots + LIMIT_SLACK
    freed = problem.slots(layout) - problem.slots(sizes)
    saving[freed > spare] = -np.inf
    way, sites = saving.argmax(axis=0), np.arange(len(layout))
    size, saving, freed = sizes[way, sites], saving[way, sites], freed[way, sites]
    order = np.argsort(-saving, kind="stable")[: np.isfinite(saving).sum()]
    batch = order[: int(HEDGING.batch * np.count_nonzero(saving > 0))]
    batch = batch[np.cumsum(freed[batch]) <= spare]
    if len(batch) > 1:
        yield np.where(np.isin(sites, batch), size, layout)
    for site in order[: HEDGING.tries]:
        yield np.where(sites == site, size, layout)
