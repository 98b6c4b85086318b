import json

import geopandas
import numpy as np
import pytest
import shapely

from bexsp.inputs.coordinates import to_lon_lat
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.tables.frames import frame_table
from bexsp.inputs.tables.hints import Hints

# Reference points that the eviltransform and coordtransform libraries publish: Shanghai, Shenzhen and twice Beijing.
WGS84 = np.array([[121.5272106, 31.1774276], [113.912316, 22.543847], [116.377817, 39.911954], [116.404, 39.915]])
GCJ02 = np.array(
    [
        [121.531541859215, 31.17530398364597],
        [113.9171764808363, 22.540796131694766],
        [116.38404722455657, 39.91334545536069],
        [116.41024449916938, 39.91640428150164],
    ]
)
CENTIMETRE = 1e-7


def positions(path, crs):
    return read_sites([path], hints=Hints(crs=crs)).table[["lon", "lat"]].to_numpy()


@pytest.mark.parametrize("axes", [[0, 1], [1, 0]])
def test_reference_points_also_with_swapped_axes(axes):
    lon, lat, _ = to_lon_lat(*GCJ02[:, axes].T, crs="GCJ-02", area=None, label="f")
    assert np.column_stack([lon, lat]) == pytest.approx(WGS84, abs=CENTIMETRE)


def test_nothing_moves_outside_china():
    lon, lat, notes = to_lon_lat(np.array([-73.99]), np.array([40.73]), crs="GCJ-02", area=None, label="f")
    assert (lon[0], lat[0], notes) == (-73.99, 40.73, ["The coordinates lie outside China, so GCJ-02 does not apply."])


@pytest.mark.parametrize("spelling", ["GCJ-02", "gcj02", " Gcj 02"])
def test_it_can_be_declared(tmp_path, spelling):
    (tmp_path / "f.csv").write_text("lon,lat\n" + "".join(f"{lon},{lat}\n" for lon, lat in GCJ02))
    assert positions(tmp_path / "f.csv", spelling) == pytest.approx(WGS84, abs=CENTIMETRE)


def test_it_overrules_a_stated_wgs84_but_not_a_projection(tmp_path):
    frame = geopandas.GeoDataFrame(geometry=shapely.points(GCJ02), crs=4326)
    frame.to_file(tmp_path / "degrees.gpkg")
    frame.to_crs(3857).to_file(tmp_path / "metres.gpkg")
    assert positions(tmp_path / "degrees.gpkg", "GCJ-02") == pytest.approx(WGS84, abs=CENTIMETRE)
    assert positions(tmp_path / "metres.gpkg", "GCJ-02") == pytest.approx(GCJ02, abs=CENTIMETRE)


def test_an_overpass_reply_is_never_shifted(tmp_path):
    nodes = [{"type": "node", "id": i, "lon": lon, "lat": lat} for i, (lon, lat) in enumerate(WGS84)]
    (tmp_path / "f.json").write_text(json.dumps({"elements": nodes}))
    assert positions(tmp_path / "f.json", "GCJ-02") == pytest.approx(WGS84, abs=CENTIMETRE)


def test_a_plan_is_never_shifted(tmp_path):
    features = [{"type": "Feature", "geometry": {"type": "Point", "coordinates": [*at]}} for at in WGS84]
    (tmp_path / "f.geojson").write_text(json.dumps({"type": "FeatureCollection", "bexsp": {}, "features": features}))
    assert positions(tmp_path / "f.geojson", "GCJ-02") == pytest.approx(WGS84, abs=CENTIMETRE)


def test_frames_are_shifted_unless_they_are_from_openstreetmap():
    def read(frame):
        return positions(frame_table(frame, "sites", "sites"), "GCJ-02")

    frame = geopandas.GeoDataFrame({"element": "node", "id": range(4)}, geometry=shapely.points(GCJ02), crs=4326)
    assert read(frame) == pytest.approx(WGS84, abs=CENTIMETRE)
    assert read(frame.set_index(["element", "id"])) == pytest.approx(GCJ02, abs=CENTIMETRE)
    assert read(frame.rename(columns={"id": "osmid"})) == pytest.approx(GCJ02, abs=CENTIMETRE)
