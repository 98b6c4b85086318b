"""The relaxation behind the bound, the dives and the branching: prices, and fractional stations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.ascent import start_ascent
from bexsp.engine.pausing import pause
from bexsp.siting.assignment.pricing import SlotPrices
from bexsp.siting.bound.dual import Classes, Dual, Riders, dual_value, make_offers, raise_dual
from bexsp.siting.problem import CLOSED, Problem

#: A site with more sizes than this has one class for them all.
MOST_CLASSES = 10
_AT_THE_MARGIN = 0.1  # the share of riders who are taken to be undecided between swapping and staying away
_WIDE_REACH = 0.1  # of all pairs and sites
_CONTENTION = 12  # temperatures: a class with less regret takes part in the ascent
_AFTERGLOW = 0.7  # of the last round's temperature, by about which the prices will still move
_WATCH_ROUNDS = 4
_ROW_VISITS = 200_000  # between two chances to pause; about a tenth of a second


@dataclass(frozen=True, eq=False)
class Prices:
    """A point of the dual. `room` is how far each row's price, then the reward, may rise in the next round."""

    row: Floats
    slot: Floats  # [class, interval]
    limit: Floats  # of each limit that is set, then of the slots in all
    window: Floats  # per interval, of a slot anywhere; only where riders may be turned away
    reward: float
    room: Floats
    stations: float  # how many the relaxation opens
    watch: Ints  # per class: for how many more rounds it takes part in the ascent, whatever its regret
    temperature: float = 0.0  # at which they were found


@dataclass(frozen=True, eq=False)
class Estimate:
    """The relaxation of the layouts between `low` and `high`. `site` to `regret` have an entry per size."""

    low: Ints
    high: Ints
    prices: Prices
    bound: float
    smoothed: float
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
        mean = table @ sizes[:, None] / np.maximum(opened, 1e-12)
        ranged = opened * np.clip(mean + 1 - sizes, 0, 1)
        return np.where(self.merged[:, None], ranged, np.cumsum(table[:, ::-1], axis=1)[:, ::-1])


class Relaxation:
    """Size class c holds the sizes smallest[c] to largest[c] of site[c]."""

    def __init__(self, problem: Problem, halt: Flags) -> None:
        self.problem, self.halt = problem, halt
        # One more limit says that the slots suffice in all. It cuts off no plan, but without it the price of a
        # tight limit can rise only with those of all riders and slots at the peak, which takes thousands of steps.
        self.allowance = np.append(problem.allowance, -problem.least_slots * (1 - 1e-7))
        self.station_use = np.vstack([problem.station_use, -problem.base_slots])
        self.module_use = np.vstack([problem.module_use, np.full(len(problem.largest), -problem.module_slots)])
        sizes = problem.largest + 1
        self.merged = sizes > MOST_CLASSES
        count = np.where(self.merged, 1, sizes)
        self.site = np.repeat(np.arange(len(sizes)), count)
        self.smallest = np.arange(len(self.site)) - (np.cumsum(count) - count)[self.site]
        self.largest = np.where(self.merged[self.site], problem.largest[self.site], self.smallest)
        drop_out, rows = problem.instance.dropout is not None, problem.rows
        # Where reach is short the slots of one district are no use to another, and that short cut leads astray.
        self.pooled = not drop_out and len(problem.reach.site) >= _WIDE_REACH * problem.instance.detour.size
        self.riders = Riders(rows.riders, rows.interval, rows.batteries, not (problem.serves_all or drop_out), drop_out)
        # What a rider pays wherever they swap says nothing about the scale of their choices.
        self.unavoidable = problem.rows.batteries * problem.rows.cheapest[problem.rows.interval]

    def first_prices(self) -> Prices:
        """A guess: each rider pays for a typical detour, for charging and for a share of a station."""
        problem, rows, reach = self.problem, self.problem.rows, self.problem.reach
        instance, stations = problem.instance, self._likely_stations()
        delay = reach.delay[self._nearby(stations)] if len(reach.delay) else 0.0
        setup = stations * float(np.median(problem.station_use[0])) / (rows.riders @ rows.batteries)
        module = float(np.median(problem.module_use[0])) / max(problem.module_slots, 1) / instance.intervals
        if self.riders.drop_out:  # the last riders served come at the peak, and pay for most of a slot
            module *= instance.intervals * 2 * problem.least_slots / max(problem.target, 1e-9)
        extra = delay + rows.batteries * max(float(setup), module)
        typical = float(np.average(np.abs(extra), weights=rows.riders)) or 1e-3 * problem.penalty
        price = extra + self.unavoidable
        reward = 0.0 if problem.serves_all else max(float(rows.riders @ price / (rows.riders @ rows.batteries)), 0)
        return Prices(
            row=self.row_prices(price, reward),
            slot=np.zeros((len(self.site), instance.intervals)),
            limit=np.zeros(len(self.allowance) - 1),
            window=np.zeros(instance.intervals),
            reward=reward,
            room=np.full(len(price) + 1, 0.5 * typical),
            stations=stations,
            watch=np.zeros(len(self.site), np.int64),
        )

    def row_prices(self, paid: Floats, reward: float) -> Floats:
        """The rows' prices at which a rider pays so much in all."""
        return np.minimum(paid - reward * self.riders.batteries, 0) if self.riders.drop_out else paid

    def paid(self, prices: Prices) -> Floats:
        """What a rider of each row pays beyond the cheapest charging."""
        return prices.row + self.riders.drop_out * prices.reward * self.riders.batteries - self.unavoidable

    def first_slot_prices(self) -> SlotPrices:
        """The same guess, for a given layout."""
        prices = self.first_prices()
        return SlotPrices(np.zeros(self.problem.instance.sites.open_hours.shape), prices.reward, self._typical(prices))

    def _typical(self, prices: Prices) -> float:
        return max(
            float(np.average(np.abs(self.paid(prices)), weights=self.problem.rows.riders)), 1e-7 * self.problem.penalty
        )

    def _nearby(self, stations: float) -> Ints:
        """Each row's entry for the nearest of so many stations, if they stood at random."""
        start, pair = self.problem.reach.start, self.problem.rows.pair
        return np.minimum(start[pair] + int(len(self.problem.largest) / stations), start[pair + 1] - 1)

    def _likely_stations(self) -> float:
        """As many as the limits allow, or fewer if their setup would cost more than the detours that they save."""
        problem, rows, reach = self.problem, self.problem.rows, self.problem.reach
        sites = len(problem.largest)
        units = problem.allowance[1:] / np.maximum(problem.station_use[1:].mean(axis=1), 1e-9)
        most = min(units.min(initial=sites / 8) + problem.instance.sites.must_open.sum() + 1, sites)
        if not len(reach.delay) or problem.instance.dropout is not None:
            return float(most)
        fewest = problem.least_slots / max(problem.slots(problem.largest).max(), 1e-9)
        counts, setup = np.geomspace(np.clip(fewest, 1, most), most, 12), np.median(problem.station_use[0])
        return float(min(counts, key=lambda count: count * setup + rows.riders @ reach.delay[self._nearby(count)]))

    def improve(
        self, low: Ints, high: Ints, prices: Prices, smoothing: float, evaluations: int, enough: float = np.inf
    ) -> Estimate:
        """One round of ascent. `smoothing` is a share of what a typical rider pays."""
        problem, rows = self.problem, self.problem.rows
        paid, typical = np.abs(self.paid(prices)), self._typical(prices)
        width = smoothing * typical
        top_row, top_reward = prices.row + prices.room[:-1], 0.0
        if self.riders.drop_out:
            top_row, top_reward = (np.minimum(top_row, 0), prices.reward + prices.room[-1] / rows.batteries.mean())
        sizes = np.stack([np.maximum(self.smallest, low[self.site]), np.minimum(self.largest, high[self.site])], 1)
        allowed = np.flatnonzero(sizes[:, 0] <= sizes[:, 1])
        whole = Dual(
            make_offers(rows, problem.reach, high >= 0, top_row + width / 2 * (not self.riders.drop_out), top_reward),
            *self._classes(allowed, sizes, low),
            riders=self.riders,
            blocking=problem.instance.blocking,
            allowance=self.allowance,
            target=problem.target,
            width=width,
            temperature=self._temperature(prices, smoothing, typical),
        )
        before = _value(whole, prices, allowed)

        # Only the classes in contention take part in the ascent. The bound is then taken over all.
        regret = whole.value.min(axis=1) - self._best(whole, allowed, low)[self.site[allowed]]
        near = _CONTENTION * max(whole.temperature, _AFTERGLOW * prices.temperature)
        count = int(1.5 * (regret < near).sum() + 2 * prices.stations) + 10
        contending = np.union1d(np.argsort(regret, kind="stable")[:count], np.flatnonzero(prices.watch[allowed]))
        awake = allowed[contending]
        classes, weight, value = self._classes(awake, sizes, low)
        part = whole._replace(classes=classes, weight=weight, value=value)
        point = _point(prices, awake)
        lower, upper = np.zeros_like(point), np.full_like(point, np.inf)
        lower[: len(paid)] = np.minimum(self._floor(top_reward) - width, top_row)
        upper[: len(paid)] = top_row
        if not self.riders.may_be_turned_away:
            upper[-len(prices.window) - 1 : -1], upper[-1] = 0, top_reward
        if not self.pooled:
            upper[-len(prices.window) - 2 : -1] = 0
        state = start_ascent(point, lower, upper, 1 / self._curvature(part, whole.weight[contending]))
        at_once = max(10, _ROW_VISITS // len(paid))
        for done in range(0, evaluations, at_once):
            pause.wait()
            reached = raise_dual(part, state, min(at_once, evaluations - done), enough, self.halt)

        parts = np.cumsum([len(paid), prices.slot[awake].size, len(prices.limit), len(prices.window)])
        row, awake_slot, limit, window, reward = np.split(state.point, parts)
        if self.riders.may_be_turned_away:  # no rider pays more than staying away costs
            worth = reward[0] - problem.instance.blocking @ window
            row = np.minimum(row, rows.batteries * worth[rows.interval] + width / 2)
        slot = prices.slot.copy()
        slot[awake] = awake_slot.reshape(-1, slot.shape[1])
        pressed = np.append(row >= prices.row + prices.room[:-1], bool(reward[0] >= top_reward > 0))
        usual = min(0.5, 30 * smoothing) * (np.append(paid, typical) + typical) / 2
        room = np.where(pressed, 2 * prices.room, np.maximum(prices.room / 3, usual))
        watch = np.maximum(prices.watch - 1, 0)
        found = Prices(
            row, slot, limit, window, float(reward[0]), room, float(part.weight.sum()), watch, whole.temperature
        )
        smoothed = _value(whole, found, allowed)
        watch[np.setdiff1d(allowed[whole.weight.sum(axis=1) > 0.1], awake)] = _WATCH_ROUNDS
        unsettled = reached - min(before, smoothed)
        return self._estimate(whole, found, allowed, sizes[allowed], low, high, typical, smoothed, unsettled)

    def _floor(self, reward: float) -> Floats:
        """Below this price no site wants a row, so that a higher price is better."""
        reach, rows = self.problem.reach, self.problem.rows
        if not len(reach.delay):
            return np.full(len(rows.pair), -np.inf)
        nearest = np.minimum(reach.start[rows.pair], len(reach.delay) - 1)
        if self.riders.may_be_turned_away:
            return np.full(len(rows.pair), -np.inf)
        return reach.share[nearest] * (reach.delay[nearest] + self.unavoidable - reward * rows.batteries)

    def _estimate(
        self,
        dual: Dual,
        prices: Prices,
        allowed: Ints,
        sizes: Ints,
        low: Ints,
        high: Ints,
        typical: float,
        smoothed: float,
        unsettled: float,
    ) -> Estimate:
        sharp = dual._replace(width=1e-9 * typical, temperature=1e-9 * typical, weight=np.zeros_like(dual.weight))
        bound = _value(sharp, prices, allowed)
        real, best, owner = np.isfinite(sharp.value), self._best(sharp, allowed, low), self.site[allowed]
        site = np.broadcast_to(owner[:, None], real.shape)[real]
        share = dual.weight.sum(axis=1) + 1e-12
        share /= np.bincount(owner, share)[owner]
        slot = np.zeros((len(low), prices.slot.shape[1]))
        np.add.at(slot, owner, share[:, None] * prices.slot[allowed])
        return Estimate(
            low,
            high,
            prices,
            bound,
            smoothed,
            unsettled,
            site,
            size=sizes[real],
            weight=dual.weight[real],
            regret=sharp.value[real] - best[site],
            closing_regret=np.where(low == CLOSED, -best, np.inf),
            merged=self.merged,
            slot_prices=SlotPrices(slot + prices.window, prices.reward, typical),
        )

    def _best(self, dual: Dual, chosen: Ints, low: Ints) -> Floats:
        """The value of each site's best choice."""
        best = np.where(low == CLOSED, 0.0, np.inf)
        np.minimum.at(best, self.site[chosen], dual.value.min(axis=1))
        return best

    def _temperature(self, prices: Prices, smoothing: float, typical: float) -> float:
        """In proportion to what a station costs at these prices, within reach of what its riders pay."""
        takings = typical * float(self.problem.rows.riders.sum()) / max(prices.stations, 1)
        station = float(np.median(np.append(1, prices.limit) @ self.station_use))
        scale = min(max(station, (0.15 if self.merged.any() else 0.5) * takings), takings)
        return smoothing * min(1.0, smoothing / 0.03) ** 0.3 * scale

    def _classes(self, chosen: Ints, sizes: Ints, low: Ints) -> tuple[Classes, Floats, Floats]:
        """The classes, and blank tables for their weights and values."""
        problem, sizes, site = self.problem, sizes[chosen], self.site[chosen]
        use = self.station_use.T[site, None, :] + sizes[:, :, None] * self.module_use.T[site, None, :]
        classes = Classes(
            first=np.searchsorted(site, np.arange(len(low) + 1)),
            may_close=low == CLOSED,
            slots=problem.base_slots[site, None] + problem.module_slots * sizes,
            use=np.ascontiguousarray(use),
            ends=1 + (sizes[:, 1] > sizes[:, 0]),
        )
        return classes, np.zeros(sizes.shape), np.full(sizes.shape, np.inf)

    def _curvature(self, dual: Dual, weight: Floats) -> Floats:
        """A rough diagonal of the Hessian, so that one step length suits every price."""
        rows, classes = self.problem.rows, dual.classes
        riders = rows.riders + 1e-9 * rows.riders.mean()
        swaps = float(rows.riders @ rows.batteries)
        row = riders / dual.width + riders**2 / dual.temperature
        slots = np.clip(classes.slots.mean(axis=1), 1e-3 * swaps / max(len(weight), 1), swaps)
        slot = 2 * (weight.sum(axis=1) + 0.2) * slots * swaps / rows.riders.sum() / dual.width
        doubt = weight * (1 - weight) + 1e-3
        limit = 0.1 * np.einsum("ce,cej->j", doubt, classes.use[:, :, 1:] ** 2) / dual.temperature + 1e-12
        reward = 0.3 * row @ rows.batteries**2
        window = np.full(len(dual.blocking), limit[-1])
        if self.riders.may_be_turned_away:
            marginal = _AT_THE_MARGIN * np.bincount(rows.interval, riders * rows.batteries**2, len(window)) / dual.width
            window, reward = window + marginal @ dual.blocking**2, marginal.sum()
        return np.concatenate([row, np.repeat(slot, len(dual.blocking)), limit, window, [reward]])


def _point(prices: Prices, classes: Ints) -> Floats:
    return np.concatenate([prices.row, prices.slot[classes].ravel(), prices.limit, prices.window, [prices.reward]])


def _value(dual: Dual, prices: Prices, classes: Ints) -> float:
    point = _point(prices, classes)
    return dual_value(dual, point, np.empty_like(point))
