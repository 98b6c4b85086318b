"""Which column of a table means what: the guess, overruled by the planner's word."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bexsp.errors import InputError
from bexsp.inputs.tables.headers import meanings
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.numbers import parse_numbers
from bexsp.inputs.tables.positions import mostly
from bexsp.inputs.tables.reader import Table

Mapping = dict[str, str]


@dataclass(frozen=True, eq=False)
class Preview:
    """How a file would be read: its first rows and the meaning of its columns."""

    sample: pd.DataFrame
    mapping: Mapping


def chosen_columns(table: Table, hints: Hints, known: Collection[str]) -> Mapping:
    """The planner's choices, checked. A meaning that maps to "" has no column."""
    by_spelling = {name.casefold(): name for name in table.columns} | {name: name for name in table.columns}
    chosen = {}
    for meaning, name in hints.columns.items():
        if meaning not in known:
            raise InputError(f"A column cannot mean '{meaning}'. Choose from: {', '.join(known)}.")
        chosen[meaning] = name and (by_spelling.get(name) or by_spelling.get(name.strip().casefold(), ""))
        if name and not chosen[meaning]:
            raise InputError(f"{table.name} has no column '{name}'. {list_columns(table)}")
    return chosen


def list_columns(table: Table) -> str:
    return f"Its columns are: {', '.join(table.columns[:30])}{', ...' * (len(table.columns) > 30)}."


def numeric_columns(table: Table, decimal: str | None) -> list[str]:
    sample = table.sample.iloc[:: 1 + len(table.sample) // 600]
    return [name for name in table.columns if mostly(sample[name], ~np.isnan(parse_numbers(sample[name], decimal)))]


def missing_axes(columns: list[str]) -> str:
    """In words, what these headers lack of a position."""
    present = {axis for name in columns for axis in meanings(name)} & {"lon", "lat"}
    return {"lon": "latitude", "lat": "longitude"}[present.pop()] if len(present) == 1 else "longitude and latitude"
