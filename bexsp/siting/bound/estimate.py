"""What a round of ascent gives: prices, a bound, and fractional stations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.siting.assignment.pricing import SlotPrices

_NO_WEIGHT = 1e-12


@dataclass(frozen=True, eq=False)
class Prices:
    """A point of the dual. `room` is how far each row's price, each bonus and the reward may rise in a round."""

    row: Floats  # per demand row
    slot: Floats  # [class, interval]
    limit: Floats  # of each limit that is set, then of the slots in all
    window: Floats  # per interval, of a slot anywhere; only where riders may be turned away
    bonus: Floats  # per district with a floor, for each of its batteries
    reward: float  # per battery served
    room: Floats
    stations: float  # how many the relaxation opens
    watch: Ints  # per class: for how many more rounds it stays in the active set, whatever its regret
    temperature: float = 0.0  # at which they were found


@dataclass(frozen=True, eq=False)
class Estimate:
    """The relaxation of the layouts between `low` and `high`. `site` to `regret` have an entry per size."""

    low: Ints
    high: Ints
    prices: Prices
    bound: float  # no such layout has a cheaper plan
    smoothed: float  # the smoothed dual's value, which lies below
    unsettled: float  # how much the round gained, or lost to classes that took no part; near 0 once converged
    site: Ints
    size: Ints
    weight: Floats  # the fraction of the site that takes this size
    regret: Floats  # how much the bound rises if the site is given this size
    closing_regret: Floats  # per site
    merged: Flags  # per site: whether one class holds all its sizes
    slot_prices: SlotPrices  # averaged over each site's classes

    @property
    def opened(self) -> Floats:
        """Per site: the fraction of it that is open."""
        return np.bincount(self.site, self.weight, len(self.low)).astype(float)

    def likeliest_sites(self, count: int) -> Flags:
        """The sites that would raise the bound least if they had to open."""
        regret = np.full(len(self.low), np.inf)
        np.minimum.at(regret, self.site, self.regret)
        last = min(count, len(regret) - 1)
        return np.isfinite(regret) & (regret <= np.partition(regret, last)[last])

    def at_least(self) -> Floats:
        """[site, size]: the fraction of the site that is at least this large."""
        sizes = np.arange(max(self.high.max(), 0) + 1)
        table = np.zeros((len(self.low), len(sizes)))
        table[self.site, self.size] = self.weight
        # A merged class has weight on its two ends only; what it stands for is their mean.
        opened = table.sum(axis=1, keepdims=True)
        mean = table @ sizes[:, None] / np.maximum(opened, _NO_WEIGHT)
        ranged = opened * np.clip(mean + 1 - sizes, 0, 1)
        return np.where(self.merged[:, None], ranged, np.cumsum(table[:, ::-1], axis=1)[:, ::-1])
