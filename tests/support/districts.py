"""Synthetic districts of the grid town."""

import geopandas
from shapely import box

from tests.support import AWKWARD
from tests.support.town import ACROSS, SOUTH, UP, WEST


def blocks(west, south, east, north):
    """A rectangle, given in the town's blocks."""
    return box(WEST + west * ACROSS, SOUTH + south * UP, WEST + east * ACROSS, SOUTH + north * UP)


def districts_frame():
    """Borders run along streets. The north-east corner is in no district, and the suburb has no trips."""
    shapes = {
        AWKWARD: blocks(-1, -1, 3, 8),
        "=South": blocks(3, -1, 8, 3),
        "Middle": blocks(3, 3, 8, 6),
        "North": blocks(3, 6, 5, 8),
        "Suburb": blocks(20, 20, 22, 22),
    }
    return geopandas.GeoDataFrame({"code": range(5), "name": list(shapes)}, geometry=list(shapes.values()), crs=4326)


def write_districts(folder):
    path = folder / "districts.geojson"
    path.write_text(districts_frame().to_json(drop_id=True), encoding="utf-8")
    return path
