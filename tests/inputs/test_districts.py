import json
import shutil

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from bexsp.errors import InputError
from bexsp.inputs.coordinates import Box
from bexsp.inputs.districts import areas_of, read_districts
from bexsp.inputs.tables.hints import Hints
from tests.support import shared
from tests.support.districts import blocks, districts_frame

TOWN = Box(*blocks(0, 0, 7, 7).bounds)


def wkt_file(folder, shapes):
    path = folder / "districts.csv"
    pd.DataFrame(shapes, columns=["name", "WKT"]).to_csv(path, index=False)
    return path


def written(frame, folder, kind):
    path = folder / f"districts.{kind}"
    if kind == "zip":
        (folder / "parts").mkdir()
        frame.to_crs(32633).to_file(folder / "parts" / "districts.shp")
        shutil.make_archive(folder / "districts", "zip", folder / "parts")
    elif kind == "csv":
        frame.to_wkt(rounding_precision=-1).to_csv(path, index=False)
    elif kind == "parquet":
        frame.to_crs(3857).to_parquet(path)
    else:
        frame.to_file(path, driver={"geojson": "GeoJSON"}.get(kind, kind.upper()))
    return path


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "zip", "kml", "csv", "parquet"])
def test_every_format_gives_the_same_districts(tmp_path, kind):
    frame = districts_frame()
    frame.loc[0, "geometry"] = frame.geometry[0].difference(blocks(1, 1, 2, 2)).union(blocks(10, 10, 11, 11))
    districts = read_districts(written(frame, tmp_path, kind), area=TOWN)
    areas = areas_of(districts)
    assert areas.names == tuple(frame["name"])
    apart = shapely.area(shapely.symmetric_difference(areas.shapes, frame.geometry.to_numpy()))
    assert (apart < 1e-6 * shapely.area(areas.shapes)).all()
    assert not [note for note in districts.notes if note.startswith("Check this")]


def test_every_odd_row_is_accounted_for(tmp_path):
    west, south, east, north = blocks(4, 4, 6, 6).bounds
    rows = [
        ("Split", blocks(0, 0, 1, 1)),
        ("Split", blocks(2, 0, 3, 1)),
        ("Bow tie", shapely.Polygon([(west, south), (east, north), (east, south), (west, north)])),
        ("Large", blocks(0, 2, 3, 7)),
        ("Within", blocks(1, 3, 2, 4)),
        ("", blocks(6, 0, 7, 1)),
        ("Spot", shapely.Point(west, south)),
        ("Road", shapely.LineString([(west, south), (east, north)])),
        ("Flat", shapely.Polygon([(west, south), (east, south), (west, south)])),
        ("Torn", "POLYGON ((16.35 48.2, 16.36"),
    ]
    districts = read_districts(wkt_file(tmp_path, rows), area=TOWN)
    areas, notes = areas_of(districts), " ".join(districts.notes)
    assert areas.names == ("Split", "Bow tie", "Large", "Within", "Row 7")
    assert dict(zip(districts.dropped["row"], districts.dropped["reason"], strict=True)) == {
        8: "is a point, not an area",
        9: "is a line, not an area",
        10: "has an outline that encloses nothing on the earth",
        11: "has no readable shape",
    }
    for said in ("one district: Split.", "mended: Bow tie.", "overlap: Large with Within.", "Spot, Road, Flat, Torn."):
        assert said in notes
    assert areas.shapes[1].area == pytest.approx(blocks(4, 4, 6, 6).area / 2)
    spots = [(0.5, 0.5), (2.5, 0.5), (1.5, 0.5), (1.5, 3.5), (0.5, 3.5), (4.1, 5), (5.9, 5)]
    lon, lat = np.array([blocks(x, y, x, y).bounds[:2] for x, y in spots]).T
    assert areas.locate(lon, lat).tolist() == [0, 0, -1, 3, 2, 1, 1]


def test_the_name_column_can_be_chosen(tmp_path):
    path = written(districts_frame(), tmp_path, "csv")
    assert areas_of(read_districts(path, hints=Hints(columns={"district": "CODE"}))).names == tuple("01234")
    with pytest.raises(InputError, match=r"no column 'ward'\. Its columns are: code, name"):
        read_districts(path, hints=Hints(columns={"district": "ward"}))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,lon,lat\nA,16.351,48.201\nB,16.352,48.202\n", "has points, not areas"),
        ("name,people\nA,1\nB,2\n", "has no shapes"),
        (
            json.dumps(districts_frame().set_geometry(shapely.points([[16.35, 48.2]] * 5)).__geo_interface__),
            "5 is a point",
        ),
        ('name,WKT\nA,"POLYGON ((2 41, 2.1 41, 2 41.1, 2 41))"\n', "Check that both are of one city"),
    ],
)
def test_a_file_without_usable_areas_is_refused(tmp_path, content, message):
    (tmp_path / "file").write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_districts(tmp_path / "file", area=TOWN)


def test_taxi_zones_are_located_as_geopandas_does():
    path = shared("data/manhattan/taxi_zones.zip")
    districts = read_districts(path, area=Box(-74.02, 40.70, -73.91, 40.88))
    areas, zones = areas_of(districts), geopandas.read_file(path).to_crs(4326)
    assert (len(districts), len(areas)) == (len(zones), zones["zone"].nunique())
    lon, lat = np.random.default_rng(0).uniform((-74.05, 40.68), (-73.83, 40.88), (2000, 2)).T
    points = geopandas.GeoDataFrame(geometry=shapely.points(lon, lat), crs=4326)
    assert np.array([*areas.names, ""])[areas.locate(lon, lat)].tolist() == (
        points.sjoin(zones, how="left")["zone"].fillna("").tolist()
    )
