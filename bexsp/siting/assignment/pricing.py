"""Approximate prices for a fixed layout."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.ascent import start_ascent
from bexsp.engine.pausing import pause
from bexsp.siting.assignment.layout_dual import UNSERVED, Network, nothing_yet, raise_layout_value, rank_choices
from bexsp.siting.problem import Problem
from bexsp.siting.tuning import ASSIGNMENT

_LEAST_SLOTS = 1e-6  # so that the prices of a station without slots have a step length


@dataclass(frozen=True, eq=False)
class SlotPrices:
    """The dual prices of a layout's assignment: those of its slots, of the coverage target and of the floors."""

    slot: Floats  # [site, interval]
    reward: float  # per battery served
    typical: float  # what a rider pays in all; the scale for smoothing
    bonus: Floats = field(default_factory=lambda: np.zeros(0))  # per district; if there are none, all are taken as 0


class Choices(NamedTuple):
    """[row, rank]: each row's cheapest choices, best first."""

    entry: Ints  # of the network's reach, or UNSERVED
    cost: Floats  # at the prices, less the reward and the bonus


class Terms(NamedTuple):
    """What one rider means to the assignment LP, when sent to an entry of the reach."""

    cost: Floats
    swaps: Floats  # the batteries that arrive
    cell: Ints  # the station and the interval, as one number; one past the last for the unserved


class PricedLayout:
    """A layout's stations, with prices that `improve` moves towards those of its best assignment."""

    def __init__(self, problem: Problem, layout: Ints, start: SlotPrices) -> None:
        if problem.costless and start.reward > 0:  # such prices mean the same at any scale
            factor = problem.penalty / start.reward
            start = replace(start, slot=factor * start.slot, reward=problem.penalty, typical=factor * start.typical)
        self.problem, self.layout, self.typical = problem, layout, start.typical
        self.sites = np.flatnonzero(layout >= 0)
        self.network = Network(
            rows=problem.rows._replace(charge=np.ascontiguousarray(problem.rows.charge[:, self.sites])),
            reach=problem.reach_of(np.where(layout >= 0, np.cumsum(layout >= 0) - 1, -1)),
            slots=problem.slots(layout)[self.sites],
            blocking=problem.instance.day_blocking,
            target=problem.target,
            floors=problem.floors,
            width=0.0,
            latest=nothing_yet(problem.instance.intervals, len(self.sites), len(problem.floors)),
        )
        reward = problem.penalty if problem.serves_most else min(start.reward, problem.penalty)
        #: For each station and interval, the weighted batteries that a slot holds; 1 without days.
        self.per_slot = np.tile(problem.instance.interval_weight, len(self.sites))
        slot = np.minimum(start.slot[self.sites].ravel(), self._dearest_slots)
        bonus = (
            np.minimum(start.bonus, problem.penalty) if len(start.bonus) == len(problem.floors) else 0 * problem.floors
        )
        #: The stations' slot prices, the districts' bonuses, then the reward.
        self.point: Floats = np.concatenate([slot, bonus, [reward]])

    @property
    def _dearest_slots(self) -> Floats:
        """No slot is worth more than the penalty for the batteries that it holds."""
        return self.problem.most_per_battery * self.per_slot

    @property
    def slot(self) -> Floats:
        """The slot prices in `point`."""
        return self.point[: len(self.per_slot)]

    @property
    def bonus(self) -> Floats:
        """The bonuses in `point`."""
        return self.point[len(self.per_slot) : -1]

    @property
    def prices(self) -> SlotPrices:
        """A copy of the present prices, with zeros at the closed sites."""
        slot = np.zeros((len(self.layout), self.problem.instance.intervals))
        slot[self.sites] = self.slot.reshape(-1, slot.shape[1])
        return SlotPrices(slot, float(self.point[-1]), self.typical, self.bonus.copy())

    @property
    def paid(self) -> float:
        """Roughly what all riders pay together, beyond the cheapest charging."""
        return self.typical * float(self.problem.rows.riders.sum())

    def improve(self, smoothing: float, evaluations: int, halt: Flags, enough: float = np.inf) -> float:
        """Return a lower bound on the layout's score; stop once it exceeds `enough`, or plainly never will."""
        problem, rows = self.problem, self.problem.rows
        width = smoothing * self.typical
        lower, upper = np.zeros_like(self.point), np.full_like(self.point, problem.penalty)
        upper[: len(self.per_slot)] = self._dearest_slots
        if problem.serves_most:
            lower[-1] = problem.penalty
        batteries = float(rows.riders @ rows.batteries)
        slots = np.clip(self.network.slots, _LEAST_SLOTS, batteries)
        in_districts = np.maximum(problem.floors, _LEAST_SLOTS)
        in_use = np.concatenate([np.repeat(slots, len(rows.cheapest)) / self.per_slot, in_districts, [batteries]])
        scale = ASSIGNMENT.step_scale * width / (in_use * batteries / rows.riders.sum())
        state = start_ascent(self.point, lower, upper, scale)
        setup = problem.setup_cost(self.layout)
        pause.wait()
        latest = nothing_yet(len(rows.cheapest), len(self.sites), len(problem.floors))
        self.network = self.network._replace(width=width, latest=latest)
        value, at_once = -np.inf, ASSIGNMENT.slice if enough < np.inf else evaluations
        for done in range(0, evaluations, at_once):
            before = value
            value = raise_layout_value(self.network, state, min(at_once, evaluations - done), enough - setup, halt)
            if value + ASSIGNMENT.slices_ahead * (value - before) < enough - setup:
                break
        self.point = state.point
        return setup + value

    def choices(self, count: int, point: Floats | None = None) -> Choices:
        """Each row's `count` cheapest choices, at the present prices or at `point`."""
        shape = (len(self.problem.rows.pair), count)
        entry, cost = np.empty(shape, np.int64), np.empty(shape)
        rank_choices(self.network, self.point if point is None else point, entry, cost)
        return Choices(entry, cost)

    def terms(self, row: Ints, entry: Ints) -> Terms:
        """Those of a rider of each `row` who is sent to its `entry`."""
        rows, reach = self.network.rows, self.network.reach
        served, intervals = entry != UNSERVED, len(rows.cheapest)
        station, interval, swaps = (reach.site[entry], rows.interval[row], reach.share[entry] * rows.batteries[row])
        charge = np.zeros(len(row))
        charge[served] = rows.charge[interval[served], station[served]]
        cell = np.where(served, station * intervals + interval, len(self.sites) * intervals)
        return Terms(reach.share[entry] * reach.delay[entry] + swaps * charge, swaps, cell)
