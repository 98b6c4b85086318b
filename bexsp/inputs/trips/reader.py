"""Read trips.

The table has origin_lon, origin_lat, destination_lon, destination_lat; day (from 1970) and hour, each -1
where the file has none; weight; and batteries, 0 where the file has none. Some tables also have minute, within the
hour; shift, the minutes that a change of time zone added; and metres, the distance ridden. These may be NaN.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bexsp.arrays import Flags, Floats
from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.coordinates import Box, to_lon_lat
from bexsp.inputs.report import Records, join_records
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import Mapping, Preview, numeric_columns
from bexsp.inputs.tables.numbers import decimal_mark, parse_numbers
from bexsp.inputs.tables.positions import Position, find_positions, read_position
from bexsp.inputs.tables.reader import Table, TableSource, is_missing, open_tables, text_of
from bexsp.inputs.tables.times import Times, looks_like_times, parse_times
from bexsp.inputs.trips.columns import DISTANCE_UNITS, ENDS, check_ends, guess_trip_columns
from bexsp.inputs.trips.counts import counting_columns
from bexsp.inputs.trips.coverage import time_covered
from bexsp.inputs.trips.places import Places, read_places

TEMPLATE = (
    "origin_lon,origin_lat,destination_lon,destination_lat,time,count,batteries\n"
    "-73.9857,40.7484,-73.9772,40.7527,2026-05-04 08:15,1,2\n"
    "-73.9680,40.7851,-74.0060,40.7128,2026-05-04 17:40,1,1\n"
)
Rules = list[tuple[Flags, str]]


def read_trips(
    files: Sequence[TableSource],
    *,
    places: TableSource | None = None,
    hints: Hints | None = None,
    area: Box | None = None,
) -> Records:
    """Read one or more trip files. `area`, the streets' bounds, helps to settle their coordinates."""
    hints = hints or Hints()
    known = None if places is None else read_places(places, hints, area)
    parts = []
    for file in files:
        with open_tables(file, hints) as tables:
            parts += [_read_table(table, hints, known, area) for table in tables]
    trips = join_records(parts)
    if not len(trips):
        raise InputError(f"No trip can be used: {trips.summary()}. Check the columns that were chosen.")
    return trips


def preview_trips(file: Source, places: Source | None, hints: Hints, area: Box | None) -> Preview:
    known = None if places is None else read_places(places, hints, area)
    with open_tables(file, hints) as tables:
        decimal = hints.decimal or decimal_mark(tables[0])
        return Preview(tables[0].sample.head(8), guess_trip_columns(tables[0], hints, decimal, known))


def trip_bounds(trips: pd.DataFrame) -> Box:
    lon, lat = (trips[[f"{end}_{axis}" for end in ENDS]].agg(["min", "max"]).to_numpy() for axis in ("lon", "lat"))
    return Box.around(lon, lat)


def count_days(trips: pd.DataFrame) -> tuple[float, int]:
    """The days that the trips cover, to two decimals, and the stray dates that are not counted among them."""
    covered = time_covered(trips)
    days = round(covered.only(~covered.stray).days, 2) or 1.0
    return int(days) if days.is_integer() else days, int(covered.stray.sum())


def trips_by_hour(trips: pd.DataFrame) -> Floats:
    return np.bincount(trips["hour"].to_numpy().astype(np.intp) + 1, trips["weight"], 25)[1:].astype(float)


def trip_totals(trips: pd.DataFrame) -> dict[str, float]:
    """`trips`, the sum of the rows' counts, and `round_trips`, that of the rows that end where they start."""
    weight = trips["weight"].to_numpy()
    back = (trips["origin_lon"] == trips["destination_lon"]) & (trips["origin_lat"] == trips["destination_lat"])
    totals = {"trips": float(weight.sum()), "round_trips": float(weight[back.to_numpy()].sum())}
    return {name: int(total) if total.is_integer() else round(total, 6) for name, total in totals.items()}


def _read_table(table: Table, hints: Hints, places: Places | None, area: Box | None) -> Records:
    decimal = hints.decimal or decimal_mark(table)
    table.require_rows()
    mapping = guess_trip_columns(table, hints, decimal, places)
    check_ends(table, mapping, places)
    records = table.read(list(mapping.values()))
    text = {meaning: text_of(records, name) for meaning, name in mapping.items()}
    records = replace(records, table=records.table[["file", "row"]])
    columns, rules, notes = _read_ends(table, mapping, text, hints, decimal, places, area)

    times = _read_times(table, mapping, text, hints, decimal, len(records))
    columns["day"] = np.nan_to_num(np.where(times.day < 0, 0, times.day), nan=-1).astype(np.int32)
    columns["hour"] = np.nan_to_num(times.minute // 60, nan=-1).astype(np.int8)
    columns["minute"] = np.nan_to_num(times.minute % 60).astype(np.int8)
    if times.shift is not None:
        columns["shift"] = times.shift.astype(np.int16)
    columns["order_unknown"] = np.full(len(records), times.order_unknown)
    notes += times.notes
    if "time" in mapping and (columns["hour"] >= 0).any():
        rules.append((columns["hour"] < 0, "has no readable time"))
    else:
        notes.append("The file gives no time of day, so the trips are spread by the daily profile.")
    if "date" in mapping or (columns["day"] >= 0).any():
        rules.append((columns["day"] < 0, "has no readable date"))
    else:
        notes.append("The file gives no dates, so it counts as one day. Set the days that it covers, if more.")

    columns["weight"], columns["batteries"] = np.ones(len(records)), np.zeros(len(records), np.int8)
    if "count" in mapping:
        columns["weight"] = parse_numbers(text["count"], decimal, label=f"column '{mapping['count']}'")
        rules += [(columns["weight"] == 0, "counts no trips"), (~(columns["weight"] > 0), "has no readable count")]
        others = [name for name in numeric_columns(table, decimal) if name not in mapping.values()]
        choice = f" Other columns of numbers: {', '.join(others)}." if others and "time" not in mapping else ""
        notes.append(f"Each row counts as many trips as its '{mapping['count']}' says.{choice}")
    elif "count" not in hints.columns:
        unused = [name for name in numeric_columns(table, decimal) if name not in mapping.values()]
        notes += [
            f"Each row counts as one trip. If '{name}' is a number of trips, pick it as that (--column count=NAME)."
            for name in counting_columns(unused)[:1]
        ]
    if DISTANCE_UNITS.keys() & mapping.keys():
        columns["metres"], said = _read_distances(mapping, text, decimal)
        notes += said
    if "batteries" in mapping:
        number = parse_numbers(text["batteries"], decimal)
        usable = np.isin(number, np.arange(1, 13))
        columns["batteries"] = np.where(usable, number, 0).astype(np.int8)
        rules.append((~usable & ~is_missing(text["batteries"]), "has no battery count from 1 to 12"))
    return replace(records, table=records.table.assign(**columns)).drop(*rules).noting(*notes)


def _read_distances(mapping: Mapping, text: dict[str, pd.Series], decimal: str | None) -> tuple[Floats, list[str]]:
    """Metres, and NaN where a trip has no distance above zero."""
    meaning, *others = (meaning for meaning in DISTANCE_UNITS if meaning in mapping)
    if others:
        raise InputError("The distance ridden is chosen in more than one unit. Keep only the one that the file uses.")
    name = mapping[meaning]
    metres = parse_numbers(text[meaning], decimal, label=f"column '{name}'") * DISTANCE_UNITS[meaning]
    usable = metres > 0
    if not usable.any():
        raise InputError(f"Column '{name}' holds no distance above zero. Pick another column, or none.")
    notes = [f"Ride lengths are those in '{name}', read as {meaning.removeprefix('distance_')}."]
    if not usable.all():
        notes.append(f"{(~usable).sum():,} rows have no '{name}' above zero, and take the length of their route.")
    return np.where(usable, metres, np.nan), notes


def _read_ends(
    table: Table,
    mapping: Mapping,
    text: dict[str, pd.Series],
    hints: Hints,
    decimal: str | None,
    places: Places | None,
    area: Box | None,
) -> tuple[dict[str, np.ndarray], Rules, list[str]]:
    columns: dict[str, np.ndarray] = {}
    rules, notes = [], []
    unnamed = {position.x for position in find_positions(table, decimal) if not position.named}
    for end in ENDS:
        if f"{end}_id" in mapping and places is not None:
            key, _ = places.best_key(mapping[f"{end}_id"], table.sample[mapping[f"{end}_id"]])
            lon, lat = places.locate(key, text.pop(f"{end}_id"))
            rules.append((np.isnan(lon), "names a place that the places file lacks"))
            notes += [f"'{mapping[f'{end}_id']}' was looked up in the places file's '{key}'.", *places.notes]
        else:
            keys = [f"{end}_lon", f"{end}_lat"] if f"{end}_lon" in mapping else [f"{end}_point"]
            position = Position(mapping[keys[0]], mapping[keys[1]] if keys[1:] else None)
            x, y = read_position(position, [text.pop(key) for key in keys], decimal)
            named = position.x not in unnamed or keys[0] in hints.columns
            crs = table.crs_of(position.x, hints.crs)
            lon, lat, found = to_lon_lat(x, y, crs=crs, area=area, label=table.name, named=named)
            if position.x in table.geometries:
                notes.append(f"Each trip's {end} is its '{position.x}'.")
            rules += [((x == 0) & (y == 0), "lies at 0, 0"), (np.isnan(lon), "has no readable position")]
            notes += found
        columns |= {f"{end}_lon": lon, f"{end}_lat": lat}
    return columns, rules, notes


def _read_times(
    table: Table, mapping: Mapping, text: dict[str, pd.Series], hints: Hints, decimal: str | None, count: int
) -> Times:
    if "time" not in text and "date" not in text:
        return Times(np.full(count, np.nan), np.full(count, np.nan))
    stamps = text.pop("time", None)
    if stamps is not None and not any(looks_like_times(stamps.head(3000))):
        stamps = _hours_as_clock(stamps, decimal)
    if "date" in text:
        dates = text.pop("date").str.replace(r"[ T](?:00:00(?::00)?|12:00:00 AM)(?:\.0+)?Z?$", "", regex=True)
        if not looks_like_times(dates.head(3000))[0]:  # a spreadsheet's day numbers
            dates = pd.Series(pd.to_datetime(parse_times(dates, Hints(), "").day, unit="D")).astype("str").fillna("")
        stamps = dates if stamps is None else dates + " " + stamps.str.replace(r"^\d{4}-\d\d-\d\d[ T]", "", regex=True)
    others = [
        name for name in table.columns if name not in mapping.values() and looks_like_times(table.sample[name])[0]
    ]
    evidence = pd.concat([table.sample[name] for name in others]) if others else None
    return parse_times(stamps, hints, f"column '{mapping.get('date') or mapping['time']}' of {table.name}", evidence)


def _hours_as_clock(text: pd.Series, decimal: str | None) -> pd.Series:
    """Hours written 10.0, 10-11 or 1030, or as a share of the day, become 10:00. Epoch times stay."""
    number = parse_numbers(
        text.str.replace(r"^(\d\d?)\s*(?:-\s*\d\d?\s*)?h?$", r"\1", regex=True), decimal, angles=True
    )
    known = number[~np.isnan(number)]
    if not known.size or np.median(known) > 2400:
        return text
    if known.max() < 1 and known.any():
        number = number * 24 + 1e-6
    elif np.median(known) > 24:
        number = np.where(number % 100 < 60, number // 100, np.nan)
    clocks = np.array([f"{hour}:00" for hour in range(25)] + ["?"], dtype=object)
    return pd.Series(clocks[np.where((number >= 0) & (number < 25), number, 25).astype(int)], dtype="str")
