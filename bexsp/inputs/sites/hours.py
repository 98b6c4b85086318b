"""Opening hours, such as 18:00-08:00 or Mo-Fr 06:00-22:00, as a flag for each hour of a day."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

import numpy as np

from bexsp.arrays import Flags
from bexsp.errors import InputError
from bexsp.inputs.sites.osm_hours import DAYS, HOURS, MINUTES, usual_week

DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_DAY, _NOON = HOURS * MINUTES, 12 * MINUTES
_LONGEST = 1000  # characters; OpenStreetMap allows 255
_ALWAYS = re.compile(r"24\s*(/\s*7|x7|h|hrs?|hours|小时|小時|時間|시간)?(\s*(daily|a day))?|always|all day|全天|終日")
_CLOCK = r"(\d{1,2})(?:[:.h]?(\d\d))?(?::00)?\s*(?:([ap])\.?m\.?|h|uhr)?"
_SPAN = re.compile(rf"{_CLOCK}\s*(?:[-\u2010-\u2015\u2212~\u301c]|to|bis)\s*{_CLOCK}")
_DAY_NAME = re.compile(r"\b(mo|tu|we|th|fr|sa|su)(?:n|es?|d|ur?s?|i|t)?(?:day|sday|nesday|urday)?s?\b\.?:?")
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|week")


def parse_hours(text: str, weekday: int | None = None) -> Flags:
    """The open hours of a weekday, where Monday is 0. Without one, they must be the same on every day.

    An hour counts as open if the station is open for half of it or more.
    """
    week = weekly_hours(text)
    if week is None:
        raise InputError(
            f"The hours '{text}' cannot be read. Write them like 06:00-20:00, 18:00-08:00 or 24/7"
            + ("." if weekday is None else ", or with days, like Mo-Fr 06:00-20:00; Sa 08:00-14:00.")
        )
    if weekday is None and differs_by_day(text):
        raise InputError(f"The hours '{text}' differ by weekday. Give hours that hold every day, like 23:00-07:00.")
    return week[weekday or 0]


def differs_by_day(text: str) -> bool:
    """Whether the hours can be read, and are not the same on every day of the week."""
    week = weekly_hours(text)
    return week is not None and bool((week != week[0]).any())


@lru_cache(maxsize=32_768)
def weekly_hours(text: str, step: int = MINUTES) -> Flags | None:
    """[weekday, step of so many minutes], or None if the text cannot be read."""
    if len(text) > _LONGEST:
        return None
    text = unicodedata.normalize("NFKC", text).strip()
    week = _same_each_day(text.lower(), step)
    if week is None:
        week = usual_week(text, step)
    if week is None and (respelt := _as_osm_rules(text.lower())):
        week = usual_week(respelt, step)
    if week is not None:
        week.flags.writeable = False
    return week


def _same_each_day(text: str, step: int) -> Flags | None:
    minutes = np.zeros(_DAY, bool)
    cleaned = re.sub(r"^(?:daily|mo-su)\s*|\s+daily$", "", text)
    for part in re.split(r"\s*[,;&]\s*", "0-24" if _ALWAYS.fullmatch(cleaned) else cleaned):
        span = _SPAN.fullmatch(part)
        start, end = _ends(span) if span else (-1, -1)
        if min(start, end) < 0:
            return None
        minutes[np.arange(start, end + _DAY * (end <= start)) % _DAY] = True
    return np.tile(minutes.reshape(-1, step).mean(axis=1) >= 0.5, (DAYS, 1))


def _as_osm_rules(text: str) -> str | None:
    """Respell what people type, such as "Mon - Fri 6am-10pm Sat 8-14". Dates would pass for hours, so have none."""
    if _MONTH.search(text):
        return None
    text = _DAY_NAME.sub(lambda day: day[1].title(), _SPAN.sub(_as_osm_span, text))
    text = re.sub(r"\s*(?:[-\u2010-\u2015~]|\bto\b)\s*", "-", re.sub(r"\b[ps]h\b", lambda word: word[0].upper(), text))
    return " ".join(re.sub(r"(?<=\d)\s+(?=[A-Z])", "; ", text).split())


def _as_osm_span(span: re.Match[str]) -> str:
    start, end = _ends(span)
    if min(start, end) < 0 or (span[0].replace("-", "").replace(" ", "").isdigit() and end < start <= _NOON):
        return span[0]  # 9-5 may end in the afternoon or in the night
    return "{:02}:{:02}-{:02}:{:02} ".format(*divmod(start, MINUTES), *divmod(end, MINUTES))


def _ends(span: re.Match[str]) -> tuple[int, int]:
    """In minutes after midnight, or -1 for a time that no clock shows."""
    return _minute(*span.groups()[:3]), _minute(*span.groups()[3:])


def _minute(hour: str, minute: str | None, half: str | None) -> int:
    total = MINUTES * (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) + int(minute or 0)
    return total if total <= _DAY and int(minute or 0) < MINUTES else -1
