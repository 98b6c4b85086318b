"""When each price of a file begins, on the city's clock, and how long it holds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from bexsp.arrays import Flags, Floats
from bexsp.errors import InputError
from bexsp.inputs.prices.clock_columns import TimeColumn, TimeColumns
from bexsp.inputs.prices.sheet import Sheet, says
from bexsp.inputs.report import WARNING
from bexsp.inputs.tables.dates import ask_order
from bexsp.inputs.tables.hints import Hints
from bexsp.inputs.tables.times import Times, parse_times

Stamps = Literal["start", "end"]
HOUR, DAY = 60, 1440  # minutes
_SUNDAY = 3  # days since 1970-01-01, modulo 7
_LABEL = "the price file's times"
#: Time zones as markets name them in a header. They mean the clock of the day, in summer too.
_HEADER_ZONES = {
    "cet cest mez mesz": "Europe/Brussels",
    "eet eest": "Europe/Helsinki",
    "wet": "Europe/Lisbon",
    "ept": "America/New_York",
}
_PERIODS = {60: "hours", 30: "half-hours", 15: "quarter-hours", 5: "periods of five minutes"}


@dataclass(frozen=True, eq=False)
class Intervals:
    """Of each row: the `day` since 1970 and the `minute` at which it starts, or NaN, and its `length` in minutes."""

    day: Floats
    minute: Floats
    length: Floats
    notes: tuple[str, ...] = ()

    def __getitem__(self, rows: Flags) -> Intervals:
        return Intervals(self.day[rows], self.minute[rows], self.length[rows], self.notes)

    def moved(self, minutes: Floats) -> Intervals:
        minute = self.minute + minutes
        return replace(self, day=self.day + minute // DAY, minute=minute % DAY)

    def noting(self, note: str) -> Intervals:
        return replace(self, notes=(*self.notes, note))


def is_sunday(day: Floats) -> Flags:
    """Clocks change on Sundays."""
    return np.asarray(day % 7 == _SUNDAY)


def read_intervals(sheet: Sheet, columns: TimeColumns, hints: Hints, stamps: Stamps | None) -> Intervals:
    """`stamps` is the planner's word on whether a time starts or ends its interval."""
    time = columns.time
    dates = _parsed(columns.date, hints.changed(timezone=None)) if columns.date else None
    day = dates.day if dates else np.full(len(time.codes), np.nan)
    order_unknown = bool(dates and dates.order_unknown)
    if time.kind == "number":
        intervals = _numbered(time, day, stamps)
    else:
        times = _parsed(time, hints if time.zoned else hints.changed(timezone=None))
        if time.kind == "stamp":
            day, order_unknown = times.day, times.order_unknown
        else:
            day = day + _at_24(time)
        intervals = _stamped(columns, day, times.minute, stamps)
    if columns.part:
        intervals = _within_hours(intervals, sheet.numbers(columns.part), columns.part)
    if columns.passed_utc:
        intervals = intervals.noting(f"The local time in '{time.name}' was used, and not '{columns.passed_utc}'.")
    if order_unknown and columns.time.utc and hints.timezone:
        raise InputError(ask_order(_LABEL, (columns.date or time).spellings.iloc[0]))
    return _on_city_clock(intervals, time, hints)


def _parsed(column: TimeColumn, hints: Hints) -> Times:
    times = parse_times(column.spellings, hints, _LABEL)
    return Times(times.day[column.codes], times.minute[column.codes], order_unknown=times.order_unknown)


def _at_24(time: TimeColumn) -> Flags:
    return np.asarray(time.spellings.str.contains(r"(?:^|[ T])24:00").to_numpy()[time.codes])


def _stamped(columns: TimeColumns, day: Floats, minute: Floats, stamps: Stamps | None) -> Intervals:
    time = columns.time
    starts = Intervals(day, minute, _lengths(np.nan_to_num(day), minute))
    marks, doubt = stamps or time.marks, None
    if marks is None and (readable := np.flatnonzero(~np.isnan(minute))).size:
        in_order = readable if np.isnan(day).all() else readable[np.argsort((day * DAY + minute)[readable])]
        first, last = in_order[[0, -1]]
        fills_days = minute[first] == starts.length[first] and minute[last] == 0
        only_24 = _at_24(time).any() and not (minute[~_at_24(time)] == 0).any()
        if only_24 or (fills_days and starts.length[first] < HOUR):
            marks = "end"
        elif fills_days and not (time.zoned or time.utc or columns.passed_utc):
            # Days that were cut in UTC look the same an hour east of Greenwich.
            marks = "end"
            doubt = (
                f"{WARNING}The times in '{time.name}' run from 01:00 to midnight, so each was read as the end of "
                "its hour. If they are starts, say so (--stamps start)."
            )
    if marks != "end":
        return starts
    ends = Intervals(day, minute, _lengths(np.nan_to_num(day - (minute == 0)), (minute - 1) % DAY))
    return ends.moved(-ends.length).noting(doubt or f"Each time in '{time.name}' was read as the end of its interval.")


def _lengths(day: Floats, minute: Floats) -> Floats:
    """The usual step of each row's day, an hour at most. Markets change from hours to quarters within a file."""
    moments = pd.DataFrame({"day": day, "minute": minute}).dropna().drop_duplicates().sort_values(["day", "minute"])
    steps = moments.groupby("day")["minute"].diff()
    usual = steps.groupby(moments["day"]).median().dropna().round().clip(1, HOUR)
    return np.array(pd.Series(day).map(usual).fillna(usual.median() if len(usual) else HOUR).round(), dtype=float)


def _period_length(last: Floats) -> Floats:
    """From the highest number of a day, which may have 25 hours."""
    return np.select([last * length <= DAY + HOUR for length in _PERIODS], list(map(float, _PERIODS)), np.nan)


def _numbered(time: TimeColumn, day: Floats, stamps: Stamps | None) -> Intervals:
    number = time.numbers()
    if np.isnan(number).all():
        return Intervals(day, number, number)
    if (number % 1 > 0).any():  # hours with decimals
        minute = np.where(number <= 24, np.round(number * HOUR) % DAY, np.nan)
        hours = Intervals(day, minute, _lengths(np.nan_to_num(day), minute))
        ending = stamps == "end" or (stamps is None and np.nanmin(number) > 0)
        return hours.moved(-hours.length) if ending else hours
    which_day = np.cumsum(np.diff(number, prepend=0) < 0) if np.isnan(day).all() else np.nan_to_num(day)
    of_day = pd.Series(number).groupby(which_day)
    last, count = of_day.transform("max").to_numpy(), of_day.transform("nunique").to_numpy()
    finest = float(_period_length(np.nanmax(number, keepdims=True))[0])
    whole_hours = (count == last) & (last >= 23) & (last <= 25) & (which_day != which_day.max())
    length = np.where(whole_hours, HOUR, finest)
    # On a day when the clocks change, the numbers run on and the clock does not.
    surplus = np.where((count == last) & (is_sunday(day) | np.isnan(day)), last * length - DAY, 0)
    surplus[(np.abs(surplus) != HOUR) | (np.isnan(day) & (surplus < 0))] = 0
    from_one = not (number == 0).any() and (np.nanmax(number) * finest >= DAY or surplus.any())
    from_one = stamps == "end" if stamps else from_one or time.marks == "end"
    minute = (number - from_one) * length
    change = np.where(length == 30, HOUR, 2 * HOUR)  # half-hours are Britain's, whose clocks change at 01:00
    if from_one:
        minute = np.where(minute >= change + np.maximum(surplus, 0), minute - surplus, minute)
    minute = np.where((minute < DAY) | (stamps == "start"), minute % DAY, np.nan)
    intervals = Intervals(day, minute, length)
    if from_one or finest != HOUR:
        names = " and ".join(_PERIODS[int(each)] for each in np.unique(length[~np.isnan(length)])[::-1])
        intervals = intervals.noting(f"'{time.name}' numbers the {names}, and {int(from_one)} starts at 00:00.")
    if from_one and surplus.any():
        intervals = intervals.noting("Days of 23 or 25 hours were put on the clock, which changes in the night.")
    return intervals


def _within_hours(hours: Intervals, part: Floats, name: str) -> Intervals:
    """`part` is a number from 1, or the minutes."""
    parts = np.unique(part[~np.isnan(part)])
    length = HOUR / len(parts)
    minutes = np.where(np.isnan(part), np.nan, np.searchsorted(parts, part) * length)
    divided = replace(hours.moved(minutes), length=np.full(len(part), length))
    return divided.noting(f"'{name}' divides each hour into {len(parts)}.")


def _on_city_clock(intervals: Intervals, time: TimeColumn, hints: Hints) -> Intervals:
    utc = time.utc or (hints.unmarked_utc and not time.zoned)
    if not hints.timezone:
        doubt = (
            f"{WARNING}The times in '{time.name}' are UTC and were taken as written, so the cheap hours may be "
            "shifted. Set the city's time zone (--timezone)."
        )
        return intervals.noting(doubt) if utc else intervals
    converted = f"The times were converted to {hints.timezone}."
    if time.zoned:
        return intervals.noting(converted)
    stated = "UTC" if utc else next((zone for words, zone in _HEADER_ZONES.items() if says(time.name, words)), None)
    if stated is None:
        return intervals.noting(f"The times in '{time.name}' were taken as local, and stay as written.")
    known = ~np.isnan(intervals.day + intervals.minute)
    if not known.any():
        return intervals.noting(
            f"{WARNING}The times in '{time.name}' have no date, so they cannot be converted to {hints.timezone} "
            "and stay as written. Add a column of dates."
        )
    written = pd.to_datetime((intervals.day * DAY + intervals.minute)[known].astype(np.int64) * 60, unit="s")
    placed = written.tz_localize(stated, ambiguous=np.ones(len(written), bool), nonexistent=pd.Timedelta(hours=1))
    shift = np.full(len(known), np.nan)
    shift[known] = (placed.tz_convert(hints.timezone).tz_localize(None) - written) / pd.Timedelta(minutes=1)
    return intervals.moved(shift).noting(converted)
