"""A layer of a GeoPackage, or a table of another SQLite file.

It is read with plain SQLite. GDAL would add virtual tables and functions through which a view reaches other files.
"""

from __future__ import annotations

import io
import sqlite3
import time
import warnings
from contextlib import closing

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source
from bexsp.inputs.tables.layers import Layer, choose_layer, damaged, with_shapes

_HEADER_BYTES = 8  # before a shape's envelope
_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)  # by bits 1 to 3 of the header's flags
_COLLECTION = 7  # the first WKB type that is or may hold a curve
_CHECK_EVERY = 1000  # steps of SQLite's machine
_VIEW_GROWTH = 20  # a view may repeat the file's content this often
_LEAST_ROOM = 10_000_000  # bytes


def read_geopackage(source: Source, wanted: str | None) -> Layer:
    """The named layer, or the largest."""
    size = source.path.stat().st_size
    deadline = time.thread_time() + limits.GEOPACKAGE_SECONDS.of(size / 1e6)
    try:
        # Immutable, so that no journal beside the file is read or made.
        with closing(sqlite3.connect(f"{source.path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            database.execute("PRAGMA trusted_schema = OFF")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, min(size, 2**31 - 1))
            database.set_progress_handler(lambda: time.thread_time() > deadline, _CHECK_EVERY)
            return _read(database, source, wanted, room=max(_LEAST_ROOM, _VIEW_GROWTH * size))
    except (sqlite3.Error, UnicodeError, DataLayerError, DataSourceError):
        raise (_endless(source) if time.thread_time() > deadline else damaged(source)) from None


def _endless(source: Source) -> InputError:
    return InputError(f"{source.name} has a view that computes far more than the file holds. Export the layer alone.")


def _read(database: sqlite3.Connection, source: Source, wanted: str | None, room: int) -> Layer:
    # A virtual table has no page of its own.
    stored = "SELECT name FROM sqlite_master WHERE type = 'view' OR (type = 'table' AND rootpage > 0)"
    tables = {str(name).lower(): str(name) for (name,) in database.execute(stored)}
    names = [name for name in tables.values() if not name.startswith("sqlite_")]
    if "gpkg_contents" in tables:
        listed = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes', 'aspatial')"
        names = [str(name) for (name,) in database.execute(listed)]
    counts = {name: _count(database, name) for name in names if name.lower() in tables}
    sizes = {name: count for name, count in counts.items() if count is not None}
    unread = [name for name in names if name not in sizes]
    if unread and (not sizes or wanted in unread):
        raise InputError(
            f"{source.name} does not hold the rows of '{wanted or unread[0]}': they are computed, or lie in other "
            "files. Export that layer again from your GIS."
        )
    layer, notes = choose_layer(source, sizes, wanted)
    if unread:
        notes += (f"Not read, since the file does not hold their rows: {', '.join(unread)}.",)

    cursor, rows = database.execute(f"SELECT * FROM {_quoted(layer)}"), []
    for row in cursor:
        room -= len(row) + sum(len(value) for value in row if isinstance(value, str | bytes))
        if room < 0:
            raise _endless(source)
        rows.append(row)
    features = pd.DataFrame(rows, columns=[column[0] for column in cursor.description], dtype=object)
    if "gpkg_geometry_columns" not in tables:
        return Layer(features, None, notes)
    # The key only numbers the features, and would pass for the planner's ids.
    keys = database.execute("SELECT name FROM pragma_table_info(?) WHERE pk AND type LIKE 'INTEGER'", [layer])
    features = features.drop(columns=[name for (name,) in keys], errors="ignore")
    column, crs = _geometry_column(database, layer)
    column = next((name for name in features if name.lower() == column), None)
    if column is None:
        return Layer(features, None, notes)
    shapes = shapely.to_wkt(_shapes(features.pop(column)), -1)
    return Layer(with_shapes(features, shapes), crs, notes)


def _count(database: sqlite3.Connection, name: str) -> int | None:
    """The number of rows, or None for a view that needs more than the file."""
    try:
        return database.execute(f"SELECT count(*) FROM {_quoted(name)}").fetchone()[0]
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_INTERRUPT:
            raise
        return None


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _geometry_column(database: sqlite3.Connection, layer: str) -> tuple[str | None, str | None]:
    """Its name in lower case, and its coordinate system."""
    found = database.execute(
        "SELECT lower(column_name), upper(organization), organization_coordsys_id, definition "
        "FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE lower(table_name) = lower(?)",
        [layer],
    ).fetchone()
    column, authority, code, definition = found or (None, None, None, None)
    if authority == "EPSG" and isinstance(code, int) and code > 0:
        return column, f"EPSG:{code}"
    return column, None if definition == "undefined" else definition


def _shapes(blobs: pd.Series) -> np.ndarray:
    wkb = np.array([_without_header(blob) for blob in blobs], dtype=object)
    curved = np.array([shape is not None and _type_of(shape) >= _COLLECTION for shape in wkb], dtype=bool)
    if curved.any():
        wkb[curved] = _straightened(wkb[curved])
    return shapely.from_wkb(wkb, on_invalid="ignore")


def _without_header(blob: object) -> bytes | None:
    if not isinstance(blob, bytes) or not blob.startswith(b"GP") or len(blob) < _HEADER_BYTES:
        return None
    return blob[_HEADER_BYTES + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :] or None


def _type_of(wkb: bytes) -> int:
    """Without the flags and the thousands, which stand for further dimensions."""
    return (int.from_bytes(wkb[1:5], "little" if wkb[0] else "big") & 0xFFFF) % 1000


def _straightened(wkb: np.ndarray) -> np.ndarray:
    """Curves as short lines, which shapely needs. GDAL does that on reading a file that holds nothing but them."""
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        pyogrio.raw.write(file, wkb, [], [], driver="GPKG", layer="shapes", geometry_type="Unknown")
        _, _, straight, _ = pyogrio.raw.read(file.getvalue())
    return straight
