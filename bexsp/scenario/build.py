"""Put a city and a scenario together into a Case."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.demand.calendar import Calendar
from bexsp.demand.day_rows import rows_for, scaled
from bexsp.demand.sampling import as_covered
from bexsp.errors import InputError
from bexsp.inputs.sites.columns import NUMBERS
from bexsp.inputs.sites.hours import parse_hours
from bexsp.model import HOURS, Days, Demand, Instance, Sites
from bexsp.scenario.calibration import calibrated
from bexsp.scenario.case import Case
from bexsp.scenario.city import City
from bexsp.scenario.costs import OWN_RUNNING_COST, running_costs, with_batteries_and_running_costs
from bexsp.scenario.districts import districts_of
from bexsp.scenario.opening import opening_notes, planned_weekday
from bexsp.scenario.routing import Routed, route
from bexsp.scenario.settings import Equipment, Scenario


def build_case(city: City, scenario: Scenario, advance: Callable[[float], object] = lambda _: None) -> Case:
    """Snap, route and price. `advance` gets the share of the routing that is done."""
    routed, calendar = route(city, scenario, advance)
    demand, days = _demand(routed, calendar, scenario)
    equipment, weekday = scenario.equipment, planned_weekday(scenario)
    sites = _fill_blanks(routed.sites, scenario)
    module_slots = 1 if equipment.single_slots else equipment.module_slots
    bare, yearly = _site_arrays(sites, equipment, weekday), running_costs(sites, equipment)
    instance = Instance(
        sites=with_batteries_and_running_costs(bare, module_slots, yearly, equipment, scenario.alpha_setup),
        demand=demand,
        detour=routed.detour,
        intervals=HOURS,
        charge_intervals=equipment.recharge_hours,
        module_slots=module_slots,
        cyclic=scenario.day_wraps,
        dropout=scenario.dropout,
        weights=scenario.weights,
        limits=scenario.limits,
        days=days,
        districts=districts_of(routed.pairs, demand),
    )
    gone = len(scenario.site_status.keys() - set(sites["site_id"]))
    notes = routed.notes + opening_notes(sites["hours"], weekday)
    if gone:
        notes += (f"{gone} sites that were required or forbidden are no longer among the sites.",)
    return Case(calibrated(instance, calendar), scenario, sites, routed.pairs, notes, routed.merge_check, calendar)


def hourly_tariff(day_price: Floats, night_price: Floats, equipment: Equipment) -> Floats:
    """[site, hour]: the price of a kWh."""
    return np.where(parse_hours(equipment.night_hours), night_price[:, None], day_price[:, None])


def _demand(routed: Routed, calendar: Calendar | None, scenario: Scenario) -> tuple[Demand, Days | None]:
    if calendar is not None and scenario.plan_for == "days":
        return rows_for(calendar, routed.demand, routed.of_row)
    demand = routed.demand
    if calendar is not None and calendar.held_out.any():
        average = calendar.planned.weights @ as_covered(routed.real).swaps[~calendar.held_out]
        demand, _ = scaled(demand, routed.of_row, average[None])
    return replace(demand, riders=demand.riders * scenario.growth), None


def _fill_blanks(sites: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    equipment = scenario.equipment
    sites = sites.assign(**{OWN_RUNNING_COST: sites["running_cost"].notna()})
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
