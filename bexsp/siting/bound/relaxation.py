"""The Lagrangian relaxation behind the bound, the dives and the branching. Start at `Relaxation.improve`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.siting.assignment.pricing import SlotPrices
from bexsp.siting.bound import scaling
from bexsp.siting.bound.dual import Classes, Dual, Riders, dual_value
from bexsp.siting.bound.estimate import Estimate, Prices
from bexsp.siting.bound.guess import likely_payments, likely_stations
from bexsp.siting.bound.offers import make_offers
from bexsp.siting.bound.raising import Box, raise_dual
from bexsp.siting.problem import CLOSED, TARGET_SLACK, Problem
from bexsp.siting.tuning import GUESS, RELAXATION

_LEAST_TYPICAL = 1e-7  # of the penalty, so that there is always some smoothing
_SHARP = 1e-9  # the smoothing that counts as none
_LEAST_WEIGHT = 1e-12  # so that a closed site's classes have a mean too


class _Ranges(NamedTuple):
    """The layouts between `low` and `high`, in terms of the size classes."""

    low: Ints
    high: Ints
    sizes: Ints  # [class, end]: its smallest and its largest size within the range
    allowed: Ints  # the classes that have such a size


class _Caps(NamedTuple):
    """How high prices may go in one round. The offers are exact up to here."""

    row: Floats
    bonus: Floats
    reward: float  # that the sites are paid; 0 without dropout, as are the bonuses


class _Parts(NamedTuple):
    """Views of a price vector, in the order that the kernels read it."""

    row: Floats
    slot: Floats  # [class, interval]
    limit: Floats
    window: Floats
    bonus: Floats
    reward: Floats  # one number


class Relaxation:
    """The dual of a problem. Size class c holds the sizes smallest[c] to largest[c] of site[c].

    It keeps no prices, so threads may share it. The ascent keeps the reward at `least_reward` or above.
    """

    def __init__(self, problem: Problem, halt: Flags, least_reward: float = 0.0) -> None:
        self.problem, self.halt, self.least_reward = problem, halt, least_reward
        # One more limit says that the slots suffice in all. It cuts off no plan, but without it the price of a
        # tight limit can rise only with those of all riders and slots at the peak, which takes thousands of steps.
        self.allowance = np.append(problem.allowance, -problem.least_slots * (1 - TARGET_SLACK))
        self.station_use = np.vstack([problem.station_use, -problem.base_slots])
        self.module_use = np.vstack([problem.module_use, np.full(len(problem.largest), -problem.module_slots)])

        sizes = problem.largest + 1
        #: Per site: whether one class holds all its sizes.
        self.merged = sizes > RELAXATION.most_classes
        count = np.where(self.merged, 1, sizes)
        self.site = np.repeat(np.arange(len(sizes)), count)
        self.smallest = np.arange(len(self.site)) - (np.cumsum(count) - count)[self.site]
        self.largest = np.where(self.merged[self.site], problem.largest[self.site], self.smallest)

        drop_out, rows = problem.instance.dropout is not None, problem.rows
        wide_reach = len(problem.reach.site) >= RELAXATION.wide_reach * problem.instance.detour.size
        #: Whether the slots in all have a price. With short reach, one area's slots are no use to another.
        self.pooled = wide_reach and not drop_out
        self.riders = Riders(
            number=rows.riders,
            interval=rows.interval,
            batteries=rows.batteries,
            group=rows.group,
            cell=rows.group * problem.instance.intervals + rows.interval,
            may_be_turned_away=not (problem.serves_all or drop_out),
            drop_out=drop_out,
        )
        #: Per row: what a rider pays wherever they swap, which says nothing about the scale of their choices.
        self.unavoidable = rows.batteries * rows.cheapest[rows.interval]

    def first_prices(self) -> Prices:
        """A guess: each rider pays for a typical detour, for charging and for a share of a station."""
        problem, rows, intervals = self.problem, self.problem.rows, self.problem.instance.intervals
        stations = likely_stations(problem)
        extra = likely_payments(problem, stations)
        typical = float(np.average(np.abs(extra), weights=rows.riders)) or GUESS.free_price * problem.penalty
        price = extra + self.unavoidable
        reward = 0.0 if problem.serves_all else max(float(rows.riders @ price / (rows.riders @ rows.batteries)), 0)
        return Prices(
            row=self.row_prices(price, reward),
            slot=np.zeros((len(self.site), intervals)),
            limit=np.zeros(len(self.allowance) - 1),
            window=np.zeros(intervals),
            bonus=np.zeros(len(problem.floors)),
            reward=reward,
            room=np.full(len(price) + len(problem.floors) + 1, GUESS.first_room * typical),
            stations=stations,
            watch=np.zeros(len(self.site), np.int64),
        )

    def first_slot_prices(self) -> SlotPrices:
        """The same guess, for a given layout."""
        prices = self.first_prices()
        return SlotPrices(np.zeros(self.problem.instance.sites.open_hours.shape), prices.reward, self._typical(prices))

    def row_prices(self, paid: Floats, reward: float | Floats) -> Floats:
        """The rows' prices at which a rider pays so much in all, when each of their batteries earns `reward`."""
        return np.minimum(paid - reward * self.riders.batteries, 0) if self.riders.drop_out else paid

    def paid(self, prices: Prices) -> Floats:
        """What a rider of each row pays beyond the cheapest charging."""
        if self.riders.drop_out:
            return prices.row + self._earned(prices) * self.riders.batteries - self.unavoidable
        return prices.row - self.unavoidable

    def improve(
        self, low: Ints, high: Ints, prices: Prices, smoothing: float, evaluations: int, enough: float = np.inf
    ) -> Estimate:
        """One round of ascent from `prices`, for the layouts between `low` and `high`. It ends early above `enough`.

        `smoothing` is a share of what a typical rider pays. Only the active set of classes takes part in the ascent;
        the bound is then taken over all, without smoothing.
        """
        ranges, caps = self._ranges(low, high), self._caps(prices)
        whole = self._dual(ranges, prices, caps, smoothing)
        before = _evaluate(whole, prices, ranges.allowed)

        contending = self._contending(whole, ranges, prices)
        active = ranges.allowed[contending]
        classes, weight, value = self._classes(active, ranges)
        part = whole._replace(classes=classes, weight=weight, value=value)
        point = _point(prices, active)
        lower, upper = self._box(point, prices, caps, whole.width)
        box = Box(point, lower, upper, 1 / scaling.curvature(part, whole.weight[contending]))
        point, reached = raise_dual(part, box, evaluations, enough, self.halt)

        found = self._prices_at(point, part, active, prices, caps, smoothing)
        smoothed = _evaluate(whole, found, ranges.allowed)
        chosen = ranges.allowed[whole.weight.sum(axis=1) > RELAXATION.watch_weight]
        found.watch[np.setdiff1d(chosen, active)] = RELAXATION.watch_rounds
        return self._estimate(whole, ranges, found, self._typical(prices), smoothed, reached - min(before, smoothed))

    def _earned(self, prices: Prices | _Caps) -> Floats:
        """Per row: the reward and the bonus for one battery."""
        return prices.reward + self.problem.bonus_by_row(prices.bonus)

    def _typical(self, prices: Prices) -> float:
        """What the mean rider pays beyond the cheapest charging."""
        mean = float(np.average(np.abs(self.paid(prices)), weights=self.riders.number))
        return max(mean, _LEAST_TYPICAL * self.problem.penalty)

    def _ranges(self, low: Ints, high: Ints) -> _Ranges:
        smallest, largest = np.maximum(self.smallest, low[self.site]), np.minimum(self.largest, high[self.site])
        return _Ranges(low, high, np.stack([smallest, largest], 1), np.flatnonzero(smallest <= largest))

    def _caps(self, prices: Prices) -> _Caps:
        row = prices.row + prices.room[: len(prices.row)]
        if not self.riders.drop_out:
            return _Caps(row, 0 * prices.bonus, 0.0)
        per_battery = prices.room[len(row) :] / self.riders.batteries.mean()
        return _Caps(np.minimum(row, 0), prices.bonus + per_battery[:-1], prices.reward + per_battery[-1])

    def _dual(self, ranges: _Ranges, prices: Prices, caps: _Caps, smoothing: float) -> Dual:
        """The smoothed dual over all allowed classes, valid for prices up to the caps."""
        problem, typical = self.problem, self._typical(prices)
        width = smoothing * typical
        listed_up_to = caps.row if self.riders.drop_out else caps.row + width / 2
        takings = typical * float(self.riders.number.sum()) / max(prices.stations, 1)
        station_cost = float(np.median(np.append(1, prices.limit) @ self.station_use))
        classes, weight, value = self._classes(ranges.allowed, ranges)
        return Dual(
            offers=make_offers(problem.rows, problem.reach, ranges.high >= 0, listed_up_to, self._earned(caps)),
            classes=classes,
            weight=weight,
            value=value,
            riders=self.riders,
            blocking=problem.instance.day_blocking,
            allowance=self.allowance,
            target=problem.target,
            floors=problem.floors,
            width=width,
            temperature=scaling.temperature(smoothing, station_cost, takings, bool(self.merged.any())),
        )

    def _classes(self, chosen: Ints, ranges: _Ranges) -> tuple[Classes, Floats, Floats]:
        """The chosen classes, and blank tables for their weights and values."""
        problem, sizes, site = self.problem, ranges.sizes[chosen], self.site[chosen]
        use = self.station_use.T[site, None, :] + sizes[:, :, None] * self.module_use.T[site, None, :]
        if problem.shift is not None:
            use[:, :, 0] += _shift_at_ends(problem.shift[site], sizes)
        classes = Classes(
            first=np.searchsorted(site, np.arange(len(ranges.low) + 1)),
            may_close=ranges.low == CLOSED,
            slots=problem.base_slots[site, None] + problem.module_slots * sizes,
            use=np.ascontiguousarray(use),
            ends=np.where(sizes[:, 1] > sizes[:, 0], 2, 1),
        )
        return classes, np.zeros(sizes.shape), np.full(sizes.shape, np.inf)

    def _best(self, whole: Dual, ranges: _Ranges) -> Floats:
        """The value of each site's best choice, at the prices last evaluated."""
        best = np.where(ranges.low == CLOSED, 0.0, np.inf)
        np.minimum.at(best, self.site[ranges.allowed], whole.value.min(axis=1))
        return best

    def _contending(self, whole: Dual, ranges: _Ranges, prices: Prices) -> Ints:
        """The active set, as places in `ranges.allowed`: the classes of least regret, and those being watched."""
        regret = whole.value.min(axis=1) - self._best(whole, ranges)[self.site[ranges.allowed]]
        near = RELAXATION.contention * max(whole.temperature, RELAXATION.afterglow * prices.temperature)
        count = RELAXATION.active_extra + int(
            RELAXATION.active_per_contender * (regret < near).sum() + RELAXATION.active_per_station * prices.stations
        )
        return np.union1d(np.argsort(regret, kind="stable")[:count], np.flatnonzero(prices.watch[ranges.allowed]))

    def _box(self, point: Floats, prices: Prices, caps: _Caps, width: float) -> tuple[Floats, Floats]:
        """The lowest and the highest of each price in this round. One that has no use is held at 0."""
        lower, upper = np.zeros_like(point), np.full_like(point, np.inf)
        lowest, highest = _parts(lower, prices), _parts(upper, prices)
        lowest.row[:] = np.minimum(self._floor(self._earned(caps)) - width, caps.row)
        highest.row[:] = caps.row
        lowest.reward[:] = 0.0 if self.problem.serves_all else self.least_reward
        if not self.riders.may_be_turned_away:
            highest.window[:] = 0
            highest.bonus[:] = caps.bonus
            highest.reward[:] = caps.reward
        if not self.pooled:
            highest.limit[-1] = 0
            highest.window[:] = 0
        return lower, upper

    def _floor(self, reward: Floats) -> Floats:
        """Below this price no site wants a row, so that a higher price is better."""
        reach, rows = self.problem.reach, self.problem.rows
        if not len(reach.delay) or self.riders.may_be_turned_away:
            return np.full(len(rows.pair), -np.inf)
        nearest = np.minimum(reach.start[rows.pair], len(reach.delay) - 1)
        return reach.share[nearest] * (reach.delay[nearest] + self.unavoidable - reward * rows.batteries)

    def _prices_at(self, point: Floats, part: Dual, active: Ints, old: Prices, caps: _Caps, smoothing: float) -> Prices:
        """The prices where the ascent ended. Classes that took no part keep their old ones."""
        new, riders = _parts(point, old), self.riders
        row, reward = new.row, float(new.reward[0])
        if riders.may_be_turned_away:  # no rider pays more than staying away costs
            worth = reward - self.problem.instance.blocking @ new.window
            earned = worth[riders.interval] + self.problem.bonus_by_row(new.bonus)
            row = np.minimum(row, riders.batteries * earned + part.width / 2)
        slot = old.slot.copy()
        slot[active] = new.slot
        bonus_at_cap = (new.bonus >= caps.bonus) & riders.drop_out
        at_cap = np.concatenate([row >= old.row + old.room[: len(row)], bonus_at_cap, [reward >= caps.reward > 0]])
        return Prices(
            row=row,
            slot=slot,
            limit=new.limit,
            window=new.window,
            bonus=new.bonus,
            reward=reward,
            room=self._next_room(old, at_cap, smoothing),
            stations=float(part.weight.sum()),
            watch=np.maximum(old.watch - 1, 0),
            temperature=part.temperature,
        )

    def _next_room(self, old: Prices, at_cap: Flags, smoothing: float) -> Floats:
        """A trust region: it grows for the prices that ran into their cap, and else shrinks to its usual size."""
        typical = self._typical(old)
        share = min(RELAXATION.most_room, RELAXATION.room_smoothings * smoothing)
        usual = share * (np.append(np.abs(self.paid(old)), np.full(len(old.bonus) + 1, typical)) + typical) / 2
        return np.where(at_cap, RELAXATION.room_growth * old.room, np.maximum(old.room / RELAXATION.room_decay, usual))

    def _estimate(
        self, whole: Dual, ranges: _Ranges, prices: Prices, typical: float, smoothed: float, unsettled: float
    ) -> Estimate:
        """The bound and the regrets come from the sharp dual, the fractional stations from the smoothed one."""
        sharp = whole._replace(width=_SHARP * typical, temperature=_SHARP * typical, weight=np.zeros_like(whole.weight))
        bound = _evaluate(sharp, prices, ranges.allowed)
        is_size, best, owner = np.isfinite(sharp.value), self._best(sharp, ranges), self.site[ranges.allowed]
        site = np.broadcast_to(owner[:, None], is_size.shape)[is_size]

        share = whole.weight.sum(axis=1) + _LEAST_WEIGHT
        share /= np.bincount(owner, share)[owner]
        slot = np.zeros((len(ranges.low), prices.slot.shape[1]))
        np.add.at(slot, owner, share[:, None] * prices.slot[ranges.allowed])
        return Estimate(
            low=ranges.low,
            high=ranges.high,
            prices=prices,
            bound=bound,
            smoothed=smoothed,
            unsettled=unsettled,
            site=site,
            size=ranges.sizes[ranges.allowed][is_size],
            weight=whole.weight[is_size],
            regret=sharp.value[is_size] - best[site],
            closing_regret=np.where(ranges.low == CLOSED, -best, np.inf),
            merged=self.merged,
            slot_prices=SlotPrices(slot + prices.window, prices.reward, typical, prices.bonus),
        )


def _shift_at_ends(shift: Floats, ends: Ints) -> Floats:
    """[class, end]: a line that lies nowhere above the class's row of `shift` between its two `ends`.

    Only the ends are evaluated, which bounds the sizes between them only if the cost is linear there.
    """
    at_ends, sizes = np.take_along_axis(shift, ends, axis=1), np.arange(shift.shape[1])
    first, last = ends[:, :1], ends[:, 1:]
    chord = at_ends[:, :1] + np.diff(at_ends) * (sizes - first) / np.maximum(last - first, 1)
    above = np.where((sizes >= first) & (sizes <= last), chord - shift, 0.0)
    return np.asarray(at_ends - above.max(axis=1, keepdims=True))


def _point(prices: Prices, classes: Ints) -> Floats:
    """The price vector of a dual over these classes."""
    slot = prices.slot[classes].ravel()
    return np.concatenate([prices.row, slot, prices.limit, prices.window, prices.bonus, [prices.reward]])


def _parts(point: Floats, like: Prices) -> _Parts:
    """The reverse of `_point`."""
    rows, intervals = len(like.row), len(like.window)
    bonus_at = len(point) - 1 - len(like.bonus)
    windows_at = bonus_at - intervals
    limits_at = windows_at - len(like.limit)
    return _Parts(
        row=point[:rows],
        slot=point[rows:limits_at].reshape(-1, intervals),
        limit=point[limits_at:windows_at],
        window=point[windows_at:bonus_at],
        bonus=point[bonus_at:-1],
        reward=point[-1:],
    )


def _evaluate(dual: Dual, prices: Prices, classes: Ints) -> float:
    """The dual's value at these prices. It also fills in `dual.value` and `dual.weight`."""
    point = _point(prices, classes)
    return dual_value(dual, point, np.empty_like(point))
