"""A city's streets as a van may use them.

Streets that were read for a scooter keep no tags, so a van's rules need the file that they came from.
"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from bexsp.errors import InputError
from bexsp.inputs.archives import Source, unpacked
from bexsp.inputs.report import WARNING, is_warning
from bexsp.inputs.streets.network import StreetRules, Streets
from bexsp.inputs.streets.osm_files import is_extract
from bexsp.inputs.streets.reader import read_streets
from bexsp.resources import BUNDLE
from bexsp.vans.settings import Vehicle

DEMO_STREETS = BUNDLE / "data" / "manhattan.graphml.gz"
_NOT_APPLIED = "Turn bans, limits on height and weight, and traffic by the hour are not applied."
_OWN_RULES = {
    "van": "The street file was read again for a van: with motorways, and without ways that its tags close to cars.",
    "cargo bike": "The street file was read again for a cargo bike: with any cycleways that it holds, and without "
    "motorways and ways that its tags close to bicycles.",
}
_SCOOTER_RULES = (
    "A {vehicle}'s own rules could not be applied, since {why}. The {vehicle}s drive on the scooters' streets, which "
    "may lack {lacking}. To apply them, download the streets again, or load them from a GraphML or OpenStreetMap "
    "file, and run the plan again. " + _NOT_APPLIED
)
_LACKING = {
    "van": "motorways and may have ways that are closed to cars",
    "cargo bike": "cycleways and may have ways that are closed to bicycles",
}
_SCOOTERS = (
    StreetRules(),
    StreetRules(motorways=True),
    StreetRules(vehicle="kick scooter"),
    StreetRules(vehicle="kick scooter", motorways=True),
)


class VanRules(StreetRules):
    """Not a choice for the scooters' streets."""

    vehicle: Vehicle = "van"  # type: ignore[assignment]


def van_streets(streets: Streets, file: Source | Path | None, vehicle: Vehicle = "van") -> Streets:
    """`file` read for the vehicle, or else the scooters' `streets` that came from it. The notes say which."""
    if file is None:
        return _as_they_are(streets, vehicle, "the project keeps no file of its streets")
    try:
        own = read_streets(file, rules=VanRules(vehicle=vehicle)) if _needs_no_choices(streets, file) else None
    except InputError:
        own = None
    lon, lat = streets.nodes["lon"].to_numpy(), streets.nodes["lat"].to_numpy()
    if own is None or not own.bounds.holds(lon, lat).any():  # elsewhere, since its coordinate system was not kept
        return _as_they_are(
            streets, vehicle, "the street file cannot be read for it in the way that it was for scooters"
        )
    return replace(own, notes=(f"{_OWN_RULES[vehicle]} {_NOT_APPLIED}", *filter(is_warning, own.notes)))


def _needs_no_choices(streets: Streets, file: Source | Path) -> bool:
    """A layer of lines may have been read with a layer, columns or a coordinate system that were not kept."""
    with unpacked(Source.of(file)) as sources:
        heads = [source.head() for source in sources]
    if any(b"<graphml" in head.replace(b"\0", b"") or is_extract(head) for head in heads):
        return True
    return any(_alike(read_streets(file, rules=rules), streets) for rules in _SCOOTERS)


def _alike(one: Streets, other: Streets) -> bool:
    ends, position = ["start", "end"], ["lon", "lat"]
    return bool(one.edges[ends].equals(other.edges[ends]) and one.nodes[position].equals(other.nodes[position]))


def _as_they_are(streets: Streets, vehicle: Vehicle, why: str) -> Streets:
    return replace(
        streets, notes=(WARNING + _SCOOTER_RULES.format(vehicle=vehicle, why=why, lacking=_LACKING[vehicle]),)
    )
