"""One charging problem, solved by any of the published methods and replayed on its true curves."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from bexsp.charging import methods
from bexsp.charging.curves import EnergyRule
from bexsp.charging.problem import ChargingProblem, Schedule, replay
from bexsp.charging.rolling import charge_on_arrival, rolling_horizon
from bexsp.errors import InfeasibleError
from bexsp.settings import Settings

Method = Literal["auto", "static-lp", "cutting-planes", "row-generation", "static-milp", "rolling"]
_DECIMALS = 6  # of the missing kWh: what lies beyond is the LP's rounding
_IDLE = 1e-9  # kWh: a step with less is a pause


class ScheduleOptions(Settings):
    method: Method = Field(default="auto", title="The method")
    rule: EnergyRule = Field(default="steady", title="The energy rule")
    replan_minutes: float = Field(default=10, gt=0, title="The time between plans")
    milp_seconds: float = Field(default=60, gt=0, title="The time for a MILP")
    grid_kw: float | None = Field(default=None, gt=0, title="The grid limit")  # in place of the problem's


def solve_problem(problem: ChargingProblem, options: ScheduleOptions) -> Schedule:
    """What the batteries really take. An LP on a curve that is not concave plans more, and so misses targets."""
    problem = replace(problem, rule=options.rule, grid_kw=options.grid_kw or problem.grid_kw)
    planned = _plan(problem, options)
    if planned is None:
        raise InfeasibleError(f"The problem is infeasible. {_cause_and_cure(problem, options)}")
    return replay(planned)


def schedule_totals(schedule: Schedule) -> dict[str, float | None]:
    """Its figures, beside those of charging on arrival under the same grid limit."""
    plain = charge_on_arrival(schedule.problem)
    return {
        "energy_kwh": float(schedule.grid_kw.sum() * schedule.problem.step),
        "cost": schedule.cost,
        "lower_bound": schedule.bound if schedule.bound is not None and math.isfinite(schedule.bound) else None,
        "cost_on_arrival": plain.cost,
        "peak_kw": float(schedule.grid_kw.max()),
        "peak_kw_on_arrival": float(plain.grid_kw.max()),
        "missing_kwh": _missing_kwh(schedule),
        "missing_kwh_on_arrival": _missing_kwh(plain),
    }


def schedule_table(schedule: Schedule) -> pd.DataFrame:
    """A row for each battery and step in which it charges, with the power to ask of its charger."""
    problem, rows = schedule.problem, []
    for number, (stay, energy) in enumerate(zip(problem.stays, schedule.energy, strict=True)):
        soc = schedule.soc(number)
        for i in np.flatnonzero(energy > _IDLE).tolist():
            set_point = stay.battery.set_point(soc[i], energy[i], problem.step, problem.rule)
            rows.append((number, stay.arrival + i, soc[i], energy[i], set_point))
    return pd.DataFrame(rows, columns=["battery", "step", "soc", "kwh", "set_point_kw"])


def _plan(problem: ChargingProblem, options: ScheduleOptions) -> Schedule | None:
    match options.method:
        case "auto":
            return _flattest(methods.best_schedule(problem, seconds=options.milp_seconds))
        case "static-lp":
            return methods.static_lp(problem)
        case "cutting-planes":
            return methods.cutting_planes(problem)
        case "row-generation":
            return methods.row_generation(problem, seconds=options.milp_seconds)
        case "static-milp":
            return methods.static_milp(problem, seconds=options.milp_seconds)
        case "rolling":
            return rolling_horizon(problem, options.replan_minutes, options.milp_seconds)


def _flattest(cheapest: Schedule | None) -> Schedule | None:
    """An equally cheap schedule with the lowest peak. A MILP's schedule stays, since a second search may end worse."""
    if cheapest is None or not all(stay.battery.curve.concave for stay in cheapest.problem.stays):
        return cheapest
    flat = methods.best_schedule(cheapest.problem.breaking_ties())
    return replace(cheapest, energy=flat.energy) if flat else cheapest


def _cause_and_cure(problem: ChargingProblem, options: ScheduleOptions) -> str:
    unlimited = charge_on_arrival(replace(problem, grid_kw=math.inf))
    if _missing_kwh(unlimited):
        late = int(np.argmax(unlimited.missing_soc))
        return f"Battery {late} misses its target even at full power. Lower the target, or make it due later."
    least = methods.best_schedule(problem, "connection", options.milp_seconds)
    if least is None or _missing_kwh(least):
        least = unlimited
    works = math.floor(least.grid_kw.max()) + 1
    return f"A grid limit of {problem.grid_kw:g} kW is too small. One of {works} kW works."


def _missing_kwh(schedule: Schedule) -> float:
    sizes = [stay.weight * stay.battery.kwh for stay in schedule.problem.stays]
    return round(float(schedule.missing_soc @ sizes), _DECIMALS)
