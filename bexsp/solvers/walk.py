"""The state of one search: its current solution, and how a neighbouring layout is judged."""

from __future__ import annotations

from copy import copy

import numpy as np

from bexsp.arrays import Ints
from bexsp.solvers.assignment import Solution, assign
from bexsp.solvers.highs import HaltedError
from bexsp.solvers.pricing import PricedLayout, SlotPrices
from bexsp.solvers.relaxation import Estimate, Relaxation

SMOOTHING = 0.01


class Walk:
    """A layout is screened by its smoothed dual, which may reject it. Only the exact LP may accept it.

    `problem` and `relaxation` are narrowed to the promising sites, so they prove nothing.
    """

    def __init__(self, whole: Relaxation, root: Estimate, start: Solution, rng: np.random.Generator) -> None:
        self.whole, self.halt, self.root, self.rng = whole, whole.halt, root, rng
        self._judged: dict[int, float] = {}  # a lower bound on the smoothed value of each layout seen
        #: By what share a layout may look worse and still get the exact LP; smoothing blurs small gains.
        self.lenience = 0.0
        self.jump_to(start)

    def jump_to(self, solution: Solution) -> None:
        """Go on from here, with the open sites, those that the relaxation nearly opens, and a few others."""
        opened = solution.layout >= 0
        likely = self.root.likeliest_sites(int(2 * opened.sum()) + 30)
        self.problem = self.whole.problem
        if not solution.shortfall:
            self.problem = self.problem.narrowed(opened | likely | (self.rng.random(len(opened)) < 0.05))
        self.relaxation = copy(self.whole)
        self.relaxation.problem = self.problem
        self._move_to(solution)

    def reprice(self, layout: Ints, start: SlotPrices) -> PricedLayout:
        """Rough prices for a layout on the way to another. It becomes the current one if it is better."""
        priced = PricedLayout(self._lenient, layout, start)
        if priced.improve(SMOOTHING, 12, self.halt) < self._level:
            self.test(layout, priced.prices)
        return priced

    def test(self, layout: Ints, start: SlotPrices) -> bool:
        """Move to the layout if it is better, and say so."""
        if self.halt[0]:
            raise HaltedError
        key, level = hash(layout.tobytes()), self._level + (1e-5 + self.lenience) * abs(self._level)
        if self._judged.get(key, -np.inf) > level or (layout == self.current.layout).all():
            return False
        if not self.problem.fits(layout) or not (self.current.shortfall or self.problem.has_enough_slots(layout)):
            return False
        if len(self._judged) > 500_000:
            self._judged.clear()
        priced = PricedLayout(self.problem, layout, start)
        for evaluations in (30, 50):
            self._judged[key] = priced.improve(SMOOTHING, evaluations, self.halt, level)
            if self._judged[key] > level:
                return False
        solution = assign(priced, self.halt)
        if not solution.beats(self.current):
            self._judged[key] = self._level + 1e-3 * abs(self._level) + 1e-12
            return False
        self._move_to(solution)
        return True

    def _move_to(self, solution: Solution) -> None:
        self.current = solution
        self.priced = PricedLayout(self.problem, solution.layout, solution.prices)
        self._level = self.priced.improve(SMOOTHING, 40, self.halt)
        self.prices = self.priced.prices
        self.untried: dict[str, list[tuple[int, int]]] = {}  # changes that the moves have ranked for it
        # Half-way layouts often lack slots. At the full penalty their prices would say nothing else.
        dearest = float((self.priced.choices(1)[1][:, 0] / self.problem.rows.batteries).max()) + self.prices.reward
        lenient = max(1.5 * dearest, self.prices.typical)
        self._lenient = self.problem.with_penalty(min(lenient, self.problem.penalty))
