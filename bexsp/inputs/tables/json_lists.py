"""Where a JSON document keeps its records, and in which of the usual layouts."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

from bexsp.inputs.tables.headers import meanings
from bexsp.inputs.tables.json_shapes import ROUTE_KEYS, is_feature, is_geometry
from bexsp.inputs.tables.overpass import holds_elements

Record = dict[str, Any]

_WHOLE_FILE = "(top level)"
_LOOKED_AT = 200  # records that stand for a list
_FEW_PER_PARENT = 5  # places within a place: fewer are a station's entrances, more are a city's stations
_MOST_KEYS = 100  # of an object, in which lists are looked for
_COLUMN_LISTS = {"columns", "fields", "header", "headers", "cols", "column_names"}
_ABOUT_THE_FILE = _COLUMN_LISTS | {"links", "_links", "meta", "metadata", "schema", "crs", "bexsp", "fieldAliases"}


class Listing(NamedTuple):
    """A list of records. Lists at one path in several parents, such as each city's stations, are joined."""

    path: str
    records: list[Record]
    holder: Record  # the object that holds the list
    preamble: tuple[str, ...]  # the plain values around it, as "unit: EUR/MWh"
    placed: bool  # whether its records have positions
    is_detail: bool  # of the records of another list, as a station's connectors are


def find_lists(document: Any) -> list[Listing]:
    """Every list of records, the likeliest first: one with positions, and of those the longest."""
    if isinstance(document, dict) and is_feature(document):
        document = {**document, "features": [document]}
    if is_geometry(document):
        document = [{"geometry": document}]
    lists = list(_search([document], "", {}, (), within_records=False))
    if not lists and isinstance(document, dict) and _has_position(document):
        lists = [Listing(_WHOLE_FILE, [document], {}, (), placed=True, is_detail=False)]
    return sorted(lists, key=lambda each: (each.is_detail, not each.placed, -len(each.records)))


def _search(
    values: list[Any], path: str, holder: Record, preamble: tuple[str, ...], within_records: bool
) -> Iterator[Listing]:
    """The lists at and below `path`, where each parent has one of the `values`."""
    records = list(chain.from_iterable(_records(value, holder) for value in values))
    objects = [value for value in values if isinstance(value, dict)]
    if records:
        placed = any(map(_has_position, records[:_LOOKED_AT]))
        around = preamble + (_plain_values(objects[0]) if objects else ())
        few = _has_position(holder) and len(records) < _FEW_PER_PARENT * len(values)
        yield Listing(path or _WHOLE_FILE, records, holder, around, placed, within_records and (few or not placed))
        if is_feature(records[0]) or holds_elements(records):
            return
        if not (objects and _is_columns(objects[0])):
            objects = records
            within_records |= len(records) > 1 and not _are_pages(records)
    if len(objects) == 1:
        preamble += _plain_values(objects[0])
    nested = (key for each in objects[:_LOOKED_AT] for key, value in each.items() if isinstance(value, dict | list))
    for key in list(dict.fromkeys(nested))[:_MOST_KEYS]:
        if key in _ABOUT_THE_FILE or (key.lower() in ROUTE_KEYS and (records or within_records)):
            continue
        inner = [each[key] for each in objects if key in each]
        if within_records:  # where an object is part of a record, and so is a shape
            inner = [value for value in inner if isinstance(value, list)]
        if inner and not is_geometry(inner[0]):
            yield from _search(inner, f"{path}.{key}" if path else key, objects[0], preamble, within_records)


def _are_pages(records: list[Record]) -> bool:
    """Whether they are replies saved one after another, each with a part of the list."""
    return any(isinstance(records[0].get(key), list | dict) for key in ("data", "results", "records", "trips"))


def _records(value: Any, holder: Record) -> list[Record]:
    """The records that a value holds itself, in any layout."""
    if isinstance(value, list) and value:
        if all(isinstance(item, dict) or item is None for item in value):
            return [item or {} for item in value] if any(value) else []
        if all(isinstance(item, list) for item in value):
            return _from_rows(value, holder)
    if isinstance(value, dict):
        return _from_columns(value) if _is_columns(value) else _from_keyed(value)
    return []


def _from_rows(rows: list[list[Any]], holder: Record) -> list[Record]:
    """Rows as lists, under the names that stand beside them or in the first row."""
    if all(isinstance(item, dict) for row in rows for item in row):
        return list(chain.from_iterable(rows))
    width = max(map(len, rows))
    names = next((names for names in _column_names(holder) if len(names) == width), None)
    if names is None and len(rows) > 1 and len(rows[0]) == width and all(map(_is_word, rows[0])):
        names, rows = rows[0], rows[1:]
    names = names or [f"column {i + 1}" for i in range(width)]
    names = [f"{name} ({i + 1})" if name in names[:i] else name for i, name in enumerate(names)]
    return [dict(zip(names, row, strict=False)) for row in rows]


def _is_word(value: Any) -> bool:
    return isinstance(value, str) and not value.lstrip("-")[:1].isdigit()


def _column_names(holder: Record) -> Iterator[list[str]]:
    for key, value in holder.items():
        if key in _COLUMN_LISTS and isinstance(value, list):
            yield [str(each.get("name") or each.get("id") if isinstance(each, dict) else each) for each in value]
        elif key in ("meta", "view", "schema") and isinstance(value, dict):
            yield from _column_names(value)


def _columns_of(holder: Record) -> dict[str, list[Any]]:
    """The lists of plain values. pandas writes a column as an object whose keys are the rows' numbers."""
    parts = list(holder.values())
    if parts and all(isinstance(part, dict) and part.keys() == parts[0].keys() for part in parts):
        numbered = all(key.isdigit() for key in parts[0]) and not any(key.isdigit() for key in holder)
        return {name: [part[row] for row in parts[0]] for name, part in holder.items()} if numbered else {}
    return {
        name: value
        for name, value in holder.items()
        if isinstance(value, list) and value and not isinstance(value[0], dict | list)
        if name not in _ABOUT_THE_FILE | {"index", "bbox"}
    }


def _is_columns(holder: Record) -> bool:
    lengths = [len(column) for column in _columns_of(holder).values()]
    return len(lengths) > 1 and len(set(lengths)) == 1 and lengths[0] > 0


def _from_columns(holder: Record) -> list[Record]:
    columns = _columns_of(holder)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _from_keyed(holder: Record) -> list[Record]:
    """Records of one shape, each under its id."""
    parts = list(holder.values())
    if len(parts) < 2 or not all(isinstance(part, dict) and part for part in parts):
        return []
    shared = set(parts[0]).intersection(*parts[1:_LOOKED_AT])
    if 2 * len(shared) < len(parts[0]) or all(isinstance(parts[0][key], list) for key in shared):
        return []
    return [{"key" if "id" in shared else "id": key, **part} for key, part in holder.items()]


def _has_position(record: Record) -> bool:
    for key, value in record.items():
        if isinstance(value, dict):
            if is_geometry(value) or _has_position(value):
                return True
        elif meanings(key) & {"lat", "y"} or key in ("coordinates", "geometry"):
            return True
    return False


def _plain_values(holder: Record) -> tuple[str, ...]:
    return tuple(f"{key}: {value}" for key, value in holder.items() if isinstance(value, str) and value)[:_MOST_KEYS]
