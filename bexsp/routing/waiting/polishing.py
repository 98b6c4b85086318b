"""Turn the search's paths into routes, and offer them."""

from __future__ import annotations

from bexsp.arrays import Ints
from bexsp.routing.board import Board
from bexsp.routing.lone import LoneRounds
from bexsp.routing.model import Route
from bexsp.routing.published.route_milp import best_route
from bexsp.routing.replay import replay_route
from bexsp.routing.waiting.pricing import route_of
from bexsp.routing.waiting.tables import Tables


class Finisher:
    """Shared by a run's threads. It remembers each route that the route MILP has been asked about."""

    def __init__(self, board: Board, tables: Tables) -> None:
        self._board, self._tables = board, tables
        self._lone_rounds = LoneRounds(board.problem)
        self._polished: dict[tuple[int, ...], Route] = {}

    def offer(self, paths: list[Ints]) -> None:
        """A customer whom the paths leave out gets a round of its own. If there is none, nothing is offered."""
        routes = [self._route(path) for path in paths]
        served = {visit.node for route in routes for visit in route}
        for customer in range(1, self._tables.customers + 1):
            if customer not in served:
                if (alone := self._lone_rounds.route(customer)) is None:
                    return
                routes.append(alone)
        self._board.offer(routes)

    def polish(self, path: Ints) -> None:
        """Have the route MILP choose the stations and charges of this order of customers, for later offers."""
        problem, customers = self._board.problem, self._customers(path)
        if not self._tables.timed or len(customers) == len(path) - 2 or customers in self._polished:
            return
        if (route := best_route(problem, customers, self._board.halt)) is not None:
            self._polished[customers] = route

    def _route(self, path: Ints) -> Route:
        route, polished = route_of(self._tables, path), self._polished.get(self._customers(path))
        assert route is not None
        if polished is None:
            return route
        return min(route, polished, key=lambda choice: replay_route(self._board.problem, choice).cost)

    def _customers(self, path: Ints) -> tuple[int, ...]:
        return tuple(node for node in path[1:-1].tolist() if node <= self._tables.customers)
