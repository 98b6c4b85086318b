"""The assignment LP of a fixed layout, in a form that stays small.

At nearly optimal prices most rows have one clear choice, their *home*. The LP holds only moves away
from home, for the rows in doubt. More moves are priced in until no row would gain from one.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.highs import add_columns, add_rows, new_highs, solve_lp
from bexsp.siting.assignment.layout_dual import UNSERVED
from bexsp.siting.assignment.placing import place_riders
from bexsp.siting.assignment.pricing import PricedLayout
from bexsp.siting.assignment.solution import Flows, Solution, solution_of
from bexsp.siting.tuning import ASSIGNMENT

_PENALTY = 1e4  # for an unserved battery, in the LP's unit of cost
_OVERFILLING = 2  # times the most that an unserved battery costs: in the end, turning riders away is cheaper
_LEAST_MARGIN = 1e-6  # in that unit, so that a slot's price can always rise
_LEAST_GAIN = 1e-7  # in that unit: a move that gains less is within HiGHS's tolerance
_FEASIBILITY = 1e-8  # asked of HiGHS
_ROUNDING = 1e-9  # of a row's riders


class MovesLp:
    """Rows: the slots of each station and interval, the floors, the coverage, then one per row with several moves."""

    def __init__(self, priced: PricedLayout, sizes: tuple[Ints, Ints] | None = None) -> None:
        """With `sizes`, the smallest and the largest of each site, the LP may also resize the stations."""
        entry, cost = priced.choices(ASSIGNMENT.choices)
        start = place_riders(priced)  # it settles ties so that they fit, which would take the LP very long
        self.priced, self.problem, self.network = priced, priced.problem, priced.network
        self.home = _main_choices(start, self.network.rows.riders)
        self.unit = self.problem.penalty / _PENALTY  # of cost; keeps the LP's numbers in HiGHS's range
        self.row, self.entry = np.zeros(0, np.int64), np.zeros(0, np.int64)
        # The entries are near 1, but for tiny differences in dropout, which would mislead HiGHS's scaling.
        self.highs = new_highs(presolve="off", simplex_scale_strategy=0, primal_feasibility_tolerance=_FEASIBILITY)

        rows, intervals = self.network.rows, len(self.network.blocking)
        self.home_cost, self.home_swaps, self.home_cell = priced.terms(np.arange(len(self.home)), self.home)
        self.windows = len(self.network.slots) * intervals
        self.spread = sparse.kron(sparse.eye_array(len(self.network.slots)), self.problem.instance.blocking.T, "csr")
        load = np.bincount(self.home_cell, self.home_swaps * rows.riders, self.windows + 1)
        free = np.repeat(self.network.slots, intervals) - self.spread @ load[:-1]
        spare = np.inf if self.problem.serves_most else load[:-1].sum() - self.problem.target
        above_floors = self.problem.by_district(slice(None), self.home_swaps * rows.riders) - self.problem.floors
        #: The rows that have a price in the layout's `point`.
        self.height = len(priced.point)
        add_rows(self.highs, np.full(self.height, -np.inf), np.concatenate([free, above_floors, [spare]]))
        tight = (free < 0) | (priced.slot > 0)
        self._allow_overfilling(tight)
        if sizes is not None:
            self._allow_modules(*sizes)
        self.first_move = self.highs.getNumCol()

        # A choice between two stations that both have room needs no LP.
        crowded = np.append(self.spread.T @ tight > 0, not self.problem.serves_all)
        in_doubt = (cost - cost[:, :1] < ASSIGNMENT.doubt * priced.typical) & (rows.riders > 0)[:, None]
        row, rank = np.nonzero(in_doubt & (entry != self.home[:, None]))
        target = entry[row, rank]
        matters = crowded[self.home_cell[row]] | crowded[priced.terms(row, target).cell] | (rank == 0)
        moves = np.vstack([np.column_stack([row, target])[matters], _other_choices(start, self.home, rows.riders)])
        _, distinct = np.unique(moves @ [len(self.network.reach.site) + 1, 1], return_index=True)
        self.add_moves(moves[distinct, 0], moves[distinct, 1])

    def optimise(self, halt: Flags, tolerance: float = 0.0) -> None:
        """Add moves until all that are left out could gain no more than `tolerance` together."""
        riders = self.network.rows.riders
        while True:
            self.solve(halt)
            entry, cost = self.priced.choices(1)
            gain = self.known_costs() - cost[:, 0]
            rows = np.flatnonzero((gain > _LEAST_GAIN * self.unit) & (riders > 0))
            if not self._raise_overfilling_price() and gain[rows] @ riders[rows] <= tolerance:
                return
            self.add_moves(rows, entry[rows, 0])

    def _allow_overfilling(self, tight: Flags) -> None:
        """Overfilling keeps the LP feasible while moves are missing, and its price caps the slot's price.

        A cap near the expected price keeps those prices sensible, so that the right moves are priced in.
        Missing a floor is capped likewise, up to the penalty.
        """
        self.relief = np.append(np.flatnonzero(tight), np.arange(self.windows, self.height))
        is_slot = self.relief < self.windows
        overfilling = _OVERFILLING * _PENALTY * (1 + self.problem.has_floors)
        self.last_cap = np.where(is_slot, overfilling, _PENALTY)
        margin = ASSIGNMENT.first_margin * self.priced.typical / self.unit
        self.margin = max(margin, _LEAST_MARGIN) * np.append(self.priced.per_slot[tight], np.ones((~is_slot).sum()))
        self.cap = np.minimum(self.priced.point[self.relief] / self.unit + self.margin, self.last_cap)
        self.cap[-1] = _PENALTY  # for missing the target
        matrix = -sparse.eye_array(self.height, format="csc")[:, self.relief]
        add_columns(self.highs, self.cap, np.full(len(self.cap), np.inf), matrix)

    def _raise_overfilling_price(self) -> bool:
        """Where a station is overfilled or a floor missed, and its price may still rise; say whether there was one."""
        overfilled = np.array(self.highs.getSolution().col_value[: len(self.relief)]) > 0
        low = np.flatnonzero(overfilled & (self.cap < self.last_cap))
        if low.size:
            self.margin *= ASSIGNMENT.margin_growth
            self.cap = np.minimum(self.cap + self.margin, self.last_cap)
            self.highs.changeColsCost(len(self.cap), np.arange(len(self.cap)), self.cap)
        return bool(low.size)

    def added_modules(self) -> Floats:
        """Per station: the modules that the LP adds or, if negative, takes away."""
        return np.array(self.highs.getSolution().col_value[len(self.relief) : self.first_move])

    def _allow_modules(self, low: Ints, high: Ints) -> None:
        """A column for each station's change of size, and a row for each limit."""
        problem, sites = self.problem, self.priced.sites
        left = np.maximum(problem.allowance - problem.use(self.priced.layout), 0)[1:]
        add_rows(self.highs, np.full(len(left), -np.inf), left)
        slots = sparse.kron(
            sparse.eye_array(len(sites)), np.full((problem.instance.intervals, 1), -problem.module_slots)
        )
        use = problem.module_use[:, sites]
        coverage = sparse.csr_array((self.height - self.windows, len(sites)))
        matrix = sparse.vstack([slots, coverage, sparse.csr_array(use[1:])])
        fewer, more = ((size - self.priced.layout)[sites].astype(float) for size in (low, high))
        add_columns(self.highs, use[0] / self.unit, more, matrix, fewer)

    def add_moves(self, row: Ints, entry: Ints) -> None:
        """Add columns that move riders of each `row` from their home to its `entry`."""
        cost, swaps, cell = self.priced.terms(row, entry)
        lost, count = self.home_swaps[row] - swaps, len(row)
        cost = cost - self.home_cost[row]
        if self.problem.serves_most:
            cost += self.problem.penalty * lost
        shift = sparse.csr_array(
            (
                np.concatenate([swaps, -self.home_swaps[row]]),
                (np.concatenate([cell, self.home_cell[row]]), np.tile(np.arange(count), 2)),
            ),
            shape=(self.windows + 1, count),
        )
        matrix = sparse.vstack([self.spread @ shift[: self.windows], self._coverage_entries(row, lost)])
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

    def _coverage_entries(self, row: Ints, lost: Floats) -> sparse.csr_array:
        """[floors and then the coverage, move]: the batteries that each loses by a move of one rider."""
        in_all, districts = sparse.csr_array(lost[None, :]), len(self.problem.floors)
        if not districts:
            return in_all
        by_group = sparse.csr_array(
            (lost, (self.network.rows.group[row], np.arange(len(row)))), (districts + 1, len(row))
        )
        by_group.eliminate_zeros()
        return sparse.csr_array(sparse.vstack([by_group[:districts], in_all]))

    def solve(self, halt: Flags) -> None:
        """Solve the LP with the moves that it has, and make its dual prices the layout's."""
        if not solve_lp(self.highs, halt):
            self.highs.clearSolver()  # numerical trouble with the old basis
            self.highs.setOptionValue("presolve", "on")
            if not solve_lp(self.highs, halt):
                raise ArithmeticError(f"The assignment LP ended with {self.highs.getModelStatus()}")
        duals = np.array(self.highs.getSolution().row_dual[: self.height])
        point = np.maximum(-duals * self.unit, 0)
        if self.problem.serves_most:
            point[-1] = self.problem.penalty
        self.priced.point = point

    def known_costs(self) -> Floats:
        """Per row: the cost of its best choice among those in the LP, at the present prices."""
        price = np.append(self.priced.slot @ self.spread, 0) - self.priced.point[-1]
        bonus = self.problem.bonus_by_row(self.priced.bonus)
        known = self.home_cost + self.home_swaps * (price[self.home_cell] - bonus)
        cost, swaps, cell = self.priced.terms(self.row, self.entry)
        np.minimum.at(known, self.row, cost + swaps * (price[cell] - bonus[self.row]))
        return known

    def solution(self) -> Solution:
        """The riders at home, but for those whom the LP moved."""
        riders = self.network.rows.riders
        moved = np.maximum(self.highs.getSolution().col_value[self.first_move :], 0)
        row = np.concatenate([np.arange(len(riders)), self.row])
        entry = np.concatenate([self.home, self.entry])
        flow = np.concatenate([riders - np.bincount(self.row, moved, len(riders)), moved])
        return solution_of(self.priced, Flows(row, entry, flow))


def _main_choices(flows: Flows, riders: Floats) -> Ints:
    """Per row: the entry to which most of its riders go."""
    home, most = np.full(len(riders), UNSERVED), riders - np.bincount(flows.row, flows.riders, len(riders))
    np.maximum.at(most, flows.row, flows.riders)
    largest = flows.riders == most[flows.row]
    home[flows.row[largest]] = flows.entry[largest]
    return home


def _other_choices(flows: Flows, home: Ints, riders: Floats) -> Ints:
    """[move, (row, entry)]: the flows away from home, staying unserved among them."""
    waiting = np.flatnonzero(np.bincount(flows.row, flows.riders, len(riders)) < riders * (1 - _ROUNDING))
    row, entry = np.append(flows.row, waiting), np.append(flows.entry, np.full(len(waiting), UNSERVED))
    return np.column_stack([row, entry])[entry != home[row]]
