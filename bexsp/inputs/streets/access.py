"""What OpenStreetMap's tags allow a vehicle: which ways, in which directions and how fast.

Files, downloads and graphs all ask here. Another vehicle is another entry in `VEHICLES`.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from bexsp.inputs.streets.network import StreetRules

Tags = Mapping[str, Any]

FORWARD, BACKWARD = 1, -1
WALKING_KMH = 6.0
_LEAST_KMH = 5  # a lower limit is a slip, or a code for "unknown"
_KM_PER_MILE = 1.609344
_ROADS = frozenset(
    {"trunk", "primary", "secondary", "tertiary", "unclassified", "residential", "living_street", "road"}
)
_PATHS = frozenset({"cycleway", "path", "track", "pedestrian", "footway", "bridleway", "service", "busway"})
#: Every other value keeps a way for some group, such as farmers, deliveries or the holders of a permit.
_OPEN = frozenset(
    {"yes", "designated", "official", "public", "permissive", "destination", "customers"}
    | {"discouraged", "optional_sidepath"}
)


@dataclass(frozen=True)
class Vehicle:
    """`own_keys` name the vehicle itself, and can open a path to it. `wider_keys` name the classes that it belongs
    to. Both run from the most specific. `highways` are the kinds of way that it may use unless a tag forbids it."""

    own_keys: tuple[str, ...]
    wider_keys: tuple[str, ...]
    highways: frozenset[str]

    @property
    def keys(self) -> tuple[str, ...]:
        return self.own_keys + self.wider_keys


VEHICLES = {
    "moped": Vehicle(("moped",), ("motorcycle", "motor_vehicle", "vehicle", "access"), _ROADS),
    "kick scooter": Vehicle(
        ("small_electric_vehicle", "bicycle"), ("vehicle", "access"), _ROADS | {"cycleway", "service"}
    ),
    "van": Vehicle(("goods", "motorcar"), ("motor_vehicle", "vehicle", "access"), _ROADS | {"motorway"}),
    "cargo bike": Vehicle(("cargo_bike", "bicycle"), ("vehicle", "access"), _ROADS | {"cycleway", "service"}),
}


def vehicle_of(rules: StreetRules) -> Vehicle:
    """The planner's vehicle, with motorways if they are allowed."""
    vehicle = VEHICLES[rules.vehicle]
    return replace(vehicle, highways=vehicle.highways | {"motorway"}) if rules.motorways else vehicle


def deciding_keys(vehicle: Vehicle) -> tuple[str, ...]:
    """The tags that `may_use` reads."""
    return ("highway", "motorroad", "area", "service", *vehicle.keys)


def may_use(tags: Tags, vehicle: Vehicle) -> bool:
    """Whether the vehicle may use a way at all. A graph's merged way lists several values for a tag."""
    kinds = {kind.removesuffix("_link") for kind in _values(tags.get("highway"))}
    motorway = "motorway" in kinds or "yes" in _values(tags.get("motorroad"))
    if (motorway and "motorway" not in vehicle.highways) or "steps" in kinds or "yes" in _values(tags.get("area")):
        return False
    if not is_open(tags, vehicle.keys):
        return False
    if any(_values(tags.get(key)) & _OPEN for key in vehicle.own_keys):
        return bool(kinds & (vehicle.highways | _PATHS))
    if _values(tags.get("service")):  # a driveway or a parking aisle
        kinds -= {"service"}
    return bool(kinds & vehicle.highways)


def is_open(tags: Tags, keys: tuple[str, ...] = ("access",)) -> bool:
    """Whether the public may enter. The first of `keys` that is set decides."""
    access = _first_set(tags, keys)
    return not access or bool(access & _OPEN)


def directions(tags: Tags, vehicle: Vehicle) -> tuple[int, ...]:
    """The directions in which the vehicle may ride a way; none if it may not use it."""
    if not may_use(tags, vehicle):
        return ()
    one_way = _first_set(tags, (*(f"oneway:{key}" for key in vehicle.keys), "oneway"))
    if "reversible" in one_way:  # it changes with the time of day, so neither direction can be counted on
        return ()
    if not one_way and (tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"):
        one_way = {"yes"}
    steps = {"forward": FORWARD, "backward": BACKWARD}
    if one_way & {"yes", "true", "1"}:
        del steps["backward"]
    elif one_way & {"-1", "reverse"}:
        del steps["forward"]
    return tuple(
        step
        for side, step in steps.items()
        if is_open(tags, tuple(name for key in vehicle.keys for name in (f"{key}:{side}", key)))
    )


def speed_limit(value: Any) -> float:
    """A `maxspeed` in km/h; inf where none is given. Of several the highest counts."""
    text = str(value or "").lower()
    unit = _KM_PER_MILE if "mph" in text else 1
    limits = [unit * float(number) for number in re.findall(r"\d+(?:\.\d+)?", text)]
    if "walk" in text or "living_street" in text:
        limits.append(WALKING_KMH)
    limit = max(limits, default=0)
    return limit if limit >= _LEAST_KMH else math.inf


def _first_set(tags: Tags, keys: tuple[str, ...]) -> set[str]:
    return next((found for key in keys if key in tags and (found := _values(tags[key]))), set())


def _values(value: Any) -> set[str]:
    """A tag's values, whether given as one, as a list, or as the text of a list."""
    if value is None:
        return set()
    return set(re.findall(r"[\w-]+", str(value).lower())) - {"nan", "none", "unknown"}
