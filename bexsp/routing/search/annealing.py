"""The compiled loop: ruin, recreate, and accept by annealing.

A plan may leave customers out, each at a penalty of its own. The penalty grows for as long as the customer waits, so
the hard ones get their places first, and a fleet that is one van smaller can be filled.
"""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import lean_kernel, lean_step, merged_step
from bexsp.routing.model import DEPOT
from bexsp.routing.search.chance import Chance, below, uniform
from bexsp.routing.search.detours import Detours
from bexsp.routing.search.network import BACKWARD, FORWARD, TOLERANCE, Network
from bexsp.routing.search.pool import RoutePool, remember
from bexsp.routing.search.prices import Pricing, surcharge
from bexsp.routing.search.recreate import NOWHERE, Cargo, Shortlist, insert, sort_waiting
from bexsp.routing.search.ruin import UNSERVED, Orders, cut_strings, touch
from bexsp.routing.search.tails import swap_tails
from bexsp.routing.search.tours import (
    DRIVEN,
    LOAD,
    SURCHARGE,
    Tours,
    copy_order,
    copy_route,
    measure,
    shared_ends,
)

# A search's tallies: the customers left out now, the fewest so far, and the best whole plan's vans and cost.
LEFT_OUT, FEWEST_LEFT_OUT, BEST_VANS, BEST_COST = range(4)


class Knobs(NamedTuple):
    """What may differ from one call to the next."""

    vans: int
    temperature: float
    mean_removed: float
    longest_string: float
    swap_share: float  # of the steps, which first swap two routes' tails
    aim_share: float  # of the steps, which ruin around a customer who is left out
    penalty_growth: float  # per step left out
    opening_cost: float  # of an empty route, when a customer's place is chosen
    priced: bool  # whether faster chargers cost more
    pool_below: float  # the routes of plans that cost less are remembered


class Search(NamedTuple):
    """All that one thread changes. `trial` equals `current` between two steps."""

    current: Tours
    trial: Tours
    best: Orders
    tallies: Floats
    left_out: Ints
    penalty: Floats  # [customer]
    waiting: Ints
    keys: Floats
    touched: Ints
    shortlist: Shortlist
    pricing: Pricing
    pool: RoutePool
    chance: Chance


@lean_kernel
def anneal(
    network: Network, detours: Detours, cargo: Cargo, near: Ints, search: Search, knobs: Knobs, steps: int
) -> None:
    """Take so many steps. With none, complete the orders that the caller has written into `trial`, and start there."""
    if steps == 0:
        count = _take_stock(network, detours, cargo, search, knobs)
        sort_waiting(network, cargo, search.left_out, count, search.keys, search.chance)
        for row in range(count):
            _insert(network, detours, cargo, search, knobs, search.left_out[row])
        search.tallies[LEFT_OUT] = search.tallies[FEWEST_LEFT_OUT] = _take_stock(network, detours, cargo, search, knobs)
        _note_best(search, knobs)
        for route in range(knobs.vans if knobs.pool_below == np.inf else 0):
            _remember(search, route)
    for _ in range(steps):
        _step(network, detours, cargo, near, search, knobs)


@merged_step
def _insert(
    network: Network, detours: Detours, cargo: Cargo, search: Search, knobs: Knobs, customer: int
) -> tuple[int, float]:
    return insert(
        network, detours, search.trial, cargo, knobs.vans, knobs.opening_cost, customer, search.shortlist, search.chance
    )


@lean_step
def _take_stock(network: Network, detours: Detours, cargo: Cargo, search: Search, knobs: Knobs) -> int:
    """Make `trial` the current plan, with each route cut to what can be driven. Lists and counts who is left out."""
    trial = search.trial
    for route in range(knobs.vans):
        trial.fresh[route, FORWARD] = trial.fresh[route, BACKWARD] = 0
        while not measure(network, detours, trial, cargo.demand, route):
            last = trial.orders.size[route]
            trial.orders.route_of[trial.orders.visits[route, last]] = UNSERVED
            trial.orders.visits[route, last], trial.orders.size[route] = DEPOT, last - 1
            trial.fresh[route, FORWARD] = trial.fresh[route, BACKWARD] = 0
        trial.totals[route, SURCHARGE] = _surcharge(network, detours, search, knobs, route, np.inf)
        copy_route(trial, search.current, route)
    count = 0
    for customer in range(1, len(trial.orders.route_of)):
        if trial.orders.route_of[customer] == UNSERVED:
            search.left_out[count] = customer
            count += 1
    return count


@lean_step
def _step(network: Network, detours: Detours, cargo: Cargo, near: Ints, search: Search, knobs: Knobs) -> None:
    trial, current, chance, waiting, touched = (
        search.trial,
        search.current,
        search.chance,
        search.waiting,
        search.touched,
    )
    left_out, customers = int(search.tallies[LEFT_OUT]), len(search.penalty) - 1
    allowed = -knobs.temperature * np.log(1.0 - uniform(chance))  # by how much the cost may still rise
    centre = 1 + below(chance, customers)
    if left_out > 0 and uniform(chance) < knobs.aim_share:
        centre = search.left_out[below(chance, left_out)]
    one = other = UNSERVED
    if uniform(chance) < knobs.swap_share:
        one, other = swap_tails(trial.orders, near[centre], chance)
    longest = min(knobs.longest_string, customers / knobs.vans)
    count, routes = cut_strings(trial.orders, near[centre], knobs.mean_removed, longest, chance, waiting, touched)
    if one != UNSERVED:
        routes = touch(touched, touch(touched, routes, one), other)
    for row in range(routes):
        route = touched[row]
        trial.fresh[route, FORWARD], trial.fresh[route, BACKWARD] = shared_ends(trial.orders, current.orders, route)
        if allowed > -np.inf and measure(network, detours, trial, cargo.demand, route):
            allowed += current.totals[route, DRIVEN] + current.totals[route, SURCHARGE] - trial.totals[route, DRIVEN]
            if trial.totals[route, LOAD] <= cargo.limit + TOLERANCE:
                continue
        allowed = -np.inf
    for row in range(left_out):
        customer = waiting[count + row] = search.left_out[row]
        search.penalty[customer] += knobs.penalty_growth
        allowed += search.penalty[customer]
    count += left_out
    sort_waiting(network, cargo, waiting, count, search.keys, chance)

    failed = 0
    for row in range(count):
        if allowed < 0:
            break
        customer = waiting[row]
        route, added = _insert(network, detours, cargo, search, knobs, customer)
        if route == NOWHERE:
            waiting[failed] = customer
            failed += 1
            allowed -= search.penalty[customer]
        else:
            more = touch(touched, routes, route)
            allowed += current.totals[route, SURCHARGE] * (more - routes) - added
            routes = more
    if allowed >= 0 and _settle(network, detours, cargo, search, knobs, routes, allowed):
        for row in range(failed):
            search.left_out[row] = waiting[row]
        search.tallies[LEFT_OUT] = failed
        search.tallies[FEWEST_LEFT_OUT] = min(search.tallies[FEWEST_LEFT_OUT], failed)
        for row in range(routes):
            copy_route(trial, current, touched[row])
        if _note_best(search, knobs) < knobs.pool_below:
            for row in range(routes):
                _remember(search, touched[row])
    else:
        for row in range(routes):
            copy_route(current, trial, touched[row])
        for row in range(left_out):
            trial.orders.route_of[search.left_out[row]] = UNSERVED


@lean_step
def _settle(
    network: Network, detours: Detours, cargo: Cargo, search: Search, knobs: Knobs, routes: int, allowed: float
) -> bool:
    """Complete the touched routes' labels and prices. False if nothing has changed, or the cost rises too much."""
    trial, current, changed = search.trial, search.current, False
    for row in range(routes):
        route = search.touched[row]
        size = trial.orders.size[route]
        if size == current.orders.size[route] and shared_ends(trial.orders, current.orders, route)[0] == size:
            copy_route(current, trial, route)
        else:
            changed = True
            if not measure(network, detours, trial, cargo.demand, route):
                return False
            trial.totals[route, SURCHARGE] = _surcharge(network, detours, search, knobs, route, allowed)
        allowed -= trial.totals[route, SURCHARGE]
        if allowed < 0:
            return False
    return changed


@lean_step
def _surcharge(network: Network, detours: Detours, search: Search, knobs: Knobs, route: int, most: float) -> float:
    trial = search.trial
    driven = trial.totals[route, DRIVEN]
    if not knobs.priced or driven <= network.full_range:
        return 0.0
    return surcharge(network, detours, trial.labels, trial.orders.visits[route], driven, most, search.pricing)


@lean_step
def _note_best(search: Search, knobs: Knobs) -> float:
    """Keep the current plan if it is whole and the best. Returns its cost."""
    current, tallies = search.current, search.tallies
    vans, cost = 0, 0.0
    for route in range(knobs.vans):
        vans += current.orders.size[route] > 0
        cost += current.totals[route, DRIVEN] + current.totals[route, SURCHARGE]
    better = vans < tallies[BEST_VANS] or (vans == tallies[BEST_VANS] and cost < tallies[BEST_COST] * (1 - TOLERANCE))
    if better and tallies[LEFT_OUT] == 0:
        tallies[BEST_VANS], tallies[BEST_COST] = vans, cost
        for route in range(knobs.vans):
            copy_order(current.orders, search.best, route)
    return cost


@merged_step
def _remember(search: Search, route: int) -> None:
    totals = search.current.totals
    remember(search.pool, search.current.orders, route, totals[route, DRIVEN] + totals[route, SURCHARGE])
