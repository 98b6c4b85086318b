"""From the prices of many days to those of a typical one."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.inputs.prices.clock import DAY, HOUR, Intervals, is_sunday

QUARTERS = 96
_CLOCK_CHANGES = (HOUR, 2 * HOUR, 3 * HOUR)  # the minutes at which clocks go forward, in various countries


def typical_day(intervals: Intervals, prices: Floats, name: str) -> tuple[Floats, list[str]]:
    """The mean price of each quarter of an hour, and notes.

    Each price counts for the minutes that it covers, so gaps and clock changes only alter how many days count.
    """
    total, count = np.zeros(DAY), np.zeros(DAY)
    for length in np.unique(intervals.length):
        rows = intervals.length == length
        start = intervals.minute[rows].astype(int)
        sums, counts = np.bincount(start, prices[rows], DAY), np.bincount(start, minlength=DAY)
        for later in range(int(length)):
            total += np.roll(sums, later)
            count += np.roll(counts, later)
    given = np.flatnonzero(count)
    gaps = np.diff(given, append=given[0] + DAY) - 1
    notes = []
    for start, gap in zip((given[gaps > 0] + 1) % DAY, gaps[gaps > 0], strict=True):
        clock = f"{start // HOUR:02}:{start % HOUR:02}"
        if gap == HOUR and start in _CLOCK_CHANGES and _is_one_spring_sunday(intervals.day):
            notes.append(f"The clocks skip the hour from {clock} on this day, so it takes the price before it.")
        elif gap >= HOUR:
            raise InputError(f"{name} has no price for {clock}. Give one for every hour of the day.")
    if gaps.any() and not notes:
        notes.append(f"{gaps.sum()} minutes of the day have no price, and take the one before them.")
    by_minute = (total[given] / count[given])[np.searchsorted(given, np.arange(DAY), "right") - 1]
    return by_minute.reshape(QUARTERS, -1).mean(axis=1), notes


def _is_one_spring_sunday(day: Floats) -> bool:
    if not is_sunday(day).all() or np.ptp(day):
        return False
    return np.datetime64(int(day[0]), "D").item().month in (3, 9, 10)  # spring comes later in the south
