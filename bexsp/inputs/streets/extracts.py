"""Extract streets and sites from OpenStreetMap's data. Files and downloads both come through here."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.inputs.coordinates import METRES_PER_DEGREE
from bexsp.inputs.report import Records
from bexsp.inputs.sites.doubts import with_readable_hours
from bexsp.inputs.sites.reader import make_sites
from bexsp.inputs.streets.access import directions, is_open, speed_limit, vehicle_of
from bexsp.inputs.streets.elements import CREDIT, Element, Locations, OsmData
from bexsp.inputs.streets.network import StreetRules, Streets, connected_streets, refuse_many_nodes

#: Each kind of site, as alternatives of tags that must all be present.
SITE_KINDS: dict[str, list[dict[str, str]]] = {
    "bus shelters": [
        {"highway": "bus_stop", "shelter": "yes"},
        {"amenity": "shelter", "shelter_type": "public_transport"},
    ],
    "bus stops": [{"highway": "bus_stop"}],
    "fuel stations": [{"amenity": "fuel"}],
    "supermarkets": [{"shop": "supermarket"}],
    "parking": [{"amenity": "parking"}, {"amenity": "motorcycle_parking"}],
}
_LONGEST_EDGE = 200  # metres; longer streets keep a node, so that points beside them find one


class _Way(NamedTuple):
    nodes: Sequence[int]
    directions: tuple[int, ...]
    speed_limit: float
    name: str


def extract_streets(data: OsmData, rules: StreetRules, outline: Any = None) -> Streets:
    """The streets that the vehicle may use. They are cut at `outline`, a shapely area, if one is given."""
    ways = _usable_ways(data, rules)
    uses = Counter(node for way in ways for node in way.nodes)
    where = data.locations(set(uses))
    notes = [f"Only streets that a {rules.vehicle} may use were read."]
    if missing := len(uses) - len(where):
        notes.append(f"{missing:,} points of streets are missing or have no valid position; the streets end there.")
    if outline is not None and where:
        inside = shapely.intersects_xy(outline, np.array(list(where.values())))
        where = {node: at for (node, at), kept in zip(where.items(), inside, strict=True) if kept}
    number: dict[int, int] = {}
    edges = []
    for way in ways:
        for run in _runs(way.nodes, where):
            line = np.array([where[node] for node in run])
            along = _metres_along(line)
            first = 0
            for i in range(1, len(run)):
                if i == len(run) - 1 or uses[run[i]] > 1 or along[i + 1] - along[first] > _LONGEST_EDGE:
                    ends = [number.setdefault(run[at], len(number)) for at in (first, i)]
                    bends = line[first + 1 : i]
                    edges += [
                        (*ends[::step], along[i] - along[first], way.speed_limit, way.name, bends[::step].ravel())
                        for step in way.directions
                    ]
                    first = i
    lon, lat = np.array([where[node] for node in number]).reshape(-1, 2).T
    table = pd.DataFrame(edges, columns=["start", "end", "metres", "speed_limit", "name", "bends"])
    return connected_streets(lon, lat, table, data.name, [*notes, f"Streets: {CREDIT}"])


def _usable_ways(data: OsmData, rules: StreetRules) -> list[_Way]:
    """Each way once, in the order of the ids, so that the order of the data changes nothing."""
    vehicle, ways = vehicle_of(rules), {}
    for way in data.tagged(["way"], ["highway"]):
        if steps := directions(way.tags, vehicle):
            ways[way.id] = _Way(way.parts, steps, speed_limit(way.tags.get("maxspeed")), way.tags.get("name", ""))
            refuse_many_nodes(len(ways))
    return [ways[number] for number in sorted(ways)]


def _runs(nodes: Sequence[int], where: Locations) -> Iterator[list[int]]:
    """The stretches of a way whose nodes have a position."""
    run: list[int] = []
    for node in [*nodes, None]:
        if node is not None and node in where:
            run.append(node)
            continue
        if len(run) > 1:
            yield run
        run = []


def _metres_along(line: Floats) -> Floats:
    """Each step is measured at its own latitude, since the data may reach far beyond the city."""
    east, north = (line[1:] - line[:-1]).T
    steps = np.hypot(east * np.cos(np.radians(line[:-1, 1] + north / 2)), north)
    return np.append(0, METRES_PER_DEGREE * np.cumsum(steps))


def site_tags(kinds: Sequence[str]) -> list[dict[str, str]]:
    """The alternatives of tags that mark a site of any of these kinds."""
    for kind in kinds:
        if kind not in SITE_KINDS:
            raise InputError(f"There is no kind of site '{kind}'. Choose from: {', '.join(SITE_KINDS)}.")
    if not kinds:
        raise InputError(f"No kind of site was chosen. Choose from: {', '.join(SITE_KINDS)}.")
    return [rule for kind in kinds for rule in SITE_KINDS[kind]]


def extract_sites(data: OsmData, kinds: Sequence[str]) -> Records:
    """The points, outlines and multipolygons of these kinds, each at its middle, with its opening hours."""
    keys = {key for rule in site_tags(kinds) for key in rule}
    found = {
        (item.kind, item.id): item
        for item in data.tagged(["node", "way", "relation"], keys)
        if _site_kind(item.tags, kinds) and (item.kind != "relation" or item.tags.get("type") == "multipolygon")
    }
    if not found:
        raise InputError(f"OpenStreetMap has no {' or '.join(kinds)} here. Choose more kinds, or use street corners.")
    items = [found[key] for key in sorted(found)]
    lon, lat = _middles(data, items).T
    sites = make_sites(
        "OpenStreetMap",
        site_id=[f"{item.kind}/{item.id}" for item in items],
        name=[item.tags.get("name", f"Unnamed, {_site_kind(item.tags, kinds)}") for item in items],
        lon=lon,
        lat=lat,
        hours=[item.tags.get("opening_hours", "").strip() for item in items],
    ).drop(
        (np.array([not is_open(item.tags) for item in items]), "is closed to the public"),
        (np.isnan(lon), "lies outside the extract"),
    )
    if not len(sites):
        raise InputError(f"No site can be used: {sites.summary()}. Choose more kinds, or use street corners.")
    return with_readable_hours(sites).noting(f"Sites: {CREDIT}")


def _site_kind(tags: Mapping[str, str], kinds: Sequence[str]) -> str | None:
    for kind in kinds:
        if any(all(tags.get(key) == value for key, value in rule.items()) for rule in SITE_KINDS[kind]):
            return kind
    return None


def _middles(data: OsmData, items: Sequence[Element]) -> Floats:
    """[item, (lon, lat)]: the mean of each one's nodes, or NaN if none has a position."""
    rings = data.way_nodes({way for item in items if item.kind == "relation" for way in item.parts})

    def nodes_of(item: Element) -> set[int]:
        if item.kind == "relation":
            return {node for way in item.parts for node in rings.get(way, ())}
        return set(item.parts) if item.kind == "way" else {item.id}

    outlines = [nodes_of(item) for item in items]
    where = data.locations({node for nodes in outlines for node in nodes})
    points = ([where[node] for node in sorted(nodes) if node in where] for nodes in outlines)
    return np.array([np.mean(each or [(np.nan, np.nan)], axis=0) for each in points])
