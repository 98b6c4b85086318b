"""Why the districts' floor cannot be kept, which districts fall short, and the highest floor that can."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from bexsp.analysis.trials import any_layout
from bexsp.arrays import Ints
from bexsp.model import Demand, Instance
from bexsp.model.evaluate import TOLERANCE
from bexsp.siting.count.counting import Count, UndecidedError
from bexsp.siting.count.feasibility import districts_out_of_reach, with_shares
from bexsp.siting.fixed import districts_left_short, meets_target, most_coverage

_STEPS = 1000  # floors are offered in tenths of a percent
_MOST_TRIALS = 5  # where the count cannot vouch for a floor; each takes a short run
_MOST_ALONE = 20  # districts that are given all the slots in turn, to see the most that each can get


class Workable(NamedTuple):
    """A floor, and the layout of a plan that keeps it."""

    floor: float
    layout: Ints


def floor_alone(count: Count) -> Count:
    """The count with nothing to keep but the floor."""
    return count.without_limits().with_limits(min_coverage=0.0)


def beyond_any_network(count: Count) -> str | None:
    """Why not even every site in full keeps the floor, and in which districts; None if it does."""
    alone = floor_alone(count)
    if cause := districts_out_of_reach(alone):
        return cause
    if _layout_for(alone, lambda: False) is not None:
        return None
    instance, short = alone.instance, districts_left_short(alone.instance, alone.largest)
    floor = instance.limits.district_coverage
    worst = sorted(short, key=short.__getitem__)[:_MOST_ALONE]
    most = {district: most_coverage(_only(instance, district), alone.largest) for district in worst}
    lead = f"Even with every site built in full, there are too few slots for {100 * floor:g}% in every district."
    if hopeless := {district: share for district, share in most.items() if share < floor - TOLERANCE}:
        return f"{lead} These fall short, with the most that each can get: {with_shares(alone, hopeless)}."
    return (
        f"{lead} Districts compete for them, and these then fall short: {with_shares(alone, short)}." if short else lead
    )


def short_with(count: Count, layout: Ints) -> str:
    """A sentence, after a space, on the districts that this layout leaves below the floor; empty if there are none."""
    short = districts_left_short(count.instance, layout)
    if not short:
        return ""
    return f" With the best network that was found within the limits, these fall short: {with_shares(count, short)}."


def highest_floor(count: Count, stop: Callable[[], bool]) -> Workable | None:
    """A floor below the instance's with which it has a plan; None if not even 0 was found to have one.

    Where the count is exact, no higher tenth of a percent has one.
    """

    def at(step: int) -> Count:
        return count.with_limits(district_coverage=step / _STEPS)

    asked = math.ceil(_STEPS * count.instance.limits.district_coverage - TOLERANCE)
    high = bisect_left(range(asked), True, key=lambda step: at(step).rules_out()) - 1
    low, step, best = 0, high, None
    for _ in range(_STEPS if count.fits(count.largest) else _MOST_TRIALS):
        if low > high or stop():
            break
        if (layout := _layout_for(at(step), stop)) is None:
            high = step - 1
        else:
            low, best = step + 1, Workable(step / _STEPS, layout)
        step = (low + high) // 2
    if best is None and high >= 0 and not stop() and (layout := _layout_for(at(0), stop)) is not None:
        return Workable(0.0, layout)
    return best


def _layout_for(count: Count, stop: Callable[[], bool]) -> Ints | None:
    """That of some plan. Without limits on building, None proves that there is none."""
    if count.fits(count.largest):
        enough = count.exact and count.is_enough(count.largest)
        return count.largest if enough or meets_target(count.instance, count.largest) else None
    if not count.exact:
        return any_layout(count.instance, stop)
    try:
        return count.witness()
    except UndecidedError:
        return None


def _only(instance: Instance, district: int) -> Instance:
    """An unfolded instance with the riders of one district, and no floor."""
    assert instance.districts is not None
    rows = instance.districts.of_row == district
    demand = Demand(**{name: column[rows] for name, column in vars(instance.demand).items()})
    return replace(instance.with_limits(district_coverage=0.0), demand=demand, districts=None)
