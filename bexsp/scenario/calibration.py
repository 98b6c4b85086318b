"""The coverage to ask of the representative days, so that a plan reaches the planner's coverage on all days."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from bexsp.demand.calendar import Calendar
from bexsp.demand.day_rows import rows_for, take
from bexsp.demand.representatives import representatives
from bexsp.model import Instance
from bexsp.scenario.pooling import least_pooled_slots, pooled_share
from bexsp.siting.count.reachable import everyone_arrives

_CLEARANCE = 1e-5  # by which a target exceeds what one slot fewer serves: more than the solver's tolerance
_ROUNDING = 1e-7  # of a slot


def is_pooled(instance: Instance) -> bool:
    """Whether only the number of slots decides what a network can serve, wherever they stand."""
    allowed = ~instance.sites.forbidden
    hours = instance.sites.open_hours[allowed]
    return bool((hours == hours[0]).all()) and everyone_arrives(instance, allowed)


def pools_days(instance: Instance, calendar: Calendar | None) -> bool:
    """Whether some day of the instance stands for several of the calendar's."""
    return instance.days is not None and calendar is not None and len(instance.days) < (~calendar.held_out).sum()


def calibrated(instance: Instance, calendar: Calendar | None) -> Instance:
    """The instance, which asks for a coverage of all days, with the least target that takes as many slots.

    That is exact if the instance `is_pooled`, and else a first guess.
    """
    asked, fill = instance.limits.min_coverage, instance.limits.max_fill
    if calendar is None or not pools_days(instance, calendar) or not 0 < asked < 1:
        return instance
    every_day, open_share = _while_open(instance, calendar)
    if asked >= open_share:
        return instance
    slots = math.ceil(least_pooled_slots(every_day, asked / open_share, instance.cyclic) / fill - _ROUNDING)
    few = representatives(every_day)
    too_little, enough = (open_share * pooled_share(few, fill * max(n, 0), instance.cyclic) for n in (slots - 1, slots))
    return instance.with_limits(min_coverage=max(asked, min(too_little + _CLEARANCE, enough)))


def on_all_days(instance: Instance, calendar: Calendar, coverage: float) -> float:
    """What the pooled slots that reach `coverage` on the calendar's representatives serve of all its planned days."""
    every_day, open_share = _while_open(instance, calendar)
    if not open_share:
        return 0.0
    slots = least_pooled_slots(representatives(every_day), coverage / open_share, instance.cyclic)
    return min(open_share * pooled_share(every_day, slots, instance.cyclic), coverage)


def with_own_days(instance: Instance, calendar: Calendar, days: tuple[int, ...]) -> tuple[Instance, Calendar]:
    """Let these days of the calendar stand for themselves, on the pairs of their representatives."""
    assert instance.days is not None
    stands_for, sources = calendar.stands_for.copy(), list(range(len(instance.days)))
    for day in days:
        if (stands_for[~calendar.held_out] == stands_for[day]).sum() > 1:
            sources.append(int(stands_for[day]))
            stands_for[day] = len(sources) - 1
    calendar, rows = replace(calendar, stands_for=stands_for), [instance.days.rows(source) for source in sources]
    of_row = np.repeat(np.arange(len(rows)), [len(each) for each in rows])
    demand, new_days = rows_for(calendar, take(instance.demand, np.concatenate(rows)), of_row)
    districts = instance.districts
    if districts is not None:  # all rows of a pair have one district
        row_of_pair = np.zeros(len(instance.detour), np.int64)
        row_of_pair[instance.demand.pair] = np.arange(len(instance.demand))
        districts = districts.take(row_of_pair[demand.pair])
    return replace(instance, demand=demand, days=new_days, districts=districts), calendar


def _while_open(instance: Instance, calendar: Calendar) -> tuple[Calendar, float]:
    """The planned days without the hours in which every site is shut, and the share of the swaps that this leaves."""
    planned = calendar.planned
    swaps = planned.swaps * instance.sites.open_hours[~instance.sites.forbidden].any(axis=0)
    share = (planned.weights @ swaps).sum() / (planned.weights @ planned.swaps).sum()
    return replace(planned, swaps=swaps), float(share)
