"""Calendar dates in any spelling, and whether a file puts the day or the month first."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.inputs.tables.hints import Hints

_EPOCH = dt.date(1970, 1, 1)
_TAIWAN_YEAR_ZERO = 1911  # its official year 113 is 2024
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
_NUMERIC_DATE = re.compile(r"(\d{1,2})\s*([-/.\s])\s*(\d{1,2})\s*[-/.\s]\s*(\d{4}|\d{2})\.?")


def spells_date(text: str) -> bool:
    return bool(_NUMERIC_DATE.search(text)) or not np.isnan(_plain_date(text))


def parse_dates(spellings: list[str], evidence: list[str], hints: Hints, label: str) -> tuple[Floats, list[str], bool]:
    """Each spelling's day since 1970, notes for the planner, and whether day and month may be the wrong way round.

    The order is settled once for each separator, from the spellings and the further dates in `evidence`.
    """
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
                raise InputError(ask_order(label, unclear[0], reason))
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
    if found := re.fullmatch(r"(?:民國)?\s*(1[0-4]\d)\s*[-/年]\s*(\d\d?)\s*[-/月]\s*(\d\d?)日?", text):
        return _day(int(found[1]) + _TAIWAN_YEAR_ZERO, int(found[2]), int(found[3]))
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


def ask_order(label: str, example: str, reason: str = "") -> str:
    return (
        f"{reason}In {label}, '{example}' could have the day or the month first. "
        "Set the date order (--date-order day-first or month-first)."
    )
