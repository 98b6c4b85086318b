"""The trips as a sample: which days are whole, which to hold out, and how much of a day's peaks is chance."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.demand.daily import RealDays
from bexsp.demand.settings import WEEKDAYS

_WHOLE = 0.999  # of a day's hours, observed
_LEAST_WEIGHT = 0.05  # of a date that is barely covered, against a whole one
_OVERLAP = 0.01  # of an hour, which two parts of a day may share


def whole_days(days: RealDays) -> Flags:
    """The dates that the trips cover from midnight to midnight."""
    return np.asarray((days.observed.mean(axis=1) >= _WHOLE) & ~np.isnat(days.dates))


def as_covered(days: RealDays) -> RealDays:
    """The days, with no more made up than it takes. Their swaps together are then those of the file.

    A first and a last date whose covered hours fit together, as after a change of time zone, become one day.
    Any other date that is covered in part weighs as much as the share of a usual day's swaps that is covered.
    """
    average, dated = days.weights @ days.swaps, np.flatnonzero(~np.isnat(days.dates))
    swaps, observed, noise = days.swaps.copy(), days.observed.copy(), days.noise.copy()
    kept = np.ones(len(swaps), bool)
    if len(dated) > 1 and (observed[dated[0]] + observed[dated[-1]] <= 1 + _OVERLAP).all():
        part, rest = sorted(dated[[0, -1]], key=lambda day: observed[day].sum())
        swaps[rest] = np.maximum(swaps[rest] + swaps[part] - average, 0).round(9)
        observed[rest] += observed[part]
        noise[rest] += noise[part]
        kept[part] = False
    covered = np.clip(observed @ average / average.sum(), _LEAST_WEIGHT, 1) if average.any() else 1.0
    weights = (days.weights * covered)[kept]
    return RealDays(
        days.dates[kept], weights / weights.sum(), swaps[kept], observed[kept], noise[kept], days.riders_per_record
    )


def hold_out(days: RealDays, percent: float) -> Flags:
    """Whole days, one from each of as many equal stretches of the file, and spread over the weekdays.

    The choice depends on the dates alone, so it repeats. At least one whole day is left to plan on.
    """
    whole, held = np.flatnonzero(whole_days(days)), np.zeros(len(days.dates), bool)
    if not percent or len(whole) < 2:
        return held
    count = int(np.clip(round(len(whole) * percent / 100), 1, len(whole) - 1))
    weekday = days.dates.astype(np.int64) % len(WEEKDAYS)
    rng, taken = np.random.default_rng(0), np.zeros(len(WEEKDAYS))
    for stretch in np.array_split(whole, count):
        day = stretch[np.argmin(taken[weekday[stretch]] + rng.random(len(stretch)))]
        held[day] = True
        taken[weekday[day]] += 1
    return held


def smoothed(days: RealDays, among: Flags) -> tuple[Floats, float]:
    """The days' swaps with the chance taken out of those `among`, and the share of their unevenness that is chance.

    A day keeps its total. Its hours are drawn towards the usual shape of its kind, working day or weekend, until
    their variance about that shape is what is left without the sample's.
    """
    usual, freedom = days.swaps.copy(), np.zeros(len(days.dates))
    among = among & whole_days(days)
    working = np.is_busday(days.dates)
    for kind in (among & working, among & ~working):
        if total := days.swaps[kind].sum():
            usual[kind] = np.outer(days.swaps[kind].sum(axis=1), days.swaps[kind].sum(axis=0) / total)
            freedom[kind] = 1 - 1 / kind.sum()  # the shape is fitted to these very days
    variance = float(((days.swaps - usual) ** 2).sum())
    chance = min(float(freedom @ days.noise.sum(axis=1)) / variance, 1.0) if variance else 0.0
    return usual + np.sqrt(1 - chance) * (days.swaps - usual), chance
