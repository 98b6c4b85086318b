"""The default method: one worker searches, the other proves, and each uses what the other finds."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from bexsp.arrays import Ints
from bexsp.errors import InfeasibleError
from bexsp.siting.assignment.assigning import MANY_STATIONS, assign_from_scratch
from bexsp.siting.assignment.solution import Solution, best_of
from bexsp.siting.board import Board
from bexsp.siting.bound.branching import Tree
from bexsp.siting.bound.memory import better_start, recall, remember
from bexsp.siting.bound.relaxation import Estimate, Relaxation
from bexsp.siting.count.counting import Count
from bexsp.siting.problem import CLOSED, Problem
from bexsp.siting.search import moves
from bexsp.siting.search.by_regions import RegionSearch
from bexsp.siting.search.dive import FAIR, FINE, ROUGH, converge, dive, dive_smoothing
from bexsp.siting.search.free_detours import counted_bound, merged_riders, spread_over_riders
from bexsp.siting.search.neighbourhoods import Bandit, Move
from bexsp.siting.search.sizing import solutions_of
from bexsp.siting.search.starting import first_solutions, sample_of
from bexsp.siting.search.walk import Walk

_POLL = 0.02  # seconds
_MERGED_BATCH = 0.3  # where slots are bought singly a station costs little, and a wrong one too
_QUICK_MOVES = 25  # fruitless ones, before the search gets thorough


class Auto:
    """`search` and `prove` are generators that yield after each step, so that they can run in two
    threads or, for a repeatable run, take turns in one. Then effort is counted in steps, not seconds."""

    def __init__(self, count: Count, board: Board, seed: int, initial: Ints | None, repeatable: bool) -> None:
        self.count, self.board, self.initial, self.repeatable = count, board, initial, repeatable
        self.whole = Problem(board.instance)
        self.problem = merged_riders(self.whole) or self.whole
        self.relaxation = Relaxation(self.problem, board.halt)
        self.search_rng, self.prove_rng = np.random.default_rng(seed).spawn(2)
        self.earlier_prices = None if initial is None or repeatable else recall(self.relaxation)
        self.best: Solution | None = None
        self.root: Estimate | None = None
        self.tree: Tree | None = None
        self._lock = threading.Lock()
        self._first_try, self._priced = threading.Event(), threading.Event()
        self.regions = RegionSearch(self.problem, board.halt)
        self._wait = 0.0 if repeatable else _POLL

    def search(self) -> Iterator[None]:
        rng, halt = self.search_rng, self.board.halt
        guess = (self.relaxation if self.problem is self.whole else Relaxation(self.whole, halt)).first_slot_prices()
        tries = []
        for solution in first_solutions(self.whole, self.count, self.initial, guess, rng, halt):
            self.board.offer(solution.layout, solution.assignment, solution.shortfall)
            tries.append(solution)
            self._first_try.set()
        if self.problem is self.whole:
            self._keep(best_of(tries))
        if self.initial is not None or self.problem is not self.whole:
            self._keep(assign_from_scratch(self.problem, tries[0].layout, tries[0].prices, halt))
        relaxation = Relaxation(sample_of(self.problem, rng), halt)
        *_, rough = converge(relaxation, ROUGH)
        self._assign(dive(relaxation, rough, rng, batch=0.4, evaluations=20))
        # Moves from so rough a layout would only slow down the prices, from which a far better one follows.
        while not self._priced.wait(self._wait):
            yield
        assert self.root is not None
        self._careful_dive(self.root, rng, batch=0.15)
        yield from self._improve(rng)

    def prove(self) -> Iterator[None]:
        while not self._first_try.wait(self._wait):  # the first plan has both cores, and all of the memory's speed
            yield
        if self.problem.reach.delay.min(initial=0) >= 0:
            self.board.prove(counted_bound(self.count))
        start = better_start(self.relaxation, self.earlier_prices)
        for stages in (FAIR if start is None else FAIR[1:], FINE):
            for root in converge(self.relaxation, stages, start):
                if root.bound > self.problem.ceiling:
                    raise InfeasibleError
                self.board.prove(root.bound)
                remember(self.relaxation, root)
                yield
            self.root, start = root, root.prices
            self._priced.set()
        self._careful_dive(root, self.prove_rng, batch=0.08)
        self.tree = tree = Tree(self.relaxation, root, lambda: self.board.cutoff, self._keep)
        helper = self._improve(self.prove_rng)
        branching = searching = 0.0
        while not tree.exhausted:
            # Branch while that may finish the proof; else mostly help the search.
            closed = (tree.bound - root.bound) / max(tree.cutoff - root.bound, 1e-300)
            share = 0.95 if closed > 0.5 or self.board.plan is None else 0.03 if self._is_large() else 0.2
            if branching * (1 - share) <= searching * share:
                branching += self._effort(tree.step)
                self.board.prove(tree.bound)
            else:
                searching += self._effort(partial(next, helper))
            yield
        if self.board.plan is None:
            raise InfeasibleError
        self.board.prove(tree.bound)

    def _improve(self, rng: np.random.Generator) -> Iterator[None]:
        """Descend through the neighbourhoods; in a local optimum, start again elsewhere."""
        assert self.best is not None and self.root is not None
        yield from self._by_regions(rng)
        adopted, bandit, idle = self.best, Bandit(), 0
        move: Move
        walk = Walk(self.relaxation, self.root, adopted, rng)
        while True:
            if walk.root is not self.root or self.best not in (adopted, walk.current):
                walk.root, idle = self.root, 0
                walk.jump_to(self.best)
            adopted, before, started = self.best, walk.current, time.monotonic()
            if before.shortfall and not idle:
                name, move = "cover the shortfall", moves.cover_shortfall
            else:
                name, move = bandit.choose()
            effort = self._effort(partial(move, walk))
            gain = 0.0 if before.shortfall else before.objective - walk.current.objective
            bandit.learn(name, gain, effort)
            self.board.count(name, gain, time.monotonic() - started)
            self._keep(walk.current)
            idle = idle + 1 if walk.current is before else 0
            if idle == _QUICK_MOVES:
                walk.look_closer()
            if not self.best.shortfall:
                walk.window = min(
                    0.3 * (self.best.objective - self.root.bound), 0.001 * self.problem.at_stake(self.best.objective)
                )
            if idle > self._patience(walk.current):
                self._escape(walk, rng)
                self._keep(walk.current)
                idle = 0
            yield

    def _is_large(self) -> bool:
        return self.best is not None and int((self.best.layout >= 0).sum()) > MANY_STATIONS

    def _by_regions(self, rng: np.random.Generator) -> Iterator[None]:
        """With hundreds of stations, judging one move on the whole network takes seconds."""
        while self._is_large() and not self.regions.exhausted:
            assert self.best is not None and self.root is not None
            if self.best.shortfall:
                return
            started, before = time.monotonic(), self.best
            found = self._keep(self.regions.step(before, self.root.prices.limit, rng))
            self.board.count("solve a region", max(before.objective - found.objective, 0), time.monotonic() - started)
            yield

    def _escape(self, walk: Walk, rng: np.random.Generator) -> None:
        """Leave a local optimum. One that differs much from the best may be better in parts, so try those first."""
        assert self.best is not None
        stuck, best = walk.current, self.best
        if np.count_nonzero(stuck.layout != best.layout) > 4:
            low, high = np.minimum(stuck.layout, best.layout), np.maximum(stuck.layout, best.layout)
            start = self._relax(low, high, walk.root)
            if start.bound < best.objective:
                child = self._dive(start, rng, batch=0.15, noise=0.1)
                if child.beats(stuck) and (child.layout != best.layout).any():
                    return walk.jump_to(child)
        if rng.random() < 0.6 or not walk.sidestep():
            walk.jump_to(self._restart(walk, rng))
        return None

    def _relax(self, low: Ints, high: Ints, root: Estimate) -> Estimate:
        high = self.problem.affordable(low, high)
        return self.relaxation.improve(low, high, root.prices, dive_smoothing(self.relaxation), 50)

    def _lag(self, solution: Solution) -> float:
        """How far a solution is behind the best one, in units of the gap, from 0 to 1."""
        assert self.best is not None
        return min(max(solution.score - self.best.score, 0) / max(self.best.score - self.board.bound, 1e-9), 1)

    def _patience(self, solution: Solution) -> float:
        """Fruitless moves before a restart: fewer, the further the solution lags."""
        built = np.count_nonzero(solution.layout > self.problem.smallest)
        return (40 + built) / (1 + 5 * self._lag(solution))

    def _restart(self, walk: Walk, rng: np.random.Generator) -> Solution:
        """Dive from the tree's most promising node, or from part of a good plan with a few changes forced."""
        assert self.best is not None
        if self.tree is not None and rng.random() < 0.3:
            return self._dive(self.tree.latest, rng, batch=0.25, noise=0.2)
        problem = self.problem
        base = (walk.current if self._lag(walk.current) < 0.3 * rng.random() else self.best).layout
        low = np.where(rng.random(len(base)) > rng.choice([0.3, 0.6, 1.0]), base, problem.smallest)
        low = np.where(self.relaxation.merged, np.minimum(low, 0), low)
        high = np.where(walk.problem.usable | (base >= 0), problem.largest, CLOSED)
        barred = rng.permutation(np.flatnonzero(low < base))[: rng.integers(0, 3)]
        high[barred] = np.where(self.relaxation.merged, low, base - 1)[barred]
        unused = walk.root.likeliest_sites(int(1.5 * (base >= 0).sum()) + 5) & (base == CLOSED)
        for site in rng.permutation(np.flatnonzero(unused))[: rng.integers(1, 3)]:
            low[site] = problem.affordable(low, np.minimum(high, 0))[site]
        return self._dive(self._relax(low, high, walk.root), rng, batch=0.3, noise=rng.uniform(0.2, 0.8))

    def _effort(self, step: Callable[[], object]) -> float:
        started = time.monotonic()
        step()
        return 1.0 if self.repeatable else time.monotonic() - started

    def _dive(self, start: Estimate, rng: np.random.Generator, *, batch: float, noise: float) -> Solution:
        return self._assign(dive(self.relaxation, start, rng, batch=batch, evaluations=40, noise=noise))

    def _careful_dive(self, start: Estimate, rng: np.random.Generator, *, batch: float) -> None:
        """Large batches commit neighbours that would each do only without the other."""
        batch = max(batch, _MERGED_BATCH * self.relaxation.merged.any())
        self._assign(dive(self.relaxation, start, rng, batch=batch, evaluations=25, finely=True))

    def _assign(self, end: Estimate) -> Solution:
        return best_of(map(self._keep, solutions_of(self.problem, end, self.board.halt)))

    def _keep(self, solution: Solution) -> Solution:
        with self._lock:
            if self.best is None or solution.beats(self.best):
                self.best = solution
                if self.problem is self.whole:
                    self.board.offer(solution.layout, solution.assignment, solution.shortfall)
                elif solution.objective < self.board.cutoff:
                    spread = spread_over_riders(self.whole, self.problem, solution)
                    self.board.offer(spread.layout, spread.assignment, spread.shortfall)
        return solution
