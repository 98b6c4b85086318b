"""The default method for partial and full recharging and for three chargers (docs/routing.md)."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Future

import numpy as np

from bexsp.engine.compiling import Compilation
from bexsp.engine.workers import in_background, take_turns
from bexsp.routing.board import Board
from bexsp.routing.model import RoutingProblem, Van
from bexsp.routing.search.rounds import Rounds
from bexsp.routing.search.team import Team

_THREADS = 2


def search(board: Board, seed: int, iterations: int | None = None) -> None:
    """Offer plans until the board halts. With `iterations`, slices of steps, one thread works and the run repeats."""
    team = Team(board)
    workers = [Rounds(team, (seed, number), by_clock=iterations is None) for number in range(_THREADS)]

    def drive(*mine: Rounds) -> None:
        work: list[Iterator[None]] = [worker.work() for worker in mine]
        take_turns(board, iterations, *work)
        for worker in mine:
            worker.wind_up()

    if iterations is not None:
        drive(*workers)
        return
    other = in_background(board, lambda: drive(workers[1]))
    drive(workers[0])
    other.result()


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
