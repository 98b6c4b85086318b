"""A round for one customer alone: stations on the way out, the customer, and stations on the way home."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.errors import BrokenPlanError
from bexsp.routing.charges import with_charges
from bexsp.routing.model import CHARGER_TIMES, DEPOT, Route, RoutingProblem, Visit
from bexsp.routing.queues.data import TimedQueues
from bexsp.routing.replay import replay_route

_SLACK = 1e-8


class _Ways(NamedTuple):
    """Chains of stations from the depot outwards, for driving out or for driving home. The first is empty."""

    chains: list[tuple[int, ...]]
    end: Ints  # the far end
    time: Floats  # of driving and calling, without charging
    distance: Floats


def fastest_pace(problem: RoutingProblem) -> float:
    """The least time that a unit of energy takes to charge."""
    if problem.variant == "queues" and isinstance(problem.queues, TimedQueues):
        return float(problem.queues.curve_times[1] / problem.queues.curve_levels[1])
    return problem.van.charge_time * (CHARGER_TIMES[-1] if problem.variant == "chargers" else 1.0)


class LoneRounds:
    """Finds such a round whenever the variant's rules allow one. Make it once for many customers."""

    def __init__(self, problem: RoutingProblem) -> None:
        self._problem = problem
        self._pace = fastest_pace(problem)

    def route(self, customer: int) -> Route | None:
        """A short round that keeps every rule, or None. With three chargers it uses the fastest."""
        if self._problem.demand[customer] > self._problem.van.load_limit + _SLACK:
            return None
        for out, home in self._candidates(customer):
            for route in self._charged(out, customer, home):
                with suppress(BrokenPlanError):
                    replay_route(self._problem, route)
                    return route
        return None

    def in_range(self, customer: int) -> bool:
        """Whether the battery allows a round, however long it takes."""
        return bool(self._in_range(customer).any())

    @cached_property
    def _out(self) -> _Ways:
        return self._ways(self._problem.distance, self._problem.time, homeward=False)

    @cached_property
    def _home(self) -> _Ways:
        return self._ways(self._problem.distance.T, self._problem.time.T, homeward=True)

    def _ways(self, distance: Floats, time: Floats, *, homeward: bool) -> _Ways:
        """Each chain that no other to the same station beats both in driving time and in time with charging."""
        problem, van = self._problem, self._problem.van
        in_a_row = problem.variant in ("partial", "full")
        waiting: list[tuple[float, float, float, tuple[int, ...]]] = [(0.0, 0.0, 0.0, ())]
        kept, quickest = [], dict.fromkeys([DEPOT, *problem.stations], math.inf)
        while waiting:
            driving, with_charging, length, chain = heapq.heappop(waiting)
            here = chain[-1] if chain else DEPOT
            if with_charging >= quickest[here] - _SLACK:
                continue
            quickest[here] = with_charging
            kept.append((chain, here, driving, length))
            # A van that always fills up never charges for its last leg.
            pace = 0.0 if homeward and not chain and problem.variant == "full" else self._pace
            for station in problem.stations if in_a_row or not chain else ():
                leg, taken = distance.item(here, station), time.item(here, station) + problem.service.item(station)
                later = with_charging + taken + pace * van.consumption * leg
                if van.consumption * leg <= van.battery + _SLACK and later < quickest[station]:
                    heapq.heappush(waiting, (driving + taken, later, length + leg, (*chain, station)))
        chains, ends, times, lengths = zip(*kept, strict=True)
        return _Ways(list(chains), np.array(ends), np.array(times), np.array(lengths))

    def _between(self, customer: int) -> Floats:
        """[way out, way home]: the distance from the last charge before the customer to the first after it."""
        distance = self._problem.distance
        return distance[self._out.end, customer][:, None] + distance[customer, self._home.end]

    def _in_range(self, customer: int) -> Flags:
        """[way out, way home]."""
        van = self._problem.van
        with np.errstate(invalid="ignore"):  # no way, and no consumption
            allowed = van.consumption * self._between(customer) <= van.battery + _SLACK
        if self._problem.variant == "random-queues":
            allowed[1:, 1:] = False
        return allowed

    def _candidates(self, customer: int) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
        """The stations before and after the customer, shortest first, but none that the quickest charging rules out."""
        yield (), ()
        problem, out, home = self._problem, self._out, self._home
        outs, homes = np.nonzero(self._in_range(customer))
        between = self._between(customer)[outs, homes]

        def charging(length: Floats) -> Floats:
            return self._pace * np.maximum(problem.van.consumption * length - problem.van.battery, 0)

        length = out.distance[outs] + between + home.distance[homes]
        arrival = problem.ready[DEPOT] + out.time[outs] + problem.time[out.end[outs], customer]
        rest = problem.service[customer] + problem.time[customer, home.end[homes]] + home.time[homes]
        waited = problem.ready[customer] + charging(between + home.distance[homes])
        in_time = np.maximum(arrival + charging(length), waited) + rest <= problem.due[DEPOT] + _SLACK
        if problem.variant != "queues":
            in_time &= arrival + charging(out.distance[outs] + between) <= problem.due[customer] + _SLACK
        for pair in np.flatnonzero(in_time)[np.argsort(length[in_time], kind="stable")]:
            yield out.chains[outs[pair]], home.chains[homes[pair]][::-1]

    def _charged(self, out: tuple[int, ...], customer: int, home: tuple[int, ...]) -> Iterator[Route]:
        """This path with amounts, of which one choice keeps the rules if any does."""
        problem, path = self._problem, (*out, customer, *home)
        if problem.variant == "queues" and isinstance(problem.queues, TimedQueues):
            levels = _levels_to_try(problem, problem.queues, *path) if out and home else [0.0]
            yield from (_charged_late(problem, path, float(level)) for level in levels)
        elif route := with_charges(problem, path, len(CHARGER_TIMES) - 1 if problem.variant == "chargers" else 0):
            yield route


def _charged_late(problem: RoutingProblem, path: tuple[int, ...], least: float) -> Route:
    """Each station charges just enough to reach the next, or the depot. One at the start charges to `least` or more."""
    legs = pairwise([DEPOT, *path, DEPOT])
    used = list(accumulate(problem.van.consumption * problem.distance.item(*leg) for leg in legs))
    places = [place for place, node in enumerate(path) if node in problem.stations]
    visits, supplied = [Visit(node) for node in path], problem.van.battery
    for place, following in zip(places, [*places[1:], len(path)], strict=False):
        wanted = used[following] if place else max(used[following], used[place] + least)
        visits[place] = Visit(path[place], max(wanted - supplied, 0.0))
        supplied += visits[place].charge
    return tuple(visits)


def _levels_to_try(problem: RoutingProblem, queues: TimedQueues, first: int, customer: int, second: int) -> Floats:
    """The time of return is piecewise linear in the level on leaving the first station. These are its corners."""
    van, time, service = problem.van, problem.time, problem.service
    level = van.battery - van.consumption * problem.distance[DEPOT, first]
    between = van.consumption * (problem.distance[first, customer] + problem.distance[customer, second])
    arrival = problem.ready[DEPOT] + time[DEPOT, first]
    begun = arrival + queues.wait(first - problem.stations.start, arrival) + service[first]
    at_customer = np.append(queues.wait_times - time[customer, second] - service[customer], problem.ready[customer])
    from_empty = at_customer - time[first, customer] - begun + queues.charging_time(0, level)
    timed = np.interp(from_empty, queues.curve_times, queues.curve_levels)
    just_home = between + van.consumption * problem.distance[second, DEPOT]
    corners = np.concatenate([timed, queues.curve_levels, queues.curve_levels + between, [just_home]])
    return np.unique(np.clip(corners, max(level, between), van.battery))
