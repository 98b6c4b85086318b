"""Signs that a trips file was misread. No list of headers covers every language, so the result is checked too."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bexsp.inputs.report import Records
from bexsp.inputs.tables.headers import meanings, side, words
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import Mapping
from bexsp.inputs.tables.numbers import parse_numbers
from bexsp.inputs.tables.reader import Table, is_missing
from bexsp.inputs.tables.times import looks_like_times
from bexsp.inputs.trips.clock import PERIODS
from bexsp.inputs.trips.places import Places
from bexsp.inputs.trips.stations import rival_stations
from bexsp.inputs.trips.tracks import LATER_POINT

NO_TRIPS = "counts no trips"
#: A larger share of dropped rows or trips is worth a warning.
MANY_DROPPED = 0.25
_NEARLY_ALL = 0.9
_LEAST_ROWS = 3
_WEEKDAY = {"weekday", "dow", "dayofweek", "dayofmonth", "wochentag", "요일", "曜日", "星期"}
_NOT_A_MOMENT = {
    "birth",
    "born",
    "travel",
    "elapsed",
    "total",
    "per",
    "mean",
    "avg",
    "average",
    "model",
    "ride",
    "wait",
}


def trip_totals(trips: pd.DataFrame) -> dict[str, float]:
    """`trips`, the sum of the rows' counts, and `round_trips`, that of the rows that end where they start."""
    weight = trips["weight"].to_numpy()
    back = (trips["origin_lon"] == trips["destination_lon"]) & (trips["origin_lat"] == trips["destination_lat"])
    totals = {"trips": float(weight.sum()), "round_trips": float(weight[back.to_numpy()].sum())}
    return {name: int(total) if total.is_integer() else round(total, 6) for name, total in totals.items()}


def result_doubts(trips: Records, mapping: Mapping) -> list[str]:
    """Of one file's trips: nearly all are round trips, or many rows are lost."""
    doubts, totals = [], trip_totals(trips.table)
    if len(trips) >= _LEAST_ROWS and totals["round_trips"] >= _NEARLY_ALL * totals["trips"]:
        starts, ends = (
            _quoted([name for key, name in mapping.items() if key.startswith(end)]) for end in ("origin", "destination")
        )
        meaning = next(key for key in mapping if key.startswith("destination"))
        doubts.append(
            f"{totals['round_trips'] / totals['trips']:.0%} of the trips in {trips.files[0]} end where they start. "
            f"The start is read from {starts} and the end from {ends}. "
            f"If that is wrong, pick the right columns (--column {meaning}=NAME)."
        )
    lost = {reason: count for reason, count in trips.reasons.items() if reason not in (NO_TRIPS, LATER_POINT)}
    count, rows = sum(lost.values()), trips.rows - trips.reasons.get(NO_TRIPS, 0)
    if count > MANY_DROPPED * rows:
        doubts.append(
            f"{count:,} of the {trips.rows:,} rows in {trips.files[0]} cannot be used. The commonest reason is that a "
            f"row {max(lost, key=lambda reason: lost[reason])}. Look at the dropped rows, and at the columns chosen."
        )
    return doubts


def station_doubts(table: Table, mapping: Mapping, hints: Hints, places: Places | None) -> list[str]:
    """Of stations that were found by their values, where a further column fits as well."""
    if places is None or {"origin_id", "destination_id"} & hints.columns.keys():
        return []
    used = _quoted([mapping[key] for key in ("origin_id", "destination_id") if key in mapping])
    return [
        f"The trips' ends are read from {used}, but '{rival}' fits the places file as well. "
        "Pick the start and the end (--column origin_id=NAME) (--column destination_id=NAME)."
        for rival in rival_stations(table, places, mapping)[:1]
    ]


def time_doubts(table: Table, mapping: Mapping, hints: Hints, *, dated: bool, timed: bool) -> list[str]:
    """Of trips without dates or times of day, in a file with a column that seems to give them."""
    names = [name for name in table.columns if name not in mapping.values() and name not in table.geometries]
    names = [
        name for name in names if not _NOT_A_MOMENT & set(words(name)) and not meanings(name) & {"duration", "count"}
    ]
    names.sort(key=lambda name: side(name) != "origin")
    doubts = []
    if not dated and "" not in (hints.columns.get("date"), hints.columns.get("time")):
        doubts += [
            f"'{name}' seems to tell days apart but is not used, so all trips count as one day's. Set the days that "
            "the file covers, or pick a column of whole dates (--column date=NAME)."
            for name in [name for name in names if _tells_days(table.sample[name])][:1]
        ]
    if not timed and hints.columns.get("time") != "":
        doubts += [
            f"'{name}' seems to hold times of day but is not used. If it has the trips' start times or hours, "
            "pick it as that (--column time=NAME)."
            for name in [name for name in names if _tells_hours(table.sample[name])][:1]
        ]
    return doubts


def _tells_days(values: pd.Series) -> bool:
    name = str(values.name)
    headed = meanings(name) & {"date", "month", "year"} or _WEEKDAY & set(words(name))
    return values[~is_missing(values)].nunique() > 1 and bool(headed or looks_like_times(values)[0])


def _tells_hours(values: pd.Series) -> bool:
    name, values = str(values.name), values[~is_missing(values)]
    if values.nunique() < 2:
        return False
    if "hour" in meanings(name) or PERIODS & set(words(name)) or looks_like_times(values)[1]:
        return True
    numbers = parse_numbers(values, None)
    if "time" in meanings(name) and np.isnan(numbers).all():
        return True
    return bool(np.isin(numbers, np.arange(24)).all() and numbers.max() == 23 and values.nunique() > 12)


def _quoted(names: list[str]) -> str:
    return " and ".join(f"'{name}'" for name in names)
