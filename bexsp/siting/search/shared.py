"""What the default method's two workers share: the incumbent, the root's prices and the tree."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable

from bexsp.siting.assignment.solution import Solution, best_of
from bexsp.siting.board import Board
from bexsp.siting.bound.branching import Tree
from bexsp.siting.bound.estimate import Estimate
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.problem import Problem
from bexsp.siting.search.by_regions import RegionSearch
from bexsp.siting.search.free_detours import merged_riders, spread_over_riders
from bexsp.siting.search.sizing import made_up, solutions_of
from bexsp.siting.tuning import REGIONS


class Shared:
    """`problem` is the one that is searched: `whole`, or that with its riders merged where detours are free."""

    #: The best solution of `problem`, which may miss the target. It is set by the first `keep`.
    incumbent: Solution
    #: The latest converged estimate of `problem`. The proving worker sets it before any local search begins.
    root: Estimate

    def __init__(self, board: Board, repeatable: bool) -> None:
        self.board, self.repeatable = board, repeatable
        self.whole = Problem(board.instance)
        self.problem = merged_riders(self.whole) or self.whole
        self.relaxation = Relaxation(self.problem, board.halt)
        self.regions = RegionSearch(self.problem, board.halt)
        self.tree: Tree | None = None
        self._has_incumbent = False
        self._lock = threading.Lock()

    @property
    def is_large(self) -> bool:
        """Whether the incumbent has so many stations that it is searched by regions."""
        return self._has_incumbent and int((self.incumbent.layout >= 0).sum()) > REGIONS.many_stations

    def keep(self, solution: Solution) -> Solution:
        """Make the solution the incumbent if it is better, and hand it to the board. Return it either way."""
        with self._lock:
            if not self._has_incumbent or solution.beats(self.incumbent):
                self.incumbent = solution
                self._has_incumbent = True
                if self.problem is self.whole:
                    self.board.offer(solution.layout, solution.assignment, solution.shortfall)
                elif solution.objective < self.board.cutoff:
                    spread = spread_over_riders(self.whole, self.problem, solution)
                    self.board.offer(spread.layout, spread.assignment, spread.shortfall)
        return solution

    def keep_dive(self, end: Estimate) -> Solution:
        """Assign the riders where a dive ended, `keep` each try, and return the best of them."""
        problem, halt = self.problem, self.board.halt
        best = best_of(self.keep(solution) for solution in solutions_of(problem, end, halt))
        if not (problem.has_days or problem.has_floors):
            return best
        # Moves take so long with days or floors that the search would not soon find what a short dive nearly had.
        return best_of([best, *map(self.keep, made_up(problem, best, halt))])

    def effort_of(self, step: Callable[[], object]) -> float:
        """Take a step, and return what it cost: its seconds or, in a repeatable run, 1."""
        started = time.monotonic()
        step()
        return 1.0 if self.repeatable else time.monotonic() - started
