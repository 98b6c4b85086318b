"""From trips to the riders who swap: on the average day, and on each real day."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.demand.access import place_trip_ends, with_midway_nodes
from bexsp.demand.covered import Days, days_covered, within_dates
from bexsp.demand.lengths import ride_metres
from bexsp.demand.settings import DemandSettings
from bexsp.errors import InputError
from bexsp.inputs.report import Records
from bexsp.inputs.streets.network import OFF_STREETS, Streets, far_from_streets
from bexsp.inputs.trips.checks import MANY_DROPPED
from bexsp.model import HOURS

#: Each profile's peaks, as the hour and the standard deviation of a bell curve.
_PEAKS = {"commuting": ((8, 1), (18, 2)), "daytime": ((15, 4),), "flat": ((12, 1e6),)}


@dataclass(frozen=True, eq=False)
class RealDays:
    """The days behind the average day, which is `weights @ swaps`. The weights sum to 1.

    Every date weighs the same. If the days covered outnumber the dates, a last day dated NaT stands for the rest.
    Trips of no such date (undated ones, and those of stray dates) are spread evenly over all days.
    Where the trips cover a date only in part, the rest of it is filled in from the average day.
    """

    dates: np.ndarray  # datetime64[D], ascending
    weights: Floats
    swaps: Floats  # batteries, [day, hour]
    observed: Floats  # the share of each hour that the trips cover, [day, hour]; the rest is filled in
    noise: Floats  # the variance of `swaps` that comes of one record standing for many rides, [day, hour]
    riders_per_record: float = 0.0  # who swap: the variance that chance has put into an hour's, over their mean


@dataclass(frozen=True, eq=False)
class DailyDemand:
    """`trips.table` has origin and destination (nodes of `streets`), day (from 1970), hour, batteries, and
    `riders`: what the trip adds to the riders who swap on the average day. Day and hour are -1, and batteries 0,
    where not given. Trips that come with a `district` keep it."""

    trips: Records
    streets: Streets  # with nodes along the long streets
    covered: Days
    trips_per_day: float
    profile: Floats  # the share of each hour, for trips without one
    mix: Floats  # the share of vehicles with 0, 1, 2, ... batteries, for trips without a count
    rides_per_record: float = 1.0

    @property
    def days(self) -> float:
        return self.covered.count

    @property
    def riders_by_hour(self) -> Floats:
        return self._by_hour(self.trips.table["riders"].to_numpy())

    @property
    def batteries_by_hour(self) -> Floats:
        return self._by_hour(self.batteries)

    def real_days(self) -> RealDays:
        """Each day's swaps by hour."""
        table, covered, batteries = self.trips.table, self.covered, self.batteries
        count = len(covered.dates)
        # Sum into a grid with a row per date and a last one for other trips; column 0 is for trips without an hour.
        row = pd.Index(covered.dates).get_indexer(table["day"])
        row[row < 0] = count
        cell = row * (HOURS + 1) + table["hour"].to_numpy() + 1
        sums = np.bincount(cell, batteries, (count + 1) * (HOURS + 1)).reshape(count + 1, HOURS + 1)
        by_hour = sums[:, 1:] + sums[:, :1] * self.profile
        own = np.where(covered.hours > 0, by_hour[:count], 0)
        every_day = by_hour[count] + (by_hour[:count] - own).sum(axis=0)

        dates, observed = covered.dates.astype("datetime64[D]"), covered.hours
        weights = np.ones(count)
        swaps = own * covered.by_hour / covered.scale + (1 - observed) * own.sum(axis=0) + every_day
        squares = np.bincount(cell, batteries**2, sums.size).reshape(sums.shape)[:count, 1:]
        noise = squares * (covered.by_hour / covered.scale) ** 2 * max(1 - 1 / self.rides_per_record, 0)
        if covered.undated:
            noise = np.vstack([noise, np.zeros(HOURS)])
            dates = np.append(dates, np.datetime64("NaT", "D"))
            weights = np.append(weights, covered.undated)
            swaps, observed = np.vstack([swaps, every_day]), np.vstack([observed, np.ones(HOURS)])
        riders, timed = table["riders"].to_numpy(), (row < count) & (table["hour"].to_numpy() >= 0)
        per_record = covered.count * float(riders[timed] @ riders[timed] / riders.sum()) if riders.any() else 0.0
        return RealDays(dates, weights / weights.sum(), swaps, observed, noise, per_record)

    @property
    def batteries(self) -> Floats:
        """What each trip adds to the swaps of the average day."""
        table = self.trips.table
        usual = self.mix @ np.arange(len(self.mix))
        return table["riders"].to_numpy() * np.where(table["batteries"] > 0, table["batteries"], usual)

    def _by_hour(self, amount: Floats) -> Floats:
        sums = np.bincount(self.trips.table["hour"].to_numpy().astype(np.intp) + 1, amount, HOURS + 1)
        return sums[1:] + sums[0] * self.profile


def daily_demand(streets: Streets, trips: Records, settings: DemandSettings) -> DailyDemand:
    """Filter the trips by date, place their ends on the streets, and work out how many of their riders swap."""
    chosen = within_dates(trips, settings)
    # Days are counted before far trips are set aside: a day without a trip in the area is still a day.
    covered = days_covered(trips, settings)
    trips = _placed(streets, chosen.noting(*covered.notes), settings.snap_metres)
    streets, table = with_midway_nodes(streets), trips.table

    rides = table["weight"].to_numpy() * settings.rides_per_record / covered.divisors(table["hour"].to_numpy())
    if settings.swap_rule == "share":
        swapping = np.full(len(table), settings.swap_percent / 100)
    else:
        metres, notes = ride_metres(streets, table)
        trips, swapping = trips.noting(*notes), np.minimum(metres / (1000 * settings.range_km), 1)
    mix = np.array([0, *settings.battery_mix])
    table = table.drop(columns=["weight", "metres"], errors="ignore").assign(riders=rides * swapping)
    return DailyDemand(
        trips=replace(trips, table=table),
        streets=streets,
        covered=covered,
        trips_per_day=float(rides.sum()),
        profile=_hourly_shares(settings.profile),
        mix=mix / mix.sum(),
        rides_per_record=settings.rides_per_record,
    )


def _placed(streets: Streets, trips: Records, within: float) -> Records:
    """The trips whose ends lie near the streets, with nodes in place of coordinates."""
    table = trips.table
    ends = [(table[f"{end}_lon"].to_numpy(), table[f"{end}_lat"].to_numpy()) for end in ("origin", "destination")]
    origin, destination = (place_trip_ends(streets, lon, lat, within).astype(np.int32) for lon, lat in ends)
    far = (origin < 0) | (destination < 0)
    if far.all():
        raise InputError(far_from_streets("trip", *ends[int((origin >= 0).any())], streets, within))
    table = table.filter(["file", "row", "day", "hour", "batteries", "weight", "metres", "district"])
    trips = replace(trips, table=table.assign(origin=origin, destination=destination))
    if (outside := np.average(far, weights=table["weight"])) > MANY_DROPPED:
        trips = trips.warning(
            f"{outside:.0%} of the trips lie outside the streets, at one end or both, and are left out. "
            "Check that both cover one area, or load the streets of a larger one."
        )
    return trips.drop((far, f"starts or ends over {within:g} {OFF_STREETS}"))


def _hourly_shares(profile: str) -> Floats:
    peak, spread = np.array(_PEAKS[profile]).T
    half_day = HOURS // 2
    distance = (np.arange(HOURS)[:, None] + 0.5 - peak + half_day) % HOURS - half_day
    height = (np.exp(-0.5 * (distance / spread) ** 2) / spread).sum(axis=1)
    return height / height.sum()
