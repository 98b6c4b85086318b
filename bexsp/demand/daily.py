"""From trips to the riders who swap: on the average day, and on each real day."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from bexsp.arrays import Floats, Ints
from bexsp.demand.settings import WEEKDAYS, DemandSettings
from bexsp.errors import InputError
from bexsp.inputs.report import Records
from bexsp.inputs.streets.network import OFF_STREETS, Streets, far_from_streets
from bexsp.inputs.trips.reader import days_with_trips, trips_by_date
from bexsp.model import HOURS

_SHORTEST_RIDE = 300  # metres; a ride that ends where it began still used its battery
#: Each profile's peaks, as the hour and the standard deviation of a bell curve.
_PEAKS = {"commuting": ((8, 1), (18, 2)), "daytime": ((15, 4),), "flat": ((12, 1e6),)}


@dataclass(frozen=True, eq=False)
class RealDays:
    """The days behind the average day, which is `weights @ swaps`. The weights sum to 1.

    Every date weighs the same. If the days covered outnumber the dates, a last day dated NaT stands for the rest.
    Trips of no such date (undated ones, and those of stray dates) are spread evenly over all days.
    """

    dates: np.ndarray  # datetime64[D], ascending
    weights: Floats
    swaps: Floats  # batteries, [day, hour]


@dataclass(frozen=True, eq=False)
class DailyDemand:
    """`trips.table` has origin and destination (nodes), day (from 1970), hour, batteries, and `riders`: what the
    trip adds to the riders who swap on the average day. Day and hour are -1, and batteries 0, where not given."""

    trips: Records
    days: float
    trips_per_day: float
    profile: Floats  # the share of each hour, for trips without one
    mix: Floats  # the share of vehicles with 0, 1, 2, ... batteries, for trips without a count
    dates: Ints  # those that count as days, from 1970 and ascending; at most `days` many

    @property
    def riders_by_hour(self) -> Floats:
        return self._by_hour(self.trips.table["riders"].to_numpy())

    @property
    def batteries_by_hour(self) -> Floats:
        return self._by_hour(self._batteries())

    def real_days(self) -> RealDays:
        """Each day's swaps by hour. Worked out on demand, so that planning for the average day pays nothing."""
        table, count = self.trips.table, len(self.dates)
        # Sum into a grid with a row per date and a last one for other trips; column 0 is for trips without an hour.
        row = pd.Index(self.dates).get_indexer(table["day"])
        row[row < 0] = count
        cell = row * (HOURS + 1) + table["hour"].to_numpy() + 1
        sums = np.bincount(cell, self._batteries(), (count + 1) * (HOURS + 1)).reshape(count + 1, HOURS + 1)
        by_hour = sums[:, 1:] + sums[:, :1] * self.profile
        every_day = by_hour[count]

        dates = self.dates.astype("datetime64[D]")
        weights = np.full(count, 1 / self.days)
        swaps = self.days * by_hour[:count] + every_day
        if count < self.days:
            dates = np.append(dates, np.datetime64("NaT", "D"))
            weights = np.append(weights, 1 - count / self.days)
            swaps = np.vstack([swaps, every_day])
        return RealDays(dates, weights, swaps)

    def _batteries(self) -> Floats:
        table = self.trips.table
        usual = self.mix @ np.arange(len(self.mix))
        return table["riders"].to_numpy() * np.where(table["batteries"] > 0, table["batteries"], usual)

    def _by_hour(self, amount: Floats) -> Floats:
        sums = np.bincount(self.trips.table["hour"].to_numpy().astype(np.intp) + 1, amount, HOURS + 1)
        return sums[1:] + sums[0] * self.profile


def daily_demand(streets: Streets, trips: Records, settings: DemandSettings) -> DailyDemand:
    """Filter the trips by date, place their ends on the streets, and work out how many of their riders swap."""
    trips = _within_dates(trips, settings)
    table, within = trips.table, settings.snap_metres
    ends = [(table[f"{end}_lon"].to_numpy(), table[f"{end}_lat"].to_numpy()) for end in ("origin", "destination")]
    origin, destination = (streets.snap(lon, lat, within).astype(np.int32) for lon, lat in ends)
    far = (origin < 0) | (destination < 0)
    if far.all():
        raise InputError(far_from_streets("trip", *ends[int((origin >= 0).any())], streets, within))
    # Days are counted before far trips are set aside: a day without a trip in the area is still a day.
    by_date = trips_by_date(table)
    counted, stray = days_with_trips(by_date)
    placed = table[["file", "row", "day", "hour", "batteries", "weight"]].assign(origin=origin, destination=destination)
    trips = replace(trips, table=placed).drop((far, f"starts or ends over {within:g} {OFF_STREETS}"))
    if stray and not settings.days:
        trips = trips.noting(f"{stray} stray dates with very few trips are not counted as days; their trips are kept.")
    if far.mean() > 0.5:
        trips = trips.noting(f"{far.mean():.0%} of the trips lie outside the streets. Check that both cover one area.")

    table, days = trips.table, settings.days or counted
    rides = table["weight"].to_numpy() * settings.rides_per_record / days
    if settings.swap_rule == "share":
        swapping = np.full(len(table), settings.swap_percent / 100)
    else:
        metres = _ride_lengths(streets, table["origin"].to_numpy(), table["destination"].to_numpy())
        swapping = np.minimum(metres / (1000 * settings.range_km), 1)
    mix = np.array([0, *settings.battery_mix])
    return DailyDemand(
        trips=replace(trips, table=table.drop(columns="weight").assign(riders=rides * swapping)),
        days=days,
        trips_per_day=float(rides.sum()),
        profile=_hourly_shares(settings.profile),
        mix=mix / mix.sum(),
        dates=_busiest_dates(by_date, int(days)),
    )


def _hourly_shares(profile: str) -> Floats:
    peak, spread = np.array(_PEAKS[profile]).T
    half_day = HOURS // 2
    distance = (np.arange(HOURS)[:, None] + 0.5 - peak + half_day) % HOURS - half_day
    height = (np.exp(-0.5 * (distance / spread) ** 2) / spread).sum(axis=1)
    return height / height.sum()


def _busiest_dates(by_date: Floats, most: int) -> Ints:
    """In ascending order. Stray dates are the quietest, so they are the ones left out."""
    dates = np.flatnonzero(by_date)
    return np.sort(dates[np.argsort(-by_date[dates], kind="stable")[:most]])


def _within_dates(trips: Records, settings: DemandSettings) -> Records:
    if set(settings.weekdays) == set(WEEKDAYS) and not settings.first_date and not settings.last_date:
        return trips
    day = trips.table["day"].to_numpy()
    if trips.table["order_unknown"].any():
        raise InputError(
            "To filter by date or weekday, first say whether the file has the day or the month first (--date-order)."
        )
    if (day < 0).all():
        return trips.noting("The trips have no dates, so the date and weekday filters do not apply.")
    first, last = (
        (date - dt.date(1970, 1, 1)).days
        for date in (settings.first_date or dt.date.min, settings.last_date or dt.date.max)
    )
    weekday = (day + 3) % 7  # 1970-01-01 was a Thursday
    trips = trips.drop(
        ((day < max(first, 0)) | (day > last), "lies outside the chosen dates"),
        (~np.isin(weekday, [WEEKDAYS.index(name) for name in settings.weekdays]), "is not on a chosen weekday"),
    )
    if not len(trips):
        span = np.array([day[day >= 0].min(), day.max()], "datetime64[D]")
        raise InputError(
            f"The filters leave no trip. The trips run from {span[0]} to {span[1]}; widen the dates or weekdays."
        )
    return trips


def _ride_lengths(streets: Streets, origin: Ints, destination: Ints) -> Floats:
    """The straight line, times the ratio of street distance to straight line on a sample of the trips' ends."""
    points, rng = streets.metres, np.random.default_rng(0)
    starts, ends = rng.choice(origin, 16), rng.choice(destination, 200)
    straight = np.linalg.norm(points[starts, None] - points[ends], axis=2).sum()
    winding = dijkstra(streets.graph(), indices=starts)[:, ends].sum() / straight if straight else 1.0
    return np.maximum(winding * np.hypot(*(axis[origin] - axis[destination] for axis in points.T)), _SHORTEST_RIDE)
