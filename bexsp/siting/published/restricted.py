"""The LP relaxation of the published model, holding only the assignment columns that were added."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.halting import check_halt
from bexsp.engine.highs import Highs, add_columns, add_rows, new_highs, solve_lp
from bexsp.siting.problem import Problem
from bexsp.siting.tuning import PUBLISHED

Fractions = tuple[Floats, Floats]  # of stations and of modules, per site
_BLOCK = 2_000_000  # rows times sites priced at once
PRICING_TOLERANCE = 1e-6  # per rider: a column that would gain less is left out
_ANY_COLUMN_GAINS = -1e30  # as a row's price
_PRIMAL_SIMPLEX = 4  # HiGHS's number for it


def assignment_terms(problem: Problem, rows: Ints) -> tuple[Floats, Floats]:
    """[row, site]: the cost per rider sent, inf where that is not allowed, and the batteries that arrive."""
    instance, demand = problem.instance, problem.instance.demand
    detour, charge = instance.detour[demand.pair[rows]], problem.rows.charge[demand.interval[rows]]
    allowed = np.isfinite(detour + charge) & ~instance.sites.forbidden
    detour, charge = np.where(allowed, detour, 0), np.where(allowed, charge, 0)
    share = instance.arriving_share(detour)
    swaps = share * demand.batteries[rows, None]
    return np.where(allowed, instance.weights.delay * share * detour + swaps * charge, np.inf), swaps


class RestrictedModel:
    """Rows: demand, slots, coverage, modules need a station, limits. Columns: x, y, shortfall, riders sent."""

    def __init__(self, problem: Problem) -> None:
        instance, sites = problem.instance, problem.instance.sites
        self.problem, self.instance, self.highs = problem, instance, new_highs()
        n, rows, windows = len(sites), len(instance.demand), len(sites) * instance.intervals
        self.coverage_row = rows + windows
        upper: list[Floats] = [
            instance.demand.riders,
            np.zeros(windows),
            np.array([-problem.target]),
            np.zeros(n),
            problem.allowance[1:],
        ]
        self.height = sum(map(len, upper))
        add_rows(self.highs, np.full(self.height, -np.inf), np.concatenate(upper))

        def layout_columns(slots: Floats, link: Floats, use: Floats, low: np.ndarray, high: np.ndarray) -> None:
            in_windows = sparse.kron(sparse.diags_array(-slots), np.ones((instance.intervals, 1)))
            blocks = [sparse.csr_array((rows, n)), in_windows, sparse.csr_array((1, n)), sparse.diags_array(link)]
            add_columns(
                self.highs,
                use[0],
                high.astype(float),
                sparse.vstack([*blocks, sparse.csr_array(use[1:])]),
                low.astype(float),
            )

        most = sites.max_modules.astype(float)
        layout_columns(problem.base_slots, -most, problem.station_use, sites.must_open, ~sites.forbidden)
        layout_columns(np.full(n, problem.module_slots), np.ones(n), problem.module_use, np.zeros(n), most)
        shortfall = sparse.csc_array(([-1.0], ([self.coverage_row], [0])), shape=(self.height, 1))
        add_columns(self.highs, np.array([problem.penalty]), np.array([np.inf]), shortfall)

    def add(self, row: Ints, site: Ints, cost: Floats, swaps: Floats) -> None:
        """Add the columns that send riders of each `row` to its `site`."""
        instance, count = self.instance, len(row)
        blocked = sparse.coo_array(sparse.csr_array(instance.blocking)[instance.demand.interval[row]])
        window = len(instance.demand) + site[blocked.row] * instance.intervals + blocked.col
        entries = np.concatenate([np.ones(count), blocked.data * swaps[blocked.row], -swaps])
        at = np.concatenate([row, window, np.full(count, self.coverage_row)])
        column = np.concatenate([np.arange(count), blocked.row, np.arange(count)])
        matrix = sparse.csc_array((entries, (at, column)), shape=(self.height, count))
        add_columns(self.highs, cost, np.full(count, np.inf), matrix)

    def fractions(self) -> Fractions:
        """The stations and modules of the LP's solution."""
        n, values = len(self.instance.sites), np.array(self.highs.getSolution().col_value)
        return values[:n], values[n : 2 * n]


def solve_relaxation(problem: Problem, halt: Flags) -> tuple[Fractions, float]:
    """The LP relaxation and its value, by adding the columns whose reduced cost is negative."""
    model, instance = RestrictedModel(problem), problem.instance
    demand, sites = instance.demand, len(instance.sites)
    blocks = np.array_split(np.arange(len(demand)), 1 + len(demand) * sites // _BLOCK)
    # The first columns are each row's nearest sites and, since their slots are free, its nearest stations.
    row_price, battery_price = np.full(len(demand), _ANY_COLUMN_GAINS), np.zeros((instance.intervals, sites))
    rounds = [(instance.sites.existing, PUBLISHED.first_existing), (~instance.sites.existing, PUBLISHED.first_new)]
    value = None
    while True:
        before = model.highs.getNumCol()
        for rows in blocks:
            check_halt(halt)
            cost, swaps = assignment_terms(problem, rows)
            reduced = cost + swaps * battery_price[demand.interval[rows]]
            for among, count in rounds:
                best = np.argpartition(np.where(among, reduced, np.inf), min(count, sites) - 1, axis=1)[:, :count]
                at, site = np.repeat(np.arange(len(rows)), best.shape[1]), best.ravel()
                gains = among[site] & (reduced[at, site] + row_price[rows[at]] < -PRICING_TOLERANCE)
                at, site = at[gains], site[gains]
                model.add(rows[at], site, cost[at, site], swaps[at, site])
        if value is not None and model.highs.getNumCol() == before:
            return model.fractions(), value
        if value is None:
            _start_by_interior_point(model.highs, halt)
        if not solve_lp(model.highs, halt):
            raise ArithmeticError(f"The LP relaxation ended with {model.highs.getModelStatus()}")
        value, rounds = (
            model.highs.getInfo().objective_function_value,
            [(np.ones(sites, bool), PUBLISHED.added_columns)],
        )
        price = -np.array(model.highs.getSolution().row_dual)
        row_price, slot_price = (price[: len(demand)], price[len(demand) : model.coverage_row].reshape(sites, -1))
        battery_price = instance.blocking @ slot_price.T - price[model.coverage_row]


def _start_by_interior_point(highs: Highs, halt: Flags) -> None:
    """Much faster than the simplex method from cold. Added columns then suit the primal simplex method."""
    highs.setOptionValue("solver", "ipm")
    highs.setOptionValue("presolve", "off")
    highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(bool(halt[0])))
    highs.run()
    highs.setOptionValue("solver", "simplex")
    highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
