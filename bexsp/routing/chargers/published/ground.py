"""A problem as the kernels of the published heuristics read it. Costs are in units of distance."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from bexsp.arrays import Floats, Ints
from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.model import DEPOT, ChargerProblem, ChargerScenario, Route

__all__ = ["DEPOT", "END", "Ground", "Van", "ground_of", "kinds_of", "offer", "smallest_problem"]

END = -1  # of a tour

_MOST_STOPS = 30  # that a tour has room for, on average on each customer's way out and way back
_FREE_DRIVING = 1e-6  # where distance costs nothing, the longest way counts as this share of the dearest site


class Van(Protocol):
    """What holds for the routes of one scenario. It is a numpy record, which a kernel passes as one pointer."""

    customers: int
    revisits: bool
    share: float  # the scenario's probability
    load_limit: float
    weight_span: float  # from the lightest customer to the heaviest; never 0
    longest: float
    full_range: float
    start_range: float
    m1: float
    from_empty: float  # m2 times the full range


_KINDS = {"int": np.int64, "bool": np.bool_, "float": np.float64}
_VAN = np.dtype((np.record, np.dtype([(name, _KINDS[kind]) for name, kind in Van.__annotations__.items()], align=True)))


class Ground(NamedTuple):
    """Its scenarios are the problem's distinct ones, with the harshest first."""

    distance: Floats  # where there is no way, it is finite but beyond every range
    weight: Floats  # [scenario, node]
    price: Floats  # [node]: of building there, 0 unless it is a site. A site of infinite price may not be used
    vans: NDArray[Any]  # a `Van` per scenario
    farthest: float  # the longest way that exists; never 0

    @property
    def customers(self) -> int:
        """They are the nodes from 1 on, and the sites follow."""
        return int(self.vans[0].customers)

    def new_tours(self) -> Ints:
        """Room for a tour of each scenario."""
        stops = min(len(self.price) - self.customers, _MOST_STOPS)
        return np.zeros((len(self.vans), (self.customers + 1) * (2 * stops + 6)), np.int64)

    def only(self, scenario: int) -> Ground:
        """The ground on which this scenario is certain."""
        vans = self.vans[[scenario]]
        vans["share"] = 1.0
        return self._replace(weight=self.weight[[scenario]], vans=vans)


def kinds_of(problem: ChargerProblem) -> list[list[int]]:
    """For each scenario of the ground, the problem's scenarios that it stands for."""

    def nature(number: int) -> tuple[Any, ...]:
        day = problem.scenarios[number]
        return day.charged(0.0), day.start_range, day.range, day.m1, day.m2, day.weight.tolist()

    return [list(alike) for _, alike in groupby(sorted(range(len(problem.scenarios)), key=nature), nature)]


def ground_of(problem: ChargerProblem) -> Ground:
    """The problem must have a customer."""
    kinds = kinds_of(problem)
    exists = np.isfinite(problem.distance)
    farthest = float(problem.distance[exists].max(initial=0)) or 1.0
    beyond_range = 2 * max(day.range for day in problem.scenarios) + farthest
    distance = np.ascontiguousarray(np.where(exists, problem.distance, beyond_range), float)
    np.fill_diagonal(distance, 0.0)
    per_distance = problem.cost_per_distance or _FREE_DRIVING * (problem.site_cost.max(initial=0) or 1.0) / farthest
    price = np.concatenate([np.zeros(problem.first_site), problem.site_cost / per_distance])
    vans = np.array([_van_of(problem, alike) for alike in kinds], _VAN)
    return Ground(distance, problem.demand[[alike[0] for alike in kinds]], price, vans, farthest)


def _van_of(problem: ChargerProblem, alike: list[int]) -> tuple[float, ...]:
    day = problem.scenarios[alike[0]]
    fields = {
        "customers": problem.customers,
        "revisits": problem.revisits,
        "share": sum(problem.scenarios[number].probability for number in alike),
        "load_limit": problem.load_limit,
        "weight_span": np.ptp(day.weight) or 1.0,
        "longest": problem.longest_tour,
        "full_range": day.range,
        "start_range": day.start_range,
        "m1": day.m1,
        "from_empty": day.m2 * day.range,
    }
    return tuple(fields[name] for name in Van.__annotations__)


def offer(board: Board, tours: Iterable[Ints]) -> None:
    """Put feasible tours, one for each scenario of the ground, on the board."""
    routes: list[list[Route]] = [[] for _ in board.problem.scenarios]
    for tour, alike in zip(tours, kinds_of(board.problem), strict=True):
        calls = [node for node, _ in groupby(tour[: np.argmax(tour == END)].tolist())]  # a stop counts once
        for number in alike:
            routes[number] = [tuple(route) for away, route in groupby(calls, lambda node: node != DEPOT) if away]
    board.offer(routes)


def smallest_problem() -> ChargerProblem:
    """One on which to compile."""
    day = ChargerScenario(1.0, np.ones(1), 0.0, 1.0, 9.0, 9.0)
    return ChargerProblem("", ("0", "1", "2"), 1, np.zeros((3, 2)), 1 - np.eye(3), np.ones(1), 1.0, (day,))
