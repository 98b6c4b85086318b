"""Demand rows for several days. Together they are no more than an average day may have."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bexsp.arrays import Flags, Floats, Ints
from bexsp.demand.calendar import Calendar
from bexsp.demand.daily import DailyDemand
from bexsp.demand.merging import Grouped, group_trips, stand_in_ends
from bexsp.demand.representatives import representatives
from bexsp.model import HOURS, Days, Demand

LEFT_OUT = -1
_EVERY_DAY = -2  # the pool of trips that are on none of the dates


@dataclass(frozen=True)
class Pooling:
    """Which trips make up each day of an instance. Equal poolings have equal pairs, and need routing only once."""

    copies: int = 1  # without `of_date`, each of so many days has all the trips
    dates: tuple[int, ...] = ()  # counted from 1970
    of_date: tuple[int, ...] = ()  # for each of them, the instance's day that takes its trips, or LEFT_OUT
    busy: tuple[tuple[bool, ...], ...] = ()  # [day, hour]: whether rows are needed

    @classmethod
    def of(cls, calendar: Calendar | None, for_days: bool) -> Pooling:
        """For a plan for the calendar's days, or for the average of those that are not held out."""
        if calendar is None or not (for_days or calendar.held_out.any()):
            return cls()
        if calendar.written:
            return cls(copies=len(calendar))
        of_date = np.where(calendar.held_out, LEFT_OUT, calendar.stands_for)
        busy = representatives(calendar).swaps > 0
        dates = calendar.dates.astype(np.int64)
        return cls(dates=tuple(dates.tolist()), of_date=tuple(of_date.tolist()), busy=tuple(map(tuple, busy.tolist())))


def group_days(daily: DailyDemand, pooling: Pooling, sites: int) -> tuple[Grouped, Ints]:
    """The rows of all days, and the day of each. Only the proportions within a day's hour are right yet."""
    points = daily.streets.metres
    if not pooling.of_date:
        one, copies = group_trips(daily, points, sites, 1 / pooling.copies), pooling.copies
        demand = Demand(**{name: np.tile(column, copies) for name, column in vars(one.demand).items()})
        return replace(one, demand=demand), np.repeat(np.arange(copies), len(one.demand))

    table, of_date = daily.trips.table, np.array(pooling.of_date)
    date = pd.Index(pooling.dates).get_indexer(table["day"])
    pool = np.where(date < 0, _EVERY_DAY, of_date[date])
    stand_in = stand_in_ends(table[["origin", "destination"]].to_numpy(), table["riders"].to_numpy(), points)
    days = np.flatnonzero(np.any(pooling.busy, axis=1)).tolist()
    pools = [_pooled(daily, pool, day, np.mean(of_date == day), np.array(pooling.busy[day])) for day in days]
    riders = np.array([each.riders_by_hour.sum() for each in pools])
    # A rare day adds little to the detours, but it decides the slots. So it gets more rows than its riders' share.
    shares = np.sqrt(riders) / np.sqrt(riders).sum()
    parts = [group_trips(each, points, sites, share, stand_in) for each, share in zip(pools, shares, strict=True)]
    return _joined(parts, riders / riders.sum()), np.repeat(days, [len(part.demand) for part in parts])


def scaled(demand: Demand, of_row: Ints, swaps: Floats) -> tuple[Demand, Ints]:
    """The rows with as many riders as give `swaps[day, hour]`, and their days. Rows left without riders are dropped."""
    cell = of_row * HOURS + demand.interval
    has = np.bincount(cell, demand.swaps, swaps.size)
    riders = demand.riders * np.divide(swaps.ravel(), has, out=np.zeros(swaps.size), where=has > 0)[cell]
    kept = np.flatnonzero(riders)
    return replace(take(demand, kept), riders=riders[kept]), of_row[kept]


def rows_for(calendar: Calendar, demand: Demand, of_row: Ints) -> tuple[Demand, Days]:
    """The demand and the days of an instance for this calendar, from rows for each of its representatives."""
    days = representatives(calendar)
    demand, of_row = scaled(demand, of_row, days.weights[:, None] * days.swaps)
    return demand, Days(of_row, days.weights, days.recharge_hours, days.labels)


def take(demand: Demand, rows: Ints) -> Demand:
    """These rows, in this order."""
    return Demand(**{name: column[rows] for name, column in vars(demand).items()})


def _pooled(daily: DailyDemand, pool: Ints, day: int, weight: float, busy: Flags) -> DailyDemand:
    """One pool's trips. An hour that is busy without any, as on a date covered in part, borrows those of all dates."""
    table = daily.trips.table
    hour, riders = table["hour"].to_numpy(), table["riders"].to_numpy()
    own = (pool == day) & (riders > 0)
    lacking = np.setdiff1d(np.flatnonzero(busy), hour[own])
    borrowed = (pool == _EVERY_DAY) | np.isin(hour, lacking)
    if not np.isin(lacking, hour[riders > 0]).all() and not (hour[own] < 0).any():
        borrowed |= hour < 0
    chosen = own | borrowed
    table = table[chosen].assign(riders=np.where(own, riders, weight * riders)[chosen])
    return replace(daily, trips=replace(daily.trips, table=table))


def _joined(parts: list[Grouped], riders: Floats) -> Grouped:
    """All days' rows on one list of pairs. Each day keeps as much of its sample as it has of the `riders`."""
    pairs, number = np.unique(np.vstack([part.pairs for part in parts]), axis=0, return_inverse=True)
    numbers = np.split(number.ravel(), np.cumsum([len(part.pairs) for part in parts]))
    rng, demands, samples = np.random.default_rng(0), [], []
    for part, renumbered, share in zip(parts, numbers, riders, strict=False):
        demands.append(vars(part.demand) | {"pair": renumbered[part.demand.pair]})
        drawn = rng.permutation(part.sample)[: int(np.ceil(share * len(part.sample)))]
        samples.append(np.column_stack([drawn[:, :2], renumbered[drawn[:, 2]]]))
    demand = Demand(**{name: np.concatenate([each[name] for each in demands]) for name in demands[0]})
    return Grouped(pairs, demand, np.vstack(samples), any(part.merged for part in parts))
