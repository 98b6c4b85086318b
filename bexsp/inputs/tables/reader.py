"""Any tabular file as columns of text. The one reader behind trips, sites, places and prices."""

from __future__ import annotations

import re
from collections import Counter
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
from bexsp.inputs.archives import Source, unpacked
from bexsp.inputs.coordinates import stated_system
from bexsp.inputs.report import Records
from bexsp.inputs.tables import delimited, parquet
from bexsp.inputs.tables.cells import as_text
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.layers import GEOMETRY
from bexsp.inputs.tables.vectors import is_vector_file, read_features
from bexsp.inputs.tables.workbooks import read_sheet

SAMPLE_ROWS = 3000
_MISSING = ["", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "\\n", "-", "--", "?"]
_VALUE = re.compile(r"[-+\u2212]?[\d.,:/\s]+([eE][-+]?\d+)?$|\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|POINT ?\(|\(-?\d")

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

    def crs_of(self, column: str, given: str | None) -> str | None:
        """The coordinate system of a column. `given` is the planner's word, for what states none.

        A frame's system belongs to its shapes: `to_crs` leaves columns of numbers as they were.
        """
        if self.in_memory:
            return self.geometries.get(column) or given or self.crs
        return self.crs or given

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
def open_tables(source: TableSource, hints: Hints) -> Iterator[list[Table]]:
    """The tables in a file: one, unless it is an archive of several. A table stands for itself."""
    if isinstance(source, Table):
        yield [source]
        return
    with unpacked(Source.of(source)) as files:
        yield [_open(file, hints) for file in files]


def _open(source: Source, hints: Hints) -> Table:
    head = source.head()
    if head.startswith(b"PAR1"):
        return _open_parquet(source)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _open_workbook(source, hints.sheet)
    if is_vector_file(head):
        return _open_layer(source, hints)
    if head.lstrip(b"\xef\xbb\xbf \r\n").startswith((b"<?xml", b"<!DOCTYPE", b"<html")):
        raise InputError(f"{source.name} is XML or a web page, not a table. Give a CSV, xlsx or Parquet file.")
    dialect = delimited.find_dialect(source, hints.encoding)
    rows = list(islice(delimited.records(source, dialect), SAMPLE_ROWS))
    at, names = _find_header(source.name, rows)
    return Table(
        source.name,
        names,
        _sample(names, rows[at + 1 :]),
        lambda wanted: delimited.read_fields(source, dialect, at + 1, len(names), wanted),
        first_row=at + 2,
        notes=dialect.notes,
        separator=dialect.separator,
        preamble=_titles(rows, at),
    )


def _find_header(name: str, rows: list[list[str]]) -> tuple[int, list[str]]:
    """The header is the last row of words before the values begin. Without one, the index is before them."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    widths = Counter(len(cells) for cells in filled if cells)
    if not widths:
        raise InputError(f"{name} is empty. Export it again, with its rows.")
    usual = max(widths, key=lambda width: widths[width] * width)
    # Titles and footnotes fill few cells, so only rows of about the usual width count.
    full = [i for i, cells in enumerate(filled) if len(cells) >= max(min(2, usual), 0.6 * usual)]
    values = [sum(bool(_VALUE.match(cell)) for cell in filled[i]) for i in full]
    wordy = [
        count == 0 or (count < 0.15 * len(filled[i]) and count < max(values))
        for i, count in zip(full, values, strict=True)
    ]
    first = next((n for n, words in enumerate(wordy) if words), None)
    if first is None or first > 3:
        return full[0] - 1, [f"column {i + 1}" for i in range(max(len(rows[i]) for i in full))]
    run = next((n for n in range(first, len(full)) if not wordy[n]), first + 1)
    # Of several rows of words, such as titles or units, the fullest names the columns; of equals, the first.
    at = max(full[first:run][:20], key=lambda i: (len(filled[i]), -i))
    return at, distinct_names(rows[at])


def _titles(rows: list[list[str]], header: int) -> tuple[str, ...]:
    lines = (" ".join(cell.strip() for cell in row if cell.strip()) for row in rows[: max(header, 0)])
    return tuple(filter(None, lines))


def distinct_names(header: list[str]) -> list[str]:
    names, seen = [], Counter[str]()
    for i, cell in enumerate(header):
        label = " ".join(cell.replace("\ufeff", "").split()) or f"column {i + 1}"
        seen[label] += 1
        names.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return names


def _sample(names: list[str], rows: list[list[str]]) -> pd.DataFrame:
    padded = ([cell.strip() for cell in row[: len(names)]] + [""] * (len(names) - len(row)) for row in rows)
    return pd.DataFrame([row for row in islice(padded, SAMPLE_ROWS) if any(row)], columns=names, dtype="str")


def _from_rows(name: str, names: list[str], body: list[list[str]], **details: Any) -> Table:
    def read(wanted: Sequence[int]) -> pa.Table:
        columns = {str(i): pa.array([row[i] for row in body], pa.string()) for i in wanted}
        return pa.table({**columns, "extra": pa.repeat(False, len(body))})

    return Table(name, names, _sample(names, body), read, **details)


def _open_workbook(source: Source, name: str | None) -> Table:
    sheet = read_sheet(source, name)
    at, names = _find_header(source.name, sheet.rows[:SAMPLE_ROWS])
    return _from_rows(
        source.name,
        names,
        sheet.rows[at + 1 :],
        first_row=sheet.numbers[at] + 1 if at >= 0 else sheet.numbers[0],
        row_numbers=np.array(sheet.numbers[at + 1 :], np.int32),
        notes=sheet.notes,
        preamble=_titles(sheet.rows, at),
    )


def _open_layer(source: Source, hints: Hints) -> Table:
    layer = read_features(source, hints.sheet, hints.encoding)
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
        geometries={GEOMETRY: crs} if GEOMETRY in names else {},
    )


def _open_parquet(source: Source) -> Table:
    names, stated = parquet.describe(source)
    crs, notes = stated_system(stated)
    head = parquet.read_fields(source, range(len(names)), SAMPLE_ROWS).columns[:-1]
    sample = pd.DataFrame({name: _series(column.fill_null("")) for name, column in zip(names, head, strict=True)})
    return Table(source.name, names, sample, partial(parquet.read_fields, source), first_row=1, crs=crs, notes=notes)


def _series(column: pa.ChunkedArray) -> pd.Series:
    return pd.Series(pd.array(column, dtype="str"))


def _all_equal(columns: list[pa.ChunkedArray], values: list[str], count: int) -> Any:
    same = np.ones(count, bool)
    for column, value in zip(columns, values, strict=True):
        same &= pc.equal(column, value).to_numpy(zero_copy_only=False)
    return same
