"""The route MILPs: the cheapest way to charge on one route, when its customers keep their order.

They are for the variants `chargers` and `queues`, in which at most one station lies between two customers.
"""

from __future__ import annotations

from collections.abc import Sequence

from bexsp.arrays import Flags
from bexsp.engine.halting import new_halt
from bexsp.routing.model import Route, RoutingProblem, Visit
from bexsp.routing.published import route_chargers, route_queues
from bexsp.routing.published.curves import timed_queues
from bexsp.routing.published.legs import SLACK, Leg, Passage, given_legs, in_time, open_legs, way


def best_route(problem: RoutingProblem, customers: Sequence[int], halt: Flags) -> Route | None:
    """The cheapest stations, chargers and amounts.

    None if no van can serve these customers in this order, or if `halt` is set before the best is proven.
    """
    legs = open_legs(problem, [int(node) for node in customers])
    passages = _cheapest(problem, legs, None, halt)
    if passages is None:
        return None
    for place, (leg, passage) in enumerate(zip(legs, passages, strict=True)):
        direct = way(problem, leg.start, None, leg.end)
        if not passage.charge and direct and direct.is_as_short_as(passage.way):
            passages[place] = Passage(direct)
    return _route(legs, passages)


def best_charges(problem: RoutingProblem, path: Sequence[int], chargers: Sequence[int] | None = None) -> Route | None:
    """The cheapest amounts for a path with its stations; None if none will do.

    `chargers` has a speed for each node of the path, of which the stations' are read. Without it the best are chosen.
    """
    nodes = [int(node) for node in path]
    legs = given_legs(problem, nodes)
    speeds = None
    if chargers is not None:
        speeds = [int(speed) for node, speed in zip(nodes, chargers, strict=True) if node in problem.stations]
    passages = _cheapest(problem, legs, speeds, new_halt())
    return None if passages is None else _route(legs, passages)


def _cheapest(problem: RoutingProblem, legs: list[Leg], speeds: list[int] | None, halt: Flags) -> list[Passage] | None:
    if problem.variant not in ("chargers", "queues"):
        raise ValueError(f"The problem '{problem.variant}' has no route MILP")
    timed = in_time(problem, legs)
    if halt[0] or timed is None or sum(problem.demand.item(leg.end) for leg in legs) > problem.van.load_limit + SLACK:
        return None
    direct = [Passage(leg.ways[0]) for leg in timed if _is_best_direct(leg)]
    if len(direct) == len(legs) and sum(passage.way.energy for passage in direct) <= problem.van.battery:
        return direct
    if (queues := timed_queues(problem)) is None:
        passages = route_chargers.cheapest(problem, timed, speeds, halt)
    else:
        passages = route_queues.cheapest(problem, queues, timed, halt)
    return None if passages is None else _without_surplus(passages, problem.van.battery)


def _is_best_direct(leg: Leg) -> bool:
    """Streets can make the way by a station the shorter or the quicker one."""
    return leg.ways[0].station is None and all(leg.ways[0].is_as_short_as(other) for other in leg.ways)


def _without_surplus(passages: list[Passage], battery: float) -> list[Passage]:
    """Charge that is brought home may cost a MILP nothing. Take it off the last stations that added it."""
    surplus = battery + sum(passage.charge - passage.way.energy for passage in passages)
    trimmed = []
    for passage in reversed(passages):
        charge = passage.charge - max(surplus, 0.0)
        surplus -= passage.charge
        trimmed.append(passage._replace(charge=charge) if charge > SLACK else Passage(passage.way))
    return trimmed[::-1]


def _route(legs: list[Leg], passages: list[Passage]) -> Route:
    visits = []
    for leg, passage in zip(legs, passages, strict=True):
        if passage.way.station is not None:
            visits.append(Visit(passage.way.station, passage.charge, passage.charger))
        visits.append(Visit(leg.end))
    return tuple(visits[:-1])
