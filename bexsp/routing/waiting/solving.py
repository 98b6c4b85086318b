"""The default search with queues: on each core, find the fleet that pays, and then anneal on money."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from concurrent.futures import Future

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.compiling import Compilation
from bexsp.engine.halting import check_halt, new_halt
from bexsp.engine.pausing import pause
from bexsp.engine.workers import in_background
from bexsp.routing.board import Board
from bexsp.routing.model import DEPOT, RoutingProblem, Van
from bexsp.routing.queues.defaults import with_timed_queues
from bexsp.routing.waiting.polishing import Finisher
from bexsp.routing.waiting.pricing import new_calls, price_planned, route_of
from bexsp.routing.waiting.walk import Found, Ground, Walk, ground_of

_THREADS = 2
_LONGEST_ROUND = 600.0  # seconds; a longer run repeats the round from its best plan
_BATCH_SECONDS, _BATCH_ITERATIONS = 0.02, 50  # between two looks at the clock; or at the iteration limit
_OFFER_SECONDS = 0.25  # between two offers of one thread, since a replay holds the GIL

# Shares of a round.
_TRIAL = 0.04  # to anneal a fleet of a new size, before it is judged
_FLEET_UNTIL, _ALONE_UNTIL, _ANNEAL_UNTIL, _POLISH_UNTIL = 0.4, 0.8, 0.93, 0.99
# Temperatures, as shares of the cost of driving for one customer.
_HOT, _WARM, _COLD = 10.0, 1.0, 0.05


def compile_kernels(*, apart: bool = False) -> Future[None]:
    """Start compiling in the background, unless that has begun already."""
    return _compilation.start(apart=apart)


def search(board: Board, seed: int, iterations: int | None = None) -> None:
    """Offer plans until the run halts. With `iterations` each thread takes so many alone, so that a run repeats."""
    ground = ground_of(board.problem)
    finisher, team = Finisher(board, ground.tables), list[_Searcher]()
    team.extend(_Searcher(board, ground, finisher, team, seed, number, iterations) for number in range(_THREADS))
    for running in [in_background(board, searcher.run) for searcher in team]:
        running.result()
    board.finish("iteration limit")


class _Searcher:
    """One thread. `best` is the cheapest plan that it knows."""

    def __init__(
        self,
        board: Board,
        ground: Ground,
        finisher: Finisher,
        team: list[_Searcher],
        seed: int,
        number: int,
        iterations: int | None,
    ) -> None:
        self._board, self._ground, self._finisher, self._number = board, ground, finisher, number
        self._team, self._iterations = team if iterations is None else [self], iterations
        self._walk, self._taken, self._batch = Walk(ground, seed, number), 0, 1
        self._began, self._span = 0.0, 1.0
        self._offered_cost, self._offered_at = math.inf, -math.inf
        self.best = Found(math.inf, [])

    def run(self) -> None:
        """Until the run halts, or the iterations are taken."""
        try:
            self._walk.advance(1, 0.0, self._board.halt)
            self._keep_best()
            self._round()
            while self._iterations is None:
                check_halt(self._board.halt)
                self._round()
        finally:
            self._finisher.offer(self.best.paths)

    def _round(self) -> None:
        self._began, self._span = self._board.seconds, min(self._board.time_limit, _LONGEST_ROUND)
        self._span = min(self._span, max(self._board.seconds_left, _BATCH_SECONDS))
        self._anneal(self.best, _HOT, _TRIAL)
        self._add_vans()
        tightest = self._save_vans()
        # A fleet that was hard to reach gains most from more annealing, so one thread stays with it.
        self._anneal(tightest if self._number else self._best_of_team(), _HOT, _ALONE_UNTIL)
        self._anneal(self._best_of_team(), _WARM, _ANNEAL_UNTIL)
        for path in self._best_of_team().paths[:: -1 if self._number else 1]:
            if self._iterations is not None or self._progress() < _POLISH_UNTIL:
                self._finisher.polish(path)
        self._finisher.offer(self._best_of_team().paths)
        self._anneal(self._best_of_team(), _COLD, 1.0)

    def _add_vans(self) -> None:
        """While it pays, share the longest route between two vans."""
        while self._progress() < _FLEET_UNTIL and self.best.paths:
            before = self.best
            *others, longest = sorted(before.paths, key=len)
            customers = self._customers(longest)
            halves = [self._walk.path_for(half) for half in (customers[::2], customers[1::2]) if len(half)]
            paths = [*others, *(half for half in halves if half is not None)]
            self._anneal(Found(math.inf, paths), _HOT, self._progress() + _TRIAL / 2, len(before.paths) + 1)
            if len(self.best.paths) <= len(before.paths):
                return

    def _save_vans(self) -> Found:
        """Drop the shortest route and squeeze its customers in, while that pays. Return a plan worth annealing."""
        problem, plan = self._board.problem, self.best
        while len(plan.paths) > 1 and (len(plan.paths) - 1) * problem.van.load_limit >= problem.demand.sum():
            vans = len(plan.paths) - 1
            self._walk.begin(sorted(plan.paths, key=len)[1:], vans, squeezing=True)
            temperature = _WARM * self._cost_scale(plan)
            for iterations in self._batches(_FLEET_UNTIL):
                self._taken += self._walk.advance(iterations, temperature, self._board.halt)
                if self._walk.serves_all:
                    break
            if not self._walk.serves_all:
                break
            self._keep_best()
            if self._walk.best.cost > self.best.cost:
                self._anneal(self._walk.best, _HOT, self._progress() + _TRIAL, vans)
            plan = self._walk.best
            if plan.cost > self.best.cost:
                return plan if plan.cost < self.best.cost + self._ground.van_price / 2 else self.best
        return plan

    def _anneal(self, plan: Found, heat: float, until: float, vans: int | None = None) -> None:
        self._walk.begin(plan.paths, vans)
        since, scale = self._progress(), self._cost_scale(plan)
        for iterations in self._batches(until):
            cooled = min((self._progress() - since) / (until - since), 1.0)
            self._taken += self._walk.advance(iterations, scale * heat * (_COLD / heat) ** cooled, self._board.halt)
            self._keep_best()

    def _batches(self, until: float) -> Iterator[int]:
        """The sizes of batches, until this share of the round is used."""
        while self._progress() < min(until, 1.0):
            pause.wait()
            check_halt(self._board.halt)
            if self._iterations is not None:
                yield min(_BATCH_ITERATIONS, math.ceil((min(until, 1.0) - self._progress()) * self._iterations))
                continue
            began = time.monotonic()
            yield self._batch
            quick = time.monotonic() - began < min(_BATCH_SECONDS, self._span * _TRIAL / 10)
            self._batch = 2 * self._batch if quick else max(self._batch * 3 // 4, 1)

    def _progress(self) -> float:
        if self._iterations is not None:
            return self._taken / self._iterations
        return (self._board.seconds - self._began) / self._span

    def _keep_best(self) -> None:
        self.best = min(self.best, self._walk.best, key=lambda found: found.cost)
        if self.best.cost < self._offered_cost and self._board.seconds >= self._offered_at + _OFFER_SECONDS:
            self._finisher.offer(self.best.paths)
            self._offered_cost, self._offered_at = self.best.cost, self._board.seconds

    def _best_of_team(self) -> Found:
        return min((searcher.best for searcher in self._team), key=lambda found: found.cost)

    def _cost_scale(self, plan: Found) -> float:
        """The energy and the wages of the plan's driving, for each customer."""
        tables, total = self._ground.tables, 0.0
        for path in plan.paths:
            legs = path[:-1], path[1:]
            total += tables.distance_price * tables.distance[legs].sum() + tables.driver_price * tables.time[legs].sum()
        return total / tables.customers

    def _customers(self, path: Ints) -> Ints:
        return path[(path > DEPOT) & (path <= self._ground.tables.customers)]


def _call_each_kernel() -> None:
    apart, zeros = 1 - np.eye(2), np.zeros(2)
    problem = RoutingProblem("", ("D", "C"), 1, apart, apart, apart, zeros, zeros, zeros + 9, zeros, Van(1, 9, 1, 1))
    ground = ground_of(with_timed_queues(problem))
    walk = Walk(ground, 0)
    walk.advance(1, 0.0, new_halt())
    (path,) = walk.best.paths
    walk.begin([path])
    route_of(ground.tables, path)
    price_planned(ground.tables, path, len(path), 0.0, new_calls(len(path)))


_compilation = Compilation(_call_each_kernel)
