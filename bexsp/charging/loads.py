"""What a station draws in a day that repeats: by a schedule, or by charging on arrival."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Floats
from bexsp.charging.problem import ChargingProblem, Schedule
from bexsp.model import HOURS

_TICKS_AN_HOUR = 12  # of the simulation: every allowed step is a whole number of ticks
_SAMPLES = 200  # of a battery's energy against its time at full power
_MOST_DAYS = 8  # simulated in a row, if no day ends as it began
_READY = 1e-5  # SOC below the target at which a battery counts as ready


@dataclass(frozen=True, eq=False)
class Load:
    """A station's day. Its cost and its peak always go together."""

    kw: Floats  # from the grid, the mean of each step
    waiting: Floats  # batteries that are not ready at the end of each step
    cost: float
    late: float = 0.0  # batteries a day that are not ready when they are due
    bound: float | None = None  # a proven least cost of the problem that it was scheduled for

    @property
    def peak_kw(self) -> float:
        return float(self.kw.max())


def scheduled_load(schedule: Schedule, swaps: Floats) -> Load:
    """Each hour's `swaps` are spread evenly over it, and wait for its end before their stay begins."""
    problem, per_hour = schedule.problem, round(1 / schedule.problem.step)
    waiting = np.outer(swaps, np.arange(1, per_hour + 1) / per_hour).ravel()
    for number, stay in enumerate(problem.stays):
        np.add.at(waiting, problem.steps_of(stay), stay.weight * (schedule.soc(number)[1:] < stay.target - _READY))
    late = float((schedule.missing_soc > _READY) @ np.array([stay.weight for stay in problem.stays]))
    return Load(schedule.grid_kw, waiting, schedule.cost, late, schedule.bound)


def load_on_arrival(problem: ChargingProblem, swaps: Floats, slots: float) -> Load:
    """Each hour's `swaps` come evenly over it, and each battery rides its curve from the moment that it comes.

    Where the grid is short the longest waiting go first. A battery that is late still gets all its energy, so the
    cost compares with a schedule's.
    """
    steps = len(problem.prices)
    if not problem.stays:
        return Load(np.zeros(steps), np.zeros(steps), 0.0)
    arrivals = np.repeat(swaps / _TICKS_AN_HOUR, _TICKS_AN_HOUR)
    kwh, waiting = _settled_day(problem, arrivals)
    kw = kwh.reshape(steps, -1).sum(axis=1) / problem.efficiency / problem.step
    late = float(np.clip(waiting - slots, 0, arrivals).sum())
    return Load(kw, waiting.reshape(steps, -1)[:, -1], problem.cost_of(kw), late)


def _settled_day(problem: ChargingProblem, arrivals: Floats) -> tuple[Floats, Floats]:
    """For each tick of a day that ends as it began: the kWh into the batteries, and how many then still wait.

    The batteries of one tick are a group, which comes in the middle of it. All are like those of the first stay.
    """
    stay, tick, day = problem.stays[0], 1 / _TICKS_AN_HOUR, HOURS * _TICKS_AN_HOUR
    soc = np.linspace(stay.start, stay.target, _SAMPLES)
    hours, energy = stay.battery.hours(stay.start, soc), (soc - stay.start) * stay.battery.kwh
    ready, supply = energy[-1] - _READY * stay.battery.kwh, problem.grid_kw * problem.efficiency * tick
    size = np.tile(arrivals, _MOST_DAYS)
    held = np.zeros_like(size)  # kWh that each battery of a group has had
    kwh, waiting = np.zeros(day), np.zeros(day)
    oldest, owed = 0, 0.0
    for midnight in range(0, len(size), day):
        for now in range(midnight, midnight + day):
            present = slice(oldest, now + 1)
            reached = np.interp(held[present], energy, hours) + tick
            reached[-1] = tick / 2
            wanted = np.interp(reached, hours, energy) - held[present]
            asked = wanted * size[present]
            if asked.sum() > supply:
                given = np.clip(supply - (np.cumsum(asked) - asked), 0, asked)
                wanted *= np.divide(given, asked, out=np.ones_like(asked), where=asked > 0)
            held[present] += wanted
            kwh[now % day], waiting[now % day] = wanted @ size[present], (held[present] < ready) @ size[present]
            while oldest <= now and held[oldest] >= energy[-1]:
                oldest += 1
        owed_before, owed = owed, float((energy[-1] - held[: midnight + day]) @ size[: midnight + day])
        if np.isclose(owed, owed_before):
            break
    return kwh, waiting
