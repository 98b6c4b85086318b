"""The state of one search: its current solution, and how a neighbouring layout is judged."""

from __future__ import annotations

from copy import copy
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.halting import check_halt
from bexsp.siting.assignment.assigning import assign, assign_from_scratch
from bexsp.siting.assignment.pricing import PricedLayout, SlotPrices
from bexsp.siting.assignment.solution import Solution, best_of
from bexsp.siting.bound.estimate import Estimate
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.search.sizing import solutions_of
from bexsp.siting.tuning import WALK


class Change(NamedTuple):
    """A site and its new size."""

    site: int
    size: int


class _NearMiss(NamedTuple):
    """A layout that was rejected narrowly, and its value on the screen."""

    value: float
    layout: Ints


class Walk:
    """A layout is screened by its smoothed dual, which may reject it. Only the exact LP may accept it.

    `problem` and `relaxation` are narrowed to the promising sites, so they prove nothing.
    """

    def __init__(self, whole: Relaxation, root: Estimate, start: Solution, rng: np.random.Generator) -> None:
        self.whole, self.halt, self.root, self.rng = whole, whole.halt, root, rng
        self._judged: dict[int, float] = {}  # a lower bound on the smoothed value of each layout seen
        self._visited: set[int] = set()  # never entered again, so that a sidestep is not undone
        self._near_misses: dict[int, _NearMiss] = {}
        #: How much worse than the current layout another may be and still count as a near miss.
        self.near_miss_margin = 0.0
        #: The changes to the current layout that the moves have ranked, but not yet tried.
        self.untried_additions: list[Change] = []
        self.untried_removals: list[Change] = []
        #: Whether quick moves have failed on the current layout.
        self.thorough = False
        self.jump_to(start)
        # Smoothing blurs small gains. The error is learnt: it is far smaller with many small rows than with few.
        self._blur = self._widest_blur = WALK.widest_blur * self.problem.at_stake(self._level)

    def jump_to(self, solution: Solution) -> None:
        """Go on from here, with the open sites, those that the relaxation nearly opens, and some others."""
        opened = solution.layout >= 0
        likely = self.root.likeliest_sites(WALK.shortlist.length(np.count_nonzero(opened)))
        self.problem = self.whole.problem
        if not solution.shortfall:
            self.problem = self.problem.narrowed(opened | likely | (self.rng.random(len(opened)) < WALK.other_sites))
        self.relaxation = copy(self.whole)
        self.relaxation.problem = self.problem
        self._move_to(solution)

    def reprice(self, layout: Ints, start: SlotPrices) -> PricedLayout:
        """Rough prices for a layout on the way to another. It becomes the current one if it is better."""
        priced = PricedLayout(self._lenient, layout, start)
        evaluations = WALK.thorough_evaluations if self.thorough else WALK.halfway_evaluations
        if priced.improve(WALK.smoothing, evaluations, self.halt) < self._level:
            self.test(layout, priced.prices)
        return priced

    def test(self, layout: Ints, start: SlotPrices) -> bool:
        """Move to the layout if it is better, and say so."""
        check_halt(self.halt)
        problem, key = self.problem, _key(layout)
        level, near = self._thresholds(layout)
        if key in self._visited or self._judged.get(key, -np.inf) >= level or not problem.fits(layout):
            return False
        if not self.current.shortfall and not problem.has_enough_slots(layout):
            return False
        if not self.current.shortfall and problem.has_floors and not problem.reaches_enough(layout):
            return False  # the penalty for a small district is too low for the screen to tell
        priced = PricedLayout(problem, layout, start)
        value = self._judged[key] = priced.improve(WALK.smoothing, WALK.screen_evaluations, self.halt, near)
        if value > near:
            return False
        if value <= level:
            solution = assign(priced, self.halt)
            error = abs(solution.score - value - (self.current.score - self._level))
            self._blur += WALK.learning * (min(WALK.blur_errors * error, self._widest_blur) - self._blur)
            if solution.beats(self.current):
                self._move_to(solution)
                return True
            self._judged[key] = level
        self._near_misses[key] = _NearMiss(value, layout)
        return False

    def _thresholds(self, layout: Ints) -> tuple[float, float]:
        """The values on the screen up to which a layout goes to the LP, and up to which it is a near miss."""
        if self._is_out_of_reach and self.problem.reaches_enough(layout):
            return np.inf, np.inf  # worth more than the penalty for a small district says
        if self.current.shortfall or not self.problem.costless:
            level = self._level + self._blur
            return level, level + self.near_miss_margin
        # The value is the setup cost less the spare coverage, and a cheaper layout needs none to spare.
        setup = self.problem.setup_cost(layout)
        if setup < self.current.objective:
            return setup, setup
        if setup == self.current.objective:
            return self._level, self._level
        return -np.inf, -np.inf

    def test_dive(self, end: Estimate) -> None:
        """Move to where a dive ended if that is better."""
        if (end.low == end.high).all():
            self.test(end.low, end.slot_prices)
        elif (solution := best_of(solutions_of(self.problem, end, self.halt))).beats(self.current):
            self._move_to(solution)

    def look_closer(self) -> None:
        """Quick rankings have found nothing here. Start them again, with better prices and more tries."""
        self.thorough = True
        self.untried_additions, self.untried_removals = [], []

    def sidestep(self) -> bool:
        """Leave a local optimum for the best layout that was nearly accepted, if there is one."""
        unvisited = (miss for key, miss in self._near_misses.items() if key not in self._visited)
        misses = sorted(unvisited, key=lambda miss: miss.value)
        self._near_misses = {_key(miss.layout): miss for miss in misses[1 : WALK.near_misses]}
        if misses:
            self.jump_to(assign_from_scratch(self.whole.problem, misses[0].layout, self.prices, self.halt))
        return bool(misses)

    def _move_to(self, solution: Solution) -> None:
        """Make it the current solution, and price it as its neighbours will be."""
        self.current = solution
        misses_floors = self.problem.has_floors and solution.shortfall > 0
        self._is_out_of_reach = misses_floors and not self.problem.reaches_enough(solution.layout)
        if len(self._judged) > WALK.most_judged:
            self._judged.clear()
        self._visited.add(_key(solution.layout))
        self.priced = PricedLayout(self.problem, solution.layout, solution.prices)
        self._level = self.priced.improve(WALK.smoothing, WALK.level_evaluations, self.halt)
        self.prices = self.priced.prices
        self.thorough = False
        self.untried_additions, self.untried_removals = [], []
        # Half-way layouts often lack slots. At the full penalty their prices would say nothing else.
        cost = self.priced.choices(1).cost[:, 0] / self.problem.rows.batteries
        dearest = float((cost + self.problem.bonus_by_row(self.prices.bonus)).max()) + self.prices.reward
        lenient = max(WALK.lenience * dearest, self.prices.typical)
        self._lenient = self.problem.with_penalty(min(lenient, self.problem.penalty))


def _key(layout: Ints) -> int:
    return hash(layout.tobytes())
