"""Charging without knowledge of the future: by a rolling horizon, or simply on arrival."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bexsp.charging.methods import best_schedule
from bexsp.charging.problem import ChargingProblem, Schedule, replay
from bexsp.errors import InputError


def rolling_horizon(problem: ChargingProblem, replan_minutes: float = 10, seconds: float = 10) -> Schedule:
    """Plan again and again for the batteries that are there. Targets are soft, since later ones may not fit."""
    every = replan_minutes / 60 / problem.step
    if every < 1 - 1e-9 or abs(every - round(every)) > 1e-9:
        raise InputError(f"Replanning every {replan_minutes:g} minutes needs a whole number of steps. Change either.")
    jobs, every = problem.jobs, round(every)
    energy = [np.zeros(job.due - job.arrival) for job in jobs]
    for now in range(0, max((job.due for job in jobs), default=0), every):
        present = [number for number, job in enumerate(jobs) if job.arrival <= now < job.due]
        rest = []
        for job, taken in ((jobs[number], energy[number]) for number in present):
            soc = min(job.start + taken.sum() / job.battery.kwh, job.battery.curve.soc[-1])
            rest.append(replace(job, start=soc, target=max(job.target, soc), arrival=now))
        plan = best_schedule(replace(problem, jobs=tuple(rest)), "soft cost", seconds)
        for number, taken in zip(present, replay(plan).energy if plan else (), strict=False):
            at = now - jobs[number].arrival
            energy[number][at : at + every] = taken[:every]
    return Schedule(problem, tuple(energy))


def charge_on_arrival(problem: ChargingProblem) -> Schedule:
    """Each battery charges as fast as it can; where the grid is short, the longest waiting go first.

    In a day that repeats, jobs from the days before share the grid, so the third of four days is taken.
    """
    jobs, day = problem.jobs, len(problem.prices)
    copies = 4 if any(job.due > day for job in jobs) and np.isfinite(problem.grid_kw) else 1
    left = np.full(
        day * copies + max((job.due for job in jobs), default=0), problem.grid_kw * problem.step * problem.efficiency
    )
    energy = {}
    for copy in range(copies):
        for number in sorted(range(len(jobs)), key=lambda number: (jobs[number].arrival, jobs[number].due)):
            job, most = jobs[number], problem.most_energy(jobs[number])
            taken, soc, first = np.zeros(job.due - job.arrival), job.start, copy * day + job.arrival
            for i in range(len(taken)):
                if soc >= job.target - 1e-12:
                    break
                taken[i] = max(
                    min(float(most(soc)), (job.target - soc) * job.battery.kwh, left[first + i] / job.weight), 0
                )
                left[first + i] -= taken[i] * job.weight
                soc += taken[i] / job.battery.kwh
            energy[copy, number] = taken
    return Schedule(problem, tuple(energy[copies // 2, number] for number in range(len(jobs))))
