"""`--method tabu`: a tabu search for each number of sites, run again from other first sites until the time limit."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags
from bexsp.engine.compiling import Compilation
from bexsp.engine.halting import check_halt
from bexsp.engine.pausing import pause
from bexsp.engine.workers import take_turns
from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.published.ground import ground_of, offer, smallest_problem
from bexsp.routing.chargers.published.tabu.savings import new_chains, new_yard, pairs_by_saving, route_by_savings
from bexsp.routing.chargers.published.tours import bill_of

TENURE = 5  # moves for which a closed site may not be opened again
MOVES = 20  # for each number of sites
PATIENCE, PATIENCE_WITH_MANY, MANY_CUSTOMERS = 5, 10, 75  # numbers of sites in a row without a better plan
COVERING_SHARE = 1 / 3  # of the range after a charge from empty

_REMEMBERED = 100_000  # sets of sites
_NO_PLAN = "Tabu search starts from a round for each customer alone, and found none for some. Choose another method."

Sites = tuple[int, ...]  # nodes, in rising order


class Value(NamedTuple):
    """Of a set of sites; less is better. The cost is infinite if any customer is unserved."""

    unserved: int  # summed over the scenarios
    cost: float


def search(board: Board, seed: int, iterations: int | None = None) -> None:
    """Offer plans, on one core, until the run halts or has made `iterations` moves."""
    tabu = TabuSearch(board)
    if tabu.value(tabu.sites).unserved:
        board.remark = _NO_PLAN
    elif tabu.sites:
        random = np.random.default_rng(seed)
        runs = (tabu.run(random if number else None) for number in itertools.count())
        take_turns(board, iterations, itertools.chain.from_iterable(runs))


def compile_kernels(*, apart: bool = False) -> Future[None]:
    """Start compiling in the background, unless that has begun already. With `apart` a child process does it."""
    return _compilation.start(apart=apart)


class TabuSearch:
    """Each set of sites that it prices is routed in every scenario, and offered to the board if it is the best."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._ground = ground = ground_of(board.problem)
        self._pairs, self._yard, self._tours = pairs_by_saving(ground), new_yard(ground.customers), ground.new_tours()
        self._uses = np.zeros(len(ground.price), np.int64)
        self._least_cost = math.inf
        self.sites: Sites = tuple(board.problem.site_nodes)
        self._chains = new_chains(ground, allowed=False)
        if self._route(self.sites).unserved:
            self._chains = self._chains._replace(allowed=True)
        self.value = lru_cache(_REMEMBERED)(self._route)
        after_charge = min(day.charged(0.0) for day in board.problem.scenarios)
        first_site = board.problem.first_site
        self._covers: Flags = ground.distance[first_site:, 1:first_site] <= COVERING_SHARE * after_charge

    def run(self, random: np.random.Generator | None = None) -> Iterator[None]:
        """The published run, which yields after each move. With `random`, its rankings of sites are disturbed."""
        patience = PATIENCE_WITH_MANY if self._ground.customers > MANY_CUSTOMERS else PATIENCE
        best, fruitless = self.value(()), 0
        for count in range(1, len(self.sites) + 1):
            before, sites = best, self.first_sites(count, random)
            best = min(best, self.value(sites))
            tabu: deque[int] = deque(maxlen=TENURE)
            for _ in range(MOVES):
                moved = self.move(sites, tabu, best)
                yield
                if moved is None:
                    break
                sites, best = moved, min(best, self.value(moved))
            fruitless = 0 if best < before or best.unserved else fruitless + 1
            if fruitless == patience:
                return

    def first_sites(self, count: int, random: np.random.Generator | None = None) -> Sites:
        """Those with most customers near them; or, if they allow no plan, with most that no earlier one covers."""
        luck = np.ones(len(self.sites)) if random is None else random.random(len(self.sites))
        near = luck * (1 + self._covers.sum(axis=1))
        ranked = np.argsort(-near, kind="stable").tolist()
        sites = tuple(self.sites[site] for site in sorted(ranked[:count]))
        if not self.value(sites).unserved:
            return sites
        chosen, uncovered = [], np.ones(self._ground.customers, bool)
        for _ in range(count):
            chosen.append(ranked.pop(int((luck * (self._covers & uncovered).sum(axis=1))[ranked].argmax())))
            uncovered &= ~self._covers[chosen[-1]]
        return tuple(self.sites[site] for site in sorted(chosen))

    def move(self, sites: Sites, tabu: deque[int], best: Value) -> Sites | None:
        """The best swap of an open site for a closed one, which joins `tabu`. One in `tabu` must beat `best`."""
        allowed = []
        for old, new in itertools.product(sites, set(self.sites) - set(sites)):
            neighbour = tuple(sorted(new if site == old else site for site in sites))
            value = self.value(neighbour)
            if new not in tabu or value < best:
                allowed.append((value, neighbour, old))
        if not allowed:
            return None
        _, neighbour, old = min(allowed)
        tabu.append(old)
        return neighbour

    def _route(self, sites: Sites) -> Value:
        """A site that no route calls at is not built, and costs nothing."""
        pause.wait()
        check_halt(self._board.halt)
        ground, nodes = self._ground, np.array(sites, np.int64)
        price, unserved, cost = ground.price.copy(), 0, 0.0
        for scenario, tour in enumerate(self._tours):
            unserved += route_by_savings(ground, scenario, nodes, self._pairs, self._yard, self._chains, tour)
            if not unserved:
                bill = bill_of(ground, scenario, tour, price, self._uses)
                cost += bill.building + bill.driving
                price[self._uses > 0] = 0.0
        if unserved:
            return Value(unserved, math.inf)
        if cost < self._least_cost:
            self._least_cost = cost
            offer(self._board, self._tours)
        return Value(0, cost)


def _call_each_kernel() -> None:
    TabuSearch(Board(smallest_problem(), math.inf))


_compilation = Compilation(_call_each_kernel)
