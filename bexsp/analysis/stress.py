"""Replay a plan over many days of random whole riders.

Riders of each demand row arrive as a Poisson process, at a uniform time within their interval. Each
goes where the plan sends them, and if that station lacks charged batteries, to the next best open ones.
A battery handed in is ready again after the recharge time plus half an interval, which is what the
model's rule amounts to on average. Days follow each other, after one that is not counted.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pydantic import Field
from scipy.special import stdtrit  # Student's quantile; scipy.stats takes a second to import

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import kernel
from bexsp.errors import InputError
from bexsp.model import Instance, Plan, evaluate
from bexsp.settings import Settings

_MOST_RIDERS = 300_000_000
_BLOCK_CELLS = 5_000_000  # detours that are sorted at once, which bounds the memory
_UPPER_QUANTILE = 0.975  # of a two-sided 95% interval


class StressSettings(Settings):
    days: int = Field(
        default=200, ge=10, le=20_000, title="Days to replay", description="More days give a narrower interval."
    )
    growth: float = Field(
        default=1.0, gt=0, le=100, title="Demand factor", description="1.2 tries the plan on 20% more riders."
    )
    fallbacks: int = Field(
        default=1,
        ge=0,
        le=10,
        title="Other stations tried",
        description="How many next best stations a rider tries when one is empty.",
    )
    seed: int = Field(default=0, ge=0, title="Seed", description="The same seed gives the same days.")


@dataclass(frozen=True, eq=False)
class StressResult:
    """Shares are of all riders who want to swap. `interval` is the 95% confidence interval of `served`."""

    served: float
    interval: tuple[float, float]
    worst_day: float
    served_elsewhere: float
    found_empty: float  # and were not served
    refused_detour: float
    not_planned: float
    empty_days: Floats  # [site, interval]: the share of days on which a rider found too few batteries there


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


def stress_test(
    instance: Instance, plan: Plan, settings: StressSettings, advance: Callable[[float], object] = lambda _: None
) -> StressResult:
    demand, flows, intervals = instance.demand, plan.assignment, instance.intervals
    if settings.growth * settings.days * demand.riders.sum() > _MOST_RIDERS:
        raise InputError("That is too many riders to replay. Use fewer days, or a smaller demand factor.")
    rng, first_slot = (np.random.default_rng(settings.seed), np.append(0, np.cumsum(evaluate(instance, plan).slots)))
    choices, accepts = _choices(instance, plan, settings.fallbacks)
    unplanned_rate = settings.growth * max(float(demand.riders.sum() - flows.riders.sum()), 0)
    ready_at, empty_days = np.zeros(first_slot[-1]), np.zeros((len(instance.sites), intervals))
    counts = np.zeros((settings.days + 1, 5))  # served first, served elsewhere, found empty, refused, not planned
    for day in range(settings.days + 1):
        advance(day / (settings.days + 1))
        if not instance.cyclic:
            ready_at[:] = 0
        group = np.repeat(np.arange(len(flows.riders)), rng.poisson(settings.growth * flows.riders))
        time = demand.interval[flows.demand[group]] + rng.random(len(group))
        group, time = group[np.argsort(time)], np.sort(time)
        # One draw per rider: whoever refuses a detour refuses the longer ones too.
        willing = np.where(rng.random((len(group), 1)) < accepts[group], choices[group], -1)
        tried, batteries = (
            np.zeros(len(group), np.int64),
            np.ceil(demand.batteries[flows.demand[group]]).astype(np.int64),
        )
        rank = serve_riders(
            day * intervals + time, batteries, willing, first_slot, ready_at, instance.charge_intervals + 0.5, tried
        )
        outcomes = (rank == 0, rank > 0, (rank < 0) & (tried > 0), (rank < 0) & (tried == 0))
        counts[day] = (*map(np.sum, outcomes), rng.poisson(unplanned_rate))
        rider, at = np.nonzero(np.arange(willing.shape[1]) < tried[:, None])
        empty_days[willing[rider, at], time[rider].astype(int)] += day > 0  # once per cell, however many riders
    return _summary(counts[1:], empty_days / settings.days)


def _choices(instance: Instance, plan: Plan, fallbacks: int) -> tuple[Ints, Floats]:
    """For each group of the assignment: its station, then the next best open ones; and who would ride to each."""
    demand, flows, stations = instance.demand, plan.assignment, np.flatnonzero(plan.open)
    pair, parts = demand.pair[flows.demand], []
    for block in np.array_split(np.arange(len(pair)), 1 + len(pair) * len(stations) // _BLOCK_CELLS):
        detour = instance.detour[pair[block, None], stations]
        is_open = instance.sites.open_hours[stations].T[demand.interval[flows.demand[block]]]
        detour[~is_open | (stations == flows.site[block, None])] = np.inf
        order = np.argsort(detour, axis=1, kind="stable")[:, :fallbacks]
        parts.append(np.where(np.isfinite(np.take_along_axis(detour, order, 1)), stations[order], -1))
    choices = np.column_stack([flows.site, np.concatenate(parts)])
    detour = np.where(choices >= 0, instance.detour[pair[:, None], choices], 0)
    return choices, np.minimum.accumulate(instance.arriving_share(detour), axis=1)


def _summary(counts: Floats, empty_days: Floats) -> StressResult:
    riders, served = counts.sum(axis=1), counts[:, :2].sum(axis=1)
    if not riders.any():
        raise InputError("No rider came on any of these days. Replay more days, or raise the demand factor.")
    share = float(served.sum() / riders.sum())
    # A ratio estimate over days; riders of one day are not independent, since they share the batteries.
    spread = np.std(served - share * riders, ddof=1) / riders.mean() / np.sqrt(len(riders))
    margin = float(stdtrit(len(riders) - 1, _UPPER_QUANTILE) * spread)
    _, elsewhere, empty, refused, unplanned = (counts.sum(axis=0) / riders.sum()).tolist()
    worst = float((served[riders > 0] / riders[riders > 0]).min())
    interval = (max(share - margin, 0), min(share + margin, 1))
    return StressResult(share, interval, worst, elsewhere, empty, refused, unplanned, empty_days)
