"""The state of one search: its current solution, and how a neighbouring layout is judged."""

from __future__ import annotations

from copy import copy

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.highs import HaltedError
from bexsp.siting.assignment.assigning import assign, assign_from_scratch
from bexsp.siting.assignment.pricing import PricedLayout, SlotPrices
from bexsp.siting.assignment.solution import Solution, best_of
from bexsp.siting.bound.relaxation import Estimate, Relaxation
from bexsp.siting.search.sizing import solutions_of

SMOOTHING = 0.01
_WIDEST_BLUR = 1.5e-3  # of what is at stake: a layout that seems worse by more than this is never given to the LP
_BLUR_ERRORS = 2.0  # nor one that seems worse by so many of the screen's usual errors
_LEARNING = 0.3  # the weight of the latest error


class Walk:
    """A layout is screened by its smoothed dual, which may reject it. Only the exact LP may accept it.

    `problem` and `relaxation` are narrowed to the promising sites, so they prove nothing.
    """

    def __init__(self, whole: Relaxation, root: Estimate, start: Solution, rng: np.random.Generator) -> None:
        self.whole, self.halt, self.root, self.rng = whole, whole.halt, root, rng
        self._judged: dict[int, float] = {}  # a lower bound on the smoothed value of each layout seen
        self._visited: set[int] = set()  # never entered again, so that a sidestep is not undone
        self._near_misses: dict[int, tuple[float, Ints]] = {}
        #: How much worse than the current layout another may be and still count as a near miss.
        self.window = 0.0
        #: The changes to the current layout that the moves have ranked, but not yet tried.
        self.untried: dict[str, list[tuple[int, int]]]
        self.jump_to(start)
        # Smoothing blurs small gains. The error is learnt: it is far smaller with many small rows than with few.
        self._blur = self._widest_blur = _WIDEST_BLUR * self.problem.at_stake(self._level)

    def jump_to(self, solution: Solution) -> None:
        """Go on from here, with the open sites, those that the relaxation nearly opens, and some others."""
        opened = solution.layout >= 0
        likely = self.root.likeliest_sites(int(3 * opened.sum()) + 30)
        self.problem = self.whole.problem
        if not solution.shortfall:
            self.problem = self.problem.narrowed(opened | likely | (self.rng.random(len(opened)) < 0.3))
        self.relaxation = copy(self.whole)
        self.relaxation.problem = self.problem
        self._move_to(solution)

    def reprice(self, layout: Ints, start: SlotPrices) -> PricedLayout:
        """Rough prices for a layout on the way to another. It becomes the current one if it is better."""
        priced = PricedLayout(self._lenient, layout, start)
        if priced.improve(SMOOTHING, 60 if self.thorough else 12, self.halt) < self._level:
            self.test(layout, priced.prices)
        return priced

    def test(self, layout: Ints, start: SlotPrices) -> bool:
        """Move to the layout if it is better, and say so."""
        if self.halt[0]:
            raise HaltedError
        problem, key = self.problem, hash(layout.tobytes())
        level = self._level + self._blur
        near = level + self.window
        if problem.costless and not self.current.shortfall:
            # The value is the setup cost less the spare coverage, and a cheaper layout needs none to spare.
            saving = self.current.objective - problem.setup_cost(layout)
            level = near = problem.setup_cost(layout) if saving > 0 else self._level if saving == 0 else -np.inf
        if key in self._visited or self._judged.get(key, -np.inf) >= level or not problem.fits(layout):
            return False
        if not self.current.shortfall and not problem.has_enough_slots(layout):
            return False
        priced = PricedLayout(problem, layout, start)
        value = self._judged[key] = priced.improve(SMOOTHING, 90, self.halt, near)
        if value > near:
            return False
        if value <= level:
            solution = assign(priced, self.halt)
            error = abs(solution.score - value - (self.current.score - self._level))
            self._blur += _LEARNING * (min(_BLUR_ERRORS * error, self._widest_blur) - self._blur)
            if solution.beats(self.current):
                self._move_to(solution)
                return True
            self._judged[key] = level
        self._near_misses[key] = (value, layout)
        return False

    def test_dive(self, end: Estimate) -> None:
        """Move to where a dive ended if that is better."""
        if (end.low == end.high).all():
            self.test(end.low, end.slot_prices)
        elif (solution := best_of(solutions_of(self.problem, end, self.halt))).beats(self.current):
            self._move_to(solution)

    def look_closer(self) -> None:
        """Quick rankings have found nothing here. Start them again, with better prices and more tries."""
        self.thorough, self.untried = True, {}

    def sidestep(self) -> bool:
        """Leave a local optimum for the best layout that was nearly accepted, if there is one."""
        misses = sorted(
            (miss for miss in self._near_misses.items() if miss[0] not in self._visited), key=lambda miss: miss[1][0]
        )
        self._near_misses = dict(misses[1:200])
        if misses:
            self.jump_to(assign_from_scratch(self.whole.problem, misses[0][1][1], self.prices, self.halt))
        return bool(misses)

    def _move_to(self, solution: Solution) -> None:
        self.current = solution
        if len(self._judged) > 500_000:
            self._judged.clear()
        self._visited.add(hash(solution.layout.tobytes()))
        self.priced = PricedLayout(self.problem, solution.layout, solution.prices)
        self._level = self.priced.improve(SMOOTHING, 40, self.halt)
        self.prices = self.priced.prices
        self.untried, self.thorough = {}, False
        # Half-way layouts often lack slots. At the full penalty their prices would say nothing else.
        dearest = float((self.priced.choices(1)[1][:, 0] / self.problem.rows.batteries).max()) + self.prices.reward
        lenient = max(1.5 * dearest, self.prices.typical)
        self._lenient = self.problem.with_penalty(min(lenient, self.problem.penalty))
