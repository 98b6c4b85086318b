"""Electricity prices and charging curves, read like any other table."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.inputs.archives import Source
from bexsp.inputs.tables.headers import meanings, words
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import chosen_columns, list_columns, numeric_columns
from bexsp.inputs.tables.numbers import decimal_mark, parse_numbers
from bexsp.inputs.tables.reader import Table, open_tables, text_of
from bexsp.inputs.tables.times import looks_like_times, parse_times
from bexsp.inputs.trips.columns import guess_time

QUARTERS = 96
PRICE_UNITS = {"per kWh": 1.0, "cents per kWh": 0.01, "per MWh": 0.001}
_PRICE_WORDS = {
    "price",
    "prices",
    "preis",
    "prix",
    "precio",
    "prezzo",
    "tariff",
    "rate",
    "cost",
    "lmp",
    "lbmp",
    "mwh",
    "kwh",
}
_DASH = "[-\u2013]"
_RANGE_END = rf"\s+(?:{_DASH}|to|bis)\s+.*$|^(\d\d?:\d\d){_DASH}\d\d?:\d\d$"
_LONGEST_GAP = 60  # minutes of the typical day that may be filled in from the price before


@dataclass(frozen=True)
class Tariff:
    prices: tuple[float, ...]  # per kWh, for each quarter of an hour of a typical day
    notes: tuple[str, ...]


def read_prices(source: Source, hints: Hints | None = None, unit: str | None = None) -> Tariff:
    """Average a price file by the time of day, so that gaps and clock changes only alter how many days count."""
    hints = hints or Hints()
    with open_tables(source, hints) as (table, *_):
        decimal, chosen = (
            hints.decimal or decimal_mark(table),
            chosen_columns(table, hints, ("time", "date", "price")),
        )
        starts = replace(table, sample=table.sample.apply(_start_of_range))
        mapping = {key: name for key, name in (guess_time(starts, table.columns) | chosen).items() if name}
        price, notes = _price_column(table, mapping, decimal)
        if "time" not in mapping:
            raise InputError(
                f"{table.name} has no time of day. Add a column of hours or time stamps. {list_columns(table)}"
            )
        records = table.read([*mapping.values(), price])
    values = parse_numbers(text_of(records, price), decimal, label=f"column '{price}'")
    minute, time_notes = _minutes(_start_of_range(text_of(records, mapping["time"])), hints, decimal)
    usable = ~np.isnan(values + minute)
    records = records.drop((np.isnan(minute), "has no readable time"), (np.isnan(values), "has no price"))
    if not usable.any():
        raise InputError(f"{table.name} has no usable price: {records.summary()}. Check its columns.")
    unit = unit or _unit(table, price, values[usable])
    if unit not in PRICE_UNITS:
        raise InputError(f"There is no price unit '{unit}'. Choose from: {', '.join(PRICE_UNITS)}.")
    day = _typical_day(minute[usable], values[usable] * PRICE_UNITS[unit], table.name)
    summary = f"Prices: {records.summary()}; '{price}' was read as {unit} and averaged to a typical day."
    return Tariff(tuple(day.tolist()), (summary, *notes, *time_notes))


def read_curve(source: Source) -> tuple[tuple[float, float], ...]:
    """Points of charge, from 0 to 1, and kW. The file may give per cent, and watts if its header says so."""
    with open_tables(source, Hints()) as (table, *_):
        decimal = decimal_mark(table)
        names = numeric_columns(table, decimal)
        if len(names) < 2:
            raise InputError(f"{table.name} needs two columns of numbers, soc and kw. {list_columns(table)}")
        power = next(
            (name for name in names if {"kw", "w", "power", "watts"} & set(re.findall("[a-z]+", name.lower()))),
            names[1],
        )
        charge = next((name for name in names if "soc" in name.lower()), next(name for name in names if name != power))
        records = table.read([charge, power])
    soc, kw = (parse_numbers(text_of(records, name).str.rstrip("% "), decimal, angles=True) for name in (charge, power))
    if np.isnan(soc + kw).any():
        raise InputError(
            f"Row {records.table['row'][np.isnan(soc + kw)].iloc[0]} of {table.name} lacks a number. Fill it in."
        )
    watts = {"w", "watts"} & set(re.findall("[a-z]+", power.lower()))
    return tuple(
        zip((soc / (100 if soc.max() > 1 else 1)).tolist(), (kw / (1000 if watts else 1)).tolist(), strict=True)
    )


def _start_of_range(text: pd.Series) -> pd.Series:
    return text.str.replace(_RANGE_END, r"\1", regex=True)


def _price_column(table: Table, mapping: dict[str, str], decimal: str | None) -> tuple[str, list[str]]:
    if "price" in mapping:
        return mapping.pop("price"), []
    names = [
        name
        for name in numeric_columns(table, decimal)
        if name not in mapping.values() and not meanings(name) & {"hour", "id"}
    ]
    named = [name for name in names if _PRICE_WORDS & {*words(name), *re.findall("[a-z]+", name.lower())}]
    if not named and len(names) != 1:
        raise InputError(f"{table.name} has no clear price column. Name one 'price'. {list_columns(table)}")
    first, *others = named or names
    return first, [f"Other price columns were not used: {', '.join(others)}."] * bool(others)


def _minutes(text: pd.Series, hints: Hints, decimal: str | None) -> tuple[Floats, tuple[str, ...]]:
    hour = parse_numbers(text.str.replace(r"^(\d\d?)\s*-\s*\d\d?$", r"\1", regex=True), decimal, angles=True)
    if not any(looks_like_times(text.head(500))) and np.nan_to_num(hour).max() <= 25:
        # Markets often number the hours from 1; the 25th is that of the autumn clock change.
        from_one = not (hour == 0).any() and (hour == 24).any()
        return np.where(hour - from_one < 24, 60 * (hour - from_one), np.nan), (
            "Hour 1 was read as 00:00-01:00.",
        ) * int(from_one)
    # Only the time of day is used, so the order of day and month matters only for converting zones.
    times = parse_times(text, hints, "the price file's times")
    return times.minute, tuple(note for note in times.notes if "month" not in note and "first:" not in note)


def _unit(table: Table, price: str, values: Floats) -> str:
    stated = [name for name in table.columns if {"unit", "einheit", "currency"} & set(words(name))]
    said = " ".join([price, *(str(table.sample[name].iloc[0]) for name in stated)]).lower()
    if "mwh" in said:
        return "per MWh"
    if re.search(r"\b(?:cents?|ct|pence|[pc])\b|¢", said.replace("_", " ")):
        return "cents per kWh"
    if "kwh" in said or np.median(np.abs(values)) < 1.5:
        return "per kWh"
    raise InputError(
        f"Prices such as {np.median(values):g} in '{price}' name no unit. "
        f"Say whether they are {', '.join(PRICE_UNITS)} (--price-unit)."
    )


def _typical_day(minute: Floats, price: Floats, name: str) -> Floats:
    quarter = (minute // 15).astype(int)
    count = np.bincount(quarter, minlength=QUARTERS)
    given = np.flatnonzero(count)
    gaps = 15 * np.diff(given, append=given[0] + QUARTERS)
    if gaps.max() > _LONGEST_GAP:
        missing = (15 * given[gaps.argmax()] + min(int(gaps.min()), _LONGEST_GAP)) % 1440
        raise InputError(
            f"{name} has no price for {missing // 60:02}:{missing % 60:02}. Give one for every hour of the day."
        )
    mean = np.bincount(quarter, price, QUARTERS)[given] / count[given]
    return mean[np.searchsorted(given, np.arange(QUARTERS), "right") - 1]
