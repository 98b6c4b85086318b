"""What a plan's stations sell and draw on a day: the swaps that they serve, and their electricity."""

from __future__ import annotations

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from bexsp.analysis.day_figures import replayed
from bexsp.analysis.proof import counted
from bexsp.arrays import Floats
from bexsp.charging.plan import ChargingPlan
from bexsp.demand.calendar import Calendar
from bexsp.model import HOURS, Instance
from bexsp.scenario.case import Outcome
from bexsp.scenario.replay import replay_plan

_NOBODY = 1e-6  # batteries a day; what an LP leaves in place of none

_served: WeakKeyDictionary[Outcome, dict[float, float]] = WeakKeyDictionary()  # by the factor on the demand


@dataclass(frozen=True, eq=False)
class Trade:
    """Each array has an entry per site. `sources` say in sentences where the figures are from."""

    swaps: Floats  # batteries a day
    electricity: Floats  # the cost of charging one battery
    peak_charge: Floats  # a day
    sources: tuple[str, ...]


def trade_of(outcome: Outcome, charging: ChargingPlan | None) -> Trade:
    """From the calendar's days and the charging schedule where there are any, and else from the plan itself."""
    swaps, of_swaps = _swaps(outcome)
    electricity, peak_charge, of_electricity = _electricity(outcome, charging)
    return Trade(swaps, electricity, peak_charge, (of_swaps, of_electricity))


def swaps_at_demand(outcome: Outcome, factor: float) -> float:
    """By what the swaps served are multiplied when the demand is by `factor`. The slots keep it below that."""
    known = _served.setdefault(outcome, {})
    for each in {1.0, factor} - known.keys():
        calendar = outcome.case.calendar or _average_day(outcome.case.instance)
        replay = (each == 1 and replayed(outcome)) or replay_plan(outcome, calendar.scaled(each))
        known[each] = float(replay.weights @ replay.served)
    return known[factor] / known[1.0] if known[1.0] else 1.0


def _swaps(outcome: Outcome) -> tuple[Floats, str]:
    planned, calendar, replay = outcome.figures.swaps.sum(axis=1), outcome.case.calendar, replayed(outcome)
    if calendar is None or replay is None:
        return planned, "The swaps are those of the plan's average day, on every day of the year."
    shares = planned if planned.sum() > _NOBODY else outcome.figures.slots.astype(float)
    days = counted(len(calendar), "written day" if calendar.written else "real day")
    return (
        shares * float(replay.weights @ replay.served) / max(shares.sum(), _NOBODY),
        f"The swaps are those that the network serves on {days}, which stand for the whole year, if riders are sent "
        "in the best way. Stations share them as in the plan.",
    )


def _electricity(outcome: Outcome, charging: ChargingPlan | None) -> tuple[Floats, Floats, str]:
    swaps, price = outcome.figures.swaps, outcome.case.instance.sites.charging_price
    planned, cost, peak_charge = swaps.sum(axis=1), (swaps * price).sum(axis=1), np.zeros(len(price))
    source = "Electricity is at the scenario's day and night prices, since no charging schedule is used."
    if charging is not None:
        sites, peak_price = charging.stations["site"].to_numpy(), charging.settings.peak_price
        peak_charge[sites] = charging.settings.daily_peak_price * charging.stations["peak_kw"].to_numpy()
        cost[sites] = charging.stations["cost"].to_numpy() - peak_charge[sites]
        peaks = f"its peak price of {peak_price:,g} per kW and month" if peak_price else "no peak price"
        source = f"Electricity is from the charging schedule, with {peaks}."
    return np.divide(cost, planned, out=price.mean(axis=1), where=planned > _NOBODY), peak_charge, source


def _average_day(instance: Instance) -> Calendar:
    demand = instance.demand
    return Calendar(
        labels=("Average day",),
        dates=np.full(1, np.datetime64("NaT", "D")),
        weights=np.ones(1),
        swaps=np.bincount(demand.interval, demand.swaps, HOURS).astype(float)[None],
        recharge_hours=np.array([instance.charge_intervals]),
        temperature=np.full(1, np.nan),
        held_out=np.zeros(1, bool),
        stands_for=np.zeros(1, np.int64),
    )
