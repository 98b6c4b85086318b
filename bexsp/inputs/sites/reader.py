"""Read candidate sites.

The table has site_id, name, lon, lat, status, and the columns of NUMBERS and hours, which are blank
where the scenario's default applies.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bexsp.arrays import Flags
from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.coordinates import Box, to_lon_lat
from bexsp.inputs.report import Records, join_records
from bexsp.inputs.sites.columns import NUMBERS, SITE_MEANINGS, STATUS_OF, STATUSES, guess_site_columns, status_words
from bexsp.inputs.sites.hours import parse_hours
from bexsp.inputs.tables.headers import meanings, words
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import Mapping, Preview, list_columns, missing_axes
from bexsp.inputs.tables.numbers import decimal_mark, parse_numbers
from bexsp.inputs.tables.positions import Position, read_position
from bexsp.inputs.tables.reader import Table, TableSource, is_missing, open_tables, text_of

_YES = ("1", "1.0", "true", "yes", "y", "x", "ja", "wahr")


def read_sites(files: Sequence[TableSource], *, hints: Hints | None = None, area: Box | None = None) -> Records:
    """Read one or more site files. `area`, the streets' bounds, helps to settle their coordinates."""
    hints = hints or Hints()
    parts = []
    for file in files:
        with open_tables(file, hints) as tables:
            parts += [_read_table(table, hints, area) for table in tables]
    sites = join_sites(parts)
    if not len(sites):
        raise InputError(f"No site can be used: {sites.summary()}. Check the columns that were chosen.")
    return sites


def preview_sites(file: Source, hints: Hints) -> Preview:
    with open_tables(file, hints) as tables:
        return Preview(
            tables[0].sample.head(8), guess_site_columns(tables[0], hints, hints.decimal or decimal_mark(tables[0]))[0]
        )


def make_sites(source: str, **columns: object) -> Records:
    """A sites table from `lon`, `lat` and any of the other columns."""
    table = pd.DataFrame(columns)
    rows = np.arange(1, len(table) + 1, dtype=np.int32)
    blank = {"file": np.int16(0), "row": rows, "site_id": rows.astype(str), "name": "", "status": "candidate"}
    blank |= {**dict.fromkeys(NUMBERS, np.nan), "hours": ""}
    table = table.assign(**{name: value for name, value in blank.items() if name not in table})
    return Records(table[["file", "row", "site_id", "name", "status", "lon", "lat", *NUMBERS, "hours"]], (source,))


def join_sites(parts: list[Records]) -> Records:
    """A standing station takes the place of a candidate on the same spot. Repeated ids get a number."""
    sites = join_records(parts)
    spot = sites.table[["lon", "lat"]].round(5).apply(tuple, axis=1) if len(sites) else pd.Series()
    existing = sites.table["status"] == "existing"
    sites = sites.drop((~existing & spot.isin(set(spot[existing])), "is taken by an existing station"))
    ids = sites.table["site_id"]
    if not ids.duplicated().any():
        return sites
    while ids.duplicated().any():
        repeat = ids.groupby(ids).cumcount()
        ids = ids.where(repeat == 0, ids + " (" + (repeat + 1).astype(str) + ")")
    return replace(sites, table=sites.table.assign(site_id=ids)).noting("Repeated site ids were numbered.")


def check_sites(table: pd.DataFrame) -> None:
    """Raise an error that names the first site with an impossible value."""
    for name in NUMBERS:
        values = table[name].dropna()
        whole = name in ("base_slots", "max_modules")
        wrong = ((values < 0) & (not name.endswith("price"))) | (whole & ((values % 1 != 0) | (values > 1000)))
        if wrong.any():
            raise InputError(
                f"Site {table['site_id'][wrong.idxmax()]}: {SITE_MEANINGS[name].lower()} is {values[wrong].iloc[0]:g}. "
                f"Use a {'whole number from 0 to 1000' if whole else 'number of 0 or more'}, or leave it blank."
            )
    for site, hours in table.loc[table["hours"] != "", ["site_id", "hours"]].drop_duplicates("hours").to_numpy():
        try:
            parse_hours(hours)
        except InputError as error:
            raise InputError(f"Site {site}: {error}") from None


def _read_table(table: Table, hints: Hints, area: Box | None) -> Records:
    table.require_rows()
    decimal = hints.decimal or decimal_mark(table)
    mapping, named = guess_site_columns(table, hints, decimal)
    if not {"lon", "lat"} <= mapping.keys() and "point" not in mapping:
        raise InputError(
            f"{table.name} has no usable location: the {missing_axes(table.columns)} is missing. "
            f"Add it, or say which column holds it (--column lat=NAME). {list_columns(table)}"
        )
    position = Position(mapping["point"]) if "point" in mapping else Position(mapping["lon"], mapping["lat"])
    flags = [name for name in table.columns if name.lower() in STATUSES[1:] and "status" not in mapping]
    gtfs_kind = [name for name in table.columns if name.lower() == "location_type"]
    records = table.read([*mapping.values(), *flags, *gtfs_kind])

    x, y = read_position(position, [text_of(records, name) for name in position.columns], decimal)
    crs = table.crs_of(position.x, hints.crs)
    lon, lat, notes = to_lon_lat(x, y, crs=crs, area=area, label=table.name, named=named)
    columns = _read_attributes(table, records, mapping, decimal, placed=~np.isnan(lon))
    for name in flags:
        marked = text_of(records, name).str.lower().isin(_YES)
        columns["status"] = np.where(marked, name.lower(), columns.get("status", "candidate"))
    sites = replace(records, table=make_sites(table.name, lon=lon, lat=lat, **columns).table).drop(
        ((x == 0) & (y == 0), "lies at 0, 0"),
        (np.isnan(lon), "has no readable position"),
        *((text_of(records, name).isin(["2", "3", "4"]), "is part of a station, not a stop") for name in gtfs_kind),
    )
    check_sites(sites.table)
    return sites.noting(*notes, *_column_notes(table, mapping, flags))


def _read_attributes(
    table: Table, records: Records, mapping: Mapping, decimal: str | None, placed: Flags
) -> dict[str, Any]:
    """Everything but the position. A value that makes no sense is an error, unless its row is dropped anyway."""
    rows = records.table["row"]
    columns = {"row": rows, "site_id": (rows - table.first_row + 1).astype("str")}
    for meaning in (key for key in mapping if key not in ("point", "lon", "lat")):
        values = text_of(records, mapping[meaning])
        values = values if meaning in ("name", "site_id") else values.where(~is_missing(values), "")
        if meaning in NUMBERS:
            columns[meaning] = parse_numbers(values, decimal, label=f"column '{mapping[meaning]}' of {table.name}")
        elif meaning == "status":
            columns[meaning] = status_words(values).map(STATUS_OF | {"": "candidate"})
        else:
            columns[meaning] = values.where(values != "", columns.get(meaning, ""))
        wrong = pd.isna(columns[meaning]) & (values != "") & placed
        if wrong.any():
            cure = f"one of {', '.join(STATUSES)}" if meaning == "status" else "a number"
            raise InputError(
                f"Row {rows[wrong].iloc[0]} of {table.name} has '{values[wrong].iloc[0]}' under "
                f"'{mapping[meaning]}'. Write {cure}, or leave it blank."
            )
    return columns


def _column_notes(table: Table, mapping: Mapping, flags: list[str]) -> Iterator[str]:
    """Columns that change the plan are named, and so are those that look as if they should."""
    if table.index is not None and mapping.get("site_id") == table.index:
        yield "The sites' ids are the frame's index."
    keys = [key for key in ("status", *NUMBERS, "hours") if key in mapping]
    if keys:
        yield "Read " + ", ".join(f"'{mapping[key]}' as {SITE_MEANINGS[key].lower()}" for key in keys) + "."
    unused = [name for name in table.columns if name not in (*mapping.values(), *flags)]
    if unknown := [name for name in unused if meanings(name) & {"cost", "status"} or "hours" in words(name)]:
        yield f"Not used, since bexsp does not know their values: {', '.join(unknown)}."
