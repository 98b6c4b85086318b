"""The best assignment of riders to a fixed layout, exactly.

At nearly optimal prices most rows have one clear choice, their *home*. The LP holds only moves away
from home, for the rows in doubt. More moves are priced in until no row would gain from one.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import sparse

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model import Assignment
from bexsp.solvers.highs import add_columns, add_rows, new_highs, solve_lp
from bexsp.solvers.layout_dual import UNSERVED
from bexsp.solvers.pricing import PricedLayout, SlotPrices
from bexsp.solvers.problem import Problem

_DOUBT = 0.01  # a choice within this share of a typical rider's price of the best one enters the LP


@dataclass(frozen=True, eq=False)
class Solution:
    """A layout with its best assignment, which is `shortfall` batteries below the target or `surplus` above it."""

    layout: Ints
    assignment: Assignment
    objective: float
    shortfall: float
    surplus: float
    peak_load: Floats  # per site: the most slots in use
    score: float  # the objective, plus the penalty for the shortfall
    prices: SlotPrices

    def beats(self, other: Solution) -> bool:
        if bool(self.shortfall) != bool(other.shortfall):
            return not self.shortfall
        return self.score < other.score - 1e-9 * abs(other.score)


def best_of(solutions: Iterable[Solution]) -> Solution:
    return reduce(lambda best, other: other if other.beats(best) else best, solutions)


def assign(priced: PricedLayout, halt: Flags) -> Solution:
    """Solve the assignment LP, starting from the layout's present prices."""
    lp = _MovesLp(priced)
    lp.optimise(halt)
    return lp.solution()


def fractional_sizes(problem: Problem, low: Ints, high: Ints, start: SlotPrices, halt: Flags) -> Floats:
    """The best sizes for the stations of `low`, up to `high`, if modules may be fractional."""
    paying = problem.with_penalty(problem.penalty)
    paying.costless = False  # serving a rider now costs slots
    lp = _MovesLp(PricedLayout(paying, low, start), room=high - low)
    lp.optimise(halt)
    sizes = low.astype(float)
    sizes[low >= 0] += lp.added_modules()
    return sizes


def assign_from_scratch(problem: Problem, layout: Ints, start: SlotPrices, halt: Flags) -> Solution:
    priced = PricedLayout(problem, layout, start)
    for smoothing in (0.1, 0.02, 0.004):
        priced.improve(smoothing, 40, halt)
    return assign(priced, halt)


def assign_conclusively(problem: Problem, layout: Ints, start: SlotPrices | None, halt: Flags) -> Solution:
    """Like `assign_from_scratch`, but a shortfall proves that the layout cannot meet the target."""
    start = start or SlotPrices(np.zeros(problem.instance.sites.open_hours.shape), 0.0, problem.penalty / 100)
    solution = assign_from_scratch(problem, layout, start, halt)
    if not solution.shortfall or problem.costless:
        return solution
    free = problem.without_costs()
    if assign_from_scratch(free, layout, SlotPrices(0 * start.slot, 1.0, 1.0), halt).shortfall:
        return solution
    while solution.shortfall:  # the penalty was too low to force the last riders in
        problem = problem.with_penalty(30 * problem.penalty)
        solution = assign_from_scratch(problem, layout, solution.prices, halt)
    return solution


class _MovesLp:
    """Rows: the slots of each station and interval, the coverage, then one per row with several moves."""

    def __init__(self, priced: PricedLayout, room: Ints | None = None) -> None:
        """With `room`, the LP may also add up to that many modules at each site."""
        entry, cost = priced.choices(4)
        home = entry[:, 0].copy()
        self.priced, self.problem, self.network, self.home = priced, priced.problem, priced.network, home
        self.unit = self.problem.penalty / 1e4  # of cost; keeps the LP's numbers in HiGHS's range
        self.row, self.entry = np.zeros(0, np.int64), np.zeros(0, np.int64)
        # The entries are near 1, but for tiny differences in dropout, which would mislead HiGHS's scaling.
        self.highs = new_highs(presolve="off", simplex_scale_strategy=0, primal_feasibility_tolerance=1e-8)

        rows, intervals = self.network.rows, len(self.network.blocking)
        everyone = np.arange(len(home))
        self.home_cost, self.home_swaps, self.home_cell = self._terms(everyone, home)
        self.windows = len(self.network.slots) * intervals
        self.spread = sparse.kron(sparse.eye_array(len(self.network.slots)), self.network.blocking.T, "csr")
        load = np.bincount(self.home_cell, self.home_swaps * rows.riders, self.windows + 1)
        free = np.repeat(self.network.slots, intervals) - self.spread @ load[:-1]
        spare = np.inf if self.problem.serves_most else load[:-1].sum() - self.problem.target
        add_rows(self.highs, np.full(self.windows + 1, -np.inf), np.append(free, spare))
        # Overfilling keeps the LP feasible while moves are missing. It costs more than turning riders away.
        self.relief = np.flatnonzero(np.append(free < 0, True))
        relief = -sparse.eye_array(self.windows + 1, format="csc")[:, self.relief]
        price = np.where(self.relief < self.windows, 2e4, 1e4)
        add_columns(self.highs, price, np.full(len(price), np.inf), relief)
        if room is not None:
            self._allow_modules(room)
        self.first_move = self.highs.getNumCol()
        row, rank = np.nonzero((cost[:, 1:] - cost[:, :1] < _DOUBT * priced.typical) & (rows.riders > 0)[:, None])
        self.add_moves(row, entry[row, rank + 1])

    def optimise(self, halt: Flags) -> None:
        while True:
            self.solve(halt)
            entry, cost = self.priced.choices(1)
            rows = self.rows_that_gain(cost[:, 0])
            if not rows.size:
                return
            self.add_moves(rows, entry[rows, 0])

    def added_modules(self) -> Floats:
        return np.maximum(self.highs.getSolution().col_value[len(self.relief) : self.first_move], 0)

    def _allow_modules(self, room: Ints) -> None:
        problem, sites = self.problem, self.priced.sites
        left = np.maximum(problem.allowance - problem.use(self.priced.layout), 0)[1:]
        add_rows(self.highs, np.full(len(left), -np.inf), left)
        slots = sparse.kron(
            sparse.eye_array(len(sites)), np.full((problem.instance.intervals, 1), -problem.module_slots)
        )
        use = problem.module_use[:, sites]
        matrix = sparse.vstack([slots, sparse.csr_array((1, len(sites))), sparse.csr_array(use[1:])])
        add_columns(self.highs, use[0] / self.unit, room[sites].astype(float), matrix)

    def _terms(self, row: Ints, entry: Ints) -> tuple[Floats, Floats, Ints]:
        """Per rider sent: the cost, the batteries that arrive, and the station and interval as one number."""
        rows, reach = self.network.rows, self.network.reach
        served, intervals = entry != UNSERVED, len(rows.cheapest)
        station, interval, swaps = (reach.site[entry], rows.interval[row], reach.share[entry] * rows.batteries[row])
        charge = np.zeros(len(row))
        charge[served] = rows.charge[interval[served], station[served]]
        cell = np.where(served, station * intervals + interval, len(self.network.slots) * intervals)
        return reach.share[entry] * reach.delay[entry] + swaps * charge, swaps, cell

    def add_moves(self, row: Ints, entry: Ints) -> None:
        cost, swaps, cell = self._terms(row, entry)
        lost, count = self.home_swaps[row] - swaps, len(row)
        cost = cost - self.home_cost[row] + self.problem.serves_most * self.problem.penalty * lost
        shift = sparse.csr_array(
            (
                np.concatenate([swaps, -self.home_swaps[row]]),
                (np.concatenate([cell, self.home_cell[row]]), np.tile(np.arange(count), 2)),
            ),
            shape=(self.windows + 1, count),
        )
        matrix = sparse.vstack([self.spread @ shift[: self.windows], sparse.csr_array(lost[None, :])])
        riders = self.network.rows.riders
        add_columns(self.highs, cost / self.unit, riders[row], matrix)

        self.row, self.entry = np.append(self.row, row), np.append(self.entry, entry)
        shared = np.unique(row[np.bincount(self.row, minlength=len(riders))[row] > 1])
        moves = np.flatnonzero(np.isin(self.row, shared))
        sums = sparse.csr_array(
            (np.ones(len(moves)), (np.searchsorted(shared, self.row[moves]), moves + self.first_move)),
            shape=(len(shared), len(self.row) + self.first_move),
        )
        add_rows(self.highs, np.full(len(shared), -np.inf), riders[shared], sums)

    def solve(self, halt: Flags) -> None:
        if not solve_lp(self.highs, halt):
            self.highs.clearSolver()  # numerical trouble with the old basis
            self.highs.setOptionValue("presolve", "on")
            if not solve_lp(self.highs, halt):
                raise ArithmeticError(f"The assignment LP ended with {self.highs.getModelStatus()}")
        duals = np.array(self.highs.getSolution().row_dual[: self.windows + 1])
        point = np.maximum(-duals * self.unit, 0)
        if self.problem.serves_most:
            point[-1] = self.problem.penalty
        self.priced.point = point

    def rows_that_gain(self, best: Floats) -> Ints:
        point = self.priced.point
        price = np.append(point[:-1] @ self.spread, 0) - point[-1]
        known = self.home_cost + self.home_swaps * price[self.home_cell]
        cost, swaps, cell = self._terms(self.row, self.entry)
        np.minimum.at(known, self.row, cost + swaps * price[cell])
        return np.flatnonzero((best < known - 1e-7 * self.unit) & (self.network.rows.riders > 0))

    def solution(self) -> Solution:
        problem, riders = self.problem, self.network.rows.riders
        moved = np.maximum(self.highs.getSolution().col_value[self.first_move :], 0)
        row = np.concatenate([np.arange(len(riders)), self.row])
        entry = np.concatenate([self.home, self.entry])
        flow = np.concatenate([riders - np.bincount(self.row, moved, len(riders)), moved])
        used = (flow > 1e-12 * riders[row]) & (entry != UNSERVED)
        row, entry, flow = row[used], entry[used], flow[used]
        cost, swaps, cell = self._terms(row, entry)
        objective = problem.setup_cost(self.priced.layout) + float(cost @ flow)
        missing = problem.target - float(swaps @ flow)
        shortfall = missing if missing > 1e-8 * problem.target else 0.0
        in_use = self.spread @ np.bincount(cell, swaps * flow, self.windows)
        peak_load = np.zeros(len(self.priced.layout))
        peak_load[self.priced.sites] = in_use.reshape(-1, problem.instance.intervals).max(axis=1)
        return Solution(
            layout=self.priced.layout,
            assignment=Assignment(row, self.priced.sites[self.network.reach.site[entry]], flow),
            objective=objective,
            shortfall=shortfall,
            surplus=max(-missing, 0.0),
            peak_load=peak_load,
            # Where serving is free, spare coverage breaks ties: enough of it saves a module.
            score=objective + problem.penalty * (shortfall or 1e-5 * problem.costless * min(missing, 0)),
            prices=self.priced.prices,
        )
