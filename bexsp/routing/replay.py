"""Drive routes call by call, and check every rule. It shares no code with any solver."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from bexsp.errors import BrokenPlanError
from bexsp.routing.model import CHARGER_PRICES, CHARGER_TIMES, DEPOT, Route, RoutingProblem, Visit
from bexsp.routing.plans import Call, RoutePlan, Timeline
from bexsp.routing.queues.replay import replay_route as replay_with_queues

__all__ = ["TOLERANCE", "Call", "RoutePlan", "Timeline", "replay", "replay_route"]

TOLERANCE = 1e-6  # of a time, a charge or a load
_ROUNDING = 1e-14  # a huge battery's level is known only to this share of it


def replay(problem: RoutingProblem, routes: Iterable[Sequence[Visit]]) -> RoutePlan:
    """The plan that these routes make. Raises BrokenPlanError at the first rule that they break."""
    plain = tuple(tuple(Visit(int(node), float(charge), int(speed)) for node, charge, speed in r) for r in routes)
    calls = Counter(visit.node for route in plain for visit in route)
    for customer in range(1, problem.customers + 1):
        if calls[customer] != 1:
            raise BrokenPlanError(f"{problem.ids[customer]} is served {calls[customer]} times, not once.")
    timelines = tuple(replay_route(problem, route) for route in plain)
    distance = math.fsum(timeline.distance for timeline in timelines)
    cost = math.fsum(timeline.cost for timeline in timelines)
    return RoutePlan(plain, timelines, distance, cost, (cost,) if problem.has_queues else (len(plain), cost))


def replay_route(problem: RoutingProblem, route: Route) -> Timeline:
    """One van's day. Raises BrokenPlanError if it breaks a rule."""
    _check_calls(problem, route)
    return replay_with_queues(problem, route) if problem.has_queues else _drive(problem, route)


def _check_calls(problem: RoutingProblem, route: Route) -> None:
    """The rules that need no clock, for every variant."""
    if not all(DEPOT < visit.node < len(problem.ids) for visit in route):
        raise BrokenPlanError("A route calls at an unknown stop, or at the depot.")
    if all(visit.node > problem.customers for visit in route):
        raise BrokenPlanError("A route serves no customer.")
    if sum(problem.demand.item(visit.node) for visit in route) > problem.van.load_limit + TOLERANCE:
        raise BrokenPlanError(f"The van that begins at {problem.ids[route[0].node]} is overloaded.")
    speeds = range(len(CHARGER_TIMES) if problem.variant == "chargers" else 1)
    before = DEPOT
    for node, charge, charger in (*route, Visit(DEPOT)):
        name = problem.ids[node]
        if math.isinf(problem.distance.item(before, node) + problem.time.item(before, node)):
            raise BrokenPlanError(f"There is no way from {problem.ids[before]} to {name}.")
        if charger not in speeds or (charge and node <= problem.customers):
            raise BrokenPlanError(f"There is no such charger at {name}.")
        if min(before, node) > problem.customers and problem.variant not in ("partial", "full"):
            raise BrokenPlanError(f"Two stations follow each other at {name}.")
        before = node


def _drive(problem: RoutingProblem, route: Route) -> Timeline:
    van = problem.van
    slack = TOLERANCE + _ROUNDING * van.battery
    clock, level = problem.ready.item(DEPOT), van.battery
    load = sum(problem.demand.item(visit.node) for visit in route)
    calls = [Call(DEPOT, clock, 0.0, clock, clock, level, level, load)]
    distance = surcharge = 0.0
    for node, charge, charger in (*route, Visit(DEPOT)):
        name, last = problem.ids[node], calls[-1]
        leg = problem.distance.item(last.node, node)
        arrival = last.departure + problem.time.item(last.node, node)
        start = max(arrival, problem.ready.item(node))
        level = last.charge_on_leaving - van.consumption * leg
        if level < -slack:
            raise BrokenPlanError(f"The battery is empty before {name}.")
        if start > problem.due.item(node) + TOLERANCE:
            raise BrokenPlanError(f"{name} is reached late.")
        if not -slack <= charge <= van.battery - level + slack:
            raise BrokenPlanError(f"The charge at {name} does not fit the battery.")
        if problem.variant == "full" and node > problem.customers and level + charge < van.battery - slack:
            raise BrokenPlanError(f"The battery is not filled at {name}.")
        departure = start + problem.service.item(node) + van.charge_time * CHARGER_TIMES[charger] * charge
        load = max(last.load - problem.demand.item(node), 0.0)
        calls.append(Call(node, arrival, start - arrival, start, departure, level, level + charge, load))
        distance += leg
        surcharge += (CHARGER_PRICES[charger] - CHARGER_PRICES[0]) * charge
    # All that is used is bought back: at the depot overnight, or on the way at a surcharge.
    energy_cost = CHARGER_PRICES[0] * van.consumption * distance + surcharge
    return Timeline(tuple(calls), distance, energy_cost if problem.variant == "chargers" else distance)
