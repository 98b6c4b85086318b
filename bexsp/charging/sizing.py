"""The ways to run one station: on arrival, at the least cost, and on the least connection."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bexsp.arrays import Floats
from bexsp.charging.loads import Load, load_on_arrival, scheduled_load
from bexsp.charging.methods import best_schedule
from bexsp.charging.problem import ChargingProblem

_MILP_SECONDS = 1.0  # per schedule, on curves that are not concave
_PEAK_FIRST = 1e4  # times the highest price, per kW: no saving on energy outweighs it
_GRID_TOLERANCE = 1e-7  # share by which a station may exceed the grid limit


@dataclass(frozen=True, eq=False)
class Station:
    """A schedule leaves a battery alone in the hour in which it comes and in that in which it leaves.

    Charging on arrival uses those hours, so it can be the better of the two, and is then taken.
    """

    problem: ChargingProblem
    swaps: Floats  # in each hour
    slots: float

    @cached_property
    def unthrottled(self) -> Load:
        """Charging on arrival without a grid limit, which readies every battery as early as can be."""
        return replace(load_on_arrival(replace(self.problem, grid_kw=np.inf), self.swaps, self.slots), late=0.0)

    @cached_property
    def on_arrival(self) -> Load:
        """Under the station's grid limit."""
        if fits(self.unthrottled, self.problem.grid_kw):
            return self.unthrottled
        return load_on_arrival(self.problem, self.swaps, self.slots)

    @cached_property
    def least_connection(self) -> Load:
        """The cheapest day with the lowest peak. On a curve that is not concave a lower peak may exist."""
        problem = replace(self.problem, grid_kw=np.inf, peak_price=_PEAK_FIRST * self.problem.price_level)
        found = [self.unthrottled]
        if schedule := best_schedule(problem, "cost", _MILP_SECONDS):
            found.append(scheduled_load(replace(schedule, problem=self.problem, bound=None), self.swaps))
        return min(found, key=lambda load: (load.late, load.peak_kw))

    def cheapest(self, grid_kw: float) -> Load:
        """The flattest of the cheapest days within this limit, which the least connection must fit."""
        problem = replace(self.problem, grid_kw=grid_kw).breaking_ties()
        schedule = best_schedule(problem, "cost", _MILP_SECONDS)
        found = [scheduled_load(schedule, self.swaps)] if schedule else []
        found += [load for load in (self.unthrottled, self.least_connection) if fits(load, grid_kw)]
        best = min(found, key=lambda load: (load.late, load.cost + problem.flatness * load.peak_kw))
        return replace(best, bound=schedule.bound if schedule else None)


def fits(load: Load, grid_kw: float) -> bool:
    """Whether a connection of this size carries the load."""
    return load.peak_kw <= grid_kw * (1 + _GRID_TOLERANCE)
