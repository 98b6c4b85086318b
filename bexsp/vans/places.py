"""Read a table of stops or of chargers."""

from __future__ import annotations

import math
import re

import pandas as pd

from bexsp.errors import InputError
from bexsp.inputs import limits
from bexsp.inputs.archives import Source
from bexsp.inputs.coordinates import Box
from bexsp.inputs.report import Records, some_of
from bexsp.inputs.sites.reader import read_sites
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.numbers import decimal_mark, parse_numbers
from bexsp.inputs.tables.reader import Table, is_missing, open_tables, text_of
from bexsp.scenario.business_settings import MOST_MONEY
from bexsp.vans.headers import number_columns
from bexsp.vans.settings import DAY, Place, PlaceFile

MOST_CALLS = 2000
MOST_CHARGERS = 200
#: A stop's own numbers, and the greatest value of each.
_NUMBERS = {"batteries": 1_000_000, "minutes": DAY}
#: A van has no use for these columns of a sites file, so nothing in them may refuse the file.
_UNUSED = (
    "status",
    "setup_cost",
    "module_cost",
    "running_cost",
    "base_slots",
    "max_modules",
    "day_price",
    "night_price",
)


def read_stops(source: Source, area: Box | None = None) -> PlaceFile:
    """Any sites file, with optional columns `batteries` and `minutes`. `area` helps to settle its coordinates."""
    records = _read(source, area, _UNUSED)
    limits.refuse_beyond(MOST_CALLS, len(records), "The file has {} stops", "Plan one part of the city at a time.")
    with open_tables(source, Hints()) as tables:
        own = [_own_numbers(table) for table in tables]
    numbers = pd.concat([values for values, _ in own], keys=range(len(own)), names=["file", "row"])
    table = records.table.join(numbers, on=["file", "row"])
    places = tuple(
        Place(
            id=row.site_id,
            name=row.name,
            lon=row.lon,
            lat=row.lat,
            hours=row.hours,
            batteries=None if math.isnan(row.batteries) else math.ceil(row.batteries),
            minutes=None if math.isnan(row.minutes) else row.minutes,
        )
        for row in table.itertuples()
    )
    read = dict.fromkeys(note for _, notes in own for note in notes)
    return PlaceFile(name=source.name, places=places, notes=(*_account("Stops", source, records), *read))


def read_chargers(source: Source, area: Box | None = None) -> PlaceFile:
    """Any sites file. Only positions, ids and names count."""
    records = _read(source, area, (*_UNUSED, "hours"))
    limits.refuse_beyond(limits.SITES, len(records), "The file has {} chargers", "Keep those of your city.")
    places = tuple(Place(id=row.site_id, name=row.name, lon=row.lon, lat=row.lat) for row in records.table.itertuples())
    return PlaceFile(name=source.name, places=places, notes=_account("Chargers", source, records))


def read_charger_sites(source: Source, area: Box | None = None) -> PlaceFile:
    """Any sites file. Its setup cost, where it has one, is that of a charger."""
    records = _read(source, area, (*(name for name in _UNUSED if name != "setup_cost"), "hours"))
    limits.refuse_beyond(MOST_CHARGERS, len(records), "The file has {} sites", "Keep those that the vans pass.")
    table = records.table
    if len(wrong := table[(table["setup_cost"] < 0) | (table["setup_cost"] > MOST_MONEY)]):
        raise InputError(
            f"Row {wrong['row'].iloc[0]} of {source.name} has a cost of {wrong['setup_cost'].iloc[0]:g}. "
            f"Write one from 0 to {MOST_MONEY:,.0f}, or leave it blank."
        )
    costs = [None if math.isnan(cost) else cost for cost in table["setup_cost"]]
    places = tuple(
        Place(id=row.site_id, name=row.name, lon=row.lon, lat=row.lat, cost=cost)
        for row, cost in zip(table.itertuples(), costs, strict=True)
    )
    return PlaceFile(name=source.name, places=places, notes=_account("Sites", source, records))


def _read(source: Source, area: Box | None, unused: tuple[str, ...]) -> Records:
    return read_sites([source], hints=Hints(columns=dict.fromkeys(unused, "")), area=area)


def _account(what: str, source: Source, records: Records) -> tuple[str, ...]:
    dropped = [
        f"{'Row' if len(rows) == 1 else 'Each of the rows'} {some_of(rows['row'])} of {source.name} {reason}."
        for reason, rows in records.dropped.groupby("reason", observed=True)
    ]
    notes = [re.sub(r"(?<=\d )sites\b", what.lower(), note) for note in records.notes]
    return (f"{what} in {source.name}: {records.summary()}.", *dropped, *notes)


def _own_numbers(table: Table) -> tuple[pd.DataFrame, list[str]]:
    """By row, with NaN for a blank; and notes that name the columns."""
    columns, notes = number_columns(table.columns)
    records = table.read(list(columns.values()) or table.columns[:1])
    rows = records.table["row"]
    numbers = pd.DataFrame(math.nan, rows.index, list(_NUMBERS))
    for meaning, header in columns.items():
        text, most = text_of(records, header), _NUMBERS[meaning]
        text = text.where(~is_missing(text), "")
        numbers[meaning] = parse_numbers(text, decimal_mark(table), label=f"column '{header}' of {table.name}")
        wrong = (text != "") & ~numbers[meaning].between(0, most)
        if wrong.any():
            raise InputError(
                f"Row {rows[wrong].iloc[0]} of {table.name} has '{text[wrong].iloc[0]}' under '{header}'. "
                f"Write a number of {meaning} from 0 to {most:,}, or leave it blank."
            )
    return numbers.set_index(rows), notes
