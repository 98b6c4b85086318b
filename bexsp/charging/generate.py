"""Synthetic charging problems by the published recipe.

The capacities and SOC ranges are the published ones. The curves are synthetic, since the published
ones exist only as plots, so costs here say nothing about the published costs.
"""

from __future__ import annotations

import math

import numpy as np

from bexsp.charging.curves import Battery, Piecewise
from bexsp.charging.methods import static_lp
from bexsp.charging.problem import ChargingProblem, Stay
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
_PEAK_KW_PER_KWH = 1.3
_MOST_DRAWS = 100  # of a snapshot, to find a feasible one

# The published recipe.
_ARRIVAL_SOC, _TARGET_SOC = 0.2, 0.9
_MEAN_HOURS, _HOURS_DEVIATION, _LEAST_HOURS = 6, 1.5, 1  # of a stay
_RUSH_HOURS, _RUSH_DEVIATION = (6, 14), 2
_LOWEST_PRICE, _HIGHEST_PRICE = 1.9, 3.5  # cents per kWh


def synthetic_batteries(concave: bool) -> list[Battery]:
    along, power = (np.array(shares) for shares in (_SMOOTH if concave else _STEPPED))
    batteries = []
    for kwh, low, high in _VEHICLES:
        soc, kw = np.interp(along, (0, 1), (low, high)), _PEAK_KW_PER_KWH * kwh * power
        batteries.append(Battery(kwh, Piecewise(tuple(soc.tolist()), tuple(kw.tolist()))))
    return batteries


def generate_snapshot(
    count: int, step_minutes: float, kw_each: float, seed: int = 0, *, concave: bool = True
) -> tuple[ChargingProblem, int]:
    """Batteries that are all plugged in now, and how many infeasible draws came before."""
    rng, step, batteries = np.random.default_rng(seed), step_minutes / 60, synthetic_batteries(concave)
    for redraws in range(_MOST_DRAWS):
        stays = []
        for hours, passed in zip(_durations(count, rng), rng.random(count), strict=True):
            due = max(math.ceil((1 - passed) * hours / step), 1)
            start = _ARRIVAL_SOC + (_TARGET_SOC - _ARRIVAL_SOC) * passed
            stays.append(Stay(batteries[rng.integers(len(batteries))], start, _TARGET_SOC, due))
        problem = _priced(stays, step, kw_each, rng)
        if static_lp(problem) is not None:
            return problem, redraws
    raise InputError(f"{kw_each:g} kW per battery gave no feasible problem in {_MOST_DRAWS} draws. Allow more.")


def generate_day(
    count: int, step_minutes: float, kw_each: float = 40, seed: int = 0, *, concave: bool = True
) -> ChargingProblem:
    """Arrivals round 06:00 and 14:00. Prices run on to the last departure."""
    rng, step, batteries = np.random.default_rng(seed), step_minutes / 60, synthetic_batteries(concave)
    stays = []
    for hours in _durations(count, rng):
        arrives = _arrival_hour(rng)
        arrival, due = math.ceil(arrives / step), math.ceil((arrives + hours) / step)
        stays.append(Stay(batteries[rng.integers(len(batteries))], _ARRIVAL_SOC, _TARGET_SOC, due, arrival))
    return _priced(stays, step, kw_each, rng)


def _arrival_hour(rng: np.random.Generator) -> float:
    while True:
        hour = float(rng.normal(rng.choice(_RUSH_HOURS), _RUSH_DEVIATION))
        if 0 <= hour < 24:
            return hour


def _durations(count: int, rng: np.random.Generator) -> list[float]:
    durations: list[float] = []
    while len(durations) < count:
        hours = rng.normal(_MEAN_HOURS, _HOURS_DEVIATION)
        if hours >= _LEAST_HOURS:
            durations.append(hours)
    return durations


def _priced(stays: list[Stay], step: float, kw_each: float, rng: np.random.Generator) -> ChargingProblem:
    prices = rng.uniform(_LOWEST_PRICE, _HIGHEST_PRICE, max(stay.due for stay in stays))
    return ChargingProblem(tuple(stays), prices, step, kw_each * len(stays))
