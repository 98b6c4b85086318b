"""From the search's paths to routes with amounts, and the route MILP."""

from __future__ import annotations

from functools import lru_cache

from bexsp.routing.charges import with_charges
from bexsp.routing.model import Route
from bexsp.routing.published.alns.rules import FASTEST
from bexsp.routing.published.alns.tours import Path, Tour, Workshop, joined
from bexsp.routing.published.route_milp import best_charges, best_route
from bexsp.routing.waiting.pricing import route_of

_REMEMBERED = 20_000  # routes; most of a plan stays the same from one question to the next


class Charging:
    """Answers for one workshop's paths."""

    def __init__(self, shop: Workshop) -> None:
        self._shop = shop
        self.route = lru_cache(_REMEMBERED)(self._route)
        self._best_route = lru_cache(_REMEMBERED)(lambda order: best_route(shop.problem, order, shop.fleet.halt))

    def routes(self, tour: Tour) -> list[Route] | None:
        """None if rounding leaves a route without amounts."""
        routes = [route for path in tour.paths if (route := self.route(path))]
        return routes if len(routes) == tour.vehicles else None

    def polished(self, tour: Tour) -> tuple[Tour, list[Route]]:
        """The route MILP on each route: the tour to go on from, and the routes, of which some may be missing.

        The two can differ, since the search's own rule for amounts may not find those that make a route cheaper.
        """
        shop, paths, routes = self._shop, [], []
        for path in tour.paths:
            order = tuple(node for node in path if node <= shop.problem.customers)
            best = None if shop.fleet.halt[0] else self._best_route(order)
            paths.append(min(path, shop.path_of(best), key=self._cost) if best else path)
            if route := best or self.route(path):
                routes.append(route)
        return shop.mended(joined(paths)) or tour, routes

    def _cost(self, path: Path) -> float:
        tour = self._shop.mended(joined([path]))
        return float("inf") if tour is None else tour.cost

    def _route(self, path: Path) -> Route | None:
        shop, problem = self._shop, self._shop.problem
        if problem.has_queues:
            return route_of(shop.tables, joined([path]))
        nodes, speeds = shop.visits_of(path)
        used = {speed for node, speed in zip(nodes, speeds, strict=True) if node > problem.customers}
        if len(used) > 1:
            return best_charges(problem, nodes, speeds) or with_charges(problem, nodes, FASTEST)
        return with_charges(problem, nodes, max(used, default=0))
