"""Each date's mean temperature, from a weather service's export or the planner's own table."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.inputs.archives import Source, unpacked
from bexsp.inputs.report import WARNING, Records, join_records, some_of
from bexsp.inputs.tables.headers import words
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.numbers import decimal_mark, parse_numbers
from bexsp.inputs.tables.reader import Table, open_tables, text_of
from bexsp.inputs.tables.times import looks_like_times, parse_times
from bexsp.model.temperature import COLDEST, HOTTEST

_NO_HINTS = Hints()
_NAMED_ROWS = 5  # for each reason
_WARMEST_MEAN = 45  # Celsius; a file with days above it is in another unit
_WARMEST_FAHRENHEIT = 113
_DOUBTFUL_MEAN = 35  # a hot day in Celsius, or a cold one in Fahrenheit
_PREAMBLE = re.compile(rb"(?:[^\r\n\0]+\r?\n){1,20}\r?\n(?=[^\n]*temp)", re.IGNORECASE)
_HIGH_TO_USUAL = 4  # values that are more times the median are mistakes, and no sign of a unit
_GAPS = (-9999, -999.9, -999, -99.9, 999.9, 9999, 9999.9)  # what weather services write for no value
_TEMPERATURE = re.compile(
    r"temp(?!o)|^t(avg|mean|max|min|2m|mk|xk|nk|med|moy|[gxnmt])?$|^celsius|^fahrenheit|气温|気温|기온"
)
_OF_SOMETHING_ELSE = re.compile(r"dew|feel|apparent|soil|wet|water|sea|grass|flag|attribut|quality|chill")
_LOW, _HIGH = re.compile(r"min|low|^tnk?$"), re.compile(r"max|high|^txk?$")
_MEAN = re.compile(r"mean|avg|average|mittel|moy|med|^t(g|m|mk)$")
_DATE = re.compile(r"date|datum|time|day|fecha|data|yyyymmdd|valid|日付|日期")
_DATE_PARTS = ({"year", "yr", "yyyy"}, {"month", "mo", "mm"}, {"day", "dy", "dd"})
_FAHRENHEIT = re.compile(r"°\s*f|[\s_(\[]f\b|deg\w*\s*f|fahrenheit|tempf\b", re.IGNORECASE)
_CELSIUS = re.compile(r"°\s*c|℃|[\s_(\[]c\b|deg\w*\s*c|celsius", re.IGNORECASE)
_KELVIN = re.compile(r"[\s_(\[]k\b|kelvin", re.IGNORECASE)
_ZERO_IN_KELVIN = 273.15


@dataclass(frozen=True)
class Temperatures:
    """`by_date` has degrees Celsius by dates such as 2026-01-31. `notes` say what was assumed and what was left out."""

    by_date: dict[str, float]
    notes: tuple[str, ...]


def read_temperatures(source: Source | Path | str, hints: Hints = _NO_HINTS) -> Temperatures:
    """Several rows of one date, as of hours or of stations, are averaged. So are a day's lowest and highest value.

    `hints.columns` may name the columns `date` and `temperature`.
    """
    parts: list[Records] = []
    with unpacked(Source.of(source)) as files, TemporaryDirectory(prefix="bexsp-") as folder:
        for file in files:
            with open_tables(_without_preamble(file, Path(folder) / "weather.csv"), hints) as tables:
                parts += [_read(table, hints) for table in tables]
    records = join_records(parts)
    if not len(records):
        raise InputError(
            f"{records.files[0]} has no row with both a date and a temperature: {records.summary()}. "
            "Give it a column of dates, and one of degrees Celsius."
        )
    means = records.table.groupby("day")["celsius"].mean().round(2)
    dates = means.index.to_numpy().astype(np.int64).astype("datetime64[D]").astype(str).tolist()
    notes = [
        f"Temperatures: {records.summary()}. They are for {len(dates):,} date{'s' * (len(dates) > 1)} from {dates[0]} "
        f"to {dates[-1]}, and run from {means.min():g} to {means.max():g} °C.",
        *records.notes,
        *_rows_left_out(records),
    ]
    if len(records) > len(dates):
        notes.append("Where a date has several rows, their mean counts.")
    return Temperatures(dict(zip(dates, means.tolist(), strict=True)), tuple(notes))


def _read(table: Table, hints: Hints) -> Records:
    table.require_rows()
    when = _date_columns(table, hints)
    kinds = _temperature_columns(table, hints, when)
    records = table.read([*when, *(name for names in kinds for name in names)])
    if len(when) == 1:
        text = text_of(records, when[0])
    else:
        text = text_of(records, when[0]).str.cat([text_of(records, name) for name in when[1:]], sep="-")
    times = parse_times(text, hints, f"{table.name}, column '{when[0]}'")
    if times.order_unknown:
        raise InputError(
            f"In {table.name}, '{text.iloc[0]}' could have the day or the month first. Write dates as in 2026-01-31."
        )
    decimal, value = hints.decimal or decimal_mark(table), np.full(len(records), np.nan)
    notes = list(times.notes)
    for names in kinds:
        numbers = np.array([parse_numbers(text_of(records, name), decimal, label=table.name) for name in names])
        numbers[np.isin(numbers, _GAPS)] = np.nan
        if (fills := np.isnan(value) & ~np.isnan(numbers).any(axis=0)).any():
            value[fills] = numbers.mean(axis=0)[fills]
            notes.append(f"The temperature is {'the mean of ' * (len(names) > 1)}{' and '.join(map(repr, names))}.")
    celsius, unit_notes = _in_celsius(value, kinds[0][0])
    found = records.table[["file", "row"]].assign(day=times.day, celsius=celsius)
    return Records(found, records.files, records.dropped, (*records.notes, *notes, *unit_notes)).drop(
        (np.isnan(times.day), "has no readable date"),
        (np.isnan(celsius), "has no readable temperature"),
        ((celsius < COLDEST) | (celsius > HOTTEST), f"has a temperature outside {COLDEST} to {HOTTEST} °C"),
    )


def _without_preamble(file: Source, copy: Path) -> Source:
    """Some exports begin with a small table about the place, whose header would pass for the file's.

    It ends at a blank line. Its lines are blanked in a copy, so that the rows keep their numbers.
    """
    found = _PREAMBLE.match(file.head())
    if not found or b"temp" in found[0].lower():
        return file
    copy.write_bytes(b"\n" * found[0].count(b"\n") + file.path.read_bytes()[found.end() :])
    return Source(copy, file.name)


def _given(table: Table, hints: Hints, meaning: str) -> str | None:
    name = hints.columns.get(meaning)
    if name and name not in table.columns:
        raise InputError(f"{table.name} has no column '{name}'. Its columns are: {', '.join(table.columns)}.")
    return name or None


def _says(name: str, pattern: re.Pattern[str]) -> bool:
    return any(pattern.search(word) for word in (name.lower(), *words(name)))


def _date_columns(table: Table, hints: Hints) -> list[str]:
    """One column, or those of the year, the month and the day."""
    if given := _given(table, hints, "date"):
        return [given]
    if spelled := [name for name in table.columns if looks_like_times(table.sample[name])[0]]:
        return spelled[:1]
    parts = [name for part in _DATE_PARTS for name in table.columns if name.lower() in part]
    if len(parts) == len(_DATE_PARTS):
        return parts
    if named := [name for name in table.columns if _says(name, _DATE)]:
        return named[:1]
    raise InputError(f"{table.name} has no column of dates. Give it one called 'date', with dates as in 2026-01-31.")


def _temperature_columns(table: Table, hints: Hints, dates: list[str]) -> list[list[str]]:
    """Sets of columns whose mean is the temperature, the best first: the mean itself, then the lowest and highest."""
    if given := _given(table, hints, "temperature"):
        return [[given]]
    others = [name for name in table.columns if name not in dates]
    named = [name for name in others if _says(name, _TEMPERATURE) and not _says(name, _OF_SOMETHING_ELSE)]
    low, high = ([name for name in named if _says(name, end)] for end in (_LOW, _HIGH))
    means = sorted((name for name in named if name not in low + high), key=lambda name: not _says(name, _MEAN))
    if kinds := [kind for kind in (means[:1], low[:1] + high[:1]) if kind]:
        return kinds
    if len(others) == 1:
        return [others]
    raise InputError(
        f"{table.name} has no column of temperatures among {', '.join(table.columns)}. Call that column 'temperature'."
    )


def _in_celsius(value: Floats, header: str) -> tuple[Floats, list[str]]:
    """By the header's unit. Without one, by whether many values are too high for a day's mean."""
    known = value[~np.isnan(value)]
    if _CELSIUS.search(header) or not len(known):
        return value, []
    if _KELVIN.search(header) or (np.abs(known - _ZERO_IN_KELVIN).max() < HOTTEST and np.ptp(known) < HOTTEST):
        return value - _ZERO_IN_KELVIN, ["The temperatures are in kelvins, and were converted."]
    from_fahrenheit = (value - 32) / 1.8
    if _FAHRENHEIT.search(header):
        return from_fahrenheit, ["The temperatures are in degrees Fahrenheit, and were converted."]
    high = min(np.quantile(known, 0.95), _HIGH_TO_USUAL * np.median(np.abs(known)))
    cure = f"If that is wrong, put the unit in the header, as in '{header} (C)' or '{header} (F)'."
    if high > _WARMEST_FAHRENHEIT:
        return value / 10, [f"{WARNING}The temperatures are so high that they are taken as tenths of a °C. {cure}"]
    if high > _WARMEST_MEAN:
        return from_fahrenheit, [f"{WARNING}The temperatures are so high that they are taken as Fahrenheit. {cure}"]
    doubt = WARNING if high > _DOUBTFUL_MEAN else ""
    return value, [f"{doubt}The temperatures name no unit, and are taken as Celsius. {cure}"]


def _rows_left_out(records: Records) -> list[str]:
    notes = []
    dropped: pd.DataFrame = records.dropped
    for (file, reason), group in dropped.groupby(["file", "reason"], observed=True):
        rows = group["row"].tolist()
        listed = some_of(rows, _NAMED_ROWS)
        notes.append(f"Left out of {records.files[int(str(file))]}: row{'s' * (len(rows) > 1)} {listed} ({reason}).")
    return notes
