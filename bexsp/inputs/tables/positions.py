"""Find the columns that hold positions, and read them as x and y."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from bexsp.arrays import Floats
from bexsp.inputs.tables.headers import meanings, side, words
from bexsp.inputs.tables.numbers import parse_numbers
from bexsp.inputs.tables.reader import Table, is_missing

_WKT = (
    r"(?i)^(SRID=\d+;)?\s*(MULTI)?(POINT|POLYGON|LINESTRING|GEOMETRYCOLLECTION)\s*(Z?M?)\s*(\(|EMPTY)"
    r"|^0[01][0-9a-f]{40,}$|^\{.*coordinates"
)
_NUMBER = r"""["']?([-+]?\d+\.\d+(?:[eE][-+]?\d+)?)["']?"""
_HEIGHT = r"(?:\s*,\s*[-+]?\d+(?:\.\d+)?\s*\]|\s*[)\]]?)"  # only an array may have a third number
_PAIR = rf"^(?:c?\(|\[)?\s*{_NUMBER}\s*[,; ]\s*{_NUMBER}{_HEIGHT}$"
_ARRAY = r"\[|c\("  # as GeoJSON and R write a point, longitude first


@dataclass(frozen=True)
class Position:
    """Two columns for x and y, or `x` alone for a geometry or a pair of numbers."""

    x: str
    y: str | None = None
    named: bool = True  # whether the headers say which is which

    @property
    def columns(self) -> list[str]:
        return [self.x] if self.y is None else [self.x, self.y]


def mostly(sample: pd.Series, holds: object) -> bool:
    """Whether something holds for most of the filled values."""
    filled = ~is_missing(sample)
    return bool(filled.any() and np.asarray(holds)[filled].mean() > 0.5)


def find_positions(table: Table, decimal: str | None) -> list[Position]:
    """Every position in the table, the most trustworthy kind first; within a kind, from left to right."""
    sample = table.sample.iloc[:: 1 + len(table.sample) // 300]
    numbers = {name: parse_numbers(sample[name], decimal, angles=True) for name in table.columns}
    numeric = [name for name in table.columns if mostly(sample[name], ~np.isnan(numbers[name]))]
    shapes = [Position(name) for name in table.columns if mostly(sample[name], sample[name].str.match(_WKT))]
    shapes.sort(key=lambda shape: shape.x not in table.geometries)  # a layer's own, before those in its fields
    found = [shape for shape in shapes if table.crs or shape.x == "geometry" or shape.x in table.geometries]
    for across, up in (("lon", "lat"), ("x", "y")):
        xs = [name for name in numeric if across in meanings(name) and up not in meanings(name)]
        ys = [name for name in numeric if up in meanings(name) and across not in meanings(name)]
        for x in xs:
            partners = [y for y in ys if side(y) == side(x)]
            if partners:
                y = max(partners, key=lambda name: len(set(words(name)) & set(words(x))))
                ys.remove(y)
                found.append(Position(x, y))
        if across == "lon":
            found += [shape for shape in shapes if shape not in found]
    found += [
        Position(name, named=_says_order(name, sample[name]))
        for name in table.columns
        if mostly(sample[name], sample[name].str.match(_PAIR))
    ]
    used = {name for position in found for name in position.columns}
    loose = [name for name in numeric if name not in used and _like_degrees(numbers[name])]
    if len(loose) in (2, 4):
        found += [Position(y, x, named=False) for x, y in zip(loose[::2], loose[1::2], strict=True)]
    return found


def _first_axis(header: str) -> str | None:
    """Whether a pair's header puts "lon" or "lat" first, if it says."""
    spelt = words(header)
    if "geopoint" in "".join(spelt):  # as Opendatasoft's portals call theirs
        return "lat"
    starts = (word[:3] for word in spelt)
    return next(({"lng": "lon"}.get(start, start) for start in starts if start in ("lat", "lon", "lng")), None)


def _says_order(header: str, pairs: pd.Series) -> bool:
    """Whether it is known which number of a pair is the latitude."""
    from_geojson = bool({"geometry", "coordinates"} & set(words(header))) and mostly(pairs, pairs.str.match(_ARRAY))
    return from_geojson or _first_axis(header) is not None


def _like_degrees(values: Floats) -> bool:
    """Precise numbers that stay within one city's width of each other."""
    values = values[~np.isnan(values) & (values != 0)]
    if len(values) < 2:
        return False
    low, high = np.percentile(values, [10, 90])
    precise = (np.abs(values * 100 - np.round(values * 100)) > 1e-6).mean() > 0.6
    return bool(precise and high - low < 0.7 and max(abs(low), abs(high)) <= 180)


def read_position(position: Position, text: list[pd.Series], decimal: str | None) -> tuple[Floats, Floats]:
    """x and y, NaN where unreadable. An area or a line stands for a point in its middle."""
    if position.y is not None:
        return parse_numbers(text[0], decimal, angles=True), parse_numbers(text[1], decimal, angles=True)
    codes, spellings = pd.factorize(text[0])
    values = pd.Series(spellings, dtype="str")
    if mostly(values, values.str.match(_PAIR)):
        first, second = values.str.extract(_PAIR).astype(float).to_numpy().T
        axis = _first_axis(position.x) or ("lon" if mostly(values, values.str.match(_ARRAY)) else "lat")
        x, y = (first, second) if axis == "lon" else (second, first)
        return x[codes], y[codes]
    x, y = middles(read_shapes(values))
    return x[codes], y[codes]


def read_shapes(text: pd.Series) -> np.ndarray:
    """WKT, hexadecimal WKB or GeoJSON, also in the single quotes that Python prints. None where unreadable."""
    values = text.str.replace(r"(?i)^SRID=\d+;", "", regex=True).str.replace("'", '"').to_numpy(object)
    shapes = np.full(len(values), None)
    spellings = {shapely.from_wkt: r"\s*[A-Za-z]", shapely.from_wkb: r"0[01][0-9a-fA-F]+$", shapely.from_geojson: r"\{"}
    for parse, pattern in spellings.items():
        chosen = text.str.match(pattern).to_numpy()
        shapes[chosen] = parse(values[chosen], on_invalid="ignore")
    return shapes


def middles(shapes: np.ndarray) -> tuple[Floats, Floats]:
    """The centroid, or where that lies outside an area, a point inside it."""
    shapes[shapely.is_empty(shapes)] = None
    points = shapely.centroid(shapes)
    outside = (shapely.get_dimensions(shapes) > 0) & ~shapely.intersects(shapes, points)
    points[outside] = shapely.point_on_surface(shapes[outside])
    return shapely.get_x(points), shapely.get_y(points)
