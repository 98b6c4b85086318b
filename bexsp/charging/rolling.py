"""Charging without knowledge of the future: by a rolling horizon, or simply on arrival."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bexsp.charging.methods import best_schedule
from bexsp.charging.problem import ChargingProblem, Schedule, replay
from bexsp.errors import InputError

_WHOLE = 1e-9  # a number of steps that is this near a whole one counts as whole
_FULL = 1e-12  # SOC below its target at which a battery stops charging
_DAYS = 4  # simulated in a row where the day repeats: two to settle, one to take, and one that competes with it


def rolling_horizon(problem: ChargingProblem, replan_minutes: float = 10, seconds: float = 10) -> Schedule:
    """Plan again and again for the batteries that are there. Targets are soft, since later ones may not fit."""
    every = replan_minutes / 60 / problem.step
    if every < 1 - _WHOLE or abs(every - round(every)) > _WHOLE:
        raise InputError(f"Replanning every {replan_minutes:g} minutes needs a whole number of steps. Change either.")
    stays, every = problem.stays, round(every)
    energy = [np.zeros(stay.due - stay.arrival) for stay in stays]
    for now in range(0, max((stay.due for stay in stays), default=0), every):
        present = [number for number, stay in enumerate(stays) if stay.arrival <= now < stay.due]
        rest = []
        for stay, taken in ((stays[number], energy[number]) for number in present):
            soc = min(stay.start + taken.sum() / stay.battery.kwh, stay.battery.curve.soc[-1])
            rest.append(replace(stay, start=soc, target=max(stay.target, soc), arrival=now))
        plan = best_schedule(replace(problem, stays=tuple(rest)), "soft cost", seconds)
        for number, taken in zip(present, replay(plan).energy if plan else (), strict=False):
            at = now - stays[number].arrival
            energy[number][at : at + every] = taken[:every]
    return Schedule(problem, tuple(energy))


def charge_on_arrival(problem: ChargingProblem) -> Schedule:
    """Each battery charges as fast as it can; where the grid is short, the longest waiting go first.

    In a day that repeats, stays from the days before share the grid, so the third of four days is taken.
    """
    stays, day = problem.stays, len(problem.prices)
    copies = _DAYS if any(stay.due > day for stay in stays) and np.isfinite(problem.grid_kw) else 1
    left = np.full(
        day * copies + max((stay.due for stay in stays), default=0), problem.grid_kw * problem.step * problem.efficiency
    )
    energy = {}
    for copy in range(copies):
        for number in sorted(range(len(stays)), key=lambda number: (stays[number].arrival, stays[number].due)):
            stay, most = stays[number], problem.most_energy(stays[number])
            taken, soc, first = np.zeros(stay.due - stay.arrival), stay.start, copy * day + stay.arrival
            for i in range(len(taken)):
                if soc >= stay.target - _FULL:
                    break
                taken[i] = max(
                    min(float(most(soc)), (stay.target - soc) * stay.battery.kwh, left[first + i] / stay.weight), 0
                )
                left[first + i] -= taken[i] * stay.weight
                soc += taken[i] / stay.battery.kwh
            energy[copy, number] = taken
    return Schedule(problem, tuple(energy[copies // 2, number] for number in range(len(stays))))
