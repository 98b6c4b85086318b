"""The MILP of one repair: whole stations and fractional modules, on the few sites that were picked."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.halting import check_halt
from bexsp.engine.highs import add_columns, add_rows, new_highs
from bexsp.model import Assignment
from bexsp.siting.problem import Problem
from bexsp.siting.published.restricted import Fractions, assignment_terms
from bexsp.siting.tuning import PUBLISHED

# With so few whole variables, plain branching is several times faster than HiGHS's heuristics and restarts.
_PLAIN_BRANCHING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
}
_SERVING_ALL = {"presolve": "off"}  # it takes longer than it saves
_SERVING_SOME = {"mip_rel_gap": PUBLISHED.repair_gap}


@dataclass(frozen=True)
class Effort:
    """When a repair ends with its incumbent. A count of nodes repeats exactly, and seconds do not."""

    seconds: float = np.inf
    nodes: int = highspy.kHighsIInf


def solve_repair(problem: Problem, layout: Ints, flows: Assignment, effort: Effort, halt: Flags) -> Fractions | None:
    """The best solution found, starting from the present `layout` and `flows`; None if there is none."""
    model = _RepairModel(problem, effort)
    model.start_from(layout, flows)
    highs, sites = model.highs, len(layout)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(halt[0])))
    highs.run()
    check_halt(halt)
    if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
        return None
    values = np.array(highs.getSolution().col_value)
    return values[:sites].round(), values[sites : 2 * sites]


class _RepairModel:
    """Columns: x, y, then the riders of `row` sent to `site`.

    Where everyone is served the demand rows are equalities, which makes the dense coverage row needless.
    """

    def __init__(self, problem: Problem, effort: Effort) -> None:
        sites, riders = problem.instance.sites, problem.instance.demand.riders
        self.problem = problem
        options = _PLAIN_BRANCHING | (_SERVING_ALL if problem.serves_all else _SERVING_SOME)
        self.highs = new_highs(time_limit=effort.seconds, mip_max_nodes=effort.nodes, **options)
        cost, swaps = assignment_terms(problem, np.arange(len(riders)))
        self.row, self.site = np.nonzero(np.isfinite(cost))
        cost, swaps = cost[self.row, self.site], swaps[self.row, self.site]
        count, most = len(sites), sites.max_modules.astype(float)
        costs = np.concatenate([problem.station_use[0], problem.module_use[0], cost])
        lower = np.append(sites.must_open.astype(float), np.zeros(count + len(cost)))
        upper = np.concatenate([~sites.forbidden, most, riders[self.row]])
        add_columns(self.highs, costs, upper, sparse.csc_array((1, len(costs))), lower)
        self.highs.changeColsIntegrality(count, np.arange(count), np.full(count, highspy.HighsVarType.kInteger))

        by_row = _sums(self.row, np.ones(len(cost)), len(riders))
        self._require(riders if problem.serves_all else -np.inf, riders, sent=by_row)
        if not problem.serves_all:
            self._require(problem.target, np.inf, sent=sparse.csr_array(swaps[None]))
        self._require(-np.inf, 0, x=sparse.diags_array(-most), y=sparse.eye_array(count))
        self._require(-np.inf, problem.allowance[1:], x=problem.station_use[1:], y=problem.module_use[1:])
        self._limit_slots(swaps)

    def _require(
        self, low: float | Floats, high: float | Floats, x: Any = None, y: Any = None, sent: Any = None
    ) -> None:
        """Add rows from their matrices for each kind of column; one left out is all zeros."""
        height, count = next(each for each in (x, y, sent) if each is not None).shape[0], len(self.problem.largest)
        blocks = [
            sparse.csr_array((height, width) if block is None else block)
            for block, width in ((x, count), (y, count), (sent, len(self.row)))
        ]
        if height:
            add_rows(self.highs, np.full(height, low, float), np.full(height, high, float), sparse.hstack(blocks))

    def _limit_slots(self, swaps: Floats) -> None:
        problem, instance = self.problem, self.problem.instance
        count, intervals = len(instance.sites), instance.intervals
        handed_in = _sums(self.site * intervals + instance.demand.interval[self.row], swaps, count * intervals)
        in_use = sparse.kron(sparse.eye_array(count), instance.blocking.T) @ handed_in
        each = sparse.kron(sparse.eye_array(count), np.ones((intervals, 1)))
        self._require(-np.inf, 0, -each @ sparse.diags_array(problem.base_slots), -problem.module_slots * each, in_use)

    def start_from(self, layout: Ints, flows: Assignment) -> None:
        """Give HiGHS this solution as its first incumbent."""
        sent = np.zeros((len(self.problem.instance.demand), len(layout)))
        np.add.at(sent, (flows.demand, flows.site), flows.riders)
        start = highspy.HighsSolution()
        start.col_value = np.concatenate([layout >= 0, np.maximum(layout, 0), sent[self.row, self.site]])
        self.highs.setSolution(start)


def _sums(group: Ints, weight: Floats, groups: int) -> sparse.csr_array:
    """The matrix that adds up weighted columns by their group."""
    return sparse.csr_array((weight, (group, np.arange(len(group)))), shape=(groups, len(group)))
