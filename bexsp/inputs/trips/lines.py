"""Trips drawn as lines: each starts at its line's first point and ends at the last."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from bexsp.arrays import Floats
from bexsp.inputs.tables.positions import middles, mostly, read_shapes
from bexsp.inputs.tables.reader import Table

_Type = shapely.GeometryType
_PATHS = (_Type.LINESTRING, _Type.MULTILINESTRING, _Type.MULTIPOINT, _Type.GEOMETRYCOLLECTION)
_LIST = r"[\[(]\s*[\[(]\s*-?\d+\.\d"  # [[lon, lat], [lon, lat], ...]
_POINT = r"[\[(]\s*(-?\d+\.?\d*)\s*,\s*(-?\d+\.?\d*)[^\[\]()]*[\])]"
_LOOKED_AT = 50  # rows


def line_column(table: Table) -> str | None:
    """The first column that holds lines."""
    for name in table.columns:
        values = table.sample[name][table.sample[name] != ""].head(_LOOKED_AT)
        if values.empty or not values.str.contains(r"[(\[{]|^0[01][0-9a-f]{40}").any():
            continue
        shaped = values.str.match(r'(?i)(SRID=\d+;)?\s*(MULTI|LINE|GEOM)|0[01][0-9a-f]{40}|\{.*"coordinates"')
        if is_point_list(values) or (
            mostly(values, shaped) and mostly(values, np.isin(shapely.get_type_id(read_shapes(values)), _PATHS))
        ):
            return name
    return None


def is_point_list(text: pd.Series) -> bool:
    """Whether the lines are bare lists of pairs, which do not say which number is the longitude."""
    values = text.head(_LOOKED_AT)
    return mostly(values, values.str.match(_LIST))


def line_ends(text: pd.Series) -> dict[str, tuple[Floats, Floats]]:
    """x and y of the origin and of the destination, NaN where unreadable. Any other shape is both."""
    if is_point_list(text):
        first = text.str.extract(rf"^[\[(]\s*{_POINT}").astype(float).to_numpy()
        last = text.str.extract(rf"{_POINT}\s*[\])]$").astype(float).to_numpy()
    else:
        shapes = read_shapes(text)
        is_path = np.isin(shapely.get_type_id(shapes), _PATHS) & ~shapely.is_empty(shapes)
        first = np.column_stack(middles(np.where(is_path, np.array(None), shapes)))
        last = first.copy()
        points, sizes = shapely.get_coordinates(shapes[is_path]), shapely.get_num_coordinates(shapes[is_path])
        first[is_path], last[is_path] = points[np.cumsum(sizes) - sizes], points[np.cumsum(sizes) - 1]
    return {"origin": (first[:, 0], first[:, 1]), "destination": (last[:, 0], last[:, 1])}
