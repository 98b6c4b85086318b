"""Replay a plan over many days of random whole riders.

Each rider comes at a uniform time within their interval, and tries stations in order until one has charged batteries.
A battery handed in is ready again after the recharge time plus half an interval, which is what the
model's rule amounts to on average. Days follow each other, after one that is not counted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit  # Student's quantile; scipy.stats takes a second to import

from bexsp.analysis.stress_draws import Day, Draws
from bexsp.analysis.stress_riders import NOWHERE
from bexsp.analysis.stress_settings import StressSettings as StressSettings
from bexsp.arrays import Floats, Ints
from bexsp.demand.calendar import Calendar
from bexsp.engine.kernels import kernel
from bexsp.errors import InputError
from bexsp.model import Instance, Plan, evaluate

_UPPER_QUANTILE = 0.975  # of a two-sided 95% interval


@dataclass(frozen=True, eq=False)
class StressResult:
    """Shares are of all riders who want to swap. `interval` is the 95% confidence interval of `served`."""

    served: float
    interval: tuple[float, float]
    worst_day: float
    served_elsewhere: float
    found_empty: float  # and were not served
    refused_detour: float
    not_planned: float  # the plan sends them nowhere; or, if they choose, they reach no open station
    empty_days: Floats  # [site, interval]: the share of days on which a rider found too few batteries there
    riders: int = 0  # on all days together
    peak_interval: int = 0  # the one in which the most riders go to a station
    first_empty_at_peak: float = 0.0  # `first_empty`, of those riders
    mean_detour: float = 0.0  # of those served, to the station that served them
    drawn: str = ""  # how the days were drawn, in words

    @property
    def first_empty(self) -> float:
        """The share whose first choice had too few batteries."""
        return self.served_elsewhere + self.found_empty


class Served(NamedTuple):
    """How each rider of a day fared."""

    day: Day
    rank: Ints  # of the choice that served them, or -1
    tried: Ints  # the number of stations that turned them away


@kernel
def serve_riders(
    time: Floats, batteries: Ints, choices: Ints, first_slot: Ints, ready_at: Floats, recharge: float, tried: Ints
) -> Ints:
    """Serve riders in time order. Return the rank of the choice that served each, or -1.

    `choices` is [rider, rank] and ends at -1. Station s has the slots first_slot[s] to first_slot[s + 1]
    of `ready_at`. `tried` gets the number of stations that turned each rider away.
    """
    served = np.full(len(time), -1)
    for rider in range(len(time)):
        for rank in range(choices.shape[1]):
            station = choices[rider, rank]
            if station < 0:
                break
            ready = 0
            for slot in range(first_slot[station], first_slot[station + 1]):
                ready += ready_at[slot] <= time[rider]
            if ready < batteries[rider]:
                tried[rider] += 1
                continue
            wanted = batteries[rider]
            for slot in range(first_slot[station], first_slot[station + 1]):
                if wanted and ready_at[slot] <= time[rider]:
                    ready_at[slot], wanted = time[rider] + recharge, wanted - 1
            served[rider] = rank
            break
    return served


class Stock:
    """The batteries of all stations, from day to day."""

    def __init__(self, instance: Instance, slots: Ints) -> None:
        self._instance, self._first_slot = instance, np.append(0, np.cumsum(slots))
        self._ready_at = np.zeros(self._first_slot[-1])

    def serve(self, day: Day) -> Served:
        """Serve the next day's riders."""
        self._ready_at -= self._instance.intervals if self._instance.cyclic else np.inf
        tried, wait = np.zeros(len(day.time), np.int64), day.recharge + 0.5
        rank = serve_riders(day.time, day.batteries, day.willing, self._first_slot, self._ready_at, wait, tried)
        return Served(day, rank, tried)


def stress_test(
    instance: Instance,
    plan: Plan,
    settings: StressSettings,
    advance: Callable[[float], object] = lambda _: None,
    calendar: Calendar | None = None,
) -> StressResult:
    """How the plan serves random days: those of `calendar` if there is one, else the instance's average day."""
    draws = Draws(instance, plan, settings, calendar)
    return summarise_days(draws, served_days(draws, evaluate(instance, plan).slots, settings.seed, advance))


def served_days(draws: Draws, slots: Ints, seed: int, advance: Callable[[float], object]) -> Iterator[Served]:
    """The days that count, as stations with these slots serve them."""
    stock = Stock(draws.instance, slots)
    for number, day in enumerate(draws.days(seed)):
        advance(number / (draws.settings.days + 1))
        served = stock.serve(day)
        if number:
            yield served


def summarise_days(draws: Draws, days: Iterator[Served]) -> StressResult:
    """Add up all the days of `served_days`."""
    intervals, counts = draws.instance.intervals, {}
    empty_days = np.zeros((len(draws.instance.sites), intervals))
    came, turned_away, detours = np.zeros(intervals), np.zeros(intervals), 0.0
    for day, rank, tried in days:
        interval, nowhere = day.kind.interval[day.group], day.kind.choices[day.group, 0] == NOWHERE
        outcomes = (rank == 0, rank > 0, (rank < 0) & (tried > 0), (rank < 0) & (tried == 0) & ~nowhere)
        counts[day.place] = (*map(np.count_nonzero, outcomes), np.count_nonzero(nowhere) + day.left_out)
        away = np.flatnonzero(tried)
        rider, at = np.nonzero(np.arange(day.willing.shape[1]) < tried[away, None])
        empty_days[day.willing[away[rider], at], interval[away[rider]]] += 1  # once per cell, however many riders
        came += np.bincount(interval[(rank >= 0) | (tried > 0)], minlength=intervals)
        turned_away += np.bincount(interval[away], minlength=intervals)
        detours += day.kind.detour[day.group[rank >= 0], rank[rank >= 0]].sum()
    table, peak = np.array([counts[place] for place in sorted(counts)], float), int(came.argmax())
    return replace(
        _summary(table, empty_days / len(table), evenly=draws.calendar is not None),
        peak_interval=peak,
        first_empty_at_peak=float(turned_away[peak] / max(came[peak], 1)),
        mean_detour=float(detours / max(table[:, :2].sum(), 1)),
        drawn=draws.in_words,
    )


def _summary(counts: Floats, empty_days: Floats, *, evenly: bool = False) -> StressResult:
    """`counts` is [day, (served first, served elsewhere, found empty, refused, not planned)].

    If the days were drawn `evenly` from a calendar, they are in its order, from the quietest.
    """
    riders, served = counts.sum(axis=1), counts[:, :2].sum(axis=1)
    if not riders.any():
        raise InputError("No rider came on any of these days. Replay more days, or raise the demand factor.")
    share = float(served.sum() / riders.sum())
    # A ratio estimate over days; riders of one day are not independent, since they share the batteries.
    residual = served - share * riders
    # Even draws leave little to chance but the differences between neighbours.
    deviation = np.sqrt(np.mean(np.diff(residual) ** 2) / 2) if evenly else np.std(residual, ddof=1)
    margin = float(stdtrit(len(riders) - 1, _UPPER_QUANTILE) * deviation / riders.mean() / np.sqrt(len(riders)))
    _, elsewhere, empty, refused, unplanned = (counts.sum(axis=0) / riders.sum()).tolist()
    worst = float((served[riders > 0] / riders[riders > 0]).min())
    interval = (max(share - margin, 0), min(share + margin, 1))
    return StressResult(share, interval, worst, elsewhere, empty, refused, unplanned, empty_days, int(riders.sum()))
