from pathlib import Path

import geopandas
import pytest
import shapely

from bexsp.inputs.coordinates import Box
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.reader import open_tables

SHORT = [  # encoding, headers, a name, and where it is
    ("gbk", "名称,经度,纬度", "人民广场", (121.475, 31.232)),
    ("gbk", "名称,经度,纬度", "北京", (116.404, 39.915)),
    ("big5", "名稱,經度,緯度", "台北車站", (121.517, 25.047)),
    ("big5", "名稱,經度,緯度", "中環", (114.158, 22.282)),
    ("shift_jis", "名称,経度,緯度", "新宿駅", (139.701, 35.689)),
    ("shift_jis", "名称,経度,緯度", "さくらパーク", (135.502, 34.693)),
    ("euc_jp", "名称,経度,緯度", "東京", (139.767, 35.681)),
    ("cp949", "이름,경도,위도", "서울역", (126.972, 37.556)),
    ("cp949", "이름,경도,위도", "부산", (129.042, 35.115)),
]


def first_row(path, area=None, **hints):
    with open_tables(path, Hints(**hints), area) as (table,):
        return table.columns, table.sample.iloc[0].tolist()


def written(tmp_path, text, encoding):
    (tmp_path / "file").write_bytes(text.encode(encoding))
    return tmp_path / "file"


@pytest.mark.parametrize(("encoding", "headers", "name", "place"), SHORT)
def test_either_the_headers_or_the_place_settle_a_short_file(tmp_path, encoding, headers, name, place):
    assert first_row(written(tmp_path, f"{headers}\n{name},1,2\n", encoding))[0] == headers.split(",")
    lon, lat = place
    assert first_row(written(tmp_path, f"name,lat,lon\n{name},{lat},{lon}\n", encoding))[1][0] == name
    assert first_row(written(tmp_path, f"name,n\n{name},1\n", encoding), Box(lon, lat, lon, lat))[1][0] == name


def test_the_time_zone_is_evidence_too(tmp_path):
    path = written(tmp_path, "name,n\n北京,1\n", "gbk")
    assert first_row(path, timezone="Asia/Shanghai")[1][0] == "北京"
    assert first_row(path, timezone="Asia/Seoul")[1][0] == "北京".encode("gbk").decode("cp949")


@pytest.mark.parametrize(
    ("encoding", "text", "place"),
    [
        ("cp1252", "name,n\nÄußere Straße,1\nCafé Müller,2\n", None),
        ("cp1252", "name,n\nEstação São João,1\nPraça Conceição,2\n", None),
        ("cp1252", "name,n\nCafé Müller,1\n", (121.5, 31.2)),
        ("cp1251", "название,широта\nАрбат,1\n", None),
        ("cp1251", "name,n\nТверская,1\n", (37.6, 55.7)),
        ("cp874", "name,n\nสยาม,1\n", (100.5, 13.7)),
        ("cp1250", "name,n\nŁazienki Królewskie,1\nPowiśle,2\n", (21.0, 52.2)),
        ("cp1254", "name,n\nBeşiktaş,1\nKadıköy,2\n", (29.0, 41.0)),
    ],
)
def test_alphabets_are_not_taken_for_east_asian(tmp_path, encoding, text, place):
    row = first_row(written(tmp_path, text, encoding), place and Box(*place, *place))[1]
    assert row == text.splitlines()[1].split(",")


def test_a_short_chinese_site_list():
    sites = read_sites([Path(__file__).parent / "cases/sites_gbk.csv"])
    assert sites.table.loc[0, ["name", "lon", "lat"]].tolist() == ["测试换电柜1", 121.45, 31.22]
    assert any("read as gbk" in note for note in sites.notes)
    assert not any("swapped" in note for note in sites.notes)


@pytest.mark.parametrize("encoding", ["gbk", "utf-8"])
def test_a_shapefile_that_does_not_declare_its_encoding(tmp_path, encoding):
    frame = geopandas.GeoDataFrame({"名称": ["人民广场", None]}, geometry=[shapely.Point(121.4, 31.2)] * 2, crs=4326)
    frame.to_file(tmp_path / "f.shp", encoding=encoding)
    (tmp_path / "f.cpg").unlink()
    columns, row = first_row(tmp_path / "f.shp")
    assert (columns[0], row[0]) == ("名称", "人民广场")


def test_kml_in_the_code_page_that_it_declares(tmp_path):
    text = '<?xml version="1.0" encoding="GB2312"?><kml><Placemark><name>北京</name></Placemark></kml>'
    assert first_row(written(tmp_path, text, "gbk"))[1][0] == "北京"
