"""Whole plans, packed: for each day one row of customers, with the depot after each route."""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Indices
from bexsp.engine.kernels import inner_step
from bexsp.routing.chargers.model import DEPOT
from bexsp.routing.chargers.search.ground import Ground
from bexsp.routing.chargers.search.tours import Tours
from bexsp.routing.search.ruin import UNSERVED, Orders

# The plans of a walk. CURRENT may be overloaded, and its lengths include the price of that. KEPT has the same sites,
# and each day's shortest valid routes with them. A rejected change of sites falls back on the two copies.
CURRENT, KEPT, CURRENT_BEFORE, KEPT_BEFORE, BEST = range(5)


class Plans(NamedTuple):
    """A day without whole routes has an infinite length."""

    built: Flags  # [plan, site]
    visits: Indices  # [plan, day, place]; an empty route ends the row
    lengths: Floats  # [plan, day]


def no_plans(customers: int, sites: int, days: int) -> Plans:
    """Without sites or routes."""
    count = BEST + 1
    visits = np.zeros((count, days, 2 * customers + 1), np.int32)
    return Plans(np.zeros((count, sites), bool), visits, np.full((count, days), np.inf))


@inner_step
def pack(orders: Orders, routes: int, row: Indices) -> None:
    """Write the first `routes`, but for the empty ones."""
    written = 0
    for route in range(routes):
        for place in range(1, orders.size[route] + 2 if orders.size[route] else 0):
            row[written] = orders.visits[route, place]
            written += 1
    row[written] = DEPOT


@inner_step
def unpack(row: Indices, tours: Tours) -> int:
    """Make these the routes, without labels or totals. Returns their number."""
    orders, read, routes = tours.orders, 0, 0
    for route in range(len(orders.size)):
        orders.route_of[route + 1] = UNSERVED
    for route in range(len(orders.size)):
        size = 0
        while row[read] != DEPOT:
            size += 1
            orders.visits[route, size], orders.route_of[row[read]] = row[read], route
            read += 1
        orders.visits[route, size + 1], orders.size[route] = DEPOT, size
        tours.fresh[route, 0] = tours.fresh[route, 1] = 0
        totals = tours.totals[route]
        totals["load"] = totals["shortest"] = totals["driven"] = 0.0
        if size:
            read, routes = read + 1, routes + 1
    return routes


@inner_step
def copy_plan(plans: Plans, source: int, target: int) -> None:
    """Sites, routes and lengths."""
    for site in range(plans.built.shape[1]):
        plans.built[target, site] = plans.built[source, site]
    for day in range(plans.lengths.shape[1]):
        plans.lengths[target, day] = plans.lengths[source, day]
        for place in range(plans.visits.shape[2]):
            plans.visits[target, day, place] = plans.visits[source, day, place]


@inner_step
def cost_of(ground: Ground, plans: Plans, plan: int) -> float:
    """With every open site, whether it is used or not. It is infinite unless the plan is whole."""
    cost = 0.0
    for site in range(len(ground.site_costs)):
        cost += ground.site_costs[site] * plans.built[plan, site]
    for day in range(len(ground.days)):
        if plans.lengths[plan, day] == np.inf:
            return np.inf
        cost += ground.days[day]["price"] * plans.lengths[plan, day]
    return cost
