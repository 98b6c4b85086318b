"""`site_chargers`: run the chosen method, and hand back the best replayed plan."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal, Protocol, cast

from bexsp.engine.blas import one_blas_thread
from bexsp.engine.cluster import connected, scheduler_address
from bexsp.engine.pools import prepare_workers
from bexsp.engine.progress import OperatorStats, Progress
from bexsp.engine.run import Status
from bexsp.engine.workers import StopRule, supervise
from bexsp.errors import InfeasibleError, InputError, NoPlanError
from bexsp.routing.chargers import reach
from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.model import ChargerProblem
from bexsp.routing.chargers.replay import ChargerPlan, replay
from bexsp.routing.solving import check_effort, wait_for

Method = Literal["auto", "tabu", "sigalns", "hedging", "milp"]

#: Each is imported when it is wanted, since numba and Pyomo are slow to import.
_MODULES: dict[Method, str] = {
    "auto": "search.solving",
    "tabu": "published.tabu.solving",
    "sigalns": "published.sigalns.solving",
    "hedging": "published.hedging",
    "milp": "published.milp",
}


class _Solver(Protocol):
    """The module of a method."""

    def search(self, board: Board, seed: int, iterations: int | None = None) -> None:
        """Offer plans until `board.halt[0]`, or until there is no more to do."""

    def compile_kernels(self, *, apart: bool = False) -> Future[None]:
        """Begin compiling, as `Compilation.start` does."""


@dataclass(frozen=True)
class ChargerResult:
    """The best plan found, and how its search went. `bound` is None unless it is proven that no plan costs less."""

    plan: ChargerPlan
    status: Status
    seconds: float
    bound: float | None = None
    history: tuple[Progress, ...] = ()
    operators: tuple[OperatorStats, ...] = ()
    remark: str = ""


def compile_kernels(method: Method = "auto", *, apart: bool = False) -> Future[None]:
    """Begin compiling what this method needs. The future is done once it is ready."""
    return _solver(method).compile_kernels(apart=apart)


@one_blas_thread()
def site_chargers(
    problem: ChargerProblem,
    *,
    method: Method = "auto",
    time_limit: float,
    seed: int = 0,
    iterations: int | None = None,
    stop: StopRule = lambda: False,
    on_progress: Callable[[Progress, ChargerPlan | None], None] = lambda progress, plan: None,
) -> ChargerResult:
    """Return the best plan found by the time limit, or by the time that `stop()` says so.

    `on_progress` gets each better plan and bound, in the calling thread. Ctrl-C acts like `stop`.
    Raises InfeasibleError, naming the customers, if no plan exists, and NoPlanError if none was found in time.
    The clock starts once the method's kernels are compiled.
    The method `hedging` solves its scenarios on the Dask cluster at BEXSP_DASK_SCHEDULER, if that is set.
    """
    check_effort(time_limit, seed, iterations)
    solver = _solver(method)
    if not problem.customers:
        return ChargerResult(replay(problem, [()] * len(problem.scenarios)), "optimal", 0.0, bound=0.0)
    doubtful = reach.unreachable(problem)
    if hopeless := reach.hopeless(problem, doubtful):
        described = reach.describe(problem, hopeless)
        raise InfeasibleError(f"No plan exists. Even with a charger at every site, no van can serve:\n{described}")
    wait_for(solver.compile_kernels(), stop)

    doubts = f" No van can serve these on a round of its own:\n{reach.describe(problem, doubtful)}" if doubtful else ""
    with _cluster(method, stop) as client:
        board = Board(problem, time_limit, client)
        try:
            supervise(
                board, lambda: solver.search(board, seed, iterations), stop, lambda now: on_progress(now, board.best)
            )
        except InfeasibleError as error:
            raise InfeasibleError(f"{str(error) or 'No plan exists.'}{doubts}") from None
        return _result(board, doubts)


def _result(board: Board, doubts: str) -> ChargerResult:
    assert board.status is not None
    if board.best is None:
        when = {"stopped": " before the run was stopped", "time limit": " in time"}.get(board.status, "")
        more = "Allow more iterations." if board.status == "iteration limit" else "Allow more time."
        cure = doubts or f" {board.remark or more}"
        raise NoPlanError(f"No plan was found{when} ({board.seconds:.0f} s), though one may exist.{cure}")
    history, operators = tuple(board.history), tuple(board.operators.values())
    return ChargerResult(board.best, board.status, board.seconds, board.bound, history, operators, board.remark)


def _solver(method: Method) -> _Solver:
    if method not in _MODULES:
        raise InputError(f"There is no method '{method}' for siting chargers. Choose {', '.join(_MODULES)}.")
    return cast(_Solver, import_module(f"{__package__}.{_MODULES[method]}"))


@contextmanager
def _cluster(method: Method, stop: StopRule) -> Iterator[Any]:
    """A client of the Dask cluster, once its workers have compiled; None unless there is one to hedge on."""
    address = scheduler_address()
    if method != "hedging" or address is None:
        yield None
        return
    with connected(address, __name__) as client:
        prepare_workers(client, _compile_hedging, stop)
        yield client


def _compile_hedging() -> None:
    compile_kernels("hedging").result()
