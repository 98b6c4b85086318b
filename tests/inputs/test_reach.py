"""A file reaches nothing but itself. The bait is a file in the test's folder and a server on the loopback."""

import json
import os
import sqlite3
import stat
import subprocess
import sys
import zipfile
from contextlib import closing

import geopandas
import pytest
import shapely

from bexsp import InputError
from bexsp.inputs import limits
from bexsp.inputs.coordinates import stated_system
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.tables.hints import Hints

POINTS = geopandas.GeoDataFrame({"name": ["A", "B"]}, geometry=shapely.points([16.3, 16.4], [48.2, 48.3]), crs=4326)
MARK = "<Placemark><name>{}</name><Point><coordinates>16.3,48.2</coordinates></Point></Placemark>"
# In a process of its own, since GDAL holds Python's lock while it waits for an answer.
SERVER = """
import socket, sys
server = socket.create_server(("127.0.0.1", 0))
print(server.getsockname()[1], flush=True)
while True:
    with server.accept()[0] as client, open(sys.argv[1], "ab", buffering=0) as log:
        log.write(client.recv(4096))
        client.sendall(b"HTTP/1.0 404 Not Found\\r\\n\\r\\n")
"""


@pytest.fixture
def address(tmp_path, monkeypatch):
    """An address that nobody may ask."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    log = tmp_path / "requests.log"
    log.touch()
    with subprocess.Popen([sys.executable, "-I", "-c", SERVER, log], stdout=subprocess.PIPE) as server:
        yield f"http://127.0.0.1:{int(server.stdout.readline())}/bait.geojson"
        server.kill()
    assert log.read_text() == ""


@pytest.fixture
def private(tmp_path):
    path = tmp_path / "private.geojson"
    POINTS.assign(name="private").to_file(path)
    return path


def names(path, **hints):
    return list(read_sites([path], hints=Hints(**hints)).table["name"])


def pipeline(target):
    return json.dumps({"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {target}"})


def vrt(target):
    layer = f"<OGRVRTLayer name='private'><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>"
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"


DISGUISES = {
    "pipeline": lambda target: "<kml " + pipeline(target),
    "pipeline after a word": lambda target: pipeline(target).replace("{", '{\t"a": "<kml", '),
    "vrt": lambda target: "<!-- <kml -->" + vrt(target),
    "service": lambda target: f"<OGRWFSDataSource><!-- <kml --><URL>{target}</URL></OGRWFSDataSource>",
    "entity": lambda target: f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{target}">]><kml>{MARK.format("&e;")}</kml>',
    "link": lambda target: f"<kml><NetworkLink><Link><href>{target}</href></Link></NetworkLink></kml>",
    "sqlite": lambda target: "SQLite format 3 " + vrt(target),
}


@pytest.mark.parametrize("disguise", DISGUISES)
def test_a_disguised_pointer_is_refused(tmp_path, private, address, disguise):
    for target in (private, address):
        path = tmp_path / "sites.kml"
        path.write_text(DISGUISES[disguise](target))
        with pytest.raises(InputError, match=r"sites\.kml"):
            read_sites([path])


def test_kml_is_read_whole_without_its_links(tmp_path, address):
    path = tmp_path / "sites.kml"
    ring = "<LinearRing><coordinates>16,48,0 16.2, 48,0 16.2,48.2,0 16,48.2,0 16,48,0</coordinates></LinearRing>"
    path.write_text(
        f"""<?xml version="1.0"?><!DOCTYPE kml SYSTEM "{address}">
        <kml xmlns="http://www.opengis.net/kml/2.2" xsi:schemaLocation="a {address}"><Document>
        <NetworkLink><Link><href>{address}</href></Link></NetworkLink>
        <Folder><name>North</name>{MARK.format("A")}</Folder>
        <Folder><name>South</name><Placemark><name>B</name><styleUrl>{address}#s</styleUrl><ExtendedData>
        <SchemaData schemaUrl="{address}#t"><SimpleData name="status">existing</SimpleData></SchemaData>
        </ExtendedData><Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon></Placemark></Folder>
        </Document></kml>"""
    )
    sites = read_sites([path])
    assert list(sites.table["status"]) == ["candidate", "existing"]
    assert list(sites.table["lon"]) == pytest.approx([16.3, 16.1])
    assert "links to other files were not followed" in " ".join(sites.notes)
    assert names(path, sheet="South") == ["B"]


def geopackage(path, script):
    POINTS.to_file(path, layer="own")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


def listing(name):
    return (
        f"INSERT INTO gpkg_contents (table_name, data_type) VALUES ('{name}', 'features');"
        f"INSERT INTO gpkg_geometry_columns VALUES ('{name}', 'geom', 'POINT', 4326, 0, 0);"
    )


def test_virtual_tables_and_views_on_them_are_not_read(tmp_path, private, address):
    for number, target in enumerate((private, address)):
        path = geopackage(
            tmp_path / f"{number}.gpkg",
            f"""{listing("far")} {listing("seen")} CREATE VIEW seen AS SELECT * FROM far; PRAGMA writable_schema = ON;
            INSERT INTO sqlite_master VALUES
            ('table', 'far', 'far', 0, 'CREATE VIRTUAL TABLE far USING VirtualOGR(''{target}'')');""",
        )
        sites = read_sites([path])
        assert list(sites.table["name"]) == ["A", "B"]
        assert "does not hold their rows: far, seen" in " ".join(sites.notes)
        with pytest.raises(InputError, match="does not hold the rows of 'seen'"):
            names(path, sheet="seen")


def test_a_view_of_the_files_own_rows_is_read(tmp_path):
    path = geopackage(tmp_path / "a.gpkg", listing("b") + "CREATE VIEW b AS SELECT * FROM own WHERE name = 'B';")
    assert names(path, sheet="b") == ["B"]


@pytest.mark.parametrize(("value", "end"), [("i", ""), ("zeroblob(50000)", "LIMIT 1000")])
def test_a_view_that_makes_up_rows_is_stopped(tmp_path, monkeypatch, value, end):
    monkeypatch.setattr(limits, "GEOPACKAGE_SECONDS", limits.Allowance(0.2, 0))
    view = f"CREATE VIEW b AS WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n {end}) SELECT {value} FROM n;"
    with pytest.raises(InputError, match="computes far more"):
        names(geopackage(tmp_path / "a.gpkg", listing("b") + view))


def test_a_shapefile_that_holds_a_pointer_is_refused(tmp_path, private, address):
    for target in (private, address):
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
            archive.writestr("a.shp", b"\x00\x00\x27\x0a" + (pipeline(target) + vrt(target)).encode())
            archive.writestr("a.shx", "")
        with pytest.raises(InputError, match="damaged"):
            names(tmp_path / "a.zip")


def test_names_and_links_in_an_archive_lead_nowhere(tmp_path, private):
    POINTS.to_file(tmp_path / "s.shp")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for part in tmp_path.glob("s.*"):
            archive.writestr(f"../../..{tmp_path}/escaped{part.suffix.upper()}", part.read_bytes())
        archive.writestr(f"../../..{tmp_path}/escaped.{'x' * 300}", "")
        archive.writestr(".", "")
    assert names(tmp_path / "a.zip") == ["A", "B"]
    assert not list(tmp_path.glob("escaped*"))

    link = zipfile.ZipInfo("link.geojson")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        archive.writestr(link, str(private))
    with pytest.raises(InputError, match="no rows"):
        names(tmp_path / "b.zip")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="a named pipe shows whether a file is opened")
@pytest.mark.parametrize("kind", ["geojson", "shp"])
@pytest.mark.parametrize("system", ["+init={}:1", "+proj=longlat +ellps=bessel +nadgrids={}"])
def test_a_coordinate_system_opens_no_file(tmp_path, kind, system):
    pipe, path = tmp_path / "pipe", tmp_path / f"a.{kind}"
    os.mkfifo(pipe)
    system = system.format(pipe)
    if kind == "shp":
        POINTS.to_file(path)
        wkt = POINTS.crs.to_wkt("WKT1_GDAL").rpartition(",AUTHORITY")[0]
        path.with_suffix(".prj").write_text(f'{wkt},EXTENSION["PROJ4","{system}"]]')
    else:
        path.write_text(json.dumps(json.loads(POINTS.to_json()) | {"crs": {"properties": {"name": system}}}))
    watch = "import sys\nwhile True:\n with open(sys.argv[1], 'w'): print('opened', flush=True)"
    with subprocess.Popen([sys.executable, "-I", "-c", watch, pipe], stdout=subprocess.PIPE) as watcher:
        try:
            sites = read_sites([path])
        finally:
            watcher.kill()
        assert watcher.stdout.read() == b""
    assert list(sites.table["lon"]) == [16.3, 16.4]
    assert "was not used" in " ".join(sites.notes)


@pytest.mark.parametrize(
    "system", ["+init=epsg:27700", "urn:ogc:def:crs:OGC:1.3:CRS84", "+proj=merc +R=6378137 +nadgrids=@null +no_defs"]
)
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_systems_that_need_no_file_are_used(system):
    assert stated_system(system) == (system, ())


@pytest.mark.parametrize("grids", ["@null,", '@null",', '@null"],', "@"])
def test_no_file_hides_behind_the_null_grid(tmp_path, grids):
    assert stated_system(f"+proj=merc +R=6378137 +nadgrids={grids}{tmp_path}/grid")[0] is None
