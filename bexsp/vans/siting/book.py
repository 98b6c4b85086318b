"""Every day's rounds that any search has found.

All comparisons are read from here. So a short search cannot make a warmer day look dearer than a colder one, or
another choice of chargers look better than the plan.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from bexsp.errors import BrokenPlanError
from bexsp.routing.chargers.model import ChargerProblem, Route
from bexsp.routing.chargers.replay import TOLERANCE, Tour, replay_route
from bexsp.vans.siting.question import Climate, Network, Question

_DECIMALS = 6  # to which kilometres and costs count as equal


class Day(NamedTuple):
    """Rounds that make every call, and the new chargers at which they stop."""

    routes: tuple[Route, ...]
    km: float
    network: Network


class Choice(NamedTuple):
    """Chargers, the rounds that go with them at each temperature, and the cost of such a year."""

    network: Network
    days: dict[float, Day]
    cost: float


class Book:
    """Nothing is taken from it that has not been replayed at the temperature that is asked for."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self._days: dict[Day, None] = {}
        self._networks: dict[Network, None] = {frozenset(): None}
        self._problem = cache(lambda celsius: question.problem({celsius: 1.0}))
        self._tour = cache(lambda celsius, route: _driven(self._problem(celsius), route))

    def add(self, found: dict[float, Iterable[Route]]) -> None:
        """One search's rounds, by temperature."""
        days = [self.spared(celsius, routes) for celsius, routes in found.items()]
        self._days |= dict.fromkeys(days)
        self._networks |= dict.fromkeys([_used(days), *(day.network for day in days)])

    def spared(self, celsius: float, routes: Iterable[Route]) -> Day:
        """Without the charges that this temperature does not need. One that is no detour costs a search nothing."""
        first_site = self._problem(celsius).first_site
        tours = [self._spared(celsius, route, first_site) for route in routes]
        sites = frozenset(node - first_site for tour in tours for node in tour.route if node >= first_site)
        km = math.fsum(tour.distance for tour in tours)
        return Day(tuple(sorted(tour.route for tour in tours)), km, sites - self._question.existing)

    def broken(self, day: Day, celsius: float) -> int:
        """How many of its rounds run out of range."""
        return sum(self._tour(celsius, route) is None for route in day.routes)

    def shortest(self, celsius: float, network: Network) -> Day | None:
        """The best rounds known for these chargers, if there are any."""
        days = (day for day in self._days if day.network <= network and not self.broken(day, celsius))
        return min(days, key=lambda day: (round(day.km, _DECIMALS), len(day.network)), default=None)

    def with_network(self, climate: Climate, network: Network) -> Choice | None:
        """These very chargers, used or not; None unless rounds are known for every temperature."""
        days = {celsius: day for celsius in climate if (day := self.shortest(celsius, network))}
        if len(days) < len(climate):
            return None
        km = sum(share * days[celsius].km for celsius, share in climate.items())
        return Choice(network, days, self._question.cost(network, km))

    def cheapest(self, climate: Climate, paid: Network = frozenset()) -> Choice | None:
        """The best chargers known, among those that include the ones that are `paid` for."""
        tried = filter(None, (self.with_network(climate, network | paid) for network in self._networks))
        used = dict.fromkeys(self._needed(each) | paid for each in tried)
        self._networks |= used
        choices = filter(None, (self.with_network(climate, network) for network in used))
        return min(choices, key=lambda each: (round(each.cost, _DECIMALS), len(each.network)), default=None)

    def _needed(self, choice: Choice) -> Network:
        days = [self.spared(celsius, day.routes) for celsius, day in choice.days.items()]
        self._days |= dict.fromkeys(days)
        return _used(days)

    def _spared(self, celsius: float, route: Route, first_site: int) -> Tour:
        tour: Tour | None = self._tour(celsius, route)
        if tour is None:
            raise BrokenPlanError(f"A round cannot be driven at {celsius:g} °C.")
        for place, node in enumerate(route):
            if node >= first_site:
                fewer = route[:place] + route[place + 1 :]
                if (shorter := self._tour(celsius, fewer)) and shorter.distance <= tour.distance + TOLERANCE:
                    return self._spared(celsius, fewer, first_site)
        return tour


def _driven(problem: ChargerProblem, route: Route) -> Tour | None:
    with suppress(BrokenPlanError):
        return replay_route(problem, 0, route)
    return None


def _used(days: Iterable[Day]) -> Network:
    return frozenset[int]().union(*(day.network for day in days))
