"""The relaxation behind the bound, the dives and the branching: prices, and fractional stations."""

from __future__ import annotations

import os
from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.solvers.ascent import start_ascent
from bexsp.solvers.dual import Classes, Dual, dual_value, make_offers, raise_dual
from bexsp.solvers.pricing import SlotPrices
from bexsp.solvers.problem import CLOSED, Problem

PAR = dict(kt=1.0, kp=0.4, lam=1.0, pi=2.0, fl=0.2, room=0.5, mu=0.1)
PAR.update(eval(os.environ.get("PAR", "{}")))

#: A site with more sizes than this has one class for them all.
MOST_CLASSES = 10


@dataclass(frozen=True, eq=False)
class Prices:
    """A point of the dual. `room` is how far each row's price may rise in the next round."""

    row: Floats
    slot: Floats  # [class, interval]
    limit: Floats
    reward: float
    room: Floats
    stations: float  # how many the relaxation opens; sets the temperature


@dataclass(frozen=True, eq=False)
class Estimate:
    """The relaxation of the layouts between `low` and `high`. Arrays have an entry per size in `size`."""

    low: Ints
    high: Ints
    prices: Prices
    bound: float
    smoothed: float
    site: Ints
    size: Ints
    weight: Floats  # the fraction of the site that takes this size
    regret: Floats  # how much the bound rises if the site is given this size
    closing_regret: Floats  # per site
    merged: Flags  # per site: whether one class holds all its sizes
    slot_prices: SlotPrices  # averaged over each site's classes

    @property
    def opened(self) -> Floats:
        return np.bincount(self.site, self.weight, len(self.low))

    def at_least(self) -> Floats:
        """[site, size]: the fraction of the site that is at least this large."""
        sizes = np.arange(max(self.high.max(), 0) + 1)
        table = np.zeros((len(self.low), len(sizes)))
        table[self.site, self.size] = self.weight
        # A merged class has weight on its two ends only; what it stands for is their mean.
        opened = table.sum(axis=1, keepdims=True)
        mean = table @ sizes[:, None] / np.maximum(opened, 1e-12)
        ranged = opened * np.clip(mean + 1 - sizes, 0, 1)
        return np.where(self.merged[:, None], ranged, np.cumsum(table[:, ::-1], axis=1)[:, ::-1])


class Relaxation:
    def __init__(self, problem: Problem, halt: Flags) -> None:
        self.problem, self.halt = problem, halt
        sizes = problem.largest + 1
        self.merged = sizes > MOST_CLASSES
        count = np.where(self.merged, 1, sizes)
        self.site = np.repeat(np.arange(len(sizes)), count)
        self.smallest = np.arange(len(self.site)) - (np.cumsum(count) - count)[self.site]
        self.largest = np.where(self.merged[self.site], problem.largest[self.site], self.smallest)

    def first_prices(self) -> Prices:
        """A guess: each rider pays for a typical detour, for charging and for a share of a station."""
        problem, rows, reach = self.problem, self.problem.rows, self.problem.reach
        instance, sites = problem.instance, len(problem.largest)
        units = problem.allowance[1:] / np.maximum(problem.station_use[1:].mean(axis=1), 1e-9)
        stations = min(units.min(initial=sites / 8) + instance.sites.must_open.sum() + 1, sites)
        nearby = np.minimum(reach.start[:-1] + int(sites / stations), reach.start[1:] - 1)
        delay = np.append(reach.delay, 0.0)[nearby][rows.pair]
        setup = stations * float(np.median(problem.station_use[0])) / instance.demand.swaps.sum()
        module = float(np.median(problem.module_use[0])) / max(problem.module_slots, 1) / instance.intervals
        price = delay + rows.batteries * (rows.cheapest[rows.interval] + max(setup, module))
        typical = float(np.average(np.abs(price), weights=rows.riders)) or 1e-3 * problem.penalty
        reward = 0.0 if problem.serves_all else typical / float(rows.batteries.mean())
        return Prices(
            row=price if problem.serves_all else np.minimum(price - reward * rows.batteries, 0),
            slot=np.zeros((len(self.site), instance.intervals)),
            limit=np.zeros(len(problem.allowance) - 1),
            reward=reward,
            room=np.full(len(price) + 1, typical),
            stations=stations,
        )

    def improve(
        self,
        low: Ints,
        high: Ints,
        prices: Prices,
        smoothing: float,
        evaluations: int,
        enough: float = np.inf,
    ) -> Estimate:
        """One round of ascent. `smoothing` is a share of the typical price of a rider."""
        problem, rows = self.problem, self.problem.rows
        n_rows, intervals = len(rows.riders), problem.instance.intervals
        active, sizes, classes = self._classes(low, high)
        paid = np.abs(prices.row + prices.reward * rows.batteries)
        typical = max(float(np.average(paid, weights=rows.riders)), 1e-7 * problem.penalty)
        width = smoothing * typical
        temperature = (
            PAR["kt"]
            * min(1.0, (smoothing / 0.03) ** PAR["kp"])
            * width
            * rows.riders.sum()
            / max(prices.stations, 1)
        )

        point = np.concatenate([prices.row, prices.slot[active].ravel(), prices.limit, [prices.reward]])
        lower, upper = np.zeros_like(point), np.full_like(point, np.inf)
        lower[:n_rows] = -np.inf
        upper[:n_rows] = prices.row + prices.room[:-1]
        upper[-1] = 0.0
        if not problem.serves_all:
            upper[:n_rows] = np.minimum(upper[:n_rows], 0)
            upper[-1] = prices.reward + prices.room[-1] / rows.batteries.mean()
        dual = Dual(
            offers=make_offers(
                rows, problem.reach, high >= 0, upper[:n_rows] + width / 2 * problem.serves_all, upper[-1]
            ),
            classes=classes,
            riders=rows.riders,
            blocking=problem.instance.blocking,
            allowance=problem.allowance,
            target=problem.target,
            width=width,
            temperature=temperature,
            weight=np.zeros((len(active), 2)),
            value=np.full((len(active), 2), np.inf),
        )
        slope = np.empty_like(point)
        dual_value(dual, point, slope)
        state = start_ascent(point, lower, upper, 1 / self._curvature(dual))
        raise_dual(dual, state, evaluations, enough, self.halt)
        point = state.point
        smoothed = dual_value(dual, point, slope)
        sharp = dual._replace(
            width=1e-9 * typical, temperature=1e-9 * typical, weight=np.zeros((len(active), 2))
        )
        bound = dual_value(sharp, point, slope)

        slot = prices.slot.copy()
        slot[active] = point[n_rows : n_rows + len(active) * intervals].reshape(-1, intervals)
        pressed = np.append(point[:n_rows] >= prices.row + prices.room[:-1], point[-1] >= upper[-1] > 0)
        usual = min(PAR["room"], 30 * smoothing) * (np.append(paid, typical) + typical) / 2
        room = np.where(pressed, 2 * prices.room, np.maximum(prices.room / 3, usual))
        limit = point[n_rows + len(active) * intervals : -1]
        found = Prices(point[:n_rows], slot, limit, float(point[-1]), room, float(dual.weight.sum()))

        real = np.isfinite(sharp.value)
        site = np.broadcast_to(self.site[active, None], real.shape)[real]
        best = np.where(low == CLOSED, 0.0, np.inf)
        np.minimum.at(best, site, sharp.value[real])
        regret = sharp.value[real] - best[site]
        closing = np.where(low == CLOSED, -best, np.inf)
        weight = dual.weight.sum(axis=1) + 1e-12
        weight /= np.bincount(self.site[active], weight)[self.site[active]]
        mean = np.zeros((len(low), intervals))
        np.add.at(mean, self.site[active], weight[:, None] * slot[active])
        return Estimate(
            low,
            high,
            found,
            bound,
            smoothed,
            site,
            sizes[real],
            dual.weight[real],
            regret,
            closing,
            self.merged,
            SlotPrices(mean, found.reward, typical),
        )

    def _classes(self, low: Ints, high: Ints) -> tuple[Ints, Ints, Classes]:
        problem = self.problem
        sizes = np.stack(
            [np.maximum(self.smallest, low[self.site]), np.minimum(self.largest, high[self.site])], 1
        )
        active = np.flatnonzero(sizes[:, 0] <= sizes[:, 1])
        sizes, site = sizes[active], self.site[active]
        use = problem.station_use.T[site, None, :] + sizes[:, :, None] * problem.module_use.T[site, None, :]
        classes = Classes(
            first=np.searchsorted(site, np.arange(len(low) + 1)),
            may_close=low == CLOSED,
            slots=problem.base_slots[site, None] + problem.module_slots * sizes,
            use=np.ascontiguousarray(use),
            ends=1 + (sizes[:, 1] > sizes[:, 0]),
        )
        return active, sizes, classes

    def _curvature(self, dual: Dual) -> Floats:
        """A rough diagonal of the Hessian, so that one step length suits every price."""
        rows, classes = self.problem.rows, dual.classes
        riders = rows.riders + 1e-9 * rows.riders.mean()
        batteries = float(np.average(rows.batteries, weights=riders))
        row = PAR["lam"] * (riders / dual.width + riders**2 / dual.temperature)
        weight = dual.weight.sum(axis=1)
        busiest = float(rows.riders @ rows.batteries)
        slots = np.clip(classes.slots.mean(axis=1), 1e-3 * busiest / len(weight.tolist() or [0]), busiest)
        slot = PAR["pi"] * (weight + PAR["fl"]) * slots * batteries / dual.width
        doubt = dual.weight * (1 - dual.weight) + 1e-3
        limit = (
            PAR["mu"] * np.einsum("ce,cej->j", doubt, classes.use[:, :, 1:] ** 2) / dual.temperature + 1e-12
        )
        reward = 0.3 * float(row @ rows.batteries**2)
        return np.concatenate([row, np.repeat(slot, len(dual.blocking)), limit, [reward]])
