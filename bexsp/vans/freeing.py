"""Free whole vans by handing their calls to the others, one by one.

Whole rounds fit together badly when they last over half a shift, or wait for opening hours. A single call can join
another van's round, begin a new one, or cut one in two.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bexsp.analysis.proof import counted
from bexsp.arrays import Floats, Ints
from bexsp.engine.workers import StopRule
from bexsp.routing.model import DEPOT, Route
from bexsp.routing.replay import TOLERANCE, replay_route
from bexsp.vans.days import Days
from bexsp.vans.ground import Report

_TRIED_GAPS = 6  # for a call; a gap that has the time and the load may still fail on the battery
_PATIENCE = 30  # vans in a row that cannot be freed
_PASSES = 3  # over all calls, to win back kilometres
_LEAST_KM = 1e-6


class _Gaps(NamedTuple):
    """Between each two calls of a day, depot to depot."""

    place: Ints  # in the route
    before: Ints
    after: Ints
    leaves: Floats  # from `before`, at the earliest
    latest: Floats  # arrival at `after` that keeps the rest of the day
    delivered: Floats  # in this round, until the gap
    on_board: Floats


class _Van(NamedTuple):
    route: Route
    gaps: _Gaps


def free_vans(
    days: Days,
    routes: list[Route],
    load: float,
    stop: StopRule = lambda: False,
    report: Report = lambda doing, done: None,
) -> list[Route]:
    """Days for fewer vans if they are found, and else the same. No round carries more than `load`."""
    fleet = _Fleet(days, load, routes)
    while not stop() and fleet.free_one(stop, report):
        pass
    for _ in range(_PASSES if len(fleet.vans) < len(routes) else 0):
        if not fleet.shorten(stop, report):
            break
    return [van.route for van in fleet.vans]


class _Fleet:
    def __init__(self, days: Days, load: float, routes: list[Route]) -> None:
        self._days, self._problem, self._load = days, days.problem, load
        self._reload = days.problem.customers
        self.vans = [self._van(route) for route in routes]

    def free_one(self, stop: StopRule, report: Report) -> bool:
        """Those with the least work are tried first."""
        work = [self._problem.service[van.gaps.after].sum() for van in self.vans]
        idlest = np.argsort(work, kind="stable")[:_PATIENCE]
        for tried, idle in enumerate(idlest):
            report(f"Trying to do with fewer than {counted(len(self.vans), 'van')}", tried / len(idlest))
            others = [van for number, van in enumerate(self.vans) if number != idle]
            if not others or stop():
                break
            if all(self._insert(others, call, self._problem.time) for call in self._calls(self.vans[idle])):
                self.vans = others
                return True
        return False

    def shorten(self, stop: StopRule, report: Report) -> bool:
        """Move each call to where it adds the fewest kilometres, and say whether that saved any."""
        before = self._km(self.vans)
        calls = [call for van in self.vans for call in self._calls(van)]
        for moved, call in enumerate(calls):
            report(f"Shortening the routes of {counted(len(self.vans), 'van')}", moved / len(calls))
            if stop():
                return False
            owner = next(number for number, van in enumerate(self.vans) if call in van.gaps.after)
            rest = [visit.node for visit in self.vans[owner].route if visit.node != call]
            if (route := self._days.driven(rest)) is None:
                continue
            changed = [*self.vans[:owner], self._van(route), *self.vans[owner + 1 :]]
            saved = self._km([self.vans[owner]]) - self._km([changed[owner]])
            if self._insert(changed, call, self._problem.distance, below=saved - _LEAST_KM):
                self.vans = changed
        return self._km(self.vans) < before - _LEAST_KM

    def _insert(self, vans: list[_Van], call: int, price: Floats, below: float = np.inf) -> bool:
        """Where it adds least by the table `price`, and fewer kilometres than `below`."""
        for number, path in self._paths_with(vans, call, price, below):
            if route := self._days.driven(path):
                longer = self._van(route)
                if self._km([longer]) - self._km([vans[number]]) < below:
                    vans[number] = longer
                    return True
        return False

    def _paths_with(self, vans: list[_Van], call: int, price: Floats, below: float) -> Iterator[tuple[int, list[int]]]:
        """A van and its day with the call, the cheapest first, of those that have the time and the load."""
        problem, reload = self._problem, self._reload
        gaps = _Gaps(*map(np.concatenate, zip(*(van.gaps for van in vans), strict=True)))
        owner = np.repeat(np.arange(len(vans)), [len(van.gaps.place) for van in vans])
        ways = {(call,): gaps.delivered + gaps.on_board, (reload, call): gaps.on_board, (call, reload): gaps.delivered}
        added = []
        for nodes, carried in ways.items():
            fits = carried + problem.demand[call] <= self._load + TOLERANCE
            here, clock, extra = gaps.before, gaps.leaves, -price[gaps.before, gaps.after]
            for node in nodes:
                clock = np.maximum(clock + problem.time[here, node], problem.ready[node])
                fits &= clock <= problem.due[node] + TOLERANCE
                clock, extra, here = clock + problem.service[node], extra + price[here, node], np.full_like(here, node)
            fits &= clock + problem.time[here, gaps.after] <= gaps.latest + TOLERANCE
            reloading = problem.service[reload] if reload in nodes and price is problem.time else 0.0
            added.append(np.where(fits, extra + price[here, gaps.after] + reloading, np.inf))
        prices = np.concatenate(added)
        for best in np.argsort(prices, kind="stable")[:_TRIED_GAPS]:
            if not prices[best] < below:
                return
            way, gap = divmod(int(best), len(owner))
            path, place = [visit.node for visit in vans[owner[gap]].route], gaps.place[gap]
            yield int(owner[gap]), [*path[:place], *list(ways)[way], *path[place:]]

    def _calls(self, van: _Van) -> list[int]:
        """Those with the narrowest windows first, and of them the heaviest."""
        problem = self._problem
        calls = [visit.node for visit in van.route if visit.node < self._reload]
        return sorted(calls, key=lambda call: (problem.due[call] - problem.ready[call], -problem.demand[call]))

    def _km(self, vans: list[_Van]) -> float:
        return sum(float(self._problem.distance[van.gaps.before, van.gaps.after].sum()) for van in vans)

    def _van(self, route: Route) -> _Van:
        problem, calls = self._problem, replay_route(self._problem, route).calls
        nodes = np.array([call.node for call in calls])
        latest = [self._days.shift]
        for call, following in zip(calls[-2:0:-1], calls[:1:-1], strict=True):
            onward = call.departure - call.start + problem.time.item(call.node, following.node)
            latest.append(min(problem.due.item(call.node), latest[-1] - onward))
        demand = problem.demand[nodes[:-1]]
        begins = np.isin(nodes[:-1], (DEPOT, self._reload))
        in_round, so_far = np.cumsum(begins) - 1, np.cumsum(demand)
        delivered = so_far - so_far[begins][in_round]
        on_board = np.bincount(in_round, demand)[in_round] - delivered
        leaves = np.array([call.departure for call in calls[:-1]])
        gaps = _Gaps(np.arange(len(leaves)), nodes[:-1], nodes[1:], leaves, np.array(latest[::-1]), delivered, on_board)
        return _Van(route, gaps)
