"""Random days of whole riders.

On the average day, the riders of each demand row are a Poisson process. A calendar's days are drawn evenly from the
quiet to the busy, each as often as its weight says, and shuffled. A file's hourly volumes hold some chance already, so
only the rest is added: if one record stands for the share q of a swapping rider, an hour's riders are binomial with
that q. From q = 1 their number is the file's. At q = 0, as on a written day, it is Poisson again.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bexsp.analysis.stress_riders import NOWHERE, Riders, average_riders, hourly_riders
from bexsp.analysis.stress_settings import StressSettings
from bexsp.arrays import Floats, Ints
from bexsp.demand.calendar import Calendar
from bexsp.errors import InputError
from bexsp.model import HOURS, Instance, Plan
from bexsp.scenario.replay import kinds_of_day

_MOST_RIDERS = 300_000_000
_AS_POISSON = 1e-6  # riders per record


@dataclass(frozen=True, eq=False)
class Day:
    """One day's riders, in the order of their times."""

    kind: Riders
    group: Ints  # of `kind`
    time: Floats  # in intervals
    batteries: Ints
    willing: Ints  # [rider, rank]: the choices that each would ride to
    left_out: int  # further riders, whom the plan sends nowhere
    recharge: int
    place: int  # among the days drawn, from the quietest


class Draws:
    """The days of a stress test. They do not depend on the stations' sizes."""

    def __init__(self, instance: Instance, plan: Plan, settings: StressSettings, calendar: Calendar | None) -> None:
        self.instance, self.settings = instance, settings
        self.calendar = calendar if settings.own_days else None
        if settings.growth * settings.days * instance.demand.riders.sum() > _MOST_RIDERS:
            raise InputError("That is too many riders to replay. Use fewer days, or a smaller demand factor.")
        self._hours_of: dict[int, _Hours] = {}  # by the calendar's day
        if self.calendar is None:
            self._average = average_riders(instance, plan, settings)
        else:
            for days, rows in kinds_of_day(instance, self.calendar):
                self._hours_of |= dict.fromkeys(days.tolist(), _Hours(hourly_riders(instance, plan, settings, rows)))

    def days(self, seed: int) -> Iterator[Day]:
        """One day to warm up on, then those that count."""
        rng = np.random.default_rng(seed)
        return self._average_days(rng) if self.calendar is None else self._own_days(self.calendar, rng)

    @property
    def in_words(self) -> str:
        """How the days are drawn, for a planner."""
        calendar, count = self.calendar, f"The {self.settings.days:,} days"
        if calendar is None:
            return f"{count} are all the average day, varied by chance alone. Real days differ more."
        if calendar.written:
            return f"{count} are drawn from the {len(calendar)} written by hand, and varied by chance."
        said = f"{count} are drawn from the trips' own {len(calendar)}, each with its hourly volumes and recharge time."
        if self._held(calendar) >= 1:
            return f"{said} Those volumes hold chance already, so only who rides where, and at what minute, is drawn."
        if self._held(calendar) < _AS_POISSON:
            return f"{said} Chance varies those volumes further."
        return f"{said} Those volumes hold part of the chance in who swaps, and only the rest is added."

    def _held(self, calendar: Calendar) -> float:
        return min(calendar.riders_per_record * self.settings.growth, 1.0)

    def _average_days(self, rng: np.random.Generator) -> Iterator[Day]:
        kind, growth = self._average, self.settings.growth
        left_out = growth * max(float(self.instance.demand.riders.sum() - kind.riders.sum()), 0)
        for place in range(self.settings.days + 1):
            group = np.repeat(np.arange(len(kind.riders)), rng.poisson(growth * kind.riders))
            yield _day(kind, group, left_out, self.instance.charge_intervals, place, rng)

    def _own_days(self, calendar: Calendar, rng: np.random.Generator) -> Iterator[Day]:
        count, held = self.settings.days, self._held(calendar)
        by_load = np.argsort(calendar.slots_needed(self.instance.cyclic).max(axis=1), kind="stable")
        ends = np.cumsum(calendar.weights[by_load])
        drawn = by_load[np.searchsorted(ends[:-1], ends[-1] * (np.arange(count) + rng.random()) / count, side="right")]
        for place in (rng.integers(count), *rng.permutation(count)):
            hours = self._hours_of[drawn[place]]
            mean = self.settings.growth * calendar.swaps[drawn[place]] / hours.batteries
            if held < _AS_POISSON:
                riders = rng.poisson(mean)
            else:
                riders = rng.binomial((mean / held + rng.random(HOURS)).astype(np.int64), held)
            group = hours.draw(riders, rng)
            yield _day(hours.kind, group, 0.0, int(calendar.recharge_hours[drawn[place]]), int(place), rng)


class _Hours:
    """Draws groups within their hours."""

    def __init__(self, kind: Riders) -> None:
        self.kind, riders = kind, np.bincount(kind.interval, kind.riders)
        self.batteries = np.bincount(kind.interval, kind.riders * kind.batteries) / riders  # of a rider, by hour
        self._ends = np.cumsum(kind.riders / riders[kind.interval])  # hour h takes the stretch from h to h + 1

    def draw(self, riders: Ints, rng: np.random.Generator) -> Ints:
        hour = np.repeat(np.arange(HOURS), riders)
        return np.searchsorted(self._ends[:-1], hour + rng.random(len(hour)), side="right")


def _day(kind: Riders, group: Ints, left_out: float, recharge: int, place: int, rng: np.random.Generator) -> Day:
    time = kind.interval[group] + rng.random(len(group))
    order = np.argsort(time)
    group, time = group[order], time[order]
    # One draw per rider: whoever refuses a detour refuses the longer ones too.
    willing = np.where(rng.random((len(group), 1)) < kind.accepts[group], kind.choices[group], NOWHERE)
    batteries = np.ceil(kind.batteries[group]).astype(np.int64)
    return Day(kind, group, time, batteries, willing, int(rng.poisson(left_out)), recharge, place)
