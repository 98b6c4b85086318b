"""Which columns of a price file tell the time, and which of them to use."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from bexsp.errors import InputError
from bexsp.inputs.prices.columns import names_a_price
from bexsp.inputs.prices.sheet import Sheet, says
from bexsp.inputs.tables.numbers import parse_numbers
from bexsp.inputs.tables.times import looks_like_times

Kind = Literal["stamp", "clock", "number", "date"]

_HOUR = (
    "hour hours hr hh he hb time *stunde zeit uhrzeit heure heures hora horas ora ore uur tid timme tunti godzina godz "
    "hodina saat час *時刻 *時間 *时间 *时刻 *시간"
)
_PERIOD = "period periodo periode interval intervall slot block quarter qh sp mtu isp ptu position *コマ *时段"
_DATE = "date datetime *timestamp ts time unix epoch day datum data fecha dato jour start from *日"
_END = "end ending ended he to until till bis ende fin fine hasta slut til tot *hourending *終了 *结束 *종료"
_START = "start starting begin beginning hb from von beginn debut inicio inizio desde fra van *開始 *开始 *시작"
_CALENDAR = ("year yr jahr ano anno annee 年", "month monat mes mese mois 月", "day tag dia giorno jour 日")
_DASH = "(?:[-\u2013\u2014~\u301c\uff5e]|to|bis)"
#: Rewrite a range as its start, in this order.
_RANGES = (
    (rf"^(.*?\d:\d\d.*?)(?: ?\([A-Z]+\))? +{_DASH} +.*\d:\d\d.*$", r"\1"),
    (rf"^(\d\d?)[:.](\d\d) *{_DASH} *\d\d?[:.]\d\d$", r"\1:\2"),
    (rf"^(|.*\d{{4}}\S* )(?:[Kk]l\.? *)?(\d\d?)h? *{_DASH} *\d\d? ?h?$", r"\1\2:00"),
)
_DATE_AND_HOUR = r"^(\d+[-/.]\d+[-/.]\d+) (\d\d?)\*?$"
_NUMBER = r"(?i)^(?:h|he|hb|hr|hour|p|sp)? ?(\d{1,3}(?:[.,]\d+)?) ?[abhx*時时시]?$"
_UTC_MARK = r"(?:\dZ|UTC|GMT|[+-]00:?00)$|^\d{9,19}$"
_ZONE_MARK = rf"{_UTC_MARK}|:\d\d(?:\.\d+)? ?[+-]\d\d(?::?\d\d)?$"
_SAMPLE = 400  # spellings that tell what a column holds
_MOST_PERIODS = 300  # five minutes each, on a day of 25 hours
_MOST_OF_A_DAY = 20  # different times


@dataclass(frozen=True, eq=False)
class TimeColumn:
    """`spellings` are its different values, with ranges cut to their start; `codes` gives each row's."""

    name: str
    kind: Kind
    spellings: pd.Series
    codes: np.ndarray
    ranges: bool

    @property
    def marks(self) -> Literal["start", "end"] | None:
        """The moment of its interval that a value gives, if the column says so."""
        if self.ranges or says(self.name, _START):
            return "start"
        settled = self.kind == "stamp" and says(self.name, "*settlementdate")  # as Australia's market writes it
        return "end" if settled or says(self.name, _END) else None

    @property
    def zoned(self) -> bool:
        """Whether the values carry their offset from UTC."""
        return self.kind == "stamp" and bool(self.spellings.str.contains(_ZONE_MARK).mean() > 0.5)

    @property
    def utc(self) -> bool:
        if self.zoned:
            return bool((self.spellings.str.contains(_UTC_MARK) == self.spellings.str.contains(_ZONE_MARK)).all())
        return says(self.name, "*utc gmt") and not re.search(r"(?i)(utc|gmt) ?[+-] ?0?[1-9]|bst|local", self.name)

    def numbers(self) -> np.ndarray:
        """Each row's number, for the kind `number`."""
        return _numbers(self.spellings)[self.codes]


@dataclass(frozen=True, eq=False)
class TimeColumns:
    """`part` numbers the parts of an hour or gives its minutes. `spent` is all that is neither a price nor a zone."""

    time: TimeColumn
    date: TimeColumn | None
    part: str | None
    spent: list[str]
    passed_utc: str | None  # a column in UTC beside the local one that is used


def find_time(sheet: Sheet, chosen: dict[str, str], converting: bool) -> TimeColumns:
    """Local time before UTC, and starts before ends. `converting` says that the city's time zone is known."""
    names = [name for name in sheet.columns if name != chosen.get("price")]
    found = {name: column for name in names if (column := _classify(sheet, name, name in chosen.values()))}
    for meaning in ("time", "date"):
        if (name := chosen.get(meaning)) and (name not in found or (meaning, found[name].kind) == ("time", "date")):
            raise InputError(f"Column '{name}' of {sheet.name} holds no {meaning}s that can be read. Choose another.")
    times = [column for column in found.values() if column.kind != "date"]
    if not times:
        raise InputError(
            f"No column of {sheet.name} was recognised as the time of day. Choose one (--column time=NAME), "
            f"or add a column of hours or time stamps. {sheet.list_columns()}"
        )

    def rank(column: TimeColumn) -> tuple[bool, bool, bool, bool, bool, int]:
        # A bare hour beside a UTC stamp may be UTC too, so a stamp that can be converted is the safer one.
        unsafe = converting and column.kind != "stamp" and any(other.utc and other.kind == "stamp" for other in times)
        sparse = len(column.spellings) < _MOST_OF_A_DAY or says(column.name, "*publi *updated *created *issued")
        finest = -len(column.spellings) if column.kind == "number" else 0
        return sparse, unsafe, column.utc, column.kind == "number", column.marks == "end", finest

    time = found[chosen["time"]] if chosen.get("time") else min(times, key=rank)
    calendar = [next((name for name in names if _is_only(name, words)), "") for words in _CALENDAR]
    date = None
    if chosen.get("date"):
        date = found[chosen["date"]]
    elif time.kind != "stamp" and "date" not in chosen:
        dated = sorted((each for each in found.values() if each.kind in ("date", "stamp")), key=lambda each: each.kind)
        date = _joined_date(sheet, calendar) if all(calendar) else next(iter(dated), None)
    part = _part_of_hour(sheet, time, [name for name in names if name != time.name])
    utc = next((column.name for column in times if column.utc and not time.utc), None)
    return TimeColumns(time, date, part, [*found, *filter(None, [*calendar, part])], utc)


def _is_only(name: str, words: str) -> bool:
    return name.lower().replace("ñ", "n").replace("é", "e").replace("í", "i") in words.split()


def _joined_date(sheet: Sheet, calendar: list[str]) -> TimeColumn:
    year, month, day = map(sheet.text, calendar)
    codes, spellings = pd.factorize(year + "-" + month + "-" + day)
    return TimeColumn(", ".join(calendar), "date", pd.Series(spellings, dtype="str"), codes, ranges=False)


def _classify(sheet: Sheet, name: str, chosen: bool) -> TimeColumn | None:
    codes, spelt = pd.factorize(sheet.text(name))
    written = pd.Series(spelt, dtype="str").str.replace("\xa0", " ")
    starts = _starts(written)
    ranges = bool((starts != written).mean() > 0.5)
    spellings = starts.str.replace(_DATE_AND_HOUR, r"\1 \2:00", regex=True)
    sample = spellings[spellings != ""]
    sample = sample.iloc[:: 1 + len(sample) // _SAMPLE].reset_index(drop=True)
    if sample.empty:
        return None
    dated, timed = looks_like_times(sample)
    kind: Kind | None
    if timed and dated:
        clocks = spellings.head(_SAMPLE).str.extract(r"(\d\d?[:h]\d\d.{0,6}|\d+ ?[AaPp][Mm]|T\d{4})")[0]
        kind = "date" if clocks.nunique() == 1 else "stamp"  # a spreadsheet gives every date a midnight
    elif timed or dated:
        kind = "clock" if timed else "date"
    elif names_a_price(name) and not chosen:
        kind = None
    elif (chosen or says(name, _HOUR)) and _is_military(sample):
        kind, spellings = "clock", spellings.str.zfill(4).str.replace(r"^(\d\d)(\d\d)$", r"\1:\2", regex=True)
    else:
        kind = _kind_of_numbers(name, sample, chosen)
    return TimeColumn(name, kind, spellings, codes, ranges) if kind else None


def _starts(text: pd.Series) -> pd.Series:
    for pattern, start in _RANGES:
        text = text.str.replace(pattern, start, regex=True)
    # In 2024-03-18 05:00-06:00 the end looks like an offset from UTC, but an offset does not change by the hour.
    if text.head(_SAMPLE).str.extract(r"\d:\d\d-(\d\d?:\d\d)$")[0].nunique() > 2:
        text = text.str.replace(r"(\d:\d\d)-\d\d?:\d\d$", r"\1", regex=True)
    return text


def _is_military(sample: pd.Series) -> bool:
    """Clock times without a colon, such as 30, 100 and 2330."""
    return bool(sample.str.fullmatch(r"0|(?:[01]?\d|2[0-4])?[0-5][05]").all() and (sample.str.len() == 4).any())


def _numbers(spellings: pd.Series) -> np.ndarray:
    quarter = spellings.str.extract(r"(?i)^H?(\d\d?)Q([1-4])$").astype(float)
    plain = spellings.str.extract(_NUMBER)[0].str.replace(",", ".").astype(float)
    return np.array(plain.fillna(4 * (quarter[0] - 1) + quarter[1]), dtype=float)


def _kind_of_numbers(name: str, sample: pd.Series, chosen: bool) -> Kind | None:
    """Numbered hours and periods, epoch times, or a spreadsheet's days."""
    periods = _numbers(sample)
    if (periods <= _MOST_PERIODS).mean() > 0.5:
        periods = np.unique(periods[~np.isnan(periods)])
        whole_day = periods[0] <= 1 and len(periods) in (24, 25, 48, 50, 96, 100) and (np.diff(periods) == 1).all()
        named = says(name, _HOUR) or (says(name, _PERIOD) and len(periods) >= _MOST_OF_A_DAY)
        return "number" if chosen or named or (whole_day and not says(name, "id day month week")) else None
    number = parse_numbers(sample, None, angles=True)
    number = number[~np.isnan(number)]
    if not number.size or not (chosen or says(name, _DATE) or name == "column 1"):
        return None
    if 32000 < np.median(number) < 73000:
        return "stamp" if (number % 1).any() else "date"
    return "stamp" if np.median(number) > 6e8 else None


def _part_of_hour(sheet: Sheet, time: TimeColumn, names: list[str]) -> str | None:
    """A column that runs through the same few numbers within every hour."""
    for name in names:
        if time.kind != "stamp" and says(name, f"{_PERIOD} minute minutes min") and name in sheet.numeric:
            parts = pd.Series(sheet.numbers(name)).groupby(time.codes).nunique()
            if parts.median() == parts.max() == pd.Series(sheet.numbers(name)).nunique() in (2, 4, 6, 12):
                return name
    return None
