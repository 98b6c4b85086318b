"""Streets and sites from OpenStreetMap's servers, through OSMnx, with a bounded wait.

The addresses are settings of the server, never of the browser: BEXSP_NOMINATIM_URL and BEXSP_OVERPASS_URL.
"""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import requests
import shapely

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.coordinates import Box
from bexsp.inputs.report import Records
from bexsp.inputs.streets.extracts import SITE_KINDS, osm_sites, site_kind
from bexsp.inputs.streets.graphs import ACCESS_TAGS, streets_of_graph
from bexsp.inputs.streets.network import StreetRules, Streets
from bexsp.resources import home

T = TypeVar("T")
Say = Callable[[str], object]

_INSTEAD = "or upload a street file (.graphml, .osm or .osm.pbf) instead."
_ROADS = "motorway|trunk|primary|secondary|tertiary|unclassified|residential|living_street|road"
_one_at_a_time = threading.Lock()  # OSMnx's settings are global


class _EmptyReplyError(ValueError):
    """Raised before OSMnx can cache the reply."""


def download_streets(where: str | Box, rules: StreetRules, say: Say = lambda _: None) -> Streets:
    """`where` is a place's name or a box."""
    if isinstance(where, Box):
        _check_size(where)
        outline = shapely.box(*where)
    else:
        outline = _with_osmnx(lambda ox: _find_place(ox, where), "Looking up the place", say)
        _check_size(Box(*outline.bounds), outline.area / outline.envelope.area)
    kinds = _ROADS + "|cycleway|path|track|pedestrian|footway|service" * (rules.vehicle == "kick scooter")

    def fetch(ox: Any) -> Any:
        graph = ox.graph_from_polygon(outline, custom_filter=f'["highway"~"{kinds}"]', simplify=False, retain_all=True)
        graph.remove_edges_from([edge[:3] for edge in graph.edges(keys=True, data=True) if not rules.allow(edge[3])])
        graph.remove_nodes_from([node for node, degree in graph.degree if not degree])
        return ox.simplify_graph(graph)

    graph = _with_osmnx(fetch, "Downloading the streets", say)
    if not len(graph):
        raise InputError(f"This area has no street that a {rules.vehicle} may use. Choose a larger one.")
    return streets_of_graph(graph, rules, "The download")


def download_sites(area: Box, kinds: Sequence[str], say: Say = lambda _: None) -> Records:
    _check_size(area)
    site_kind({}, kinds)  # refuses an unknown kind before any request
    tags: dict[str, list[str]] = {}
    for rule in (rule for kind in kinds for rule in SITE_KINDS[kind]):
        key, value = next(iter(rule.items()))
        tags.setdefault(key, []).append(value)
    features = _with_osmnx(lambda ox: ox.features_from_bbox(tuple(area), tags), "Downloading the sites", say)
    found = []
    for (element, number), row in features.iterrows():
        if kind := site_kind(row, kinds):
            name, point = row.get("name"), row.geometry.centroid
            found.append(
                (f"{element}/{number}", name if isinstance(name, str) else f"Unnamed, {kind}", point.x, point.y)
            )
    return osm_sites(found, kinds)


def _check_size(box: Box, filled: float = 1.0) -> None:
    if not (-180 <= box.west < box.east <= 180 and -90 <= box.south < box.north <= 90):
        raise InputError("The box is not valid. Give west, south, east and north in degrees, in that order.")
    limits.refuse_beyond(
        limits.DOWNLOAD_KM2, box.km2 * filled, "The area has {} square km", f"Choose a smaller one, {_INSTEAD}"
    )


def _find_place(ox: Any, name: str) -> Any:
    try:
        return ox.geocode_to_gdf(name).union_all()
    except (TypeError, ValueError):
        raise InputError(
            f"OpenStreetMap knows no area called '{name}'. Add the region and the country, or draw a box."
        ) from None


def _refuse_bad_reply(response: requests.Response, **_: object) -> None:
    """OSMnx would retry a busy server for ever, and would use and cache a partial or empty reply."""
    if response.status_code in (429, 504):
        raise InputError(
            f"The OpenStreetMap server is busy ({response.status_code}). Try again in a minute, {_INSTEAD}"
        )
    if response.is_redirect:
        return
    try:
        response.raise_for_status()
        reply = response.json()
    except (requests.HTTPError, requests.JSONDecodeError):
        raise InputError(
            f"The OpenStreetMap server sent no usable reply ({response.status_code}). Try again later, {_INSTEAD}"
        ) from None
    if not (reply.get("elements") or "remark" in reply if isinstance(reply, dict) else reply):
        raise _EmptyReplyError
    if isinstance(reply, dict) and "remark" in reply:
        raise InputError(f"The OpenStreetMap server sent only part of the area. Choose a smaller one, {_INSTEAD}")


def _with_osmnx(work: Callable[[Any], T], doing: str, say: Say) -> T:
    patience = float(os.environ.get("BEXSP_DOWNLOAD_SECONDS", "180"))
    future: Future[T] = Future()

    def run() -> None:
        try:
            with _one_at_a_time:
                future.set_result(_call_osmnx(work, patience))
        except Exception as error:
            future.set_exception(error)

    # A server that trickles its reply defeats the socket's time-out, so the wait has its own clock.
    threading.Thread(target=run, daemon=True).start()
    started = time.monotonic()
    while (waited := time.monotonic() - started) < patience + 10:
        say(f"{doing} ({waited:.0f} s)")
        if wait([future], 1).done:
            return future.result()
    raise InputError(f"The OpenStreetMap server did not answer within {patience:g} s. Try again later, {_INSTEAD}")


def _call_osmnx(work: Callable[[Any], T], patience: float) -> T:
    import osmnx as ox  # slow to import, and most runs download nothing

    settings = ox.settings
    settings.nominatim_url = os.environ.get("BEXSP_NOMINATIM_URL", "https://nominatim.openstreetmap.org/")
    settings.overpass_url = os.environ.get("BEXSP_OVERPASS_URL", "https://overpass-api.de/api")
    settings.cache_folder, settings.use_cache = home() / "downloads", True
    settings.overpass_rate_limit, settings.doh_url_template = False, None
    settings.requests_timeout = max(int(patience), 1)
    settings.requests_kwargs = {"hooks": {"response": _refuse_bad_reply}}
    settings.useful_tags_way = [*ACCESS_TAGS, "name", "maxspeed", "oneway", "junction"]
    try:
        return work(ox)
    except requests.Timeout:
        raise InputError(
            f"The OpenStreetMap server did not answer within {patience:g} s. Try again later, {_INSTEAD}"
        ) from None
    except requests.RequestException:
        raise InputError(
            f"OpenStreetMap cannot be reached; this computer seems to be offline. Connect it, {_INSTEAD}"
        ) from None
    except OSError as error:
        raise InputError(f"The download cannot be cached ({error.strerror}). Check the folder of saved work.") from None
    except ValueError:  # OSMnx's errors for an empty reply, and for one with nothing inside the outline
        raise InputError("OpenStreetMap has nothing of that kind in this area. Choose a larger one.") from None
