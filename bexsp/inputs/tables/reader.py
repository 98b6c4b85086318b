"""Any tabular file as columns of text. The one reader behind trips, sites, places and prices."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bexsp.arrays import Indices
from bexsp.errors import InputError
from bexsp.inputs import gcj02
from bexsp.inputs.archives import Source, unpacked
from bexsp.inputs.coordinates import Box, is_in_degrees, stated_system
from bexsp.inputs.report import Records
from bexsp.inputs.tables import delimited, parquet
from bexsp.inputs.tables.cells import as_text
from bexsp.inputs.tables.encodings import Clues
from bexsp.inputs.tables.header_row import distinct_names, find_header, title_lines
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.html_tables import read_web_page, read_xml_workbook
from bexsp.inputs.tables.layers import GEOMETRY, Layer
from bexsp.inputs.tables.markup import root_tag
from bexsp.inputs.tables.vectors import is_vector_file, read_features
from bexsp.inputs.tables.workbooks import Sheet, read_sheet

SAMPLE_ROWS = 3000
_HTML_TAGS = {"html", "head", "meta", "title", "style", "link", "body", "div", "table", "h1", "h2", "h3", "p", "center"}
_OSM_IDS = {"osmid", "osm_id", "@id"}  # columns that mark an export of OpenStreetMap
_MISSING = ["", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "\\n", "-", "--", "?"]

Reader = Callable[[Sequence[int]], pa.Table]


@dataclass(frozen=True, eq=False)
class Table:
    """`sample` holds the first rows; `read` returns all rows of some columns. Values are trimmed text."""

    name: str
    columns: list[str]
    sample: pd.DataFrame
    reader: Reader
    first_row: int  # the number of the first data row
    notes: tuple[str, ...] = ()
    crs: str | None = None  # of the column "geometry", where the file states one
    separator: str = ""
    row_numbers: Indices | None = None  # of the rows that `reader` returns, where it skips empty ones
    in_memory: bool = False  # a DataFrame, so a blank row is a row, and not a gap in a file
    geometries: dict[str, str | None] = field(default_factory=dict)  # each column of shapes, and its own system
    index: str | None = None  # the column that holds a DataFrame's index
    preamble: tuple[str, ...] = ()  # the title rows above the header, or a JSON file's texts around its records
    in_wgs84: bool = False  # whatever the planner's other files are in: OpenStreetMap's data, or a plan

    def crs_of(self, column: str, given: str | None) -> str | None:
        """The coordinate system of a column. `given` is the planner's word, for what states none.

        A frame's system belongs to its shapes: `to_crs` leaves columns of numbers as they were.
        GCJ-02 has no code, so files in it state WGS 84; there the planner's word wins.
        """
        stated = self.geometries.get(column) or (None if self.in_memory else self.crs)
        if gcj02.is_named(given) and (stated is None or is_in_degrees(stated)):
            return None if self.in_wgs84 or _OSM_IDS & set(self.columns) else given
        return stated or given or self.crs

    def rows_numbered(self, numbers: Indices) -> pa.Table:
        """All that `reader` returns, for the rows that `read` gave these numbers."""
        places = numbers - self.first_row if self.row_numbers is None else np.searchsorted(self.row_numbers, numbers)
        return self.reader(range(len(self.columns))).take(places)

    def require_rows(self) -> None:
        if self.sample.empty:
            raise InputError(f"{self.name} has a header but no rows. Export it again, with its rows.")

    def read(self, columns: Sequence[str]) -> Records:
        """Rows in which all these columns are blank are left out only if the whole row is."""
        columns = list(dict.fromkeys(columns))
        wanted = [self.columns.index(name) for name in columns]
        fields = self.reader(wanted)
        text = [pc.utf8_trim(pc.utf8_trim_whitespace(column.fill_null("")), "\0") for column in fields.columns[:-1]]
        blank = np.zeros(len(fields), bool) if self.in_memory else _all_equal(text, [""] * len(text), len(fields))
        if blank.any() and len(wanted) < len(self.columns):
            for index in np.array_split(
                np.setdiff1d(np.arange(len(self.columns)), wanted), 1 + len(fields) // 2_000_000
            ):
                others = self.reader(index.tolist()).select(range(len(index))).filter(blank).columns
                trimmed = [pc.utf8_trim_whitespace(column.fill_null("")) for column in others]
                blank[blank] = _all_equal(trimmed, [""] * len(trimmed), int(blank.sum()))
        frame = pd.DataFrame({f"={name}": _series(column) for name, column in zip(columns, text, strict=True)})
        frame["file"] = np.int16(0)
        in_order = np.arange(self.first_row, self.first_row + len(frame), dtype=np.int32)
        frame["row"] = in_order if self.row_numbers is None else self.row_numbers
        kept = Records(frame[~blank].reset_index(drop=True) if blank.any() else frame, (self.name,), notes=self.notes)
        return kept.drop(
            (_all_equal(text, columns, len(fields))[~blank], "repeats the header"),
            (fields.columns[-1].to_numpy(zero_copy_only=False)[~blank], "has more values than the header"),
        )


TableSource = Table | Source | Path | str


def text_of(records: Records, column: str) -> pd.Series:
    """A column that `Table.read` returned. Its key is marked, so that no header can clash with ours."""
    return records.table[f"={column}"]


def is_missing(text: pd.Series) -> Any:
    short = (text.str.len() <= 4).to_numpy()
    missing = np.zeros(len(text), bool)
    missing[short] = text[short].str.lower().isin(_MISSING)
    return missing


@contextmanager
def open_tables(
    source: TableSource, hints: Hints, area: Box | None = None, *, lines: bool = False
) -> Iterator[list[Table]]:
    """The tables in a file: one, unless it is an archive of several. A table stands for itself.

    `area`, the streets' bounds, helps to guess an encoding. `lines` puts a GPX file's tracks before its waypoints.
    """
    if isinstance(source, Table):
        yield [source]
        return
    with unpacked(Source.of(source)) as files:
        yield [open_table(file, hints, area, lines=lines) for file in files]


def open_table(source: Source, hints: Hints, area: Box | None = None, *, lines: bool = False) -> Table:
    """The same for one file that is already `unpacked`."""
    head, sheet, clues = source.head(), hints.sheet, Clues(hints.encoding, area, hints.timezone)
    if head.startswith(b"PAR1"):
        return _open_parquet(source)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _from_sheet(source, read_sheet(source, sheet))
    if is_vector_file(head):
        return _from_layer(source, read_features(source, sheet, clues, lines=lines))
    tag = root_tag(head)
    if tag == "workbook":
        return _from_sheet(source, read_xml_workbook(source, sheet, clues))
    if tag in _HTML_TAGS:
        return _from_sheet(source, read_web_page(source, sheet, clues))
    if tag is not None and (b"</" in head or b"/>" in head or b"<?xml" in head or b"<!DOCTYPE" in head):
        raise InputError(f"{source.name} is XML of a kind that bexsp does not read. Give a CSV, xlsx or JSON file.")
    return _open_text(source, clues)


def _open_text(source: Source, clues: Clues) -> Table:
    dialect = delimited.find_dialect(source, clues)
    rows = list(islice(delimited.records(source, dialect), SAMPLE_ROWS))
    at, names = find_header(source.name, rows)
    return Table(
        source.name,
        names,
        _sample(names, rows[at + 1 :]),
        lambda wanted: delimited.read_fields(source, dialect, at + 1, len(names), wanted),
        first_row=at + 2,
        notes=dialect.notes,
        separator=dialect.separator,
        preamble=title_lines(rows, at, names),
    )


def _sample(names: list[str], rows: list[list[str]]) -> pd.DataFrame:
    padded = ([cell.strip() for cell in row[: len(names)]] + [""] * (len(names) - len(row)) for row in rows)
    return pd.DataFrame([row for row in islice(padded, SAMPLE_ROWS) if any(row)], columns=names, dtype="str")


def _from_rows(name: str, names: list[str], body: list[list[str]], **details: Any) -> Table:
    def read(wanted: Sequence[int]) -> pa.Table:
        columns = {str(i): pa.array([row[i] for row in body], pa.string()) for i in wanted}
        return pa.table({**columns, "extra": pa.repeat(False, len(body))})

    return Table(name, names, _sample(names, body), read, **details)


def _from_sheet(source: Source, sheet: Sheet) -> Table:
    at, names = find_header(source.name, sheet.rows[:SAMPLE_ROWS])
    return _from_rows(
        source.name,
        names,
        sheet.rows[at + 1 :],
        first_row=sheet.numbers[at] + 1 if at >= 0 else sheet.numbers[0],
        row_numbers=np.array(sheet.numbers[at + 1 :], np.int32),
        notes=sheet.notes,
        preamble=sheet.titles + title_lines(sheet.rows, at, names),
    )


def _from_layer(source: Source, layer: Layer) -> Table:
    crs, notes = stated_system(layer.crs)
    features = layer.features
    names = distinct_names([str(name) for name in features.columns])

    def read(wanted: Sequence[int], rows: int = len(features)) -> pa.Table:
        text = [as_text(features.iloc[:rows, i].tolist()) for i in wanted]
        return pa.table([*text, pa.repeat(False, min(rows, len(features)))], names=[*map(str, wanted), "extra"])

    head = read(range(len(names)), SAMPLE_ROWS).columns[:-1]
    sample = pd.DataFrame({name: _series(text).str.strip() for name, text in zip(names, head, strict=True)})
    return Table(
        source.name,
        names,
        sample[(sample != "").any(axis=1)].reset_index(drop=True),
        read,
        first_row=1,
        notes=layer.notes + notes,
        crs=crs,
        preamble=layer.preamble,
        in_wgs84=layer.in_wgs84,
        geometries={GEOMETRY: crs} if GEOMETRY in names else {},
    )


def _open_parquet(source: Source) -> Table:
    columns = parquet.describe(source)
    names = distinct_names([column.name for column in columns])
    systems = {name: stated_system(each.shapes.crs) for name, each in zip(names, columns, strict=True) if each.shapes}
    crs, notes = next(iter(systems.values()), (None, ()))
    read = partial(parquet.read_fields, source, columns)
    head = read(range(len(names)), SAMPLE_ROWS).columns[:-1]
    sample = pd.DataFrame({name: _series(column.fill_null("")) for name, column in zip(names, head, strict=True)})
    geometries = {name: system for name, (system, _) in systems.items()}
    return Table(source.name, names, sample, read, first_row=1, crs=crs, notes=notes, geometries=geometries)


def _series(column: pa.ChunkedArray) -> pd.Series:
    return pd.Series(pd.array(column, dtype="str"))


def _all_equal(columns: list[pa.ChunkedArray], values: list[str], count: int) -> Any:
    same = np.ones(count, bool)
    for column, value in zip(columns, values, strict=True):
        same &= pc.equal(column, value).to_numpy(zero_copy_only=False)
    return same
