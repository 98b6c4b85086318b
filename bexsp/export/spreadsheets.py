"""CSV files that are safe to open in a spreadsheet."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

import pandas as pd

from bexsp.inputs.archives import Source
from bexsp.inputs.coordinates import Box
from bexsp.inputs.report import Records
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.reader import open_tables

# Also after a separator: a spreadsheet set to another country splits the line at semicolons.
_FORMULA = "(^\\s*|[;\t\r\n]\\s*)([-=+@\uff1d\uff0b\uff20\uff0d])"
_NUMBER = r"[-+]?\d+([.,]\d+)?$"


def safe_csv(table: pd.DataFrame) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe. The byte-order mark is for Excel."""
    table = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        table[name] = _inert(table[name].astype("str"))
    table.columns = _inert(pd.Series(table.columns, dtype="str"))
    return table.to_csv(index=False, float_format="%.9g", lineterminator="\r\n").encode("utf-8-sig")


def dropped_table(records: Records, sources: Sequence[Source], hints: Hints, area: Box | None = None) -> pd.DataFrame:
    """Each dropped row: its file, its number there, the reason, and its values as read again from `sources`."""
    dropped, parts = records.dropped.sort_values(["file", "row"]), []
    with ExitStack() as stack:
        are_trips = "site_id" not in records.table
        opened = (stack.enter_context(open_tables(source, hints, area, lines=are_trips)) for source in sources)
        tables = [table for each in opened for table in each]
        for number, rows in dropped.groupby("file"):
            name = records.files[number]
            part = rows.assign(file=name)
            # Two files may share a name, so one in the same position is preferred.
            table = next((t for t in [*tables[number : number + 1], *tables] if t.name == name), None)
            if table is not None:
                fields = table.rows_numbered(rows["row"].to_numpy())
                for column, values in zip(table.columns, fields.columns, strict=False):
                    part[f"{column} (in file)" if column in dropped else column] = values.to_pylist()
            parts.append(part)
    return pd.concat(parts) if parts else dropped


def _inert(text: pd.Series) -> pd.Series:
    return text.where(text.str.match(_NUMBER), text.str.replace(_FORMULA, r"\1'\2", regex=True))
