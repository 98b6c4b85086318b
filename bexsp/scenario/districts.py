"""The districts in which trips start, from a city to an instance."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from bexsp.demand.daily import DailyDemand, daily_demand
from bexsp.demand.settings import DemandSettings
from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.districts import NOWHERE, areas_of
from bexsp.model import Demand
from bexsp.model.districts import Districts
from bexsp.scenario.city import City

_MOST_WITH_FLOOR = 1_000  # districts with trips; each needs demand rows of its own in every hour


def demand_by_district(city: City, settings: DemandSettings) -> DailyDemand:
    """`daily_demand`, with each trip's `district`: that of its own start, before it is moved to a street."""
    if city.districts is None:
        raise InputError(
            "A least coverage in every district needs districts, and none are loaded. "
            "Load a file of districts (--districts), or set that coverage to 0."
        )
    table = city.trips.table
    district = areas_of(city.districts).locate(table["origin_lon"].to_numpy(), table["origin_lat"].to_numpy())
    return daily_demand(city.streets, replace(city.trips, table=table.assign(district=district)), settings)


def demand_for_floor(city: City, settings: DemandSettings) -> DailyDemand:
    """`demand_by_district`, checked for a plan with a floor, and with a note on whom the floor is for."""
    daily = demand_by_district(city, settings)
    district, riders = (daily.trips.table[name].to_numpy() for name in ("district", "riders"))
    inside = (district != NOWHERE) & (riders > 0)
    if not inside.any():
        raise InputError(
            "No trip starts in any of the districts, so a least coverage in them means nothing. "
            "Load the districts of the trips' area, or set that coverage to 0."
        )
    count = len(np.unique(district[inside]))
    limits.refuse_beyond(_MOST_WITH_FLOOR, count, "Trips start in {} districts", "For a floor, use larger ones.")
    note = f"Districts: the least coverage holds in each in which trips start ({count:,})."
    if outside := int((district == NOWHERE).sum()):
        note += f" It does not hold for the rows of trips that start in none ({outside:,})."
    return replace(daily, trips=daily.trips.noting(note))


def districts_of(pairs: pd.DataFrame, demand: Demand) -> Districts | None:
    """For an instance on these pairs. They name their `district` only if they were routed for a floor."""
    if "district" not in pairs:
        return None
    of_row, names = pd.factorize(pairs["district"].iloc[demand.pair])
    return Districts(of_row=of_row, names=tuple(names))
