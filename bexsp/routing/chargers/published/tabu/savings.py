"""Routes for a given set of sites, by the modified savings method of Clarke and Wright."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import as_int, lean_kernel, lean_step
from bexsp.routing.chargers.published.ground import DEPOT, END, Ground, Van
from bexsp.routing.chargers.published.sigalns.greedy import put_stops_back
from bexsp.routing.chargers.published.sigalns.parameters import GAIN_WEIGHT
from bexsp.routing.chargers.published.tours import NOTHING, NOWHERE, TINY, copy_tour, drive, drop_spare_stops, put
from bexsp.routing.search.chance import Chance, new_chance

_TRIAL = 0  # the row of `Yard.routes` in which a join is tried
_LONGEST_CHAIN = 8  # stops on a customer's own round. Every tour has room for so many


class Yard(NamedTuple):
    """The routes while they are joined. Each is known by its first customer."""

    routes: Ints  # [first customer, place], each a tour of one route
    first_of: Ints  # per customer that ends a route, its first; else 0
    last_of: Ints  # per customer that begins a route, its last; else 0
    load: Floats
    length: Floats


class Chains(NamedTuple):
    """For the customers that need more than one stop each way, whom the source cannot serve."""

    allowed: bool
    price: Floats  # [node]; this and the table are for `put_stops_back`
    table: Floats
    chance: Chance


def new_chains(ground: Ground, *, allowed: bool) -> Chains:
    """With the arrays to work in."""
    nodes = len(ground.price)
    return Chains(allowed, np.zeros(nodes), np.zeros((ground.customers + 2, nodes)), new_chance(0))


def new_yard(customers: int) -> Yard:
    """Each customer brings the stops of its own round, and a join one more."""
    rows = customers + 1
    routes = np.zeros((rows, (_LONGEST_CHAIN + 3) * rows), np.int64)
    return Yard(routes, np.zeros(rows, np.int64), np.zeros(rows, np.int64), np.zeros(rows), np.zeros(rows))


def pairs_by_saving(ground: Ground) -> Ints:
    """Rows of two customers: first the pair that saves most when the second follows the first."""
    distance = ground.distance
    tails, heads = np.argwhere(~np.eye(ground.customers, dtype=bool)).T + 1
    saving = distance[tails, DEPOT] + distance[DEPOT, heads] - distance[tails, heads]
    return np.column_stack([tails, heads])[np.argsort(-saving, kind="stable")]


@lean_kernel
def route_by_savings(
    ground: Ground, scenario: int, sites: Ints, pairs: Ints, yard: Yard, chains: Chains, tour: Ints
) -> int:
    """Fill the tour, calling only at these sites. If some customers have no round trip, return how many instead."""
    distance, van, unserved = ground.distance, ground.vans[scenario], 0
    routes, first_of, last_of, load, length = yard
    for customer in range(1, van.customers + 1):
        length[customer] = _round_trip(distance, van, routes[customer], customer, sites)
        if length[customer] == math.inf and chains.allowed:
            length[customer] = _chained_trip(ground, scenario, routes[customer], customer, sites, chains)
        first_of[customer] = last_of[customer] = customer
        load[customer] = ground.weight[scenario, customer]
        unserved += length[customer] == math.inf
    if unserved:
        return unserved

    for pair in range(len(pairs)):
        tail, head = pairs[pair, 0], pairs[pair, 1]
        first, last = first_of[tail], last_of[head]
        if first == 0 or last == 0 or first == head or load[first] + load[head] > van.load_limit + TINY:
            continue
        apart = length[first] + length[head]
        joined = _join(distance, van, routes[first], routes[head], routes[_TRIAL], sites, apart)
        if joined <= apart:
            copy_tour(routes[_TRIAL], routes[first], as_int(0))
            load[first], length[first] = load[first] + load[head], joined
            first_of[tail] = last_of[head] = 0
            first_of[last], last_of[first] = first, last

    place = as_int(0)
    for first in range(1, van.customers + 1):
        if last_of[first]:
            place = copy_tour(routes[first], tour, place) - 1
    return 0


@lean_step
def _round_trip(distance: Floats, van: Van, route: Ints, customer: int, sites: Ints) -> float:
    """Make the customer's own route, and return its length, which is infinite if a stop each way is not enough."""
    _write_round_trip(route, as_int(NOTHING), customer)
    shortest = _make_feasible(distance, van, route, as_int(1), sites, math.inf)
    if shortest < math.inf:
        return shortest
    best_out = as_int(NOTHING)
    for index in range(-1, len(sites)):
        out = sites[index] if index >= 0 else NOTHING
        if out == NOTHING or distance[DEPOT, out] <= van.start_range + TINY:
            length = _make_feasible(distance, van, route, _write_round_trip(route, out, customer), sites, shortest)
            if length < shortest:
                shortest, best_out = length, out
    return _make_feasible(distance, van, route, _write_round_trip(route, best_out, customer), sites, math.inf)


@lean_step
def _chained_trip(ground: Ground, scenario: int, route: Ints, customer: int, sites: Ints, chains: Chains) -> float:
    """As `_round_trip`, with the stops that SIGALNS's iterated greedy finds."""
    for node in range(len(chains.price)):
        chains.price[node] = math.inf
    for index in range(len(sites)):
        chains.price[sites[index]] = 0.0
    chains.chance[0] = customer  # the same sites must always give the same route
    bare_end = _write_round_trip(route, as_int(NOTHING), customer)
    put_stops_back(ground, scenario, route, chains.price, GAIN_WEIGHT, chains.table, chains.chance)
    now = drive(ground.distance, ground.vans[scenario], route, as_int(0), as_int(NOWHERE), as_int(NOTHING))
    return now.length if now.short == 0 and now.end <= bare_end + _LONGEST_CHAIN else math.inf


@lean_step
def _write_round_trip(route: Ints, out: int, customer: int) -> int:
    """With a stop at the site `out` on the way out, unless that is NOTHING. Returns the place of the closing depot."""
    end = 2 if out == NOTHING else 3
    route[0], route[1] = DEPOT, out
    route[end - 1], route[end], route[end + 1] = customer, DEPOT, END
    return end


@lean_step
def _join(distance: Floats, van: Van, front: Ints, back: Ints, trial: Ints, sites: Ints, apart: float) -> float:
    """Make a route of two that is no longer than they are `apart`, and return its length; else infinity.

    The stops after the front's last customer and before the back's first are left out. If that fails, one more of
    each is kept at a time.
    """
    closing = copy_tour(front, trial, as_int(0)) - 1
    seam, skipped = closing, 1
    while front[seam - 1] > van.customers:
        seam -= 1
    while back[skipped] > van.customers:
        skipped += 1
    for _ in range(max(closing + 1 - seam, skipped)):
        copy_tour(front, trial, as_int(0))
        for place in range(skipped, len(back)):
            trial[seam + place - skipped] = back[place]
            if back[place] == END:
                break
        if _make_feasible(distance, van, trial, seam, sites, math.inf) < math.inf:
            length = drop_spare_stops(distance, van, trial, as_int(0)).length
            if length <= apart:
                return length
        seam, skipped = min(seam + 1, closing), max(skipped - 1, 1)
    return math.inf


@lean_step
def _make_feasible(distance: Floats, van: Van, route: Ints, place: int, sites: Ints, limit: float) -> float:
    """If the range is short, put the site of least detour that mends it before this place.

    Returns the route's length, or infinity if no site mends it within the limit.
    """
    now = drive(distance, van, route, as_int(0), as_int(NOWHERE), as_int(NOTHING))
    if now.short == 0:
        return now.length
    if now.breaking != NOWHERE and now.breaking < place:
        return math.inf
    before, after, best = route[place - 1], route[place], as_int(NOTHING)
    for index in range(len(sites)):
        site = sites[index]
        length = now.length + distance[before, site] + distance[site, after] - distance[before, after]
        if length < limit and drive(distance, van, route, as_int(0), place, site).short == 0:
            best, limit = site, length
    if best == NOTHING:
        return math.inf
    put(route, place, best)
    return limit
