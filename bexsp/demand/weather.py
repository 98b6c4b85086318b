"""Each day's temperature, and what it does to the recharge time and to the range."""

from __future__ import annotations

import math

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.demand.day_settings import MONTHS, DaySettings, months_of
from bexsp.errors import InputError
from bexsp.model import HOURS
from bexsp.model.temperature import MILD

_LEAST_RANGE = 0.2  # the share of its range that a battery keeps in any cold


def temperatures_on(dates: np.ndarray, settings: DaySettings) -> Floats:
    """A date's own temperature, else that of the shortest season that holds it, else NaN."""
    by_month = np.full(len(MONTHS), np.nan)
    for period in sorted(settings.seasons, key=lambda period: -len(months_of(period))):
        by_month[months_of(period)] = settings.seasons[period]
    month = dates.astype("datetime64[M]").astype(np.int64) % len(MONTHS)
    seasonal = np.where(np.isnat(dates), np.nan, by_month[month])
    return np.array([settings.temperatures.get(str(date), usual) for date, usual in zip(dates, seasonal, strict=True)])


def recharge_hours(usual: int, temperature: Floats, settings: DaySettings) -> Ints:
    """The usual time, stretched as the curve's rate from empty falls, to the nearest hour. Warmth never shortens it."""
    return np.array([_recharge_hours(usual, celsius, settings) for celsius in temperature], np.int64)


def _recharge_hours(usual: int, celsius: float, settings: DaySettings) -> int:
    if settings.heated or not celsius < MILD:
        return usual
    slowdown = settings.curve.slowdown(celsius)
    cure = "Check that temperature, or choose heated cabinets."
    if slowdown is None:
        raise InputError(f"At {celsius:g} °C the charging curve never fills a battery. {cure}")
    hours = math.floor(usual * slowdown + 0.5)
    if hours >= HOURS:
        raise InputError(f"At {celsius:g} °C a recharge would take {hours} h, and it must end within a day. {cure}")
    return hours


def extra_swapping(temperature: Floats, settings: DaySettings) -> Floats:
    """How many times as often riders swap, for the range that the cold takes."""
    return 1 / range_share(temperature, settings.range_loss_percent)


def range_share(temperature: Floats, loss_percent: float) -> Floats:
    """What the cold leaves of a range. The loss grows evenly from none at MILD, and is `loss_percent` at 0 °C."""
    below_mild = np.nan_to_num(np.maximum(MILD - temperature, 0))
    return np.maximum(1 - loss_percent / 100 * below_mild / MILD, _LEAST_RANGE)
