"""Delimited text: find its encoding, its separator and its header, then read columns as text."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa
import pyarrow.csv as arrow_csv
from charset_normalizer import from_bytes

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ";\t|,"  # commas last: on a tie they are decimal commas
_BATCH = 200_000
csv.field_size_limit(1 << 26)  # a zone's outline can fill one field


@dataclass(frozen=True)
class Dialect:
    encoding: str
    separator: str
    notes: tuple[str, ...] = ()


def find_encoding(source: Source, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The encoding, and notes."""
    head, notes = source.head(1 << 18), []
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), encoding)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    odd_lines = _scan(source, wide=encoding is not None and encoding.startswith(("utf-16", "utf-32")))
    if encoding is None and odd_lines and _mostly_utf8(head + b"\n" + odd_lines):
        notes.append("A few characters are not valid UTF-8, and show as \ufffd.")
    elif encoding is None and odd_lines:
        encoding = _guess_code_page(odd_lines)
        notes.append(f"The text is not UTF-8 and was read as {encoding}. If names look wrong, set the encoding.")
    return encoding or "utf-8", tuple(notes)


def find_dialect(source: Source, encoding: str | None) -> Dialect:
    head = source.head(1 << 18)
    encoding, notes = find_encoding(source, encoding)
    text = head.decode(encoding or "utf-8", errors="replace")
    if sum(text.count(chr(code)) for code in range(9)) > len(text) / 100:
        raise InputError(f"{source.name} is not a kind of file that bexsp reads. Save it as CSV, xlsx or Parquet.")
    declared = re.match(r'"?sep=(.)"?\s*[\r\n]', text)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda s: _regularity(text, s))
    if not _regularity(text, separator) and _regularity(text, " "):
        separator = " "
    return Dialect(encoding or "utf-8", separator, tuple(notes))


def _scan(source: Source, wide: bool) -> bytes:
    """Refuse too many rows, and return a sample of the lines that are not UTF-8."""
    lines, odd = 0, b""
    with source.path.open("rb") as file:
        while block := file.read(1 << 22) + file.readline(1 << 20):
            lines += block.count(b"\n")
            limits.refuse_beyond(limits.ROWS, lines - 1, "The file has {} rows or more", "Use a shorter period.")
            if not wide and len(odd) < 20_000 and not block.isascii():
                try:
                    block.decode("utf-8")
                except UnicodeDecodeError:
                    odd += b"\n".join(islice((line for line in block.splitlines() if not line.isascii()), 300))
    return odd


def _mostly_utf8(content: bytes) -> bool:
    text = content.decode("utf-8", errors="replace")
    return sum(not letter.isascii() for letter in text) > 2 * text.count("\ufffd")


def _guess_code_page(lines: bytes) -> str:
    """Western text has its accented letters singly, among plain ones; the detector often mistakes that."""
    runs = re.findall(rb"[\x80-\xff]+", lines)
    western = sum(map(len, runs)) < 1.4 * len(runs)
    pages = ["cp1252", "cp1250", "cp1254", "cp1257", "mac_roman", "cp850"] if western else None
    matches = list(from_bytes(lines, cp_isolation=pages))
    if western and any(
        "cp1252" in match.could_be_from_charset and match.chaos <= matches[0].chaos for match in matches
    ):
        return "cp1252"
    return matches[0].encoding if matches else "cp1252"


def _regularity(text: str, separator: str) -> float:
    """The share of lines that split into the same number of fields, two or more."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    try:
        widths = [len(row) for row in islice(reader, 200) if any(row)]
    except csv.Error:
        return 0.0
    common = Counter(width for width in widths if width > 1).most_common(1)
    # More fields break ties, so that one ';' inside each line of a comma file does not win.
    return common[0][1] / len(widths) + 1e-3 * min(common[0][0], 3) if common else 0.0


def records(source: Source, dialect: Dialect) -> Iterator[list[str]]:
    with source.path.open(encoding=dialect.encoding, errors="replace", newline="") as file:
        lines = (line.replace("\0", "").replace("\x1a", "") for line in file)
        reader = csv.reader(lines, delimiter=dialect.separator, skipinitialspace=True)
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
        if dialect.separator == " " or dialect.separator.encode() + b' "' in head:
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
    with source.path.open("rb") as file:
        lines = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 22), b""))
    if lines <= count + skip:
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
