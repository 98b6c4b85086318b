"""`--method sigalns`: the published run, again and again with new seeds until the time limit."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Future

import numpy as np

from bexsp.engine.compiling import Compilation
from bexsp.engine.workers import take_turns
from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.published.ground import ground_of, offer, smallest_problem
from bexsp.routing.chargers.published.sigalns.sweep import bearings, sweep
from bexsp.routing.chargers.published.sigalns.walk import Walk, published_schedule


def search(board: Board, seed: int, iterations: int | None = None) -> None:
    """Offer plans, on one core, until the run halts or has taken `iterations` outer rounds."""
    take_turns(board, iterations, rounds(board, seed))


def compile_kernels(*, apart: bool = False) -> Future[None]:
    """Start compiling in the background, unless that has begun already. With `apart` a child process does it."""
    return _compilation.start(apart=apart)


def rounds(board: Board, seed: int) -> Iterator[None]:
    """Yield after each outer round, without end."""
    ground, angles = ground_of(board.problem), bearings(board.problem)
    schedule, least_cost = published_schedule(ground), math.inf
    for run in itertools.count():
        start = sweep(ground, angles, np.random.default_rng((seed, run)))
        walk = Walk(ground, start, schedule, (seed, run), board.halt)
        for _ in range(schedule.rounds):
            walk.take_round()
            if walk.best.feasible and walk.best.cost < least_cost:
                least_cost = walk.best.cost
                offer(board, walk.best.tours)
            yield


def _call_each_kernel() -> None:
    next(rounds(Board(smallest_problem(), math.inf), 0))


_compilation = Compilation(_call_each_kernel)
