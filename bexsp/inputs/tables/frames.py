"""A DataFrame or GeoDataFrame as a Table, so that it is read as a file is. The frame is never changed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.tables.cells import holds_shapes, shapes_of, speller
from bexsp.inputs.tables.header_row import distinct_names
from bexsp.inputs.tables.headers import side, words
from bexsp.inputs.tables.reader import SAMPLE_ROWS, Table

Content = Literal["sites", "trips", "places"]
_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_CLOCK_WORDS = {"time", "of", "day", "hour"}


class _Column(NamedTuple):
    name: str
    values: pd.Series
    crs: str | None = None


def frame_table(frame: pd.DataFrame, content: Content, name: str, time_column: str | None = None) -> Table:
    """Rows are numbered from 0, as `iloc` does. `time_column` is the one that the planner says holds the time."""
    if frame.empty:
        raise InputError(f"{name} is empty. Check the filter or query that made it.")
    limits.refuse_beyond(limits.ROWS, len(frame), "The frame has {} rows", "Use a shorter period.")
    index, columns = _index_columns(frame, content), _own_columns(frame)
    if content == "trips":
        columns = _with_line_ends(columns)
    else:  # of several geometries, the active one gives the position
        active = getattr(frame, "active_geometry_name", None)
        columns.sort(key=lambda column: column.name != active)
    columns = index + columns
    names = distinct_names([column.name for column in columns])
    spellers = [
        speller(column.values, time_of_day=header == time_column or _names_a_start(header))
        for header, column in zip(names, columns, strict=True)
    ]

    def read(wanted: Sequence[int], rows: int = len(frame)) -> pa.Table:
        text = [spellers[i](columns[i].values.iloc[:rows]) for i in wanted]
        return pa.table([*text, pa.repeat(False, min(rows, len(frame)))], names=[*map(str, wanted), "extra"])

    head = read(range(len(names)), SAMPLE_ROWS).columns[:-1]
    sample = pd.DataFrame({header: pd.array(text, dtype="str") for header, text in zip(names, head, strict=True)})
    geometries = {
        header: column.crs for header, column in zip(names, columns, strict=True) if holds_shapes(column.values)
    }
    return Table(
        name,
        names,
        sample.fillna("").apply(lambda text: text.str.strip()),
        read,
        first_row=0,
        crs=next(filter(None, geometries.values()), None),
        in_memory=True,
        in_wgs84=list(frame.index.names) == ["element", "id"],  # as OSMnx gives features
        geometries=geometries,
        index=_index_header(frame, names, own_column=bool(index)),
    )


def _own_columns(frame: pd.DataFrame) -> list[_Column]:
    columns = []
    for label, values in frame.items():
        header = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        crs = getattr(values.array, "crs", None)
        columns.append(_Column(header, values.reset_index(drop=True), None if crs is None else crs.to_wkt()))
    return columns


def _index_columns(frame: pd.DataFrame, content: Content) -> list[_Column]:
    """The index may hold ids or times. Plain row numbers identify a site or a place, but say nothing of a trip."""
    index = frame.index
    if content == "trips" and index.name is None and index.dtype.kind in "iu":
        return []
    columns = []
    for level, label in enumerate(index.names):
        unnamed = "index" if index.nlevels == 1 else f"index {level + 1}"
        values = pd.Series(index.get_level_values(level))
        if label is None:
            columns.append(_Column(f"{unnamed} of the frame" if unnamed in frame.columns else unnamed, values))
        elif label not in frame.columns:
            columns.append(_Column(str(label), values))
    # Unnamed levels of a trip's index are mostly left by concat or explode, and would pass for its two ends.
    if content == "trips" and index.nlevels > 1:
        return [column for column in columns if column.name in map(str, index.names)]
    return columns


def _index_header(frame: pd.DataFrame, names: list[str], own_column: bool) -> str | None:
    """The column that holds a one-level index: the first, or the one that `set_index(drop=False)` left."""
    if frame.index.nlevels > 1:
        return None
    if own_column:
        return names[0]
    return frame.index.name if frame.index.name in names else None


def _with_line_ends(columns: list[_Column]) -> list[_Column]:
    """Replace the first column of lines by their first and last points."""
    for at, column in enumerate(columns):
        if not holds_shapes(column.values):
            continue
        shapes = shapes_of(column.values)
        is_line = np.isin(shapely.get_type_id(shapes), _LINES) & ~shapely.is_empty(shapes)
        if 2 * is_line.sum() <= shapely.is_geometry(shapes).sum():
            continue
        lines = shapes[is_line]
        starts, ends = np.full((2, len(shapes)), None)
        starts[is_line] = shapely.get_point(shapely.get_geometry(lines, 0), 0)
        ends[is_line] = shapely.get_point(shapely.get_geometry(lines, -1), -1)
        line_ends = [
            _Column("line start", pd.Series(starts), column.crs),
            _Column("line end", pd.Series(ends), column.crs),
        ]
        return [*columns[:at], *columns[at + 1 :], *line_ends]
    return columns


def _names_a_start(header: str) -> bool:
    """True of "departure" and "time of day", but not of "trip time" or "ride length"."""
    return side(header) == "origin" or set(words(header)) <= _CLOCK_WORDS
