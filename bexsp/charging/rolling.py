"""Charging without knowledge of the future: by a rolling horizon, or simply on arrival."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bexsp.charging.methods import best_schedule
from bexsp.charging.problem import ChargingProblem, Schedule, replay
from bexsp.errors import InputError

_WHOLE = 1e-9  # a number of steps that is this near a whole one counts as whole
_FULL = 1e-12  # SOC below its target at which a battery stops charging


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

    For stays that end within the prices. A station's repeating day is in `loads.load_on_arrival`.
    """
    stays = problem.stays
    left = np.full(len(problem.prices), problem.grid_kw * problem.step * problem.efficiency)
    energy = [np.zeros(stay.due - stay.arrival) for stay in stays]
    for number in sorted(range(len(stays)), key=lambda number: (stays[number].arrival, stays[number].due)):
        stay, taken = stays[number], energy[number]
        most, soc = problem.most_energy(stay), stay.start
        for i, step in enumerate(problem.steps_of(stay)):
            if soc >= stay.target - _FULL:
                break
            taken[i] = max(min(float(most(soc)), (stay.target - soc) * stay.battery.kwh, left[step] / stay.weight), 0)
            left[step] -= taken[i] * stay.weight
            soc += taken[i] / stay.battery.kwh
    return Schedule(problem, tuple(energy))
