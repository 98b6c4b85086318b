"""The headers and cells of a survey's tables, in any case and spacing."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence

from bexsp.errors import InputError
from bexsp.inputs.report import Records, some_of
from bexsp.inputs.tables.mapping import list_columns
from bexsp.inputs.tables.reader import Table


def header_key(header: str) -> str:
    """The same for "Use case", "use_case" and "UseCase"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", header).casefold()))


def plain(text: str) -> str:
    """Without case, odd spaces, and the marks by which a spreadsheet keeps text as text."""
    text = "".join(c for c in unicodedata.normalize("NFKC", text) if unicodedata.category(c) != "Cf")
    return " ".join(re.sub(r'^="(.*)"$', r"\1", text).lstrip("'").casefold().split())


def named_columns(table: Table, spellings: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """The header for each meaning that the table has. Of several spellings, the earliest counts."""
    headers = {header_key(header): header for header in reversed(table.columns)}
    found = {}
    for meaning, names in spellings.items():
        if matches := [headers[key] for key in map(header_key, names) if key in headers]:
            found[meaning] = matches[0]
    return found


def require_columns(table: Table, found: Mapping[str, str], needed: Sequence[str]) -> None:
    """Raise an error that names the `needed` meanings without a column."""
    if missing := [f"'{meaning}'" for meaning in needed if not found.get(meaning)]:
        raise InputError(
            f"{table.name} has no column {' and no '.join(missing)}. Its first row must name the columns "
            f"{', '.join(needed)}. {list_columns(table)}"
        )


def dropped_notes(records: Records) -> list[str]:
    """A sentence for each reason for which rows were left out."""
    by_reason = records.dropped.groupby("reason", observed=True)["row"]
    return [f"Left out of {records.files[0]}: row {some_of(rows)}, which {reason}." for reason, rows in by_reason]


def require_whole_rows(records: Records) -> None:
    """Raise an error if a row is too long: its values may stand under the wrong headers."""
    too_long = records.dropped["row"][records.dropped["reason"] != "repeats the header"]
    if len(too_long):
        raise InputError(
            f"Row {some_of(too_long)} of {records.files[0]} has more values than the header. "
            "Put quotes round any value that has a comma in it."
        )
