"""GeoJSON, GeoPackage, shapefiles and KML as a table with a column "geometry"."""

from __future__ import annotations

import json
import warnings

import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source

_SHAPEFILE = b"\x00\x00\x27\x0a"
_GEOPACKAGE = b"SQLite format 3"
_MOST_FEATURES = 2_000_000


def is_vector_file(head: bytes) -> bool:
    return head.startswith((_SHAPEFILE, _GEOPACKAGE)) or _is_json(head) or b"<kml" in head[:600]


def _is_json(head: bytes) -> bool:
    return (
        head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith((b'{"', b"{\n", b"{\r", b"{ ", b"["))
    )


def read_features(source: Source, layer: str | None) -> tuple[pd.DataFrame, str | None, tuple[str, ...]]:
    """Return the features with their geometry as WKT, the stated coordinate system, and notes."""
    head = source.head()
    if _is_json(head):
        return _read_json(source)
    if head.startswith(_SHAPEFILE) and not source.path.with_suffix(".shx").exists():
        raise InputError(f"{source.name} is one part of a shapefile. Zip it with its .shx, .dbf and .prj files.")
    # The driver is named, so that GDAL never follows a file's pointer to another file or an address.
    driver = "GPKG" if head.startswith(_GEOPACKAGE) else None if head.startswith(_SHAPEFILE) else "KML"
    if driver == "KML" and b"OGRVRT" in head:
        raise InputError(f"{source.name} points to other files. Give the data itself.")
    data = source.path.read_bytes() if driver else source.path
    try:
        with warnings.catch_warnings(action="ignore"):
            sizes = {name: pyogrio.read_info(data, layer=name)["features"] for name, _ in pyogrio.list_layers(data)}
            if layer is not None and layer not in sizes:
                raise InputError(f"{source.name} has no layer '{layer}'. Choose from: {', '.join(sizes)}.")
            layer = layer or max(sizes, key=sizes.__getitem__)
            limits.refuse_beyond(_MOST_FEATURES, sizes[layer], "The layer has {} features", "Cut it to your city.")
            frame = pyogrio.read_dataframe(data, layer=layer)
    except (DataSourceError, DataLayerError, ValueError):
        raise InputError(f"{source.name} is damaged or has no layer. Export it again from your GIS.") from None
    others = ", ".join(name for name in sizes if name != layer)
    notes = (f"The layer '{layer}' was read, and not: {others}.",) if others else ()
    if "geometry" not in frame:
        return frame, None, notes
    table = pd.DataFrame(frame.drop(columns="geometry")).assign(geometry=shapely.to_wkt(frame.geometry.values, -1))
    return table, frame.crs and frame.crs.to_wkt(), notes


def _read_json(source: Source) -> tuple[pd.DataFrame, str | None, tuple[str, ...]]:
    """Not through GDAL, which would fetch a coordinate system that the file gives as a link."""
    content = source.path.read_bytes()
    try:
        try:
            document = json.loads(content)
        except UnicodeDecodeError:
            document = json.loads(content.decode("cp1252", errors="replace"))
        if isinstance(document, list):
            return pd.json_normalize(document).astype(object), None, ()
        features = [document] if document.get("type") == "Feature" else document["features"]
        frame = pd.DataFrame([feature.get("properties") or {} for feature in features], dtype=object)
        if "id" not in frame and any("id" in feature for feature in features):
            frame["id"] = [feature.get("id") for feature in features]
        shapes = shapely.from_geojson([json.dumps(feature.get("geometry")) for feature in features], "ignore")
        crs = ((document.get("crs") or {}).get("properties") or {}).get("name")
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{source.name} is not a complete GeoJSON file. Export it again.") from None
    if not features:
        raise InputError(f"{source.name} has no features. Export it again, with its points.")
    if "bexsp" in document:  # a plan exported earlier: its stations now stand
        frame = frame.drop(columns=["existing", "modules"], errors="ignore").assign(status="existing")
    return frame.assign(geometry=shapely.to_wkt(shapes, -1)), crs, ()
