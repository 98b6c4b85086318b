"""Send the riders whom a plan leaves out, without moving any other."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bexsp.analysis.stress_riders import NOWHERE, nearest_stations, not_sent
from bexsp.arrays import Floats, Ints
from bexsp.model import Assignment, Instance, Plan, checked_plan, evaluate

_STATIONS_TRIED = 10
_ROUNDING = 1e-9  # of a row's riders


def everyone_sent(instance: Instance, plan: Plan) -> Plan:
    """They go to the nearest open station in reach, whether it has room or not. So this is no checked plan."""
    rows, left, choices = _left_out(instance, plan, 1)
    at, rank = np.nonzero(choices != NOWHERE)
    return replace(plan, assignment=_joined(plan.assignment, Assignment(rows[at], choices[at, rank], left[at])))


def topped_up(instance: Instance, plan: Plan) -> Plan:
    """As many as fit go into the slots that are free, at the nearest stations first."""
    demand, days, figures = instance.demand, instance.days, evaluate(instance, plan)
    blocking = instance.blocking[None] if days is None else days.blocking(instance.intervals, instance.cyclic)
    free = instance.limits.max_fill * figures.slots[:, None] - figures.slots_in_use_by_day  # [day, site, interval]
    rows, left, choices = _left_out(instance, plan, _STATIONS_TRIED)
    day = np.zeros(len(rows), np.int64) if days is None else days.of_row[rows]
    parts = [plan.assignment]
    for choice in choices.T:
        for interval in range(instance.intervals):
            at = np.flatnonzero((demand.interval[rows] == interval) & (choice != NOWHERE) & (left > 0))
            row, site = rows[at], choice[at]
            arriving = left[at] * instance.arriving_share(instance.detour[demand.pair[row], site])
            wanted = np.zeros(free.shape[:2])
            np.add.at(wanted, (day[at], site), arriving * demand.batteries[row])
            needed = wanted[..., None] * blocking[:, None, interval]
            fits = np.divide(np.maximum(free, 0), needed, out=np.ones(free.shape), where=needed > 0).min(axis=2)
            fits = np.minimum(fits, 1)
            free -= fits[..., None] * needed
            sent = left[at] * fits[day[at], site]
            left[at] -= sent
            parts.append(Assignment(row[sent > 0], site[sent > 0], sent[sent > 0]))
    return checked_plan(instance, plan.open, plan.modules, _joined(*parts))


def _left_out(instance: Instance, plan: Plan, count: int) -> tuple[Ints, Floats, Ints]:
    """Their demand rows, how many they are, and their nearest stations."""
    demand, left = instance.demand, not_sent(instance, plan)
    rows = np.flatnonzero(left > _ROUNDING * demand.riders)
    return rows, left[rows], nearest_stations(instance, plan.open, demand.pair[rows], demand.interval[rows], count)


def _joined(*parts: Assignment) -> Assignment:
    """With one entry for each row and site."""
    row, site, riders = (np.concatenate(columns) for columns in zip(*(vars(p).values() for p in parts), strict=True))
    keys, entry = np.unique(np.column_stack([row, site]), axis=0, return_inverse=True)
    return Assignment(keys[:, 0].copy(), keys[:, 1].copy(), np.bincount(entry.ravel(), riders, len(keys)).astype(float))
