"""The method `milp`, for small problems: Pyomo writes the whole model, and HiGHS solves it.

The model has a copy of a station for each call that it may get, so an optimum is proven only for so many calls.
It is solved with one copy, then with two, and so on while that gives a better plan.
"""

from __future__ import annotations

import itertools
import math
from concurrent.futures import Future
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from bexsp.engine.halting import check_halt
from bexsp.engine.highs import STATUS, Highs, new_highs
from bexsp.errors import InfeasibleError, InputError
from bexsp.routing.board import Board
from bexsp.routing.charges import with_charges
from bexsp.routing.model import DEPOT, RoutingProblem
from bexsp.routing.published.copies import Arc, Graph, graph_of, most_calls
from bexsp.routing.published.formulation import build_model, van_weight
from bexsp.routing.published.program import PLAIN_SEARCH, obey
from bexsp.routing.published.route_milp import best_charges

# Neither Pyomo nor HiGHS's presolve can be halted, so no model may keep them busy for long.
MOST_STOPS = 60  # customers and stations
_MOST_VERTICES = 2 * MOST_STOPS
_GAP = 1e-4  # in the cost's units: plans that are closer than this count as equal
_TOLERANCE = 1e-7  # of a row or a binary


def compile_kernels(*, apart: bool = False) -> Future[None]:
    """Done at once, since this method has none."""
    done: Future[None] = Future()
    done.set_result(None)
    return done


def search(board: Board, seed: int, iterations: int | None = None) -> None:
    """Offer each plan that HiGHS finds, and say in the board's remark what is proven. An iteration is one model."""
    problem = board.problem
    _check_fit(problem)
    board.remark = "The MILP has proven nothing. Allow more time, or use the method 'auto'."
    for copies in itertools.count(1):
        graph, before = graph_of(problem, copies), board.best
        if not _solve(board, graph, seed):
            return
        if copies >= most_calls(problem):
            if board.best is None:
                raise InfeasibleError("The MILP has proven that no plan serves every customer.")
            board.remark = "The MILP has proven that no plan is better."
            board.finish("optimal")
            return
        board.remark = _proven(copies, has_plan=board.best is not None)
        if copies == iterations:
            board.finish("iteration limit")
        gained_nothing = before is not None and board.best is before
        if gained_nothing or board.halt[0] or len(graph.stops) + len(problem.stations) > _MOST_VERTICES:
            return


def _check_fit(problem: RoutingProblem) -> None:
    if problem.variant == "random-queues":
        raise InputError(
            "Random queues have no MILP, since what a route costs depends on how long each wait turns out to be. "
            "Use the method 'auto' or 'alns'."
        )
    if (stops := len(problem.ids) - 1) > MOST_STOPS:
        raise InputError(
            f"The MILP is for small problems, of {MOST_STOPS} customers and stations at most, and this one has "
            f"{stops:,}. Use the method 'auto'."
        )


def _proven(copies: int, *, has_plan: bool) -> str:
    limit = f"at most {copies} {'call' if copies == 1 else 'calls'} at each station"
    if has_plan:
        return f"The MILP has proven that no plan with {limit} is better. One with more calls may be."
    return f"The MILP has proven that there is no plan with {limit}. Use the method 'auto'."


def _solve(board: Board, graph: Graph, seed: int) -> bool:
    """Look for plans that beat the board's. True if it is proven that the graph has none better than it then holds."""
    tails, heads = {tail for tail, _ in graph.arcs}, {head for _, head in graph.arcs}
    if not tails & heads >= {DEPOT, *graph.customers}:
        return True
    weight = van_weight(graph)

    def to_beat() -> float:
        return math.inf if board.best is None else weight * board.best.vehicles + board.best.cost

    highs = new_highs(
        **PLAIN_SEARCH,
        random_seed=seed % 2**31,
        mip_rel_gap=0.0,
        mip_abs_gap=_GAP,
        mip_feasibility_tolerance=_TOLERANCE,
        objective_bound=to_beat() - _GAP,
    )
    columns = load_model(highs, build_model(graph), graph.arcs)
    check_halt(board.halt)

    def offer(values: Any) -> None:
        _offer(board, graph, [arc for arc, column in columns.items() if round(values[column])])

    highs.cbMipImprovingSolution.subscribe(lambda event: offer(event.data_out.mip_solution))
    obey(highs, board.halt)
    highs.setOptionValue("time_limit", board.seconds_left)
    highs.run()
    status = highs.getModelStatus()
    if status == STATUS.kTimeLimit:
        board.finish("time limit")
    if status != STATUS.kOptimal:
        return status in (STATUS.kInfeasible, STATUS.kObjectiveBound)
    offer(highs.getSolution().col_value)
    # An optimum that holds only within HiGHS's tolerances cannot be driven at its cost, and then proves nothing.
    return to_beat() <= highs.getInfo().objective_function_value * (1 + _TOLERANCE) + _GAP


def load_model(highs: Highs, model: Any, arcs: list[Arc]) -> dict[Arc, int]:
    """Hand the model over as a file, since Pyomo's own solves cannot be halted. Returns each arc's column."""
    with TemporaryDirectory(prefix="bexsp-") as folder:
        path = str(Path(folder, "model.lp"))
        _, symbols = model.write(path)
        highs.readModel(path)
    names = model.solutions.symbol_map[symbols].byObject
    return {arc: highs.getColByName(names[id(model.drives[arc])])[1] for arc in arcs}


def _offer(board: Board, graph: Graph, arcs: list[Arc]) -> None:
    """The amounts are worked out anew, since HiGHS's own carry the tolerance of its big Ms."""
    problem, following, routes = board.problem, dict(arcs), []
    charged = with_charges if problem.variant in ("partial", "full") else best_charges
    for vertex in (head for tail, head in arcs if tail == DEPOT):
        path = []
        while vertex != DEPOT:
            path.append(int(graph.node[vertex]))
            vertex = following[vertex]
        if min(path) in graph.customers:
            if (route := charged(problem, path)) is None:
                return
            routes.append(route)
    board.offer(routes)
