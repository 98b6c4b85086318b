"""The first plan."""

from __future__ import annotations

from random import Random

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.halting import check_halt
from bexsp.routing.model import DEPOT
from bexsp.routing.published.alns.rules import PLANNED, TIMED
from bexsp.routing.published.alns.tours import Tour, Workshop, joined


def first_tour(shop: Workshop, random: Random) -> Tour:
    """As published. If that strands a customer with no route of its own, shuffled lists are tried until the halt."""
    customers = np.arange(1, shop.problem.customers + 1)
    tour = None if shop.rules.charging == TIMED else _route_by_route(shop, customers)
    while tour is None:
        check_halt(shop.fleet.halt)
        tour = _one_by_one(shop, np.array(random.sample(customers.tolist(), len(customers))))
    return tour


def _route_by_route(shop: Workshop, waiting: Ints) -> Tour | None:
    """Open a route with the customer nearest the depot, and make the cheapest insertion while there is one."""
    fleet, paths = shop.fleet, []
    rules = shop.rules._replace(risk=PLANNED, assumed=shop.assumed)
    while len(able := waiting[np.isfinite(fleet.lone_costs[waiting])]):
        check_halt(fleet.halt)
        first = able[shop.tables.distance[DEPOT, able].argmin()]
        nodes, waiting = shop.inserted(
            fleet.lone[first, : fleet.lone_sizes[first]], waiting[waiting != first], rules, 1
        )
        paths.append(nodes[1:-1].tolist())
    return None if len(waiting) else shop.mended(joined(paths))


def _one_by_one(shop: Workshop, customers: Ints) -> Tour | None:
    """Each goes to its cheapest place. Those who have none yet come last."""
    nodes, stranded = joined([]), []
    rules = shop.rules._replace(risk=PLANNED, opens_last=not shop.problem.has_queues)
    for index in range(len(customers)):
        nodes, left = shop.inserted(nodes, customers[index : index + 1], rules, len(customers))
        stranded += left.tolist()
    nodes, left = shop.inserted(nodes, np.array(stranded, np.int64), rules, len(customers))
    return None if len(left) else shop.mended(nodes)
