"""Which column of a table means what: the guess, overruled by the planner's word."""

from __future__ import annotations

from collections.abc import Collection

from bexsp.errors import InputError
from bexsp.inputs.hints import Hints
from bexsp.inputs.tables import Table

Mapping = dict[str, str]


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
