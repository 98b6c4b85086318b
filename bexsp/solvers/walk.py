"""The state of one search: its current solution, and how a neighbouring layout is judged."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Flags, Ints
from bexsp.solvers.assignment import Solution, assign
from bexsp.solvers.highs import HaltedError
from bexsp.solvers.pricing import PricedLayout, SlotPrices
from bexsp.solvers.relaxation import PAR, Estimate, Relaxation

PAR.setdefault("sm", 0.01)
PAR.setdefault("core", 0.3)
SMOOTHING = PAR["sm"]


class Walk:
    """A layout is screened by its smoothed dual, which may reject it. Only the exact LP may accept it."""

    def __init__(
        self, relaxation: Relaxation, root: Estimate, start: Solution, rng: np.random.Generator
    ) -> None:
        self.relaxation, self.problem, self.halt = relaxation, relaxation.problem, relaxation.halt
        self.root, self.rng = root, rng
        self._judged: dict[int, float] = {}  # a lower bound on the smoothed value of each layout seen
        self.move_to(start)

    def move_to(self, solution: Solution) -> None:
        self.current = solution
        self.priced = PricedLayout(self.problem, solution.layout, solution.prices)
        self._level = self.priced.improve(SMOOTHING, 60, self.halt)
        self.prices = self.priced.prices
        self.memo: dict[str, object] = {}  # what the moves have worked out about the current solution

    def promising_sites(self) -> Flags:
        """Open sites, those that the relaxation nearly opens, and a random few of the rest."""
        root, usable = self.root, self.problem.largest >= 0
        if self.current.shortfall:
            return usable
        regret = np.full(len(usable), np.inf)
        np.minimum.at(regret, root.site, root.regret)
        opened = self.current.layout >= 0
        count = min(2 * int(opened.sum()) + 20, len(regret)) - 1
        return usable & (
            opened | (regret <= np.partition(regret, count)[count]) | (self.rng.random(len(regret)) < 0.1)
        )

    def reprice(self, layout: Ints, start: SlotPrices) -> PricedLayout:
        """Rough prices for a layout on the way to another. It becomes the current one if it is better."""
        priced = PricedLayout(self.problem, layout, start)
        if priced.improve(2 * SMOOTHING, 14, self.halt) < self._level:
            self.test(layout, priced.prices)
        return priced

    def test(self, layout: Ints, start: SlotPrices) -> bool:
        """Move to the layout if it is better, and say so."""
        if self.halt[0]:
            raise HaltedError
        key, level = hash(layout.tobytes()), self._level + 1e-5 * abs(self._level)
        if self._judged.get(key, -np.inf) >= self._level or not self.problem.fits(layout):
            return False
        if (layout == self.current.layout).all():
            return False
        if len(self._judged) > 500_000:
            self._judged.clear()
        priced = PricedLayout(self.problem, layout, start)
        for smoothing, evaluations in ((SMOOTHING, 30), (SMOOTHING, 50)):
            self._judged[key] = priced.improve(smoothing, evaluations, self.halt, level)
            if self._judged[key] > level:
                return False
        solution = assign(priced, self.halt)
        if not solution.beats(self.current):
            self._judged[key] = level
            return False
        self.move_to(solution)
        return True
