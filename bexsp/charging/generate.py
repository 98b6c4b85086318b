"""Synthetic charging problems by the published recipe.

The capacities and SOC ranges are the published ones. The curves are synthetic, since the published
ones exist only as plots, so costs here say nothing about the published costs.
"""

from __future__ import annotations

import math

import numpy as np

from bexsp.charging.curves import Battery, Piecewise
from bexsp.charging.methods import static_lp
from bexsp.charging.problem import ChargingProblem, Job
from bexsp.errors import InputError

# kWh, lowest and highest SOC
_VEHICLES = (
    (21.5, 0.011, 0.999),
    (32.6, 0.121, 0.938),
    (42.2, 0.151, 0.960),
    (67.5, 0.101, 0.949),
    (82.0, 0.111, 0.990),
    (85.0, 0.021, 0.978),
    (90.0, 0.080, 1.000),
    (95.0, 0.031, 0.998),
)
# Shares of the SOC range and of the peak power: a rise, a plateau and a taper, which may go in steps.
_SMOOTH = ((0, 0.15, 0.5, 0.7, 0.85, 1), (0.85, 1, 1, 0.8, 0.52, 0.15))
_STEPPED = ((0, 0.45, 0.5, 0.75, 0.8, 1), (0.9, 1, 0.65, 0.62, 0.33, 0.15))


def synthetic_batteries(concave: bool) -> list[Battery]:
    along, power = (np.array(shares) for shares in (_SMOOTH if concave else _STEPPED))
    return [
        Battery(
            kwh, Piecewise(tuple(np.interp(along, (0, 1), (low, high)).tolist()), tuple((1.3 * kwh * power).tolist()))
        )
        for kwh, low, high in _VEHICLES
    ]


def generate_snapshot(
    count: int, step_minutes: float, kw_each: float, seed: int = 0, *, concave: bool = True
) -> tuple[ChargingProblem, int]:
    """Batteries that are all plugged in now, and how many infeasible draws came before."""
    rng, step, batteries = np.random.default_rng(seed), step_minutes / 60, synthetic_batteries(concave)
    for redraws in range(100):
        jobs = []
        for stay, passed in zip(_stays(count, rng), rng.random(count), strict=True):
            due = max(math.ceil((1 - passed) * stay / step), 1)
            jobs.append(Job(batteries[rng.integers(len(batteries))], 0.2 + 0.7 * passed, 0.9, due))
        problem = _priced(jobs, step, kw_each, rng)
        if static_lp(problem) is not None:
            return problem, redraws
    raise InputError(f"{kw_each:g} kW per battery gave no feasible problem in 100 draws. Allow more.")


def generate_day(
    count: int, step_minutes: float, kw_each: float = 40, seed: int = 0, *, concave: bool = True
) -> ChargingProblem:
    """Arrivals round 06:00 and 14:00. Prices run on to the last departure."""
    rng, step, batteries = np.random.default_rng(seed), step_minutes / 60, synthetic_batteries(concave)
    jobs = []
    for stay in _stays(count, rng):
        while not 0 <= (hour := rng.normal(rng.choice([6, 14]), 2)) < 24:
            pass
        jobs.append(
            Job(
                batteries[rng.integers(len(batteries))],
                0.2,
                0.9,
                math.ceil((hour + stay) / step),
                math.ceil(hour / step),
            )
        )
    return _priced(jobs, step, kw_each, rng)


def _stays(count: int, rng: np.random.Generator) -> list[float]:
    stays: list[float] = []
    while len(stays) < count:
        stays += [stay for stay in [rng.normal(6, 1.5)] if stay >= 1]
    return stays


def _priced(jobs: list[Job], step: float, kw_each: float, rng: np.random.Generator) -> ChargingProblem:
    return ChargingProblem(tuple(jobs), rng.uniform(1.9, 3.5, max(job.due for job in jobs)), step, kw_each * len(jobs))
