"""Improve a large network region by region, while the regions trade what the limits allow at a price.

A region pays for what it uses of each limit. It gives up a module that is worth less than that, and another region,
where one is worth more, takes it. The whole may overdraw a limit a little, which raises that limit's price until it
is paid back; only solutions that keep the limits are handed out.
"""

from __future__ import annotations

import threading
from copy import copy
from dataclasses import replace

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model import Instance, Weights
from bexsp.siting.assignment.assigning import assign_from_scratch
from bexsp.siting.assignment.solution import Solution, best_of
from bexsp.siting.bound.converging import converge
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.problem import LIMIT_SLACK, Problem
from bexsp.siting.search.dive import dive
from bexsp.siting.search.neighbourhoods import Bandit
from bexsp.siting.search.regions import Region, region_round, with_region
from bexsp.siting.search.sizing import solutions_of
from bexsp.siting.search.walk import Walk
from bexsp.siting.tuning import CONVERGENCE, REGIONS

_POLL = 0.05  # seconds


class RegionSearch:
    """Several threads may call `step` at once; they work on different regions."""

    def __init__(self, problem: Problem, halt: Flags) -> None:
        self.strict, self.problem, self.halt = problem, copy(problem), halt
        self._station = problem.station_use[1:].max(axis=1)
        self._markup = np.full(len(self._station), REGIONS.first_markup)
        if problem.instance.limits.budget is None:  # a budget cannot be priced through the costs that it limits
            self.problem.allowance = problem.allowance + REGIONS.overdraft * np.append(0, self._station)
        self.current: Solution | None = None
        self._visits, self._in_work = np.zeros(len(problem.largest)), np.zeros(len(problem.largest), bool)
        self._worth = np.inf  # the lowest objective that was adopted or handed out
        self._steps = self._fruitless = 0
        self._lock = threading.Condition()

    @property
    def exhausted(self) -> bool:
        """Whether several rounds over all regions have gained nothing."""
        return self.current is not None and self._fruitless >= REGIONS.fruitless_rounds * self._per_round(self.current)

    def step(self, best: Solution, limit_prices: Floats, rng: np.random.Generator) -> Solution:
        """Solve one region; return the whole if it beats `best`, else that. A new `best` is adopted first."""
        with self._lock:
            if self.current is None or (best.objective < self._worth):
                self.current, self._worth = best, best.objective
            # With dropout the whole network's LP takes as long as dozens of regions.
            if self._steps >= self._per_round(self.current) and self.problem.instance.dropout is None:
                if self._in_work.any():
                    self._lock.wait(_POLL)
                    return best
                # Let riders cross the regions' borders.
                whole = assign_from_scratch(self.problem, self.current.layout, self.current.prices, self.halt)
                self.current, self._steps = best_of([self.current, whole]), 0
                return self._handed_out(best)
            before, region = self.current, self._claim(self.current, rng)
            if region is None and self._in_work.any():
                self._lock.wait(_POLL)
                return best
            self._steps, self._fruitless = self._steps + 1, self._fruitless + 1
            if region is None:
                return best
        priced = _at_prices(self.problem, region, self._markup * limit_prices[: len(self._markup)])
        part = _improved(Problem(priced, region.floors), before.layout[region.sites], self.halt, rng)
        with self._lock:
            self._in_work[region.sites] = False
            joined = None if part is None else with_region(self.problem, self.current, region, part)
            if joined is not None:
                self.current = joined
            unused = (self.strict.allowance - self.strict.use(self.current.layout))[1:]
            overdrawn, spare = unused < -LIMIT_SLACK, unused >= self._station
            self._markup *= REGIONS.price_step ** np.select([overdrawn, spare], [1.0, -1.0])
            return self._handed_out(best)

    def _handed_out(self, best: Solution) -> Solution:
        """The current solution if it keeps the true limits and beats `best`, else that."""
        assert self.current is not None
        if not (self.strict.fits(self.current.layout) and self.current.beats(best)):
            return best
        self._worth, self._fruitless = self.current.objective, 0
        return self.current

    def _per_round(self, solution: Solution) -> int:
        return max(int(np.count_nonzero(solution.layout >= 0)) // REGIONS.stations, 1)

    def _claim(self, solution: Solution, rng: np.random.Generator) -> Region | None:
        """The region round a station that has been visited least, unless another thread works on part of it."""
        stations = np.flatnonzero(solution.layout >= 0)
        station = int(stations[np.argmin(self._visits[stations] + rng.random(len(stations)))])
        self._visits[station] += 1
        region = region_round(self.problem, solution, station)
        if region is None or self._in_work[region.sites].any():
            return None
        self._in_work[region.sites] = True
        self._visits[region.sites] += 1
        return region


def _at_prices(problem: Problem, region: Region, limit_prices: Floats) -> Instance:
    """The region, with the price of the limits added to its weighted setup costs."""
    instance, price = region.instance, np.append(1, limit_prices)
    if not limit_prices.any() or instance.limits.budget is not None:  # the costs are then a limit too
        return instance
    station, module = (price @ use[:, region.sites] for use in (problem.station_use, problem.module_use))
    sites = instance.sites  # they keep their upkeep, which may be negative
    station, module = np.maximum(station - sites.station_upkeep, 0), np.maximum(module - sites.module_upkeep, 0)
    return replace(
        instance,
        sites=replace(sites, setup_cost=station, module_cost=module),
        weights=Weights(1.0, instance.weights.charging, instance.weights.delay),
    )


def _improved(problem: Problem, layout: Ints, halt: Flags, rng: np.random.Generator) -> Solution | None:
    """A dive, then a few moves from the better of its layout and the given one. None unless the layout changes."""
    relaxation = Relaxation(problem, halt)
    *_, root = converge(relaxation, CONVERGENCE.fair)
    present = assign_from_scratch(problem, layout, root.slot_prices, halt)
    end = dive(relaxation, root, rng, REGIONS.pace)
    walk, bandit = Walk(relaxation, root, best_of([present, *solutions_of(problem, end, halt)]), rng), Bandit()
    for _ in range(REGIONS.moves):
        name, move = bandit.choose()
        move(walk)
        bandit.learn(name, 0.0, 1.0)
    return None if walk.current is present or walk.current.shortfall else walk.current
