import json
import zipfile
from pathlib import Path

import pytest

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.report import is_warning
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.reader import open_tables, text_of

CASES = Path(__file__).parent / "cases"
STOPS = [{"name": "Süd", "lat": 48.25, "lon": 16.5}, {"name": "Nord", "lat": 48.5, "lon": 16.25}]
AS_TEXT = {"name": ["Süd", "Nord"], "lat": ["48.25", "48.5"], "lon": ["16.5", "16.25"]}
ROWS = [list(stop.values()) for stop in STOPS]
MANY = [{"key": str(i)} for i in range(5)]


@pytest.fixture
def read(tmp_path):
    """The columns of a document, or of bytes, and the table."""

    def columns(document, **hints):
        path = tmp_path / "file.json"
        path.write_bytes(document if isinstance(document, bytes) else json.dumps(document).encode())
        with open_tables(path, Hints(**hints)) as (table,):
            records = table.read(table.columns)
        return {name: text_of(records, name).tolist() for name in table.columns}, table

    return columns


def point(lon, lat, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Point", "coordinates": [lon, lat]}}


LAYOUTS = {
    "list": STOPS,
    "deep": {"response": {"header": {"code": "00"}, "body": {"items": {"item": STOPS}}}},
    "beside a longer list without positions": {"regions": MANY, "stations": STOPS},
    "with longer lists inside": [stop | {"connectors": MANY} for stop in STOPS],
    "with entrances": [stop | {"entrances": [{"lat": 1, "lon": 2}] * 2} for stop in STOPS],
    "in each city": {"countries": [{"lat": 47, "cities": [{"places": STOPS[:1]}, {"places": STOPS[1:]}]}]},
    "in pages": [{"page": 1, "results": STOPS[:1]}, {"page": 2, "results": STOPS[1:]}],
    "keyed by id": {"retCode": 1, "retVal": {"0001": STOPS[0], "0002": STOPS[1]}},
    "columns and rows": {"columns": ["name", "lat", "lon"], "index": [0, 1], "data": ROWS},
    "fields and rows": {"result": {"fields": [{"id": name} for name in STOPS[0]], "records": ROWS}},
    "socrata": {"meta": {"view": {"columns": [{"id": 7, "name": name} for name in STOPS[0]]}}, "data": ROWS},
    "header row": {"range": "A1:C3", "values": [["name", "lat", "lon"], *ROWS]},
    "a list per column": {name: [stop[name] for stop in STOPS] for name in STOPS[0]},
    "pandas": {name: {"0": STOPS[0][name], "1": STOPS[1][name]} for name in STOPS[0]},
    "gbfs 3": {"data": {"stations": [s | {"name": [{"text": s["name"], "language": "de"}]} for s in STOPS]}},
    "lines": "\n".join(map(json.dumps, STOPS)).encode() + b"\n\n",
    **{
        encoding: json.dumps({"stops": STOPS}, ensure_ascii=False).encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_records_are_found_in_any_layout(read, layout):
    columns, _ = read(LAYOUTS[layout])
    assert {name: columns.get(name) for name in AS_TEXT} == AS_TEXT


@pytest.mark.parametrize(
    ("name", "bounds"),
    [
        ("sites_gbfs.json", [-73.99, 40.73, -73.97, 40.7455]),
        ("sites_wrapped_list.json", [121.52, 25.03, 121.54, 25.0455]),
    ],
)
def test_station_lists(name, bounds):
    sites = read_sites([CASES / name]).table
    assert len(sites) == 6
    assert [sites.lon.min(), sites.lat.min(), sites.lon.max(), sites.lat.max()] == pytest.approx(bounds)


def test_the_other_lists_are_named_and_can_be_chosen(read):
    document = {"data": {"regions": MANY, "stations": STOPS}}
    assert read(document)[1].notes == ("The list 'data.stations' was read, and not: data.regions.",)
    assert read(document, sheet="data.regions")[0] == {"key": list("01234")}
    with pytest.raises(InputError, match=r"Choose from: data\.stations, data\.regions"):
        read(document, sheet="docks")


def test_nested_objects_get_dotted_names_and_a_route_is_put_in_time_order(read):
    route = {"type": "FeatureCollection", "features": [point(x, 5, timestamp=t) for x, t in ((3, 30), (1, 9), (2, 20))]}
    columns, _ = read({"data": {"trips": [{"start": {"lat": 1.5}, "route": route}, {"start": None, "cost": 2}]}})
    assert columns == {"start.lat": ["1.5", ""], "route": ["LINESTRING (1 5, 2 5, 3 5)", ""], "cost": ["", "2"]}


def test_a_list_of_gps_points_is_a_line_and_not_the_table(read):
    trips = [{"trip": trip, "path": [{"lat": 5, "lng": x} for x in (1, 2, 3)]} for trip in "ab"]
    assert read(trips)[0] == {"trip": ["a", "b"], "path": ["LINESTRING (1 5, 2 5, 3 5)"] * 2}


def test_a_property_called_geometry_is_kept_apart(read):
    columns, table = read({"type": "FeatureCollection", "features": [point(1, 2, geometry="POINT (7 7)")]})
    assert columns == {"geometry (property)": ["POINT (7 7)"], "geometry": ["POINT (1 2)"]}
    assert list(table.geometries) == ["geometry"]


def test_a_sequence_of_features_and_arcgis_features(read):
    sequence = "".join(f"\x1e{json.dumps(point(x, 2))}\n" for x in (1, 3)).encode()
    assert read(sequence)[0] == {"geometry": ["POINT (1 2)", "POINT (3 2)"]}
    feature = {"attributes": {"NAME": "a"}, "geometry": {"x": 530000, "y": 180000}}
    columns, table = read({"spatialReference": {"wkid": 27700}, "fields": MANY, "features": [feature]})
    assert (columns, table.crs) == ({"NAME": ["a"], "geometry": ["POINT (530000 180000)"]}, "EPSG:27700")


def test_overpass_ways_get_a_position_and_their_corners_are_no_rows(read):
    square = [{"lon": lon, "lat": lat} for lon, lat in ((0, 0), (2, 0), (2, 4), (0, 4))]
    tags = {"amenity": "fuel"}
    elements = [
        {"type": "node", "id": 1, "lon": 9, "lat": 8, "tags": tags},
        {"type": "way", "id": 1, "center": {"lon": 7, "lat": 6}, "tags": tags},
        {"type": "way", "id": 2, "nodes": [10, 11, 12, 13, 10], "tags": tags},
        {"type": "relation", "id": 3, "members": [{"type": "way", "ref": 9, "geometry": square}], "tags": tags},
        *({"type": "node", "id": 10 + i} | corner for i, corner in enumerate(square)),
    ]
    columns, table = read({"elements": elements, "remark": "runtime error: Query timed out"})
    assert columns["id"] == ["node/1", "way/1", "way/2", "relation/3"]
    assert (columns["lon"], columns["lat"]) == (list("9711"), list("8622"))
    assert table.notes[0].startswith("4 elements without tags")
    assert is_warning(table.notes[1])


def test_texts_around_the_records_are_the_preamble(read):
    columns, table = read({"unix_seconds": [0, 3600], "price": [1.5, None], "unit": "EUR / MWh"})
    assert (columns["price"], table.preamble) == (["1.5", ""], ("unit: EUR / MWh",))


def test_rows_beyond_the_sample_are_read(read):
    columns, _ = read([{"n": n} for n in range(5000)] + [{"n": 10**30, "late": "\ud800"}])
    assert (columns["n"][-2:], columns["late"][-1]) == (["4999", str(10**30)], "?")


def test_a_csv_file_may_begin_with_a_bracket(read):
    assert read(b"[id],[name]\n1,a\n")[0] == {"[id]": ["1"], "[name]": ["a"]}


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (json.dumps(STOPS).encode()[:-9], "breaks off before its end"),
        (b'{"a": 1,\n"b" 2, "c": 3}', "not valid JSON at line 2, character 5"),
        ({"error": "no key"}, "valid JSON, but holds no list of records"),
        (b"[]", "valid JSON, but holds no list of records"),
        ({"type": "FeatureCollection", "features": []}, "has no features"),
        ({"data": {"en": {"feeds": [{"name": "gbfs", "url": "x"}]}}}, "Give station_information.json"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_true_cause(read, document, message):
    with pytest.raises(InputError, match=message):
        read(document)


@pytest.mark.parametrize("limit", ["JSON_BYTES", "JSON_CELLS", "FEATURES"])
def test_a_file_beyond_the_limits_is_refused(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="the limit is 1"):
        read(STOPS)


def test_a_zipped_gbfs_feed_gives_its_stations(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as feed:
        feed.write(CASES / "sites_gbfs.json", "en/station_information.json")
        feed.writestr("en/system_information.json", '{"data": {"name": "Bikes"}}')
    assert len(read_sites([tmp_path / "feed.zip"])) == 6
