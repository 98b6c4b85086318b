"""A GPX file's waypoints as points, or its tracks or routes as a line each."""

from __future__ import annotations

from xml.etree.ElementTree import Element

import pandas as pd
import shapely

from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.tables.encodings import Clues
from bexsp.inputs.tables.layers import Layer, choose_layer, with_shapes
from bexsp.inputs.tables.markup import parse_xml

_LAYERS = {"waypoints": "wpt", "tracks": "trk", "routes": "rte"}
_FIELDS = {"name": "name", "description": "desc", "comment": "cmt", "type": "type", "time": "time"}


def read_gpx(source: Source, wanted: str | None, clues: Clues, lines: bool) -> Layer:
    """The wanted layer. Otherwise tracks come first if `lines` are looked for, and waypoints if not."""
    root, notes = parse_xml(source, clues)
    layers = {name: found for name, tag in _LAYERS.items() if (found := root.findall(tag))}
    if not layers:
        raise InputError(f"{source.name} has no waypoints, tracks or routes. Export it again, with its points.")
    likeliest = min(layers, key=lambda name: (name == "waypoints") == lines)
    layer, others = choose_layer(source, {name: len(found) for name, found in layers.items()}, wanted or likeliest)
    items = layers[layer]
    features = pd.DataFrame([_fields(item) for item in items], dtype=object)
    return Layer(with_shapes(features, [_shape(item) for item in items]), "EPSG:4326", notes + others)


def _vertices(item: Element) -> list[Element]:
    return [*item.iter("trkpt"), *item.iter("rtept")]


def _fields(item: Element) -> dict[str, str]:
    fields = {name: text for name, tag in _FIELDS.items() if (text := item.findtext(tag))}
    if times := [time for vertex in _vertices(item) if (time := vertex.findtext("time"))]:
        fields |= {"start time": times[0], "end time": times[-1]}
    extensions = {each.tag: each.text for each in item.iterfind("extensions//*") if each.text and not len(each)}
    return fields | {name: text for name, text in extensions.items() if name not in fields}


def _shape(item: Element) -> str | None:
    """WKT, or None if a position is unreadable. A track's segments are joined: between them the signal was lost."""
    try:
        points = [(float(each.attrib["lon"]), float(each.attrib["lat"])) for each in _vertices(item) or [item]]
    except (KeyError, ValueError):
        return None
    if item.tag == "wpt":
        return shapely.to_wkt(shapely.Point(points[0]), -1)
    return shapely.to_wkt(shapely.LineString(points if len(points) > 1 else points * 2), -1)
