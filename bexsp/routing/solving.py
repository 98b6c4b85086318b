"""`solve_routes`: run the chosen method, and hand back the best replayed plan."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import Literal, Protocol, get_args

from bexsp.engine.blas import one_blas_thread
from bexsp.engine.progress import OperatorStats, Progress
from bexsp.engine.run import Status
from bexsp.engine.workers import POLL, StopRule, supervise
from bexsp.errors import InfeasibleError, InputError, NoPlanError
from bexsp.routing import reach
from bexsp.routing.board import Board, Improvement
from bexsp.routing.model import QUEUE_VARIANTS, RoutingProblem, Variant
from bexsp.routing.plans import RoutePlan
from bexsp.routing.replay import replay

Method = Literal["auto", "alns", "milp"]

_LARGEST_SEED = 2**32 - 1


class _Solver(Protocol):
    """The module of a method."""

    def search(self, board: Board, seed: int, iterations: int | None = None) -> None:
        """Offer plans until `board.halt[0]`, or until there is no more to do."""

    def compile_kernels(self, *, apart: bool = False) -> Future[None]:
        """Begin compiling, as `Compilation.start` does."""


@dataclass(frozen=True)
class RoutingResult:
    """The best plan found, and how its search went. `remark` is the method's own, such as what it has proven."""

    plan: RoutePlan
    status: Status
    seconds: float
    history: tuple[Improvement, ...]
    operators: tuple[OperatorStats, ...] = ()
    remark: str = ""


def compile_kernels(variant: Variant, method: Method = "auto", *, apart: bool = False) -> Future[None]:
    """Begin compiling what this method needs. The future is done once it is ready."""
    return _solver(variant, method).compile_kernels(apart=apart)


@one_blas_thread()
def solve_routes(
    problem: RoutingProblem,
    *,
    method: Method = "auto",
    time_limit: float,
    seed: int = 0,
    iterations: int | None = None,
    stop: StopRule = lambda: False,
    on_progress: Callable[[Progress, RoutePlan | None], None] = lambda progress, plan: None,
) -> RoutingResult:
    """Return the best plan found by the time limit, or by the time that `stop()` says so.

    `on_progress` gets each better plan, in the calling thread. Ctrl-C acts like `stop`.
    Raises InfeasibleError, naming the customers, if no plan exists, and NoPlanError if none was found in time.
    The clock starts once the method's kernels are compiled.
    """
    check_effort(time_limit, seed, iterations)
    solver = _solver(problem.variant, method)
    if not problem.customers:
        return RoutingResult(replay(problem, ()), "optimal", 0.0, ())
    doubtful = reach.unreachable(problem)
    if hopeless := reach.hopeless(problem, doubtful):
        raise InfeasibleError(f"No plan exists, since no van can serve:\n{reach.describe(problem, hopeless)}")
    wait_for(solver.compile_kernels(), stop)

    board = Board(problem, time_limit)
    try:
        supervise(board, lambda: solver.search(board, seed, iterations), stop, lambda now: on_progress(now, board.best))
    except InfeasibleError as error:
        raise InfeasibleError(f"{str(error) or 'No plan exists.'}{_doubts(problem, doubtful)}") from None
    assert board.status is not None
    plan, history = board.best, tuple(board.improvements)
    if plan is None:
        when = {"stopped": " before the run was stopped", "time limit": " in time"}.get(board.status, "")
        cure = _doubts(problem, doubtful) or f" {board.remark or 'Allow more time.'}"
        raise NoPlanError(f"No plan was found{when} ({board.seconds:.0f} s), though one may exist.{cure}")
    return RoutingResult(plan, board.status, board.seconds, history, tuple(board.operators.values()), board.remark)


def check_effort(time_limit: float, seed: int, iterations: int | None) -> None:
    """Raise InputError unless a search can run with these."""
    if not time_limit > 0 or (math.isinf(time_limit) and iterations is None):
        raise InputError("The time limit must be a number of seconds above 0.")
    if not 0 <= seed <= _LARGEST_SEED:
        raise InputError(f"The seed must be from 0 to {_LARGEST_SEED}.")
    if iterations is not None and iterations < 1:
        raise InputError("The iterations must be 1 or more.")


def _solver(variant: Variant, method: Method) -> _Solver:
    """Each is imported when it is wanted, since numba and Pyomo are slow to import."""
    if method not in get_args(Method):
        raise InputError(f"There is no routing method '{method}'. Choose {', '.join(get_args(Method))}.")
    if method == "milp":
        from bexsp.routing.published import milp

        return milp
    if method == "alns":
        from bexsp.routing.published.alns import solving as alns

        return alns
    if variant in QUEUE_VARIANTS:
        from bexsp.routing.waiting import solving as waiting

        return waiting
    from bexsp.routing.search import solving as search

    return search


def wait_for(compiling: Future[None], stop: StopRule) -> None:
    """Return once the kernels are compiled. Raises NoPlanError if `stop()` says so first."""
    while not wait([compiling], POLL).done:
        if stop():
            raise NoPlanError("The run was stopped before it began. Run it again.")
    compiling.result()


def _doubts(problem: RoutingProblem, doubtful: list[reach.Unreachable]) -> str:
    return f" No van can serve these on a round of its own:\n{reach.describe(problem, doubtful)}" if doubtful else ""
