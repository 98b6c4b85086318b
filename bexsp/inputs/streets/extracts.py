"""Streets and sites from OpenStreetMap extracts: .osm, .osm.bz2 and .osm.pbf."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import osmium
import pandas as pd

from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.coordinates import Box
from bexsp.inputs.report import Records
from bexsp.inputs.sites.reader import make_sites
from bexsp.inputs.streets.network import StreetRules, Streets, connected_streets, refuse_many_nodes, speed_limit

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


def is_extract(head: bytes) -> bool:
    return b"OSMHeader" in head[:40] or b"<osm" in head


def site_kind(tags: Mapping[str, Any], kinds: Sequence[str]) -> str | None:
    for kind in kinds:
        if kind not in SITE_KINDS:
            raise InputError(f"There is no kind of site '{kind}'. Choose from: {', '.join(SITE_KINDS)}.")
        if any(all(tags.get(key) == value for key, value in rule.items()) for rule in SITE_KINDS[kind]):
            return kind
    return None


def osm_sites(found: list[tuple[str, str, float, float]], kinds: Sequence[str]) -> Records:
    """Sites from each object's id, name, longitude and latitude."""
    if not found:
        raise InputError(f"OpenStreetMap has no {' or '.join(kinds)} here. Choose more kinds, or use street corners.")
    ids, names, lon, lat = zip(*found, strict=True)
    sites = make_sites("OpenStreetMap", site_id=ids, name=names, lon=lon, lat=lat)
    return sites.drop((np.isnan(lon), "lies outside the extract")).noting(
        "Sites: (c) OpenStreetMap contributors, ODbL."
    )


def read_extract_sites(source: Source, kinds: Sequence[str]) -> Records:
    keys = {key for rules in SITE_KINDS.values() for rule in rules for key in rule}
    found = []
    for item in _objects(source, osmium.osm.NODE | osmium.osm.WAY, osmium.filter.KeyFilter(*keys)):
        if kind := site_kind(item.tags, kinds):
            nodes = [item.id] if item.is_node() else [node.ref for node in item.nodes]
            found.append(
                (f"{'node' if item.is_node() else 'way'}/{item.id}", item.tags.get("name", f"Unnamed, {kind}"), nodes)
            )
    where = _locations(source, {node for *_, nodes in found for node in nodes})
    middles = [
        np.mean([where[n] for n in set(nodes) if n in where] or [(np.nan, np.nan)], axis=0) for *_, nodes in found
    ]
    return osm_sites([(key, name, *middle) for (key, name, _), middle in zip(found, middles, strict=True)], kinds)


def read_extract(source: Source, rules: StreetRules) -> Streets:
    ways = []
    uses = Counter[int]()
    for way in _objects(source, osmium.osm.WAY, osmium.filter.KeyFilter("highway")):
        if rules.allow(way.tags):
            nodes = [node.ref for node in way.nodes]
            ways.append(
                (nodes, _directions(way.tags, rules), speed_limit(way.tags.get("maxspeed")), way.tags.get("name", ""))
            )
            uses.update(nodes)
            refuse_many_nodes(len(ways))
    where = _locations(source, set(uses))
    area = Box.around(*np.array(list(where.values()) or [(0.0, 0.0)]).T)
    number: dict[int, int] = {}
    edges = []
    for nodes, directions, limit, name in ways:
        for run in _runs(nodes, where):
            line = np.array([where[node] for node in run])
            along = np.append(0, np.cumsum(np.linalg.norm(np.diff(area.to_metres(*line.T), axis=0), axis=1)))
            first = 0
            for i in range(1, len(run)):
                if i == len(run) - 1 or uses[run[i]] > 1 or along[i + 1] - along[first] > _LONGEST_EDGE:
                    ends = [number.setdefault(run[at], len(number)) for at in (first, i)]
                    bends = line[first + 1 : i]
                    edges += [
                        (*ends[::step], along[i] - along[first], limit, name, bends[::step].ravel())
                        for step in directions
                    ]
                    first = i
    lon, lat = np.array([where[node] for node in number]).reshape(-1, 2).T
    table = pd.DataFrame(edges, columns=["start", "end", "metres", "speed_limit", "name", "bends"])
    return connected_streets(lon, lat, table, source.name, [f"Only streets that a {rules.vehicle} may use were read."])


def _directions(tags: Mapping[str, str], rules: StreetRules) -> tuple[int, ...]:
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    own = "oneway:bicycle" if rules.vehicle == "kick scooter" else "oneway:moped"
    one_way = tags.get(own) or tags.get("oneway", "yes" if implied else "no")
    return (1,) if one_way in ("yes", "true", "1") else (-1,) if one_way in ("-1", "reverse") else (1, -1)


def _runs(nodes: list[int], where: Mapping[int, object]) -> Iterator[list[int]]:
    """The stretches of a way that lie inside a clipped extract."""
    run: list[int] = []
    for node in [*nodes, None]:
        if node is not None and node in where:
            run.append(node)
            continue
        if len(run) > 1:
            yield run
        run = []


def _locations(source: Source, wanted: set[int]) -> dict[int, tuple[float, float]]:
    """A pass of its own, since some files list ways before nodes. Editors give new nodes negative ids."""
    filters = [osmium.filter.IdFilter(wanted)] if min(wanted, default=0) >= 0 else []
    nodes = _objects(source, osmium.osm.NODE, *filters)
    return {node.id: (node.lon, node.lat) for node in nodes if node.id in wanted and node.location.valid()}


def _objects(source: Source, kinds: Any, *filters: Any) -> Iterator[Any]:
    file = osmium.io.File(str(source.path), "pbf" if b"OSMHeader" in source.head(40) else "osm")
    processor = osmium.FileProcessor(file, kinds)
    for each in filters:
        processor = processor.with_filter(each)
    try:
        yield from processor
    except RuntimeError as error:
        raise InputError(f"{source.name} is a damaged OpenStreetMap file ({error}). Download it again.") from None
