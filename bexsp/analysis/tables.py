"""A plan as tables: its stations, their hourly use, and who swaps where."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bexsp.arrays import Floats, Ints
from bexsp.scenario.case import Outcome


def station_table(outcome: Outcome) -> pd.DataFrame:
    """A row per open station, indexed by its site's number in the instance. Peaks are of its busiest day."""
    plan, figures, sites = outcome.plan, outcome.figures, outcome.case.instance.sites
    _, detour, arriving = _journeys(outcome)
    riders = np.bincount(plan.assignment.site, arriving, len(sites))
    minutes = np.bincount(plan.assignment.site, arriving * detour, len(sites))
    peak = figures.peak_slots_in_use
    places = outcome.case.sites.assign(address=outcome.case.addresses)
    table = places[["site_id", "name", "address", "lon", "lat"]].assign(
        existing=sites.existing,
        modules=plan.modules,
        slots=figures.slots,
        setup_cost=sites.setup_cost + sites.module_cost * plan.modules,
        swaps_per_day=figures.swaps.sum(axis=1),
        riders_per_day=riders,
        mean_detour_minutes=minutes / np.maximum(riders, 1e-12),
        peak_slots_in_use=peak,
        peak_fill_percent=100 * peak / np.maximum(figures.slots, 1),
        hours=outcome.case.sites["hours"],
    )
    return table[plan.open].sort_values("swaps_per_day", ascending=False, kind="stable")


def hourly_table(outcome: Outcome) -> pd.DataFrame:
    figures, stations, hours = outcome.figures, station_table(outcome), outcome.case.instance.intervals
    table = stations.loc[stations.index.repeat(hours), ["site_id", "name", "slots"]].reset_index(drop=True)
    return table.assign(
        hour=np.tile(np.arange(hours), len(stations)),
        batteries_swapped=figures.swaps[stations.index].ravel(),
        slots_in_use=figures.slots_in_use[stations.index].ravel(),
    )


def assignment_table(outcome: Outcome) -> pd.DataFrame:
    """A row per group of riders and the station that it is sent to. `riders_per_day` are those who arrive."""
    case, flows = outcome.case, outcome.plan.assignment
    demand = case.instance.demand
    pair, detour, arriving = _journeys(outcome)
    return (
        case.pairs.iloc[pair]
        .reset_index(drop=True)
        .assign(
            hour=demand.interval[flows.demand],
            batteries=demand.batteries[flows.demand],
            site=flows.site,
            site_id=case.sites["site_id"].array.take(flows.site),
            riders_per_day=arriving,
            riders_lost_to_detour=flows.riders - arriving,
            detour_minutes=detour,
        )
    )


def _journeys(outcome: Outcome) -> tuple[Ints, Floats, Floats]:
    """For each entry of the assignment: its pair, its detour, and the riders who arrive."""
    instance, flows = outcome.case.instance, outcome.plan.assignment
    pair = instance.demand.pair[flows.demand]
    detour = instance.detour[pair, flows.site]
    return pair, detour, flows.riders * instance.arriving_share(detour)


def addresses_add_to_names(stations: pd.DataFrame) -> bool:
    """Whether any address in a station table is worth a column: it is not blank, and the name does not hold it."""
    return any(address not in name for address, name in zip(stations["address"], stations["name"], strict=True))


def station_label(site_id: str, name: str) -> str:
    return f"{name} ({site_id})" if name else site_id
