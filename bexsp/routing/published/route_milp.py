"""The route MILPs: the cheapest way to charge on one route, when its customers keep their order."""

from __future__ import annotations

from collections.abc import Sequence

from bexsp.arrays import Flags
from bexsp.engine.halting import new_halt
from bexsp.routing.model import Route, RoutingProblem
from bexsp.routing.published import route_chargers
from bexsp.routing.published.legs import given_legs, open_legs


def best_route(problem: RoutingProblem, customers: Sequence[int], halt: Flags) -> Route | None:
    """The cheapest stations, chargers and amounts, for `chargers` or `queues`.

    None if no van can serve these customers in this order, or if `halt` is set before the best is proven.
    """
    legs = open_legs(problem, [int(node) for node in customers], problem.van.battery)
    return route_chargers.cheapest(problem, legs, None, halt)


def best_charges(problem: RoutingProblem, path: Sequence[int], chargers: Sequence[int] | None = None) -> Route | None:
    """The cheapest amounts for a path with its stations, for `chargers` or `queues`; None if none will do.

    `chargers` has a speed for each node of the path, of which the stations' are read. Without it the best are chosen.
    """
    legs = given_legs(problem, [int(node) for node in path], problem.van.battery)
    calls = [place for place, node in enumerate(path) if node in problem.stations]
    speeds = None if chargers is None else [int(chargers[place]) for place in calls]
    return route_chargers.cheapest(problem, legs, speeds, new_halt())
