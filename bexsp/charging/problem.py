"""A station's charging problem, a schedule for it, and the replay of a schedule on the true curves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.charging.curves import Battery, EnergyRule, Piecewise, energy_function

# Both are shares of the highest price. Flatness is too small to outweigh a real saving, and haste to outweigh flatness.
_FLATNESS = 1e-4  # per kW of peak
_HASTE = 1e-7  # per kWh and hour of waiting


@dataclass(frozen=True)
class Stay:
    """`weight` batteries that may charge from the start of step `arrival` to the start of step `due`."""

    battery: Battery
    start: float
    target: float
    due: int
    arrival: int = 0
    weight: float = 1.0

    def __post_init__(self) -> None:
        self.battery.check_range(self.start, self.target)


@dataclass(frozen=True, eq=False)
class ChargingProblem:
    """Steps beyond the last price wrap round, prices and grid alike, as in a day that repeats."""

    stays: tuple[Stay, ...]
    prices: Floats  # per kWh from the grid, for each step
    step: float  # hours
    grid_kw: float = np.inf
    efficiency: float = 1.0
    rule: EnergyRule = "steady"
    overshoot: bool = True  # whether a battery may be charged beyond its target
    haste: float = 0.0  # a tiny price per kWh and step of waiting, so that ties go to the earlier step
    peak_price: float = 0.0  # per kW of the highest step, for the time that `prices` covers
    flatness: float = 0.0  # a tiny price per kW of peak, so that ties go to the flatter schedule

    @property
    def price_level(self) -> float:
        """The size of the prices, for weights that must not depend on the currency."""
        return float(np.abs(self.prices).max()) or 1.0

    def breaking_ties(self) -> ChargingProblem:
        """Among equally cheap schedules this one prefers the lowest peak, and then the earliest charging."""
        return replace(self, flatness=_FLATNESS * self.price_level, haste=_HASTE * self.price_level * self.step)

    def cost_of(self, grid_kw: Floats) -> float:
        """Of drawing this power in each step: its energy and its peak."""
        return float(grid_kw @ self.prices * self.step + self.peak_price * grid_kw.max())

    def most_energy(self, stay: Stay) -> Piecewise:
        return energy_function(stay.battery, self.step, self.rule)

    def steps_of(self, stay: Stay) -> Ints:
        return np.arange(stay.arrival, stay.due) % len(self.prices)


@dataclass(frozen=True, eq=False)
class Schedule:
    """`energy[j][i]` goes into each battery of stay j in its i-th step. `bound` is a proven least cost."""

    problem: ChargingProblem
    energy: tuple[Floats, ...]
    bound: float | None = None

    @property
    def grid_kw(self) -> Floats:
        problem, drawn = self.problem, np.zeros(len(self.problem.prices))
        for stay, energy in zip(problem.stays, self.energy, strict=True):
            np.add.at(drawn, problem.steps_of(stay), stay.weight * energy)
        return drawn / problem.efficiency / problem.step

    @property
    def cost(self) -> float:
        return self.problem.cost_of(self.grid_kw)

    @property
    def missing_soc(self) -> Floats:
        """Per stay, its target less the SOC that it reaches; 0 if it gets there."""
        stays = zip(self.problem.stays, self.energy, strict=True)
        return np.array([max(stay.target - stay.start - energy.sum() / stay.battery.kwh, 0) for stay, energy in stays])

    def soc(self, number: int) -> Floats:
        """Of one stay, at the start of each of its steps and at its end."""
        stay = self.problem.stays[number]
        return stay.start + np.append(0, np.cumsum(self.energy[number])) / stay.battery.kwh


def replay(schedule: Schedule, truth: Callable[[Stay], Piecewise] | None = None) -> Schedule:
    """What the batteries really take: the planned energy, or less where their curve does not allow it."""
    delivered = []
    for stay, planned in zip(schedule.problem.stays, schedule.energy, strict=True):
        most, soc, taken = (truth or schedule.problem.most_energy)(stay), stay.start, planned.copy()
        for i in np.flatnonzero(planned):
            taken[i] = min(planned[i], float(most(soc)))
            soc += taken[i] / stay.battery.kwh
        delivered.append(taken)
    return Schedule(schedule.problem, tuple(delivered), schedule.bound)
