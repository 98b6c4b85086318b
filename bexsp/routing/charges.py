"""How much to charge at each station of a given path (docs/routing.md)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from bexsp.routing.model import CHARGER_TIMES, DEPOT, Route, RoutingProblem, Visit

_TOLERANCE = 1e-8  # looser than the searches', and tighter than the replay's


class Reserve(NamedTuple):
    """A van at the earliest start of a call. It can come with `held` by then, and up to `most` by charging longer."""

    clock: float
    held: float
    most: float


def with_charges(problem: RoutingProblem, path: Sequence[int], charger: int = 0) -> Route | None:
    """The path with amounts that keep the battery, the windows and the load limit; None if there are none.

    `path` has its stations, and no depot. A van that charges comes home empty, unless every charge must be full.
    Every station charges at the speed `charger`, and has no queue.
    """
    nodes = [int(node) for node in path]
    if sum(problem.demand.item(node) for node in nodes) > problem.van.load_limit + _TOLERANCE:
        return None
    legs = [problem.distance.item(*leg) for leg in zip([DEPOT, *nodes], [*nodes, DEPOT], strict=True)]
    if math.inf in legs:
        return None
    used = [problem.van.consumption * leg for leg in legs]  # on the way to each node, and home
    held = _held_at_earliest(problem, nodes, problem.van.charge_time * CHARGER_TIMES[charger])
    if held is None:
        return None

    # Backwards: a station charges what the rest of the day needs, beyond what the van can bring without delay.
    battery = problem.van.battery
    leave_with, needed = [battery] * len(nodes), 0.0
    if problem.variant != "full":
        for place in reversed(range(len(nodes))):
            needed += used[place + 1]
            if nodes[place] > problem.customers:
                leave_with[place] = min(needed, battery)
                needed = min(needed, held[place])

    visits, level = [], battery
    for place, node in enumerate(nodes):
        level -= used[place]
        added = max(leave_with[place] - level, 0.0) if node > problem.customers else 0.0
        visits.append(Visit(node, added, charger if added else 0))
        level += added
    return tuple(visits)


def full_reserve(problem: RoutingProblem) -> Reserve:
    """At the depot, as the day begins."""
    return Reserve(problem.ready.item(DEPOT), problem.van.battery, problem.van.battery)


def drive_on(problem: RoutingProblem, reserve: Reserve, here: int, node: int, pace: float) -> Reserve | None:
    """Make the call `here` and drive to `node`; None if the battery or its window forbid that.

    Charging a unit takes the time `pace`.
    """
    clock, held, most = reserve
    if here > problem.customers:
        most = problem.van.battery
        if problem.variant == "full":
            clock, held = clock + pace * (most - held), most
    energy = problem.van.consumption * problem.distance.item(here, node)
    clock += problem.service.item(here) + problem.time.item(here, node)
    held, most = held - energy, most - energy
    if held < 0:
        clock, held = clock - pace * held, 0.0
    ready, due = problem.ready.item(node), problem.due.item(node)
    if most < -_TOLERANCE or clock > due + _TOLERANCE:
        return None
    if pace:
        held = min(most, held + max(ready - clock, 0.0) / pace)  # idle time is better spent charging
        most = min(most, held + max(due - max(clock, ready), 0.0) / pace)
    return Reserve(max(clock, ready), held, most)


def _held_at_earliest(problem: RoutingProblem, nodes: list[int], pace: float) -> list[float] | None:
    """The most charge with which each node can be reached at its earliest time; None if the path cannot be driven."""
    reserve, levels = full_reserve(problem), []
    for here, node in pairwise([DEPOT, *nodes, DEPOT]):
        reached = drive_on(problem, reserve, here, node, pace)
        if reached is None:
            return None
        reserve = reached
        levels.append(max(reserve.held, 0.0))
    return levels
