"""Districts: named areas from any file of polygons."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd
import shapely

from bexsp.arrays import Floats, Ints
from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.coordinates import Box, to_lon_lat
from bexsp.inputs.report import Records, join_records, some_of
from bexsp.inputs.tables.headers import meanings
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import Preview, chosen_columns, list_columns
from bexsp.inputs.tables.positions import find_positions, mostly, read_shapes
from bexsp.inputs.tables.reader import Table, TableSource, open_tables, text_of

NAME = "district"  # the meaning of the column that names them
NOWHERE = -1  # the district of a point that lies in none
_MOST_AREAS = 100_000
_SLIVER = 0.001  # of the smaller district; neighbours overlap this much by rounding alone
_AREA = 2  # the dimension of a polygon
_NUMBER, _FRACTION = r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?$", r"[-+]?\d*[.,]\d*[1-9]"
_GIVE_AREAS = "Give a file of polygons, such as a zipped shapefile, GeoJSON, GeoPackage, KML or a table with WKT."


@dataclass(frozen=True, eq=False)
class Areas:
    """One entry per district, in the order of the file. `shapes` are in longitude and latitude."""

    names: tuple[str, ...]
    shapes: np.ndarray

    def __len__(self) -> int:
        return len(self.names)

    def locate(self, lon: Floats, lat: Floats) -> Ints:
        """Each point's district, or NOWHERE. On a border and in an overlap, the smallest district has it."""
        found, order = np.full(len(lon), NOWHERE), np.argsort(lon)
        ascending = lon[order]
        for district in np.argsort(shapely.area(self.shapes), kind="stable"):
            shape = self.shapes[district]
            west, south, east, north = shape.bounds
            near = order[np.searchsorted(ascending, west) : np.searchsorted(ascending, east, side="right")]
            near = near[(lat[near] >= south) & (lat[near] <= north) & (found[near] == NOWHERE)]
            found[near[shapely.intersects_xy(shape, lon[near], lat[near])]] = district
        return found


@lru_cache(maxsize=2)
def areas_of(districts: Records) -> Areas:
    """The districts that `read_districts` read. Rows of one name are one district."""
    parts = pd.Series(shapely.from_wkb(districts.table["shape"].to_numpy()))
    by_name = parts.groupby(districts.table["name"].to_numpy(), sort=False)
    shapes = {str(name): shapely.union_all(own.to_numpy()) for name, own in by_name}
    return Areas(tuple(shapes), np.array(list(shapes.values()), object))


def read_districts(source: TableSource, *, hints: Hints | None = None, area: Box | None = None) -> Records:
    """A row per area, with its `name` and its `shape` as WKB in longitude and latitude. `area` bounds the streets."""
    hints = hints or Hints()
    with open_tables(source, hints, area) as tables:
        shaped = [table for table in tables if _shape_column(table)] or tables[:1]
        districts = join_records([_read_table(table, hints, area) for table in shaped])
    if unused := [table.name for table in tables if table not in shaped]:
        districts = districts.noting(f"Not read, since there are no shapes in them: {some_of(unused)}.")
    label = ", ".join(districts.files)
    if not len(districts):
        raise InputError(f"{label} has no areas: {districts.summary()}. {_GIVE_AREAS}")
    areas = areas_of(districts)
    if area is not None and not shapely.intersects(areas.shapes, shapely.box(*area)).any():
        raise InputError(
            f"The districts of {label} lie near {Box(*shapely.total_bounds(areas.shapes))}, and the streets near "
            f"{area}. Check that both are of one city, or give the coordinate system (--crs)."
        )
    names = districts.table["name"]
    if len(repeated := names[names.duplicated()].unique()):
        districts = districts.noting(f"Areas of one name count as one district: {some_of(repeated)}.")
    return districts.warning(*_overlaps(areas, area))


def preview_districts(source: TableSource, hints: Hints, area: Box | None = None) -> Preview:
    """The columns that could name the districts, and the one that does unless the planner chooses."""
    with open_tables(source, hints, area) as tables:
        table = next(filter(_shape_column, tables), tables[0])
    name = _guess_name_column(table)
    return Preview(table.sample[_other_columns(table)].head(), {NAME: name} if name else {})


def _read_table(table: Table, hints: Hints, area: Box | None) -> Records:
    table.require_rows()
    column = _shape_column(table)
    if column is None:
        what = "points, not areas" if find_positions(table, hints.decimal) else "no shapes"
        raise InputError(f"{table.name} has {what}. {_GIVE_AREAS} {list_columns(table)}")
    named_by = chosen_columns(table, hints, [NAME]).get(NAME, _guess_name_column(table))
    records = table.read([column, named_by] if named_by else [column])
    limits.refuse_beyond(_MOST_AREAS, len(records), "The districts file has {} rows", "Cut it to your city.")
    names, naming = _names(records, named_by)
    shapes = read_shapes(text_of(records, column))
    dimension = np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
    shapes[dimension != _AREA] = None
    shapes, placing = _in_degrees(shapes, table, column, hints, area)
    broken = shapely.is_geometry(shapes) & ~shapely.is_valid(shapes)
    shapes = np.array([_mended(shape) for shape in shapes], object)
    usable = shapely.area(shapes) > 0
    records = replace(records, table=records.table[["file", "row"]].assign(name=names, shape=shapely.to_wkb(shapes)))
    records = records.noting(*naming, *placing).drop(
        (dimension < 0, "has no readable shape"),
        (dimension == 0, "is a point, not an area"),
        (dimension == 1, "is a line, not an area"),
        (~usable, "has an outline that encloses nothing on the earth"),
    )
    if (broken & usable).any():
        records = records.noting(f"Outlines that were not valid were mended: {some_of(names[broken & usable])}.")
    if not usable.all():
        records = records.warning(
            f"These rows of {table.name} are no areas, so no trip counts for them: {some_of(names[~usable])}. "
            "Give each a polygon."
        )
    return records


def _shape_column(table: Table) -> str | None:
    """The first column that holds an area, or else any shapes."""
    single = [position.x for position in find_positions(table, None) if position.y is None]
    dimension = {
        name: shapely.get_dimensions(read_shapes(table.sample[name])).max(initial=-1)
        for name in (*table.geometries, *single)
    }
    return max((name for name in dimension if dimension[name] >= 0), key=dimension.__getitem__, default=None)


def _other_columns(table: Table) -> list[str]:
    shapes = {*table.geometries, _shape_column(table)}
    return [name for name in table.columns if name not in shapes]


def _guess_name_column(table: Table) -> str:
    """Words that tell the rows apart, or else an id. "" if there is neither."""

    def merit(name: str) -> tuple[bool, bool, bool, bool, bool, int]:
        values, meant = table.sample[name], meanings(name)
        distinct = values[values != ""].nunique()
        worded = mostly(values, ~values.str.match(_NUMBER))
        named = worded and "name" in meant and "description" not in name.lower()
        return distinct > len(values) / 2, named, worded and "id" not in meant, worded, "id" in meant, distinct

    filled = [name for name in _other_columns(table) if (table.sample[name] != "").any()]
    labels = [name for name in filled if not mostly(table.sample[name], table.sample[name].str.match(_FRACTION))]
    return max(labels, key=merit, default="")


def _names(records: Records, column: str) -> tuple[pd.Series, list[str]]:
    by_row = "Row " + records.table["row"].astype("str")
    if not column:
        return by_row, ["No column names the districts, so each is named after its row."]
    names = text_of(records, column)
    notes = [f"The districts are named by the column '{column}'. Another can be chosen (--district-column)."]
    if (blank := names == "").any():
        notes.append(f"Districts without a name are named after their rows: {some_of(by_row[blank])}.")
    return names.where(~blank, by_row), notes


def _in_degrees(
    shapes: np.ndarray, table: Table, column: str, hints: Hints, area: Box | None
) -> tuple[np.ndarray, list[str]]:
    """None for a shape with a corner that is not on the earth."""
    corners, of_shape = shapely.get_coordinates(shapes, return_index=True)
    crs = table.crs_of(column, hints.crs)
    lon, lat, notes = to_lon_lat(corners[:, 0], corners[:, 1], crs=crs, area=area, label=table.name)
    shapes = shapely.set_coordinates(shapely.force_2d(shapes), np.nan_to_num(np.column_stack([lon, lat])))
    shapes[of_shape[np.isnan(lon)]] = None
    return shapes, notes


def _mended(shape: shapely.Geometry | None) -> shapely.Geometry | None:
    """A valid polygon or multipolygon of all that the shape's areas enclose."""
    if shape is None:
        return None
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = parts[shapely.get_dimensions(parts) == _AREA]
    return shapely.union_all(shapely.make_valid(polygons, method="structure", keep_collapsed=False))


def _overlaps(areas: Areas, area: Box | None) -> list[str]:
    """A doubt, if districts overlap where the streets are."""
    shapes = areas.shapes if area is None else shapely.intersection(areas.shapes, shapely.box(*area))
    first, second = shapely.STRtree(shapes).query(shapes, "intersects")
    first, second = first[first < second], second[first < second]
    size = shapely.area(areas.shapes)
    common = shapely.area(shapely.intersection(shapes[first], shapes[second]))
    real = common > _SLIVER * np.minimum(size[first], size[second])
    pairs = [f"{areas.names[a]} with {areas.names[b]}" for a, b in zip(first[real], second[real], strict=True)]
    if not pairs:
        return []
    return [f"Districts overlap: {some_of(pairs)}. A trip that starts in several counts for the smallest."]
