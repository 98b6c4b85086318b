"""From a plan's swaps to the batteries' stays in the slots, and from their schedules to each station's figures."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
import pandas as pd

from bexsp.analysis.tables import station_label, station_table
from bexsp.arrays import Floats
from bexsp.charging.curves import Battery, Piecewise
from bexsp.charging.methods import best_schedule
from bexsp.charging.problem import ChargingProblem, Schedule, Stay
from bexsp.charging.rolling import charge_on_arrival
from bexsp.charging.settings import ChargingSettings, charges_within
from bexsp.errors import InputError
from bexsp.model import HOURS
from bexsp.scenario.build import hourly_tariff
from bexsp.scenario.case import Outcome

_MILP_SECONDS = 1.0  # per schedule, on curves that are not concave
_MOST_PIECES = 8  # of a curve that is not concave: more are truer, and slow the MILP
_HASTE = 1e-5  # of the highest price, per hour of waiting: early charging keeps more batteries ready
_POWER_STEP = 1.02  # between the chargers that are tried for one that is fast enough
_LEAST_RANGE = 1.2  # the chart of connections runs to at least this multiple of the smallest
_WORTH_A_NOTE = 0.01  # batteries a day
_NO_BATTERIES = 1e-6  # a window with fewer is left out
_RESERVE_TOLERANCE = 1e-3  # batteries
_UNDERCHARGED = 1e-5  # SOC below the target
_READY = 1e-6  # SOC below the target at which a battery counts as ready
_GRID_TOLERANCE = 1e-7  # share by which a station may exceed the grid limit
_HEADROOM = 1e-6  # share added to a power that only just works, against the LP's rounding


@dataclass(frozen=True, eq=False)
class ChargingPlan:
    """`stations` has a row per station, by `site`. `steps` has a row per station and step of the day."""

    settings: ChargingSettings
    stations: pd.DataFrame
    steps: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def totals(self) -> dict[str, float]:
        """For the whole network. Its peak is the largest sum over the stations at one time."""
        power = self.steps.groupby("minute")[["kw", "kw_on_arrival"]].sum().max()
        sums = self.stations[["energy_kwh", "cost", "cost_on_arrival"]].sum()
        peaks = {"peak_kw": power["kw"], "peak_kw_on_arrival": power["kw_on_arrival"]}
        return {name: float(value) for name, value in (dict(sums) | peaks).items()}


def swap_windows(
    swaps: Floats, slots: float, reserve: float, recharge: int
) -> tuple[dict[tuple[int, int], float], float]:
    """Batteries by the hours between which they may charge, and how many needed more time than they have.

    Batteries go first in, first out: the one handed in at position p of the day's swaps leaves again at
    position p + slots. A reserve makes it due earlier, but never sooner than the recharge time allows.
    """
    handed_in = np.append(0, np.cumsum(swaps))
    total = handed_in[-1]
    ends = np.concatenate([handed_in[1:] + total * day for day in range(3)])
    in_turn = max(slots - reserve, 0)
    cuts = np.unique(np.clip(np.concatenate([handed_in, ends - in_turn, ends - slots]), 0, total))
    windows: dict[tuple[int, int], float] = {}
    too_short = 0.0
    for middle, weight in zip((cuts[1:] + cuts[:-1]) / 2, np.diff(cuts).tolist(), strict=True):
        if weight > _NO_BATTERIES:
            first = int(np.searchsorted(ends, middle)) + 1
            if np.searchsorted(ends, middle + slots) < first + recharge:
                too_short += weight
            due = int(np.clip(np.searchsorted(ends, middle + in_turn), first + max(recharge, 1), first + HOURS))
            windows[first, due] = windows.get((first, due), 0.0) + weight
    return windows, too_short


def plan_charging(
    outcome: Outcome, settings: ChargingSettings, advance: Callable[[float], object] = lambda _: None
) -> ChargingPlan:
    stations = station_table(outcome)
    if stations.empty:
        raise InputError("This plan has no station. Choose another run.")
    battery = _usable_battery(outcome, settings)
    problems = {site: station_problem(outcome, site, settings, battery) for site in stations.index}
    smallest = {}
    for done, (site, problem) in enumerate(problems.items()):
        advance(done / len(problems) / 2)
        smallest[site] = _smallest_connection(problem)
    _check_grid(settings, stations, smallest)

    best, plain = {}, {}
    for done, (site, problem) in enumerate(problems.items()):
        advance((1 + done / len(problems)) / 2)
        best[site], plain[site] = cheapest(problem), charge_on_arrival(problem)
    table = pd.DataFrame(
        {
            "site": site,
            "energy_kwh": best[site].grid_kw.sum() * problem.step,
            "cost": best[site].cost,
            "cost_on_arrival": plain[site].cost,
            "peak_kw": best[site].grid_kw.max(),
            "peak_kw_on_arrival": plain[site].grid_kw.max(),
            "smallest_connection_kw": smallest[site],
        }
        for site, problem in problems.items()
    )
    steps = pd.concat([_steps(outcome, site, best[site], plain[site]) for site in problems], ignore_index=True)
    notes = (*_input_notes(outcome, settings, battery, steps), *_schedule_notes(battery, best, plain))
    return ChargingPlan(settings, table, steps, notes)


def _steps(outcome: Outcome, site: int, best: Schedule, plain: Schedule) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "site": site,
            "minute": np.arange(0, 60 * HOURS, round(60 * best.problem.step)),
            "price": best.problem.prices,
            "kw": best.grid_kw,
            "kw_on_arrival": plain.grid_kw,
            "batteries_ready": _ready(best, outcome.figures.swaps[site], outcome.figures.slots[site]),
        }
    )


def _input_notes(outcome: Outcome, settings: ChargingSettings, battery: Battery, steps: pd.DataFrame) -> Iterator[str]:
    yield f"Assumed: average days, and batteries of {battery.kwh:.3g} kWh at up to {max(battery.curve.value):.3g} kW."
    figures, hours = outcome.figures, max(outcome.case.scenario.equipment.recharge_hours, 1)
    early = sum(swap_windows(figures.swaps[s], figures.slots[s], 0, hours)[1] for s in steps["site"].unique())
    if early > _WORTH_A_NOTE:
        yield f"{early:.1f} batteries a day are due before they can be charged, as where a plan's day does not wrap."
    below = steps.loc[steps["batteries_ready"] < settings.keep_ready - _RESERVE_TOLERANCE, "site"].nunique()
    if below and settings.keep_ready:
        yield f"At {below} stations the reserve is used at the peak, since their slots leave no room for it then."
    if (steps.groupby("site")["price"].nunique() == 1).all():
        yield "The tariff is flat, so postponing saves nothing on energy."


def _schedule_notes(battery: Battery, best: dict[int, Schedule], plain: dict[int, Schedule]) -> Iterator[str]:
    def short(schedules: dict[int, Schedule]) -> float:
        return sum(
            float((s.missing_soc > _UNDERCHARGED) @ [stay.weight for stay in s.problem.stays])
            for s in schedules.values()
        )

    if short(plain) > _WORTH_A_NOTE:
        yield f"Under this grid limit, charging on arrival leaves {short(plain):.1f} batteries a day undercharged."
    if short(best) > _WORTH_A_NOTE:
        yield f"The search ran out of time, and {short(best):.1f} batteries a day are undercharged. Allow more power."
    if not battery.curve.concave:
        gap = sum(np.inf if s.bound is None else max(s.cost - s.bound, 0) for s in best.values())
        proof = f"is proven within {gap:.2f} a day of" if gap < np.inf else "may be above"
        yield f"The curve is not concave. The cost {proof} the least possible."


def cost_by_connection(outcome: Outcome, plan: ChargingPlan, site: int, points: int = 7) -> tuple[Floats, Floats]:
    """One station's least daily cost, from its smallest workable connection to one that no longer binds."""
    problem = station_problem(outcome, site, plan.settings, _usable_battery(outcome, plan.settings))
    least = float(plan.stations.set_index("site")["smallest_connection_kw"][site])
    free = float(cheapest(replace(problem, grid_kw=np.inf)).grid_kw.max())
    sizes = np.linspace(least * (1 + _HEADROOM), max(free, _LEAST_RANGE * least), points)
    return sizes, np.array([cheapest(replace(problem, grid_kw=size)).cost for size in sizes])


def station_problem(outcome: Outcome, site: int, settings: ChargingSettings, battery: Battery) -> ChargingProblem:
    equipment, per_hour, figures = (outcome.case.scenario.equipment, 60 // settings.step_minutes, outcome.figures)
    windows, _ = swap_windows(figures.swaps[site], figures.slots[site], settings.keep_ready, equipment.recharge_hours)
    start, target = settings.return_percent / 100, settings.ready_percent / 100
    stays = tuple(
        Stay(battery, start, target, due * per_hour, first * per_hour, weight)
        for (first, due), weight in windows.items()
    )
    if settings.prices is None:
        own = outcome.case.sites.loc[[site]]
        prices = np.repeat(
            hourly_tariff(own["day_price"].to_numpy(), own["night_price"].to_numpy(), equipment)[0], per_hour
        )
    else:
        prices = np.repeat(settings.prices, 15).reshape(-1, settings.step_minutes).mean(axis=1)
    grid, efficiency = settings.grid_kw or np.inf, settings.efficiency_percent / 100
    haste = _HASTE * float(np.abs(prices).max()) / per_hour
    return ChargingProblem(stays, prices, 1 / per_hour, grid, efficiency, overshoot=False, haste=haste)


def cheapest(problem: ChargingProblem) -> Schedule:
    schedule = best_schedule(problem, "cost", _MILP_SECONDS) or best_schedule(problem, "soft cost", _MILP_SECONDS)
    assert schedule is not None  # with soft targets, charging nothing is a solution
    return schedule


def _smallest_connection(problem: ChargingProblem) -> float:
    """On a curve that is not concave this is a size that is known to work, which may not be the very least."""
    schedule = best_schedule(problem, "connection", _MILP_SECONDS)
    if schedule is None or (schedule.missing_soc > _UNDERCHARGED).any():
        schedule = charge_on_arrival(replace(problem, grid_kw=np.inf))
    return float(schedule.grid_kw.max())


def _usable_battery(outcome: Outcome, settings: ChargingSettings) -> Battery:
    equipment = outcome.case.scenario.equipment
    battery, hours = settings.battery(equipment), max(equipment.recharge_hours, 1)
    if not battery.curve.concave and len(battery.curve.soc) > _MOST_PIECES + 1:
        battery = battery.simplified(_MOST_PIECES)

    def fast_enough(factor: float, within: int) -> bool:
        faster = Battery(battery.kwh, Piecewise(battery.curve.soc, tuple(factor * kw for kw in battery.curve.value)))
        return charges_within(
            faster, settings.return_percent / 100, settings.ready_percent / 100, within, settings.step_minutes
        )

    if fast_enough(1, hours):
        return battery
    least = float(battery.hours(settings.return_percent / 100, settings.ready_percent / 100))
    peak = max(battery.curve.value)
    power = next(
        kw
        for kw in (_round_up(peak * least / hours * _POWER_STEP**n) for n in count())
        if fast_enough(kw / peak, hours)
    )
    longer = next(
        (f"plan again with a recharge time of {h} h, or " for h in range(math.ceil(least), HOURS) if fast_enough(1, h)),
        "",
    )
    raise InputError(
        f"This charger needs {least:.1f} h or more per battery, but the plan allows {hours} h. "
        f"To make it work, {longer}use a charger of {power:g} kW at its peak."
    )


def _check_grid(settings: ChargingSettings, stations: pd.DataFrame, smallest: dict[int, float]) -> None:
    short = [site for site, kw in smallest.items() if kw > (settings.grid_kw or np.inf) * (1 + _GRID_TOLERANCE)]
    if short:
        worst = max(short, key=smallest.__getitem__)
        raise InputError(
            f"A grid limit of {settings.grid_kw:g} kW is too small for {len(short)} of {len(smallest)} stations. "
            f"{station_label(stations['site_id'][worst], stations['name'][worst])} needs the most. "
            f"A limit of {_round_up(smallest[worst]):g} kW works for all."
        )


def _round_up(value: float) -> float:
    return math.ceil(100 * value * (1 + _HEADROOM)) / 100


def _ready(schedule: Schedule, swaps: Floats, slots: int) -> Floats:
    """Charged batteries at the end of each step, with each hour's swaps spread evenly over it."""
    problem, per_hour = schedule.problem, round(1 / schedule.problem.step)
    waiting = np.cumsum(np.repeat(swaps[:, None] / per_hour, per_hour, axis=1), axis=1).ravel()
    for number, stay in enumerate(problem.stays):
        np.add.at(waiting, problem.steps_of(stay), stay.weight * (schedule.soc(number)[1:] < stay.target - _READY))
    return slots - waiting
