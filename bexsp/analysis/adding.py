"""Add modules to a network, where a stress test says that they serve the most riders for their cost.

While the days are replayed, each station has a spare module that only the riders whom it turned away may use. Those
that it would have served are the module's gain. Modules are added in small batches, and the same days replayed again.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from bexsp.analysis.stress import Served, Stock, StressResult, served_days, summarise_days
from bexsp.analysis.stress_draws import Draws
from bexsp.arrays import Floats, Ints
from bexsp.scenario.replay import slots_of

_RELIEF = 0.05  # what a rider counts who was served elsewhere, and so took a battery that another may have missed
_BATCH_GAIN = 0.5  # of the riders still missing: a batch aims at no more, so that the last ones do not overshoot
_BATCH_RATE = 0.5  # of the best gain per cost: a worse module waits for the next batch
_FREE = 1e-9  # the cost of a module that costs nothing


@dataclass(frozen=True, eq=False)
class Tried:
    """A layout, how it fares, and what a spare module at each site would have done on those days."""

    layout: Ints
    result: StressResult
    saved: Floats  # [site]: riders who went without, per module
    relieved: Floats  # [site]: riders who were turned away, per module


def try_layout(draws: Draws, layout: Ints, seed: int, advance: Callable[[float], object]) -> Tried:
    """Replay the days of `seed` on the layout."""
    instance = draws.instance
    # One slot alone would be of no use to a rider with several batteries.
    modules = math.ceil(instance.demand.batteries.max() / max(instance.module_slots, 1))
    spare = np.where(layout >= 0, modules * instance.module_slots, 0)
    for_lost, for_all = Stock(instance, spare), Stock(instance, spare)
    saved, relieved = np.zeros(len(layout)), np.zeros(len(layout))

    def watched(days: Iterator[Served]) -> Iterator[Served]:
        for served in days:
            saved[:] += _taken_by(for_lost, served, np.flatnonzero(served.rank < 0), len(layout))
            relieved[:] += _taken_by(for_all, served, np.flatnonzero(served.tried), len(layout))
            yield served

    result = summarise_days(draws, watched(served_days(draws, slots_of(instance, layout), seed, advance)))
    return Tried(layout, result, saved / modules, relieved / modules)


def grow(draws: Draws, tried: Tried, aim: float, seed: int, advance: Callable[[float], object]) -> Tried:
    """Add modules until the low end of the interval of the share served is `aim`, or no module would help."""
    sites, start = draws.instance.sites, tried.result.interval[0]
    module_cost = draws.instance.building_costs[1] if sites.has_upkeep else sites.module_cost

    def report(_: float) -> None:
        advance(max(tried.result.interval[0] - start, 0) / (aim - start))

    while (missing := (aim - tried.result.interval[0]) * tried.result.riders) > 0:
        has_room = (tried.layout >= 0) & (tried.layout < sites.max_modules)
        rate = has_room * (tried.saved + _RELIEF * tried.relieved) / np.maximum(module_cost, _FREE)
        if not rate.any() or not tried.result.found_empty:
            break
        best = np.argsort(-rate, kind="stable")[: np.count_nonzero(rate >= _BATCH_RATE * rate.max())]
        batch = max(int(np.searchsorted(np.cumsum(tried.saved[best]), _BATCH_GAIN * missing)), 1)
        layout = tried.layout.copy()
        layout[best[:batch]] += 1
        tried = try_layout(draws, layout, seed, report)
    return tried


def _taken_by(spare: Stock, served: Served, riders: Ints, sites: int) -> Ints:
    """[site]: how many of these riders its spare module serves, of those whom the site turned away."""
    day = served.day
    at, rank = np.nonzero(np.arange(day.willing.shape[1]) < served.tried[riders, None])
    rider = riders[at]
    site = day.willing[rider, rank]
    again = replace(
        day, group=day.group[rider], time=day.time[rider], batteries=day.batteries[rider], willing=site[:, None]
    )
    return np.bincount(site[spare.serve(again).rank == 0], minlength=sites)
