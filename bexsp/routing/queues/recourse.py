"""What a route costs when its wait at the charger is random, and the van skips whom it would reach late.

Plain Python, which shares no code with a solver. The routes must be sound on a day with no wait.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bexsp.routing.model import DEPOT, Route, RoutingProblem
from bexsp.routing.queues.data import RandomQueues
from bexsp.routing.queues.defaults import skip_cost

#: By which a time or a charge may pass its limit.
TOLERANCE = 1e-6
_NUDGE = 1e-9  # of a time: takes a wait just past the point at which one more customer is late


class Day(NamedTuple):
    """How a route goes after a given wait."""

    cost: float
    skipped: tuple[int, ...]
    back: float  # the time of the return
    idle: float  # after the charge: so much more waiting would not delay the return
    margin: float  # so much more waiting would skip the same customers


class Expectation(NamedTuple):
    """Means over all waits."""

    cost: float
    skipped: float  # customers


class Estimate(NamedTuple):
    """A mean of draws, with its standard error."""

    cost: float
    error: float


def day_with_wait(problem: RoutingProblem, route: Route, wait: float) -> Day:
    """Each customer after the station who would be reached late is skipped, and the charge is cut by what that saves.

    Where the way past a skipped customer is shorter than the straight one, the van keeps to it.
    """
    queues, van = _queues(problem), problem.van
    prices, here, distance = queues.prices, DEPOT, 0.0
    # The van leaves `here` at max(leaves, held). A shorter charge moves `leaves`; windows alone decide `held`.
    leaves, held = float(problem.ready[DEPOT]), -math.inf
    charge, charged, margin = 0.0, False, math.inf
    skipped: list[int] = []
    way, drive = float(problem.distance[DEPOT, route[0].node]), float(problem.time[DEPOT, route[0].node])
    for visit, following in zip(route, [*(visit.node for visit in route[1:]), DEPOT], strict=True):
        node = visit.node
        onward, onward_time = float(problem.distance[node, following]), float(problem.time[node, following])
        latest = float(problem.due[node]) + TOLERANCE
        if charged and max(leaves, held) + drive > latest:
            skipped.append(node)
            way, drive = way + onward, drive + onward_time
            if (straight := float(problem.distance[here, following])) <= way:
                cut = min(charge, van.consumption * (way - straight))
                charge, leaves = charge - cut, leaves - van.charge_time * cut
                way, drive = straight, float(problem.time[here, following])
            continue
        if charged:
            margin = min(margin, latest - leaves - drive)
        stay = float(problem.service[node])
        leaves, held = leaves + drive + stay, max(held + drive, float(problem.ready[node])) + stay
        if node > problem.customers:
            charge, charged = visit.charge, True
            leaves, held = max(leaves, held) + wait + van.charge_time * charge, -math.inf
        here, distance, way, drive = node, distance + way, onward, onward_time
    back = max(leaves, held) + drive
    cost = prices.van + prices.energy * van.consumption * (distance + way)
    cost += prices.driver * (back - float(problem.ready[DEPOT]))
    cost += (prices.overtime - prices.driver) * max(back - float(problem.due[DEPOT]), 0.0)
    cost += sum(skip_cost(problem, prices, customer) for customer in skipped)
    return Day(cost, tuple(skipped), back, max(held - leaves, 0.0), margin)


def expectation(problem: RoutingProblem, route: Route) -> Expectation:
    """Exact: while the same customers are skipped the cost is piecewise linear in the wait, which is exponential."""
    queues, day, station = _queues(problem), day_with_wait(problem, route, 0.0), _station(problem, route)
    if station is None:
        return Expectation(day.cost, 0.0)
    busy, rate, prices = float(queues.utilisation[station]), float(queues.wait_rates[station]), queues.prices
    cost, skipped, wait = (1 - busy) * day.cost, (1 - busy) * len(day.skipped), 0.0
    while True:
        width = day.margin + _NUDGE * (1 + abs(day.back))
        reached = busy * math.exp(-rate * wait)
        share = -math.expm1(-rate * width)
        until_overtime = day.idle + max(float(problem.due[DEPOT]) - day.back, 0.0)
        wages = prices.driver * _mean_excess(rate, day.idle, width)
        wages += (prices.overtime - prices.driver) * _mean_excess(rate, until_overtime, width)
        cost += reached * (share * day.cost + wages)
        skipped += reached * share * len(day.skipped)
        if width == math.inf:
            return Expectation(cost, skipped)
        wait += width
        day = day_with_wait(problem, route, wait)


def sampled_cost(problem: RoutingProblem, routes: Iterable[Route], draws: int, seed: int) -> Estimate:
    """The cost of a plan over so many days of freshly drawn waits, two or more."""
    queues, random, costs = _queues(problem), np.random.default_rng(seed), np.zeros(draws)
    for route in routes:
        on_days = np.full(draws, day_with_wait(problem, route, 0.0).cost)
        if (station := _station(problem, route)) is not None:
            busy = random.random(draws) < queues.utilisation[station]
            waits = random.exponential(1 / queues.wait_rates[station], busy.sum())
            on_days[busy] = [day_with_wait(problem, route, wait).cost for wait in waits]
        costs += on_days
    return Estimate(float(costs.mean()), float(costs.std(ddof=1) / math.sqrt(draws)))


def _mean_excess(rate: float, start: float, end: float) -> float:
    """The integral of (w - start) times the exponential density, from `start` to `end`."""
    if start >= end:
        return 0.0
    beyond = math.exp(-rate * end) * (end - start + 1 / rate) if end < math.inf else 0.0
    return math.exp(-rate * start) / rate - beyond


def _station(problem: RoutingProblem, route: Route) -> int | None:
    return next((visit.node - problem.customers - 1 for visit in route if visit.node > problem.customers), None)


def _queues(problem: RoutingProblem) -> RandomQueues:
    assert isinstance(problem.queues, RandomQueues)
    return problem.queues
