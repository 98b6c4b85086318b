"""Where a van's day should call at chargers, when the order of its other calls is given."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bexsp.routing.charges import Reserve, drive_on, full_reserve
from bexsp.routing.model import DEPOT, RoutingProblem
from bexsp.routing.queues.data import TimedQueues
from bexsp.routing.replay import TOLERANCE

_KEPT = 3  # beginnings of a day with the shortest detours, and as many with the most charge


class _Beginning(NamedTuple):
    """A way to drive the day up to some call."""

    minutes: float  # of driving and calls, without waiting and charging
    reserve: Reserve
    path: tuple[int, ...]
    has_charged: bool


class Detours:
    """Goes through a day call by call, and keeps a few beginnings of which none beats another."""

    def __init__(self, problem: RoutingProblem, shift: float, pace: float) -> None:
        """`pace` is the time for a unit of charge."""
        self._problem, self._shift, self._pace = problem, shift, pace
        self._charges_once = problem.variant == "random-queues"
        self._near: dict[tuple[int, int], list[tuple[int, ...]]] = {}
        #: Counts the legs that were tried.
        self.legs = 0

    def with_chargers(self, path: Sequence[int]) -> list[int] | None:
        """The path with its chargers chosen afresh, if that keeps the battery, the windows and the shift.

        It is a proposal for the replay, since charging is taken to be even.
        """
        problem = self._problem
        places = [place for place, node in enumerate(path) if node <= problem.customers]
        calls = [DEPOT, *(path[place] for place in places), DEPOT]
        present = [tuple(path[last + 1 : place]) for last, place in pairwise([-1, *places, len(path)])]
        latest, to_go, minutes = self._backwards(calls)
        lacking = max(to_go[0] - problem.van.battery, 0.0)
        if latest[0] < -TOLERANCE or minutes + lacking * self._pace > self._shift + TOLERANCE:
            return None
        kept = [_Beginning(0.0, full_reserve(problem), (), False)]
        for gap, (here, there) in enumerate(pairwise(calls)):
            ways = list(dict.fromkeys([(), present[gap], *self._chargers_between(here, there)]))
            longer = (
                self._extended(beginning, here, chargers, there)
                for beginning in kept
                for chargers in (ways if beginning.reserve.most < to_go[gap] - TOLERANCE else ways[:1])
            )
            kept = self._best([each for each in longer if each and each.reserve.clock <= latest[gap + 1] + TOLERANCE])
            if not kept:
                return None
        return list(kept[0].path[:-1])

    def _backwards(self, calls: list[int]) -> tuple[list[float], list[float], float]:
        """With no charger: by call, its latest start and the energy for the rest of the day; and all the minutes."""
        problem, latest, to_go, minutes = self._problem, [self._shift], [0.0], 0.0
        for there, here in pairwise(reversed(calls)):
            step = problem.service.item(here) + problem.time.item(here, there)
            latest.append(min(problem.due.item(here), latest[-1] - step))
            to_go.append(to_go[-1] + problem.van.consumption * problem.distance.item(here, there))
            minutes += step
        return latest[::-1], to_go[::-1], minutes

    def _chargers_between(self, here: int, there: int) -> list[tuple[int, ...]]:
        """The one with the shortest detour, the nearest to either end, and the first, which may have no queue."""
        if (here, there) not in self._near:
            problem, first = self._problem, self._problem.stations[0]
            detours = problem.time[here, first:] + problem.time[first:, there]
            measures = (detours, problem.distance[here, first:], problem.distance[first:, there])
            near: list[tuple[int, ...]] = [(first + int(np.argmin(measure)),) for measure in measures]
            self._near[here, there] = [*near, (first,)] if problem.has_queues else near
        return self._near[here, there]

    def _extended(self, beginning: _Beginning, here: int, chargers: tuple[int, ...], there: int) -> _Beginning | None:
        problem, (minutes, reserve, path, has_charged) = self._problem, beginning
        if chargers and has_charged and self._charges_once:
            return None
        for node in (*chargers, there):
            self.legs += 1
            reached = drive_on(problem, reserve, here, node, self._pace)
            if reached is None:
                return None
            minutes += problem.service.item(here) + problem.time.item(here, node)
            reserve, here = reached, node
            if node > problem.customers and isinstance(problem.queues, TimedQueues):
                wait = problem.queues.wait(problem.stations.index(node), reserve.clock)
                minutes, reserve = minutes + wait, reserve._replace(clock=reserve.clock + wait)
        return _Beginning(minutes, reserve, (*path, *chargers, there), has_charged or bool(chargers))

    def _best(self, beginnings: list[_Beginning]) -> list[_Beginning]:
        """The shortest detours first."""
        kept: list[_Beginning] = []
        for each in sorted(beginnings, key=lambda each: (each.minutes, len(each.path), -each.reserve.most)):
            if not any(self._beats(other, each) for other in kept):
                kept.append(each)
        return kept[:_KEPT] + sorted(kept[_KEPT:], key=lambda each: each.reserve.most)[-_KEPT:]

    def _beats(self, one: _Beginning, other: _Beginning) -> bool:
        """`one` has no longer detours. It must be there as early, and could hold as much by the other's time."""
        mine, theirs = one.reserve, other.reserve
        return (
            mine.most >= theirs.most
            and mine.clock + self._pace * max(theirs.held - mine.held, 0.0) <= theirs.clock + TOLERANCE
            and not (self._charges_once and one.has_charged > other.has_charged)
        )
