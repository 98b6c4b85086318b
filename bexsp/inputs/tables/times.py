"""Time stamps in whatever spellings one file mixes: their clock times, zones and epoch counts."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.inputs.tables.dates import ask_order, parse_dates, spells_date
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.numbers import parse_numbers

_SPLIT = (
    r"(?i)^(?P<before>|.*?(?:[\sT_,@日]|\d{4}:))(?P<clock>(?:[ap]m\s*)?\d{1,2}"
    r"(?:[:h時时]\d{2}(?:[:分]\d{2}秒?)?(?:[.,]\d+)?分?(?:\s*[ap]\.?\s?m\.?)?|\s*[ap]\.?m\.?))"
    r"\s*(?P<zone>(?:Z|UTC|GMT)?\s*(?:[+-]\d{1,2}(?::?\d{2})?)?)(?P<after>$|[\s,\[(a-z].*)$"
)
_TIME_LIKE = re.compile(r"\d\D|\D\d|\d{8}")
_LOOKED_AT, _LONGEST = 200, 100  # values of a column; characters of a stamp
_ISO = r"^\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d"
#: Patterns and their replacements, in order, that spell other languages' clocks as `_SPLIT` reads them.
_FOREIGN_CLOCKS = (
    (r"中午\s*(1[01])", r" am \1"),  # "noon" begins before twelve
    (r"(?:晚上|半夜|午夜)\s*12", " am 12"),
    (r"上午|午前|오전|凌晨|清晨|早上|π\.?μ\.?|\sص", " am "),
    (r"下午|午後|午后|오후|中午|傍晚|晚上|μ\.?μ\.?|\sم(?:\s|$)", " pm "),
    (r"(\d)\s*[時时시点點]\s*(\d\d?)\s*[分분]?(?:\s*\d\d?\s*[秒초])?", r"\1:\2"),
    (r"(\d)\s*[時时시点點]台?$", r"\1:00"),
    (r"(\d):(\d)(\s|$)", r"\1:0\2\3"),
)


@dataclass(frozen=True, eq=False)
class Times:
    """`day` counts from 1970-01-01 and `minute` from midnight; either is NaN where it is not given."""

    day: Floats
    minute: Floats
    notes: tuple[str, ...] = ()
    order_unknown: bool = False  # day and month may be the wrong way round
    shift: Floats | None = None  # minutes that a change of time zone added to each time as written


def parse_times(text: pd.Series, hints: Hints, label: str, other_dates: pd.Series | None = None) -> Times:
    """Read stamps, dates or clock times. `other_dates` of the same file help to settle the day/month order."""
    dates, minute, offset = _split(text)
    codes, spellings = pd.factorize(dates)
    evidence = [] if other_dates is None else list(_split(other_dates)[0].unique())
    days, notes, order_unknown = parse_dates(list(spellings), evidence, hints, label)
    day = days[codes]

    numeric = np.flatnonzero(np.isnan(day) & np.isnan(minute))
    if numeric.size:
        day[numeric], minute[numeric], offset[numeric] = _parse_counts(text.iloc[numeric])
    minute[np.isnan(day) & (dates != "").to_numpy() & np.isnan(offset) & _has_date(day)] = np.nan
    day, minute = day + np.nan_to_num(minute) // 1440, minute % 1440  # 24:00 belongs to the next day

    if hints.unmarked_utc:
        offset = np.nan_to_num(offset)
    marked = np.flatnonzero(~np.isnan(offset + day + minute))
    shift = None
    if hints.timezone and marked.size:
        if order_unknown:
            raise InputError(ask_order(label, spellings[0]))
        instants = pd.to_datetime((day * 1440 + minute - offset)[marked].astype(np.int64) * 60, unit="s", utc=True)
        local = instants.tz_convert(hints.timezone).tz_localize(None).as_unit("s").asi8 // 60
        shift = np.zeros(len(day))
        shift[marked] = local - (day * 1440 + minute)[marked]
        day[marked], minute[marked] = local // 1440, local % 1440
        notes.append(f"Times were converted to {hints.timezone}.")
    elif hints.timezone:
        notes.append("The times name no zone, so they stay as written. If they are UTC, say so (--unmarked-utc).")
    elif (offset[marked] == 0).any():
        notes.append(
            "The times are UTC stamps and are taken as written. "
            "If the busy hours look shifted, pick the city's time zone (--timezone)."
        )
    return Times(day, minute, tuple(notes), order_unknown, shift)


def looks_like_times(sample: pd.Series) -> tuple[bool, bool]:
    """Whether most filled values spell a date, and whether they spell a clock time. Bare numbers do neither."""
    filled = islice(filter(None, sample), _LOOKED_AT)
    return _spell_times(tuple(str(value)[: _LONGEST + 1] for value in filled))


@lru_cache(maxsize=64)  # every guess about a table asks again
def _spell_times(values: tuple[str, ...]) -> tuple[bool, bool]:
    if sum(len(value) <= _LONGEST and bool(_TIME_LIKE.search(value)) for value in values) <= len(values) / 2:
        return False, False
    dates, minute, _ = _split(pd.Series(values, dtype="str"))
    dated = [spells_date(value) for value in dates]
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
        column = _in_plain_letters(column)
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


def _in_plain_letters(column: Any) -> Any:
    """Full-width digits become plain ones, and 下午 5時15分 becomes pm 5:15."""
    codes, spellings = pd.factorize(pd.array(column, dtype="str"))
    # pyarrow's own normalisation leaves Korean syllables in pieces.
    plain = pa.array([unicodedata.normalize("NFKC", text) for text in spellings.tolist()], pa.large_string())
    for pattern, replacement in _FOREIGN_CLOCKS:
        plain = pc.replace_substring_regex(plain, pattern, replacement)
    return pc.utf8_trim_whitespace(plain).take(pa.array(codes, mask=codes < 0))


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
