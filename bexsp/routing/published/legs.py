"""The ways from one customer to the next, when at most one station lies between them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from bexsp.routing.model import DEPOT, RoutingProblem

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


class Leg(NamedTuple):
    """From a customer or the depot to the next."""

    start: int
    end: int
    ways: list[Way]


def way(problem: RoutingProblem, start: int, station: int | None, end: int, usable: float) -> Way | None:
    """None if there is no such way, or if a part of it takes more than the `usable` energy."""
    distance, time, consumption = problem.distance, problem.time, problem.van.consumption
    if station is None:
        parts = [0.0, 0.0, distance[start, end], time[start, end]]
    else:
        call = problem.service[station]
        parts = [distance[start, station], time[start, station], distance[station, end], call + time[station, end]]
    there, time_there, on, time_on = map(float, parts)
    if not math.isfinite(sum(parts)) or consumption * max(there, on) > usable + SLACK:
        return None
    return Way(station, consumption * there, time_there, consumption * on, time_on)


def useful_ways(problem: RoutingProblem, start: int, end: int, usable: float) -> list[Way]:
    """The direct way, and those by a station that no other beats both there and on, in energy and in time."""
    by_station = [found for station in problem.stations if (found := way(problem, start, station, end, usable))]
    kept: list[Way] = []
    for new in sorted(by_station, key=lambda found: found[1:]):
        if not any(
            old.time_there <= new.time_there and old.energy_on <= new.energy_on and old.time_on <= new.time_on
            for old in kept
        ):
            kept.append(new)
    direct = way(problem, start, None, end, usable)
    return [direct, *kept] if direct else kept


def open_legs(problem: RoutingProblem, customers: Sequence[int], usable: float) -> list[Leg]:
    """The legs of a route whose stations are still to be chosen."""
    return [Leg(*ends, useful_ways(problem, *ends, usable)) for ends in pairwise([DEPOT, *customers, DEPOT])]


def given_legs(problem: RoutingProblem, path: Sequence[int], usable: float) -> list[Leg]:
    """The legs of a route with its stations. One with two stations in a row has no way."""
    legs, start = [], DEPOT
    stations: list[int] = []
    for node in [*path, DEPOT]:
        if node in problem.stations:
            stations.append(node)
            continue
        found = way(problem, start, stations[0] if stations else None, node, usable)
        legs.append(Leg(start, node, [found] if found and len(stations) <= 1 else []))
        start, stations = node, []
    return legs


def stretches_to_charge_on(legs: Sequence[Leg], usable: float) -> list[range]:
    """The shortest runs of legs that one battery cannot cover. Each needs a station, which tightens a MILP much."""
    direct = [min((found.energy for found in leg.ways if found.station is None), default=math.inf) for leg in legs]
    stretches, first, energy = [], 0, 0.0
    for last, needed in enumerate(direct):
        if math.isinf(needed):
            first, energy = last + 1, 0.0
            continue
        energy += needed
        if energy > usable + SLACK:
            while energy - direct[first] > usable + SLACK:
                energy -= direct[first]
                first += 1
            stretches.append(range(first, last + 1))
            energy -= direct[first]
            first += 1
    return stretches
