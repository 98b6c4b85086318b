"""`--method alns`: the published run, fitted to a number of iterations or to the time limit."""

from __future__ import annotations

from concurrent.futures import Future
from random import Random

import numpy as np

from bexsp.engine.compiling import Compilation
from bexsp.engine.halting import check_halt, new_halt
from bexsp.engine.pausing import pause
from bexsp.routing.board import Board
from bexsp.routing.model import RoutingProblem, Van
from bexsp.routing.published.alns.parameters import ITERATIONS, ITERATIONS_WITH_SPEEDS
from bexsp.routing.published.alns.removal import risky
from bexsp.routing.published.alns.rules import FASTEST
from bexsp.routing.published.alns.start import first_tour
from bexsp.routing.published.alns.tours import Tour, Workshop, joined
from bexsp.routing.published.alns.walk import Walk
from bexsp.routing.queues.defaults import with_random_queues
from bexsp.routing.waiting.pricing import route_of

_FASTEST_ONLY_SHARE = ITERATIONS / (ITERATIONS + ITERATIONS_WITH_SPEEDS)


def search(board: Board, seed: int, iterations: int | None = None) -> None:
    """Offer plans, on one core, until the run halts or has taken `iterations`.

    With three chargers, the larger part of the run has only the fastest, and the rest starts from its best plan.
    """
    problem, random = board.problem, Random(seed)
    shop = Workshop(problem, seed, board.halt)
    if problem.variant == "chargers":
        first_part = None if iterations is None else int(_FASTEST_ONLY_SHARE * iterations)
        start = _with_fastest_only(board, shop, random, first_part)
        walk = Walk(board, shop, start, random, timed=iterations is None)
        walk.polish(start)
        _run(board, walk, None if iterations is None else iterations - (first_part or 0), board.seconds_left)
    else:
        walk = Walk(board, shop, first_tour(shop, random), random, timed=iterations is None)
        _run(board, walk, iterations, board.seconds_left)
    if iterations is not None and problem.variant in ("chargers", "queues"):
        walk.polish(walk.best)
    board.finish("time limit" if iterations is None else "iteration limit")


def compile_kernels(*, apart: bool = False) -> Future[None]:
    """Start compiling in the background, unless that has begun already. With `apart` a child process does it."""
    return _compilation.start(apart=apart)


def _with_fastest_only(board: Board, shop: Workshop, random: Random, iterations: int | None) -> Tour:
    """The best plan of the first part, as a tour of `shop`."""
    simpler = Workshop(board.problem, 0, board.halt, fastest_only=True)
    walk = Walk(board, simpler, first_tour(simpler, random), random, timed=iterations is None)
    _run(board, walk, iterations, _FASTEST_ONLY_SHARE * board.seconds_left)
    nodes = walk.best.nodes
    nodes = np.where(nodes > board.problem.customers, nodes + FASTEST * shop.rules.stations, nodes)
    return shop.mended(nodes) or first_tour(shop, random)


def _run(board: Board, walk: Walk, iterations: int | None, seconds: float) -> None:
    began = board.seconds
    while walk.iterations < iterations if iterations is not None else board.seconds < began + seconds:
        pause.wait()
        check_halt(board.halt)
        walk.step(walk.iterations / iterations if iterations else min((board.seconds - began) / seconds, 1.0))


def _call_each_kernel() -> None:
    ways, none, day = 1 - np.eye(2), np.zeros(2), np.full(2, 9.0)
    problem = RoutingProblem("", ("0", "1"), 1, ways, ways, ways, none, none, day, none, Van(1.0, 9.0, 1.0, 1.0))
    shop = Workshop(with_random_queues(problem), 0, new_halt())
    risky(shop, first_tour(shop, Random(0)), Random(0))
    for timed in (False, True):
        route_of(shop.tables._replace(timed=timed), joined([[1]]))


_compilation = Compilation(_call_each_kernel)
