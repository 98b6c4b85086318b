"""Read trips.

The table has origin_lon, origin_lat, destination_lon, destination_lat; day (from 1970) and hour, each -1
where the file has none; weight; and batteries, 0 where the file has none. Some tables also have minute, within the
hour; shift, the minutes that a change of time zone added; and metres, the distance ridden. These may be NaN.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from bexsp.arrays import Flags, Floats
from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.coordinates import Box, to_lon_lat
from bexsp.inputs.report import Records, join_records
from bexsp.inputs.tables.headers import words
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import Mapping, Preview, numeric_columns
from bexsp.inputs.tables.numbers import decimal_mark, parse_numbers
from bexsp.inputs.tables.positions import Position, find_positions, read_position
from bexsp.inputs.tables.reader import Table, TableSource, is_missing, open_tables, text_of
from bexsp.inputs.tables.times import Times
from bexsp.inputs.trips.checks import NO_TRIPS, result_doubts, station_doubts, time_doubts
from bexsp.inputs.trips.checks import trip_totals as trip_totals
from bexsp.inputs.trips.clock import PERIODS, read_times
from bexsp.inputs.trips.columns import DISTANCE_UNITS, ENDS, check_ends, guess_trip_columns
from bexsp.inputs.trips.counts import count_doubts, counting_columns
from bexsp.inputs.trips.coverage import time_covered
from bexsp.inputs.trips.lines import is_point_list, line_column, line_ends
from bexsp.inputs.trips.matrices import long_form
from bexsp.inputs.trips.places import Places, read_places
from bexsp.inputs.trips.tracks import join_points, point_columns, point_keys

TEMPLATE = (
    "origin_lon,origin_lat,destination_lon,destination_lat,time,count,batteries\n"
    "-73.9857,40.7484,-73.9772,40.7527,2026-05-04 08:15,1,2\n"
    "-73.9680,40.7851,-74.0060,40.7128,2026-05-04 17:40,1,1\n"
)


@dataclass
class _Found:
    """What reading a table gathers: the trips' columns, the rules that drop rows, notes and warnings."""

    columns: dict[str, np.ndarray]
    rules: list[tuple[Flags, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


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
        with open_tables(file, hints, area, lines=True) as tables:
            parts += [_read_table(table, hints, known, area) for table in tables]
    trips = join_records(parts)
    if not len(trips):
        raise InputError(f"No trip can be used: {trips.summary()}. Check the columns that were chosen.")
    return trips


def preview_trips(file: Source, places: Source | None, hints: Hints, area: Box | None) -> Preview:
    known = None if places is None else read_places(places, hints, area)
    with open_tables(file, hints, area, lines=True) as tables:
        decimal = hints.decimal or decimal_mark(tables[0])
        table = tables[0] if tables[0].sample.empty else long_form(tables[0], hints, known)
        return Preview(table.sample.head(8), guess_trip_columns(table, hints, decimal, known))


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


def _read_table(table: Table, hints: Hints, places: Places | None, area: Box | None) -> Records:
    table.require_rows()
    decimal = hints.decimal or decimal_mark(table)
    table = long_form(table, hints, places)
    mapping = guess_trip_columns(table, hints, decimal, places)
    check_ends(table, mapping, places)
    wanted = mapping | (point_columns(table, mapping["trip_id"]) if "trip_id" in mapping else {})
    records = table.read(list(wanted.values()))
    text = {meaning: text_of(records, name) for meaning, name in wanted.items()}
    records = replace(records, table=records.table[["file", "row"]])

    found = _Found(point_keys(text) if "trip_id" in mapping else {})
    _read_ends(found, table, mapping, text, hints, decimal, places, area)
    _add_times(found, read_times(table, mapping, text, hints, decimal, len(records)), mapping)
    dated, timed = (bool((found.columns[name] >= 0).any()) for name in ("day", "hour"))
    found.doubts += station_doubts(table, mapping, hints, places)
    found.doubts += time_doubts(table, mapping, hints, dated=dated, timed=timed)
    found.columns["weight"], found.columns["batteries"] = np.ones(len(records)), np.zeros(len(records), np.int8)
    _describe_counts(found, table, mapping, hints, decimal)
    if DISTANCE_UNITS.keys() & mapping.keys():
        found.columns["metres"], said = _read_distances(mapping, text, decimal)
        found.notes += said
    if "batteries" in mapping:
        number = parse_numbers(text["batteries"], decimal)
        usable = np.isin(number, np.arange(1, 13))
        found.columns["batteries"] = np.where(usable, number, 0).astype(np.int8)
        found.rules.append((~usable & ~is_missing(text["batteries"]), "has no battery count from 1 to 12"))

    trips = _counted(records.table.assign(**found.columns), mapping, text, decimal)
    weight, directions = trips["weight"].to_numpy(), 1 + ("count_back" in mapping)
    rules = [(np.tile(marked, directions), reason) for marked, reason in found.rules]
    rules += [(weight == 0, NO_TRIPS), (~(weight > 0), "has no readable count")]
    records = replace(records, table=trips).drop(*rules).noting(*found.notes)
    if "trip_id" in mapping:
        records = join_points(records, mapping["trip_id"])
    return records.warning(*found.doubts, *result_doubts(records, mapping))


def _add_times(found: _Found, times: Times, mapping: Mapping) -> None:
    columns = found.columns
    columns["day"] = np.nan_to_num(np.where(times.day < 0, 0, times.day), nan=-1).astype(np.int32)
    columns["hour"] = np.nan_to_num(times.minute // 60, nan=-1).astype(np.int8)
    columns["minute"] = np.nan_to_num(times.minute % 60).astype(np.int8)
    if times.shift is not None:
        columns["shift"] = times.shift.astype(np.int16)
    columns["order_unknown"] = np.full(len(times.day), times.order_unknown)
    found.notes += times.notes
    if PERIODS & set(words(mapping.get("time", ""))):
        found.notes.append(f"'{mapping['time']}' is read as the time of day.")
    if "time" in mapping and (columns["hour"] >= 0).any():
        found.rules.append((columns["hour"] < 0, "has no readable time"))
    else:
        found.notes.append("The file gives no time of day, so the trips are spread by the daily profile.")
    if "date" in mapping or (columns["day"] >= 0).any():
        found.rules.append((columns["day"] < 0, "has no readable date"))
    else:
        found.notes.append("The file gives no dates, so it counts as one day. Set the days that it covers, if more.")


def _describe_counts(found: _Found, table: Table, mapping: Mapping, hints: Hints, decimal: str | None) -> None:
    unused = [name for name in numeric_columns(table, decimal) if name not in mapping.values()]
    guessed = "count" not in hints.columns and "trip_id" not in mapping
    doubts = count_doubts(table.sample, unused, mapping, decimal) if guessed else []
    found.doubts += doubts
    if "count" in mapping:
        choice = f" Other columns of numbers: {', '.join(unused)}." if unused and "time" not in mapping else ""
        found.notes.append(f"Each row counts as many trips as its '{mapping['count']}' says.{choice}")
    elif guessed and not doubts:
        found.notes += [
            f"Each row counts as one trip. If '{name}' is a number of trips, pick it as that (--column count=NAME)."
            for name in counting_columns(unused)[:1]
        ]
    if "count_back" in mapping:
        found.notes.append(f"'{mapping['count_back']}' counts the trips the other way. Each direction counts as a row.")


def _counted(trips: pd.DataFrame, mapping: Mapping, text: dict[str, pd.Series], decimal: str | None) -> pd.DataFrame:
    """The rows with their counts, followed by their returns if the file counts both directions."""

    def counts(meaning: str) -> Floats:
        return parse_numbers(text[meaning], decimal, label=f"column '{mapping[meaning]}'")

    if "count" in mapping:
        trips = trips.assign(weight=counts("count"))
    if "count_back" not in mapping:
        return trips
    other_end = {f"{a}_{axis}": f"{b}_{axis}" for a, b in (ENDS, ENDS[::-1]) for axis in ("lon", "lat")}
    return pd.concat([trips, trips.rename(columns=other_end).assign(weight=counts("count_back"))], ignore_index=True)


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
    found: _Found,
    table: Table,
    mapping: Mapping,
    text: dict[str, pd.Series],
    hints: Hints,
    decimal: str | None,
    places: Places | None,
    area: Box | None,
) -> None:
    columns, rules, notes = found.columns, found.rules, found.notes
    line, lines = mapping.get("origin_point"), {}
    if line and line == mapping.get("destination_point") and "trip_id" not in mapping and line == line_column(table):
        lines = line_ends(text["origin_point"])
        notes.append(f"Each trip runs from the first to the last point of its '{line}'.")
    by_id = {"origin_id", "destination_id"} <= mapping.keys() and places is not None
    unnamed = set() if by_id else {position.x for position in find_positions(table, decimal) if not position.named}
    if line and is_point_list(table.sample[line]):
        unnamed.add(line)
    for end in ENDS:
        if f"{end}_id" in mapping and places is not None:
            key, _ = places.best_key(mapping[f"{end}_id"], table.sample[mapping[f"{end}_id"]])
            lon, lat = places.locate(key, text.pop(f"{end}_id"))
            rules.append((np.isnan(lon), "names a place that the places file lacks"))
            notes += [f"'{mapping[f'{end}_id']}' was looked up in the places file's '{key}'.", *places.notes]
        else:
            keys = [f"{end}_lon", f"{end}_lat"] if f"{end}_lon" in mapping else [f"{end}_point"]
            position = Position(mapping[keys[0]], mapping[keys[1]] if keys[1:] else None)
            x, y = lines.get(end) or read_position(position, [text.pop(key) for key in keys], decimal)
            named = position.x not in unnamed or keys[0] in hints.columns
            crs = table.crs_of(position.x, hints.crs)
            lon, lat, said = to_lon_lat(x, y, crs=crs, area=area, label=table.name, named=named)
            if position.x in table.geometries and not lines and "trip_id" not in mapping:
                notes.append(f"Each trip's {end} is its '{position.x}'.")
            rules += [((x == 0) & (y == 0), "lies at 0, 0"), (np.isnan(lon), "has no readable position")]
            notes += said
        columns |= {f"{end}_lon": lon, f"{end}_lat": lat}
