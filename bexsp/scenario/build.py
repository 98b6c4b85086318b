"""Put a city and a scenario together into a Case."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.demand.access import site_access
from bexsp.demand.daily import daily_demand
from bexsp.demand.detours import detour_minutes
from bexsp.demand.merging import group_trips
from bexsp.demand.settings import DemandSettings
from bexsp.errors import InputError
from bexsp.inputs.sites.columns import NUMBERS
from bexsp.inputs.sites.hours import parse_hours
from bexsp.model import HOURS, Demand, Instance, Sites
from bexsp.scenario.case import Case, MergeCheck
from bexsp.scenario.city import City, sites_on_streets
from bexsp.scenario.opening import opening_notes, planned_weekday
from bexsp.scenario.settings import Equipment, Scenario

_POLL = 0.05  # seconds
_KMH = 1 / 3.6  # in metres a second


@dataclass(frozen=True, eq=False)
class _Routed:
    """The slow half of a case, which only the demand settings change."""

    settings: DemandSettings
    sites: pd.DataFrame
    pairs: pd.DataFrame
    demand: Demand
    detour: Floats
    merge_check: MergeCheck | None
    notes: tuple[str, ...]
    longest: float | None = None  # longer detours are out of reach


class _Router:
    """Keeps one city's last routing. Whoever asks while it is under way waits for it, and does not repeat it."""

    def __init__(self) -> None:
        self._busy = threading.Lock()
        self._done = 0.0
        self._routed: _Routed | None = None
        self._in_reach: _Routed | None = None

    def routed(self, city: City, scenario: Scenario, advance: Callable[[float], object]) -> _Routed:
        def share(done: float) -> None:
            self._done = done
            advance(done)

        while not self._busy.acquire(timeout=_POLL):
            advance(self._done)
        try:
            if self._routed is None or self._routed.settings != scenario.demand:
                self._routed, self._in_reach = _route(city, scenario.demand, share), None
            routed, longest = self._routed, scenario.longest_detour_minutes
            if longest is None:
                return routed
            if self._in_reach is None or self._in_reach.longest != longest:
                detour = np.where(routed.detour <= longest + 1e-9, routed.detour, np.inf)
                self._in_reach = replace(routed, detour=detour, longest=longest)
            return self._in_reach
        finally:
            self._busy.release()


_routers: WeakKeyDictionary[City, _Router] = WeakKeyDictionary()
_lock = threading.Lock()


def build_case(city: City, scenario: Scenario, advance: Callable[[float], object] = lambda _: None) -> Case:
    """Snap, route and price. `advance` gets the share of the routing that is done."""
    with _lock:
        router = _routers.setdefault(city, _Router())
    routed = router.routed(city, scenario, advance)
    equipment, weekday = scenario.equipment, planned_weekday(scenario)
    sites = _fill_blanks(routed.sites, scenario)
    instance = Instance(
        sites=_site_arrays(sites, equipment, weekday),
        demand=replace(routed.demand, riders=routed.demand.riders * scenario.growth),
        detour=routed.detour,
        intervals=HOURS,
        charge_intervals=equipment.recharge_hours,
        module_slots=1 if equipment.single_slots else equipment.module_slots,
        cyclic=scenario.day_wraps,
        dropout=scenario.dropout,
        weights=scenario.weights,
        limits=scenario.limits,
    )
    gone = len(scenario.site_status.keys() - set(sites["site_id"]))
    notes = routed.notes + opening_notes(sites["hours"], weekday)
    if gone:
        notes += (f"{gone} sites that were required or forbidden are no longer among the sites.",)
    return Case(instance, scenario, sites, routed.pairs, notes, routed.merge_check)


def hourly_tariff(day_price: Floats, night_price: Floats, equipment: Equipment) -> Floats:
    """[site, hour]: the price of a kWh."""
    return np.where(parse_hours(equipment.night_hours), night_price[:, None], day_price[:, None])


def _route(city: City, settings: DemandSettings, advance: Callable[[float], object]) -> _Routed:
    streets = city.streets
    sites = sites_on_streets(streets, city.sites, settings.snap_metres)
    daily = daily_demand(streets, city.trips, settings)
    grouped = group_trips(daily, daily.streets.metres, len(sites))
    pairs, sample = grouped.pairs, grouped.sample
    routed = pairs if sample is None else np.vstack([pairs, sample[:, :2]])
    access = site_access(streets, sites.table["lon"].to_numpy(), sites.table["lat"].to_numpy())
    there_and_back = 2 * access.metres / (settings.speed_kmh * _KMH)
    detour = detour_minutes(access.streets.graph(settings.speed_kmh), routed, access.node, advance, there_and_back)
    ends = {
        f"{end}_{axis}": daily.streets.nodes[axis].to_numpy()[pairs[:, i]]
        for i, end in enumerate(("origin", "destination"))
        for axis in ("lon", "lat")
    }
    notes = (
        *streets.notes,
        f"Sites: {sites.summary()}.",
        *sites.notes,
        f"Trips: {daily.trips.summary()}, averaged over {daily.days:.4g} day{'s' * (daily.days != 1)}.",
        *daily.trips.notes,
    )
    check = None if sample is None else MergeCheck(detour[len(pairs) :], sample[:, 2])
    table = sites.table.drop(columns=["file", "row", "node"])
    return _Routed(settings, table, pd.DataFrame(ends), grouped.demand, detour[: len(pairs)], check, notes)


def _fill_blanks(sites: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    equipment = scenario.equipment
    sites = sites.fillna({name: getattr(equipment, name) for name in NUMBERS})
    sites["hours"] = sites["hours"].where(sites["hours"] != "", equipment.hours)
    changed = sites["site_id"].map(scenario.site_status).astype("str")
    # Requiring a station that stands already changes nothing; forbidding it closes it.
    sites["status"] = changed.where(
        changed.notna() & ~((changed == "required") & (sites["status"] == "existing")), sites["status"]
    )
    sites.loc[sites["status"] == "existing", "setup_cost"] = 0.0
    if (sites["status"] == "forbidden").all():
        raise InputError("Every site is forbidden. Allow at least one.")
    return sites.astype({"base_slots": int, "max_modules": int})


def _site_arrays(sites: pd.DataFrame, equipment: Equipment, weekday: int) -> Sites:
    tariff = hourly_tariff(sites["day_price"].to_numpy(), sites["night_price"].to_numpy(), equipment)
    # A battery charges in the hours after the one in which it is handed in.
    later = range(1, equipment.recharge_hours + 1) or range(1)
    if equipment.single_slots:
        standing = sites["base_slots"].where(sites["status"] == "existing", 0)
        room = (equipment.max_slots - standing).clip(lower=0)
        sites = sites.assign(base_slots=standing, module_cost=equipment.slot_cost, max_modules=room)
    return Sites(
        **{status: (sites["status"] == status).to_numpy() for status in ("existing", "required", "forbidden")},
        **{name: sites[name].to_numpy() for name in ("setup_cost", "module_cost", "base_slots", "max_modules")},
        open_hours=np.array([parse_hours(hours, weekday) for hours in sites["hours"]]),
        charging_price=equipment.kwh_per_swap * np.mean([np.roll(tariff, -hours, axis=1) for hours in later], axis=0),
    )
