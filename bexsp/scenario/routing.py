"""The slow half of a case: its pairs and their detours. A city's last routing is kept for the next scenario."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from bexsp.arrays import Floats, Ints
from bexsp.demand.access import site_access
from bexsp.demand.calendar import Calendar
from bexsp.demand.daily import DailyDemand, RealDays, daily_demand
from bexsp.demand.day_rows import Pooling, group_days
from bexsp.demand.detours import detour_minutes
from bexsp.demand.settings import DemandSettings
from bexsp.inputs.districts import areas_of
from bexsp.inputs.report import Records
from bexsp.model import Demand
from bexsp.scenario.case import MergeCheck
from bexsp.scenario.city import City, sites_on_streets
from bexsp.scenario.days import planning_calendar
from bexsp.scenario.districts import demand_for_floor
from bexsp.scenario.settings import Scenario

_POLL = 0.05  # seconds
_KMH = 1 / 3.6  # in metres a second
Advance = Callable[[float], object]


@dataclass(frozen=True, eq=False)
class Routed:
    """What only the demand settings, the pooling of the days and having a floor change."""

    settings: DemandSettings
    pooling: Pooling
    real: RealDays
    sites: pd.DataFrame
    pairs: pd.DataFrame
    demand: Demand
    of_row: Ints  # the day of each demand row
    detour: Floats
    merge_check: MergeCheck | None
    notes: tuple[str, ...]
    longest: float | None = None  # longer detours are out of reach


class _Router:
    """Keeps one city's last routing. Whoever asks while it is under way waits for it, and does not repeat it."""

    def __init__(self) -> None:
        self._busy = threading.Lock()
        self._done = 0.0
        self._routed: Routed | None = None
        self._in_reach: Routed | None = None

    def routed(self, city: City, scenario: Scenario, advance: Advance) -> tuple[Routed, Calendar | None]:
        def share(done: float) -> None:
            self._done = done
            advance(done)

        while not self._busy.acquire(timeout=_POLL):
            advance(self._done)
        try:
            routed, calendar, notes = self._renewed(city, scenario, share)
            routed = self._within(routed, scenario.longest_detour_minutes)
            return replace(routed, notes=routed.notes + notes), calendar
        finally:
            self._busy.release()

    def _renewed(
        self, city: City, scenario: Scenario, advance: Advance
    ) -> tuple[Routed, Calendar | None, tuple[str, ...]]:
        settings, for_days, last = scenario.demand, scenario.plan_for == "days", self._routed
        has_floor = scenario.district_coverage_percent > 0
        if last is not None and last.settings == settings and ("district" in last.pairs) == has_floor:
            calendar, notes = planning_calendar(last.real, scenario)
            if Pooling.of(calendar, for_days) == last.pooling:
                return last, calendar, notes
        sites = sites_on_streets(city.streets, city.sites, settings.snap_metres)
        daily = demand_for_floor(city, settings) if has_floor else daily_demand(city.streets, city.trips, settings)
        real = daily.real_days()
        calendar, notes = planning_calendar(real, scenario)
        routed = _route(city, sites, daily, real, settings, Pooling.of(calendar, for_days), advance)
        self._routed, self._in_reach = routed, None
        return routed, calendar, notes

    def _within(self, routed: Routed, longest: float | None) -> Routed:
        if longest is None:
            return routed
        if self._in_reach is None or self._in_reach.longest != longest:
            detour = np.where(routed.detour <= longest + 1e-9, routed.detour, np.inf)
            self._in_reach = replace(routed, detour=detour, longest=longest)
        return self._in_reach


_routers: WeakKeyDictionary[City, _Router] = WeakKeyDictionary()
_lock = threading.Lock()


def route(city: City, scenario: Scenario, advance: Advance) -> tuple[Routed, Calendar | None]:
    """The routing, with the calendar that its days are from. `advance` gets the share that is done."""
    with _lock:
        router = _routers.setdefault(city, _Router())
    return router.routed(city, scenario, advance)


def _route(
    city: City,
    sites: Records,
    daily: DailyDemand,
    real: RealDays,
    settings: DemandSettings,
    pooling: Pooling,
    advance: Advance,
) -> Routed:
    streets = city.streets
    grouped, of_row = group_days(daily, pooling, len(sites))
    pairs, sample = grouped.pairs, grouped.sample
    routed = np.vstack([pairs[:, :2], sample[:, :2]]) if grouped.merged else pairs
    access = site_access(streets, sites.table["lon"].to_numpy(), sites.table["lat"].to_numpy())
    there_and_back = 2 * access.metres / (settings.speed_kmh * _KMH)
    detour = detour_minutes(access.streets.graph(settings.speed_kmh), routed, access.node, advance, there_and_back)
    ends = {
        f"{end}_{axis}": daily.streets.nodes[axis].to_numpy()[pairs[:, i]]
        for i, end in enumerate(("origin", "destination"))
        for axis in ("lon", "lat")
    }
    if city.districts is not None and "district" in daily.trips.table:
        ends["district"] = pd.array(areas_of(city.districts).names, "str").take(pairs[:, 2], allow_fill=True)
    notes = (
        *streets.notes,
        f"Sites: {sites.summary()}.",
        *sites.notes,
        f"Trips: {daily.trips.summary()}, averaged over {daily.days:.4g} day{'s' * (daily.days != 1)}.",
        *daily.trips.notes,
    )
    return Routed(
        settings=settings,
        pooling=pooling,
        real=real,
        sites=sites.table.drop(columns=["file", "row", "node"]),
        pairs=pd.DataFrame(ends),
        demand=grouped.demand,
        of_row=of_row,
        detour=detour[: len(pairs)],
        merge_check=MergeCheck(detour[len(pairs) :], sample[:, 2]) if grouped.merged else None,
        notes=notes,
    )
