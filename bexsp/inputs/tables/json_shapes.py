"""The shapes in a JSON document as WKT: GeoJSON's, those of ArcGIS, and routes given point by point."""

from __future__ import annotations

import json
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import shapely

#: Keys under which a record keeps the points of its route.
ROUTE_KEYS = {"route", "geometry", "path", "track", "trace", "trajectory", "waypoints", "points", "telemetry", "gps"}
_TIME_KEYS = ("timestamp", "time", "ts", "datetime", "recorded_at")
_AXES = (("lng", "lat"), ("lon", "lat"), ("longitude", "latitude"))


def is_geometry(value: Any) -> bool:
    """Whether it is a GeoJSON geometry."""
    return isinstance(value, dict) and "type" in value and isinstance(_parts(value), list)


def _parts(geometry: dict[str, Any]) -> Any:
    return geometry.get("coordinates", geometry.get("geometries"))


def is_feature(record: dict[str, Any]) -> bool:
    """Whether it is a feature of GeoJSON or of ArcGIS."""
    if record.get("type") == "Feature" and ("geometry" in record or "properties" in record):
        return True
    return "geometry" in record and ("properties" in record or "attributes" in record)


def is_shape(key: str, value: Any) -> bool:
    """Whether a record's value is a geometry, a feature, a collection of them or the points of a route."""
    if isinstance(value, dict):
        return is_geometry(value) or value.get("type") in ("Feature", "FeatureCollection")
    return key.lower() in ROUTE_KEYS and isinstance(value, list) and any(map(_point, value[:3]))


def as_wkt(values: list[Any]) -> list[str | None]:
    """None for whatever is no readable shape."""
    geometries = [_geometry(value) for value in values]
    shapes = shapely.from_geojson(np.array([json.dumps(each) for each in geometries], object), "ignore")
    return list(shapely.to_wkt(shapes, -1, output_dimension=2))


def _geometry(value: Any) -> Any:
    match value:
        case {"type": "Feature"}:
            return _geometry(value.get("geometry"))
        case {"type": "FeatureCollection", "features": [only]}:
            return _geometry(only)
        case {"type": "FeatureCollection", "features": list(points)} | list(points):
            return _route(points)
        case {"type": "GeometryCollection"}:
            return value
        case {"type": str(kind), "coordinates": list(coordinates)}:
            return {"type": "Point" if kind.lower() == "point" else kind, "coordinates": _flat(coordinates)}
        case {"x": x, "y": y}:
            return {"type": "Point", "coordinates": _flat([x, y])}
        case {"paths": list(paths)}:
            return {"type": "MultiLineString", "coordinates": _flat(paths)}
        case {"rings": list(rings)}:
            return {"type": "MultiPolygon", "coordinates": [[ring] for ring in _flat(rings)]}
        case {"points": list(points)}:
            return {"type": "MultiPoint", "coordinates": _flat(points)}
    return None


def _flat(coordinates: list[Any]) -> list[Any]:
    """Without the heights and times that some files add, and with numbers where they were quoted."""
    if coordinates and isinstance(coordinates[0], list):
        return [_flat(part) for part in coordinates if isinstance(part, list)]
    try:
        return [float(number) for number in coordinates[:2]]
    except (TypeError, ValueError, OverflowError):
        return []


def _route(items: list[Any]) -> dict[str, Any] | None:
    """A line through points, in the order of their times if all have one. Other shapes stay a collection."""
    timed = [(_moment(item), point) for item in items if (point := _point(item))]
    if not timed:
        parts = [part for item in items if (part := _geometry(item))]
        return {"type": "GeometryCollection", "geometries": parts} if parts else None
    if all(moment is not None for moment, _ in timed):
        timed.sort(key=lambda each: each[0] or 0)
    points = [point for _, point in timed]
    return {"type": "LineString", "coordinates": points if len(points) > 1 else points * 2}


def _point(item: Any) -> list[float] | None:
    if not isinstance(item, dict):
        return None
    match item:
        case {"geometry": {"type": "Point", "coordinates": list(coordinates)}}:
            return _flat(coordinates)
        case {"location": dict(inner)} | {"gps": dict(inner)}:
            return _point(inner)
    return next((_flat([item[x], item[y]]) for x, y in _AXES if x in item and y in item), None)


def _moment(item: dict[str, Any]) -> float | None:
    fields = item["properties"] if isinstance(item.get("properties"), dict) else item
    stamp: Any = next((fields[key] for key in _TIME_KEYS if key in fields), None)
    with suppress(TypeError, ValueError, OverflowError):
        return float(stamp)
    with suppress(TypeError, ValueError, OverflowError, OSError):
        return datetime.fromisoformat(stamp).timestamp()
    return None
