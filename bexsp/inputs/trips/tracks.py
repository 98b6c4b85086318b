"""Tables with a row per GPS point: the points that share a trip id become one trip."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from bexsp.inputs.report import Records
from bexsp.inputs.tables.headers import meanings, words
from bexsp.inputs.tables.numbers import parse_numbers
from bexsp.inputs.tables.reader import Table, is_missing

LATER_POINT = "is a later GPS point of a trip that is kept"
_TRIP = set(
    "trip ride rental journey track trk route trajectory traj trace tour order booking session activity shape "  # noqa: SIM905
    "fahrt viaje trajet viagem".split()
)
_VEHICLE = {"bike", "bicycle", "scooter", "vehicle", "device", "taxi", "car", "driver", "rider", "user", "courier"}
_ID = {"id", "uuid", "uid", "fid"}
_SEQUENCE = {"seq", "sequence"}
_LONGEST_PAUSE_HOURS = 6  # an id that comes back after longer has been given to another trip


def is_trip_id(name: str) -> bool:
    return _names_one(name, _TRIP, "trip")


def is_vehicle_id(name: str) -> bool:
    return _names_one(name, _VEHICLE, "vehicle")


def _names_one(name: str, kinds: set[str], meaning: str) -> bool:
    """True of trip, trip_id and tripid, but not of trip_distance."""
    rest = [word for word in words(name) if word not in _ID and not meanings(word) & {"id", "name"}]
    return len(rest) == 1 and (rest[0].removesuffix("id") in kinds or rest[0] in kinds or meaning in meanings(rest[0]))


def trip_id_column(table: Table) -> str | None:
    """A trip id that several rows share. Of several, such as a route and a trip, the finest."""
    ids = {name: table.sample[name][table.sample[name] != ""] for name in table.columns if is_trip_id(name)}
    shared = [name for name, values in ids.items() if not values.is_unique]
    return max(shared, key=lambda name: ids[name].nunique(), default=None)


def point_columns(table: Table, trip_id: str) -> dict[str, str]:
    """The columns that tell trips with one id apart ("vehicle"), and that order their points ("sequence")."""
    names = [name for name in table.columns if name != trip_id]
    found = {
        "vehicle": next(filter(is_vehicle_id, names), None),
        "sequence": next((name for name in names if _SEQUENCE & set(words(name))), None),
    }
    return {meaning: name for meaning, name in found.items() if name}


def point_keys(text: dict[str, pd.Series]) -> dict[str, np.ndarray]:
    """What `join_points` needs of each row: `track`, -1 without an id; and `turn`, its order within a minute."""
    ids = text["trip_id"]
    track = pd.factorize(ids + "\n" + text["vehicle"] if "vehicle" in text else ids)[0]
    if "sequence" in text:
        turn = parse_numbers(text["sequence"], None)
    else:  # stamps of one minute differ only in their seconds, so they sort as text
        turn = pd.factorize(text["time"], sort=True)[0] if "time" in text else np.zeros(len(ids))
    return {"track": np.where(is_missing(ids), -1, track), "turn": turn}


def join_points(points: Records, trip_id: str) -> Records:
    """Each trip is the row of its first point, with its last point as the destination."""
    points = points.drop((points.table["track"].to_numpy() < 0, "has no trip id"))
    table = points.table
    if table.empty:
        return points
    hours = table["day"].to_numpy() * 24.0 + table["hour"].to_numpy() + table["minute"].to_numpy() / 60
    track, dated = table["track"].to_numpy(), bool((table["day"] >= 0).all())
    if not dated:  # a trip with clock times at both ends of the day runs over midnight
        by_track = pd.Series(hours).groupby(track)
        latest = by_track.transform("max").to_numpy()
        hours = np.where(latest - hours > 24 - _LONGEST_PAUSE_HOURS, hours + 24, hours)
    order = np.lexsort((table["turn"].to_numpy(), hours, track))
    timed = bool((table["hour"] >= 0).all())
    breaks = (np.diff(track[order]) != 0) | (timed & (np.diff(hours[order]) > _LONGEST_PAUSE_HOURS))
    first, last = order[np.append(True, breaks)], order[np.append(breaks, True)]
    end_of = np.full(len(table), -1)
    end_of[first] = last
    ends = {name: table[name].to_numpy()[end_of] for name in ("destination_lon", "destination_lat")}
    trips = replace(points, table=table.drop(columns=["track", "turn"]).assign(**ends))
    trips = trips.drop(
        (end_of < 0, LATER_POINT), (end_of == np.arange(len(table)), "is the only GPS point of its trip")
    )
    return trips.noting(f"The rows are GPS points. Those with one '{trip_id}' are a trip, from the first to the last.")
