"""Which customers no van can serve, and why, in a planner's words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from bexsp.arrays import Floats
from bexsp.routing.lone import LoneRounds, fastest_pace
from bexsp.routing.model import DEPOT, RoutingProblem

Cause = Literal["no way there", "no way back", "load", "window", "shift", "range", "charging"]

REASONS: dict[Cause, str] = {
    "no way there": "No way leads there from the depot. Move the stop or the depot.",
    "no way back": "No way leads from there back to the depot. Move the stop or the depot.",
    "load": "It needs more than a van can carry. Raise the load limit, or split the delivery.",
    "window": "It closes before a van from the depot can get there. Start earlier, or widen its hours.",
    "shift": "A van cannot serve it within its hours and be back before the day ends. "
    "Lengthen the day, or widen its hours.",
    "range": "It is out of the van's range. Add a charger near it, or use a larger battery.",
    "charging": "The charging on the way takes too long for its hours or for the day. "
    "Lengthen them, charge faster, or use a larger battery.",
}
_ONE_IN_A_ROW = " With this rule of charging, a van calls at only one charger between two stops."
_RANGE_RULES = {
    "chargers": _ONE_IN_A_ROW,
    "queues": _ONE_IN_A_ROW,
    "random-queues": " With random queues, a van charges only once on its round.",
}
_MOST_NAMED = 10  # for each cause


class Unreachable(NamedTuple):
    """A customer that no van can serve, even on a round of its own."""

    node: int
    cause: Cause
    reason: str  # the cause and the cure, as sentences


def unreachable(problem: RoutingProblem) -> list[Unreachable]:
    """Exactly the customers that have no round of their own under the variant's rules. Without them there is a plan."""
    rounds = LoneRounds(problem)
    reasons = REASONS | {"range": REASONS["range"] + _RANGE_RULES.get(problem.variant, "")}
    causes = {node: _cause(problem, rounds, node) for node in range(1, problem.customers + 1) if not rounds.route(node)}
    return [Unreachable(node, cause, reasons[cause]) for node, cause in causes.items()]


def hopeless(problem: RoutingProblem, missed: Sequence[Unreachable]) -> list[Unreachable]:
    """Those of `missed` that provably no round with other customers can serve either.

    Other customers can help where a shorter way leads past them, or where stations may not follow each other.
    """
    if not missed or problem.customers == 1:
        return list(missed)
    hubs = [DEPOT, *problem.stations]
    distance, time = problem.distance.copy(), problem.time.copy()
    for eased, given in ((distance, problem.distance), (time, problem.time)):
        eased[hubs], eased[:, hubs] = _shortest(given, hubs), _shortest(given.T, hubs).T
    easier = replace(problem, distance=distance, time=time)
    if problem.variant in ("chargers", "queues"):
        due = np.maximum(problem.due, problem.due[DEPOT]) if problem.variant == "queues" else problem.due
        van = replace(problem.van, charge_time=fastest_pace(problem))
        easier = replace(easier, variant="partial", queues=None, van=van, due=due)
    rounds = LoneRounds(easier)
    return [customer for customer in missed if rounds.route(customer.node) is None]


def describe(problem: RoutingProblem, missed: Sequence[Unreachable]) -> str:
    """A line for each cause, with the customers' ids."""
    lines = []
    for reason in dict.fromkeys(customer.reason for customer in missed):
        names = [problem.ids[customer.node] for customer in missed if customer.reason == reason]
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        lines.append(f"{', '.join(names[:_MOST_NAMED])}{more}: {reason}")
    return "\n".join(lines)


def _cause(problem: RoutingProblem, rounds: LoneRounds, node: int) -> Cause:
    hubs = [DEPOT, *problem.stations, node]
    time = np.where(np.isinf(problem.distance[np.ix_(hubs, hubs)]), np.inf, problem.time[np.ix_(hubs, hubs)])
    there, back = _shortest(time, [DEPOT])[0, -1], _shortest(time.T, [DEPOT])[0, -1]
    if math.isinf(there):
        return "no way there"
    if math.isinf(back):
        return "no way back"
    if problem.demand[node] > problem.van.load_limit:
        return "load"
    start = max(problem.ready[DEPOT] + there, problem.ready[node])
    if start > problem.due[node] and problem.variant != "queues":
        return "window"
    if start + problem.service[node] + back > problem.due[DEPOT]:
        return "shift"
    return "charging" if rounds.in_range(node) else "range"


def _shortest(matrix: Floats, sources: list[int]) -> Floats:
    """[source, node]: by way of any other nodes."""
    from scipy.sparse import csgraph  # slow to import, and seldom needed

    graph = csgraph.csgraph_from_dense(np.ascontiguousarray(matrix), null_value=np.inf)
    return csgraph.dijkstra(graph, indices=sources)
