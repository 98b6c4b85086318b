"""The time that a table of trips covers: its dates, and the hours of those that it covers only in part."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bexsp.arrays import Flags, Floats, Ints

_HOURS, _HOUR, _DAY = 24, 60, 1440  # hours in a day; minutes in an hour and in a day
_STRAY_SHARE = 0.1  # of a typical day's trips
_TELLING_ROWS = 5  # a stretch without rows is outside the file, if so many were to be expected in it
_QUIET_DAY = 0.1  # the quantile of the other dates that says how many rows are to be expected
_USUAL_PACE = 0.5  # of the other dates' rows; the hours of a date that was cut short have at least this share


@dataclass(frozen=True, eq=False)
class Coverage:
    """`dates` count from 1970 and ascend. `hours` is the share covered, [date, hour]. `trips` is per date."""

    dates: Ints
    hours: Floats
    trips: Floats

    @property
    def partial(self) -> Flags:
        return np.asarray((self.hours < 1).any(axis=1))

    @property
    def stray(self) -> Flags:
        """Dates with very few trips, as wrong clocks and late entries make. A date that is cut short is none."""
        return _stray(self.trips) & ~self.partial

    @property
    def days(self) -> float:
        return float(self.hours.sum() / _HOURS)

    def only(self, kept: Flags | Ints) -> Coverage:
        return Coverage(self.dates[kept], self.hours[kept], self.trips[kept])


def time_covered(trips: pd.DataFrame) -> Coverage:
    """Every date with a trip is covered whole, unless the file begins or ends on it.

    That shows in two ways: a change of time zone moved the file's own midnights, or the date has no rows
    for hours in which the other dates have many.
    """
    dated = trips["day"].to_numpy() >= 0
    day, hour, weight = (trips[name].to_numpy()[dated] for name in ("day", "hour", "weight"))
    dates, volume = _by_date(day, weight)
    whole = np.ones((len(dates), _HOURS))
    if len(dates) < 2 or (hour < 0).any():
        return Coverage(dates, whole, volume)
    minute, shift = (_optional(trips, name)[dated] for name in ("minute", "shift"))
    local = day.astype(np.int64) * _DAY + hour.astype(np.int64) * _HOUR + minute
    if len(_by_date((local - shift) // _DAY, weight)[0]) >= len(dates):
        shift = np.zeros_like(shift)  # the file was cut at local midnights, whichever zone it is written in

    hours = np.zeros_like(whole)
    cell_starts = dates[:, None] * _DAY + np.arange(_HOURS) * _HOUR
    for start, end in _stretches(local - shift, shift, weight):
        touched = slice(*np.searchsorted(dates, [start // _DAY, end // _DAY + 1]))
        starts = cell_starts[touched]
        hours[touched] += np.clip(np.minimum(end, starts + _HOUR) - np.maximum(start, starts), 0, None) / _HOUR
    return Coverage(dates, np.where(hours.any(axis=1, keepdims=True), np.minimum(hours, 1), whole), volume)


def _optional(trips: pd.DataFrame, name: str) -> Ints:
    return trips[name].fillna(0).to_numpy(np.int64) if name in trips else np.zeros(len(trips), np.int64)


def _by_date(day: Ints, weight: Floats) -> tuple[Ints, Floats]:
    first = int(day.min()) if len(day) else 0
    volume = np.bincount(day - first, weight).astype(float)
    return np.flatnonzero(volume) + first, volume[volume > 0]


def _stray(volume: Floats) -> Flags:
    if not volume.size:
        return np.zeros(0, bool)
    order = np.argsort(volume, kind="stable")
    share = np.cumsum(volume[order]) / volume.sum()
    typical = volume[order][np.searchsorted(share, 0.5)]
    stray = np.empty(len(volume), bool)
    stray[order] = (volume[order] <= _STRAY_SHARE * typical) & (share <= _STRAY_SHARE)
    return stray


def _stretches(written: Ints, shift: Ints, weight: Floats) -> list[tuple[int, int]]:
    """The start and end of each run of dates, in local minutes. `written` is on the file's own clock."""
    dates, volume = _by_date(written // _DAY, weight)
    date, minute = np.searchsorted(dates, written // _DAY), written % _DAY
    rows = np.bincount(date * _HOURS + minute // _HOUR, minlength=len(dates) * _HOURS).reshape(-1, _HOURS)
    counted = _with_short_ends(dates, rows, ~_stray(volume))
    opens, closes = (counted & ~np.isin(dates + step, dates[counted]) for step in (-1, 1))
    inner = counted & ~opens & ~closes
    tick = int(np.gcd.reduce(np.append(minute - minute[0], _HOUR)))  # stamps are often rounded
    minute = minute // tick * tick
    order = np.argsort(written, kind="stable")
    own = np.split(order, np.cumsum(rows.sum(axis=1))[:-1])

    def others(edge: int) -> Ints:
        return rows[inner] if inner.any() else rows[counted & (np.arange(len(dates)) != edge)]

    stretches = []
    for first, last in zip(np.flatnonzero(opens).tolist(), np.flatnonzero(closes).tolist(), strict=True):
        late = _minutes_missing(minute[own[first]], others(first), inner.any())
        # The end of a date is the start of its mirror image.
        early = _minutes_missing(_DAY - tick - minute[own[last]], others(last)[:, ::-1], inner.any())
        start = dates[first] * _DAY + late + shift[own[first][0]]
        end = (dates[last] + 1) * _DAY - early + shift[own[last][-1]]
        stretches.append((int(start), int(end)))
    return stretches


def _with_short_ends(dates: Ints, rows: Ints, counted: Flags) -> Flags:
    """Also count a thin date beside a counted one, if it is as busy as usual in the hours that join the two."""
    usual, counted_dates, result = rows[counted].mean(axis=0), dates[counted], counted.copy()
    for thin in np.flatnonzero(~counted):
        busy = np.flatnonzero(rows[thin])
        before, after = np.isin(dates[thin] + np.array([1, -1]), counted_dates)
        if before != after:
            joining = slice(busy[0], None) if before else slice(busy[-1] + 1)
            result[thin] = rows[thin].sum() >= max(_USUAL_PACE * usual[joining].sum(), _TELLING_ROWS)
    return result


def _minutes_missing(minutes: Ints, others: Ints, others_are_whole: bool | np.bool_) -> int:
    """How long after midnight the file begins, on a date with rows at `minutes`. `others` is rows [date, hour]."""
    if not len(others):
        return 0
    first = int(minutes.min())
    hour, into_hour = divmod(first, _HOUR)
    before = others[:, :hour].sum(axis=1)
    expected = np.quantile(before, _QUIET_DAY) if others_are_whole else before.mean()
    busyness = min(len(minutes) / max(others[:, hour:].sum(axis=1).mean(), 1), 1)
    if expected * busyness < _TELLING_ROWS:
        return 0
    in_first_hour = int((minutes // _HOUR == hour).sum())
    begins_within = min(in_first_hour, in_first_hour * into_hour / (_HOUR - into_hour)) >= _TELLING_ROWS
    return first if begins_within else hour * _HOUR
