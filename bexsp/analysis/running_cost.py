"""What charging and detours cost a given network on the days of a calendar."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.demand.calendar import Calendar
from bexsp.engine.halting import new_halt
from bexsp.model import Demand, Instance, Limits, checked_plan, evaluate
from bexsp.scenario.replay import Replay
from bexsp.scenario.replay_network import hourly_rows
from bexsp.siting.assignment.assigning import assign_conclusively
from bexsp.siting.problem import Problem

MOST_DAYS_ASSIGNED = 12  # each takes an LP over all demand rows
_NEARLY = 1 - 1e-5  # of what a day can serve, so that rounding cannot put it out of reach


def cost_per_swap(
    instance: Instance, layout: Ints, calendar: Calendar, replayed: Replay, advance: Callable[[float], object]
) -> float:
    """The weighted charging and detours of a swap that is served, when each day serves all that it can at least cost.

    Many days are put into groups of similar load, and the middle day of each stands for it. `replayed` is the
    layout's replay of the calendar. If nobody is served, the cost is 0.
    """
    served = replayed.weights * replayed.served
    days = np.flatnonzero(served > 0)
    by_load = days[np.argsort(calendar.slots_needed(instance.cyclic).max(axis=1)[days], kind="stable")]
    groups, total = np.array_split(by_load, min(len(days), MOST_DAYS_ASSIGNED)) if days.size else [], 0.0
    for number, group in enumerate(groups):
        advance(number / len(groups))
        day = group[len(group) // 2]
        share = replayed.daily_share[day]
        asked = _on_day(
            instance, calendar.swaps[day], calendar.recharge_hours[day], share if share == 1 else share * _NEARLY
        )
        flows = assign_conclusively(Problem(asked), layout, None, new_halt()).assignment
        asked = asked.with_limits(min_coverage=0.0)
        figures = evaluate(asked, checked_plan(asked, layout >= 0, np.maximum(layout, 0), flows))
        running = figures.objective - instance.weights.setup * figures.setup_cost - figures.upkeep
        total += running / figures.swaps.sum() * served[group].sum()
    return float(total / served.sum()) if days.size else 0.0


def _on_day(instance: Instance, swaps: Floats, recharge: int, coverage: float) -> Instance:
    """The instance's pairs at these swaps an hour, with every slot usable and every site free to open or close."""
    demand, nowhere = instance.demand, np.zeros(len(instance.sites), bool)
    rows, hour = hourly_rows(demand, np.ones(len(demand), bool))
    factor = swaps / np.bincount(hour, demand.swaps[rows])
    return replace(
        instance,
        sites=replace(instance.sites, existing=nowhere, required=nowhere, forbidden=nowhere),
        demand=Demand(demand.pair[rows], hour, demand.batteries[rows], demand.riders[rows] * factor[hour]),
        charge_intervals=int(recharge),
        limits=Limits(min_coverage=coverage),
        days=None,
        districts=None,
    )
