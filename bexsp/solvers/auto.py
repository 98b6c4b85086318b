"""The default method: one worker searches, the other proves, and each uses what the other finds."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator

import numpy as np

from bexsp.arrays import Ints
from bexsp.errors import InfeasibleError
from bexsp.solvers import moves
from bexsp.solvers.assignment import Solution, assign_from_scratch
from bexsp.solvers.board import Board
from bexsp.solvers.branching import Tree
from bexsp.solvers.dive import converge, dive
from bexsp.solvers.pricing import SlotPrices
from bexsp.solvers.problem import CLOSED, Problem
from bexsp.solvers.relaxation import PAR, Estimate, Relaxation
from bexsp.solvers.walk import Walk

NEIGHBOURHOODS: dict[str, Callable[[Walk], None]] = {
    "move a module": moves.move_module,
    "add, then drop a module": moves.add_module,
    "move a station": moves.move_station,
    "shift a station": moves.shift_station,
    "dive in a region": moves.dive_in_region,
    "dive where in doubt": moves.dive_where_in_doubt,
}

# Smoothing, evaluations per round, and the relative gain per round at which a stage ends.
_ROUGH = ((0.1, 25, 0.04), (0.03, 40, 0.02))
_FINE = ((0.1, 30, 0.02), (0.03, 60, 0.003), (0.01, 100, 5e-4), (0.003, 150, 2e-4), (0.001, 150, 1e-4))
PAR.setdefault("pat", 3)
PAR.setdefault("tree", 0.3)


class Auto:
    """`search` and `prove` are generators that yield after each step, so that they can run in two
    threads or, for a repeatable run, take turns in one. Then effort is counted in steps, not seconds."""

    def __init__(
        self, problem: Problem, board: Board, seed: int, initial: Ints | None, repeatable: bool
    ) -> None:
        self.problem, self.board, self.initial, self.repeatable = problem, board, initial, repeatable
        self.relaxation = Relaxation(problem, board.halt)
        self.search_rng, self.prove_rng = np.random.default_rng(seed).spawn(2)
        self.best: Solution | None = None
        self.root: Estimate | None = None
        self._lock = threading.Lock()

    def search(self) -> Iterator[None]:
        *_, rough = converge(self.relaxation, _ROUGH, self.problem.ceiling)
        self._bound(rough)
        if self.initial is not None:
            self._assign(self._within_limits(self.initial, rough), rough.slot_prices)
        self._dive(rough, self.search_rng, batch=0.4, evaluations=20)
        yield from self._improve(rough, self.search_rng)

    def prove(self) -> Iterator[None]:
        for root in converge(self.relaxation, _FINE, self.problem.ceiling):
            self._bound(root)
            yield
        self.root = root
        self._dive(root, self.prove_rng, batch=0.2, evaluations=40)
        tree = Tree(self.relaxation, root, lambda: self.board.cutoff, self._keep)
        helper = self._improve(root, self.prove_rng)
        branching = searching = 0.0
        while not tree.exhausted:
            # Branch for as long as it closes the gap at a useful rate; else mostly help the search.
            closed = (tree.bound - root.bound) / max(tree.cutoff - root.bound, 1e-300)
            share = 0.95 if closed > 0.3 or self.best is None or self.best.shortfall else PAR["tree"]
            if branching * (1 - share) <= searching * share:
                branching += self._effort(tree.step)
                self.board.prove(tree.bound)
            else:
                searching += self._effort(lambda: next(helper))
            yield
        if self.board.plan is None:
            raise InfeasibleError
        self.board.prove(tree.bound)

    def _improve(self, root: Estimate, rng: np.random.Generator) -> Iterator[None]:
        """The adaptive search. A neighbourhood's share of the effort follows its gain per effort."""
        assert self.best is not None
        adopted = self.best
        walk = Walk(self.relaxation, root, adopted, rng)
        names = list(NEIGHBOURHOODS)
        gained, spent, idle = np.zeros(len(names)), np.zeros(len(names)), 0
        while True:
            walk.root = self.root or root
            if self.best is not adopted and self.best is not walk.current:
                walk.move_to(self.best)
                idle = 0
            adopted = self.best
            if walk.current.shortfall and idle == 0:
                name, chosen = "cover the shortfall", None
            else:
                rate = gained / (spent + 1e-9)
                share = 0.3 / len(names) + rate / (rate.sum() + 1e-300)
                chosen = int(np.argmin(spent / share))
                name = names[chosen]
            before, started = walk.current, time.monotonic()
            move = moves.cover_shortfall if chosen is None else NEIGHBOURHOODS[name]
            effort = self._effort(lambda: move(walk))  # noqa: B023
            gain = 0.0 if before.shortfall else before.objective - walk.current.objective
            self.board.count(name, gain, time.monotonic() - started)
            gained, spent = 0.99 * gained, 0.99 * spent
            if chosen is not None:
                gained[chosen] += gain
                spent[chosen] += effort
            idle = idle + 1 if walk.current is before else 0
            self._keep(walk.current)
            if idle > 30 + PAR["pat"] * (walk.current.layout > self.problem.smallest).sum():
                walk.move_to(self._restart(walk, rng))
                idle = 0
            yield

    def _restart(self, walk: Walk, rng: np.random.Generator) -> Solution:
        """Leave a local optimum: dive again with some of the best plan's stations barred."""
        assert self.best is not None
        problem, best, root = self.problem, self.best.layout, walk.root
        draw, built = rng.random(len(best)), best > problem.smallest
        low = np.where(draw > rng.choice([0.3, 0.6, 1.0]), best, problem.smallest)
        high = problem.largest.copy()
        barred = rng.permutation(np.flatnonzero(built & (low < best)))[:2]
        high[barred] = best[barred] - 1
        high[~walk.promising_sites() & (best == CLOSED)] = CLOSED
        start = self.relaxation.improve(low, problem.affordable(low, high), root.prices, 0.02, 60)
        return self._dive(start, rng, batch=0.25, evaluations=40, noise=0.3) or self.best

    def _effort(self, step: Callable[[], object]) -> float:
        started = time.monotonic()
        step()
        return 1.0 if self.repeatable else time.monotonic() - started

    def _bound(self, estimate: Estimate) -> None:
        if estimate.bound > self.problem.ceiling:
            raise InfeasibleError
        self.board.prove(estimate.bound)

    def _dive(
        self, start: Estimate, rng: np.random.Generator, *, batch: float, evaluations: int, noise: float = 0.0
    ) -> Solution | None:
        end = dive(self.relaxation, start, rng, batch=batch, evaluations=evaluations, noise=noise)
        return end and self._assign(end.low, end.slot_prices)

    def _assign(self, layout: Ints, prices: SlotPrices) -> Solution:
        solution = assign_from_scratch(self.problem, layout, prices, self.board.halt)
        self._keep(solution)
        return solution

    def _keep(self, solution: Solution) -> None:
        with self._lock:
            if self.best is None or solution.beats(self.best):
                self.best = solution
                if not solution.shortfall:
                    self.board.offer(solution.layout, solution.assignment)

    def _within_limits(self, layout: Ints, guide: Estimate) -> Ints:
        """Shrink an earlier layout until it fits, first where the relaxation wants it least."""
        problem, chance = self.problem, guide.at_least()
        layout = np.clip(layout, problem.smallest, problem.largest)
        while not problem.fits(layout):
            spare = np.flatnonzero(layout > problem.smallest)
            layout[spare[np.argmin(chance[spare, layout[spare]])]] -= 1
        return layout
