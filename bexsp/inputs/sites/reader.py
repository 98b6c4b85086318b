"""Read candidate sites.

The table has site_id, name, lon, lat, status, and the columns of NUMBERS and hours, which are blank
where the scenario's default applies. A site without an id gets one from its position; its `row_id`, else
blank, is then its number in the file. `known_by_rows` swaps the two, and a script may name the site by either.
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
from bexsp.inputs.sites.columns import (
    NUMBERS,
    SITE_MEANINGS,
    STATUS_OF,
    STATUSES,
    guess_site_columns,
    seems_to_matter,
    status_words,
)
from bexsp.inputs.sites.doubts import doubting_dropped_rows, with_readable_hours
from bexsp.inputs.sites.hours import parse_hours
from bexsp.inputs.sites.identity import UNMATCHED, match_spots, near_any, numbered, with_position_ids
from bexsp.inputs.sites.transit import STATION_PARTS, gtfs_columns, station_parts
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import Mapping, Preview, list_columns, missing_axes
from bexsp.inputs.tables.numbers import decimal_mark, parse_numbers
from bexsp.inputs.tables.positions import Position, read_position
from bexsp.inputs.tables.reader import Table, TableSource, is_missing, open_tables, text_of

_YES = ("1", "1.0", "true", "yes", "y", "x", "ja", "wahr")
_TAKEN = "is taken by an existing station"
_REPEATED = "is an existing station that another file has too"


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


def preview_sites(file: Source, hints: Hints, area: Box | None = None) -> Preview:
    with open_tables(file, hints, area) as tables:
        return Preview(
            tables[0].sample.head(8), guess_site_columns(tables[0], hints, hints.decimal or decimal_mark(tables[0]))[0]
        )


def make_sites(source: str, **columns: object) -> Records:
    """A sites table from `lon`, `lat` and any of the other columns."""
    table = pd.DataFrame(columns)
    rows = np.arange(1, len(table) + 1, dtype=np.int32)
    blank = {"file": np.int16(0), "row": rows, "site_id": rows.astype(str), "name": "", "status": "candidate"}
    blank |= {**dict.fromkeys(NUMBERS, np.nan), "hours": "", "row_id": ""}
    table = table.assign(**{name: value for name, value in blank.items() if name not in table})
    order = ["file", "row", "site_id", "name", "status", "lon", "lat", *NUMBERS, "hours", "row_id"]
    return Records(table[order], (source,))


def with_all_numbers(sites: Records) -> Records:
    """Sites that were saved without a column of NUMBERS get it blank."""
    missing = [name for name in NUMBERS if name not in sites.table]
    return replace(sites, table=sites.table.assign(**dict.fromkeys(missing, np.nan))) if missing else sites


def join_sites(parts: list[Records]) -> Records:
    """A standing station takes the place of a candidate on the same spot. Repeated ids get a number.

    Of a station that stands in two files, the one with more slots is kept, or else the later one.
    """
    sites = join_records(parts)
    table = sites.table
    existing = table["status"] == "existing"
    repeated, slots = pd.Series(False, table.index), table["base_slots"].fillna(-1)
    for file in table["file"][existing].unique()[1:]:
        earlier, later = table[existing & ~repeated & (table["file"] < file)], table[existing & (table["file"] == file)]
        for one, other in zip(earlier.index, match_spots(earlier, later), strict=True):
            if other != UNMATCHED:
                repeated[later.index[other] if slots[one] > slots[later.index[other]] else one] = True
    return _with_distinct_ids(sites.drop((repeated, _REPEATED), (~existing & near_any(table, table[existing]), _TAKEN)))


def add_stations(sites: Records, stations: Records) -> Records:
    """Each station takes the place of the candidates on its spot, and of one station that stood there."""
    existing = (sites.table["status"] == "existing").to_numpy()
    repeated = existing.copy()
    repeated[existing] = match_spots(sites.table[existing], stations.table) != UNMATCHED
    rest = sites.drop((repeated, _REPEATED), (~existing & near_any(sites.table, stations.table), _TAKEN))
    return _with_distinct_ids(join_records([rest, stations]))


def _with_distinct_ids(sites: Records) -> Records:
    """No id is left equal to another site's `row_id`, so that either names one site."""
    table = sites.table
    row_ids = table["row_id"].fillna("") if "row_id" in table else pd.Series("", table.index)
    counted = row_ids != ""
    names = numbered(row_ids.where(counted, table["site_id"]))
    ids = numbered(table["site_id"].where(counted, names))
    sites = replace(sites, table=table.assign(site_id=ids, row_id=names.where(counted, "")))
    return sites if (ids == table["site_id"]).all() else sites.noting("Repeated site ids were numbered.")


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
            parse_hours(hours, weekday=0)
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
    gtfs = gtfs_columns(table)
    records = table.read([*mapping.values(), *flags, *gtfs.values()])

    x, y = read_position(position, [text_of(records, name) for name in position.columns], decimal)
    crs = table.crs_of(position.x, hints.crs)
    lon, lat, notes = to_lon_lat(x, y, crs=crs, area=area, label=table.name, named=named)
    columns = _read_attributes(table, records, mapping, decimal, placed=~np.isnan(lon))
    for name in flags:
        marked = text_of(records, name).str.lower().isin(_YES)
        columns["status"] = np.where(marked, name.lower(), columns.get("status", "candidate"))
    sites = replace(records, table=make_sites(table.name, lon=lon, lat=lat, **columns).table)
    has_status = (sites.table["status"] != "candidate").to_numpy()
    sites = sites.drop(
        *station_parts(records, gtfs, usable=~np.isnan(lon), marked=has_status),
        ((x == 0) & (y == 0), "lies at 0, 0"),
        (np.isnan(lon), "has no readable position"),
    )
    sites = with_readable_hours(sites.noting(*notes, *_column_notes(table, mapping, flags)))
    check_sites(sites.table)
    sites = replace(sites, table=with_position_ids(sites.table))
    return doubting_dropped_rows(sites, ordinary=(*STATION_PARTS, "repeats the header"))


def _read_attributes(
    table: Table, records: Records, mapping: Mapping, decimal: str | None, placed: Flags
) -> dict[str, Any]:
    """Everything but the position. A value that makes no sense is an error, unless its row is dropped anyway."""
    rows = records.table["row"]
    counted = (rows - table.first_row + 1).astype("str")
    columns = {"row": rows, "site_id": counted, "row_id": counted}
    for meaning in (key for key in mapping if key not in ("point", "lon", "lat")):
        values = text_of(records, mapping[meaning])
        values = values if meaning in ("name", "site_id") else values.where(~is_missing(values), "")
        if meaning in NUMBERS:
            columns[meaning] = parse_numbers(values, decimal, label=f"column '{mapping[meaning]}' of {table.name}")
        elif meaning == "status":
            columns[meaning] = status_words(values).map(STATUS_OF | {"": "candidate"})
        else:
            columns[meaning] = values.where(values != "", columns.get(meaning, ""))
        if meaning == "site_id":
            columns["row_id"] = counted.where(values == "", "")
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
    if unknown := [name for name in unused if seems_to_matter(name)]:
        yield f"Not used, since bexsp does not know their values: {', '.join(unknown)}."
