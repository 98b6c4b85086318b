"""Make a better plan of routes from several, by set partitioning."""

from __future__ import annotations

import threading
import time

import highspy
import numpy as np
from scipy import sparse

from bexsp.arrays import Flags, Floats, Indices
from bexsp.engine.highs import add_columns, add_rows, new_highs, solve_lp
from bexsp.routing.search import tuning
from bexsp.routing.search.pool import RoutePool
from bexsp.routing.search.walk import Found, Order

_MOST_ROUTES = 20_000
_NODES = 50
_ROUTES_PER_PASS = 500


class Stock:
    """The routes that the threads have handed in."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._columns: tuple[np.ndarray, ...] | None = None

    def recombine(self, pool: RoutePool, best: Found, seconds: float, halt: Flags) -> list[Order] | None:
        """Take in the pool's routes, and return a plan of no more vans that is cheaper than `best`, if one is found."""
        customers = len(pool.customer_keys) - 1
        keys, costs, visits = self._take_in(pool)
        matrix = _incidence(visits, customers)
        sides = np.r_[np.ones(customers), 0.0], np.r_[np.ones(customers), best.vans]
        relaxed = _relax(costs, matrix, sides, best.cost, seconds, halt)
        if relaxed is None:
            return None
        bound, reduced = relaxed
        ranked = np.argsort(reduced, kind="stable")
        with self._lock:
            self._columns = tuple(column[ranked[:_MOST_ROUTES]] for column in (keys, costs, visits))
        chosen = ranked[: min(tuning.POOL_COLUMNS, np.count_nonzero(reduced < best.cost - bound))]
        if not len(chosen):
            return None
        highs = new_highs(time_limit=seconds, mip_max_nodes=_NODES, objective_bound=best.cost, presolve="off")
        add_rows(highs, *sides)
        add_columns(highs, costs[chosen], np.ones(len(chosen)), matrix[:, chosen])
        highs.changeColsIntegrality(len(chosen), np.arange(len(chosen)), np.ones(len(chosen), np.uint8))
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(halt[0])))
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        taken = chosen[np.array(highs.getSolution().col_value) > 0.5]
        return [tuple(row[row > 0].tolist()) for row in visits[taken]]

    def _take_in(self, pool: RoutePool) -> tuple[np.ndarray, ...]:
        """Keys, costs and visits, with each set of customers once. The pool is emptied."""
        used = pool.keys != 0
        columns: tuple[np.ndarray, ...] = pool.keys[used], pool.costs[used], pool.visits[used]
        pool.keys[:] = 0
        with self._lock:
            if self._columns is not None:
                columns = tuple(np.concatenate(pair) for pair in zip(columns, self._columns, strict=True))
            by_cost = np.argsort(columns[1], kind="stable")
            kept = by_cost[np.unique(columns[0][by_cost], return_index=True)[1]]
            self._columns = tuple(column[kept] for column in columns)
            return self._columns


def _incidence(visits: Indices, customers: int) -> sparse.csc_array:
    """A row for each customer, and a last one that counts the vans."""
    rows = np.c_[visits, np.full(len(visits), customers + 1)]
    starts = np.r_[0, np.cumsum(np.count_nonzero(rows, axis=1))]
    return sparse.csc_array((np.ones(starts[-1]), rows[rows > 0] - 1, starts), shape=(customers + 1, len(visits)))


def _relax(
    costs: Floats, matrix: sparse.csc_array, sides: tuple[Floats, Floats], penalty: float, seconds: float, halt: Flags
) -> tuple[float, Floats] | None:
    """The LP's value and each route's reduced cost, if found in time. Only routes that would lower it are added."""
    highs, rows = new_highs(), matrix.shape[0]
    add_rows(highs, *sides)
    add_columns(highs, np.full(rows - 1, penalty), np.ones(rows - 1), sparse.eye_array(rows, rows - 1))
    entered = np.zeros(len(costs), bool)
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and solve_lp(highs, halt):
        reduced = costs - matrix.T @ np.array(highs.getSolution().row_dual)
        gains = np.flatnonzero((reduced < -1e-9 * penalty) & ~entered)
        if not len(gains):
            return highs.getObjectiveValue(), reduced
        entering = gains[np.argsort(reduced[gains], kind="stable")[:_ROUTES_PER_PASS]]
        entered[entering] = True
        add_columns(highs, costs[entering], np.full(len(entering), np.inf), matrix[:, entering])
    return None
