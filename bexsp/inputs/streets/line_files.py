"""Find the streets' lines in a GIS file, a table or a GeoDataFrame."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import PurePosixPath

import geopandas
import numpy as np
import pandas as pd
import shapely

from bexsp.errors import InputError
from bexsp.inputs import gcj02
from bexsp.inputs.archives import Source
from bexsp.inputs.coordinates import is_in_degrees, stated_system
from bexsp.inputs.streets.lines import streets_of_lines
from bexsp.inputs.streets.network import StreetRules, Streets
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.layers import refuse_many_features
from bexsp.inputs.tables.reader import Table, open_tables, text_of

_SHAPEFILE, _GEOPACKAGE = b"\x00\x00\x27\x0a", b"SQLite format 3"
_SHAPE_TYPE_AT = 32  # the byte of a shapefile's header that says what it holds
_POLYLINES = (b"\x03", b"\x0d", b"\x17")  # plain, with heights and with measures
_MOST_STEPS = 1_000_000  # of SQLite's machine, to list the layers
_STREET_LAYER = re.compile(
    r"edge|(?<!rail)road|street|link|cent(er|re)_?line|highway|stra(ss|ß)e|route|voie|calle|^lines$", re.IGNORECASE
)
_NODE_LAYER = re.compile(r"node|junction|point", re.IGNORECASE)


def read_lines(files: Sequence[Source], label: str, rules: StreetRules, crs: str | None) -> Streets:
    """`files` are the unpacked content of the file `label`."""
    source, layer = files[0], rules.layer
    notes: list[str] = []
    if len(files) > 1:
        by_name = {PurePosixPath(file.name).stem: file for file in files if _may_hold_lines(file)}
        name, notes = _street_layer(list(by_name), layer and layer.removesuffix(".shp"), label)
        source, layer = by_name[name], None
    if not layer and (layers := _line_layers(source)):
        layer, _ = _street_layer(layers, None, label)  # the table's own note names the other layers
    with open_tables(source, Hints(sheet=layer), lines=True) as (table, *_):
        geometry = _line_column(table)
        if geometry is None:
            raise no_network(table.name)
        records = table.read(table.columns)
    refuse_many_features(len(records))
    if len(records.dropped):
        notes.append(f"Streets: {records.summary()}.")
    wkt = text_of(records, geometry).str.replace(r"^SRID=\d+;", "", regex=True).to_numpy(object)
    return streets_of_lines(
        shapely.from_wkt(wkt, on_invalid="ignore"),
        [name for name in table.columns if name != geometry],
        lambda name: text_of(records, name),
        crs=table.crs_of(geometry, crs),
        rules=rules,
        label=table.name,
        notes=[*notes, *table.notes],
    )


def streets_of_frame(frame: geopandas.GeoDataFrame, rules: StreetRules, label: str, crs: str | None) -> Streets:
    """The streets in a frame of lines, which is left as it is. Named levels of its index count as columns."""
    if frame.active_geometry_name is None:
        raise InputError(f"{label} has no active geometry. Name its column of lines with set_geometry.")
    refuse_many_features(len(frame))
    values = {str(name): frame.index.get_level_values(name) for name in frame.index.names if name is not None}
    values |= {str(name): column for name, column in frame.items() if name != frame.active_geometry_name}

    def text(name: str) -> pd.Series:
        cells = pd.Series(np.asarray(values[name], object))
        return cells.map(str).where(cells.notna(), "").str.strip()

    system, notes = stated_system(frame.crs and frame.crs.to_wkt())
    if system and gcj02.is_named(crs) and is_in_degrees(system) and "osmid" not in values:
        system = None  # GCJ-02 has no code, so a frame in it states WGS 84
    shapes = np.array(frame.geometry.values, object)
    return streets_of_lines(shapes, list(values), text, crs=system or crs, rules=rules, label=label, notes=notes)


def no_network(name: str) -> InputError:
    """The error for a file that holds neither a graph nor lines."""
    return InputError(
        f"{name} is no street network. Give GraphML, an OpenStreetMap extract (.osm, .osm.bz2 or .osm.pbf), or the "
        "streets' centre lines in a GeoPackage, a zipped shapefile or GeoJSON."
    )


def _street_layer(names: Sequence[str], wanted: str | None, label: str) -> tuple[str, list[str]]:
    """The one layer that is wanted, or that is named like streets; and a note on the others."""
    if not names:
        raise no_network(label)
    if wanted and wanted not in names:
        raise InputError(f"{label} has no layer of lines called '{wanted}'. Choose from: {', '.join(names)}.")
    likely = [name for name in names if not _NODE_LAYER.search(name)] or list(names)
    likely = [wanted] if wanted else [name for name in likely if _STREET_LAYER.search(name)] or likely
    if len(likely) > 1:
        raise InputError(
            f"{label} has several layers that may be the streets: {', '.join(likely)}. Name one as the street "
            "layer (--street-layer), or merge them in your GIS, and load the file again."
        )
    others = ", ".join(name for name in names if name != likely[0])
    return likely[0], [f"The layer '{likely[0]}' was read, and not: {others}."] if others else []


def _may_hold_lines(source: Source) -> bool:
    head = source.head()
    return not head.startswith(_SHAPEFILE) or head[_SHAPE_TYPE_AT : _SHAPE_TYPE_AT + 1] in _POLYLINES


def _line_layers(source: Source) -> list[str]:
    """A GeoPackage's layers that can hold lines. Whatever is wrong with the file is left to its reader to say."""
    if source.head().startswith(_GEOPACKAGE):
        address = f"{source.path.resolve().as_uri()}?mode=ro&immutable=1"
        with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _MOST_STEPS)
            database.set_progress_handler(lambda: True, _MOST_STEPS)
            listed = "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns LIMIT 1000"
            kinds = {str(name): str(kind).upper() for name, kind in database.execute(listed)}
            return [name for name, kind in kinds.items() if re.search("LINE|CURVE$|GEOMETRY", kind)]
    return []


def _line_column(table: Table) -> str | None:
    """The column with the most lines in the first rows, or else the shapes of a layer that begins with points."""
    lines = {name: table.sample[name].str.contains(r"(?i)LINESTRING[ ZM]*\(").sum() for name in table.columns}
    if any(lines.values()):
        return max(lines, key=lines.__getitem__)
    return "geometry" if "geometry" in table.columns else None
