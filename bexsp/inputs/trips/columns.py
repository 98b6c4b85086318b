"""Guess which columns of a trips table hold its ends, its time, its count and its batteries."""

from __future__ import annotations

import numpy as np

from bexsp.errors import InputError
from bexsp.inputs.tables.headers import meanings, side, words
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import Mapping, chosen_columns, list_columns, missing_axes, numeric_columns
from bexsp.inputs.tables.numbers import parse_numbers
from bexsp.inputs.tables.positions import Position, find_positions, mostly
from bexsp.inputs.tables.reader import Table
from bexsp.inputs.tables.times import looks_like_times
from bexsp.inputs.trips.clock import MIDNIGHT, guess_date_parts, guess_period
from bexsp.inputs.trips.counts import guess_counts
from bexsp.inputs.trips.lines import line_column
from bexsp.inputs.trips.places import Places
from bexsp.inputs.trips.stations import guess_stations, matches
from bexsp.inputs.trips.tracks import trip_id_column

ENDS = ("origin", "destination")
TRIP_MEANINGS = {
    "origin_lon": "Start: longitude or x",
    "origin_lat": "Start: latitude or y",
    "destination_lon": "End: longitude or x",
    "destination_lat": "End: latitude or y",
    "origin_point": "Start: both numbers or a geometry",
    "destination_point": "End: both numbers or a geometry",
    "origin_id": "Start: station or zone",
    "destination_id": "End: station or zone",
    "time": "Start time, or hour",
    "date": "Start date, if apart",
    "year": "Year, if the date is only a day",
    "month": "Month, if the date is only a day",
    "count": "Number of trips, or weight",
    "count_back": "Number of trips the other way",
    "trip_id": "Trip id, if rows are GPS points",
    "batteries": "Batteries on the vehicle",
    "distance_km": "Distance ridden, in km",
    "distance_m": "Distance ridden, in metres",
    "distance_miles": "Distance ridden, in miles",
}
#: Metres per unit. A distance is never guessed, since a file seldom states its unit.
DISTANCE_UNITS = {"distance_km": 1000.0, "distance_m": 1.0, "distance_miles": 1609.344}
_GPS_POINTS = "If the rows are GPS points, say which column tells their trips apart (--column trip_id=NAME)."
_NOT_A_START = {"modified", "updated", "created", "travel", "elapsed", "week", "birth", "total"}


def guess_trip_columns(table: Table, hints: Hints, decimal: str | None, places: Places | None) -> Mapping:
    chosen = chosen_columns(table, hints, TRIP_MEANINGS)
    guess = _guess_ends(table, decimal, places, chosen)
    for end in ENDS:  # naming one way to give an end overrules a guess of another way
        ways = [{f"{end}_lon", f"{end}_lat"}, {f"{end}_point"}, {f"{end}_id"}]
        if any(chosen.get(meaning) for way in ways for meaning in way):
            unused = set().union(*(way for way in ways if not any(map(chosen.get, way))))
            guess = {meaning: name for meaning, name in guess.items() if meaning not in unused}
    if chosen.get("trip_id"):  # every point is both ends, until the points are joined
        starts = {key: name for key, name in (guess | chosen).items() if key.startswith("origin_")}
        guess = starts | {key.replace("origin", "destination"): name for key, name in starts.items()}
    free = [name for name in table.columns if name not in guess.values() and name not in table.geometries]
    guess |= _guess_start(table, free, chosen)
    mapping = {meaning: name for meaning, name in (guess | chosen).items() if name}
    numeric = [name for name in numeric_columns(table, decimal) if name not in mapping.values()]
    if battery := _battery_column(numeric):
        guess["batteries"] = battery
    if "count" not in chosen and "trip_id" not in mapping:
        guess |= guess_counts(table.sample, numeric, mapping, decimal)
    return {meaning: name for meaning, name in (guess | chosen).items() if name}


def _guess_start(table: Table, names: list[str], chosen: Mapping) -> Mapping:
    """The columns of the start's time and date."""
    guess = guess_time(table, names)
    if "time" not in guess:
        guess |= guess_period(table, names)
    time = (guess | chosen).get("time")
    if time and (looks_like_times(table.sample[time])[0] or _time_kind(table, time) == "stamp"):
        guess.pop("date", None)
    elif "date" not in guess:
        parts = guess_date_parts(table, [name for name in names if name != time])
        guess |= parts if chosen.get("date", parts.get("date")) == parts.get("date") else {}
    return guess


def check_ends(table: Table, mapping: Mapping, places: Places | None) -> None:
    """Raise an error that names what is missing, unless both ends of a trip can be placed."""
    for end, word in zip(ENDS, ("start", "end"), strict=True):
        if {f"{end}_lon", f"{end}_lat"} <= mapping.keys() or f"{end}_point" in mapping:
            continue
        if f"{end}_id" in mapping and places is not None:
            continue
        if f"{end}_id" in mapping:
            named = " and ".join(f"'{mapping[key]}'" for key in ("origin_id", "destination_id") if key in mapping)
            raise InputError(
                f"{table.name} has no usable location: no coordinates for where trips {word}. If {named} "
                "name stations or zones, add a places file (--places) that says where each one lies."
            )
        if table.geometries:
            raise InputError(
                f"{table.name} does not say where trips both start and end. Give each trip as a line, or give a "
                f"geometry for each end and name it (--column {end}_point=NAME). {_GPS_POINTS} {list_columns(table)}"
            )
        if places is not None:
            raise InputError(
                f"{table.name} has no usable location for the trip's {word} ({end}). {_fit(table, places)} Say which "
                f"column names its station or zone (--column {end}_id=NAME), or add coordinates. {list_columns(table)}"
            )
        positions = find_positions(table, None)
        if len(positions) == 1 and side(positions[0].x) is None and not any(map(side, table.columns)):
            raise InputError(
                f"{table.name} has one position per row, but a trip needs a start and an end. Add the other, and say "
                f"which column holds it (--column destination_lat=NAME). {_GPS_POINTS} {list_columns(table)}"
            )
        missing = missing_axes([name for name in table.columns if side(name) == end])
        raise InputError(
            f"{table.name} has no usable location: the {missing} of the trip's {word} ({end}) is missing. "
            f"Add it, or say which column holds it (--column {end}_lat=NAME). If trips name stations or zones, "
            f"add a places file (--places). {list_columns(table)}"
        )


def _fit(table: Table, places: Places) -> str:
    """In words, which columns hold ids of the places."""
    found = sorted(matches(table, places, table.columns), key=lambda match: -match.share)
    if not found:
        return "In its first rows, none of its columns matches the ids in the places file."
    shares = ", ".join(f"{max(match.share, 0.01):.0%} of '{match.name}'" for match in found[:3])
    return f"In its first rows, the places file knows {shares}."


def _guess_ends(table: Table, decimal: str | None, places: Places | None, chosen: Mapping) -> Mapping:
    line = line_column(table)
    positions = [position for position in find_positions(table, decimal) if position.x != line]
    unsided = [position for position in positions if side(position.x) is None]
    found: dict[str, Position] = {}
    for end in ENDS:
        position = next((p for p in positions if side(p.x) == end), None)
        if position is None and len(unsided) >= (2 if end == "origin" and len(unsided) == len(positions) else 1):
            position = unsided.pop(0)
            # A GeoDataFrame's one geometry is mostly the start, and other columns often repeat it.
            origin_is_shape = "origin" in found and found["origin"].x in table.geometries
            if end == "destination" and (position.x in table.geometries) != origin_is_shape:
                position = None
        if position is not None:
            found[end] = position
    if line and not (len(found) == 2 and all(side(position.x) for position in found.values())):
        return {f"{end}_point": line for end in ENDS}
    trip_id = chosen.get("trip_id", trip_id_column(table))
    # A layer of points often repeats its geometry in two columns.
    single = chosen.get("trip_id") or len([position for position in positions if position.x != "geometry"]) <= 1
    if trip_id and single and positions and not any(side(position.x) for position in positions):
        return _as_ends(dict.fromkeys(ENDS, positions[0])) | {"trip_id": trip_id}
    guess = _as_ends(found)
    return guess | guess_stations(table, places, [end for end in ENDS if end not in found], guess)


def _as_ends(positions: dict[str, Position]) -> Mapping:
    guess: Mapping = {}
    for end, position in positions.items():
        guess |= (
            {f"{end}_point": position.x} if position.y is None else {f"{end}_lon": position.x, f"{end}_lat": position.y}
        )
    return guess


def guess_time(table: Table, names: list[str]) -> Mapping:
    sample = table.sample
    names = [name for name in names if not _NOT_A_START & set(words(name)) and "duration" not in meanings(name)]
    # Starts first, then columns that name no end; of those, the one with the earliest values, or the leftmost.
    names.sort(key=lambda name: {"origin": 0, None: 1, "destination": 2}[side(name)])
    kinds = {name: _time_kind(table, name) for name in names}
    stamps = [name for name in names if kinds[name] == "stamp"]
    clocks = [name for name in names if kinds[name] == "clock"] or [name for name in names if kinds[name] == "hour"]
    dates = [name for name in names if kinds[name] == "date"]
    unsided = len(stamps) > 1 and not any(map(side, stamps[:2])) and sample[stamps[0]].str.match(r"\d{4}").all()
    if unsided and (sample[stamps[1]] < sample[stamps[0]]).mean() > 0.9:
        stamps.pop(0)
    if stamps and clocks and sample[stamps[0]].str.contains(f"{MIDNIGHT}|^$").all():
        dates.insert(0, stamps.pop(0))  # a date that a spreadsheet gave a midnight
    if stamps and not (clocks and dates and side(stamps[0]) == "destination" != side(clocks[0])):
        return {"time": stamps[0]}
    return {meaning: found[0] for meaning, found in (("time", clocks), ("date", dates)) if found}


def _time_kind(table: Table, name: str) -> str | None:
    sample, meant = table.sample[name], meanings(name)
    dated, timed = looks_like_times(sample)
    if dated or timed:
        return "stamp" if dated and timed else "date" if dated else "clock"
    number = parse_numbers(sample.head(300), None, angles=True)
    number = number[~np.isnan(number)]
    if (not meant & {"time", "date", "hour"} and (meant - {"origin", "destination"} or not meant)) or not number.size:
        return "hour" if "hour" in meant and mostly(sample, sample.str.match(r"\d\d?\s*[-~h]")) else None
    middle = np.median(number)
    if 6e8 < middle < 4e18 or (32000 < middle < 73000 and (number % 1).any() and meant & {"time", "date"}):
        return "stamp"
    if 32000 < middle < 73000 and "date" in meant:
        return "date"
    hourly = "hour" in meant or ("time" in meant and (side(name) == "origin" or len(words(name)) == 1))
    return "hour" if hourly and np.percentile(number, 90) <= 2400 else None


def _battery_column(numeric: list[str]) -> str | None:
    def counts_batteries(name: str) -> bool:
        return "batteries" in meanings(name) or (
            "battery" in words(name) and bool({"count", "num", "n"} & set(words(name)))
        )

    return next(filter(counts_batteries, numeric), None)
