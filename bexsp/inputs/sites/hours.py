"""Opening hours, such as 18:00-08:00, as a flag for each hour of the day."""

import re
from functools import lru_cache

import numpy as np

from bexsp.arrays import Flags
from bexsp.errors import InputError

_ALWAYS = {"24/7", "24h", "24", "24 h", "24 hours", "always", "all day"}
_CLOCK = r"(\d{1,2})(?:[:.h]?(\d\d))?(?::00)?\s*(?:([ap])\.?m\.?|h|uhr)?"
_SPAN = re.compile(rf"{_CLOCK}\s*(?:[-\u2010-\u2015\u2212]|to|bis)\s*{_CLOCK}")


@lru_cache(maxsize=4096)
def parse_hours(text: str) -> Flags:
    """An hour counts as open if the station is open for half of it or more."""
    minutes = np.zeros(1440, bool)
    cleaned = re.sub(r"^(?:daily|mo-su)\s*", "", text.strip().lower())
    for part in re.split(r"\s*[,;&]\s*", "0-24" if cleaned in _ALWAYS else cleaned):
        span = _SPAN.fullmatch(part)
        start, end = (_minute(*span.groups()[:3]), _minute(*span.groups()[3:])) if span else (-1, -1)
        if min(start, end) < 0:
            raise InputError(f"The hours '{text}' cannot be read. Write them like 06:00-20:00, 18:00-08:00 or 24/7.")
        minutes[np.arange(start, end + 1440 * (end <= start)) % 1440] = True
    hours = minutes.reshape(24, 60).mean(axis=1) >= 0.5
    hours.flags.writeable = False
    return hours


def _minute(hour: str, minute: str | None, half: str | None) -> int:
    total = 60 * (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) + int(minute or 0)
    return total if total <= 1440 and int(minute or 0) < 60 else -1
