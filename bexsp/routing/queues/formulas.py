"""The mean wait at one charger that the public also uses, and Keskin's patterns of it over a day."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import InputError

Pattern = Literal["constant", "smooth", "steep"]

#: Var[S] / E[S]^2 of a charging time S that is uniform from 0.
UNIFORM_SPREAD = 1 / 3

_DAY = 24 * 60
_RISE = 30  # minutes that a rise takes; a fall takes as many as the wait drops
_MORNING, _MIDDAY, _AFTERNOON, _NIGHT = 7.5 * 60, 10 * 60, 15.5 * 60, 19 * 60


class Plateaus(NamedTuple):
    """Waits in minutes."""

    morning: float
    midday: float
    afternoon: float
    night: float


#: The short waits. The long ones are twice these.
PATTERNS: dict[Pattern, Plateaus] = {
    "constant": Plateaus(10, 10, 10, 10),
    "smooth": Plateaus(10, 20, 10, 5),
    "steep": Plateaus(20, 50, 25, 5),
}


def mean_wait(utilisation: float, mean_charge_time: float, spread: float = UNIFORM_SPREAD) -> float:
    """Pollaczek and Khinchine's mean for an M/G/1 queue. `spread` is Var[S] / E[S]^2, which is 1 for M/M/1."""
    if not 0 <= utilisation < 1:
        raise InputError("A charger must be busy from 0% to less than 100% of the time, or its queue would never end.")
    return utilisation / (1 - utilisation) * (1 + spread) / 2 * mean_charge_time


def daily_waits(pattern: Pattern, long: bool, start: float, end: float) -> tuple[Floats, Floats]:
    """The corners of the wait from `start` to `end`: their times and waits, all in minutes. Days repeat from 0."""
    morning, midday, afternoon, night = np.multiply(PATTERNS[pattern], 2.0 if long else 1.0)
    corners = {
        _MORNING - _RISE: night,
        _MORNING: morning,
        _MIDDAY - _RISE: morning,
        _MIDDAY: midday,
        _AFTERNOON: midday,
        _AFTERNOON + midday - afternoon: afternoon,
        _NIGHT: afternoon,
        _NIGHT + afternoon - night: night,
    }
    clock = np.array(list(corners))
    days = _DAY * np.arange(start // _DAY, end // _DAY + 1)
    every = np.add.outer(days, clock).ravel()
    times = np.concatenate([[start], every[(every > start) & (every < end)], [end]])
    return times, np.interp(times, clock, list(corners.values()), period=_DAY)
