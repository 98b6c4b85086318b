"""Streets and sites from OpenStreetMap's servers: Nominatim outlines a place, and Overpass sends what lies in it.

The addresses are settings of the server, never of the browser: BEXSP_NOMINATIM_URL and BEXSP_OVERPASS_URL.
"""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from functools import partial
from typing import Any

import shapely
from shapely.geometry import shape

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.coordinates import Box
from bexsp.inputs.report import Records
from bexsp.inputs.streets.access import VEHICLES, Vehicle, vehicle_of
from bexsp.inputs.streets.elements import Reply, says_partial
from bexsp.inputs.streets.extracts import extract_sites, extract_streets, site_tags
from bexsp.inputs.streets.keeping import streets_as_pbf
from bexsp.inputs.streets.network import StreetRules, Streets
from bexsp.inputs.streets.servers import INSTEAD, Request, ask, patience
from bexsp.inputs.streets.servers import Say as Say

_BORDER_DEGREES = 0.001  # about 100 m around a place, which keeps the streets along its border whole
_MOST_CORNERS = 300  # of the outline in a query; more would slow the server


def download_streets(where: str | Box, rules: StreetRules, say: Say = lambda _: None) -> Streets:
    """`where` is a place's name or a box."""
    reply, outline = _ways(where, [vehicle_of(rules)], say)
    return extract_streets(reply, rules, outline)


def download_with_file(where: str | Box, rules: StreetRules, say: Say = lambda _: None) -> tuple[Streets, bytes]:
    """The same streets, and an OpenStreetMap file that also holds those of a van."""
    reply, outline = _ways(where, [vehicle_of(rules), VEHICLES["van"]], say)
    return extract_streets(reply, rules, outline), streets_as_pbf(reply, outline)


def _ways(where: str | Box, vehicles: Sequence[Vehicle], say: Say) -> tuple[Reply, Any]:
    """The reply, and the outline. The server only narrows the ways down; which may be used is decided as for a file."""
    outline = _box_outline(where) if isinstance(where, Box) else _place_outline(where, say)
    highways = sorted({kind for vehicle in vehicles for kind in vehicle.highways})
    wanted = [f'way["highway"~"^({"|".join(highways)})(_link)?$"]']
    wanted += [f'way["highway"]["{key}"]' for vehicle in vehicles for key in vehicle.own_keys]
    reply = _ask_overpass(wanted, outline, "Downloading the streets", say)
    say("Joining the streets")
    return reply, outline


def download_sites(area: Box, kinds: Sequence[str], say: Say = lambda _: None) -> Records:
    """`kinds` are keys of `SITE_KINDS`."""
    wanted = ["nwr" + "".join(f'["{key}"="{value}"]' for key, value in rule.items()) for rule in site_tags(kinds)]
    return extract_sites(_ask_overpass(wanted, _box_outline(area), "Downloading the sites", say), kinds)


def _box_outline(box: Box) -> Any:
    if not (-180 <= box.west < box.east <= 180 and -90 <= box.south < box.north <= 90):
        raise InputError("The box is not valid. Give west, south, east and north in degrees, in that order.")
    _refuse_large(box.km2)
    return shapely.box(*box)


def _place_outline(name: str, say: Say) -> Any:
    server = os.environ.get("BEXSP_NOMINATIM_URL", "https://nominatim.openstreetmap.org")
    fields = {"q": name, "format": "json", "polygon_geojson": "1", "limit": "10"}
    request = Request("GET", f"{server.rstrip('/')}/search", fields)
    parts = ask(request, partial(_first_area, name), "Looking up the place", say)
    _refuse_large(sum(Box(*part.bounds).km2 * part.area / part.envelope.area for part in parts))
    return shapely.union_all(shapely.buffer(parts, _BORDER_DEGREES, quad_segs=2))


def _first_area(name: str, matches: Any) -> list[Any]:
    """The polygons of the best match that is an area. Riders cross an enclave, so holes are filled."""
    for match in matches:
        if match.get("geojson", {}).get("type") in ("Polygon", "MultiPolygon"):
            parts = [shapely.Polygon(part.exterior) for part in shapely.get_parts(shape(match["geojson"]))]
            if parts := [part for part in parts if part.area > 0]:
                return parts
    raise InputError(f"OpenStreetMap knows no area called '{name}'. Add the region and the country, or draw a box.")


def _refuse_large(km2: float) -> None:
    limits.refuse_beyond(limits.DOWNLOAD_KM2, km2, "The area has {} square km", f"Choose a smaller one, {INSTEAD}")


def _ask_overpass(wanted: Sequence[str], outline: Any, doing: str, say: Say) -> Reply:
    """One query covers every part of the outline, and none of the sea between them."""
    statements = "".join(f'{each}(poly:"{ring}");' for ring in _rings(outline) for each in wanted)
    query = f"[out:json][timeout:{math.ceil(patience())}];({statements});(._;>;);out;"
    server = os.environ.get("BEXSP_OVERPASS_URL", "https://overpass-api.de/api")
    return ask(Request("POST", f"{server.rstrip('/')}/interpreter", {"data": query}), _whole_reply, doing, say)


def _rings(outline: Any) -> list[str]:
    """Polygons with few corners that cover the outline, as Overpass wants them: latitude first."""
    cover, slack = outline, _BORDER_DEGREES
    while shapely.get_num_coordinates(cover) > _MOST_CORNERS:
        cover, slack = outline.buffer(slack, quad_segs=2).simplify(slack / 2), 2 * slack
    cover = cover.intersection(shapely.box(-180, -90, 180, 90))
    return [" ".join(f"{y:.6f} {x:.6f}" for x, y in part.exterior.coords[:-1]) for part in shapely.get_parts(cover)]


def _whole_reply(reply: Any) -> Reply:
    if says_partial(reply.get("remark", "")):
        raise InputError(f"The OpenStreetMap server sent only part of the area. Choose a smaller one, {INSTEAD}")
    if not reply["elements"]:
        raise InputError("OpenStreetMap has nothing of that kind in this area. Choose a larger one.")
    return Reply(reply["elements"])
