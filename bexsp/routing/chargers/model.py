"""The charger siting problem in arrays, and routes as its solvers hand them over."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.routing.model import DEPOT

__all__ = ["DEPOT", "ChargerProblem", "ChargerScenario", "Route"]

#: One round, as the nodes of its customers and charging stops, without the depot at either end.
Route = tuple[int, ...]

_NOT_IN_A_ROW = " This assumes that a van never charges twice in a row at one site."
_ROUNDED_SHARES = 0.02  # probabilities such as 0.33, 0.33 and 0.33 miss 1 by less, and are used as they are


@dataclass(frozen=True, eq=False)
class ChargerScenario:
    """One kind of day. Ranges are distances. `m1` and `m2` are those of `ChargingCurve.step`."""

    probability: float
    weight: Floats  # [customer]
    m1: float
    m2: float
    range: float  # of a full battery
    start_range: float  # on leaving the depot
    name: str = ""  # for messages

    def charged(self, left: float) -> float:
        """The range after a stop that begins with `left`."""
        return min(self.range, max(left, self.m1 * left + self.m2 * self.range))


@dataclass(frozen=True, eq=False)
class ChargerProblem:
    """Node 0 is the depot, the next `customers` nodes are the customers, and the rest are the candidate sites.

    A plan costs its built sites, plus `cost_per_distance` times the expected distance. Vans are not limited.
    Distances need be neither symmetric nor shortest, and are infinite where there is no way.
    With `revisits` a route may come back to a site. A stop has a fixed length, so it never calls there twice in a row.
    """

    name: str
    ids: tuple[str, ...]  # [node], for messages
    customers: int
    xy: Floats  # [node, 2], in a plane
    distance: Floats  # [from, to]
    site_cost: Floats  # [site]
    load_limit: float
    scenarios: tuple[ChargerScenario, ...]
    cost_per_distance: float = 1.0
    revisits: bool = False
    longest_tour: float = math.inf

    def __post_init__(self) -> None:
        _check_network(self)
        _check_limits(self)
        _check_scenarios(self)

    @property
    def first_site(self) -> int:
        """The node of site 0."""
        return self.customers + 1

    @property
    def customer_nodes(self) -> range:
        """Customer i is node i + 1."""
        return range(1, self.first_site)

    @property
    def site_nodes(self) -> range:
        """Site j is node `first_site` + j."""
        return range(self.first_site, len(self.ids))

    @cached_property
    def demand(self) -> Floats:
        """[scenario, node]: the weights, with 0 at the depot and the sites."""
        demand = np.zeros((len(self.scenarios), len(self.ids)))
        demand[:, 1 : self.first_site] = [scenario.weight for scenario in self.scenarios]
        return demand

    @property
    def proviso(self) -> str:
        """A sentence to follow a proof, with its space. It is empty if a second charge in a row could not help."""
        gains = any(day.charged(day.charged(0.0)) > day.charged(0.0) for day in self.scenarios)
        return _NOT_IN_A_ROW if self.revisits and self.site_nodes and gains else ""

    def scenario_name(self, number: int) -> str:
        """Its own name, or else its index."""
        return self.scenarios[number].name or f"scenario {number}"

    def only(self, number: int) -> ChargerProblem:
        """The deterministic problem in which this scenario is certain."""
        return replace(self, scenarios=(replace(self.scenarios[number], probability=1.0),))

    def with_sites(self, sites: Sequence[int]) -> ChargerProblem:
        """The problem with these candidates alone, at their costs. Its site j is `sites[j]`."""
        nodes = [*range(self.first_site), *(self.first_site + site for site in sites)]
        return replace(
            self,
            ids=tuple(self.ids[node] for node in nodes),
            xy=self.xy[nodes],
            distance=self.distance[np.ix_(nodes, nodes)],
            site_cost=self.site_cost[list(sites)],
        )


def _check_network(problem: ChargerProblem) -> None:
    size = len(problem.ids)
    if not 0 <= problem.customers < size or problem.xy.shape != (size, 2):
        raise InputError("The depot, each customer and each site needs an id and a place.")
    if problem.distance.shape != (size, size) or not (problem.distance >= 0).all():
        raise InputError("Each pair of places needs a distance of 0 or more.")
    if problem.site_cost.shape != (len(problem.site_nodes),):
        raise InputError("Each site needs one cost.")
    for node, cost in zip(problem.site_nodes, problem.site_cost, strict=True):
        if not 0 <= cost < math.inf:
            raise InputError(f"The site {problem.ids[node]} costs {cost:g}. Give it a cost of 0 or more.")


def _check_limits(problem: ChargerProblem) -> None:
    if not 0 <= problem.load_limit < math.inf:
        raise InputError("The load limit must be a number of 0 or more.")
    if not 0 <= problem.cost_per_distance < math.inf:
        raise InputError("The cost per distance must be a number of 0 or more.")
    if not problem.longest_tour > 0:
        raise InputError("The longest tour must be above 0. Leave it out for no limit.")


def _check_scenarios(problem: ChargerProblem) -> None:
    if not problem.scenarios:
        raise InputError("There is no scenario. Give at least one.")
    for number, scenario in enumerate(problem.scenarios):
        if fault := _fault_of(scenario, problem):
            raise InputError(f"In {problem.scenario_name(number)}, {fault}")
    total = math.fsum(scenario.probability for scenario in problem.scenarios)
    if abs(total - 1) > _ROUNDED_SHARES:
        raise InputError(f"The scenarios' probabilities add up to {total:g}. Make them add up to 1.")


def _fault_of(scenario: ChargerScenario, problem: ChargerProblem) -> str | None:
    if not 0 <= scenario.probability < math.inf:
        return "the probability must be a number from 0 to 1."
    if scenario.weight.shape != (problem.customers,):
        return f"there are {scenario.weight.size} weights for {problem.customers} customers. Give each one."
    for node, weight in zip(problem.customer_nodes, scenario.weight, strict=True):
        if not 0 <= weight < math.inf:
            return f"{problem.ids[node]} has the weight {weight:g}. Give it one of 0 or more."
    if not (0 <= scenario.m1 <= 1 and math.isfinite(scenario.m2)):
        return "m1 must be from 0 to 1, and m2 a number. Both are shares, not percentages."
    if not 0 < scenario.range < math.inf:
        return "the range must be a number above 0."
    if not 0 <= scenario.start_range <= scenario.range:
        return f"the start range is {scenario.start_range:g}. Make it from 0 to the full range, {scenario.range:g}."
    return None
