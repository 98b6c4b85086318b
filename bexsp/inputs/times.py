"""Dates and clock times in whatever spellings one file mixes."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.inputs.hints import Hints
from bexsp.inputs.numbers import parse_numbers

_EPOCH = dt.date(1970, 1, 1)
_MONTHS = (
    "jan ene gen jae",
    "feb fev",
    "mar mae mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
_SPLIT = (
    r"(?i)^(?P<before>|.*?(?:[\sT_,@日]|\d{4}:))(?P<clock>(?:[ap]m\s*)?\d{1,2}"
    r"(?:[:h時时]\d{2}(?:[:分]\d{2}秒?)?(?:[.,]\d+)?分?(?:\s*[ap]\.?\s?m\.?)?|\s*[ap]\.?m\.?))"
    r"\s*(?P<zone>(?:Z|UTC|GMT)?\s*(?:[+-]\d{1,2}(?::?\d{2})?)?)(?P<after>$|[\s,\[(a-z].*)$"
)
_ISO = r"^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d"
_NUMERIC_DATE = re.compile(r"(\d{1,2})\s*([-/.\s])\s*(\d{1,2})\s*[-/.\s]\s*(\d{4}|\d{2})\.?")


@dataclass(frozen=True, eq=False)
class Times:
    """`day` counts from 1970-01-01 and `minute` from midnight; either is NaN where it is not given."""

    day: Floats
    minute: Floats
    notes: tuple[str, ...] = ()
    order_unknown: bool = False  # day and month may be the wrong way round


def parse_times(text: pd.Series, hints: Hints, label: str, other_dates: pd.Series | None = None) -> Times:
    """Read stamps, dates or clock times. `other_dates` of the same file help to settle the day/month order."""
    dates, minute, offset = _split(text)
    codes, spellings = pd.factorize(dates)
    evidence = [] if other_dates is None else list(_split(other_dates)[0].unique())
    days, notes, order_unknown = _parse_dates(list(spellings), evidence, hints, label)
    day = days[codes]

    numeric = np.flatnonzero(np.isnan(day) & np.isnan(minute))
    if numeric.size:
        day[numeric], minute[numeric], offset[numeric] = _parse_counts(text.iloc[numeric])
    minute[np.isnan(day) & (dates != "").to_numpy() & np.isnan(offset) & _has_date(day)] = np.nan
    day, minute = day + np.nan_to_num(minute) // 1440, minute % 1440  # 24:00 belongs to the next day

    if hints.unmarked_utc:
        offset = np.nan_to_num(offset)
    marked = np.flatnonzero(~np.isnan(offset + day + minute))
    if hints.timezone and marked.size:
        if order_unknown:
            raise InputError(_ask_order(label, spellings[0]))
        instants = pd.to_datetime((day * 1440 + minute - offset)[marked].astype(np.int64) * 60, unit="s", utc=True)
        local = instants.tz_convert(hints.timezone).tz_localize(None).as_unit("s").asi8 // 60
        day[marked], minute[marked] = local // 1440, local % 1440
        notes.append(f"Times were converted to {hints.timezone}.")
    elif hints.timezone:
        notes.append("The times name no zone, so they stay as written. If they are UTC, say so (--unmarked-utc).")
    elif (offset[marked] == 0).any():
        notes.append(
            "The times are UTC stamps and are taken as written. "
            "If the busy hours look shifted, pick the city's time zone (--timezone)."
        )
    return Times(day, minute, tuple(notes), order_unknown)


def looks_like_times(sample: pd.Series) -> tuple[bool, bool]:
    """Whether most filled values spell a date, and whether they spell a clock time. Bare numbers do neither."""
    dates, minute, _ = _split(sample[sample != ""].head(200))
    dated = [bool(_NUMERIC_DATE.search(value)) or not np.isnan(_plain_date(value)) for value in dates]
    return sum(dated) > len(dated) / 2, bool((~np.isnan(minute)).sum() > len(dated) / 2)


def _has_date(day: Floats) -> bool:
    return bool((~np.isnan(day)).any())


def _split(text: pd.Series) -> tuple[pd.Series, Floats, Floats]:
    """Each value's date as text, its minute of the day, and its offset from UTC in minutes."""
    column = pa.array(text, pa.large_string())
    if pc.all(pc.match_substring_regex(column, _ISO + "$")).as_py():  # the usual case, ten times as fast
        date, clock = pc.utf8_slice_codeunits(column, 0, 10), pc.utf8_slice_codeunits(column, 11, 16)
        return pd.Series(pd.array(date, dtype="str")), _each(clock, _minute), np.full(len(text), np.nan)
    if not pc.all(pc.string_is_ascii(column)).as_py():
        column = pc.utf8_normalize(column, "NFKC")
    # Compact stamps, such as 20150115T1533, get their separators.
    column = pc.replace_substring_regex(
        column,
        r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[T _]?([0-2]\d)([0-5]\d)(?:[0-5]\d)?(Z|[+-]\d+)?$",
        r"\1-\2-\3 \4:\5\6",
    )
    # Dots mark a clock only after a date, since 15.01.15 is a date and 10.25 a number.
    column = pc.replace_substring_regex(column, r"(\d[ T]+\d\d?)\.(\d\d)(?:\.\d\d)?(\s|$|[Z+-])", r"\1:\2\3")
    parts = pc.extract_regex(column, _SPLIT)
    before, clock, zone, after = (pc.struct_field(parts, name) for name in ("before", "clock", "zone", "after"))
    timed = pc.is_valid(parts)
    space = pa.scalar(" ", pa.large_string())
    date = pc.if_else(timed, pc.utf8_trim(pc.binary_join_element_wise(before, after, space), " T_,@:"), column)
    clock = pc.replace_substring_regex(pc.if_else(timed, clock, None), r"(:\d\d):\d\d(?:[.,]\d+)?", r"\1")
    return (
        pd.Series(pd.array(date, dtype="str")),
        _each(clock, _minute),
        _each(pc.if_else(timed, zone, None), _offset),
    )


def _each(column: Any, parse: Any) -> Floats:
    codes, spellings = pd.factorize(pd.array(column, dtype="str"))
    return np.array([*map(parse, spellings), np.nan])[codes]


def _minute(clock: str) -> float:
    hour, minute, *_ = (*map(int, re.findall(r"\d+", clock)), 0)
    half = re.search(r"([ap])\.?\s?m", clock.lower())
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half[1] == "p")
    return 60.0 * hour + minute if minute < 60 and 60 * hour + minute <= 1440 else np.nan


def _offset(zone: str) -> float:
    found = re.search(r"([+-])(\d{1,2}?):?(\d\d)?$", zone)
    if found and len(re.sub(r"\D", "", zone)) == 2:
        return 60.0 * int(zone[zone.index(found[1]) :])
    if found:
        return (60.0 * int(found[2]) + int(found[3] or 0)) * (-1 if found[1] == "-" else 1)
    return 0.0 if zone.strip() else np.nan


def _parse_counts(text: pd.Series) -> tuple[Floats, Floats, Floats]:
    """Epoch times in seconds to nanoseconds, and a spreadsheet's days since 1900."""
    number = parse_numbers(text, None, angles=True)
    seconds, offset = np.full(len(number), np.nan), np.full(len(number), np.nan)
    for unit in (1, 1e3, 1e6, 1e9):
        fits = (number > 6e8 * unit) & (number < 4e9 * unit)
        seconds[fits], offset[fits] = number[fits] / unit, 0
    serial = (number > 32000) & (number < 73000)
    seconds[serial] = np.round((number[serial] - 25569) * 86400)
    minute = seconds % 86400 // 60
    if serial.any() and not minute[serial].any():
        minute[serial] = np.nan
    return seconds // 86400, minute, offset


def _day(year: int, month: int, day: int) -> float:
    try:
        return float((dt.date(year + (2000 if year < 70 else 1900 if year < 100 else 0), month, day) - _EPOCH).days)
    except (ValueError, OverflowError):
        return np.nan


def _plain_date(text: str) -> float:
    """A date whose order is plain: the year first, or the month in words."""
    if found := re.search(
        r"(?<![\d.])(\d{4})\s*[-/.年년]\s*(\d{1,2})\s*[-/.月월]\s*(\d{1,2})(?!\d)", text
    ) or re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return _day(*map(int, found.groups()))
    words = re.findall("[a-z]{3,}", unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower())
    months = [n for word in words for n, starts in enumerate(_MONTHS, 1) if word.startswith(tuple(starts.split()))]
    numbers = re.findall(r"\d+", text)
    if not months or len(numbers) != 2:
        return np.nan
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return _day(int(year), months[-1], int(day))  # the last, since "mardi" and "martes" come first


def _both_ways(text: str) -> tuple[str, float, float] | None:
    """A numeric date's separator, and its day read day-first and month-first."""
    found = _NUMERIC_DATE.search(text) if np.isnan(_plain_date(text)) else None
    if not found or re.search(r"\d", text[: found.start()] + text[found.end() :]):
        return None
    first, second, year = int(found[1]), int(found[3]), int(found[4])
    return found[2], _day(year, second, first), _day(year, first, second)


def _parse_dates(spellings: list[str], evidence: list[str], hints: Hints, label: str) -> tuple[Floats, list[str], bool]:
    days = np.array([_plain_date(text) for text in spellings], dtype=float)
    plain = days[~np.isnan(days)]
    readings = {text: both for text in [*spellings, *evidence] if (both := _both_ways(text))}
    notes, order_unknown = [], False
    for separator in sorted({both[0] for both in readings.values()}):
        texts = [text for text, both in readings.items() if both[0] == separator]
        options = np.array([readings[text][1:] for text in texts])
        order, reason = _settle_order(options, plain, separator, hints)
        unclear = [t for t, (one, other) in zip(texts, options, strict=True) if abs(one - other) > 0]
        if order is None and unclear:
            if reason or plain.size or len(texts) < len(readings):
                raise InputError(_ask_order(label, unclear[0], reason))
            # Either way each trip keeps its hour and the days stay as many, so the demand is the same.
            order_unknown = True
            notes.append(
                f"It is unclear whether '{unclear[0]}' has the day or the month first. The demand is the same "
                "either way; set the date order (--date-order) before you filter by date or weekday."
            )
        elif unclear and reason:
            notes.append(f"Dates such as '{unclear[0]}' were read {('day', 'month')[order or 0]} first: {reason}.")
        for i, text in enumerate(spellings):
            if text in readings and readings[text][0] == separator:
                chosen, other = readings[text][1 + (order or 0)], readings[text][2 - (order or 0)]
                days[i] = other if np.isnan(chosen) and order is None else chosen
    return days, notes, order_unknown


def _settle_order(options: Floats, plain: Floats, separator: str, hints: Hints) -> tuple[int | None, str]:
    """0 for day first, 1 for month first, or None; and why."""
    if hints.date_order:
        return int(hints.date_order == "month-first"), ""
    valid = ~np.isnan(options)
    only = np.sum(valid & ~valid[:, ::-1], axis=0) > 0
    if only.all():
        return None, "The file has dates in both orders. "
    if only.any():
        return int(only[1]), "other dates fit only that order"
    if separator == ".":
        return 0, "that is the custom with dots"
    options = options[valid.all(axis=1)]
    if not len(options):
        return 0, ""
    spans = [np.ptp(np.append(column, plain)) + 1 for column in options.T]
    if max(spans) > 8 * min(spans) and (plain.size or len(np.unique(options[:, 0])) > 2):
        return int(spans[1] < spans[0]), "the days then follow each other"
    return None, ""


def _ask_order(label: str, example: str, reason: str = "") -> str:
    return (
        f"{reason}In {label}, '{example}' could have the day or the month first. "
        "Set the date order (--date-order day-first or month-first)."
    )
