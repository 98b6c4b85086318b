"""From a plan's swaps to a station's charging problem: the battery, and its stays in the slots."""

from __future__ import annotations

import math
from itertools import count

import numpy as np

from bexsp.arrays import Floats
from bexsp.charging.curves import Battery, Piecewise
from bexsp.charging.problem import ChargingProblem, Stay
from bexsp.charging.settings import ChargingSettings, charges_within
from bexsp.errors import InputError
from bexsp.model import HOURS
from bexsp.scenario.build import hourly_tariff
from bexsp.scenario.case import Outcome

_MOST_PIECES = 8  # of a curve that is not concave: more are truer, and slow the MILP
_POWER_STEP = 1.02  # between the chargers that are tried for one that is fast enough
_NO_BATTERIES = 1e-6  # a window with fewer is left out
_ROUNDING = 1e-9  # by which the LP's answer may exceed a round power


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


def station_problem(outcome: Outcome, site: int, settings: ChargingSettings, battery: Battery) -> ChargingProblem:
    """One station's day, which repeats."""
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
    return ChargingProblem(
        stays, prices, 1 / per_hour, grid, efficiency, overshoot=False, peak_price=settings.daily_peak_price
    )


def usable_battery(outcome: Outcome, settings: ChargingSettings) -> Battery:
    """The battery to schedule. Raises InputError if it cannot be charged in the plan's recharge time."""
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
        for kw in (rounded_up(peak * least / hours * _POWER_STEP**n) for n in count())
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


def rounded_up(kw: float) -> float:
    """To two decimals, so that a power that only just works still does when it is typed in."""
    return math.ceil(100 * (kw - _ROUNDING)) / 100
