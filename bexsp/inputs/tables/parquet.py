"""The columns of a Parquet file as text."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

import pyarrow as pa
import pyarrow.parquet as parquet

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source


@contextmanager
def _opened(source: Source) -> Iterator[parquet.ParquetFile]:
    try:
        with pa.OSFile(str(source.path)) as stream, parquet.ParquetFile(stream) as file:
            yield file
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{source.name} is a damaged Parquet file ({error}). Export it again.") from None


def describe(source: Source) -> tuple[list[str], object]:
    """The names of the columns, and the coordinate system that a GeoParquet file states."""
    with _opened(source) as file:
        limits.refuse_beyond(limits.ROWS, file.metadata.num_rows, "The file has {} rows", "Use a shorter period.")
        schema = file.schema_arrow
    if len(set(schema.names)) < len(schema.names):
        raise InputError(f"{source.name} has two columns of one name. Rename one, and export it again.")
    try:
        geo = json.loads(schema.metadata[b"geo"])
        return schema.names, geo["columns"][geo["primary_column"]]["crs"]
    except (ValueError, KeyError, TypeError, RecursionError):
        return schema.names, None


def read_fields(source: Source, wanted: Sequence[int], rows: int | None = None) -> pa.Table:
    """The `wanted` columns, of all rows or the first `rows`, then the column "extra" of a `Reader`."""
    with _opened(source) as file:
        schema = file.schema_arrow
        chosen = [schema.field(i).name for i in wanted]
        table = file.read(chosen) if rows is None else pa.Table.from_batches(islice(file.iter_batches(rows), 1), schema)
        text = [_as_text(table[name]) for name in chosen]
    return pa.table([*text, pa.repeat(False, len(table))], names=[*map(str, wanted), "extra"])


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    kind = column.type
    if isinstance(kind, pa.UuidType):
        return pa.chunked_array([[value and str(value) for value in column.to_pylist()]], pa.string())
    if isinstance(kind, pa.BaseExtensionType):
        return _as_text(pa.chunked_array([chunk.storage for chunk in column.chunks], kind.storage_type))
    if pa.types.is_dictionary(kind):
        return _as_text(column.cast(kind.value_type))
    if kind in (pa.binary(), pa.large_binary(), pa.binary_view()) or pa.types.is_fixed_size_binary(kind):
        return pa.chunked_array([[None if value is None else value.hex() for value in column.to_pylist()]], pa.string())
    if pa.types.is_nested(kind):
        return pa.chunked_array([pa.nulls(len(column), pa.string())])
    return column.cast(pa.string())
