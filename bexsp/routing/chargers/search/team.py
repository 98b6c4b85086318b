"""What the threads of one search share: the best plans and the remembered routes."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bexsp.errors import BrokenPlanError
from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.model import ChargerProblem, Route
from bexsp.routing.chargers.replay import replay_route
from bexsp.routing.chargers.search import tuning
from bexsp.routing.chargers.search.ground import TOLERANCE, alike_scenarios, ground_of
from bexsp.routing.chargers.search.recombining import Archive
from bexsp.routing.chargers.search.walk import Found, Walk


class Team:
    """`elite` has the best plans with different sites, the cheapest first."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.ground = ground_of(board.problem)
        self.scenarios = alike_scenarios(board.problem)
        self.archive = Archive()
        self.elite: list[Found] = []
        self.idle_steps = 0  # since the last better plan
        self._lock = threading.Lock()

    def submit(self, walk: Walk) -> None:
        """Take in the walk's best plan, and put it on the board if it is the best of all."""
        if (found := walk.best) is None:
            return
        with self._lock:
            for known in self.elite:
                if known.sites == found.sites:
                    found = self._best_of_both(known, found)
            is_best = not self.elite or found.cost * (1 + TOLERANCE) < self.elite[0].cost
            others = [each for each in self.elite if each.sites != found.sites]
            self.elite = sorted([*others, found], key=lambda each: each.cost)[: tuning.ELITE]
        if is_best:
            self.idle_steps = 0
            self.offer([[walk.route(day, found.sites, order) for order in of] for day, of in enumerate(found.orders)])

    def _best_of_both(self, one: Found, other: Found) -> Found:
        """With the same sites, each day can take its routes from either plan."""
        days = range(len(one.orders))
        better = [one if one.lengths[day] <= other.lengths[day] else other for day in days]
        lengths = [better[day].lengths[day] for day in days]
        saving = float(self.ground.days["price"] @ np.subtract(one.lengths, lengths))
        return Found(one.cost - saving, one.sites, [better[day].orders[day] for day in days], lengths)

    def offer(self, days: Sequence[Sequence[Route]]) -> None:
        """Offer each day's routes for all the scenarios that it stands for."""
        problem = self.board.problem
        by_scenario: dict[int, tuple[Route, ...]] = {}
        for numbers, routes in zip(self.scenarios, days, strict=True):
            plain = tuple(_without_needless_stops(problem, numbers[0], route) for route in routes)
            by_scenario |= dict.fromkeys(numbers, plain)
        self.board.offer(by_scenario[number] for number in range(len(problem.scenarios)))


def _without_needless_stops(problem: ChargerProblem, scenario: int, route: Route) -> Route:
    """Labels also stop wherever that takes no detour."""
    length = replay_route(problem, scenario, route).distance
    for place in reversed(range(len(route))):
        if route[place] >= problem.first_site:
            without = route[:place] + route[place + 1 :]
            with suppress(BrokenPlanError):
                if replay_route(problem, scenario, without).distance <= length + TOLERANCE:
                    route = without
    return route
