"""Guess which columns of a trips table hold its ends, its time, its count and its batteries."""

from __future__ import annotations

import numpy as np

from bexsp.errors import InputError
from bexsp.inputs.tables.headers import meanings, side, words
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import Mapping, chosen_columns, list_columns, missing_axes, numeric_columns
from bexsp.inputs.tables.numbers import parse_numbers
from bexsp.inputs.tables.positions import find_positions, mostly
from bexsp.inputs.tables.reader import Table
from bexsp.inputs.tables.times import looks_like_times
from bexsp.inputs.trips.counts import count_column
from bexsp.inputs.trips.places import Places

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
    "count": "Number of trips, or weight",
    "batteries": "Batteries on the vehicle",
    "distance_km": "Distance ridden, in km",
    "distance_m": "Distance ridden, in metres",
    "distance_miles": "Distance ridden, in miles",
}
#: Metres per unit. A distance is never guessed, since a file seldom states its unit.
DISTANCE_UNITS = {"distance_km": 1000.0, "distance_m": 1.0, "distance_miles": 1609.344}
_NOT_A_START = {"duration", "modified", "updated", "created", "travel", "elapsed", "dauer", "week", "birth", "total"}


def guess_trip_columns(table: Table, hints: Hints, decimal: str | None, places: Places | None) -> Mapping:
    chosen = chosen_columns(table, hints, TRIP_MEANINGS)
    guess = _guess_ends(table, decimal, places)
    for end in ENDS:  # naming one way to give an end overrules a guess of another way
        ways = [{f"{end}_lon", f"{end}_lat"}, {f"{end}_point"}, {f"{end}_id"}]
        if any(chosen.get(meaning) for way in ways for meaning in way):
            unused = set().union(*(way for way in ways if not any(map(chosen.get, way))))
            guess = {meaning: name for meaning, name in guess.items() if meaning not in unused}
    free = [name for name in table.columns if name not in guess.values() and name not in table.geometries]
    guess |= guess_time(table, free)
    if chosen.get("time") and looks_like_times(table.sample[chosen["time"]])[0]:
        guess.pop("date", None)
    numeric = [name for name in numeric_columns(table, decimal) if name not in (guess | chosen).values()]
    count = count_column(table.sample, numeric, (guess | chosen).get("time") or None, decimal)
    for meaning, name in (("count", count), ("batteries", _battery_column(numeric))):
        guess |= {meaning: name} if name else {}
    return {meaning: name for meaning, name in (guess | chosen).items() if name}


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
                f"geometry for each end and name it (--column {end}_point=NAME). {list_columns(table)}"
            )
        missing = missing_axes([name for name in table.columns if side(name) == end])
        matched = " None of its columns matches the ids in the places file." if places else ""
        raise InputError(
            f"{table.name} has no usable location: the {missing} of the trip's {word} ({end}) is missing.{matched} "
            f"Add it, or say which column holds it (--column {end}_lat=NAME). {list_columns(table)}"
        )


def _guess_ends(table: Table, decimal: str | None, places: Places | None) -> Mapping:
    positions = find_positions(table, decimal)
    unsided = [position for position in positions if side(position.x) is None]
    guess: Mapping = {}
    for end in ENDS:
        position = next((p for p in positions if side(p.x) == end), None)
        if position is None and len(unsided) >= (2 if end == "origin" and len(unsided) == len(positions) else 1):
            position = unsided.pop(0)
            # A GeoDataFrame's one geometry is mostly the start, and other columns often repeat it.
            origin_is_shape = guess.get("origin_point") in table.geometries
            if end == "destination" and (position.x in table.geometries) != origin_is_shape:
                position = None
        if position is not None and position.y is not None:
            guess |= {f"{end}_lon": position.x, f"{end}_lat": position.y}
        elif position is not None:
            guess[f"{end}_point"] = position.x
    names = [name for name in table.columns if name not in guess.values() and (table.sample[name] != "").any()]
    names = [name for name in names if name not in table.geometries]
    names = [name for name in names if not meanings(name) & {"time", "date", "hour", "lon", "lat", "x", "y", "count"}]
    known = {name: places.best_key(name, table.sample[name])[1] if places else 1.0 for name in names}
    for end in ENDS:
        if f"{end}_lon" not in guess and f"{end}_point" not in guess:
            options = [name for name in names if side(name) == end and known[name] > 0]
            options = [name for name in options if not any(looks_like_times(table.sample[name]))]
            if places and not any(map(side, names)):
                options = [name for name in names if known[name] > 0.8 and name not in guess.values()][:1]
            if options:
                guess[f"{end}_id"] = max(options, key=lambda name: (round(known[name], 1), "id" in meanings(name)))
    return guess


def guess_time(table: Table, names: list[str]) -> Mapping:
    sample = table.sample
    names = [name for name in names if not _NOT_A_START & set(words(name))]
    # Starts first, then columns that name no end; of those, the one with the earliest values, or the leftmost.
    names.sort(key=lambda name: {"origin": 0, None: 1, "destination": 2}[side(name)])
    kinds = {name: _time_kind(table, name) for name in names}
    stamps = [name for name in names if kinds[name] == "stamp"]
    clocks = [name for name in names if kinds[name] == "clock"] or [name for name in names if kinds[name] == "hour"]
    dates = [name for name in names if kinds[name] == "date"]
    unsided = len(stamps) > 1 and not any(map(side, stamps[:2])) and sample[stamps[0]].str.match(r"\d{4}").all()
    if unsided and (sample[stamps[1]] < sample[stamps[0]]).mean() > 0.9:
        stamps.pop(0)
    if stamps and clocks and sample[stamps[0]].str.contains(r"[ T](?:00:00(?::00)?|12:00:00 AM)(?:\.0+)?Z?$|^$").all():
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
        return "hour" if "hour" in meant and mostly(sample, sample.str.match(r"\d\d?\s*[-h]")) else None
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
