"""Wide tables of counts, with a column per destination or per hour, as tables with a row per count."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from bexsp.inputs import limits
from bexsp.inputs.tables.header_row import distinct_names
from bexsp.inputs.tables.headers import meanings, side
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.numbers import parse_numbers
from bexsp.inputs.tables.reader import SAMPLE_ROWS, Table, is_missing
from bexsp.inputs.trips.places import Places, comparable

_TOTAL = r"(?i)(grand |row |column )?(totals?|totale|sum|summe|gesamt|all)$|合計|合计|总计|總計|합계"
_HOUR = re.compile(r"(?i)(?:h|hr|hour|trips|count)?[ _]?(\d\d?)(?::00)?(?:\s*[-~_]\s*\d\d?(?::00)?)?\s*[h時时시]?")
_LEAST_HOURS = 6  # columns
_LABEL_COLUMNS = 3  # the starts are in one of the first so many
_ORIGIN, _DESTINATION, _HOURS, _COUNT = "origin", "destination", "hour", "trips"


@dataclass(frozen=True)
class _Wide:
    """`kept` and `counts` map a column's position to its name in the long table, and to what its header stands for."""

    kept: dict[int, str]
    counts: dict[int, str]
    across: str  # the name of the long table's column that holds the headers
    note: str


def long_form(table: Table, hints: Hints, places: Places | None) -> Table:
    """A wide table with a row for each cell that counts trips. Any other table is returned as it is."""
    headless = all(re.fullmatch(r"column \d+", name) for name in table.columns)
    # A header of numbers looks like a row of values, and arrives as one.
    headers = table.sample.iloc[0].tolist() if headless else table.columns
    body = table.sample.iloc[int(headless) :]
    wide = _by_hour(headers) or _by_destination(headers, body, places, headless)
    if wide is None:
        return table
    names = distinct_names([*wide.kept.values(), wide.across, _COUNT])
    if any(name in table.columns and name not in names for name in hints.columns.values()):
        return table  # the planner reads it as a list
    return _unfolded(table, wide, names, headless)


def _by_hour(headers: list[str]) -> _Wide | None:
    hours = {at: int(found[1]) for at, header in enumerate(headers) if (found := _HOUR.fullmatch(header))}
    kept = {at: header for at, header in enumerate(headers) if at not in hours and not re.match(_TOTAL, header)}
    if len(hours) < _LEAST_HOURS or max(hours.values()) > 24 or len(set(hours.values())) < len(hours):
        return None
    if not {"origin", "destination"} <= set(map(side, kept.values())):
        return None
    kept = {at: header for at, header in kept.items() if "count" not in meanings(header)}
    ending = min(hours.values()) == 1 and max(hours.values()) == 24
    note = "The file has a column of trips per hour. Each cell with trips counts as a row."
    note += " Hour 1 is taken to begin at midnight." * ending
    return _Wide(kept, {at: str(hour - ending) for at, hour in hours.items()}, _HOURS, note)


def _by_destination(headers: list[str], body: pd.DataFrame, places: Places | None, headless: bool) -> _Wide | None:
    if body.empty or len(headers) < 3 + headless:
        return None
    if headless and headers[-1] == "" and headers[0] == body.iloc[0, 0]:  # R leaves out the corner
        headers = ["", *headers[:-1]]
    for start in range(min(_LABEL_COLUMNS, len(headers) - 2)):
        later = [at for at in range(start + 1, len(headers)) if headers[at] and not re.match(_TOTAL, headers[at])]
        timing = [
            at
            for at, header in enumerate(headers)
            if at != start and meanings(header) in ({"time"}, {"date"}, {"hour"})
        ]
        later = [at for at in later if at not in timing]
        labels = pd.Series([headers[at] for at in later], dtype="str")
        starts = body.iloc[:, start][~body.iloc[:, start].str.match(_TOTAL) & (body.iloc[:, start] != "")]
        if len(later) < 2 or starts.empty or not labels.is_unique or not (starts.is_unique or timing):
            continue
        corner_is_value = headless and bool(re.match(r"\d", headers[start]) or re.search(r"\d$", headers[start]))
        if not _same_places(labels, starts, None if corner_is_value else places, square=corner_is_value):
            continue
        counts = {at: headers[at] for at in later if _holds_counts(body.iloc[:, at])}
        if len(counts) >= max(2, len(later) / 2):
            rows, columns = (_DESTINATION, _ORIGIN) if _rows_are_ends(headers[start]) else (_ORIGIN, _DESTINATION)
            note = (
                f"The file is a matrix, with a row per {rows} and a column per {columns}. "
                "Each cell with trips counts as a row, and totals are left out."
            )
            return _Wide({start: rows} | {at: headers[at] for at in timing}, counts, columns, note)
    return None


def _rows_are_ends(corner: str) -> bool:
    return side(corner) == "destination" and "origin" not in meanings(corner)


def _same_places(labels: pd.Series, starts: pd.Series, places: Places | None, square: bool) -> bool:
    """Whether the headers name what the rows do. `square` asks for the very same ids in the same order."""
    across, down = comparable(labels), comparable(starts)
    if square:
        return across.tolist()[: len(down)] == down.tolist() and len(down) >= min(len(across), SAMPLE_ROWS // 2)
    if across.isin(down).mean() > 0.5:
        return True
    if places is None:
        return False
    key, share = places.best_key("", labels)
    return share > 0.5 and bool((places.rows(key, starts) >= 0).mean() > 0.5)


def _holds_counts(cells: pd.Series) -> bool:
    filled = cells.head(50)[~is_missing(cells.head(50))]
    return filled.empty or bool(filled.str.match(r"[<\d.]").mean() > 0.5)


def _unfolded(table: Table, wide: _Wide, names: list[str], headless: bool) -> Table:
    fields = table.reader([*wide.kept, *wide.counts])
    *columns, extra = fields.columns
    text = [pd.Series(pd.array(column.fill_null(""), dtype="str")).str.strip() for column in columns]
    kept, cells = text[: len(wide.kept)], pd.concat(text[len(wide.kept) :], ignore_index=True)
    height = len(fields)
    used = np.logical_or.reduce([(column != "").to_numpy() for column in text])
    if headless:
        used[used.argmax()] = False
    used &= ~kept[0].str.match(_TOTAL).to_numpy()
    filled = ~is_missing(cells) & (parse_numbers(cells, None) != 0)
    filled = filled.reshape(len(wide.counts), height).T & used[:, None]
    without_trips = used & ~filled.any(axis=1)
    filled[without_trips, 0] = True  # so that the row is accounted for
    limits.refuse_beyond(limits.ROWS, int(filled.sum()), "The matrix has {} cells with trips", "Use larger zones.")
    row, column = np.nonzero(filled)
    values = [
        *(each.iloc[row] for each in kept),
        pd.Series(list(wide.counts.values()), dtype="str").iloc[column],
        cells.iloc[column * height + row].mask(without_trips[row], "0"),
    ]
    frame = pd.DataFrame({name: each.reset_index(drop=True) for name, each in zip(names, values, strict=True)})

    def read(wanted: Sequence[int]) -> pa.Table:
        chosen = {str(at): pa.array(frame[names[at]], pa.large_string()) for at in wanted}
        return pa.table({**chosen, "extra": extra.take(row)})

    numbers = table.first_row + row if table.row_numbers is None else table.row_numbers[row]
    return replace(
        table,
        columns=names,
        sample=frame.head(SAMPLE_ROWS),
        reader=read,
        row_numbers=numbers.astype(np.int32),
        notes=(*table.notes, wide.note),
        index=None,
    )
