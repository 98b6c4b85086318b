"""Workbooks with cells far from their table, and workbooks made to exhaust the machine."""

import datetime as dt
import zipfile

import openpyxl
import pytest
import xlwt

from bexsp import InputError
from bexsp.export.spreadsheets import dropped_table
from bexsp.inputs import limits
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.reader import open_tables

HEADER = ["id", "lon", "lat", "seen", "day", "clock", "checked"]
TYPED = [dt.datetime(2024, 5, 6, 7, 8, 9), dt.date(2024, 5, 6), dt.time(7, 30), True]
ROWS = [HEADER, *([i, 16 + i / 1024, 48.25, *TYPED] for i in range(1, 201))]
SPELT = ["1", "16.0009765625", "48.25", "2024-05-06 07:08:09", "2024-05-06", "07:30:00", "True"]
TABLE = {(r, c): value for r, row in enumerate(ROWS) for c, value in enumerate(row)}


def xlsx(path, sheets):
    book = openpyxl.Workbook()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for (row, column), value in cells.items():
            sheet.cell(row + 1, column + 1, value)
    book.save(path)


def xls(path, sheets):
    book = xlwt.Workbook()
    formats = {dt.datetime: "yyyy-mm-dd hh:mm:ss", dt.date: "yyyy-mm-dd", dt.time: "hh:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=text) for kind, text in formats.items()}
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        for (row, column), value in cells.items():
            sheet.write(row, column, value, styles.get(type(value), xlwt.Style.default_style))
    book.save(path)


def ods_cell(value, more=""):
    kind, text = {
        str: ("string", "string-value"),
        bool: ("boolean", "boolean-value"),
        dt.datetime: ("date", "date-value"),
        dt.date: ("date", "date-value"),
        dt.time: ("time", "time-value"),
    }.get(type(value), ("float", "value"))
    if kind == "string":
        return f'<table:table-cell office:value-type="string" {more}><text:p>{value}</text:p></table:table-cell>'
    value = f"{value:PT%HH%MM%SS}" if kind == "time" else value.isoformat() if kind == "date" else str(value).lower()
    return f'<table:table-cell office:value-type="{kind}" office:{text}="{value}"/>'


def pack_ods(path, tables):
    spaces = " ".join(f'xmlns:{s}="urn:oasis:names:tc:opendocument:xmlns:{s}:1.0"' for s in ("office", "table", "text"))
    body = "".join(f'<table:table table:name="{name}">{rows}</table:table>' for name, rows in tables.items())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{body}"
            "</office:spreadsheet></office:body></office:document-content>",
        )


def ods(path, sheets):
    tables = {}
    for name, cells in sheets.items():
        text, at_row, at_column = "<table:table-row>", 0, 0
        for (row, column), value in sorted(cells.items()):
            if row > at_row:
                repeats = f'table:number-rows-repeated="{row - at_row - 1}"'
                gap = f"<table:table-row {repeats}><table:table-cell/></table:table-row>"
                text += f"</table:table-row>{gap if row > at_row + 1 else ''}<table:table-row>"
                at_row, at_column = row, 0
            if column > at_column:
                text += f'<table:table-cell table:number-columns-repeated="{column - at_column}"/>'
            text += ods_cell(value)
            at_column = column + 1
        tables[name] = text + "</table:table-row>"
    pack_ods(path, tables)


LAST_CELL = {xlsx: (1_048_575, 16_383), xls: (65_535, 255), ods: (1_048_575, 16_383)}


def first_row(table):
    return list(table.sample.loc[0, HEADER])


@pytest.mark.parametrize("write", LAST_CELL)
def test_a_cell_in_the_last_corner_changes_no_value(tmp_path, write):
    path, (row, column) = tmp_path / "book", LAST_CELL[write]
    write(path, {"sites": TABLE})
    with open_tables(path, Hints()) as (table,):
        assert first_row(table) == SPELT
    write(path, {"notes": {(0, 0): "a", (300, 200): "b"}, "sites": TABLE | {(row, column): "stray"}})
    with open_tables(path, Hints()) as (table,):
        assert first_row(table) == SPELT
        sites = read_sites([table])
        (dropped,) = dropped_table(sites, [table], Hints()).to_dict("records")
    assert list(sites.table["lon"]) == [values[1] for values in ROWS[1:]]
    assert "The sheet 'sites' was read, and not: notes." in sites.notes
    assert dropped["row"] == row + 1
    assert "stray" in dropped.values()


def test_a_value_in_the_last_column_adds_one_column(tmp_path):
    xlsx(tmp_path / "book", {"sites": TABLE | {(0, 16_383): "stray"}})
    with open_tables(tmp_path / "book", Hints()) as (table,):
        assert table.columns == [*HEADER, "stray"]


def test_a_header_filled_to_the_last_column_keeps_the_table(tmp_path):
    xlsx(tmp_path / "book", {"sites": {(0, column): f"Column{column}" for column in range(16_384)} | TABLE})
    sites = read_sites([tmp_path / "book"])
    assert len(sites) == 200
    assert "16,377 columns that hold a single cell were not read." in sites.notes


@pytest.mark.parametrize(("limit", "least"), [("WORKBOOK_MEMORY", 1e6), ("WORKBOOK_SECONDS", 0.001)])
def test_reading_stops_at_its_allowance(tmp_path, monkeypatch, limit, least):
    monkeypatch.setattr(limits, limit, limits.Allowance(least, 0))
    xlsx(tmp_path / "book", {"sites": TABLE | {(1_048_575, 16_383): "stray"}})
    with pytest.raises(InputError, match="unfolds to far more"):
        read_sites([tmp_path / "book"])


def test_billions_of_cells_in_a_kilobyte_are_refused(tmp_path):
    cell = ods_cell("x", 'table:number-columns-repeated="16384"')
    rows = f'<table:table-row table:number-rows-repeated="1048576">{cell}</table:table-row>'
    pack_ods(tmp_path / "book", {"sites": rows})
    with pytest.raises(InputError, match="unfolds to far more"):
        read_sites([tmp_path / "book"])


def test_a_damaged_workbook_and_a_wrong_sheet_are_named(tmp_path):
    path = tmp_path / "book"
    xls(path, {"sites": TABLE})
    with pytest.raises(InputError, match=r"has no sheet 'trips'\. Choose from: sites"):
        read_sites([path], hints=Hints(sheet="trips"))
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(InputError, match="cannot be opened as a workbook"):
        read_sites([path])
