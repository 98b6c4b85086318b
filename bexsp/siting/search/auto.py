"""The default method: one worker searches, the other proves, and each uses what the other finds."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import partial

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.workers import POLL
from bexsp.errors import InfeasibleError
from bexsp.siting.assignment.assigning import assign_from_scratch
from bexsp.siting.assignment.solution import best_of
from bexsp.siting.board import Board
from bexsp.siting.bound.branching import Tree
from bexsp.siting.bound.converging import converge
from bexsp.siting.bound.memory import better_start, recall, remember
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.count.counting import Count
from bexsp.siting.problem import NOT_ZERO
from bexsp.siting.search.dive import dive
from bexsp.siting.search.free_detours import counted_bound
from bexsp.siting.search.improving import improve
from bexsp.siting.search.shared import Shared
from bexsp.siting.search.starting import first_solutions, sample_of
from bexsp.siting.tuning import AUTO, CONVERGENCE, Pace


class Auto:
    """The two workers of one run, from the layout `initial` if there is one.

    `search` and `prove` are generators that yield after each step, so that they can run in two threads or, for a
    `repeatable` run, take turns in one. Then effort is counted in steps, not seconds.
    """

    def __init__(self, count: Count, board: Board, seed: int, initial: Ints | None, repeatable: bool) -> None:
        self.count, self.board, self.initial = count, board, initial
        self.shared = Shared(board, repeatable)
        self.search_rng, self.prove_rng = np.random.default_rng(seed).spawn(2)
        self.earlier_prices = None if initial is None or repeatable else recall(self.shared.relaxation)
        self._first_try, self._priced = threading.Event(), threading.Event()
        self._wait = 0.0 if repeatable else POLL

    def search(self) -> Iterator[None]:
        """Find a first plan, dive from rough and from fair prices, and then search locally for good."""
        shared, rng = self.shared, self.search_rng
        self._find_first_plan(rng)
        relaxation = Relaxation(sample_of(shared.problem, rng), self.board.halt)
        *_, rough = converge(relaxation, CONVERGENCE.rough)
        shared.keep_dive(dive(relaxation, rough, rng, AUTO.rough_pace))
        # Moves from so rough a layout would only slow down the prices, from which a far better one follows.
        while not self._priced.wait(self._wait):
            yield
        self._dive_from_root(rng, AUTO.fair_pace)
        yield from improve(shared, rng)

    def prove(self) -> Iterator[None]:
        """Converge the root's prices, dive from them, and branch. It ends with a proof, or raises InfeasibleError."""
        while not self._first_try.wait(self._wait):  # the first plan has both cores, and all of the memory's speed
            yield
        if self.shared.problem.reach.delay.min(initial=0) >= 0:
            self.board.prove(counted_bound(self.count))
        yield from self._price_root()
        self._dive_from_root(self.prove_rng, AUTO.fine_pace)
        yield from self._branch()

    def _find_first_plan(self, rng: np.random.Generator) -> None:
        shared, halt = self.shared, self.board.halt
        merged = shared.problem is not shared.whole
        guess = (Relaxation(shared.whole, halt) if merged else shared.relaxation).first_slot_prices()
        tries = []
        for solution in first_solutions(shared.whole, self.count, self.initial, guess, rng, halt):
            self.board.offer(solution.layout, solution.assignment, solution.shortfall)
            tries.append(solution)
            self._first_try.set()
        if not merged:
            shared.keep(best_of(tries))
        if merged or self.initial is not None:
            shared.keep(assign_from_scratch(shared.problem, tries[0].layout, tries[0].prices, halt))

    def _price_root(self) -> Iterator[None]:
        """Raise the bound of the whole problem. The search gets the prices when they are fair, and when fine."""
        relaxation = self.shared.relaxation
        start = better_start(relaxation, self.earlier_prices)
        fair = CONVERGENCE.fair if start is None else CONVERGENCE.fair[1:]
        for stages in (fair, CONVERGENCE.fine):
            for root in converge(relaxation, stages, start):
                if root.bound > relaxation.problem.ceiling:
                    raise InfeasibleError
                self.board.prove(root.bound)
                remember(relaxation, root)
                yield
            self.shared.root, start = root, root.prices
            self._priced.set()

    def _dive_from_root(self, rng: np.random.Generator, pace: Pace) -> None:
        shared = self.shared
        if shared.relaxation.merged.any():
            pace = pace._replace(batch=max(pace.batch, AUTO.merged_batch))
        shared.keep_dive(dive(shared.relaxation, shared.root, rng, pace))

    def _branch(self) -> Iterator[None]:
        """Branch and bound until no node is left, with a local search of its own in between."""
        shared, board = self.shared, self.board
        shared.tree = tree = Tree(shared.relaxation, shared.root, lambda: board.cutoff, shared.keep)
        local_search = improve(shared, self.prove_rng)
        branching = searching = 0.0  # the effort so far
        while not tree.exhausted:
            share = self._branching_share(tree)
            if branching * (1 - share) <= searching * share:
                branching += shared.effort_of(tree.step)
                board.prove(tree.bound)
            else:
                searching += shared.effort_of(partial(next, local_search))
            yield
        if board.plan is None:
            raise InfeasibleError
        board.prove(tree.bound)

    def _branching_share(self, tree: Tree) -> float:
        """Branch while that may finish the proof; else mostly help the search."""
        closed = (tree.bound - tree.root.bound) / max(tree.cutoff - tree.root.bound, NOT_ZERO)
        if closed > AUTO.proof_in_sight or self.board.plan is None:
            return AUTO.finishing_share
        return AUTO.large_branching_share if self.shared.is_large else AUTO.branching_share
