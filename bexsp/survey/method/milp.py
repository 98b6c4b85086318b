"""The covering problem as a MILP: a binary for each free site, and a variable for each term and shared cover."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bexsp.arrays import Flags
from bexsp.engine.highs import STATUS, Highs, add_columns, add_rows, new_highs
from bexsp.engine.pausing import pause
from bexsp.engine.workers import POLL
from bexsp.survey.method.covers import Covers

_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    "mip_feasibility_tolerance": 1e-8,
    # The start is good and the model is merged already, so these cost more than they save.
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_GRACE = 0.2  # seconds that HiGHS gets after a halt to hand over what it has
_CUT_SHORT = (STATUS.kTimeLimit, STATUS.kInterrupt)


class Solved(NamedTuple):
    """The best free sites found, and a proven bound on the profit, which is infinite if there is none yet."""

    chosen: Flags
    bound: float
    finished: bool


def solve_milp(covers: Covers, start: Flags, seconds: float, halt: Flags) -> Solved:
    """Maximise the profit from a `start` among the free sites, until the proof, the time limit or the halt."""
    sites, (terms, cover_count) = len(covers.free), covers.needs.shape
    if not terms:
        return Solved(np.zeros(sites, bool), covers.certain, True)

    # A term with one cover needs no variable of its own: its worth goes to the cover's.
    alone = np.diff(covers.needs.indptr) == 1
    pairs = covers.needs[~alone].tocoo()
    joint = pairs.shape[0]
    gain = np.concatenate([-covers.running_cost, covers.worth[alone] @ covers.needs[alone], covers.worth[~alone]])
    unit, money = float(covers.worth.mean()), covers.budget or 1.0  # so that tolerances suit every currency
    rows = sparse.block_array(
        [
            [sparse.coo_array(covers.setup_cost[None] / money), None, None],
            [-sparse.csr_array(covers.members, dtype=float), sparse.eye_array(cover_count), None],
            [None, -_picking(pairs.col, cover_count), _picking(pairs.row, joint)],
        ]
    )
    limits = np.append(covers.budget / money, np.zeros(rows.shape[0] - 1))

    highs = new_highs(**_OPTIONS, time_limit=float(seconds))
    add_rows(highs, np.full(len(limits), -np.inf), limits)
    add_columns(highs, -gain / unit, np.ones(len(gain)), rows)
    highs.changeColsIntegrality(sites, np.arange(sites), np.ones(sites, np.uint8))
    met = covers.met(start)
    values = np.concatenate([start, met, covers.needs[~alone] @ ~met == 0]).astype(float)
    if covers.setup_cost[start].sum() <= covers.budget:
        highs.setSolution(len(values), np.arange(len(values)), values)
    if not _run(highs, halt):
        return Solved(start, np.inf, False)

    status, solution = highs.getModelStatus(), highs.getSolution()
    chosen = np.array(solution.col_value[:sites]) > 0.5 if solution.value_valid else start
    if status == STATUS.kOptimal:
        return Solved(chosen, covers.profit(chosen), True)
    bound = covers.certain - unit * highs.getInfo().mip_dual_bound if status in _CUT_SHORT else np.inf
    return Solved(chosen, float(bound), False)


def _run(highs: Highs, halt: Flags) -> bool:
    """Run HiGHS, and say whether it has ended.

    It looks at no flag during its first LP. So it runs in a thread, which a halt or Ctrl-C leaves to end by itself.
    """
    left = threading.Event()

    def look(event: Any) -> None:
        pause.wait()
        event.interrupt(bool(halt[0]) or left.is_set())

    highs.cbMipInterrupt.subscribe(look)
    worker = threading.Thread(target=highs.run, name="bexsp-solver")
    worker.start()
    try:
        while worker.is_alive() and not halt[0]:
            worker.join(POLL)
        worker.join(_GRACE)
        return not worker.is_alive()
    finally:
        left.set()


def _picking(columns: Any, width: int) -> sparse.coo_array:
    """A row for each of these columns, with a 1 in it."""
    return sparse.coo_array((np.ones(len(columns)), (np.arange(len(columns)), columns)), (len(columns), width))
