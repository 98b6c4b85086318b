"""Which columns of a table of stops hold their batteries and their minutes.

A whole header must match: "mean_detour_minutes" or "battery_type" would silently change the vans' day.
"""

from __future__ import annotations

from collections.abc import Sequence

from bexsp.inputs.report import some_of
from bexsp.inputs.tables.headers import words

#: Of several in one table, the earliest here counts.
_SPELLINGS = {
    "batteries": (
        "batteries",
        "batteries to bring",
        "number of batteries",
        "battery count",
        "battery packs",
        "packs",
        "quantity",
        "demand",
    ),
    "minutes": (
        "minutes",
        "mins",
        "service minutes",
        "visit minutes",
        "stop minutes",
        "service time (min)",
        "time at a stop (min)",
        "duration (minutes)",
        "duration (min)",
    ),
}
#: A planner may expect a header with one of these words to count.
_ALIKE = {"batteries", "battery", "packs", "quantity", "qty", "demand", "load", "minutes", "mins", "min", "duration"}


def number_columns(headers: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """The header for "batteries" and for "minutes", where there is one; and notes on those and on the near misses."""
    columns: dict[str, str] = {}
    for meaning, spellings in _SPELLINGS.items():
        if matches := [header for spelling in spellings for header in headers if words(header) == words(spelling)]:
            columns[meaning] = matches[0]
    notes = [f"Read '{header}' as a stop's {meaning}." for meaning, header in columns.items()]
    if missed := [f"'{header}'" for header in headers if header not in columns.values() and _ALIKE & {*words(header)}]:
        notes.append(
            f"Not used: {some_of(missed)}. Name a column 'batteries' for those to bring, or 'minutes' for the time at "
            "a stop."
        )
    return columns, notes
