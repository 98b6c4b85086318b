"""A price file as the tariff of a typical day."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.prices.clock import Stamps, read_intervals
from bexsp.inputs.prices.clock_columns import find_time
from bexsp.inputs.prices.columns import find_price
from bexsp.inputs.prices.day import typical_day
from bexsp.inputs.prices.money import currency_notes
from bexsp.inputs.prices.sheet import Sheet, open_sheet
from bexsp.inputs.prices.units import PRICE_UNITS, find_unit
from bexsp.inputs.prices.zones import find_zone, has_rival_prices
from bexsp.inputs.report import WARNING, Records
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.reader import open_tables

MEANINGS = ("price", "time", "date")
_LARGE_SHARE = 0.2  # of a zone's rows; more without a time or a price are a sign of misreading


@dataclass(frozen=True, eq=False)
class Tariff:
    prices: tuple[float, ...]  # per kWh, for each quarter of an hour of a typical day
    reading: tuple[str, ...]  # notes on how the file was read
    currency: str | None  # where the file names one
    unit: str  # of the file's numbers
    columns: dict[str, str]  # by meaning
    zone: str | None
    zones: list[str]  # that the file lists one below the other
    records: Records

    @property
    def by_hour(self) -> list[float]:
        return [float(price) for price in np.reshape(self.prices, (24, -1)).mean(axis=1)]

    @property
    def notes(self) -> tuple[str, ...]:
        """Where no scenario gives a currency."""
        return self.notes_for(None)

    def notes_for(self, currency: str | None) -> tuple[str, ...]:
        """How the file was read, and whether its prices suit a scenario in this currency."""
        return (*self.reading, *currency_notes(self.prices, self.currency, currency))


def read_prices(
    source: Source,
    hints: Hints | None = None,
    unit: str | None = None,
    *,
    zone: str | None = None,
    stamps: Stamps | None = None,
    currency: str | None = None,
) -> Tariff:
    """Average one zone's prices by the time of day. Raises InputError where the planner has to choose.

    `unit`, `zone` and `stamps` are such choices. `currency` is the scenario's, which decides between columns.
    """
    hints = hints or Hints()
    sheet = _open(source, hints)
    chosen = _chosen(sheet, hints)
    times = find_time(sheet, chosen, converting=bool(hints.timezone))
    column, notes = (chosen["price"], []) if chosen.get("price") else find_price(sheet, times.spent, zone, currency)
    intervals = read_intervals(sheet, times, hints, stamps)
    # A second header row has no time, but may give the unit.
    untimed = np.isnan(intervals.minute)
    above = sheet.text(column)[: int(np.argmin(untimed))]
    sheet = replace(sheet, titles=(*above, *sheet.titles)).without((untimed, "has no readable time"))
    intervals = intervals[~untimed]
    _require_rows(sheet)

    found = find_zone(sheet, column, times.spent, intervals, zone)
    sheet, intervals = sheet.without((~found.rows, "in another zone")), intervals[found.rows]
    values = sheet.numbers(column)
    priced = ~np.isnan(values)
    sheet, intervals, values = sheet.without((~priced, "has no price")), intervals[priced], values[priced]
    _require_rows(sheet)

    read_as = find_unit(sheet, column, values, unit, currency)
    day, gaps = typical_day(intervals, values * PRICE_UNITS[read_as.name], sheet.name)
    summary = (
        f"Prices: {sheet.records.summary()}; '{column}'{f' of {found.name}' if found.all else ''} was read as "
        f"{read_as.name} and averaged to a typical day by '{times.time.name}'."
    )
    if read_as.why:
        notes.append(
            f"No unit is named, and {read_as.name} was taken: {read_as.why}. If it is wrong, set it (--price-unit)."
        )
    if has_rival_prices(intervals, values):
        notes.append(
            f"{WARNING}The same date and time has several prices, which were averaged, since no column tells them "
            "apart. If they are of different zones, add a column 'zone'."
        )
    if (lost := 1 - priced.sum() / (len(priced) + untimed.sum() * found.rows.mean())) > _LARGE_SHARE:
        notes.append(f"{WARNING}{lost:.0%} of the rows have no readable time or price. Check the columns (--column).")
    return Tariff(
        prices=tuple(float(f"{price:.12g}") for price in day),
        reading=(summary, *notes, *intervals.notes, *gaps, *sheet.records.notes),
        currency=read_as.currency,
        unit=read_as.name,
        columns={"price": column, "time": times.time.name} | ({"date": times.date.name} if times.date else {}),
        zone=found.name,
        zones=found.all,
        records=sheet.records,
    )


def price_columns(source: Source, hints: Hints) -> dict[str, list[str]]:
    """The first values of each column that the planner can choose."""
    sheet = _open(source, hints)
    return {name: sheet.text(name).head(4).tolist() for name in sheet.columns}


def _open(source: Source, hints: Hints) -> Sheet:
    with open_tables(source, hints) as tables:
        return open_sheet(tables, hints)


def _chosen(sheet: Sheet, hints: Hints) -> dict[str, str]:
    """The planner's columns, checked, in the file's spelling."""
    spelt = {name.casefold(): name for name in sheet.columns} | {name: name for name in sheet.columns}
    chosen = {}
    for meaning, name in hints.columns.items():
        if meaning not in MEANINGS:
            raise InputError(f"A column of a price file cannot mean '{meaning}'. Choose from: {', '.join(MEANINGS)}.")
        chosen[meaning] = name and (spelt.get(name) or spelt.get(name.strip().casefold(), ""))
        if name and not chosen[meaning]:
            raise InputError(f"{sheet.name} has no column '{name}'. {sheet.list_columns()}")
    return chosen


def _require_rows(sheet: Sheet) -> None:
    if not len(sheet.records):
        raise InputError(f"{sheet.name} has no usable price: {sheet.records.summary()}. Check its columns (--column).")
