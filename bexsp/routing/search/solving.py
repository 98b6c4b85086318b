"""The default method for partial and full recharging and for three chargers (docs/routing.md)."""

from __future__ import annotations

from concurrent.futures import Future

import numpy as np

from bexsp.engine.compiling import Compilation
from bexsp.engine.workers import side_by_side
from bexsp.routing.board import Board
from bexsp.routing.model import RoutingProblem, Van
from bexsp.routing.search.rounds import Rounds
from bexsp.routing.search.team import Team

_THREADS = 2


def search(board: Board, seed: int, iterations: int | None = None) -> None:
    """Offer plans until the board halts. With `iterations`, slices of steps, one thread works and the run repeats."""
    team = Team(board)
    workers = [Rounds(team, (seed, number), by_clock=iterations is None) for number in range(_THREADS)]
    side_by_side(board, iterations, workers)


def compile_kernels(*, apart: bool = False) -> Future[None]:
    """Start compiling in the background, unless that has begun already."""
    return _compilation.start(apart=apart)


def _call_each_kernel() -> None:
    zeros, apart = np.zeros(2), 1.0 - np.eye(2)
    problem = RoutingProblem(
        "", ("depot", "stop"), 1, apart, apart, apart, zeros, zeros, zeros + 9, zeros, Van(1.0, 9.0, 1.0, 1.0)
    )
    search(Board(problem, 1.0), 0, iterations=1)


_compilation = Compilation(_call_each_kernel)
