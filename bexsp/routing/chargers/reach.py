"""Which customers no van can serve, even with a charger at every site, and why, in a planner's words."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import BrokenPlanError
from bexsp.routing.chargers.lone import Allowance, LoneRounds, UndecidedError
from bexsp.routing.chargers.model import ChargerProblem, Route
from bexsp.routing.chargers.replay import TOLERANCE, replay_route

Cause = Literal["no way there", "no way back", "load", "distance", "range", "revisit", "detour"]

REASONS: dict[Cause, str] = {
    "no way there": "No way leads there from the depot. Move the stop or the depot.",
    "no way back": "No way leads from there back to the depot. Move the stop or the depot.",
    "load": "It needs more than a van can carry. Raise the load limit, or split the delivery.",
    "distance": "The way there and back is longer than the longest tour. Allow a longer tour.",
    "range": "It is out of the van's range. Offer a site on the way to it, charge for longer, or raise the range.",
    "revisit": "A van would have to charge twice at one site. Allow revisits, or offer another site on the way to it.",
    "detour": "With the detours to charge, its round is longer than the longest tour. "
    "Allow a longer tour, or offer a site on the way to it.",
}
#: The causes that more charging could remove.
FOR_WANT_OF_CHARGE: frozenset[Cause] = frozenset({"range", "revisit", "detour"})
_MOST_NAMED = 10  # for each cause
_MOST_PATHS = 1_000_000  # a second or two


class Unreachable(NamedTuple):
    """A customer that has no round of its own in the scenario of this number."""

    node: int
    scenario: int
    cause: Cause


def unreachable(problem: ChargerProblem) -> list[Unreachable]:
    """The customers that provably have no round of their own, in each scenario. A very hard case is left out."""
    allowance, distance = Allowance(_MOST_PATHS), _without_loops(problem)
    rounds = cache(lambda scenario: LoneRounds(problem, scenario, distance, allowance))
    # A round for the harshest scenario mostly does for the others.
    days = problem.scenarios
    order = sorted(range(len(days)), key=lambda z: (days[z].charged(0.0), days[z].start_range))
    missed = []
    for node in problem.customer_nodes:
        known: list[Route] = [(node,)]
        for scenario in order:
            if not any(_drives(problem, scenario, route) for route in known):
                with suppress(UndecidedError):
                    if route := _lone_round(problem, rounds(scenario), node, scenario):
                        known.append(route)
                    else:
                        missed.append(Unreachable(node, scenario, _cause(problem, rounds(scenario), node, scenario)))
    return sorted(missed)


def hopeless(problem: ChargerProblem, missed: Sequence[Unreachable] | None = None) -> list[Unreachable]:
    """Those of `missed` that provably no round with other customers can serve either. With any, there is no plan.

    Other customers can help where a shorter way leads past them, or a way from a site back to it.
    """
    missed = unreachable(problem) if missed is None else missed
    if not missed or problem.customers == 1:
        return list(missed)
    allowance, distance = Allowance(_MOST_PATHS), _past_customers(problem)
    rounds = cache(lambda scenario: LoneRounds(problem, scenario, distance, allowance))
    proven = []
    for node, scenario, _ in missed:
        with suppress(UndecidedError):
            if not _lone_round(problem, rounds(scenario), node, scenario):
                proven.append(Unreachable(node, scenario, _cause(problem, rounds(scenario), node, scenario)))
    return proven


def describe(problem: ChargerProblem, missed: Sequence[Unreachable]) -> str:
    """A line for each cause, with the customers' ids, and with the scenarios unless it holds in all."""
    scenarios: defaultdict[tuple[int, Cause], list[int]] = defaultdict(list)
    for node, scenario, cause in missed:
        scenarios[node, cause].append(scenario)
    alike: defaultdict[tuple[Cause, tuple[int, ...]], list[str]] = defaultdict(list)
    for (node, cause), numbers in scenarios.items():
        alike[cause, tuple(numbers)].append(problem.ids[node])
    lines = []
    for (cause, days), names in alike.items():
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        when = f" (in {', '.join(map(problem.scenario_name, days))})" if len(days) < len(problem.scenarios) else ""
        proviso = problem.proviso if cause in FOR_WANT_OF_CHARGE else ""
        lines.append(f"{', '.join(names[:_MOST_NAMED])}{more}{when}: {REASONS[cause]}{proviso}")
    return "\n".join(lines)


def _drives(problem: ChargerProblem, scenario: int, route: Route) -> bool:
    try:
        replay_route(problem, scenario, route)
    except BrokenPlanError:
        return False
    return True


def _too_heavy(problem: ChargerProblem, node: int, scenario: int) -> bool:
    return bool(problem.demand[scenario, node] > problem.load_limit + TOLERANCE)


def _lone_round(problem: ChargerProblem, rounds: LoneRounds, node: int, scenario: int) -> Route | None:
    if _too_heavy(problem, node, scenario) or sum(rounds.shortest(node)) > problem.longest_tour + TOLERANCE:
        return None
    return rounds.route(node, revisits=problem.revisits, longest_tour=problem.longest_tour)


def _cause(problem: ChargerProblem, rounds: LoneRounds, node: int, scenario: int) -> Cause:
    there, back = rounds.shortest(node)
    if math.isinf(there):
        return "no way there"
    if math.isinf(back):
        return "no way back"
    if _too_heavy(problem, node, scenario):
        return "load"
    if there + back > problem.longest_tour + TOLERANCE:
        return "distance"
    with suppress(UndecidedError):
        if problem.longest_tour < math.inf and rounds.route(node, revisits=problem.revisits, longest_tour=math.inf):
            return "detour"
        if not problem.revisits and rounds.route(node, revisits=True, longest_tour=problem.longest_tour):
            return "revisit"
    return "range"


def _without_loops(problem: ChargerProblem) -> Floats:
    distance = problem.distance.copy()
    np.fill_diagonal(distance, math.inf)
    return distance


def _past_customers(problem: ChargerProblem) -> Floats:
    """The shortest ways that pass only customers."""
    distance = _without_loops(problem)
    for node in problem.customer_nodes:
        np.minimum(distance, distance[:, node, None] + distance[node], out=distance)
    return distance
