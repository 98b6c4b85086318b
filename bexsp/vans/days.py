"""One van's day of several rounds, with reloading between them and any charging that it needs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import NamedTuple

from bexsp.errors import BrokenPlanError
from bexsp.routing.charges import with_charges
from bexsp.routing.model import CHARGER_TIMES, DEPOT, Route, RoutingProblem
from bexsp.routing.replay import TOLERANCE, replay_route
from bexsp.vans.detours import Detours

#: A van's rounds, by their numbers, in the order in which it drives them.
Day = tuple[int, ...]
#: As against adding up the time of one round: the effort of any question, of replaying a node, and of trying a leg.
_CALL_EFFORT, _REPLAY_EFFORT, _LEG_EFFORT = 8, 20, 10


class Round(NamedTuple):
    """What a round needs at least, leaving out the time for the charge itself."""

    minutes: float  # without waiting
    latest_start: float
    earliest_end: float
    energy: float


class Days:
    """Tells which rounds one van can drive in turn. `problem` is a `days_problem`, and `routes` are rounds in it.

    A day of several rounds has neither lateness nor overtime, also where a single round may.
    """

    def __init__(self, problem: RoutingProblem, routes: Sequence[Route], shift: float, depot_charger: bool) -> None:
        self.problem, self._routes, self.shift = problem, routes, shift
        self._reload = problem.customers
        self._depot_charger = problem.stations[0] if depot_charger else None
        self._speeds = range(len(CHARGER_TIMES) if problem.variant == "chargers" else 1)
        self._detours = Detours(problem, shift, problem.van.charge_time * CHARGER_TIMES[self._speeds[-1]])
        self._known: dict[Day, Route | None] = {(number,): route for number, route in enumerate(routes)}
        self.reload_minutes = problem.service.item(self._reload)
        self.rounds = [self._measured(route) for route in routes]
        #: Counts the work done, so that a search can limit it in the same way on any machine.
        self.effort = 0

    def least_minutes(self, rounds: Sequence[int]) -> float:
        """What these rounds take in any order, if the van never waits."""
        self.effort += _CALL_EFFORT + len(rounds)
        van = self.problem.van
        lacking = max(sum(self.rounds[number].energy for number in rounds) - van.battery, 0.0)
        charging = lacking * van.charge_time * CHARGER_TIMES[self._speeds[-1]]
        return (
            sum(self.rounds[number].minutes for number in rounds) + self.reload_minutes * (len(rounds) - 1) + charging
        )

    def earliest_end(self, day: Day) -> float:
        """If charging took no time; infinite if even then a window is missed."""
        self.effort += _CALL_EFFORT + len(day)
        clock = -self.reload_minutes
        for number in day:
            minutes, latest_start, earliest_end, _ = self.rounds[number]
            clock += self.reload_minutes
            if clock > latest_start + TOLERANCE:
                return math.inf
            clock = max(clock + minutes, earliest_end)
        return clock

    def route(self, day: Day) -> Route | None:
        """The day as a route that passes the replay, if one is found."""
        if day not in self._known:
            self._known[day] = self._joined([[visit.node for visit in self._routes[number]] for number in day])
        return self._known[day]

    def driven(self, path: Sequence[int]) -> Route | None:
        """The same for a day given by its nodes, reloadings included. Rounds that serve nobody are dropped."""
        parts = (list(nodes) for _, nodes in groupby(path, key=lambda node: node == self._reload))
        rounds = [nodes for nodes in parts if min(nodes) < self._reload]
        return self._joined(rounds) if rounds else None

    def _joined(self, rounds: list[list[int]]) -> Route | None:
        tries = (self._charged(path, speed) for speed in self._speeds for path in self._paths(rounds))
        return next(filter(None, tries), None) or self._with_detours(rounds)

    def _with_detours(self, rounds: list[list[int]]) -> Route | None:
        """With calls at any chargers, in the place of those that the rounds have."""
        if not self.problem.stations:
            return None
        before = self._detours.legs
        path = self._detours.with_chargers([node for nodes in rounds for node in (self._reload, *nodes)][1:])
        self.effort += _LEG_EFFORT * (self._detours.legs - before)
        return next(filter(None, (self._charged(path, speed) for speed in self._speeds)), None) if path else None

    def _paths(self, rounds: list[list[int]]) -> Iterator[list[int]]:
        """First with a charge at the depot only where the battery needs it; then, if it does, at every reloading."""
        battery, charger = self.problem.van.battery, self._depot_charger
        sparing, most = [], battery
        for nodes in rounds:
            stretches = self._stretches(nodes)
            if stretches[0] > most + TOLERANCE:
                if charger is None:
                    return
                nodes, most = [charger, *nodes], battery
            most = (battery if len(stretches) > 1 else most) - stretches[-1]
            sparing += [self._reload, *nodes]
        yield sparing[1:]
        if charger is not None and any(node > self._reload for node in sparing):
            yield rounds[0] + [node for nodes in rounds[1:] for node in (self._reload, charger, *nodes)]

    def _stretches(self, nodes: list[int]) -> list[float]:
        """The energy that a round uses before, between and after its chargers."""
        problem, stretches = self.problem, [0.0]
        for here, there in pairwise([DEPOT, *nodes, DEPOT]):
            stretches[-1] += problem.van.consumption * problem.distance.item(here, there)
            if there > problem.customers:
                stretches.append(0.0)
        return stretches

    def _charged(self, path: list[int], speed: int) -> Route | None:
        """Without the chargers at which nothing is charged, if that can be driven."""
        self.effort += _REPLAY_EFFORT * len(path)
        route = with_charges(self.problem, path, speed)
        if route is None:
            return None
        needed = tuple(visit for visit in route if visit.node <= self._reload or visit.charge)
        return next(filter(self._on_time, dict.fromkeys([needed, route])), None)

    def _on_time(self, route: Route) -> bool:
        with suppress(BrokenPlanError):
            calls = replay_route(self.problem, route).calls
            in_windows = all(call.start <= self.problem.due.item(call.node) + TOLERANCE for call in calls)
            return in_windows and calls[-1].arrival <= self.shift + TOLERANCE
        return False

    def _measured(self, route: Route) -> Round:
        problem, nodes = self.problem, [visit.node for visit in route]
        minutes, latest_start, clock = 0.0, math.inf, 0.0
        for here, there in pairwise([DEPOT, *nodes, DEPOT]):
            step = problem.service.item(here) + problem.time.item(here, there)
            minutes, clock = minutes + step, max(clock + step, problem.ready.item(there))
            latest_start = min(latest_start, problem.due.item(there) - minutes)
        return Round(minutes, min(latest_start, self.shift - minutes), clock, sum(self._stretches(nodes)))
