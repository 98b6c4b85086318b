"""The columns of a Parquet file as text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as parquet

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source
from bexsp.inputs.tables.geoarrow import ShapeColumn, shape_columns, shapes_as_text


class Column(NamedTuple):
    path: tuple[str, ...]  # longer than one for a field of a struct
    shapes: ShapeColumn | None = None

    @property
    def name(self) -> str:
        return ".".join(self.path)


@contextmanager
def _opened(source: Source) -> Iterator[parquet.ParquetFile]:
    try:
        with pa.OSFile(str(source.path)) as stream, parquet.ParquetFile(stream) as file:
            yield file
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{source.name} is a damaged Parquet file ({error}). Export it again.") from None


def describe(source: Source) -> list[Column]:
    """The columns: the plain ones, then those of shapes with the primary one first."""
    with _opened(source) as file:
        limits.refuse_beyond(limits.ROWS, file.metadata.num_rows, "The file has {} rows", "Use a shorter period.")
        schema, shapes = file.schema_arrow, shape_columns(file)
    if len(set(schema.names)) < len(schema.names):
        raise InputError(f"{source.name} has two columns of one name. Rename one, and export it again.")
    # The box around each shape only serves to search the file, and would pass for a position.
    plain = [field for field in schema if field.name not in shapes and not (shapes and field.name.endswith("bbox"))]
    columns = [Column(path) for field in plain for path in _leaves(field)]
    return columns + [Column((name,), shape) for name, shape in shapes.items()]


def _leaves(field: pa.Field) -> list[tuple[str, ...]]:
    if pa.types.is_struct(field.type):
        return [(field.name, *path) for inner in field.type for path in _leaves(inner)]
    return [(field.name,)]


def read_fields(source: Source, columns: list[Column], wanted: Sequence[int], rows: int | None = None) -> pa.Table:
    """The `wanted` columns, of all rows or the first `rows`, then the column "extra" of a `Reader`."""
    chosen = [columns[i] for i in wanted]
    with _opened(source) as file:
        if rows is None:
            table = file.read(list(dict.fromkeys(column.path[0] for column in chosen)))
        else:
            table = pa.Table.from_batches(islice(file.iter_batches(rows), 1), file.schema_arrow)
        text = [_column_text(table, column) for column in chosen]
    return pa.table([*text, pa.repeat(False, len(table))], names=[*map(str, wanted), "extra"])


def _column_text(table: pa.Table, column: Column) -> pa.ChunkedArray:
    values = table[column.path[0]]
    if column.shapes:
        return shapes_as_text(values, column.shapes.encoding)
    return _as_text(pc.struct_field(values, list(column.path[1:])) if column.path[1:] else values)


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
