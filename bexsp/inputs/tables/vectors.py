"""JSON, GeoPackage, shapefiles, KML and GPX as a table, with any shapes in a column "geometry".

GDAL picks its driver by a file's content, and some drivers open other files and addresses. So it is never given
a planner's file to identify.
"""

from __future__ import annotations

from bexsp.inputs.archives import Source
from bexsp.inputs.tables.encodings import Clues
from bexsp.inputs.tables.geopackage import read_geopackage
from bexsp.inputs.tables.gpx import read_gpx
from bexsp.inputs.tables.json_files import is_json, read_json
from bexsp.inputs.tables.kml import read_kml
from bexsp.inputs.tables.layers import Layer
from bexsp.inputs.tables.markup import root_tag
from bexsp.inputs.tables.shapefile import read_shapefile

_SHAPEFILE = b"\x00\x00\x27\x0a"
_GEOPACKAGE = b"SQLite format 3"


def is_vector_file(head: bytes) -> bool:
    """Whether `read_features` reads a file that begins so."""
    return head.startswith((_SHAPEFILE, _GEOPACKAGE)) or is_json(head) or root_tag(head) in ("kml", "gpx")


def read_features(source: Source, layer: str | None, clues: Clues | None = None, *, lines: bool = False) -> Layer:
    """`layer` matters only where a file can have several. `lines` puts a GPX file's tracks before its waypoints."""
    head, clues = source.head(), clues or Clues()
    if head.startswith(_SHAPEFILE):
        return read_shapefile(source, clues)
    if head.startswith(_GEOPACKAGE):
        return read_geopackage(source, layer)
    if is_json(head):
        return read_json(source, layer, clues)
    return read_gpx(source, layer, clues, lines) if root_tag(head) == "gpx" else read_kml(source, layer, clues)
