"""GeoJSON, GeoPackage, shapefiles and KML as a table with a column "geometry".

GDAL picks its driver by a file's content, and some drivers open other files and addresses. So it is never given
a planner's file to identify.
"""

from __future__ import annotations

import shutil
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import CRSError, DataLayerError, DataSourceError
from pyproj.exceptions import ProjError

from bexsp.errors import InputError
from bexsp.inputs.archives import SHAPEFILE_PARTS, Source
from bexsp.inputs.coordinates import names_a_file
from bexsp.inputs.tables.geopackage import read_geopackage
from bexsp.inputs.tables.json_files import is_json, read_json
from bexsp.inputs.tables.kml import read_kml
from bexsp.inputs.tables.layers import Layer, damaged, refuse_many_features

_SHAPEFILE = b"\x00\x00\x27\x0a"
_GEOPACKAGE = b"SQLite format 3"


def is_vector_file(head: bytes) -> bool:
    is_kml = head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and b"<kml" in head
    return head.startswith((_SHAPEFILE, _GEOPACKAGE)) or is_json(head) or is_kml


def read_features(source: Source, layer: str | None, encoding: str | None = None) -> Layer:
    """Read a file for which `is_vector_file` holds. `layer` matters only where it can have several."""
    head = source.head()
    if head.startswith(_SHAPEFILE):
        return _read_shapefile(source)
    if head.startswith(_GEOPACKAGE):
        return read_geopackage(source, layer)
    return read_json(source, layer, encoding) if is_json(head) else read_kml(source, layer)


def _read_shapefile(source: Source) -> Layer:
    """GDAL gets a folder with just the known parts under fixed names, which only its shapefile driver opens."""
    parts = {".shp": source.path}
    for suffix in SHAPEFILE_PARTS:
        for path in (source.path.with_suffix(suffix), source.path.with_suffix(suffix.upper())):
            if path.is_file():
                parts.setdefault(suffix, path)
    if ".shx" not in parts:
        raise InputError(f"{source.name} is one part of a shapefile. Zip it with its .shx, .dbf and .prj files.")
    stated = parts[".prj"].read_text("latin-1") if ".prj" in parts else ""
    if names_a_file("".join(stated.splitlines())):  # GDAL joins the lines too
        del parts[".prj"]
    with TemporaryDirectory(prefix="bexsp-") as folder, warnings.catch_warnings(action="ignore"):
        for suffix, path in parts.items():
            shutil.copyfile(path, Path(folder, f"layer{suffix}"))
        try:
            refuse_many_features(pyogrio.read_info(folder)["features"])
            frame = pyogrio.read_dataframe(folder, on_invalid="ignore")
        except (DataSourceError, DataLayerError, CRSError, ProjError, ValueError, LookupError):
            raise damaged(source) from None
    if "geometry" not in frame:
        return Layer(frame)
    table = pd.DataFrame(frame.drop(columns="geometry")).assign(geometry=shapely.to_wkt(frame.geometry.values, -1))
    return Layer(table, frame.crs.to_wkt() if frame.crs else stated.strip())
