"""A plan as an RFC 7946 FeatureCollection with a Point per open station."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from bexsp.analysis.headlines import merge_sentence
from bexsp.analysis.summary import summarise
from bexsp.analysis.tables import station_table
from bexsp.business.case import BusinessCase
from bexsp.scenario.case import Outcome
from bexsp.scenario.costs import OWN_RUNNING_COST, running_costs

VERSION = 1


def plan_geojson(
    outcome: Outcome,
    stations: pd.DataFrame | None = None,
    more: Mapping[str, object] | None = None,
    business: BusinessCase | None = None,
) -> bytes:
    """`stations` is the station table with any further columns; `more` adds to the member `bexsp`.

    `business` is by default the case under the plan's own scenario.
    """
    case, business = outcome.case, business or BusinessCase.of(outcome)
    features = station_features(exported_stations(outcome, stations))
    summary, merged = summarise(outcome), merge_sentence(outcome)
    member = {
        "version": VERSION,
        **asdict(summary),
        "gap": summary.gap,
        "avoidable_gap": summary.avoidable_gap,
        "short": summary.shortfall is not None,
        "merged_demand": merged is not None,
        "notes": [note for note in (summary.shortfall, *case.notes, merged) if note],
        "settings": case.scenario.changed(business=business.scenario.business).model_dump(mode="json"),
        "business": business.figures,
        **(more or {}),
    }
    collection = {"type": "FeatureCollection", "features": features, "bexsp": member}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def exported_stations(outcome: Outcome, stations: pd.DataFrame | None = None) -> pd.DataFrame:
    """The station table with `lon`, `lat` and every property of the file."""
    stations = station_table(outcome) if stations is None else stations
    # What the sites reader needs to take this file as the existing network.
    as_existing = outcome.case.sites[["module_cost", "day_price", "night_price"]].assign(
        base_slots=outcome.figures.slots, max_modules=_room_for_modules(outcome), running_cost=_running_cost(outcome)
    )
    in_use = pd.Series(outcome.figures.slots_in_use[stations.index].round(6).tolist(), stations.index, dtype=object)
    return stations.join(as_existing).assign(slots_in_use=in_use)


def station_features(stations: pd.DataFrame) -> list[dict[str, Any]]:
    """A Point for each row of `exported_stations`."""
    return [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [round(station.pop("lon"), 7), round(station.pop("lat"), 7)]},
            "properties": {key: _plain(value) for key, value in station.items()},
        }
        for station in stations.to_dict("records")
    ]


def _room_for_modules(outcome: Outcome) -> pd.Series:
    """In the modules of the sites table, also where the plan was sized slot by slot."""
    instance = outcome.case.instance
    slots = (instance.sites.max_modules - outcome.plan.modules) * instance.module_slots
    return pd.Series(slots // outcome.case.scenario.equipment.module_slots)


def _running_cost(outcome: Outcome) -> pd.Series:
    """Blank where none was counted, so that the default of a later plan applies."""
    sites = outcome.case.sites
    yearly = pd.Series(running_costs(sites, outcome.case.scenario.equipment))
    return yearly.where((yearly > 0) | sites.get(OWN_RUNNING_COST, False))


def _plain(value: object) -> object:
    if isinstance(value, float):
        return None if value != value else round(value, 6)
    return value
