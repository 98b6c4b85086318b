"""A street network from a layer of lines."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from bexsp.arrays import Floats, Ints
from bexsp.errors import InputError
from bexsp.inputs.coordinates import Box, to_lon_lat
from bexsp.inputs.report import WARNING
from bexsp.inputs.streets.access import BACKWARD, FORWARD, deciding_keys, directions, speed_limit, vehicle_of
from bexsp.inputs.streets.graphs import first_name, inner_points
from bexsp.inputs.streets.junctions import GAP, Levels, Pieces, cut_at_junctions
from bexsp.inputs.streets.line_columns import (
    LineColumns,
    is_from_osm,
    line_levels,
    names_its_nodes,
    road_classes,
    street_names,
)
from bexsp.inputs.streets.network import StreetRules, Streets, connected_streets, to_degrees
from bexsp.inputs.streets.one_way import one_way_codes

_LINE = shapely.GeometryType.LINESTRING
_PACKED_TAGS = "other_tags"  # where GDAL puts most of OpenStreetMap's tags, as "key"=>"value"
_MANY_BRIDGES = 0.2  # for each node
_FEW_BRIDGES = 3  # are believed of any network


def streets_of_lines(
    shapes: np.ndarray,
    names: Sequence[str],
    text: Callable[[str], pd.Series],
    *,
    crs: str | None,
    rules: StreetRules,
    label: str,
    notes: Sequence[str] = (),
) -> Streets:
    """`shapes` has a shapely geometry or None for each feature. `text` gives any of the columns `names` as text."""
    parts, feature = shapely.get_parts(shapes, return_index=True)
    parts, part = shapely.get_parts(parts, return_index=True)  # a collection may hold multi-lines
    is_line = (shapely.get_type_id(parts) == _LINE) & (shapely.length(parts) > 0)
    parts, feature = parts[is_line], feature[part][is_line]
    if not len(parts):
        raise InputError(f"{label} is no street network: it has no lines. Give the streets' centre lines.")
    xyz, line = shapely.get_coordinates(parts, include_z=True, return_index=True)
    lon, lat, placing = to_lon_lat(xyz[:, 0], xyz[:, 1], crs=crs, area=None, label=label)
    placed = np.bincount(line, np.isnan(lon)) == 0
    if not placed.any():
        raise InputError(f"The lines in {label} have no readable coordinates. Check their coordinate system (--crs).")
    notes = [*notes, *placing]
    if lost := len(shapes) - len(np.unique(feature[placed])):
        notes.append(f"{lost:,} of {len(shapes):,} features are no lines or have no valid position, and were left out.")
    area = Box.around(lon[placed[line]], lat[placed[line]])
    points = area.to_metres(lon, lat)

    columns = _columns(label, names, text, feature, rules)
    first = np.searchsorted(line, np.arange(len(parts)))
    ways, reading = _ways(columns, points[np.append(first[1:], len(line)) - 1] - points[first], rules)
    notes += reading
    used = placed & (ways["forward"] | ways["backward"]).to_numpy()
    if barred := int(placed.sum() - used.sum()):
        notes.append(f"{barred:,} lines that a {rules.vehicle} may not use, such as motorways or paths, were left out.")
    if not used.any():
        raise InputError(
            f"{label} has no street that a {rules.vehicle} may use. {' '.join(reading)} Choose other columns or "
            "another vehicle."
        )
    heights = np.where(xyz[:, 2] == 0, np.nan, xyz[:, 2])  # 0 is what a GIS writes for no height
    pieces = cut_at_junctions(
        points[used[line]],
        heights[used[line]],
        (np.cumsum(used) - 1)[line[used[line]]],
        Levels(*(values[used] for values in line_levels(columns))),
        already_cut=names_its_nodes(columns),
        exact=is_from_osm(columns),
    )
    if not len(pieces.line):
        raise InputError(f"No line in {label} leads from one place to another. Give the streets' centre lines.")
    nodes, edges = _network(pieces, ways[used], area)
    return connected_streets(nodes[:, 0], nodes[:, 1], edges, label, notes + _joining_notes(pieces, len(nodes)))


def _columns(
    label: str, names: Sequence[str], text: Callable[[str], pd.Series], feature: Ints, rules: StreetRules
) -> LineColumns:
    """With a row for each line, and packed tags as columns of their own."""
    packed = []
    if _PACKED_TAGS in names:
        keys = ("oneway", "bridge", "tunnel", "layer", "maxspeed", *_tag_keys(rules))
        packed = [key for key in keys if key not in names]

    @cache
    def of_lines(name: str) -> pd.Series:
        if name in packed:
            return of_lines(_PACKED_TAGS).str.extract(f'"{re.escape(name)}"=>"([^"]*)"')[0].fillna("")
        return text(name).iloc[feature].reset_index(drop=True)

    return LineColumns(label, [*names, *packed], of_lines, len(feature), rules.columns)


def _tag_keys(rules: StreetRules) -> list[str]:
    """The tags that decide a way's directions, beside `highway` and `oneway`."""
    vehicle = vehicle_of(rules)
    keys = [*deciding_keys(vehicle), "junction", *(f"oneway:{key}" for key in vehicle.keys)]
    return [key for key in keys if key != "highway"]


def _ways(columns: LineColumns, headings: Floats, rules: StreetRules) -> tuple[pd.DataFrame, list[str]]:
    """For each line `forward`, `backward`, `speed_limit` and `name`; and notes on the columns."""
    one_way, one_way_notes = one_way_codes(columns, headings)
    classes, class_notes = road_classes(columns)
    names, name_notes = street_names(columns)
    tags = {"highway": classes, "oneway": one_way}
    if columns.called("highway"):  # elsewhere a column such as "access" has codes of its own
        tags |= {key: columns.first(key) for key in _tag_keys(rules) if columns.called(key)}
    vehicle = vehicle_of(rules)
    allowed = cache(lambda *values: directions(dict(zip(tags, values, strict=True)), vehicle))
    steps = [allowed(*values) for values in zip(*(column.tolist() for column in tags.values()), strict=True)]
    ways = pd.DataFrame(
        {
            "forward": [FORWARD in each for each in steps],
            "backward": [BACKWARD in each for each in steps],
            "speed_limit": columns.first("maxspeed").map(cache(speed_limit)).to_numpy(float),
            "name": "" if names is None else names.map(cache(first_name)),
        }
    )
    return ways, one_way_notes + class_notes + name_notes


def _network(pieces: Pieces, ways: pd.DataFrame, area: Box) -> tuple[Floats, pd.DataFrame]:
    """[node, (lon, lat)], and the edges as `connected_streets` wants them."""
    degrees = to_degrees(area, pieces.points)
    steps = Geod(ellps="WGS84").inv(*degrees[:-1].T, *degrees[1:].T)[2]
    along = np.append(0, np.cumsum(steps))
    ends = np.concatenate([pieces.first, pieces.last])
    _, example, node = np.unique(pieces.spot[ends], return_index=True, return_inverse=True)
    start, end = node.reshape(2, -1)
    courses = shapely.linestrings(degrees[pieces.point_numbers()], indices=pieces.piece_numbers())
    drawn = ways.iloc[pieces.line].assign(metres=along[pieces.last] - along[pieces.first])
    forward = drawn.assign(start=start, end=end, course=courses)
    backward = drawn.assign(start=end, end=start, course=shapely.reverse(courses))
    edges = pd.concat([forward[forward["forward"]], backward[backward["backward"]]], ignore_index=True)
    # A two-way street may be drawn once for each direction.
    edges = edges[~edges.assign(metres=edges["metres"].round()).duplicated(["start", "end", "metres"])]
    edges = edges.assign(bends=inner_points(edges["course"].to_numpy(), area))
    return degrees[ends[example]], edges[["start", "end", "metres", "speed_limit", "name", "bends"]]


def _joining_notes(pieces: Pieces, nodes: int) -> list[str]:
    notes = []
    if pieces.gaps_closed:
        notes.append(f"Line ends that miss another line by up to {GAP:g} m were joined to it: {pieces.gaps_closed:,}.")
    if bridges := pieces.bridges():
        crossing = f"Lines that cross without meeting were read as bridges or tunnels: {bridges:,}."
        if bridges > max(_FEW_BRIDGES, _MANY_BRIDGES * nodes):
            crossing = f"{WARNING}{crossing} If those are junctions, split the lines there in your GIS."
        notes.append(crossing)
    return notes
