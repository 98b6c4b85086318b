"""Plans that need no relaxation, so that every run has an answer at once."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bexsp.arrays import Flags, Ints
from bexsp.siting.assignment.assigning import assign_from_scratch
from bexsp.siting.assignment.placing import place_by_quotas, place_riders
from bexsp.siting.assignment.pricing import PricedLayout, SlotPrices
from bexsp.siting.assignment.solution import Solution, solution_of
from bexsp.siting.count.counting import Count, UndecidedError
from bexsp.siting.problem import Problem
from bexsp.siting.search.anchoring import Anchors
from bexsp.siting.search.completion import Completion
from bexsp.siting.search.opening import open_greedily
from bexsp.siting.search.sizing import corrected
from bexsp.siting.tuning import ASSIGNMENT, START


def sample_of(problem: Problem, rng: np.random.Generator) -> Problem:
    """A stand-in on which first layouts are found much faster, or the problem itself if that is small."""
    rows = max(START.sample_rows, START.sample_rows_per_site * len(problem.largest))
    if len(problem.rows.riders) > START.sample_from * rows and np.diff(problem.reach.start).mean() > START.few_in_reach:
        return problem.sampled(rows, rng)
    return problem


def first_solutions(
    problem: Problem, count: Count, earlier: Ints | None, prices: SlotPrices, rng: np.random.Generator, halt: Flags
) -> Iterator[Solution]:
    """Tries, up to the first that meets the target. Where the count is exact, one does."""
    for layout in _layouts(problem, count, earlier, rng):
        solution = _placed(problem, layout, prices, halt)
        yield solution
        if solution.shortfall and count.exact and count.is_enough(layout):
            for solution in _as_counted(problem, count, layout, prices, solution.prices, halt):  # noqa: B020
                yield solution
        if solution.shortfall and not count.exact:
            for solution in corrected(problem, layout, solution.prices, halt, quickly=True):  # noqa: B020
                yield solution
                if not solution.shortfall:
                    break
            if solution.shortfall and _is_worth_the_lp(problem, solution.layout):
                solution = assign_from_scratch(problem, solution.layout, solution.prices, halt)
                yield solution
        if not solution.shortfall:
            return


def _is_worth_the_lp(problem: Problem, layout: Ints) -> bool:
    """Where slots are scarce, placing fills them before every floor is met."""
    few_stations = int(np.count_nonzero(layout >= 0)) <= ASSIGNMENT.many_stations
    return problem.has_floors and few_stations and problem.has_enough_slots(layout) and problem.reaches_enough(layout)


def _as_counted(
    problem: Problem, count: Count, layout: Ints, guess: SlotPrices, rough: SlotPrices, halt: Flags
) -> Iterator[Solution]:
    """Tries for a layout that an exact count has passed, which serve the riders whom the count serves."""
    quotas = count.served(layout)
    hourly = quotas.sum(axis=0)
    thinned = None
    if problem.has_floors and (by_group := count.pools.floors.split(hourly, problem.target)) is not None:
        thinned = problem = problem.thinned(by_group)
    elif problem.has_days and not (problem.serves_all or problem.has_floors):
        thinned = problem.thinned(hourly)
    if thinned is not None:
        # Rough prices turn away the wrong days' or districts' riders. Keeping only the quotas' sums spares detours.
        solution = replace(_placed(thinned, layout, guess, halt), prices=rough)
        yield solution
        if not solution.shortfall:
            return
    yield replace(place_by_quotas(problem, layout, quotas, rough), prices=rough)


def _layouts(problem: Problem, count: Count, earlier: Ints | None, rng: np.random.Generator) -> Iterator[Ints]:
    """Layouts to try, likeliest first. Each keeps the limits."""
    if earlier is not None:
        largest_first = np.argsort(-earlier, kind="stable")
        reluctance = np.where(earlier >= 0, 0.0, 1 + rng.random(len(earlier)))
        if (layout := Completion(problem, reluctance).nearest_to(earlier, largest_first)) is not None:
            yield layout
    anchored = problem
    if problem.limit_names and Anchors.are_needed(problem):  # or the limits are spent before a small district's turn
        anchors = Anchors(problem, problem.largest, np.ones(len(problem.largest)), Completion(problem))
        anchored = problem.requiring(anchors.added(problem.smallest, problem.largest, None)[0])
    greedy = open_greedily(sample_of(anchored, rng) if problem.full_reach else anchored)
    layout = Completion(anchored, np.argsort(greedy.order).astype(float)).nearest_to(greedy.layout, greedy.order)
    yield greedy.layout if layout is None else layout
    if not count.exact and problem.fits(everywhere := np.maximum(problem.smallest, problem.largest)):
        yield everywhere
    with suppress(UndecidedError):
        if (layout := count.witness()) is not None:
            yield layout


def _placed(problem: Problem, layout: Ints, prices: SlotPrices, halt: Flags) -> Solution:
    priced = PricedLayout(problem, layout, prices)
    # Where detours are free, prices would only scatter the riders: the nearest station with room is as good.
    if problem.instance.weights.delay or not problem.serves_all:
        priced.improve(START.smoothing, START.evaluations, halt)
    return solution_of(priced, place_riders(priced))
