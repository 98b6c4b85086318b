"""A few days that stand for a calendar's many.

Each is the mean of days with one recharge time. A network serves no less of a mean than of the days behind it, so
what is impossible on the representatives is impossible on all days.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.demand.calendar import Calendar
from bexsp.model import HOURS

_EMPHASIS = 3  # slots in use are compared at this power: only the busy hours of busy days ever run short


def with_representatives(calendar: Calendar, count: int, wraps: bool) -> Calendar:
    """Fill in `stands_for`. The day that needs the most slots stands for itself, and the busiest come first."""
    planned = calendar.planned
    needed = planned.slots_needed(wraps)
    kind = planned.recharge_hours.copy()
    kind[np.argmax(needed.max(axis=1))] = -1
    group = _clusters((needed / needed.max()) ** _EMPHASIS, planned.weights, kind, count)
    peaks = [needed[group == each].max() for each in range(group.max() + 1)]
    rank = np.argsort(np.argsort(-np.array(peaks), kind="stable"))
    planned = replace(planned, stands_for=rank[group])
    stands_for = nearest_representatives(calendar, planned)
    stands_for[~calendar.held_out] = planned.stands_for
    return replace(calendar, stands_for=stands_for)


def representatives(calendar: Calendar) -> Calendar:
    """The days of the instance, as a calendar of their own: each is the mean of the planned days that it stands for."""
    planned = calendar.planned
    _, first, sizes = np.unique(planned.stands_for, return_index=True, return_counts=True)
    weights, swaps = np.bincount(planned.stands_for, planned.weights), np.zeros((len(first), HOURS))
    np.add.at(swaps, planned.stands_for, planned.weights[:, None] * planned.swaps)
    leading = planned.only(first)
    return replace(
        leading,
        labels=tuple(
            label if size == 1 else f"{size} days like {label}"
            for label, size in zip(leading.labels, sizes, strict=True)
        ),
        weights=weights.astype(float),
        swaps=swaps / weights[:, None],
    )


def nearest_representatives(calendar: Calendar, like: Calendar) -> Ints:
    """For each day of `calendar`, the representative of `like` whose hours are most like its own."""
    apart = calendar.swaps[:, None] - representatives(like).swaps
    return np.asarray((apart**2).sum(axis=2).argmin(axis=1))


def _clusters(points: Floats, weights: Floats, kind: Ints, count: int) -> Ints:
    """Ward's method with weights, which joins only points of one kind. It ends at `count` groups if the kinds allow."""
    centres, mass, group = points.copy(), weights.copy(), np.arange(len(points))
    alive = np.ones(len(points), bool)

    def costs_of_joining(one: int) -> Floats:
        added = mass * mass[one] / (mass + mass[one]) * ((centres - centres[one]) ** 2).sum(axis=1)
        return np.where(alive & (kind == kind[one]) & (np.arange(len(points)) != one), added, np.inf)

    cost = np.array([costs_of_joining(one) for one in range(len(points))])
    for _ in range(len(points) - count):
        kept, gone = divmod(int(cost.argmin()), len(points))
        if np.isinf(cost[kept, gone]):
            break
        centres[kept] = np.average(centres[[kept, gone]], axis=0, weights=mass[[kept, gone]])
        mass[kept] += mass[gone]
        group[group == gone], alive[gone] = kept, False
        cost[gone] = cost[:, gone] = np.inf
        cost[kept] = cost[:, kept] = costs_of_joining(kept)
    return np.unique(group, return_inverse=True)[1]
