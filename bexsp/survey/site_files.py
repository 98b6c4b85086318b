"""A survey's candidate sites. Unlike a city's they need costs, and can do without positions."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.inputs.coordinates import Box, to_lon_lat
from bexsp.inputs.report import WARNING, Records, some_of
from bexsp.inputs.sites.columns import SITE_MEANINGS, STATUS_OF, STATUSES, guess_site_columns, status_words
from bexsp.inputs.tables.headers import meanings
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import chosen_columns
from bexsp.inputs.tables.numbers import decimal_mark, parse_numbers
from bexsp.inputs.tables.positions import Position, read_position
from bexsp.inputs.tables.reader import Table, TableSource, is_missing, open_tables, text_of
from bexsp.survey.columns import dropped_notes, named_columns, plain, require_whole_rows
from bexsp.survey.periods import column_with_period, header_conversion, period_in
from bexsp.survey.record import Site
from bexsp.survey.scale import SITE_SEPARATOR
from bexsp.survey.settings import Period
from bexsp.survey.wording import quoted, several

_SPELLINGS = {
    "site_id": ("site_id", "id", "site"),
    "status": ("status",),
    "setup_cost": ("setup_cost",),
    "running_cost": ("running_cost", "running costs"),
}
#: With a period, each of these names a running cost.
_RECURRING = ("running cost", "running costs", "operating cost", "operating costs", "opex", "rent", "cost", "costs")
_COSTS = {"setup_cost": "--setup-cost", "running_cost": "--running-cost"}
_TOTALS = ("total", "totals", "grand total", "sum")
_PLACING = ("point", "lon", "lat")
_WIDEST_CITY = 2.0  # degrees


class Candidates(NamedTuple):
    """Sites, and notes on how they were read."""

    sites: tuple[Site, ...]
    notes: tuple[str, ...] = ()


def read_candidates(
    file: TableSource,
    *,
    hints: Hints | None = None,
    area: Box | None = None,
    setup_cost: float | None = None,
    running_cost: float | None = None,
    per: Period = "year",
) -> Candidates:
    """The two costs stand in where the file gives none. `area`, the streets' bounds, helps to settle coordinates.

    `running_cost` is for the period `per`, to which a column is converted if its header names another.
    """
    hints = hints or Hints()
    with open_tables(file, hints, area) as tables:
        if len(tables) > 1:
            raise InputError(f"The sites' archive holds {len(tables)} tables. Give the one with the sites.")
        table = tables[0]
        table.require_rows()
        decimal = hints.decimal or decimal_mark(table)
        columns, axes_named = _columns(table, hints, decimal)
        records = table.read(list(columns.values()) or table.columns[:1])
    require_whole_rows(records)
    if "site_id" in columns and len(records) > 1:
        is_last = np.arange(len(records)) == len(records) - 1
        records = records.drop((is_last & text_of(records, columns["site_id"]).map(plain).isin(_TOTALS), "is a total"))
    text = {meaning: text_of(records, header) for meaning, header in columns.items()}
    rows = records.table["row"]
    frame = pd.DataFrame({"site_id": _ids(table, text, rows), "name": text.get("name", ""), "status": "candidate"})
    if "status" in text:
        frame["status"] = status_words(text["status"]).map(STATUS_OF | {"": "candidate"})
        _refuse(table, rows, text["status"], frame["status"].isna(), f"Write one of {', '.join(STATUSES)}")
    for cost in _COSTS:
        frame[cost] = np.nan
        if cost in text:
            frame[cost] = parse_numbers(text[cost], decimal, label=f"column '{columns[cost]}' of {table.name}")
            wrong = ~(frame[cost] >= 0) & ~is_missing(text[cost])
            _refuse(table, rows, text[cost], wrong, f"Write a number of 0 or more under '{columns[cost]}'")
    positions, notes = _positions(table, records, columns, decimal, hints.crs, area, axes_named)
    renamed = [
        f"Read '{columns[cost]}' as the {cost.replace('_', ' ')}." for cost in _COSTS if columns.get(cost, cost) != cost
    ]
    header = columns.get("running_cost", "")
    factor, converted = header_conversion(header, per)
    frame = frame.assign(running_cost=frame["running_cost"] * factor, **positions)
    found = candidates_of(frame, setup_cost, running_cost, per, has_period=period_in(header) is not None)
    return found._replace(notes=(*records.notes, *dropped_notes(records), *renamed, *converted, *notes, *found.notes))


def candidates_of(
    table: pd.DataFrame, setup_cost: float | None, running_cost: float | None, per: Period, *, has_period: bool
) -> Candidates:
    """From a table with the columns of a city's sites. The two costs stand in for blanks.

    Running costs are for the period `per`: the table's by its own word if it `has_period`, and else by assumption.
    """
    table, notes = table.reset_index(drop=True), []
    table["cost_has_period"] = table["running_cost"].isna() | has_period
    table["setup_cost"] = table["setup_cost"].mask(table["status"] == "existing", 0.0)
    for (cost, flag), usual in zip(_COSTS.items(), (setup_cost, running_cost), strict=True):
        blank, title = table[cost].isna() & (table["status"] != "forbidden"), cost.replace("_", " ")
        if usual is not None and not 0 <= usual < np.inf:
            raise InputError(f"The {title} cannot be {usual:g}. Give a number of 0 or more.")
        if blank.any() and usual is None:
            raise InputError(
                f"No {title} is given for site {some_of(table['site_id'][blank])}. "
                f"Fill in a column '{cost}', or give one for all such sites ({flag})."
            )
        if blank.any():
            amount = f"{usual:,.2f} a {per}" if cost == "running_cost" else f"{usual:,.2f}"
            notes.append(f"The {title} is taken as {amount} at {several(blank.sum(), 'site')} without one.")
        table[cost] = table[cost].fillna(usual or 0.0)
    ids = table["site_id"].str.replace(SITE_SEPARATOR, ",")
    if (ids != table["site_id"]).any():
        notes.append(f"A '{SITE_SEPARATOR}' in a site's id became a comma, since it parts the sites of a question.")
    if repeated := [site for site, count in Counter(ids).items() if count > 1]:
        raise InputError(f"Several sites have the id {some_of(repeated)}. Riders answer by id, so give each its own.")
    axes = [axis for axis in ("lon", "lat", "x", "y") if axis in table]
    sites = tuple(
        Site(
            site_id,
            float(row["setup_cost"]),
            float(row["running_cost"]),
            row["name"],
            row["status"],
            **{axis: float(row[axis]) for axis in axes if np.isfinite(row[axis])},
            cost_has_period=bool(row["cost_has_period"]),
        )
        for site_id, row in zip(ids, table.to_dict("records"), strict=True)
    )
    return Candidates(sites, tuple(notes))


def _columns(table: Table, hints: Hints, decimal: str | None) -> tuple[dict[str, str], bool]:
    """A header that is spelt out beats a guess, and the planner's word beats both."""
    guessed, axes_named = guess_site_columns(table, hints, decimal)
    spelt = named_columns(table, _SPELLINGS)
    if recurring := column_with_period(table.columns, _RECURRING):
        spelt.setdefault("running_cost", recurring)
    if "status" not in guessed:  # its values are of another kind
        spelt.pop("status", None)
    if spelt.get("site_id", "").casefold() == "site" and "site_id" in guessed:
        del spelt["site_id"]
    guessed = {meaning: header for meaning, header in guessed.items() if header not in spelt.values()}
    columns = guessed | spelt | chosen_columns(table, hints, SITE_MEANINGS)
    used = (*_SPELLINGS, "name", *_PLACING)
    return {meaning: header for meaning, header in columns.items() if header and meaning in used}, axes_named


def _ids(table: Table, text: dict[str, pd.Series], rows: pd.Series) -> pd.Series:
    """Without a column of ids, names serve if they differ, and else the sites are counted."""
    if "site_id" in text:
        _refuse(table, rows, text["site_id"], text["site_id"] == "", "Give the site an id, or delete the row")
        return text["site_id"]
    if "name" in text and text["name"].is_unique and (text["name"] != "").all():
        return text["name"]
    return pd.Series(np.arange(1, len(rows) + 1)).astype("str")


def _refuse(table: Table, rows: pd.Series, text: pd.Series, wrong: pd.Series, cure: str) -> None:
    if wrong.any():
        value = text[wrong].iloc[0]
        raise InputError(
            f"Row {rows[wrong].iloc[0]} of {table.name} has {quoted(value) if value else 'a blank'}. {cure}."
        )


def _positions(
    table: Table,
    records: Records,
    columns: dict[str, str],
    decimal: str | None,
    crs: str | None,
    area: Box | None,
    axes_named: bool,
) -> tuple[dict[str, Floats], list[str]]:
    """The columns lon and lat, or x and y, or none; and notes."""
    if "point" not in columns and not {"lon", "lat"} <= columns.keys():
        return {}, ["The sites have no positions. They cannot be shown on a map, and more questions are needed."]
    position = Position(columns["point"]) if "point" in columns else Position(columns["lon"], columns["lat"])
    x, y = read_position(position, [text_of(records, header) for header in position.columns], decimal)
    crs = table.crs_of(position.x, crs)
    if crs is None and "x" in meanings(position.x) and not _can_be_mapped(x, y, area):
        found = {"x": x, "y": y}
        notes = ["The sites' x and y are taken as a plane. To see them on a map, give their coordinate system (--crs)."]
    else:
        x, y, notes = to_lon_lat(x, y, crs=crs, area=area, label=table.name, named=axes_named)
        found = {"lon": x, "lat": y}
    if (lacking := np.isnan(x + y)).any():
        notes.append(
            f"{WARNING}Row {some_of(records.table['row'][lacking])} of {table.name} has no readable position. "
            "Such a site is asked about, but is on no map."
        )
    return {axis: np.where(lacking, np.nan, values) for axis, values in found.items()}, notes


def _can_be_mapped(x: Floats, y: Floats, area: Box | None) -> bool:
    """Whether columns named x and y, in no stated system, lie on the streets or look like one city's degrees."""
    try:
        lon, lat, _ = to_lon_lat(x, y, crs=None, area=area, label="")
    except InputError:
        return False
    placed = ~np.isnan(lon)
    if area is not None or not placed.any():
        return area is not None and bool(area.holds(lon, lat).any())
    is_small = max(np.ptp(lon[placed]), np.ptp(lat[placed])) < _WIDEST_CITY
    is_off_origin = np.hypot(lon[placed], lat[placed]).min() > _WIDEST_CITY
    return bool(is_small and is_off_origin and (lon[placed] % 1).any())
