"""The shape columns of a GeoParquet file as WKT, whether they are stored as WKB or as GeoArrow's nested lists."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as parquet
import shapely

_NESTED = ("point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon")
_UNREADABLE = (ValueError, KeyError, TypeError, AttributeError, RecursionError)


class ShapeColumn(NamedTuple):
    encoding: str  # "wkb", or the kind of shape that nested lists hold
    crs: object  # as the file states it, unchecked


def shape_columns(file: parquet.ParquetFile) -> dict[str, ShapeColumn]:
    """The columns that the file declares to be shapes, the primary one first."""
    found: dict[str, ShapeColumn] = {}
    metadata = file.metadata.metadata or {}
    with suppress(*_UNREADABLE):
        geo = json.loads(metadata[b"geo"])
        for name in sorted(geo["columns"], key=lambda name: name != geo.get("primary_column")):
            column = geo["columns"][name]
            found[name] = ShapeColumn(column.get("encoding", "wkb").lower(), column.get("crs"))
    for field in file.schema_arrow:
        with suppress(*_UNREADABLE):
            encoding = field.metadata[b"ARROW:extension:name"].decode().split("geoarrow.")[1:]
            details = json.loads(field.metadata.get(b"ARROW:extension:metadata") or "{}")
            if encoding:
                found.setdefault(field.name, ShapeColumn(encoding[0], details.get("crs")))
    for stored in map(file.schema.column, range(len(file.schema))):
        if str(stored.logical_type).startswith(("Geometry", "Geography")):  # Parquet's own types
            found.setdefault(stored.path, ShapeColumn("wkb", _own_system(stored.logical_type, metadata)))
    names = file.schema_arrow.names
    return {name: column for name, column in found.items() if name in names and column.encoding in ("wkb", *_NESTED)}


def _own_system(logical_type: Any, metadata: dict[bytes, bytes]) -> object:
    with suppress(*_UNREADABLE):
        crs = json.loads(logical_type.to_json())["crs"]
        if isinstance(crs, str) and crs.startswith("projjson:"):
            return metadata[crs.removeprefix("projjson:").encode()].decode()
        return crs.replace("srid:", "EPSG:") if isinstance(crs, str) else crs
    return None


def shapes_as_text(column: pa.ChunkedArray, encoding: str) -> pa.ChunkedArray:
    """WKT, or null where there is no readable shape."""
    parts = []
    for chunk in column.chunks:
        values = chunk.storage if isinstance(chunk, pa.ExtensionArray) else chunk
        shapes = np.full(len(values), None)
        with suppress(*_UNREADABLE, shapely.errors.ShapelyError):  # the rows are then dropped for lack of a position
            given = values.drop_null()
            shapes[values.is_valid().to_numpy(zero_copy_only=False)] = (
                shapely.from_wkb(given.to_numpy(zero_copy_only=False), on_invalid="ignore")
                if encoding == "wkb"
                else _from_lists(given, shapely.GeometryType[encoding.upper()])
            )
        parts.append(pa.array(shapely.to_wkt(shapes, -1, output_dimension=2), pa.large_string()))
    return pa.chunked_array(parts, pa.large_string())


def _from_lists(values: pa.Array, kind: shapely.GeometryType) -> np.ndarray:
    offsets: list[np.ndarray] = []
    while pa.types.is_list(values.type) or pa.types.is_large_list(values.type):
        offsets.insert(0, np.concatenate([[0], np.cumsum(values.value_lengths().fill_null(0))]).astype(np.int64))
        values = values.flatten()
    if pa.types.is_struct(values.type):
        points = np.column_stack([axis.to_numpy(zero_copy_only=False) for axis in values.flatten()[:2]])
    else:  # x and y take turns
        points = values.flatten().to_numpy(zero_copy_only=False).reshape(-1, values.type.list_size)[:, :2]
    return shapely.from_ragged_array(kind, np.ascontiguousarray(points, float), tuple(offsets) or None)
