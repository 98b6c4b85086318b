"""The vans' chargers in a plan's files: GeoJSON, the list of rounds and the report's section."""

from __future__ import annotations

import json

import pandas as pd

from bexsp.export.geojson import station_features
from bexsp.export.spreadsheets import safe_csv
from bexsp.export.vans import line_feature, with_unserved
from bexsp.figures.canvas import standalone_map
from bexsp.figures.van_chargers import chargers_map, temperature_chart
from bexsp.inputs.streets.network import Streets
from bexsp.vans.siting import tables, wording
from bexsp.vans.siting.result import ChargerStudy
from bexsp.vans.wording import left_out_table

VERSION = 1


def chargers_geojson(study: ChargerStudy) -> bytes:
    """An RFC 7946 FeatureCollection: a Point per charger and per stop that is left out, and a LineString per round."""
    sites = study.sites[study.sites["built"] | study.sites["existing"]]
    kinds = sites["built"].map({True: "build", False: "existing"})
    rounds = [
        line_feature(
            study.path(season, number),
            {
                "kind": "round",
                "season": study.settings.seasons[season].name,
                "round": int(number),
                "km": round(km, 3),
                "charges": int(charges),
            },
        )
        for (season, number), km, charges in study.by_round[["km", "charges"]].itertuples()
    ]
    features = [
        *station_features(sites.drop(columns=["built", "existing"]).assign(kind=kinds)),
        *station_features(study.left_out.assign(kind="left out")),
        *rounds,
    ]
    member = {
        "format": "bexsp-van-chargers",
        "version": VERSION,
        **study.figures,
        "notes": [*wording.warnings(study), wording.MODEL, *wording.notes(study)],
        "settings": study.settings.model_dump(mode="json"),
        "van_settings": study.vans.model_dump(mode="json"),
    }
    collection = {"type": "FeatureCollection", "features": features, "bexsp": member}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False).encode()


def rounds_csv(study: ChargerStudy) -> bytes:
    """A row per call of every season. The stops that are left out come last."""
    return safe_csv(with_unserved(tables.rounds_list(study), study.left_out))


def chargers_section(streets: Streets, study: ChargerStudy) -> dict[str, object]:
    """What `van_chargers.html` shows, under the name `van_chargers`. The map has the coldest season's rounds."""
    coldest = study.settings.coldest
    drawing = chargers_map(streets, study, study.settings.seasons.index(coldest))
    options = {"full_html": False, "include_plotlyjs": False, "config": {"displayModeBar": False}}
    named: dict[str, pd.DataFrame] = {
        "chargers": tables.charger_table(study),
        "seasons": tables.season_table(study),
        "mean_table": tables.mean_table(study),
        "left_out": left_out_table(study.left_out),
    }
    return {
        **named,
        "headlines": wording.headlines(study),
        "warnings": wording.warnings(study),
        "findings": [*wording.findings(study), wording.MODEL],
        "coldest": coldest.name,
        "map": standalone_map(drawing).get_root().render(),
        "mean": wording.mean_findings(study),
        "chart": temperature_chart(study).to_html(**options) if study.mean else "",
        "notes": wording.notes(study),
        "settings": tables.assumptions(study),
    }
