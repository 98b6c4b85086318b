"""Sites in the layouts that publishers use. All values are invented."""

import json
from pathlib import Path

import numpy as np
import pytest

from bexsp import InputError
from bexsp.inputs.coordinates import Box
from bexsp.inputs.report import is_warning
from bexsp.inputs.sites.hours import parse_hours
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.tables.hints import Hints
from bexsp.scenario.city import sites_on_streets
from tests.support.town import sites_table

CASES = Path(__file__).with_name("cases")
NEW_YORK, MADRID = (-73.99, 40.73, -73.97, 40.7455), (-3.706, 40.413, -3.686, 40.428)


def bounds(sites):
    return Box.around(sites.table["lon"], sites.table["lat"])


def read(tmp_path, text, name="sites.csv", **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_sites([tmp_path / name], **options)


@pytest.mark.parametrize(
    ("file", "box", "site_id", "name"),
    [
        ("folders.kml", NEW_YORK, "N40.73000-W73.99000", "Site 1"),
        ("waypoints.gpx", NEW_YORK, "N40.73000-W73.99000", "Site 1"),
        ("gbfs.json", NEW_YORK, "1", "Dock 1"),
        ("overpass_raw.json", NEW_YORK, "node/1", ""),
        ("type_multipolygon.geojson", NEW_YORK, "node/1", "Lot 1"),
        ("osm_hours_ignored.geojson", NEW_YORK, "node/1", "Fuel 1"),
        ("osm_hours_refused.geojson", NEW_YORK, "node/1", "Fuel 1"),
        ("lonlat_array.csv", MADRID, "1", "Dock 1"),
        ("wrapped_list.json", (121.52, 25.03, 121.54, 25.0455), "s0", "測試站甲"),
        ("gbk.csv", (121.45, 31.22, 121.47, 31.235), "1", "测试换电柜1"),
    ],
)
def test_six_sites_in_each_layout(file, box, site_id, name):
    sites = read_sites([CASES / f"sites_{file}"])
    assert (sites.rows, len(sites), bounds(sites)) == (6, 6, pytest.approx(box))
    assert sites.table.loc[0, ["site_id", "name"]].tolist() == [site_id, name]
    assert sites.table["base_slots"].isna().all()  # a dock's capacity is no battery slot
    assert not [note for note in sites.notes if is_warning(note) or "latitude" in note]


@pytest.mark.parametrize(
    ("file", "spans"),
    [
        ("osm_hours_ignored.geojson", [(6, 22)] * 5 + [(0, 24)]),
        ("osm_hours_refused.geojson", [(0, 24)] * 4 + [(6, 22), (7, 20)]),
        ("wrapped_list.json", [(0, 24)] * 6),
    ],
)
def test_their_hours_on_a_wednesday(file, spans):
    hours = read_sites([CASES / f"sites_{file}"]).table["hours"]
    assert [np.flatnonzero(parse_hours(text, 2)).tolist() for text in hours] == [list(range(*span)) for span in spans]


def test_a_link_to_a_map_is_refused_as_such():
    with pytest.raises(InputError, match="link"):
        read_sites([CASES / "sites_networklink.kml"])


@pytest.mark.parametrize("chosen", [False, True])
@pytest.mark.parametrize(
    ("header", "cell", "certain"),
    [
        ("coordinates", "[-3.7, 40.4]", True),
        ("coordinates", "[-3.7, 40.4, 650]", True),
        ("geometry", "c(-3.7, 40.4)", True),
        ("geometry", "{'type': 'Point', 'coordinates': [-3.7, 40.4]}", True),
        ("where", "['-3.7', '40.4']", False),
        ("where", "(40.4, -3.7)", False),
        ("lat_lng", "[40.4, -3.7]", True),
        ("geo_point_2d", "[40.4, -3.7]", True),
        ("LonLat", "-3.7 40.4", True),
    ],
)
def test_the_order_of_a_pair(header, cell, certain, chosen, tmp_path):
    hints = Hints(columns={"point": header} if chosen else {})
    sites = read(tmp_path, f'name,kind,{header}\nA,Point,"{cell}"\nB,Point,"{cell}"\n', hints=hints)
    assert bounds(sites)[:2] == (-3.7, 40.4)
    assert any("which number is the latitude" in note for note in sites.notes) != certain


@pytest.mark.parametrize(
    "header",
    [
        "站点编号,地址,站点名称,经度,纬度,营业时间",
        "站點代號,地址,站名,經度,緯度,服務時間",
        "ポート番号,住所,ポート名,経度,緯度,利用可能時間",
        "대여소번호,주소,대여소명(국문),경도,위도,운영시간",
    ],
)
def test_east_asian_headers(header, tmp_path):
    table = read(tmp_path, f"{header}\n71,x,A,121.5,25.0,06:00~22:00\n72,y,B,121.6,25.1,24시간\n").table
    assert table.loc[0, ["site_id", "name", "lon", "hours"]].tolist() == ["71", "A", 121.5, "06:00~22:00"]


def test_the_site_s_own_tags_win_over_those_like_them(tmp_path):
    def fuel(n):
        tags = {"alt_name": f"X{n}", "opening_hours:shop": "08:00-09:00", "empty_slots": "3", "ref": f"r{n}"}
        tags |= {"name": "Fuel", "opening_hours": "Mo-Fr 06:00-22:00"} if n == 1 else {}
        return {"type": "node", "id": n, "lat": 48.2, "lon": 16.3 + n / 100, "tags": tags}

    table = read(tmp_path, json.dumps({"elements": [fuel(n) for n in range(1, 20)]}), "s.json").table
    assert table.loc[0, ["site_id", "name", "hours"]].tolist() == ["node/1", "Fuel", "Mo-Fr 06:00-22:00"]
    assert (table["hours"][1], table["base_slots"].count()) == ("", 0)


def test_a_station_with_its_platforms_is_one_site(tmp_path):
    stops = """stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station,status
A1,Alpha 1,48.2001,16.3,0,A,
A,Alpha,48.2,16.3,1,,
A2,Alpha 2,48.2002,16.3,,A,
Ae,Alpha entrance,48.2003,16.3,2,A,
An,Alpha stairs,,,3,A,
B1,Beta 1,48.21,16.3,0,B,
B2,Beta 2,48.2101,16.3,0,B,
C,Gamma,0,0,1,,
C1,Gamma 1,48.22,16.3,0,C,
D,Delta,48.23,16.3,1,,
D1,Delta 1,48.2301,16.3,0,D,existing
E,Epsilon,48.24,16.3,0,,
F,Zeta,48.25,16.3,0,0,
G,Eta,48.26,16.3,0,0,
"""
    sites = read(tmp_path, stops, "stops.txt")
    assert sites.table["site_id"].tolist() == ["A", "B1", "C1", "D1", "E", "F", "G"]
    assert sites.rows == 14 and not any(map(is_warning, sites.notes))


@pytest.mark.parametrize(("blank", "warnings"), [(2, 0), (3, 1)])
def test_many_unusable_rows_cause_a_warning(blank, warnings, tmp_path):
    sites = read(tmp_path, "name,lon,lat\n" + "A,16.3,48.2\n" * (10 - blank) + "B,,\n" * blank)
    said = [note for note in sites.notes if is_warning(note)]
    assert len(said) == warnings
    assert all("3 of the 10 rows" in note and "no readable position" in note for note in said)


def test_a_file_wider_than_the_streets_gets_a_calm_note(city, tmp_path):
    text = sites_table().to_csv(index=False) + "".join(f"F{n},Far,16.5,48.3,\n" for n in range(20))
    notes = sites_on_streets(city.streets, read(tmp_path, text), 250).notes
    assert any("9 of the 29 sites" in note and "usual" in note for note in notes)
    assert not any(map(is_warning, notes))
