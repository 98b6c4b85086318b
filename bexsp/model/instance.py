"""The planning problem as immutable arrays. docs/model.md gives the meaning of each."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from bexsp.arrays import Floats
from bexsp.model.columns import is_count, require
from bexsp.model.days import Days, blocking_in_one_day
from bexsp.model.districts import NO_DISTRICT, Districts
from bexsp.model.rules import Dropout, Limits, Weights
from bexsp.model.tables import Demand, Sites

HOURS = 24  # the intervals of every instance that bexsp builds itself; a file may have another number


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """A planning problem, immutable. Making one checks it, and raises InputError if its parts do not fit.

    Attributes:
        sites: Where stations may stand.
        demand: Who wants to swap.
        detour: [pair, site]: the extra way to swap there, in any unit; inf is out of reach.
        intervals: The number of intervals in the day.
        charge_intervals: A battery blocks its slot in the interval of the swap and this many more.
        module_slots: The slots that each module adds.
        weights: How setup, charging and detours add up to the objective.
        limits: What a plan may build and must serve.
        cyclic: Whether batteries of the last intervals still block slots in the first.
        dropout: How many riders refuse a detour; None if all go where they are sent.
        name: A label, kept in the instance's file.
        days: The days that the demand rows belong to, if one network must serve several. None for a single day.
        districts: The districts that the demand rows belong to. `limits.district_coverage` needs them.
    """

    sites: Sites
    demand: Demand
    detour: Floats
    intervals: int
    charge_intervals: int
    module_slots: int
    weights: Weights = Weights()
    limits: Limits = Limits()
    cyclic: bool = True
    dropout: Dropout | None = None
    name: str = ""
    days: Days | None = None
    districts: Districts | None = None

    def __post_init__(self) -> None:
        for name, least in (("intervals", 1), ("charge_intervals", 0), ("module_slots", 0)):
            value = getattr(self, name)
            require(is_count(value) and value >= least, f"{name} must be a whole number of {least} or more.")
            object.__setattr__(self, name, int(value))
        for name in ("open_hours", "charging_price"):
            require(
                getattr(self.sites, name).shape[1] == self.intervals,
                f"sites.{name} needs {self.intervals} values per site, one for each interval.",
            )
        detour = np.asarray(self.detour, dtype=float).view()
        require(
            detour.ndim == 2 and detour.shape[1] == len(self.sites),
            f"detour needs a row per pair, each with {len(self.sites)} values, one for each site.",
        )
        require(
            self.demand.pair.max() < len(detour),
            f"demand.pair names pair {self.demand.pair.max()}, but detour has {len(detour)} rows. Count from 0.",
        )
        require(
            self.demand.interval.max() < self.intervals, f"demand.interval must lie between 0 and {self.intervals - 1}."
        )
        require(detour.min() > -np.inf, "detour has a value that is no number. Mark out of reach as inf.")
        detour.flags.writeable = False
        object.__setattr__(self, "detour", detour)
        if self.days is not None:
            self.days.check_fit(len(self.demand), self.charge_intervals)
        require(
            self.districts is None or len(self.districts.of_row) == len(self.demand),
            f"districts.of_row needs one entry for each of {len(self.demand)} demand rows.",
        )
        require(
            self.districts is not None or not self.limits.district_coverage,
            "district_coverage is set, but there are no districts. Give districts, or set it to 0.",
        )

    @cached_property
    def blocking(self) -> Floats:
        """[t, u]: slots that one battery handed in during t blocks during u. With days, see `unfolded`."""
        return blocking_in_one_day(self.intervals, self.charge_intervals, self.cyclic)

    @property
    def day_length(self) -> int:
        """The intervals of one day. Only an `Unfolded` instance has more than that."""
        return self.intervals

    @property
    def day_blocking(self) -> Floats:
        """[t, n]: `blocking` for the n-th interval of t's own day, which is all that a battery can block."""
        return self.blocking

    @property
    def interval_weight(self) -> Floats:
        """[t]: the weight of each interval's day. One slot holds that much of a weighted battery."""
        return np.ones(self.intervals)

    @property
    def marginal_weight(self) -> float:
        """About the least share of the days on which the last slots that the target needs are of use."""
        return max(float(self.interval_weight.min()), 1 - max(self.limits.min_coverage, self.limits.district_coverage))

    @property
    def unfolded(self) -> Instance:
        """The same problem with its days laid end to end, as the solver takes it. It has the very same plans."""
        return self if self.days is None else self._days_end_to_end

    @property
    def folded(self) -> Instance:
        """The reverse of `unfolded`."""
        return self

    @cached_property
    def _days_end_to_end(self) -> Unfolded:
        assert self.days is not None
        sites, demand, count = self.sites, self.demand, len(self.days)
        changed = {
            "sites": replace(
                sites, open_hours=np.tile(sites.open_hours, count), charging_price=np.tile(sites.charging_price, count)
            ),
            "demand": replace(demand, interval=self.days.of_row * self.intervals + demand.interval),
            "intervals": count * self.intervals,
            "days": None,
        }
        return Unfolded(**_parts(self) | changed, blocks=self.days)

    def of_day(self, day: int) -> Instance:
        """One day as an instance of its own, with its true riders and its recharge time.

        Its demand rows are `days.rows(day)`, in that order. Without days, day 0 is the instance itself.
        Raises InputError if there is no such day, or nobody rides on it.
        """
        count = 1 if self.days is None else len(self.days)
        require(0 <= day < count, f"There is no day {day}. Use a number from 0 to {count - 1}.")
        if self.days is None:
            return self
        demand, rows = self.demand, self.days.rows(day)
        riders = demand.riders[rows] / self.days.weight[day]
        return replace(
            self,
            demand=Demand(demand.pair[rows], demand.interval[rows], demand.batteries[rows], riders),
            charge_intervals=int(self.days.charge_intervals[day]),
            days=None,
            districts=None if self.districts is None else self.districts.take(rows),
        )

    @property
    def target(self) -> float:
        """Batteries that a plan must swap: for the coverage or, if that is more, for the districts' floors."""
        share, swaps = self.limits.min_coverage, self.demand.swaps
        if self.districts is None or not len(self.floors):
            return share * float(swaps.sum())
        in_districts = float(swaps[self.districts.of_row != NO_DISTRICT].sum())
        return max(share * float(swaps.sum()), self.limits.district_coverage * in_districts)

    @cached_property
    def floors(self) -> Floats:
        """[district]: the batteries that a plan must swap there. Empty without a floor, or if all must be served."""
        if self.districts is None or not self.limits.district_coverage or self.limits.min_coverage >= 1:
            return np.zeros(0)
        return self.limits.district_coverage * self.districts.total(self.demand.swaps)

    @property
    def building_costs(self) -> tuple[Floats, Floats]:
        """[site]: what a station, and what each added module, adds to the objective, with its upkeep."""
        sites, weight = self.sites, self.weights.setup
        return weight * sites.setup_cost + sites.station_upkeep, weight * sites.module_cost + sites.module_upkeep

    def arriving_share(self, detour: Floats) -> Floats:
        """Of the riders sent on each detour, the share who go."""
        return np.ones_like(detour) if self.dropout is None else self.dropout.arriving_share(detour)

    def with_limits(self, **changes: Any) -> Instance:
        """A copy with other values for fields of Limits, such as `with_limits(stations=20)`."""
        return replace(self, limits=replace(self.limits, **changes))

    def with_weights(self, **changes: float) -> Instance:
        """A copy with other values for fields of Weights, such as `with_weights(delay=0.1)`."""
        return replace(self, weights=replace(self.weights, **changes))


@dataclass(frozen=True, eq=False, kw_only=True)
class Unfolded(Instance):
    """An instance whose intervals are those of several days, end to end. `Instance.unfolded` makes it.

    Attributes:
        blocks: The days' weights, recharge times and labels. A row's day follows from its interval, so parts of
            the demand may be cut out without regard to `blocks.of_row`.
    """

    blocks: Days

    @cached_property
    def blocking(self) -> Floats:
        """[t, u]: slots that one weighted battery handed in during t blocks during u. No day blocks another."""
        matrix, length = np.zeros((self.intervals, self.intervals)), self.day_length
        for first in range(0, self.intervals, length):
            day = slice(first, first + length)
            matrix[day, day] = self.day_blocking[day]
        return matrix

    @cached_property
    def day_blocking(self) -> Floats:
        """[t, n]: the blocks of `blocking`, one below the other."""
        return self.blocks.blocking(self.day_length, self.cyclic).reshape(self.intervals, self.day_length)

    @property
    def interval_weight(self) -> Floats:
        """[t]: the weight of each interval's day."""
        return np.repeat(self.blocks.weight, self.day_length)

    @property
    def day_length(self) -> int:
        """The intervals of one day."""
        return self.intervals // len(self.blocks)

    @property
    def folded(self) -> Instance:
        """The instance with days that this one stands for."""
        sites, length = self.sites, self.day_length
        day, interval = np.divmod(self.demand.interval, length)
        hours, prices = sites.open_hours[:, :length], sites.charging_price[:, :length]
        changed = {
            "sites": replace(sites, open_hours=hours, charging_price=prices),
            "demand": replace(self.demand, interval=interval),
            "intervals": length,
            "days": replace(self.blocks, of_row=day),
        }
        return Instance(**_parts(self) | changed)


def _parts(instance: Instance) -> dict[str, Any]:
    return {part.name: getattr(instance, part.name) for part in fields(Instance)}
