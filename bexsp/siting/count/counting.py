"""The count: whether the limits can buy the slots that the demand needs, wherever those slots stand.

It forgets which rider can reach which site, so what it rules out is impossible. If everyone reaches every site, what
it allows is possible too. A *layout* gives each site -1 if it is closed, and else the modules added to its station.
"""

from __future__ import annotations

import math
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.errors import InfeasibleError, NoPlanError
from bexsp.model import Instance
from bexsp.siting.count.knapsack import Knapsack
from bexsp.siting.count.pooled_milp import LIMIT_SLACK, PooledMilp, unit_use
from bexsp.siting.count.pools import Pools
from bexsp.siting.count.reachable import best_share, everyone_arrives
from bexsp.siting.floors import HourlyFloors
from bexsp.siting.tuning import COUNT

LIMIT_NAMES = ("modules", "stations", "budget")
SHORTFALL = 1e-8  # the share of the target that a layout may miss
_ROUNDING = 1e-12
REQUIRED_EXCEED = (
    "The required sites alone exceed the limit on modules, stations or budget. Raise the limit, or require fewer sites."
)
FLOORS_EXCEED = (
    "No plan within the limits has the slots for the least coverage in every district. "
    "Allow more modules, stations or budget, or lower that coverage."
)


class UndecidedError(NoPlanError):
    """The count found neither a layout nor a proof that there is none."""


class Least(NamedTuple):
    """No plan uses less of a limit than `floor`; `layout` uses `value`. If none was found, `value` is inf."""

    floor: float
    value: float
    layout: Ints | None


class Most(NamedTuple):
    """No plan covers more than `ceiling`; the pooled slots of `layout` cover `share`."""

    ceiling: float
    share: float
    layout: Ints


class Count:
    """What the limits of an instance allow and need, judged by pooled slots alone."""

    def __init__(self, instance: Instance) -> None:
        #: With its days, if it has any, end to end.
        self.instance = instance = instance.unfolded
        sites, demand = instance.sites, instance.demand
        self.smallest: Ints = np.where(sites.must_open, 0, -1)
        self.largest: Ints = np.where(sites.forbidden, -1, sites.max_modules * (instance.module_slots > 0))
        usable = self.slots(self.largest) > 0
        #: Whether every layout that passes the count has a plan.
        self.exact = everyone_arrives(instance, usable)
        if self.exact:
            share = np.minimum(sites.open_hours[usable].sum(axis=0), 1.0)[demand.interval]
        else:
            share = best_share(instance, usable)
        #: Per demand row, the batteries that could arrive at an open site.
        self.arriving: Floats = demand.swaps * share
        #: Per interval, the batteries that could arrive at an open site.
        self.wanted: Floats = np.bincount(demand.interval, self.arriving, instance.intervals).astype(float)
        self.batteries = float(demand.swaps.sum())
        self.pools = self._new_pools()

    def _new_pools(self) -> Pools:
        instance = self.instance
        return Pools(instance, self.wanted, HourlyFloors.of(instance, instance.floors, self.arriving))

    def with_limits(self, **changes: float | None) -> Count:
        """The count of the same instance under other limits, without another look at the detours."""
        other = copy(self)
        other.instance = self.instance.with_limits(**changes)
        if not np.array_equal(other.instance.floors, self.instance.floors):
            other.pools = other._new_pools()
        return other

    def at_costs(self, station: Floats, module: Floats) -> Count:
        """The count with no budget, in which stations and modules cost so much at each site."""
        other = self.with_limits(budget=None)
        sites = replace(self.instance.sites, setup_cost=station, module_cost=module)
        other.instance = replace(other.instance, sites=sites)
        return other

    def without_limits(self) -> Count:
        """The count with no limit on modules, stations or budget."""
        return self.with_limits(**dict.fromkeys(LIMIT_NAMES))

    @property
    def limits(self) -> dict[str, float]:
        """The limits on building that are set."""
        return {name: value for name in LIMIT_NAMES if (value := getattr(self.instance.limits, name)) is not None}

    @property
    def _target(self) -> float:
        """Less half of the tolerance, so that a layout which only just meets it passes `is_enough`."""
        return self.instance.target * (1 - SHORTFALL / 2)

    @property
    def reachable(self) -> float:
        """The share of the demand that could arrive at an open site."""
        return float(self.wanted.sum()) / self.batteries

    @property
    def needed_slots(self) -> float:
        """The usable slots that the target and the floors need if all stations were one."""
        return self.pools.least_slots(self._target)

    def slots(self, layout: Ints) -> Floats:
        """The usable slots of each site."""
        built = self.instance.sites.base_slots + self.instance.module_slots * layout
        return np.where(layout >= 0, self.instance.limits.max_fill * built, 0.0)

    def use(self, name: str, layout: Ints) -> float:
        """What the layout takes of the limit with this name."""
        station, module = unit_use(self.instance.sites, name)
        return float(station @ (layout >= 0) + module @ np.maximum(layout, 0))

    def fits(self, layout: Ints) -> bool:
        """Whether the layout keeps the limits that are set."""
        return self._keeps(self.limits, layout)

    def served(self, layout: Ints) -> Floats:
        """[site, interval]: the batteries swapped in a pooled assignment that serves the most.

        It keeps the floors, and is empty if the layout cannot.
        """
        return self.pools.served(self.slots(layout))

    def is_enough(self, layout: Ints) -> bool:
        """Whether the layout's pooled slots meet the target and the floors."""
        return bool(self.served(layout).sum() >= self.instance.target * (1 - SHORTFALL))

    def witness(self) -> Ints | None:
        """A lean layout that keeps the limits and is enough; None if it is proven that there is none.

        Raises UndecidedError if neither is found, which takes many unequal sites and a limit very near its least.
        """
        limits = self.limits
        # The budget comes first: it is the finest of the limits, so the others are better kept as rules.
        for name in reversed(limits or ["modules"]):
            limit = limits.get(name, np.inf)
            least = self._least(name, self._others(name), enough=limit)
            if least is None or least.floor > limit + LIMIT_SLACK:
                return None
            if least.layout is not None and self.fits(least.layout):
                return least.layout
        raise UndecidedError("The limits are too near the least that works to tell if they are enough. Raise them.")

    def rules_out(self) -> bool:
        """Whether the count proves that there is no plan."""
        try:
            return self.witness() is None
        except UndecidedError:
            return False

    def least(self, name: str, *, keep_others: bool = False) -> Least | None:
        """The least value of this limit, with the other limits lifted or kept; None if no value is enough."""
        return self._least(name, self._others(name) if keep_others else {})

    def most_coverage(self) -> Most:
        """The most that the limits buy while the floors are kept.

        Raises InfeasibleError if the required sites alone exceed the limits, or no layout keeps the floors.
        """
        if self.instance.limits.district_coverage and self.instance.limits.min_coverage:
            return self.with_limits(min_coverage=0.0).most_coverage()
        if not self.fits(self.smallest):
            raise InfeasibleError(REQUIRED_EXCEED)
        bound, layout = PooledMilp(self.instance, self.pools, self.limits, None).solve()
        if layout is None or not self.fits(layout):
            layout = self.smallest
        if len(self.instance.floors) and not self.is_enough(layout) and (layout := self.witness()) is None:
            raise InfeasibleError(FLOORS_EXCEED)
        share = self._share(layout)
        ceiling = min(-bound / self.batteries, self.reachable)
        if ceiling <= share + SHORTFALL:
            return Most(share, share, layout)
        if list(self.limits) == ["budget"] and (knapsack := self._knapsack(ceiling * self.batteries)):
            layout = knapsack.layout(int(np.flatnonzero(knapsack.cost <= self.limits["budget"] + LIMIT_SLACK)[-1]))
            ceiling = share = self._share(layout)
        return Most(ceiling, share, layout)

    def _share(self, layout: Ints) -> float:
        share = float(self.served(layout).sum()) / self.batteries
        return 1.0 if share > 1 - _ROUNDING else share

    def _others(self, name: str) -> dict[str, float]:
        return {key: value for key, value in self.limits.items() if key != name}

    def _knapsack(self, batteries: float) -> Knapsack | None:
        """Up to the slots for these batteries. None unless all sites have the same hours, so that only slots count."""
        if len(np.unique(self.pools.of_site[self.slots(self.largest) > 0])) > 1:
            return None
        needed = self.pools.least_slots(min(batteries, float(self.wanted.sum()))) / self.instance.limits.max_fill
        slots = math.ceil(needed * (1 - _ROUNDING))
        quick = Knapsack.is_quick(self.largest, slots)
        return Knapsack(self.instance, self.smallest, self.largest, slots) if quick else None

    def _keeps(self, limits: dict[str, float], layout: Ints) -> bool:
        return all(self.use(name, layout) <= value + LIMIT_SLACK for name, value in limits.items())

    def _least(self, name: str, limits: dict[str, float], *, enough: float | None = None) -> Least | None:
        """Within `limits`. It ends early once it knows whether the least is above `enough`."""
        out_of_reach = self.wanted.sum() < self._target or len(self.pools.floors.out_of_reach)
        if not self._keeps(limits, self.smallest) or out_of_reach:
            return None
        model = PooledMilp(self.instance, self.pools, limits, name, self._target)
        bound, layout = model.solve(enough)
        if bound == np.inf:
            return None
        floor = self._round_up(name, max(bound, self.use(name, self.smallest)))
        margins = iter(COUNT.margins)
        while layout is not None and not (self._keeps(limits, layout) and self.is_enough(layout)):
            if (margin := next(margins, None)) is None:
                layout = None
            else:
                busier = Pools(self.instance, margin * self.wanted, self.pools.floors.scaled(margin))
                model = PooledMilp(self.instance, busier, limits, name, margin * self._target)
                layout = model.solve(np.inf).layout
        if layout is None and self._keeps(limits, self.largest) and self.is_enough(self.largest):
            layout = self.largest
        value = np.inf if layout is None else self.use(name, layout)
        is_open = floor < value - LIMIT_SLACK if enough is None else floor <= enough + LIMIT_SLACK < value
        if is_open and name == "budget" and not limits and (knapsack := self._knapsack(self._target)):
            if knapsack.cost[-1] == np.inf:
                return None
            layout = knapsack.layout(len(knapsack.cost) - 1)
            floor = value = self.use(name, layout)
        return Least(value if floor >= value - LIMIT_SLACK else floor, value, layout)

    def _round_up(self, name: str, bound: float) -> float:
        """To the next amount that whole stations and modules could add up to."""
        units = np.concatenate(unit_use(self.instance.sites, name))
        bound *= 1 - _ROUNDING
        if (units != units.round()).any() or not units.any():
            return bound
        step = int(np.gcd.reduce(units.astype(np.int64)))
        return float(step * math.ceil(bound / step - LIMIT_SLACK))
