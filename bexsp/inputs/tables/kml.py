"""The placemarks of a KML file. Links, styles and schemas that lie elsewhere are never followed."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element

import pandas as pd
import shapely

from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.tables.encodings import Clues
from bexsp.inputs.tables.layers import Layer, choose_layer, refuse_many_features, with_shapes
from bexsp.inputs.tables.markup import parse_xml

_FIELDS = {
    "Name": "name",
    "description": "description",
    "timestamp": "TimeStamp/when",
    "begin": "TimeSpan/begin",
    "end": "TimeSpan/end",
}


def read_kml(source: Source, folder: str | None, clues: Clues) -> Layer:
    """All placemarks, or those of one folder."""
    root, notes = parse_xml(source, clues)
    marks = list(_placemarks(root))
    linked = root.find(".//NetworkLink") is not None
    if not marks and linked:
        raise InputError(
            f"{source.name} holds only a link to a map: it points to other files. Give the data itself; "
            "in Google My Maps, export again without 'Keep data up to date'."
        )
    if not marks:
        raise InputError(f"{source.name} has no placemarks. Export it again, with its points.")
    if folder:
        choose_layer(source, Counter(name for name, _ in marks), folder)
        marks = [(name, mark) for name, mark in marks if name == folder]
    refuse_many_features(len(marks))
    features = pd.DataFrame([_fields(mark) for _, mark in marks], dtype=object)
    notes += ("The file's links to other files were not followed.",) if linked else ()
    return Layer(with_shapes(features, [_shape(mark) for _, mark in marks]), "EPSG:4326", notes)


def _placemarks(root: Element) -> Iterator[tuple[str, Element]]:
    """Each placemark in the file's order, with the name of the folder or document that holds it."""
    holder: dict[Element, str] = {}
    for parent in root.iter():
        if marks := parent.findall("Placemark"):
            holder |= dict.fromkeys(marks, parent.findtext("name", "").strip())
    return ((holder.get(mark, ""), mark) for mark in root.iter("Placemark"))


def _fields(mark: Element) -> dict[str, str | None]:
    fields = {"id": mark.get("id")} | {name: mark.findtext(path) for name, path in _FIELDS.items()}
    if times := [when.text for when in mark.iterfind(".//Track/when")]:
        fields |= {"begin": times[0], "end": times[-1]}
    fields |= {data.get("name", ""): data.findtext("value") for data in mark.iterfind("ExtendedData/Data")}
    fields |= {data.get("name", ""): data.text for data in mark.iterfind("ExtendedData/SchemaData/SimpleData")}
    return {name: value for name, value in fields.items() if value is not None}


def _shape(mark: Element) -> str | None:
    """WKT, or None if the placemark has no readable shape."""
    try:
        parts = [shapely.Point(_points(point)[0]) for point in mark.iter("Point")]
        parts += [shapely.LineString(_points(line)) for line in mark.iter("LineString")]
        if track := [(each.text or "").replace(",", " ").split() for each in mark.iterfind(".//Track/coord")]:
            parts.append(shapely.LineString([(float(lon), float(lat)) for lon, lat, *_ in track]))
        for area in mark.iter("Polygon"):
            outline, *holes = map(_points, [*area.iterfind("outerBoundaryIs/*"), *area.iterfind("innerBoundaryIs/*")])
            parts.append(shapely.Polygon(outline, holes))
        parts = parts or [shapely.LineString(_points(ring)) for ring in mark.iter("LinearRing")]
    except (ValueError, IndexError, shapely.errors.ShapelyError):
        return None
    if not parts:
        return None
    if len(parts) > 1 and all(isinstance(part, shapely.LineString) for part in parts):
        parts = [shapely.MultiLineString(parts)]
    return shapely.to_wkt(parts[0] if len(parts) == 1 else shapely.GeometryCollection(parts), -1)


def _points(shape: Element) -> list[tuple[float, float]]:
    text = re.sub(r" ?, ?", ",", " ".join(shape.findtext("coordinates", "").split()))
    return [(float(lon), float(lat)) for lon, lat, *_ in (point.split(",") for point in text.split())]
