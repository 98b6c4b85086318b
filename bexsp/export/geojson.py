"""A plan as an RFC 7946 FeatureCollection with a Point per open station."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from bexsp.analysis.summary import merge_sentence, summarise
from bexsp.analysis.tables import station_table
from bexsp.scenario.case import Outcome

VERSION = 1


def plan_geojson(
    outcome: Outcome, stations: pd.DataFrame | None = None, more: Mapping[str, object] | None = None
) -> bytes:
    """`stations` is the station table with any further columns; `more` adds to the member `bexsp`."""
    stations, case = station_table(outcome) if stations is None else stations, outcome.case
    stations = stations.join(
        # What the sites reader needs to take this file as the existing network.
        case.sites[["module_cost", "day_price", "night_price"]].assign(
            base_slots=outcome.figures.slots, max_modules=_room_for_modules(outcome)
        )
    )
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [round(station.pop("lon"), 7), round(station.pop("lat"), 7)]},
            "properties": {
                **{key: _plain(value) for key, value in station.items()},
                "slots_in_use": outcome.figures.slots_in_use[site].round(6).tolist(),
            },
        }
        for site, station in stations.to_dict("index").items()
    ]
    summary, merged = summarise(outcome), merge_sentence(outcome)
    member = {
        "version": VERSION,
        **asdict(summary),
        "gap": summary.gap,
        "avoidable_gap": summary.avoidable_gap,
        "short": summary.shortfall is not None,
        "merged_demand": merged is not None,
        "notes": [note for note in (summary.shortfall, *case.notes, merged) if note],
        "settings": case.scenario.model_dump(mode="json"),
        **(more or {}),
    }
    collection = {"type": "FeatureCollection", "features": features, "bexsp": member}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def _room_for_modules(outcome: Outcome) -> pd.Series:
    """In the modules of the sites table, also where the plan was sized slot by slot."""
    instance = outcome.case.instance
    slots = (instance.sites.max_modules - outcome.plan.modules) * instance.module_slots
    return pd.Series(slots // outcome.case.scenario.equipment.module_slots)


def _plain(value: object) -> object:
    if isinstance(value, float):
        return None if value != value else round(value, 6)
    return value
