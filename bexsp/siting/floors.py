"""The districts' floors, as the solver's kernels and its small LPs read them.

A row's *group* is its district or, one past the last district, none. Without floors every row is in group 0.
A district's *bonus* is the price of its floor: what each of its batteries earns beyond the reward.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bexsp.arrays import Floats, Ints
from bexsp.engine.highs import STATUS, Highs, add_columns, add_rows, new_highs
from bexsp.engine.kernels import kernel
from bexsp.model import Instance

# The shares of a floor that an LP may miss, and that a split of its answer may: both are below a shortfall.
_ASKED_LESS, _SPLIT_LESS = 5e-9, 8e-9
_PRECISION = 1e-9  # asked of HiGHS


def groups_of_rows(instance: Instance, districts: int) -> Ints:
    """Each demand row's group, when so many districts have a floor: all of the instance's, or none."""
    if instance.districts is None or not districts:
        return np.zeros(len(instance.demand), np.int64)
    return np.where(instance.districts.of_row < 0, districts, instance.districts.of_row)


@kernel
def group_bonuses(prices: Floats, districts: int) -> Floats:
    """[group]: the bonuses of a price vector that ends with them and then the reward; 0 for the last group."""
    bonus = np.zeros(districts + 1)
    for district in range(districts):
        bonus[district] = prices[len(prices) - 1 - districts + district]
    return bonus


class HourlyFloors(NamedTuple):
    """What the floors ask of the batteries that are served in each interval, wherever that is."""

    wanted: Floats  # [group, interval]: the batteries that could be served
    least: Floats  # [district]

    @classmethod
    def of(cls, instance: Instance, floors: Floats, swaps: Floats) -> HourlyFloors:
        """`swaps` has the batteries that could be served of each demand row."""
        cell = groups_of_rows(instance, len(floors)) * instance.intervals + instance.demand.interval
        wanted = np.bincount(cell, swaps, (len(floors) + 1) * instance.intervals).astype(float)
        return cls(wanted.reshape(-1, instance.intervals), floors)

    @property
    def out_of_reach(self) -> Ints:
        """The districts in which fewer batteries could be served than the floor asks."""
        return np.flatnonzero(self.wanted[:-1].sum(axis=1) < self.least * (1 - _ASKED_LESS))

    def scaled(self, factor: float) -> HourlyFloors:
        """For a demand that is so many times as large."""
        return HourlyFloors(factor * self.wanted, factor * self.least)

    def require(self, highs: Highs, served: Any) -> None:
        """Add the floors, if there are any, to a model that serves `served @ its first columns` in each interval."""
        if len(self.least):
            cells = np.flatnonzero(self.wanted[:-1])
            self._add(highs, served, np.zeros(served.shape[0]), cells, self.least * (1 - _ASKED_LESS))

    def split(self, served: Floats, target: float = 0.0) -> Floats | None:
        """[group, interval]: the fewest of each interval's `served` batteries that keep the floors and the target.

        None if no choice keeps the floors.
        """
        highs, cells = new_highs(primal_feasibility_tolerance=_PRECISION), np.flatnonzero(self.wanted)
        self._add(highs, sparse.csr_array((len(served), 1)), served, cells, self.least * (1 - _SPLIT_LESS))
        least_in_all = min(target, served.sum() * (1 - _PRECISION))
        add_rows(highs, np.array([least_in_all]), np.array([np.inf]), np.ones((1, len(cells))))
        highs.changeColsCost(len(cells), np.arange(len(cells)), np.ones(len(cells)))
        highs.run()
        if highs.getModelStatus() != STATUS.kOptimal:
            return None
        chosen = np.zeros(self.wanted.size)
        chosen[cells] = np.maximum(highs.getSolution().col_value, 0)
        return chosen.reshape(self.wanted.shape)

    def _add(self, highs: Highs, served: Any, given: Floats, cells: Ints, least: Floats) -> None:
        """A column for each of these cells of `wanted`. Each interval's add up to at most `given` plus `served`."""
        first, intervals, columns = highs.getNumRow(), len(given), np.arange(len(cells))
        add_rows(highs, np.full(intervals, -np.inf), given, -sparse.csr_array(served))
        add_rows(highs, least, np.full(len(least), np.inf))
        group, interval = np.divmod(cells, intervals)
        counts = group < len(least)
        rows = first + np.append(interval, intervals + group[counts])
        entries = (np.ones(len(rows)), (rows, np.append(columns, columns[counts])))
        matrix = sparse.csc_array(entries, shape=(highs.getNumRow(), len(cells)))
        add_columns(highs, np.zeros(len(cells)), self.wanted.ravel()[cells], matrix)


def least_pooled_slots(
    blocking: Floats, wanted: Floats, target: float, floors: HourlyFloors, **options: float
) -> float:
    """The slots with which one station serves `target` of the `wanted` batteries and keeps the floors; else inf."""
    # Variables: the batteries served in each interval, then the slots.
    count, highs = len(wanted), new_highs(**options)
    add_rows(highs, np.append(np.full(count, -np.inf), target), np.append(np.zeros(count), np.inf))
    matrix = np.block([[blocking.T, -np.ones((count, 1))], [np.ones(count), np.zeros(1)]])
    add_columns(highs, np.append(np.zeros(count), 1.0), np.append(wanted, np.inf), matrix)
    floors.require(highs, sparse.eye_array(count))
    highs.run()
    return np.inf if len(floors.out_of_reach) else float(highs.getInfo().objective_function_value)
