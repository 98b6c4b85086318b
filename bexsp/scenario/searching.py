"""One search on an instance: for the coverage that it asks, or for the most that its limits allow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bexsp.errors import BrokenPlanError
from bexsp.model import Assignment, Instance, checked_plan
from bexsp.siting import Options, Result, covering, solve
from bexsp.siting.result import ShortPlanError

ENDED_SHORT = (
    "The run ended before it found a plan that meets the coverage, though one may exist. "
    "Allow more time, or loosen the limits."
)


@dataclass(frozen=True, eq=False)
class Found:
    """A result, and the coverage that its plan and bound are for. It is small enough to send from a cluster.

    `ceiling` is a proven upper bound on the coverage within the limits, if the search was for the most.
    `own_days` are the days of a case's calendar that the search made stand for themselves.
    `floor` is the least coverage of a district, if the search ended short and may have missed the one asked.
    """

    result: Result
    min_coverage: float
    ceiling: float | None = None
    own_days: tuple[int, ...] = ()
    floor: float | None = None

    def limits_on(self, instance: Instance) -> Instance:
        """The instance that was searched, asking for no more than this plan is for."""
        floor = instance.limits.district_coverage if self.floor is None else self.floor
        return instance.with_limits(min_coverage=self.min_coverage, district_coverage=floor)


def search(
    instance: Instance,
    options: Options,
    cover_most: bool = False,
    on_instance: Callable[[Instance], None] = lambda _: None,
    **controls: Any,
) -> Found:
    """`controls` are the keyword arguments of `solve`. `on_instance` gets the instance that the next plans are for.

    A search that ends short of the coverage hands in its best plan too, with a lower `min_coverage`.
    """
    if cover_most:
        covered = covering.cover_most(instance, options, on_instance=on_instance, **controls)
        limits = covered.instance.limits
        return Found(covered.result, limits.min_coverage, covered.ceiling, floor=limits.district_coverage)
    on_instance(instance)
    try:
        return Found(solve(instance, options, **controls), instance.limits.min_coverage)
    except ShortPlanError as short:
        limits = short.instance.limits
        return Found(short.result, limits.min_coverage, floor=limits.district_coverage)


def can_cover_some(instance: Instance) -> bool:
    """Whether asking for the most coverage surely gives a plan: unless required sites or a floor break a limit."""
    sites = instance.sites
    try:
        checked_plan(
            instance.with_limits(min_coverage=0.0), sites.must_open, np.zeros(len(sites), np.int64), Assignment.empty()
        )
    except BrokenPlanError:
        return False
    return True
