"""Delimited text: find its encoding, its separator and its header, then read columns as text."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
import pyarrow.csv as arrow_csv

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source
from bexsp.inputs.tables.encodings import Clues, find_encoding

_SEPARATORS = ";\t|,"  # commas last: on a tie they are decimal commas
_BATCH = 200_000
# A spreadsheet that took each line for one cell saves it so, perhaps with empty cells after it.
_QUOTED_ROW = re.compile(r'"((?:[^"]|"")*+)"[;,\t]*\s*')
_LOOKED_AT = 200  # lines
csv.field_size_limit(1 << 26)  # a zone's outline can fill one field


@dataclass(frozen=True)
class Dialect:
    encoding: str
    separator: str
    notes: tuple[str, ...] = ()
    quoted_rows: bool = False  # each row is wrapped in quotes as a whole


def find_dialect(source: Source, clues: Clues) -> Dialect:
    """How the text is encoded and split."""
    limits.refuse_beyond(limits.ROWS, _count_lines(source) - 1, "The file has {} rows or more", "Use a shorter period.")
    encoding, notes = find_encoding(source, clues)
    text = source.head(1 << 18).decode(encoding, errors="replace")
    if sum(text.count(chr(code)) for code in range(9)) > len(text) / 100:
        raise InputError(f"{source.name} is not a kind of file that bexsp reads. Save it as CSV, xlsx or Parquet.")
    if declared := re.match(r'"?sep=(.)"?\s*[\r\n]', text):
        return Dialect(encoding, declared[1], notes)
    if inner := _separator_within_quotes(text):
        return Dialect(encoding, inner, (*notes, "Whole rows stand in quotes, which were taken off."), quoted_rows=True)
    separator = _likeliest_separator(text)
    if not _regularity(text, separator) and _regularity(text, " "):
        separator = " "
    return Dialect(encoding, separator, notes)


def _count_lines(source: Source) -> int:
    with source.path.open("rb") as file:
        return sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 22), b""))


def _likeliest_separator(text: str) -> str:
    return max(_SEPARATORS, key=lambda separator: _regularity(text, separator))


def _separator_within_quotes(text: str) -> str | None:
    """The separator of rows that are quoted as a whole, or None if they are not."""
    lines = [line for line in islice(io.StringIO(text, newline=None), _LOOKED_AT) if line.strip()]
    quoted = sum(bool(_QUOTED_ROW.fullmatch(line)) for line in lines)
    if not quoted:
        return None
    plain, inner = "".join(lines), "".join(map(_unquoted, lines))
    separator = _likeliest_separator(inner)
    regularity = _regularity(inner, separator)
    better = quoted > len(lines) / 2 or regularity > _regularity(plain, _likeliest_separator(plain))
    # One column of values such as "0,25" or "48.2, 16.4" splits as well, but under no header that does.
    header = next(line for line in inner.splitlines() if separator in line) if regularity else ""
    named = sum(any(map(str.isalpha, cell)) for cell in header.split(separator)) > 1
    return separator if better and named and regularity > 1 / 2 and (separator in lines[0] or '""' in plain) else None


def _unquoted(line: str) -> str:
    whole = _QUOTED_ROW.fullmatch(line)
    return whole[1].replace('""', '"') + "\n" if whole else line


def _regularity(text: str, separator: str) -> float:
    """The share of lines that split into the same number of fields, two or more."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        widths = [len(row) for row in islice(reader, _LOOKED_AT) if any(row)]
    except csv.Error:
        return 0.0
    common = Counter(width for width in widths if width > 1).most_common(1)
    # More fields break ties, so that one ';' inside each line of a comma file does not win.
    return common[0][1] / len(widths) + 1e-3 * min(common[0][0], 3) if common else 0.0


def records(source: Source, dialect: Dialect) -> Iterator[list[str]]:
    with source.path.open(encoding=dialect.encoding, errors="replace", newline="") as file:
        lines = (line.replace("\0", "").replace("\x1a", "") for line in file)
        rows = map(_unquoted, lines) if dialect.quoted_rows else lines
        reader = csv.reader(rows, delimiter=dialect.separator, skipinitialspace=True)
        try:
            yield from reader
        except csv.Error as error:
            raise InputError(
                f"{source.name} breaks off at line {reader.line_num} ({error}). Check its quotes."
            ) from None


def read_fields(source: Source, dialect: Dialect, skip: int, width: int, wanted: Sequence[int]) -> pa.Table:
    """The `wanted` fields of every record after `skip`, blank ones too, then a column "extra" that marks
    records with more than `width` fields."""
    names = [str(i) for i in range(width)]
    head = source.head(1 << 16)
    try:
        if dialect.quoted_rows or dialect.separator == " " or dialect.separator.encode() + b' "' in head:
            raise pa.ArrowInvalid  # it would keep such quotes as text
        table = arrow_csv.read_csv(
            pa.input_stream(source.path, compression=None),  # or it would go by the file's name
            arrow_csv.ReadOptions(
                column_names=names,
                skip_rows_after_names=skip,
                encoding="utf8" if dialect.encoding.startswith("utf-8") else dialect.encoding,
                block_size=1 << 23,
            ),
            arrow_csv.ParseOptions(delimiter=dialect.separator, newlines_in_values=True, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                include_columns=[names[i] for i in wanted], column_types=dict.fromkeys(names, pa.string())
            ),
        )
        table = table.append_column("extra", pa.repeat(False, len(table)))
    except (pa.ArrowException, UnicodeError):
        table = _read_ragged(islice(records(source, dialect), skip, None), width, wanted)
    _refuse_swallowed_rows(source, dialect, skip, width, len(table))
    return table


def _read_ragged(rows: Iterator[list[str]], width: int, wanted: Sequence[int]) -> pa.Table:
    """Slower, for records of differing lengths."""
    schema = pa.schema([*((str(i), pa.string()) for i in wanted), ("extra", pa.bool_())])
    batches = []
    while batch := list(islice(rows, _BATCH)):
        columns: list[list[object]] = [[row[i] if i < len(row) else "" for row in batch] for i in wanted]
        columns.append([len(row) > width and bool("".join(row[width:]).strip()) for row in batch])
        batches.append(pa.record_batch(columns, schema))
    return pa.Table.from_batches(batches, schema)


def _refuse_swallowed_rows(source: Source, dialect: Dialect, skip: int, width: int, count: int) -> None:
    """A quote that is never closed turns the rows after it into one value; they must not vanish unseen."""
    if _count_lines(source) <= count + skip:
        return
    for number, row in enumerate(records(source, dialect), 1):
        for value in row:
            if "\n" in value and any(
                line.count(dialect.separator) >= max(width - 1, 2) for line in value.split("\n")[1:]
            ):
                raise InputError(
                    f"{source.name} has a quotation mark in row {number} that is never closed, "
                    "which swallows the rows after it. Close or remove it."
                )
