"""Whether a van can serve one customer alone, with a charger at every site.

The search keeps, at each site, the paths that no other beats in range, in length and in the sites that it may still
call at. Tracking every site would make too many. So it tracks none at first, and only adds those that a round it
finds calls at twice.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats
from bexsp.routing.chargers.model import DEPOT, ChargerProblem, Route
from bexsp.routing.chargers.replay import TOLERANCE

_LEAST_GAIN = 1e-9  # of range. Going to and fro between two sites adds less each time, but always something
_MOST_SWEEPS = 200  # after which the ranges at the sites count as unsettled
_FIRST_TRY = 2_000  # paths, with every site tracked. That finds most rounds at once


class UndecidedError(Exception):
    """The search has used up its allowance."""


@dataclass
class Allowance:
    """How many more paths may be looked at. It is no time, so that every machine gives the same answer."""

    paths: int

    def spend(self, paths: int) -> None:
        """Raises UndecidedError once there are none left."""
        self.paths -= paths
        if self.paths < 0:
            raise UndecidedError


class _Path(NamedTuple):
    """The search takes the least first."""

    to_go: float  # the shortest way from here to the end of the round
    minus_left: float
    length: float
    served: bool
    calls: Route
    tracked: int  # a bit for each tracked site that it has called at


class LoneRounds:
    """For the scenario of this number. `distance[j, j]` is a way from a site back to it, and usually infinite."""

    def __init__(self, problem: ChargerProblem, scenario: int, distance: Floats, allowance: Allowance) -> None:
        self._problem, self._day = problem, problem.scenarios[scenario]
        self._distance, self._allowance = distance, allowance
        self._sites = np.array(problem.site_nodes, np.int64)
        self._hops = distance[problem.first_site :, problem.first_site :]
        self._home = self._by_sites(distance[self._sites, DEPOT])
        self._most_left, self._least_needed = self._settled_ranges()

    def shortest(self, customer: int) -> tuple[float, float]:
        """The ways there and back, whatever the range."""
        distance, sites = self._distance, self._sites
        there = distance[DEPOT, sites] + self._by_sites(distance[sites, customer])
        back = distance[customer, sites] + self._home
        return there.min(initial=distance[DEPOT, customer]), back.min(initial=distance[customer, DEPOT])

    def route(self, customer: int, *, revisits: bool, longest_tour: float) -> Route | None:
        """Some round, whatever the load; None if there is none. Raises UndecidedError."""
        distance, sites = self._distance, self._sites
        arrives = (self._most_left - distance[sites, customer]).max(
            initial=self._day.start_range - distance[DEPOT, customer]
        )
        needs = (distance[customer, sites] + self._least_needed).min(initial=distance[customer, DEPOT])
        if arrives < needs - TOLERANCE:
            return None
        if revisits:
            return self._search(customer, (), longest_tour, self._allowance)
        try:
            self._allowance.spend(0)
            return self._search(customer, self._problem.site_nodes, longest_tour, Allowance(_FIRST_TRY))
        except UndecidedError:
            tracked: set[int] = set()
        while route := self._search(customer, tracked, longest_tour, self._allowance):
            twice = {node for node, calls in Counter(route).items() if calls > 1}
            if not twice:
                break
            tracked |= twice
        return route

    def _search(self, customer: int, once: Container[int], longest: float, allowance: Allowance) -> Route | None:
        """A round that calls at most once at each site of `once`. It heads for the customer, and then for home."""
        distance, sites, day = self._distance, self._sites, self._day
        back = self.shortest(customer)[1]
        to_go = {False: self._by_sites(distance[sites, customer]) + back, True: self._home}
        longest += TOLERANCE
        kept: defaultdict[tuple[int, bool], list[_Path]] = defaultdict(list)
        queue = [_Path(0.0, -day.start_range, 0.0, False, (), 0)]
        while queue:
            path = heapq.heappop(queue)
            here, left = path.calls[-1] if path.calls else DEPOT, -path.minus_left
            rivals = kept[here, path.served]
            allowance.spend(1 + len(rivals) // 10)
            if any(_beats(rival, path, by_length=longest < math.inf) for rival in rivals):
                continue
            rivals.append(path)
            leg = distance.item(here, DEPOT if path.served else customer)
            if leg <= left + TOLERANCE and path.length + leg <= longest:
                if path.served:
                    return path.calls
                heapq.heappush(
                    queue, _Path(back, leg - left, path.length + leg, True, (*path.calls, customer), path.tracked)
                )
            legs, rest = distance[here, sites], to_go[path.served]
            # Before the customer, the way home leads past it, and may need less than any by sites alone.
            needed = self._least_needed if path.served else 0.0
            fits = (left - legs >= needed - TOLERANCE) & (path.length + legs + rest <= longest)
            allowance.spend(int(fits.sum()))
            for node, leg, ahead in zip(sites[fits].tolist(), legs[fits].tolist(), rest[fits].tolist(), strict=True):
                bit = (node in once) << node
                if not path.tracked & bit:
                    calls, charged = (*path.calls, node), day.charged(left - leg)
                    heapq.heappush(
                        queue, _Path(ahead, -charged, path.length + leg, path.served, calls, path.tracked | bit)
                    )
        return None

    def _by_sites(self, last_leg: Floats) -> Floats:
        """[site]: the shortest way to a goal that is `last_leg` from each site."""
        while True:
            shorter = np.minimum(last_leg, (self._hops + last_leg).min(axis=1, initial=math.inf))
            if np.array_equal(shorter, last_leg):
                return shorter
            last_leg = shorter

    def _settled_ranges(self) -> tuple[Floats, Floats]:
        """[site]: the most range on leaving, and the least on arrival to get home, by sites alone and with revisits."""
        day, sites, gained = self._day, self._sites, self._day.m2 * self._day.range
        left, needed = np.full(len(sites), -math.inf), np.full(len(sites), math.inf)
        first, last = day.start_range - self._distance[DEPOT, sites], self._distance[sites, DEPOT]
        for _ in range(_MOST_SWEEPS):
            arrives = np.maximum(first, (left[:, None] - self._hops).max(axis=0, initial=-math.inf))
            more = np.array([day.charged(each) if each >= -TOLERANCE else -math.inf for each in arrives.tolist()])
            leaves = np.minimum(last, (self._hops + needed).min(axis=1, initial=math.inf))
            # The inverse of `charged`. It allows for the tolerance, which a small m1 would magnify.
            lacks = leaves - TOLERANCE - gained
            by_charge = lacks / day.m1 if day.m1 else np.where(lacks > 0, math.inf, 0.0)
            less = np.where(leaves <= day.range + TOLERANCE, np.maximum(np.minimum(leaves, by_charge), 0), math.inf)
            if (more <= left + _LEAST_GAIN).all() and (less >= needed).all():
                return more, less
            left, needed = more, less
        return np.full(len(sites), day.range), np.zeros(len(sites))


def _beats(one: _Path, other: _Path, *, by_length: bool) -> bool:
    return (
        one.minus_left <= other.minus_left + _LEAST_GAIN
        and not one.tracked & ~other.tracked
        and (not by_length or one.length <= other.length)
    )
