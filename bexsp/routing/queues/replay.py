"""Drive one route with its queues, in plain Python that shares no code with any solver."""

from __future__ import annotations

from bexsp.errors import BrokenPlanError
from bexsp.routing.model import DEPOT, Route, RoutingProblem, Visit
from bexsp.routing.plans import Call, Timeline
from bexsp.routing.queues.data import TimedQueues
from bexsp.routing.queues.recourse import TOLERANCE, expectation

_ROUNDING = 1e-14  # a huge battery's level is known only to this share of it


def replay_route(problem: RoutingProblem, route: Route) -> Timeline:
    """Raises BrokenPlanError for the charge and the clock; `bexsp.routing.replay` checks the other rules first.

    With random queues the calls are those of a day with no wait, and the cost is the mean over all waits.
    """
    queues = problem.queues
    timed = queues if isinstance(queues, TimedQueues) else None
    if timed is None and sum(visit.node in problem.stations for visit in route) > 1:
        raise BrokenPlanError(f"The van that begins at {problem.ids[route[0].node]} charges more than once.")
    calls = drive(problem, route)
    slack = TOLERANCE + _ROUNDING * problem.van.battery
    for call in calls[1:]:
        name = problem.ids[call.node]
        if not call.charge_on_arrival >= -slack:
            raise BrokenPlanError(f"The battery is empty before {name}.")
        if not call.charge_on_arrival - slack <= call.charge_on_leaving <= problem.van.battery + slack:
            raise BrokenPlanError(f"The charge at {name} does not fit the battery.")
        if call.start > problem.due[call.node] + TOLERANCE and (timed is None or call.node == DEPOT):
            raise BrokenPlanError(f"{name} is reached late.")
    cost = expectation(problem, route).cost if timed is None else timed_cost(problem, calls)
    return Timeline(calls, _distance(problem, calls), cost)


def drive(problem: RoutingProblem, route: Route) -> tuple[Call, ...]:
    """The calls from depot to depot, whether or not they keep the rules. Random queues are empty."""
    van, queues, clock = problem.van, problem.queues, problem.ready.item(DEPOT)
    load = sum(problem.demand.item(visit.node) for visit in route)
    calls = [Call(DEPOT, clock, 0.0, clock, clock, van.battery, van.battery, load)]
    for node, charge, _ in (*route, Visit(DEPOT)):
        last = calls[-1]
        arrival = last.departure + problem.time.item(last.node, node)
        level = last.charge_on_leaving - van.consumption * problem.distance.item(last.node, node)
        if isinstance(queues, TimedQueues) and node in problem.stations:
            start = arrival + queues.wait(problem.stations.index(node), arrival)
            charging = queues.charging_time(level, charge)
        else:
            start, charging = max(arrival, problem.ready.item(node)), van.charge_time * charge
        departure = start + problem.service.item(node) + charging
        load = max(last.load - problem.demand.item(node), 0.0)
        calls.append(Call(node, arrival, start - arrival, start, departure, level, level + charge, load))
    return tuple(calls)


def timed_cost(problem: RoutingProblem, calls: tuple[Call, ...]) -> float:
    """The money for these calls, with queues by time of day. Overtime runs on past the end of the day."""
    queues, back = problem.queues, calls[-1].arrival
    assert isinstance(queues, TimedQueues)
    prices = queues.prices
    customers = (call for call in calls if DEPOT < call.node <= problem.customers)
    return (
        prices.van
        + prices.energy * problem.van.consumption * _distance(problem, calls)
        + prices.driver * (back - calls[0].departure)
        + (prices.overtime - prices.driver) * max(back - queues.overtime_from, 0.0)
        + prices.lateness * sum(max(call.start - problem.due.item(call.node), 0.0) for call in customers)
    )


def _distance(problem: RoutingProblem, calls: tuple[Call, ...]) -> float:
    nodes = [call.node for call in calls]
    return float(problem.distance[nodes[:-1], nodes[1:]].sum())
