"""Sites with equal opening hours, taken as one station: the batteries that their slots can swap."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bexsp.arrays import Flags, Floats
from bexsp.engine.highs import STATUS, add_columns, add_rows, new_highs
from bexsp.model import Instance
from bexsp.siting.floors import HourlyFloors, least_pooled_slots
from bexsp.siting.tuning import COUNT

PRECISION = 1e-9  # asked of HiGHS
_ROUNDING = 1e-12  # of the batteries


class Flows(NamedTuple):
    """Linear rules on flows of batteries: `demand @ flows <= wanted` and `load @ flows <= room @ slots`.

    Each of those slots is a sum over pools: `members @ the pools' slots`.
    """

    demand: Any
    load: Any
    room: Any
    members: Any


class Pools:
    """`wanted` has the batteries of each interval. All slots here are usable ones."""

    def __init__(self, instance: Instance, wanted: Floats, floors: HourlyFloors) -> None:
        self.instance, self.wanted, self.floors = instance, wanted, floors
        hours = instance.sites.open_hours & (wanted > 0)
        _, first, self.of_site = np.unique(np.packbits(hours, axis=1), axis=0, return_index=True, return_inverse=True)
        self.hours = hours[first]
        self._least_slots: dict[float, float] = {}

    def __len__(self) -> int:
        return len(self.hours)

    @cached_property
    def flows(self) -> Flows:
        """Rules that every pooled assignment keeps. With few pools, whatever keeps them is one."""
        days = self.instance.intervals // self.instance.day_length
        few = len(self) <= min(COUNT.most_pools_in_milp, max(COUNT.most_pool_days // days, 1))
        return self._flows_by_pool(self.hours) if few else self._flows_by_window()

    def _flows_by_pool(self, hours: Flags) -> Flows:
        """A flow for each pool and interval in which it is open."""
        intervals, is_open = self.instance.intervals, np.flatnonzero(hours)
        each = sparse.eye_array(len(hours))
        demand = sparse.kron(np.ones((1, len(hours))), sparse.eye_array(intervals), format="csc")
        load = sparse.kron(each, sparse.csr_array(self.instance.blocking.T), format="csc")
        room = sparse.kron(each, np.ones((intervals, 1)), format="csr")
        return Flows(demand[:, is_open], load[:, is_open], room, each)

    def _flows_by_window(self) -> Flows:
        """A flow for each interval. Batteries that are on charge together need slots at sites open to any of them."""
        instance, length = self.instance, self.instance.day_length
        days = instance.day_blocking.reshape(-1, length, length)
        load = sparse.csr_array(sparse.block_diag([sparse.csr_array(_runs(blocking)) for blocking in days]))
        members = sparse.csr_array(1.0 * (load @ self.hours.T > 0))
        return Flows(sparse.eye_array(instance.intervals), load, sparse.eye_array(load.shape[0]), members)

    def served(self, slots: Floats) -> Floats:
        """[site, interval]: the batteries that sites with these slots swap when they serve the most.

        They keep the floors, and serve nothing if they cannot.
        Where the stations have very many different hours, it is a good assignment and not always the best.
        """
        pooled = np.bincount(self.of_site, slots, len(self)).astype(float)
        used = np.flatnonzero(pooled)
        flows = np.zeros(self.hours.shape)
        flows[used] = self._fill(self.hours[used], pooled[used])
        within_hours = self.wanted @ self.hours[used].any(axis=0)
        if flows.sum() < within_hours * (1 - _ROUNDING) and len(used) <= COUNT.most_pools_in_lp:
            flows[used] = self._fill_best(self.hours[used], pooled[used])
        elif len(self.floors.least) and self.floors.split(flows.sum(axis=0)) is None:
            flows[:] = 0
        part = np.divide(slots, pooled[self.of_site], out=np.zeros(len(slots)), where=slots > 0)
        return flows[self.of_site] * part[:, None]

    def _fill(self, hours: Flags, slots: Floats) -> Floats:
        """Share out one interval after the other, in proportion to the room that is left."""
        blocking = self.instance.blocking
        flows, free = np.zeros(hours.shape), np.outer(slots, np.ones(self.instance.intervals))
        for interval in np.flatnonzero(self.wanted):
            blocked = np.flatnonzero(blocking[interval])
            room = hours[:, interval] * np.maximum(free[:, blocked] / blocking[interval, blocked], 0).min(axis=1)
            flows[:, interval] = room * self.wanted[interval] / max(room.sum(), self.wanted[interval])
            free[:, blocked] -= np.outer(flows[:, interval], blocking[interval, blocked])
        return flows

    def _fill_best(self, hours: Flags, slots: Floats) -> Floats:
        rules, highs = self._flows_by_pool(hours), new_highs(primal_feasibility_tolerance=PRECISION)
        upper, count = np.append(self.wanted, rules.room @ slots), rules.demand.shape[1]
        add_rows(highs, np.full(len(upper), -np.inf), upper)
        add_columns(highs, -np.ones(count), np.full(count, np.inf), sparse.vstack([rules.demand, rules.load]))
        self.floors.require(highs, rules.demand)
        highs.run()
        flows = np.zeros(hours.shape)
        if highs.getModelStatus() == STATUS.kOptimal:
            flows[hours] = np.maximum(highs.getSolution().col_value[:count], 0)
        return flows

    def least_slots(self, target: float) -> float:
        """The slots that `target` batteries and the floors need if all stations were one that never shuts; or inf."""
        if target not in self._least_slots:
            self._least_slots[target] = self._solve_least_slots(target) if target <= self.wanted.sum() else np.inf
        return self._least_slots[target]

    def _solve_least_slots(self, target: float) -> float:
        blocking = self.instance.blocking
        return least_pooled_slots(blocking, self.wanted, target, self.floors, primal_feasibility_tolerance=PRECISION)


def _runs(blocking: Floats) -> Floats:
    """[run, interval]: for each window of one day, the slots that its last one, two or more intervals block."""
    hours = np.arange(len(blocking))
    runs = [
        blocking[:, last] * ((last - hours) % len(hours) <= back)
        for last in hours
        for back in range(np.count_nonzero(blocking[:, last]))
    ]
    return np.unique(runs, axis=0)
