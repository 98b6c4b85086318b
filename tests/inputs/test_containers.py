from pathlib import Path

import geopandas
import openpyxl
import pandas as pd
import pytest
import shapely
import xlwt

from bexsp.errors import InputError
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.tables import sheets
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.reader import open_tables, text_of

CASES = Path(__file__).parent / "cases"


def read(path, text=None, lines=False, **hints):
    if text is not None:
        path = path / "file.xls"
        path.write_text(text, encoding="utf-8")
    with open_tables(path, Hints(**hints), lines=lines) as (table,):
        records = table.read(table.columns)
    return {name: text_of(records, name).tolist() for name in table.columns}, table


@pytest.mark.parametrize("name", ["sites_waypoints.gpx", "sites_folders.kml"])
def test_all_points_of_a_gps_or_map_file_are_sites(name):
    sites = read_sites([CASES / name]).table
    assert sites.name.tolist() == [f"Site {n}" for n in range(1, 7)]
    assert [sites.lon.min(), sites.lat.min(), sites.lon.max(), sites.lat.max()] == [-73.99, 40.73, -73.97, 40.7455]


def test_a_link_to_a_map_is_refused_as_such():
    with pytest.raises(InputError, match="holds only a link to a map"):
        read(CASES / "sites_networklink.kml")


def test_a_gpx_track_is_one_line_across_its_segments(tmp_path):
    segments = "".join(f'<trkseg><trkpt lon="{x}" lat="5"><time>T{x}</time></trkpt></trkseg>' for x in (1, 2, 3))
    text = f'<gpx><wpt lon="7" lat="8"/><trk><name>Ride</name>{segments}</trk></gpx>'
    track = {"name": ["Ride"], "start time": ["T1"], "end time": ["T3"], "geometry": ["LINESTRING (1 5, 2 5, 3 5)"]}
    assert read(tmp_path, text, lines=True)[0] == read(tmp_path, text, sheet="tracks")[0] == track
    columns, table = read(tmp_path, text)
    assert columns == {"geometry": ["POINT (7 8)"]}
    assert table.notes == ("The layer 'waypoints' was read, and not: tracks.",)


def test_a_kml_track_is_a_line(tmp_path):
    track = "<when>T1</when><when>T2</when><gx:coord>1 5 0</gx:coord><gx:coord>2 5 0</gx:coord>"
    columns, _ = read(tmp_path, f"<kml><Placemark><gx:Track>{track}</gx:Track></Placemark></kml>")
    assert columns == {"begin": ["T1"], "end": ["T2"], "geometry": ["LINESTRING (1 5, 2 5)"]}


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
@pytest.mark.parametrize(
    "shape",
    [
        "POINT (530000 180000)",
        "LINESTRING (1 2, 3 4, 5 7)",
        "MULTIPOINT ((1 2), (3 4))",
        "MULTILINESTRING ((1 2, 3 4), (5 6, 7 8))",
        "POLYGON ((0 0, 9 0, 9 9, 0 0), (5 1, 7 1, 7 2, 5 1))",
        "MULTIPOLYGON (((0 0, 9 0, 9 9, 0 0)), ((20 0, 29 0, 29 9, 20 0)))",
    ],
)
def test_geoparquet(tmp_path, encoding, shape):
    moved = shapely.transform(shapely.from_wkt(shape), lambda points: points + 1)
    values = {"geom": [shapely.from_wkt(shape), None, moved], "names": [{"primary": name} for name in "abc"]}
    frame = geopandas.GeoDataFrame(values, geometry="geom", crs=27700)
    frame.to_parquet(tmp_path / "f", geometry_encoding=encoding, write_covering_bbox=True, row_group_size=2)
    columns, table = read(tmp_path / "f")
    assert columns == {"names.primary": list("abc"), "geom": [shape, "", moved.wkt]}
    assert frame.crs == table.crs_of("geom", "EPSG:3857")


def test_projected_geoarrow_sites_come_back_to_their_degrees(tmp_path):
    frame = geopandas.GeoDataFrame(geometry=shapely.points([[-0.1, 51.5], [-0.12, 51.51]]), crs=4326)
    frame.to_crs(27700).to_parquet(tmp_path / "f", geometry_encoding="geoarrow")
    sites = read_sites([tmp_path / "f"]).table
    assert [*sites.lon, *sites.lat] == pytest.approx([-0.1, -0.12, 51.5, 51.51], abs=1e-6)


def hiding_workbook(path):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        book.active.title = "Sites"
        book.create_sheet("Lookup").sheet_state = "hidden"
        for sheet, count in zip(book, (2, 9), strict=True):
            for row in range(count):
                sheet.append([row or sheet.title])
    else:
        book = xlwt.Workbook()
        for title, count in (("Sites", 2), ("Lookup", 9)):
            sheet = book.add_sheet(title)
            sheet.visibility = int(title == "Lookup")
            for row in range(count):
                sheet.write(row, 0, row or title)
    book.save(path)
    return path


@pytest.mark.parametrize("name", ["book.xlsx", "book.xls"])
def test_a_hidden_sheet_is_read_only_when_it_is_named(tmp_path, capsys, name):
    path = hiding_workbook(tmp_path / name)
    columns, table = read(path)
    assert (columns, table.notes) == ({"Sites": ["1"]}, ("The sheet 'Sites' was read, and not: Lookup (hidden).",))
    assert len(read(path, sheet="Lookup")[0]["Lookup"]) == 8
    sheets.main("sparse", str(path), "")
    assert '"name": "Sites"' in capsys.readouterr().out


def test_a_web_page_gives_its_largest_table_with_merged_cells_in_place(tmp_path):
    columns, table = read(
        tmp_path,
        """<!DOCTYPE html><html><style>td {}</style><table><tr><td>Menu</table><h1>Prices in &euro;/MWh</h1>
        <table><tr><th colspan=3>March<tr><th>Day<th>Hour<th>Price
        <tr><td rowspan=2>18-03-2024<td>00&nbsp;-&nbsp;01<td><b>20,5</b><script>x</script>
        <tr><td>01 - 02<td>30<tr><td colspan=2>19-03-2024<td>40</table>""",
    )
    assert columns["Day"] == ["18-03-2024", "18-03-2024", "19-03-2024"]
    assert (columns["Hour"], columns["Price"]) == (["00 - 01", "01 - 02", ""], ["20,5", "30", "40"])
    assert table.preamble == ("Prices in €/MWh", "March")


def test_excels_xml_workbook(tmp_path):
    header = "".join(f"<Cell><Data>{name}</Data></Cell>" for name in ("id", "name", "slots"))
    row = '<Cell><Data>1</Data></Cell><Cell ss:Index="3"><Data>8</Data></Cell>'
    sheet = f'<Worksheet ss:Name="A"><Table><Row>{header}</Row><Row>{row}</Row></Table></Worksheet>'
    columns, _ = read(tmp_path, f'<?xml version="1.0"?><Workbook>{sheet}</Workbook>')
    assert columns == {"id": ["1"], "name": [""], "slots": ["8"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<html><body>Please log in</body></html>", "web page with no table"),
        ('<?xml version="1.0"?><stations><a/></stations>', "XML of a kind that bexsp does not read"),
        ("<gpx><wpt></gpx>", "its XML has a fault"),
        ("<gpx></gpx>", "has no waypoints"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "defines XML entities"),
        ("<table><tr><td rowspan=9999 colspan=900>a" + "<tr>" * 999, "cannot be read"),
    ],
    ids=lambda text: text[:20],
)
def test_markup_without_data_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        '"name,""price"""\r\n"""a, b"",1"\r\n"c,2"\r\n"d,3"',
        '"name,price";;\n"""a, b"",1";;\n"c,2";;\n"d,3";;\n',
        'name,price\n"""a, b"",1"\nc,2\nd,3\n',
    ],
)
def test_rows_that_are_quoted_as_a_whole(tmp_path, text):
    assert read(tmp_path, text)[0] == {"name": ["a, b", "c", "d"], "price": ["1", "2", "3"]}


@pytest.mark.parametrize("values", [["0,25", "0,5", "0,75"], ["Main St, North", "Mill Rd, South", "Quay, East"]])
def test_one_quoted_column_stays_one(tmp_path, values):
    assert read(tmp_path, pd.DataFrame({"value": values}).to_csv(index=False))[0] == {"value": values}


def test_title_rows_are_the_preamble(tmp_path):
    _, table = read(tmp_path, "Prices in EUR/MWh;;\n\nday;hour;price\n1;2;3\n1;3;4\n")
    assert table.preamble == ("Prices in EUR/MWh",)
    assert read(tmp_path, "In ct/kWh\n1;2;3\n1;3;4\n")[1].preamble == ("In ct/kWh",)
