"""The method `milp`, for tiny problems: Pyomo writes the whole model, and HiGHS solves it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from bexsp.engine.halting import check_halt
from bexsp.engine.highs import STATUS, new_highs
from bexsp.errors import BrokenPlanError, InfeasibleError, InputError
from bexsp.model.gaps import OBJECTIVE_TOLERANCE
from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.model import ChargerProblem
from bexsp.routing.chargers.published.formulation import build_model, money_unit
from bexsp.routing.chargers.published.milp_graph import HOME, Arc, arcs_of, holds_every_plan
from bexsp.routing.published.milp import compile_kernels, load_model
from bexsp.routing.published.program import PLAIN_SEARCH, obey

__all__ = ["compile_kernels", "search"]

# Neither Pyomo nor HiGHS's presolve can be halted, so no model may keep them busy for long.
MOST_CUSTOMERS, MOST_ARCS = 25, 20_000
_TOLERANCE = 1e-8  # of a row or a binary
_ONE_CALL = "at most one call at each site on the way from one customer to the next"


def search(board: Board, seed: int, iterations: int | None = None) -> None:
    """Offer each plan that HiGHS finds, and its bounds where they hold for every plan. It has no iterations."""
    problem = board.problem
    arcs = _arcs_within_limits(problem)
    if not all(_is_joined(problem, each) for each in arcs):
        _conclude_no_plan(board)
        return
    board.remark = "The MILP needs more time. Allow it, or use the method 'auto'."
    highs = new_highs(**PLAIN_SEARCH, random_seed=seed % 2**31, mip_rel_gap=0.0, mip_feasibility_tolerance=_TOLERANCE)
    keys = [(z, number) for z, each in enumerate(arcs) for number in range(len(each))]
    columns = load_model(highs, build_model(problem, arcs, board.halt), keys)
    unit, is_exact = money_unit(problem), holds_every_plan(problem)
    check_halt(board.halt)

    def offer(values: Any) -> None:
        driven = [[arc for k, arc in enumerate(each) if round(values[columns[z, k]])] for z, each in enumerate(arcs)]
        with suppress(BrokenPlanError):  # it holds only within HiGHS's tolerance
            board.offer(map(_routes_of, driven))
            board.remark = ""

    def prove(bound: float) -> None:
        if is_exact and math.isfinite(bound):
            board.prove(max(bound * unit, 0.0))

    highs.cbMipImprovingSolution.subscribe(lambda event: offer(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(lambda event: prove(event.data_out.mip_dual_bound))
    obey(highs, board.halt)
    highs.setOptionValue("time_limit", board.seconds_left)
    highs.run()
    status = highs.getModelStatus()
    if status == STATUS.kInfeasible and board.best is None:
        _conclude_no_plan(board)
    elif status == STATUS.kTimeLimit:
        board.finish("time limit")
    elif status == STATUS.kOptimal:
        offer(highs.getSolution().col_value)
        _conclude(board, highs.getInfo().objective_function_value * unit)


def _arcs_within_limits(problem: ChargerProblem) -> list[list[Arc]]:
    """[scenario][number]. Raises InputError if the model would be too large."""
    arcs, room = [], MOST_ARCS
    for scenario in range(len(problem.scenarios)):
        arcs.append(list(islice(arcs_of(problem, scenario), room + 1)))
        room -= len(arcs[-1])
        if room < 0 or problem.customers > MOST_CUSTOMERS:
            raise InputError(
                f"The MILP is for tiny problems, of at most {MOST_CUSTOMERS} customers and {MOST_ARCS:,} arcs over "
                "all vans and scenarios, and this one is larger. Use the method 'auto'."
            )
    return arcs


def _is_joined(problem: ChargerProblem, arcs: Sequence[Arc]) -> bool:
    """Whether an arc leaves the depot, and each customer."""
    return {arc.tail.node for arc in arcs} >= {HOME.node, *problem.customer_nodes}


def _routes_of(driven: Sequence[Arc]) -> list[list[int]]:
    following = {arc.tail: arc.head for arc in driven}
    routes = []
    for vertex in (arc.head for arc in driven if arc.tail == HOME):
        route = []
        while vertex != HOME:
            route.append(vertex.node)
            vertex = following[vertex]
        routes.append(route)
    return routes


def _conclude(board: Board, optimum: float) -> None:
    """A proof counts only if a replayed plan reaches the model's optimum."""
    if board.best is None or board.best.objective > optimum + OBJECTIVE_TOLERANCE * abs(optimum):
        board.remark = "The MILP's optimum breaks a limit by a rounding error. Use the method 'auto'."
    elif holds_every_plan(board.problem):
        board.prove(board.best.objective)
        board.finish("optimal")
    else:
        board.remark = f"The MILP has proven that no plan with {_ONE_CALL} is better. One with more calls may be."


def _conclude_no_plan(board: Board) -> None:
    if holds_every_plan(board.problem):
        raise InfeasibleError(f"The MILP has proven that no plan serves every customer.{board.problem.proviso}")
    board.remark = f"The MILP has proven that there is no plan with {_ONE_CALL}. Use the method 'auto'."
