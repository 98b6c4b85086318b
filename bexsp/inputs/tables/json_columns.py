"""Nested JSON records as flat columns with dotted names, such as start_location.lat."""

from __future__ import annotations

import json
from itertools import chain
from typing import Any

from bexsp.inputs import limits
from bexsp.inputs.tables.json_shapes import as_wkt, is_shape

Columns = dict[str, list[Any]]


def flatten(records: list[dict[str, Any]]) -> Columns:
    """A plain value or None for each record in each column. A shape becomes WKT, and any other list JSON text."""
    columns: Columns = {}
    _add(columns, records, "")
    return columns


def _add(columns: Columns, records: list[dict[str, Any]], prefix: str) -> None:
    keys = dict.fromkeys(chain.from_iterable(records))
    limits.refuse_beyond(
        limits.JSON_CELLS,
        (len(columns) + len(keys)) * len(records),
        "As a table, the JSON file has {} cells or more",
        "Export only the fields that you need.",
    )
    for key in keys:
        name, values = prefix + key, [record.get(key) for record in records]
        while name in columns:
            name += "_"
        if not {dict, list} & set(map(type, values)):
            columns[name] = values
        elif any(is_shape(key, value) for value in values):
            columns[name] = as_wkt(values)
        else:
            plain = [None if isinstance(value, dict) else _plain(value) for value in values]
            if any(value is not None for value in plain):
                columns[name] = plain
            _add(columns, [value if isinstance(value, dict) else {} for value in values], f"{name}.")


def _plain(value: Any) -> Any:
    match value:
        case []:
            return None
        case [{"text": text, "language": _}, *_]:  # GBFS 3 gives a name in each language, the system's own first
            return text
        case list():
            return json.dumps(value, ensure_ascii=False)
    return value
