"""An instance in the form that the solver's kernels read.

A *layout* gives each site a size: CLOSED, or the number of modules added to its station.
"""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model import Demand, Instance, Weights, unavoidable_cost
from bexsp.siting.floors import HourlyFloors, groups_of_rows, least_pooled_slots
from bexsp.siting.reach import Reach, copy_entries, sorted_reach
from bexsp.siting.tuning import ASSIGNMENT, AUTO

CLOSED = -1
LIMIT_SLACK = 1e-6  # by which rounding may take a layout over a limit
TARGET_SLACK = 1e-7  # the share by which rounding may take slots or batteries below what is needed
# Floors on divisors, for quantities of ever smaller scale.
TINY, TINIER, NOT_ZERO = 1e-9, 1e-12, 1e-300
_MODULE_ROUNDING = 1e-9  # of a module: a need this small is rounding error
_UNLIMITED = 1e9  # modules
# A miss of a target or a floor is rounding error up to this share of it, or up to so many batteries, which the
# assignment LP cannot tell from none. The last is a share of all batteries, which keeps that within the model's check.
_TARGET_ROUNDING, _LP_ROUNDING, _MOST_ROUNDING = 1e-8, 2e-8, 1e-6
_CEILING_MARGIN = 1.001  # so that rounding cannot lift a plan above the ceiling


class Rows(NamedTuple):
    """The demand, and what a battery costs to charge."""

    pair: Ints  # of origin and destination
    interval: Ints
    batteries: Floats  # per rider
    riders: Floats
    charge: Floats  # [interval, site], weighted; inf while the site is shut
    cheapest: Floats  # [interval], at most any entry of `charge`
    group: Ints  # see floors.py


class Problem:
    """Arrays derived once from an instance, and the arithmetic of layouts."""

    def __init__(self, instance: Instance, floors: Floats | None = None) -> None:
        """`floors`, the batteries to serve in each district, take the place of the instance's own."""
        #: With its days, if it has any, end to end.
        self.instance = instance = instance.unfolded
        sites, demand, limits, weights = instance.sites, instance.demand, instance.limits, instance.weights
        floors = instance.floors if floors is None else floors
        all_are_served = instance.target >= demand.swaps.sum()
        #: [district]: the batteries to be served there. Empty if they ask for nothing that the target does not.
        self.floors: Floats = np.zeros(0) if all_are_served or not floors.any() else floors.copy()
        self.reach = sorted_reach(instance)
        price = weights.charging * sites.charging_price
        self.rows = Rows(
            pair=demand.pair.copy(),  # writable copies, so that each kernel is compiled for one kind of array
            interval=demand.interval.copy(),
            batteries=demand.batteries.copy(),
            riders=demand.riders.copy(),
            charge=np.ascontiguousarray(np.where(sites.open_hours, price, np.inf).T),
            cheapest=price.min(axis=0),
            group=groups_of_rows(instance, len(self.floors)),
        )
        #: Whether serving riders costs nothing and any are as good as any others, so that only the layout counts.
        self.costless = not (price.any() or weights.delay or self.has_floors)
        pairs = len(instance.detour)
        #: Whether every pair may use every site, and nobody refuses.
        self.full_reach = len(self.reach.site) == pairs * len(sites) and instance.dropout is None
        self._pairs_in_reach = (
            np.full(len(sites), pairs) if self.full_reach else np.count_nonzero(np.isfinite(instance.detour), axis=0)
        )
        self.base_slots = limits.max_fill * sites.base_slots.astype(float)
        self.module_slots = limits.max_fill * float(instance.module_slots)

        # Row 0 is the objective; the others are the limits on modules, stations and budget that are set.
        new, ones = (~sites.existing).astype(float), np.ones(len(sites))
        uses = [
            (np.inf, *instance.building_costs),
            (limits.modules, new, ones),
            (limits.stations, new, 0 * ones),
            (limits.budget, sites.setup_cost, sites.module_cost),
        ]
        names = ("modules", "stations", "budget")
        self.limit_names = tuple(name for name in names if getattr(limits, name) is not None)
        uses = [use for use in uses if use[0] is not None]
        self.allowance: Floats = np.array([use[0] for use in uses], dtype=float)
        self.station_use: Floats = np.array([use[1] for use in uses])
        self.module_use: Floats = np.array([use[2] for use in uses])

        self.smallest: Ints = np.where(sites.must_open, 0, CLOSED)
        useful = sites.max_modules * ((instance.module_slots > 0) | (self.module_use[0] < 0))
        self.largest: Ints = self.affordable(self.smallest, np.where(sites.forbidden, CLOSED, useful))

        #: [site, size]: what is added to the weighted cost of a station of that size. It may be negative.
        self.shift: Floats | None = None
        self._slots_asked = 0.0
        batteries = float(demand.swaps.sum())
        self._unnoticed = min(_LP_ROUNDING, _MOST_ROUNDING * batteries)
        self._aim()

        longest = float(max(self.reach.delay.max(initial=0), -self.reach.delay.min(initial=0)))
        per_battery = longest / float(demand.batteries.min()) + float(np.abs(price).max())
        station, module = np.maximum(self.station_use, 0), np.maximum(self.module_use, 0)  # upkeep may be negative
        dearest_setup = float((station[0] + module[0]).max())
        dearest_layout = float((station @ self.usable + module @ np.maximum(self.largest, 0))[0])
        #: No plan costs more than this, so a bound above it proves that there is none.
        self.ceiling = _CEILING_MARGIN * (dearest_layout + per_battery * batteries) + 1
        served_per_unit = min(self._slots_per_unit() * instance.marginal_weight, batteries)
        dearest_battery = per_battery + dearest_setup / served_per_unit
        #: What a layout is charged for each battery by which it misses the coverage target, and again a floor.
        self.penalty = ASSIGNMENT.penalty_factor * dearest_battery or 1.0

    def _aim(self) -> None:
        """Derive what depends on the instance's coverage."""
        instance, limits = self.instance, self.instance.limits
        #: Whether every rider must be served.
        self.serves_all = instance.target >= instance.demand.swaps.sum() and instance.dropout is None
        self.target, self._unavoidable = instance.target, unavoidable_cost(instance)
        # Slots come in multiples of some number, so a count between two of them means the higher one.
        grain = limits.max_fill * max(np.gcd.reduce(instance.sites.base_slots, initial=instance.module_slots), 1)
        needed = max(least_slots(instance, self.floors), self._slots_asked)
        self.least_slots = grain * float(np.ceil(needed * (1 - TARGET_SLACK) / grain))

    @property
    def usable(self) -> Flags:
        """The sites that may have a station."""
        return self.largest >= 0

    @property
    def fewest_stations(self) -> float:
        """How many of the largest station would have the slots that the target needs."""
        return self.least_slots / max(float(self.slots(self.largest).max()), TINY)

    @property
    def serves_most(self) -> bool:
        """Whether the best assignment of any layout serves as many as it can."""
        return self.serves_all or self.costless

    @property
    def has_days(self) -> bool:
        """Whether the intervals are those of more than one day."""
        return self.instance.intervals > self.instance.day_length

    @property
    def has_floors(self) -> bool:
        """Whether the districts have floors to keep beside the target."""
        return len(self.floors) > 0

    @property
    def most_per_battery(self) -> float:
        """The most that one unserved battery adds to the score: it may be missed by the target and by a floor."""
        return self.penalty * (1 + self.has_floors)

    def by_district(self, rows: Ints | slice, batteries: Floats) -> Floats:
        """Per district with a floor, the sum of the batteries of these rows."""
        return np.bincount(self.rows.group[rows], batteries, len(self.floors) + 1)[:-1].astype(float)

    def bonus_by_row(self, bonus: Floats) -> Floats:
        """What each row's batteries earn beyond the reward, if those of each district earn `bonus`."""
        return np.append(bonus, 0.0)[self.rows.group]

    def shortfall(self, served: float, in_districts: Floats, tolerance: float = 1.0) -> float:
        """The batteries by which these miss the target, plus those by which they miss each floor.

        A miss counts for nothing within so many times the rounding error.
        """
        asked = np.append(self.floors, self.target)
        missing = asked - np.append(in_districts, served)
        return float(missing[missing > tolerance * np.maximum(_TARGET_ROUNDING * asked, self._unnoticed)].sum())

    def at_stake(self, value: float) -> float:
        """The part of an objective that a plan can influence: the scale for what counts as a small change."""
        return max(abs(value - self._unavoidable), AUTO.least_at_stake * abs(value))

    def with_penalty(self, penalty: float) -> Problem:
        """A copy that charges so much for each battery below the target."""
        other = copy(self)
        other.penalty = penalty
        return other

    def with_coverage(self, share: float) -> Problem:
        """A copy that must serve this share of the batteries."""
        assert not self.has_floors
        other = copy(self)
        other.instance = self.instance.with_limits(min_coverage=share)
        other._aim()
        return other

    def with_slots(self, slots: float) -> Problem:
        """A copy that looks only for layouts with so many usable slots in all, whatever its coverage needs."""
        other = copy(self)
        other._slots_asked, other.least_slots = slots, max(self.least_slots, slots)
        return other

    def shifted(self, shift: Floats) -> Problem:
        """A copy in which a station costs `shift[site, size]` more in the objective. The budget is not affected."""
        assert self.shift is None
        other = copy(self)
        other.shift = shift
        other.ceiling += _CEILING_MARGIN * float(shift.max(axis=1, initial=0).sum())
        return other

    def without_costs(self) -> Problem:
        """The same problem with free detours and charging: its assignments have the least shortfall."""
        other = self.with_penalty(1.0)
        other.costless = not self.has_floors
        other.reach = self.reach._replace(delay=np.zeros_like(self.reach.delay))
        shut = np.isinf(self.rows.charge)
        other.rows = self.rows._replace(charge=np.where(shut, np.inf, 0.0), cheapest=0 * self.rows.cheapest)
        return other

    def thinned(self, batteries: Floats) -> Problem:
        """The same target, with only `batteries[group, interval]` left, all of which are to be served."""
        rows, other = self.rows, copy(self)
        cell = rows.group * self.instance.intervals + rows.interval
        wanted = np.bincount(cell, rows.riders * rows.batteries, batteries.size)
        share = np.minimum(batteries.ravel() / np.maximum(wanted, NOT_ZERO), 1.0)
        other.rows, other.serves_all = rows._replace(riders=rows.riders * share[cell]), True
        return other

    def narrowed(self, sites: Flags) -> Problem:
        """The same problem with all other sites forbidden."""
        other = copy(self)
        other.largest = np.where(sites, self.largest, CLOSED)
        other.reach = self.reach_of(np.where(sites, np.arange(len(sites)), -1))
        return other

    def requiring(self, layout: Ints) -> Problem:
        """The same problem with at least this layout built."""
        other = copy(self)
        other.smallest = layout
        return other

    def part(self, layout: Ints, sites: Ints, rows: Ints, riders: Floats, target: float) -> Instance:
        """These sites and riders as an instance without a floor, with what the other sites leave of the limits."""
        instance, demand, others = self.instance, self.instance.demand, layout.copy()
        others[sites] = CLOSED
        left = np.maximum(self.allowance - self.use(others), 0)[1:].tolist()
        limits = dict(zip(self.limit_names, left, strict=True))
        pairs, pair = np.unique(demand.pair[rows], return_inverse=True)
        coverage = 1.0 if self.serves_all else min(target / float(riders @ demand.batteries[rows]), 1.0)
        return replace(
            instance,
            sites=instance.sites.take(sites),
            demand=Demand(pair, demand.interval[rows], demand.batteries[rows], riders),
            detour=instance.detour[np.ix_(pairs, sites)],
            limits=replace(instance.limits, min_coverage=coverage, district_coverage=0.0, **limits),
            districts=None if instance.districts is None else instance.districts.take(rows),
        )

    def reach_of(self, number: Ints) -> Reach:
        """The entries of the sites whose `number` is 0 or more, under that number; then one blank entry."""
        size = int(self._pairs_in_reach[number >= 0].sum()) + 1
        kept = Reach(np.empty_like(self.reach.start), np.empty(size, np.int32), np.empty(size), np.empty(size))
        copy_entries(self.reach, number, kept)
        kept.site[-1] = kept.delay[-1] = kept.share[-1] = 0
        return kept

    def sampled(self, count: int, rng: np.random.Generator) -> Problem:
        """A stand-in with about `count` demand rows, each interval keeping its batteries. It proves nothing."""
        rows, other = self.rows, copy(self)
        swaps = rows.riders * rows.batteries
        order = np.lexsort((rng.random(len(swaps)), rows.interval))
        draws = np.zeros(len(swaps))
        on_the_day = swaps / self.instance.interval_weight[rows.interval]  # a rare day needs as many rows as any
        draws[order] = np.diff(np.floor(np.cumsum(on_the_day[order]) * count / on_the_day.sum()), prepend=0)
        kept, intervals = np.flatnonzero(draws), len(rows.cheapest)
        interval, draws = rows.interval[kept], draws[kept]
        per_draw = np.bincount(rows.interval, swaps, intervals)[interval] / np.bincount(interval, draws)[interval]
        riders = draws * per_draw / rows.batteries[kept]
        other.rows = rows._replace(
            pair=rows.pair[kept],
            interval=interval,
            batteries=rows.batteries[kept],
            riders=riders,
            group=rows.group[kept],
        )
        drawn, wanted = self.by_district(kept, draws * per_draw), self.by_district(slice(None), swaps)
        other.floors = self.floors * drawn / np.maximum(wanted, NOT_ZERO)
        other.target = self.target * float(draws @ per_draw / swaps.sum())
        return other

    def _slots_per_unit(self) -> float:
        return max(float(np.median(self.base_slots)), self.module_slots, 1.0)

    def use(self, layout: Ints) -> Floats:
        """The weighted setup cost of a layout, then what it takes of each limit."""
        return self.station_use @ (layout >= 0) + self.module_use @ np.maximum(layout, 0)

    def unit_costs(self) -> tuple[Floats, Floats]:
        """Per site, for a station and a module: their share of the limits or, if there are none, their cost."""
        share = np.append(0.0, 1 / np.maximum(self.allowance - self.use(self.smallest), TINY)[1:])
        if len(share) == 1:
            share[0] = 1.0
        return np.maximum(share @ self.station_use, 0), np.maximum(share @ self.module_use, 0)

    def unweighted_costs(self) -> tuple[Floats, Floats]:
        """Per site, for a station and a module: their setup cost, and their upkeep in the same unit."""
        sites, weight = self.instance.sites, self.instance.weights.setup
        if not sites.has_upkeep:
            return sites.setup_cost, sites.module_cost
        return self.station_use[0] / (weight or 1), self.module_use[0] / (weight or 1)

    def setup_cost(self, layout: Ints) -> float:
        """The weighted cost of the layout's stations and modules, with their upkeep and their shifts."""
        return float(self.use(layout)[0] if self.shift is None else self.site_costs(layout).sum())

    def site_costs(self, sizes: Ints) -> Floats:
        """[..., site]: the same for each site at these sizes."""
        costs = self.station_use[0] * (sizes >= 0) + self.module_use[0] * np.maximum(sizes, 0)
        if self.shift is not None:
            costs += np.where(sizes >= 0, self.shift[np.arange(len(self.shift)), np.maximum(sizes, 0)], 0.0)
        return np.asarray(costs)

    def fits(self, layout: Ints) -> bool:
        """Whether the layout keeps the limits on modules, stations and budget."""
        return bool((self.use(layout) <= self.allowance + LIMIT_SLACK).all())

    def has_enough_slots(self, layout: Ints) -> bool:
        """In all, wherever they stand. Without that no assignment can meet the target."""
        return bool(self.slots(layout).sum() >= self.least_slots * (1 - TARGET_SLACK))

    def reaches_enough(self, layout: Ints) -> bool:
        """Whether target and floors are met if all go to the nearest station, whatever its slots and hours."""
        if self.full_reach:
            return True
        reach, rows = self.reach_of(np.where(layout >= 0, 0, -1)), self.rows
        share = np.where(np.diff(reach.start) > 0, reach.share[reach.start[:-1]], 0)
        if self.has_floors:
            arriving = self.by_district(slice(None), share[rows.pair] * rows.riders * rows.batteries)
            if (arriving < self.floors * (1 - TARGET_SLACK)).any():
                return False
        return bool(share[rows.pair] @ (rows.riders * rows.batteries) >= self.target * (1 - TARGET_SLACK))

    def slots(self, layout: Ints) -> Floats:
        """The usable slots of each site."""
        return np.where(layout >= 0, self.base_slots + self.module_slots * layout, 0.0)

    def modules_for(self, slots: float | Floats) -> Floats:
        """The whole modules that give so many usable slots."""
        return np.asarray(np.ceil(slots / max(self.module_slots, TINY) - _MODULE_ROUNDING))

    def affordable(self, layout: Ints, largest: Ints) -> Ints:
        """The size, up to `largest`, to which each site alone could grow within the limits."""
        left = (self.allowance - self.use(layout) + LIMIT_SLACK)[1:, None] - self.station_use[1:] * (layout < 0)
        more = np.floor(left / np.maximum(self.module_use[1:], TINIER)).min(axis=0, initial=_UNLIMITED)
        sizes = np.where(more < 0, layout, np.maximum(layout, 0) + more)
        return np.maximum(np.minimum(sizes, largest), layout).astype(np.int64)


def least_slots(instance: Instance, floors: Floats | None = None) -> float:
    """The usable slots that the target and the floors, by default the instance's, need if all stations were one."""
    instance = instance.unfolded
    wanted = np.bincount(instance.demand.interval, instance.demand.swaps, instance.intervals).astype(float)
    if instance.target >= instance.demand.swaps.sum():
        return float((wanted @ instance.blocking).max())
    hourly = HourlyFloors.of(instance, instance.floors if floors is None else floors, instance.demand.swaps)
    return least_pooled_slots(instance.blocking, wanted, instance.target, hourly)


def rewarded(instance: Instance) -> Instance:
    """The instance with a reward of 1 for each battery as its whole objective, and with no target but the floors."""
    return replace(
        instance.with_limits(min_coverage=0.0),
        sites=replace(instance.sites.without_upkeep(), charging_price=-np.ones(instance.sites.charging_price.shape)),
        weights=Weights(setup=0.0, charging=1.0, delay=0.0),
    )
