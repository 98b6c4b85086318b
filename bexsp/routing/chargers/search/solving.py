"""The default method for siting chargers (docs/charger-siting.md)."""

from __future__ import annotations

from concurrent.futures import Future

import numpy as np

from bexsp.engine.compiling import Compilation
from bexsp.engine.workers import side_by_side
from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.model import ChargerProblem, ChargerScenario
from bexsp.routing.chargers.search.rounds import Rounds
from bexsp.routing.chargers.search.team import Team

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
    day = ChargerScenario(1.0, np.ones(1), 0.0, 1.0, 9.0, 9.0)
    problem = ChargerProblem("", ("depot", "stop", "site"), 1, np.zeros((3, 2)), 1 - np.eye(3), np.ones(1), 1.0, (day,))
    search(Board(problem, 1.0), 0, iterations=1)


_compilation = Compilation(_call_each_kernel)
