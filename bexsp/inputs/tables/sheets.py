"""The program that reads one sheet of a workbook, in a process of its own. `workbooks.py` runs and watches it.

Its arguments are a method, a path and a sheet's name, which may be empty. It prints JSON: the fields of
`workbooks.Sheet`, or a "problem". It imports nothing of bexsp, so that it starts at once.
"""

from __future__ import annotations

import datetime as dt
import json
import re
import sys
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

Rows = dict[int, dict[int, str]]  # the filled cells, by row and column from 0

MOST_COLUMNS = 1000
_WIDEST_GAP = 20  # empty columns in a row that keep their place
_FEW_CELLS = 2_000_000  # a rectangle this small is cheap, however empty it is
_CELLS_PER_BYTE = 2  # of the file; a rectangle with more is mostly empty
_REPEATS_PER_BYTE = 20  # of an ods file: the most values that it may unfold to
_SPARSEST = 50  # cells of a larger rectangle, per filled one
_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "style", "table", "text")
)


class _Read(NamedTuple):
    name: str
    rows: Rows
    hidden: bool


def spelt(value: object) -> str:
    """A cell's value as the text that the readers take."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, dt.timedelta):
        return f"{int(value.total_seconds() // 3600)}:{value.seconds // 60 % 60:02}"
    return str(value)


def _filled(rows: Iterable[Iterable[object]]) -> Rows:
    filled = {}
    for number, row in enumerate(rows):
        if row and (cells := {at: spelt(value) for at, value in enumerate(row) if value is not None and value != ""}):
            filled[number] = cells
    return filled


def _day_or_stamp(value: object) -> object:
    """Midnight is a date without a time, as calamine has it."""
    return value.date() if isinstance(value, dt.datetime) and value.time() == dt.time() else value


def _dense(path: Path) -> Iterator[_Read]:
    """Fast, for every format, but it fills the whole rectangle up to a sheet's farthest cell."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    for name in book.sheet_names:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        if (last_row + 1) * (last_column + 1) > max(_FEW_CELLS, _CELLS_PER_BYTE * path.stat().st_size):
            raise MemoryError
        yield _Read(name, _filled(sheet.to_python(skip_empty_area=False)), name in hidden)


def _sparse(path: Path) -> Iterator[_Read]:
    """Slower, but empty cells cost next to nothing."""
    if not zipfile.is_zipfile(path):
        return _xls(path)
    with zipfile.ZipFile(path) as archive:
        return _xlsx(path) if "xl/workbook.xml" in archive.namelist() else _ods(path)


def _xlsx(path: Path) -> Iterator[_Read]:
    import openpyxl

    with path.open("rb") as file:
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets:
            sheet.reset_dimensions()
            rows = _filled(row and map(_day_or_stamp, row) for row in sheet.iter_rows(values_only=True))
            yield _Read(sheet.title, rows, sheet.sheet_state != "visible")


def _xls(path: Path) -> Iterator[_Read]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            stamp = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return stamp.time() if cell.value < 1 else _day_or_stamp(stamp)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    book = xlrd.open_workbook(path, logfile=sys.stderr, ragged_rows=True)
    for sheet in book.sheets():
        yield _Read(sheet.name, _filled(map(value, row) for row in sheet.get_rows()), bool(sheet.visibility))


def _ods(path: Path) -> Iterator[_Read]:
    rows: Rows = {}
    hiding = set()  # the styles of hidden sheets
    number, room = 0, max(_FEW_CELLS, _REPEATS_PER_BYTE * path.stat().st_size)
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if cells := _ods_cells(element):
                    room -= repeats * len(cells)
                    if room < 0:
                        raise MemoryError
                    rows.update(dict.fromkeys(range(number, number + repeats), cells))
                number += repeats
                element.clear()
            elif element.tag == f"{_STYLE}style" and any(part.get(f"{_TABLE}display") == "false" for part in element):
                hiding.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table":
                yield _Read(element.get(f"{_TABLE}name", ""), rows, element.get(f"{_TABLE}style-name") in hiding)
                rows, number = {}, 0


def _ods_cells(row: Element) -> dict[int, str]:
    cells: dict[int, str] = {}
    column = 0
    for cell in row:
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if text := spelt(_ods_value(cell)):
            cells.update(dict.fromkeys(range(column, column + repeats), text))
        column += repeats
    return cells


def _ods_value(cell: Element) -> object:
    if number := cell.get(f"{_OFFICE}value"):
        return float(number)
    if stamp := cell.get(f"{_OFFICE}date-value"):
        return stamp.replace("T", " ")
    if clock := re.fullmatch(r"PT(\d+)H(\d+)M(\d+)[.\d]*S", cell.get(f"{_OFFICE}time-value", "")):
        return ":".join(part.zfill(2) for part in clock.groups())
    if truth := cell.get(f"{_OFFICE}boolean-value"):
        return truth.lower() == "true"
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " " * int(space.get(f"{_TEXT}c", 1))
    lines = ("".join(line.itertext()) for line in cell.iterfind(f"{_TEXT}p"))
    return cell.get(f"{_OFFICE}string-value") or "\n".join(lines)


def _columns(counts: Counter[int]) -> list[int]:
    """The columns to keep, given how many values each holds: all but wide gaps, or if too many, the real ones."""
    kept: list[int] = []
    for column in sorted(counts):
        first = kept[-1] + 1 if kept else 0
        kept += range(first if column - first <= _WIDEST_GAP else column, column + 1)
    return kept if len(kept) <= MOST_COLUMNS else [column for column in sorted(counts) if counts[column] > 1]


def choose_sheet(sheets: dict[str, Rows], wanted: str, hidden: set[str]) -> dict[str, Any]:
    """The answer for the wanted sheet, or else the visible one with the most values."""
    if wanted and wanted not in sheets:
        return {"problem": f"has no sheet '{wanted}'. Choose from: {', '.join(sheets)}."}
    name = wanted or max(sheets, key=lambda name: (name not in hidden, sum(map(len, sheets[name].values()))))
    rows = sheets[name]
    others = [
        f"{each} (hidden)" if each in hidden else each for each in sheets if each != name and len(sheets[each]) > 1
    ]
    if not rows and others:
        return {"problem": f"has nothing on the sheet '{name}'. Choose a sheet from: {', '.join(others)}."}
    counts = Counter(column for row in rows.values() for column in row)
    columns = _columns(counts)
    scattered = len(rows) * len(columns) > max(_FEW_CELLS, _SPARSEST * counts.total())
    if scattered or len(columns) > MOST_COLUMNS or (counts and not columns):
        return {"problem": f"has values in {len(counts):,} columns of '{name}'. Copy the table alone to a new file."}
    return {
        "name": name,
        "rows": [[row.get(column, "") for column in columns] for row in rows.values()],
        "numbers": [number + 1 for number in rows],
        "others": others,
        "lone_cells": len(counts.keys() - set(columns)),
    }


def main(method: str, path: str, wanted: str) -> None:
    """Print the answer. Running out of memory ends the process without one."""
    try:
        read = list({"dense": _dense, "sparse": _sparse}[method](Path(path)))
        hidden = {sheet.name for sheet in read if sheet.hidden}
        answer = choose_sheet({sheet.name: sheet.rows for sheet in read}, wanted, hidden)
    except MemoryError:
        sys.exit(1)
    except BaseException as error:  # each library fails in its own ways, and a panic in Rust is no Exception
        answer = {"problem": f"cannot be opened as a workbook ({str(error)[:200]}). Save it again.", "unread": True}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
