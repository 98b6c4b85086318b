"""When each trip starts: from stamps, from dates and hours, or from a column each for year, month and day."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bexsp.errors import InputError
from bexsp.inputs.tables.headers import meanings, side, words
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.mapping import Mapping
from bexsp.inputs.tables.numbers import parse_numbers
from bexsp.inputs.tables.reader import Table, is_missing
from bexsp.inputs.tables.times import Times, looks_like_times, parse_times

#: Words for a part of the day, which may be an hour.
PERIODS = {"period", "periodo", "periode", "franja", "fascia", "interval", "timeslot", "tod"}
MIDNIGHT = r"[ T](?:00:00(?::00)?|12:00:00 AM)(?:\.0+)?Z?$"
_NOT_THE_TRIPS = {"week", "weekday", "birth", "born", "model", "semana", "semaine", "woche", "type"}
_DAYS = {"dd", "dom", "giorno", "dag"}
_LAST_HHMM = 2400


def guess_period(table: Table, names: list[str]) -> Mapping:
    """A column of periods holds hours if it counts from 0, has two digits throughout, or runs into the evening."""
    for name in names:
        values = table.sample[name][~is_missing(table.sample[name])]
        if PERIODS & set(words(name)) and len(words(name)) <= 2 and "duration" not in meanings(name):
            hours = parse_numbers(values, None)
            if len(hours) and np.isin(hours, np.arange(24)).all():
                alone = len(words(name)) == 1 or side(name) == "origin" or "time" in meanings(name)
                if alone and (values.str.match(r"0\d$").any() or hours.max() > 16 or (hours == 0).all()):
                    return {"time": name}
    return {}


def guess_date_parts(table: Table, names: list[str]) -> Mapping:
    """The columns of the year, the month and (as "date") the day, if there are all three."""
    names = [name for name in names if not _NOT_THE_TRIPS & set(words(name))]
    names.sort(key=lambda name: {"origin": 0, None: 1, "destination": 2}[side(name)])
    parts: Mapping = {}
    for name in names:
        meant = meanings(name)
        if "date" in meant or _DAYS & set(words(name)):
            if "year" not in meant and _is_day_of_month(table.sample[name]):
                parts.setdefault("date", name)
        elif "month" in meant or words(name) == ("mm",):
            parts.setdefault("month", name)
        elif "year" in meant:
            parts.setdefault("year", name)
    if len(parts) < 3:
        return {}
    return (
        parts
        if looks_like_times(_joined(*(table.sample[parts[part]] for part in ("year", "month", "date"))))[0]
        else {}
    )


def _is_day_of_month(values: pd.Series) -> bool:
    return bool(np.isin(parse_numbers(values[~is_missing(values)], None), np.arange(1, 32)).sum() > len(values) / 2)


def _joined(year: pd.Series, month: pd.Series, day: pd.Series) -> pd.Series:
    """Dates with the year first. The month may be a word."""
    year, month, day = (part.str.replace(r"[.,]0+$|[年月日년월일]$", "", regex=True) for part in (year, month, day))
    return year.str.replace(r"^(\d\d)$", r"20\1", regex=True) + "-" + month + "-" + day


def read_times(
    table: Table, mapping: Mapping, text: dict[str, pd.Series], hints: Hints, decimal: str | None, count: int
) -> Times:
    """The times of `count` rows. Takes its columns out of `text`."""
    if parts := {"year", "month"} & text.keys():
        if len(parts) < 2 or "date" not in text:
            raise InputError(
                "A date in separate columns needs all three of the year, the month and the day. "
                "Pick the day of the month as the start date (--column date=NAME), and the other two, or none."
            )
        text["date"] = _joined(text.pop("year"), text.pop("month"), text["date"])
    if "time" not in text and "date" not in text:
        return Times(np.full(count, np.nan), np.full(count, np.nan))
    stamps = text.pop("time", None)
    if stamps is not None and not any(looks_like_times(stamps.head(3000))):
        stamps = _hours_as_clock(stamps, decimal)
    if "date" in text:
        dates = text.pop("date").str.replace(MIDNIGHT, "", regex=True)
        if not looks_like_times(dates.head(3000))[0]:  # a spreadsheet's day numbers
            dates = pd.Series(pd.to_datetime(parse_times(dates, Hints(), "").day, unit="D")).astype("str").fillna("")
        stamps = dates if stamps is None else dates + " " + stamps.str.replace(r"^\d{4}-\d\d-\d\d[ T]", "", regex=True)
    others = [
        name for name in table.columns if name not in mapping.values() and looks_like_times(table.sample[name])[0]
    ]
    evidence = pd.concat([table.sample[name] for name in others]) if others else None
    return parse_times(stamps, hints, f"column '{mapping.get('date') or mapping['time']}' of {table.name}", evidence)


def _hours_as_clock(text: pd.Series, decimal: str | None) -> pd.Series:
    """Hours written 10.0, 10-11 or 1030, or as a share of the day, become 10:00. Epoch times stay."""
    number = parse_numbers(
        text.str.replace(r"^(\d\d?)\s*(?:[-~]\s*\d\d?\s*)?h?$", r"\1", regex=True), decimal, angles=True
    )
    known = number[~np.isnan(number)]
    if not known.size or np.median(known) > _LAST_HHMM:
        return text
    if known.max() < 1 and known.any():
        number = number * 24 + 1e-6
    elif np.median(known) > 24 and known.max() >= 100:
        number = np.where(number % 100 < 60, number // 100, np.nan)
    clocks = np.array([f"{hour}:00" for hour in range(25)] + ["?"], dtype=object)
    return pd.Series(clocks[np.where((number >= 0) & (number < 25), number, 25).astype(int)], dtype="str")
