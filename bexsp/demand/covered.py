"""The days that demand is averaged over: the time that the trips cover, within the planner's filters."""

from __future__ import annotations

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.demand.settings import WEEKDAYS, DemandSettings
from bexsp.errors import InputError
from bexsp.inputs.report import Records
from bexsp.inputs.trips.coverage import Coverage, time_covered
from bexsp.model import HOURS

_EPOCH = dt.date(1970, 1, 1)
_LONGEST_CALENDAR = 7 * 520  # days beyond the last date that are looked at; whole weeks


@dataclass(frozen=True, eq=False)
class Days:
    """`hours` is the share of each hour that the trips cover on each of `dates`, [date, hour].

    `undated` counts further whole days. `scale` fits the dates to the days covered, where the planner gives those.
    """

    dates: Ints
    hours: Floats
    undated: float = 0.0
    scale: float = 1.0
    notes: tuple[str, ...] = ()

    @property
    def by_hour(self) -> Floats:
        """How many times each hour of the day is covered."""
        return np.asarray(self.scale * (self.hours.sum(axis=0) + self.undated))

    @property
    def count(self) -> float:
        return float(self.scale * (self.hours.sum() / HOURS + self.undated))

    def divisors(self, hour: Ints) -> Floats:
        """For trips in these hours, the days to divide by. An hour of -1 is unknown."""
        by_hour = self.by_hour
        return np.append(np.where(by_hour > 0, by_hour, max(by_hour.max(), 1)), self.count)[hour]


def within_dates(trips: Records, settings: DemandSettings) -> Records:
    """The trips that the date and weekday filters let through."""
    if set(settings.weekdays) == set(WEEKDAYS) and not settings.first_date and not settings.last_date:
        return trips
    day = trips.table["day"].to_numpy()
    if trips.table["order_unknown"].any():
        raise InputError(
            "To filter by date or weekday, first say whether the file has the day or the month first (--date-order)."
        )
    if (day < 0).all():
        return trips.noting("The trips have no dates, so the date and weekday filters do not apply.")
    trips = trips.drop(
        (~_in_period(day, settings), "lies outside the chosen dates"),
        (~_on_weekdays(day, settings), "is not on a chosen weekday"),
    )
    if not len(trips):
        span = np.array([day[day >= 0].min(), day.max()], "datetime64[D]")
        raise InputError(
            f"The filters leave no trip. The trips run from {span[0]} to {span[1]}; widen the dates or weekdays."
        )
    return trips


def days_covered(trips: Records, settings: DemandSettings) -> Days:
    """`trips` are those before any filter, which must leave at least one."""
    everything = time_covered(trips.table)
    if not len(everything.dates):
        return Days(everything.dates, everything.hours, undated=settings.days or 1.0)
    chosen = everything.only(_chosen(everything.dates, settings))
    counted = chosen.only(~chosen.stray)
    if settings.days:
        in_file = everything.only(~everything.stray | np.isin(everything.dates, counted.dates))
        return _as_stated(in_file, counted, settings.days, settings)
    notes = _partial_notes(counted)
    if stray := int(chosen.stray.sum()):
        notes += (f"{stray} stray dates with very few trips are not counted as days; their trips are kept.",)
    return Days(counted.dates, counted.hours, notes=notes)


def _as_stated(in_file: Coverage, counted: Coverage, stated: float, settings: DemandSettings) -> Days:
    """The planner says how many days the whole file covers. The filters keep their share of those."""
    without_trips = stated - len(in_file.dates)
    if without_trips < 0 and in_file.partial.any():
        return Days(counted.dates, counted.hours, scale=stated / in_file.days, notes=_partial_notes(counted))
    if without_trips < 0:
        days = stated * len(counted.dates) / len(in_file.dates)
    else:
        days = len(counted.dates) + without_trips * _share_chosen(in_file.dates, without_trips, settings)
    dates = np.sort(counted.dates[np.argsort(-counted.trips, kind="stable")[: int(days)]])
    notes = () if math.isclose(days, stated) else (f"The filters keep {days:.4g} of the {stated:g} days covered.",)
    return Days(dates, np.ones((len(dates), HOURS)), undated=days - len(dates), notes=notes)


def _share_chosen(dates: Ints, without_trips: float, settings: DemandSettings) -> float:
    """Of the days without trips. They are taken to lie between the dates, and then after the last one."""
    between = np.setdiff1d(np.arange(dates[0], dates[-1]), dates)
    after = dates[-1] + 1 + np.arange(min(math.ceil(without_trips) - len(between), _LONGEST_CALENDAR))
    empty = np.append(between, after)
    return float(_chosen(empty, settings).mean()) if len(empty) else 0.0


def _partial_notes(counted: Coverage) -> tuple[str, ...]:
    if not counted.partial.any():
        return ()
    partial = counted.only(counted.partial)
    dates = partial.dates.astype("datetime64[D]")
    parts = [f"{hours:.3g} h of {date}" for date, hours in zip(dates, partial.hours.sum(axis=1), strict=True)]
    listed = ", ".join(parts[:4]) + (f" and parts of {len(parts) - 4} more dates" if parts[4:] else "")
    notes = [f"The trips cover only {listed}. Each hour is averaged over the times that it is covered."]
    if missing := int((counted.hours.sum(axis=0) == 0).sum()):
        notes.append(f"No chosen date covers {missing} of the day's hours, so demand is missing at those times.")
    return tuple(notes)


def _chosen(day: Ints, settings: DemandSettings) -> Flags:
    return _in_period(day, settings) & _on_weekdays(day, settings)


def _in_period(day: Ints, settings: DemandSettings) -> Flags:
    first, last = ((date - _EPOCH).days for date in (settings.first_date or _EPOCH, settings.last_date or dt.date.max))
    return (day >= max(first, 0)) & (day <= last)


def _on_weekdays(day: Ints, settings: DemandSettings) -> Flags:
    return np.isin((day + _EPOCH.weekday()) % len(WEEKDAYS), [WEEKDAYS.index(name) for name in settings.weekdays])
