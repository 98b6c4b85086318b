"""Street networks from GraphML files and from the graphs that OSMnx builds."""

from __future__ import annotations

import re
import warnings
from functools import cache
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.coordinates import Box, stated_system, to_lon_lat
from bexsp.inputs.streets.access import Vehicle, deciding_keys, directions, may_use, speed_limit, vehicle_of
from bexsp.inputs.streets.network import StreetRules, Streets, connected_streets, refuse_many_nodes

_TWO_WAY = ("no", "false", "0")
_FEW_TWINS = 0.05  # of the two-way edges


def read_graphml(source: Source, rules: StreetRules, crs: str | None) -> Streets:
    # Not osmnx.load_graphml, which fails on typed attributes, text ids and oneway=yes.
    content = source.path.read_bytes()
    refuse_many_nodes(content.count(b"<node "))
    content = re.sub(rb'attr\.type="\w+"', b'attr.type="string"', content[:100_000]) + content[100_000:]
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.parse_graphml(content, force_multigraph=True)
    except (ParseError, nx.NetworkXError, KeyError, ValueError, LookupError) as error:
        raise InputError(f"{source.name} is not a complete GraphML file ({error}). Export it again.") from None
    return streets_of_graph(graph, rules, source.name, crs)


def streets_of_graph(graph: Any, rules: StreetRules, label: str, crs: str | None = None) -> Streets:
    """The streets of a networkx graph, which is left as it is. `crs` applies if the graph states none."""
    nodes = pd.DataFrame([data for _, data in graph.nodes(data=True)]).rename(columns=str.lower)
    pairs = [pair for pair in (("lon", "lat"), ("longitude", "latitude"), ("x", "y")) if set(pair) <= set(nodes)]
    if not pairs:
        raise InputError(f"The nodes in {label} have no coordinates. Give each an x and a y, as OSMnx does.")
    # Junctions that were merged after projecting have x and y, but no lon and lat.
    axes = max(pairs, key=lambda pair: nodes[pair[0]].count())
    stated = str(graph.graph.get("crs") or "")
    code = re.search(r"epsg:\d+", stated, re.IGNORECASE)  # old files wrap it: {'init': 'epsg:4326'}
    system, system_notes = stated_system(code[0] if code else stated)
    x, y = (pd.to_numeric(nodes[axis], errors="coerce").to_numpy(float) for axis in axes)
    lon, lat, notes = to_lon_lat(x, y, crs=(system or crs) if axes[0] == "x" else None, area=None, label=label)
    notes += system_notes
    if np.isnan(lon).all():
        raise InputError(f"The nodes in {label} have no readable coordinates. Check their x and y.")

    number = {node: i for i, node in enumerate(graph.nodes)}
    vehicle = vehicle_of(rules)
    keys = deciding_keys(vehicle)
    allowed = cache(lambda *values: may_use(dict(zip(keys, values, strict=True)), vehicle))
    rows, barred = [], 0
    drawn_once = _has_each_way_once(graph, vehicle)
    if drawn_once:
        notes.append("The graph has each two-way street once, as with OSMnx's all_oneway. The way back was added.")
    for start, end, data in graph.edges(data=True):
        if data.get("highway") is not None and not allowed(*(str(data.get(key)) for key in keys)):
            barred += 1
            continue
        steps = [(start, end), (end, start)] if drawn_once and _is_two_way(data, vehicle) else [(start, end)]
        if not graph.is_directed():
            one_way = str(data.get("oneway")).lower() in ("true", "yes", "1") and {
                data.get("from"),
                data.get("to"),
            } == {start, end}
            steps = [(data["from"], data["to"])] if one_way else [(start, end), (end, start)]
        details = (
            data.get("length"),
            speed_limit(data.get("maxspeed")),
            first_name(data.get("name")),
            data.get("geometry"),
        )
        rows += [(number[a], number[b], *details) for a, b in steps]
    if barred:
        notes.append(f"{barred:,} edges that a {rules.vehicle} may not use, such as motorways, were left out.")
    edges = pd.DataFrame(rows, columns=["start", "end", "metres", "speed_limit", "name", "bends"]).astype(
        {"start": int, "end": int}
    )
    edges = edges[~np.isnan(lon[edges["start"]] + lon[edges["end"]])]
    area = Box.around(lon[~np.isnan(lon)], lat[~np.isnan(lon)])
    points = area.to_metres(lon, lat)
    straight = np.linalg.norm(points[edges["start"]] - points[edges["end"]], axis=1)
    metres = pd.to_numeric(edges["metres"], errors="coerce").to_numpy(float)
    known = np.isfinite(metres) & (metres >= 0)
    if not known.all():
        notes.append(f"{(~known).sum():,} edges have no length and were measured as straight lines.")
    lines = _courses(edges["bends"].tolist(), np.column_stack([lon, lat])[edges["start"]])
    edges = edges.assign(metres=np.where(known, metres, straight), bends=inner_points(lines, area))
    return connected_streets(lon, lat, edges, label, notes)


def _has_each_way_once(graph: Any, vehicle: Vehicle) -> bool:
    """Whether a directed graph lacks the way back along its two-way streets.

    Edges without `oneway` are evidence only if they come from OpenStreetMap, and have its `osmid` and `highway`.
    """
    if not graph.is_directed():
        return False
    ways = {(start, end, str(data.get("osmid"))) for start, end, data in graph.edges(data=True)}
    has_twin = [
        (end, start, str(data.get("osmid"))) in ways
        for start, end, data in graph.edges(data=True)
        if start != end
        and (str(data.get("oneway")).lower() in _TWO_WAY or {"osmid", "highway"} <= data.keys())
        and _is_two_way(data, vehicle)
    ]
    return sum(has_twin) < _FEW_TWINS * len(has_twin)


def _is_two_way(data: dict[str, Any], vehicle: Vehicle) -> bool:
    return len(directions({**data, "highway": str(data.get("highway") or "road")}, vehicle)) == 2


def first_name(name: Any) -> str:
    """A street's name, or the first of the list that a merged edge has."""
    listed = re.match(r"\[(['\"])(.*?)\1[,\]]", str(name))
    return listed[2] if listed else name if isinstance(name, str) else ""


def _courses(geometry: list[Any], starts: Floats) -> np.ndarray:
    """Each edge's line or None, turned so that it begins at the edge's start."""
    text = np.array([None if pd.isna(line) else str(line) for line in geometry], object)
    lines = shapely.from_wkt(text, on_invalid="ignore")
    to_first, to_last = (shapely.distance(shapely.get_point(lines, at), shapely.points(starts)) for at in (0, -1))
    return np.where(to_last < to_first, shapely.reverse(lines), lines)


def inner_points(lines: np.ndarray, area: Box) -> list[np.ndarray]:
    """The `bends` of each edge's line. Lines in a projected system are drawn straight."""
    points, line = shapely.get_coordinates(shapely.simplify(lines, 3e-5), return_index=True)
    inner = area.holds(points[:, 0], points[:, 1], margin=0.05)
    inner &= (np.diff(line, prepend=-1) == 0) & (np.diff(line, append=-1) == 0)
    return np.split(points[inner].ravel(), 2 * np.searchsorted(line[inner], np.arange(1, len(lines))))[: len(lines)]
