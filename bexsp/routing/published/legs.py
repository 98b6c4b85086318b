"""The ways from one customer to the next, when at most one station lies between them."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from bexsp.routing.model import DEPOT, RoutingProblem
from bexsp.routing.published.curves import timed_queues

SLACK = 1e-9  # rounding must not rule out a way that just fits


class Way(NamedTuple):
    """Straight on, or by a station. The first two figures are those to the station, and 0 without one."""

    station: int | None
    energy_there: float
    time_there: float
    energy_on: float
    time_on: float  # with the time that a call takes

    @property
    def energy(self) -> float:
        """For the whole way."""
        return self.energy_there + self.energy_on

    @property
    def time(self) -> float:
        """For the whole way, without queueing or charging."""
        return self.time_there + self.time_on

    def is_as_short_as(self, other: Way) -> bool:
        """In energy and in time, but for rounding."""
        return self.energy <= other.energy + SLACK and self.time <= other.time + SLACK


class Leg(NamedTuple):
    """From a customer or the depot to the next."""

    start: int
    end: int
    ways: list[Way]
    earliest: float = 0.0  # to leave the start
    latest: float = math.inf  # to reach the end


class Passage(NamedTuple):
    """How a leg is driven."""

    way: Way
    charge: float = 0.0
    charger: int = 0


def way(problem: RoutingProblem, start: int, station: int | None, end: int) -> Way | None:
    """None if there is no such way, or if a part of it takes more than a full battery."""
    distance, time, van = problem.distance.item, problem.time.item, problem.van
    if station is None:
        there, time_there, on, time_on = 0.0, 0.0, distance(start, end), time(start, end)
    else:
        there, time_there = distance(start, station), time(start, station)
        on, time_on = distance(station, end), problem.service.item(station) + time(station, end)
    if math.isinf(there + time_there + on + time_on) or van.consumption * max(there, on) > van.battery + SLACK:
        return None
    return Way(station, van.consumption * there, time_there, van.consumption * on, time_on)


def open_legs(problem: RoutingProblem, customers: Sequence[int]) -> list[Leg]:
    """The legs of a route whose stations are still to be chosen."""
    return [Leg(*ends, _useful_ways(problem, *ends)) for ends in pairwise([DEPOT, *customers, DEPOT])]


def _useful_ways(problem: RoutingProblem, start: int, end: int) -> list[Way]:
    """The direct way, and those by a station that no other beats both there and on, and in its queue all day."""
    direct = way(problem, start, None, end)
    queues = timed_queues(problem)

    def beats(one: int, other: int) -> bool:
        if not all(map(operator.le, ways[one][1:], ways[other][1:])):
            return False
        first = problem.stations.start
        return queues is None or bool((queues.waits[one - first] <= queues.waits[other - first]).all())

    def adds_nothing(found: Way) -> bool:
        """As a station at the depot does, on the way out or home."""
        at_depot = (start == DEPOT and not found.energy_there) or (end == DEPOT and not found.energy_on)
        return at_depot and direct is not None and direct.is_as_short_as(found)

    ways = {station: found for station in problem.stations if (found := way(problem, start, station, end))}
    kept: list[int] = []
    for station in sorted(ways, key=lambda station: ways[station][1:]):
        if not adds_nothing(ways[station]) and not any(beats(other, station) for other in kept):
            kept.append(station)
    return ([direct] if direct else []) + [ways[station] for station in kept]


def given_legs(problem: RoutingProblem, path: Sequence[int]) -> list[Leg]:
    """The legs of a route with its stations. One with two stations in a row has no way."""
    legs, start = [], DEPOT
    stations: list[int] = []
    for node in [*path, DEPOT]:
        if node in problem.stations:
            stations.append(node)
            continue
        found = way(problem, start, stations[0] if stations else None, node)
        legs.append(Leg(start, node, [found] if found and len(stations) <= 1 else []))
        start, stations = node, []
    return legs


def in_time(problem: RoutingProblem, legs: list[Leg]) -> list[Leg] | None:
    """The legs with their times, and without the ways that must break a hard window. None if a leg has none left."""
    if not all(leg.ways for leg in legs):
        return None
    ready, service = problem.ready.item, problem.service.item
    quickest = [min(found.time for found in leg.ways) for leg in legs]
    earliest = [ready(DEPOT)]
    for leg, time in zip(legs[:-1], quickest[:-1], strict=True):
        earliest.append(max(earliest[-1] + time, ready(leg.end)) + service(leg.end))
    timed, latest = [], problem.due.item(DEPOT)
    for leg, time, leaving in zip(legs[::-1], quickest[::-1], earliest[::-1], strict=True):
        ways = [found for found in leg.ways if leaving + found.time <= latest + SLACK]
        if not ways or ready(leg.end) > latest + SLACK:
            return None
        timed.append(Leg(leg.start, leg.end, ways, leaving, latest))
        latest -= time + service(leg.start)
        if problem.variant != "queues":
            latest = min(latest, problem.due.item(leg.start))
    return timed[::-1]


def stretches_to_charge_on(legs: Sequence[Leg], battery: float) -> list[range]:
    """The shortest runs of legs that one battery cannot cover. Each needs a station, which tightens a MILP much."""
    direct = [min((found.energy for found in leg.ways if found.station is None), default=math.inf) for leg in legs]
    stretches, first, energy = [], 0, 0.0
    for last, needed in enumerate(direct):
        if math.isinf(needed):
            first, energy = last + 1, 0.0
            continue
        energy += needed
        if energy > battery + SLACK:
            while energy - direct[first] > battery + SLACK:
                energy -= direct[first]
                first += 1
            stretches.append(range(first, last + 1))
            energy -= direct[first]
            first += 1
    return stretches
