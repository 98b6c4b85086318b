"""The small MILP behind the count: how many stations and modules to build at each group of equal sites."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.highs import STATUS, Highs, add_columns, add_rows, new_highs
from bexsp.model import Instance, Sites
from bexsp.siting.count.pools import PRECISION, Pools
from bexsp.siting.problem import LIMIT_SLACK
from bexsp.siting.tuning import COUNT

__all__ = ["LIMIT_SLACK", "Answer", "PooledMilp", "unit_use"]

_OPTIONS = {
    "primal_feasibility_tolerance": PRECISION,
    "mip_feasibility_tolerance": PRECISION,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": PRECISION,
    # On a model this small these cost more than the branching that they save.
    "presolve": "off",
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_INFEASIBLE = (STATUS.kInfeasible, STATUS.kUnboundedOrInfeasible)
_BOUNDED = (STATUS.kOptimal, STATUS.kSolutionLimit, STATUS.kObjectiveTarget)  # the second is the node limit


class Answer(NamedTuple):
    """A proven lower bound, inf if there is no solution, and the best layout found."""

    bound: float
    layout: Ints | None


def unit_use(sites: Sites, name: str) -> tuple[Floats, Floats]:
    """What a station, and what an added module, takes of this limit at each site."""
    new, ones = (~sites.existing).astype(float), np.ones(len(sites))
    return {"modules": (new, ones), "stations": (new, 0 * ones), "budget": (sites.setup_cost, sites.module_cost)}[name]


class PooledMilp:
    """Minimises the use of the limit `goal` while swapping `target` batteries; with no goal, minus the batteries.

    Columns: each group's stations, each group's added modules, the pooled slots, and the flows. HiGHS has more
    for the floors, behind those.
    """

    def __init__(
        self, instance: Instance, pools: Pools, limits: dict[str, float], goal: str | None, target: float = 0.0
    ) -> None:
        self.pools, self.limits, self.goal, self.target = pools, limits, goal, target
        self.instance = instance
        sites = self.sites = instance.sites
        room = sites.max_modules * (instance.module_slots > 0)
        traits: list[Floats | Ints | Flags] = [
            pools.of_site,
            sites.existing,
            sites.required,
            sites.forbidden,
            sites.base_slots,
            room,
        ]
        if goal == "budget" or "budget" in limits:
            traits += [sites.setup_cost, sites.module_cost]
        _, self.sample, self.group, self.size = np.unique(
            np.column_stack(traits), axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        self.room = room[self.sample]
        self.groups = len(self.sample)
        allowed = self.size * ~sites.forbidden[self.sample]
        pooled = pools.flows.members.shape[0]
        others = pooled + pools.flows.demand.shape[1]
        self.lower = np.concatenate([self.size * sites.must_open[self.sample], np.zeros(self.groups + others)])
        self.upper = np.concatenate([allowed, allowed * self.room, np.full(others, np.inf)])
        self.cost = np.zeros(len(self.lower))
        if goal is None:
            self.cost[2 * self.groups + pooled :] = -1
        else:
            self.cost[: 2 * self.groups] = self._use(goal)
        self.matrix, self.row_upper = self._shared_rows()

    def _use(self, name: str) -> Floats:
        return np.concatenate([use[self.sample] for use in unit_use(self.sites, name)])

    def _shared_rows(self) -> tuple[sparse.csc_array, Floats]:
        """The rows, all of the kind `<=`, that tie the groups together."""
        pools, instance, flows = self.pools, self.instance, self.pools.flows
        slots = np.append(self.sites.base_slots[self.sample], np.full(self.groups, instance.module_slots))
        pool, columns = np.tile(pools.of_site[self.sample], 2), np.arange(2 * self.groups)
        pool_slots = sparse.csr_array((1.0 * slots, (pool, columns)), shape=(len(pools), len(columns)))
        # Slots come in whole steps. Saying so spares the MILP nearly all of its branching.
        step = max(int(np.gcd.reduce(slots)), 1)
        needed = min(pools.least_slots(self.target) / instance.limits.max_fill, slots @ self.upper[columns] + step)
        pooled = flows.members.shape[0]
        rows = [
            ([-flows.members @ pool_slots, sparse.eye_array(pooled), None], np.zeros(pooled)),
            ([None, -instance.limits.max_fill * flows.room, flows.load], np.zeros(flows.load.shape[0])),
            ([None, None, flows.demand], pools.wanted),
            ([None, None, -np.ones((1, flows.demand.shape[1]))], [-self.target]),
            ([-slots[None] / step, None, None], [-np.ceil(needed / step - PRECISION)]),
        ]
        for name, value in self.limits.items():
            use = self._use(name)
            unit = use.max() or 1.0  # so that the tolerance means the same in every currency
            allowed = value + LIMIT_SLACK if name == "budget" else value
            rows.append(([use[None] / unit, None, None], [allowed / unit]))
        blocks = [[None if block is None else sparse.coo_array(block) for block in row] for row, _ in rows]
        return sparse.block_array(blocks, format="csc"), np.concatenate([upper for _, upper in rows])

    def _highs(self, free: Flags, fixed: Floats) -> Highs:
        """The model in the groups that are `free`. The other groups' columns have their values in `fixed`."""
        columns, count = self._columns(free), int(free.sum())
        highs = new_highs(**_OPTIONS)
        upper = self.row_upper - self.matrix @ (fixed * ~columns)
        add_rows(highs, np.full(len(upper), -np.inf), upper)
        add_columns(highs, self.cost[columns], self.upper[columns], self.matrix[:, columns], self.lower[columns])
        need_station = sparse.hstack([sparse.diags_array(-1.0 * self.room[free]), sparse.eye_array(count)])
        add_rows(highs, np.full(count, -np.inf), np.zeros(count), need_station)
        by_interval = self.pools.flows.demand
        before_flows = sparse.csr_array((by_interval.shape[0], int(columns.sum()) - by_interval.shape[1]))
        self.pools.floors.require(highs, sparse.hstack([before_flows, by_interval]))
        highs.changeObjectiveOffset(float(self.cost @ (fixed * ~columns)))
        return highs

    def _columns(self, groups: Flags) -> Flags:
        return np.concatenate([groups, groups, np.ones(len(self.cost) - 2 * self.groups, bool)])

    def _read(self, highs: Highs, free: Flags, values: Floats) -> None:
        """Copy the solution of the model in the groups that are `free` into `values`."""
        columns = self._columns(free)
        values[columns] = highs.getSolution().col_value[: columns.sum()]

    def solve(self, enough: float | None = None) -> Answer:
        """It ends early with a layout that costs at most `enough`, or with a bound that is above it."""
        bound, values, prices = self._relax()
        if not np.isfinite(bound):
            return Answer(bound, None)
        rounded = self._rounded(values)
        fallback = None if rounded is None else self._layout(rounded)
        value = np.inf if rounded is None else self.cost[: len(rounded)] @ rounded
        if enough is not None and (bound > enough + LIMIT_SLACK or (value < np.inf and value <= enough)):
            return Answer(bound, fallback)

        regret, free = self._regret(values, prices), np.ones(self.groups, bool)
        free[np.argsort(regret, kind="stable")[max(COUNT.core_groups, int((regret < 0).sum())) :]] = False
        outside_core = bound + regret[~free].min(initial=np.inf)
        core, whole = self._highs(free, values.round()), 2 * int(free.sum())
        core.changeColsIntegrality(whole, np.arange(whole), np.ones(whole, np.uint8))
        core.setOptionValue("mip_max_nodes", COUNT.node_work // int(free.sum()))
        if enough is not None:
            core.setOptionValue("objective_target", float(enough))
        core.run()
        if core.getModelStatus() in _INFEASIBLE:
            return Answer(outside_core, None)
        if core.getModelStatus() in _BOUNDED:
            bound = max(bound, min(core.getInfo().mip_dual_bound, outside_core))
        if not core.getSolution().value_valid:
            return Answer(bound, fallback)
        self._read(core, free, values)
        return Answer(bound, self._layout(values[: 2 * self.groups].round()))

    def _relax(self) -> tuple[float, Floats, Floats]:
        """The LP's bound, its columns' values and the shared rows' prices."""
        free = self._promising()
        while True:
            highs, values = self._highs(free, self.lower), self.lower.copy()
            highs.run()
            if highs.getModelStatus() != STATUS.kOptimal:
                if free.all():
                    return np.inf if highs.getModelStatus() in _INFEASIBLE else -np.inf, values, values
                free[:] = True
                continue
            prices = np.array(highs.getSolution().row_dual)[: len(self.row_upper)]
            gain = np.where(free, 0, -self._size_costs(prices).min(axis=1))
            if gain.max() <= PRECISION:
                self._read(highs, free, values)
                return highs.getInfo().objective_function_value, values, prices
            best = np.argsort(-gain, kind="stable")[: COUNT.first_groups]
            free[best[gain[best] > PRECISION]] = True

    def _promising(self) -> Flags:
        """The groups that must open, and those that give the most slots for what they take of the limits."""
        names = [self.goal] if self.goal else list(self.limits)
        if self.groups <= COUNT.first_groups or not names:
            return np.ones(self.groups, bool)
        slots = self.sites.base_slots[self.sample] + self.instance.module_slots * self.room
        slots, use = slots * self.upper[: self.groups], (self._use(names[0]) * self.upper[: 2 * self.groups])
        use = use.reshape(2, -1).sum(axis=0)
        order = np.argsort(use / np.maximum(slots, PRECISION), kind="stable")
        if self.goal:
            needed = self.pools.least_slots(self.target) / self.instance.limits.max_fill
            count = np.searchsorted(np.cumsum(slots[order]), COUNT.first_slots * needed)
        else:
            count = np.searchsorted(np.cumsum(use[order]), COUNT.first_slots * self.limits[names[0]])
        free = self.sites.must_open[self.sample]
        free[order[: max(int(count), COUNT.first_groups)]] = True
        return free

    def _rounded(self, values: Floats) -> Floats | None:
        """The LP's stations and modules, rounded up to meet a target or else down. None if that breaks a limit."""
        built = values[: 2 * self.groups]
        built = np.floor(built + PRECISION) if self.goal is None else np.ceil(built - PRECISION)
        built[self.groups :] = np.minimum(built[self.groups :], self.room * built[: self.groups])
        fits = all(self._use(name) @ built <= value + LIMIT_SLACK for name, value in self.limits.items())
        return built if fits else None

    def _size_costs(self, prices: Floats) -> Floats:
        """[group, size]: what one site costs at these prices, in the sizes that can be its best or second best."""
        station, module = (self.cost - prices @ self.matrix)[: 2 * self.groups].reshape(2, -1)
        sizes = np.column_stack([0 * self.room, 1 + 0 * self.room, self.room - 1, self.room])
        distinct = (sizes <= self.room[:, None]) & ((sizes > 1) | (np.arange(4) < 2))
        allowed = distinct & ~self.sites.forbidden[self.sample, None]
        closed = np.where(self.sites.must_open[self.sample], np.inf, 0)
        return np.column_stack([np.where(allowed, station[:, None] + module[:, None] * sizes, np.inf), closed])

    def _regret(self, values: Floats, prices: Floats) -> Floats:
        """The least by which any change to a group raises the LP's bound; -1 where the LP built fractions."""
        costs = np.sort(self._size_costs(prices), axis=1)
        regret = costs[:, 1] - costs[:, 0]
        fractional = np.abs(values - values.round())[: 2 * self.groups].reshape(2, -1).max(axis=0) > PRECISION
        return np.where(fractional, -1, regret)

    def _layout(self, built: Floats) -> Ints:
        """Open the cheapest sites of each group, and spread its modules evenly over them."""
        stations, modules = built.astype(np.int64).reshape(2, -1)[:, self.group]
        order = np.lexsort((self.sites.module_cost, self.sites.setup_cost, self.group))
        rank = np.argsort(order) - (np.cumsum(self.size) - self.size)[self.group]
        each, extra = np.divmod(modules, np.maximum(stations, 1))
        return np.where(rank < stations, each + (rank < extra), -1)
