"""Drive each scenario's routes call by call, and check every rule. It shares no code with any solver."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from bexsp.errors import BrokenPlanError
from bexsp.routing.chargers.model import DEPOT, ChargerProblem, Route

TOLERANCE = 1e-6  # of a range, a length or a load

#: A list of routes for each scenario. The nodes may be numpy's integers.
Routes = Iterable[Iterable[Sequence[int]]]


class Tour(NamedTuple):
    """One route as it is driven. The ranges are those at each call of `route`, and last at the depot."""

    route: Route
    distance: float
    load: float
    on_arrival: tuple[float, ...]
    on_leaving: tuple[float, ...]


@dataclass(frozen=True)
class ChargerPlan:
    """Sites and routes that keep every rule. Only `replay` makes one. `driving_cost` is the expected one."""

    built: tuple[int, ...]  # sites, not nodes
    tours: tuple[tuple[Tour, ...], ...]  # [scenario][route]
    distances: tuple[float, ...]  # [scenario]
    building_cost: float
    driving_cost: float

    @property
    def objective(self) -> float:
        """What the methods minimise."""
        return self.building_cost + self.driving_cost

    @property
    def routes(self) -> tuple[tuple[Route, ...], ...]:
        """[scenario][route]."""
        return tuple(tuple(tour.route for tour in tours) for tours in self.tours)


def replay(problem: ChargerProblem, routes: Routes, built: Iterable[int] | None = None) -> ChargerPlan:
    """The plan that these routes make. Raises BrokenPlanError at the first rule that they break.

    Without `built`, the sites are built that some route calls at.
    """
    plain = [[tuple(int(node) for node in route) for route in of_scenario] for of_scenario in routes]
    if len(plain) != len(problem.scenarios):
        raise BrokenPlanError(f"There are routes for {len(plain)} scenarios, not for {len(problem.scenarios)}.")
    tours = tuple(_drive_all(problem, number, of_scenario) for number, of_scenario in enumerate(plain))
    called_at = {node for of_scenario in plain for route in of_scenario for node in route}
    used = {node - problem.first_site for node in called_at if node in problem.site_nodes}
    sites = used if built is None else set(built)
    if not sites <= set(range(len(problem.site_nodes))):
        raise BrokenPlanError("A built site is unknown.")
    if missing := used - sites:
        raise BrokenPlanError(
            f"A route charges at {problem.ids[problem.first_site + min(missing)]}, which is not built."
        )
    distances = tuple(math.fsum(tour.distance for tour in of_scenario) for of_scenario in tours)
    expected = math.fsum(each.probability * far for each, far in zip(problem.scenarios, distances, strict=True))
    building = math.fsum(problem.site_cost.item(site) for site in sites)
    return ChargerPlan(tuple(sorted(sites)), tours, distances, building, problem.cost_per_distance * expected)


def replay_route(problem: ChargerProblem, scenario: int, route: Route) -> Tour:
    """One route in the scenario of this number, with every site open. Raises BrokenPlanError if it breaks a rule."""
    _check_calls(problem, route)
    day, first_site = problem.scenarios[scenario], problem.first_site
    load = sum(day.weight.item(node - 1) for node in route if node < first_site)
    if load > problem.load_limit + TOLERANCE:
        raise BrokenPlanError(f"The van that begins at {problem.ids[route[0]]} is overloaded.")
    left, distance = float(day.start_range), 0.0
    on_arrival, on_leaving = [], []
    for before, node in pairwise((DEPOT, *route, DEPOT)):
        leg = problem.distance.item(before, node)
        if math.isinf(leg):
            raise BrokenPlanError(f"There is no way from {problem.ids[before]} to {problem.ids[node]}.")
        left, distance = left - leg, distance + leg
        if left < -TOLERANCE:
            raise BrokenPlanError(f"The range ends before {problem.ids[node]}.")
        on_arrival.append(left)
        if node >= first_site:
            left = min(day.range, max(left, day.m1 * left + day.m2 * day.range))
        on_leaving.append(left)
    if distance > problem.longest_tour + TOLERANCE:
        raise BrokenPlanError(f"The tour that begins at {problem.ids[route[0]]} is too long.")
    return Tour(route, distance, load, tuple(on_arrival), tuple(on_leaving))


def _drive_all(problem: ChargerProblem, scenario: int, routes: list[Route]) -> tuple[Tour, ...]:
    calls = Counter(node for route in routes for node in route)
    try:
        for customer in problem.customer_nodes:
            if calls[customer] != 1:
                raise BrokenPlanError(f"{problem.ids[customer]} is served {calls[customer]} times, not once.")
        return tuple(replay_route(problem, scenario, route) for route in routes)
    except BrokenPlanError as error:
        if len(problem.scenarios) == 1:
            raise
        raise BrokenPlanError(f"In {problem.scenario_name(scenario)}: {error}") from None


def _check_calls(problem: ChargerProblem, route: Route) -> None:
    if not all(DEPOT < node < len(problem.ids) for node in route):
        raise BrokenPlanError("A route calls at an unknown stop, or at the depot.")
    stops = [node for node in route if node > problem.customers]
    if len(stops) == len(route):
        raise BrokenPlanError("A route serves no customer.")
    if not problem.revisits and len(set(stops)) < len(stops):
        raise BrokenPlanError(f"A route calls twice at {problem.ids[Counter(stops).most_common(1)[0][0]]}.")
    for before, node in pairwise(route):
        if before == node:
            raise BrokenPlanError(
                f"A route calls at {problem.ids[node]} twice in a row, but a stop has a fixed length."
            )
