"""`solve`: run the chosen method, and hand back the best plan."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import wait
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np

from bexsp.engine.blas import one_blas_thread
from bexsp.engine.workers import POLL, StopRule, in_background, supervise, take_turns
from bexsp.errors import InfeasibleError, InputError, NoPlanError
from bexsp.model import Instance, Plan
from bexsp.siting.board import Board
from bexsp.siting.count.counting import Count
from bexsp.siting.count.feasibility import PROVEN, PROVEN_WITH_FLOORS, check_obvious_causes, percent_down
from bexsp.siting.hedging.method import cluster_for_days, has_days_to_hedge, run_hedging
from bexsp.siting.options import Options
from bexsp.siting.problem import CLOSED, Problem
from bexsp.siting.published.lns import run_published
from bexsp.siting.result import Progress, Result, ShortPlanError
from bexsp.siting.search.auto import Auto
from bexsp.siting.warmup import compile_kernels

_RELAXED = {"milp": "", "rmh": "modules", "lph": "all"}  # what each method leaves fractional
_WITHOUT_FLOORS = ("hedging", "construct", "lns")


@one_blas_thread()
def solve(
    instance: Instance,
    options: Options | None = None,
    *,
    initial: Plan | None = None,
    stop: StopRule = lambda: False,
    on_progress: Callable[[Progress, Plan | None], None] = lambda progress, plan: None,
) -> Result:
    """Return the best plan found by the time limit, or by the time that `stop()` says so.

    `initial` is an earlier plan for the same sites; it need not keep this instance's limits.
    A timed run then also starts from the prices of the latest run on the same demand in this process.
    `on_progress` gets each better plan and bound, in the calling thread. Ctrl-C acts like `stop`.
    Raises InfeasibleError if no plan exists, and NoPlanError if none was found in time.
    The first call on a machine compiles the solver before the clock starts.
    The method `hedging` solves its days on the Dask cluster at BEXSP_DASK_SCHEDULER, if that is set.
    """
    options = options or Options()
    if options.method == "hedging" and not has_days_to_hedge(instance):
        options = options.changed(method="auto")
    if initial is not None and len(initial.open) != len(instance.sites):
        raise InputError("The starting plan was made for other sites. Start without it.")
    if len(instance.floors) and options.method in _WITHOUT_FLOORS:
        raise InputError(
            f"The method '{options.method}' cannot keep a least coverage in every district. "
            "Use the method 'auto' or 'milp', or set that coverage to 0."
        )
    wait_for_kernels(stop)

    with cluster_for_days(stop) if options.method == "hedging" else nullcontext() as client:
        board = Board(instance, options.time_limit)
        work = partial(_run_method, board, options, initial, client)
        try:
            supervise(board, work, stop, lambda now: on_progress(now, board.plan))
        except InfeasibleError as error:
            if error.args:
                raise
            # A method's proof names no cause.
            raise InfeasibleError(PROVEN_WITH_FLOORS if len(instance.floors) else PROVEN) from None
    return _result(board)


def wait_for_kernels(stop: StopRule) -> None:
    """Return once the solver is compiled. Raises NoPlanError if `stop()` says so first."""
    compiling = compile_kernels()
    while not wait([compiling], POLL).done:
        if stop():
            raise NoPlanError("The run was stopped before it began. Run it again.")
    compiling.result()


def _result(board: Board) -> Result:
    """The result of a run that has ended. Without a plan that meets the target, it raises the reason."""
    plan, seconds = board.plan, board.seconds
    assert board.status is not None
    if plan is None:
        when = "before the run was stopped" if board.status == "stopped" else "in time"
        cure = "Allow more time, or loosen the limits or the coverage."
        if board.short is None:
            raise NoPlanError(f"No plan was found {when} ({seconds:.0f} s), though one may exist. {cure}")
        reached, asked = board.short.instance.limits, board.instance.limits
        goal, best = f"{100 * asked.min_coverage:g}%", ""
        if reached.min_coverage < asked.min_coverage or not asked.district_coverage:
            best = percent_down(reached.min_coverage)
        if asked.district_coverage:
            goal += f", and {100 * asked.district_coverage:g}% in every district,"
        if reached.district_coverage < asked.district_coverage:
            best += f"{', and ' if best else ''}{percent_down(reached.district_coverage)} in its worst district"
        raise ShortPlanError(
            f"No plan that covers {goal} was found {when} ({seconds:.0f} s), though one may exist. "
            f"The best one covers {best or 'a little less'}. {cure}",
            board.short.instance,
            Result(board.short.plan, board.status, seconds, (), tuple(board.operators.values())),
        )
    history = (*board.history, Progress(seconds, plan.objective, plan.lower_bound))
    return Result(plan, board.status, seconds, history, tuple(board.operators.values()))


def _run_method(board: Board, options: Options, initial: Plan | None, client: Any) -> None:
    """The work of a run. `auto` starts a second thread, unless the run must repeat exactly. `client` is Dask's."""
    count = Count(board.instance)
    check_obvious_causes(count)
    if options.method in _RELAXED:
        from bexsp.siting.exact.milp import solve_milp  # Pyomo is slow to import

        return solve_milp(Problem(board.instance), board, options.seed, _RELAXED[options.method])
    layout = None if initial is None else np.where(initial.open, initial.modules, CLOSED)
    if options.method == "hedging":
        return take_turns(board, options.iterations, run_hedging(count, board, options.seed, layout, client))
    if options.method != "auto":
        return take_turns(board, options.iterations, run_published(Problem(board.instance), board, options, layout))
    auto = Auto(count, board, options.seed, layout, repeatable=options.iterations is not None)
    if options.iterations is not None:
        return take_turns(board, options.iterations, auto.search(), auto.prove())
    proving = in_background(board, partial(take_turns, board, None, auto.prove()))
    take_turns(board, None, auto.search())
    return proving.result()
