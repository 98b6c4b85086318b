"""A plan's vans in its files: the routes as GeoJSON, the drivers' list and the report's section."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.export.geojson import station_features
from bexsp.export.spreadsheets import safe_csv
from bexsp.figures.canvas import standalone_map
from bexsp.figures.vans import battery_chart, day_chart, routes_map
from bexsp.inputs.streets.network import Streets
from bexsp.vans import wording
from bexsp.vans.result import VanPlan

VERSION = 1
_DECIMALS = 7  # of a degree


def vans_geojson(plan: VanPlan) -> bytes:
    """An RFC 7946 FeatureCollection: a LineString per van, and a Point per call and per stop that is left out."""
    lines = [_line(plan, van) for van in plan.by_van.index]
    calls = plan.calls.drop(columns="path")
    calls = calls.assign(
        order=calls.groupby("van").cumcount(),
        **{name: calls[name].map(wording.clock) for name in ("arrival", "start", "departure")},
    )
    points = [*station_features(calls), *station_features(plan.left_out.assign(kind="left out"))]
    member = {
        "format": "bexsp-vans",
        "version": VERSION,
        **plan.figures,
        "notes": [*wording.warnings(plan), *wording.notes(plan)],
        "settings": plan.settings.model_dump(mode="json"),
    }
    collection = {"type": "FeatureCollection", "features": [*lines, *points], "bexsp": member}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def drivers_csv(plan: VanPlan) -> bytes:
    """A row per call. The stops that no van serves come last, each with its reason as the task."""
    return safe_csv(with_unserved(wording.drivers_list(plan), plan.left_out))


def with_unserved(listed: pd.DataFrame, left: pd.DataFrame) -> pd.DataFrame:
    """A list of calls, and then a row for each stop that is left out."""
    unserved = pd.DataFrame(
        {
            "Task": "Not served. " + left["reason"].astype("str"),
            "Place": left["name"],
            "Id": left["id"],
            "Latitude": left["lat"].round(6),
            "Longitude": left["lon"].round(6),
        }
    )
    return pd.concat([listed, unserved]) if len(left) else listed


def vans_section(streets: Streets, plan: VanPlan, counted: bool) -> dict[str, object]:
    """What `vans.html` shows, under the name `vans`. `counted` says that the business case has them."""
    day, battery = (
        chart.to_html(full_html=False, include_plotlyjs=False, config={"displayModeBar": False})
        for chart in (day_chart(plan), battery_chart(plan))
    )
    return {
        "headlines": wording.headlines(plan),
        "warnings": wording.warnings(plan),
        "findings": wording.findings(plan),
        "counted": counted,
        "map": standalone_map(routes_map(streets, plan)).get_root().render(),
        "day": day,
        "battery": battery,
        "by_van": wording.van_table(plan),
        "costs": wording.cost_table(plan),
        "left_out": wording.left_out_table(plan.left_out),
        "notes": wording.notes(plan),
        "settings": wording.assumptions(plan.settings),
    }


def _line(plan: VanPlan, van: int) -> dict[str, Any]:
    day = plan.by_van.loc[van]
    properties = {
        "kind": "route",
        "van": int(van),
        **{name: int(day[name]) for name in ("rounds", "stops", "batteries", "charges")},
        "km": round(float(day["km"]), 3),
        **{name: wording.clock(day[name]) for name in ("leaves", "returns")},
    }
    return line_feature(plan.path(van), properties)


def line_feature(path: Floats, properties: dict[str, Any]) -> dict[str, Any]:
    """A LineString through [point, (lon, lat)]."""
    path = path.round(_DECIMALS)
    path = path[np.append(True, np.diff(path, axis=0).any(axis=1))]
    points = path.tolist() if len(path) > 1 else 2 * path.tolist()  # a line has two points, even if it stays put
    return {"type": "Feature", "geometry": {"type": "LineString", "coordinates": points}, "properties": properties}
