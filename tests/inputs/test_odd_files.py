"""Sound files with an unusual name, type or coordinate system."""

import sqlite3
import struct
import uuid
from contextlib import closing

import geopandas
import pyarrow as pa
import pyarrow.parquet as parquet
import pytest
import shapely

from bexsp import InputError
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.tables.hints import Hints

PLACES = {"lon": [16.3, 16.4], "lat": [48.2, 48.3]}
POINTS = geopandas.GeoDataFrame({"name": ["A", "B"]}, geometry=shapely.points(*PLACES.values()), crs=4326)


@pytest.mark.parametrize("suffix", ["gz", "bz2", "zst", "lz4"])
def test_plain_text_with_a_packed_name(tmp_path, suffix):
    path = tmp_path / f"sites.csv.{suffix}"
    path.write_text("lon,lat\n16.3,48.2\n16.4,48.3\n")
    assert list(read_sites([path]).table["lon"]) == PLACES["lon"]


@pytest.mark.parametrize("srs_id", [-1, 0, 12345])
def test_a_geopackage_with_no_system_takes_the_planners(tmp_path, srs_id):
    path = tmp_path / "sites.gpkg"
    POINTS.to_crs(31256).to_file(path)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE gpkg_geometry_columns SET srs_id = ?", [srs_id])
    assert list(read_sites([path], hints=Hints(crs="EPSG:31256")).table["lon"]) == pytest.approx(PLACES["lon"])
    with pytest.raises(InputError, match="Give their coordinate system"):
        read_sites([path])


def test_a_shapefile_on_a_local_grid_takes_the_planners_system(tmp_path):
    POINTS.to_crs(31256).to_file(tmp_path / "s.shp")
    (tmp_path / "s.prj").write_text('LOCAL_CS["Site grid",UNIT["Meter",1.0]]')
    sites = read_sites([tmp_path / "s.shp"], hints=Hints(crs="EPSG:31256"))
    assert list(sites.table["lat"]) == pytest.approx(PLACES["lat"])


def test_a_circle_in_a_geopackage_stands_for_its_centre(tmp_path):
    path = tmp_path / "sites.gpkg"
    POINTS.to_file(path, SPATIAL_INDEX="NO")
    circle = struct.pack("<BII", 1, 10, 1) + struct.pack("<BII6d", 1, 8, 3, 16.0, 48.0, 16.2, 48.0, 16.0, 48.0)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE sites SET geom = ? WHERE name = 'A'", [b"GP\0\1" + struct.pack("<i", 4326) + circle])
    assert list(read_sites([path]).table["lon"]) == pytest.approx([16.1, 16.4])


IDS = [uuid.UUID(int=2**127 + 1), uuid.UUID(int=2**127 + 255)]


@pytest.mark.parametrize(
    ("kind", "expected"), [(pa.uuid(), [str(key) for key in IDS]), (pa.binary(16), [key.hex for key in IDS])]
)
def test_parquet_ids_of_sixteen_bytes(tmp_path, kind, expected):
    table = pa.table({"id": pa.array([key.bytes for key in IDS], kind), **PLACES}, metadata={"geo": "not JSON"})
    parquet.write_table(table, tmp_path / "sites.parquet")
    assert list(read_sites([tmp_path / "sites.parquet"]).table["site_id"]) == expected


def test_geoparquet_keeps_its_system(tmp_path):
    POINTS.to_crs(31256).to_parquet(tmp_path / "sites.parquet")
    assert list(read_sites([tmp_path / "sites.parquet"]).table["lon"]) == pytest.approx(PLACES["lon"])
