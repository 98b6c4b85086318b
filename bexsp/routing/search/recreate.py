"""Put a customer where it adds least, with the route's stations placed anew."""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import as_int, lean_step
from bexsp.routing.search.chance import Chance, below, uniform
from bexsp.routing.search.detours import Detours
from bexsp.routing.search.labels import COST, EARLIEST, EMPTY_AT, SUMMARY, extend, join
from bexsp.routing.search.network import BACKWARD, CLOSES, FORWARD, LENGTH, OPENS, TIME, TOLERANCE, Network
from bexsp.routing.search.tours import DIRECT, DRIVEN, LOAD, Tours, renew

NOWHERE = -1

_BLINK = 0.01  # the share of places that are overlooked, for variety
_MOST_TRIES = 64  # places that are labelled for one customer, after which only an empty route is
# The chances of each order of insertion, added up: random, heavy, far, near, narrow window, early. The rest: late.
_RANDOM, _HEAVY, _FAR, _NEAR, _NARROW, _EARLY = 0.3, 0.45, 0.65, 0.7, 0.85, 0.92


class Cargo(NamedTuple):
    """What the vans carry."""

    demand: Floats  # [node]
    limit: float


class Shortlist(NamedTuple):
    """Room for the places that pass the quick tests."""

    routes: Ints
    places: Ints
    least_added: Floats


def new_shortlist(customers: int) -> Shortlist:
    """With a row for every place in every route."""
    rows = 2 * customers + 2
    return Shortlist(np.zeros(rows, np.int64), np.zeros(rows, np.int64), np.zeros(rows))


@lean_step
def sort_waiting(network: Network, cargo: Cargo, waiting: Ints, count: int, keys: Floats, chance: Chance) -> None:
    """Put the first `count` customers into one of the orders of insertion."""
    order = uniform(chance)
    for done in range(count):
        customer = waiting[done]
        opens, closes = network.windows[FORWARD, customer, OPENS], network.windows[FORWARD, customer, CLOSES]
        if order < _RANDOM:
            key = 0.0
        elif order < _HEAVY:
            key = -cargo.demand[customer]
        elif order < _NEAR:
            key = network.legs[FORWARD, 0, customer, LENGTH] * (-1.0 if order < _FAR else 1.0)
        elif order < _NARROW:
            key = closes - opens
        else:
            key = opens if order < _EARLY else -closes
        place = done
        while place > 0 and keys[place - 1] >= key:
            place -= 1
        ties = 0
        while place + ties < done and keys[place + ties] == key:
            ties += 1
        place += below(chance, ties + 1)
        for later in range(done, place, -1):
            waiting[later], keys[later] = waiting[later - 1], keys[later - 1]
        waiting[place], keys[place] = customer, key


@lean_step
def _list_places(
    network: Network,
    tours: Tours,
    cargo: Cargo,
    vans: int,
    longest: float,
    customer: int,
    shortlist: Shortlist,
    chance: Chance,
) -> int:
    """List the places that leave time to drive, serve and charge, and one empty route. Returns their number."""
    labels, visits, legs = tours.labels, tours.orders.visits, network.legs
    opens, closes = network.windows[FORWARD, customer, OPENS], network.windows[FORWARD, customer, CLOSES] + TOLERANCE
    full_charge = network.charge_time * network.full_range
    count, has_empty = 0, False
    for route in range(vans):
        size = tours.orders.size[route]
        if tours.totals[route, LOAD] + cargo.demand[customer] > cargo.limit + TOLERANCE or (size == 0 and has_empty):
            continue
        has_empty = has_empty or size == 0
        detoured = tours.totals[route, DRIVEN] - tours.totals[route, DIRECT]
        for place in range(size + 1):
            before, after = visits[route, place], visits[route, place + 1]
            if labels[FORWARD, before, SUMMARY, EARLIEST] > closes:
                break
            time_in, time_out = legs[BACKWARD, customer, before, TIME], legs[FORWARD, customer, after, TIME]
            earliest = max(labels[FORWARD, before, SUMMARY, EARLIEST] + time_in, opens)
            if earliest > min(closes, TOLERANCE - labels[BACKWARD, after, SUMMARY, EARLIEST] - time_out):
                continue
            length = legs[BACKWARD, customer, before, LENGTH] + legs[FORWARD, customer, after, LENGTH]
            around = labels[FORWARD, before, SUMMARY, EMPTY_AT] + labels[BACKWARD, after, SUMMARY, EMPTY_AT]
            if around + time_in + time_out + network.charge_time * length + full_charge > 2 * TOLERANCE:
                continue
            added = length - legs[FORWARD, before, after, LENGTH] - detoured
            if tours.totals[route, DRIVEN] + added > longest or (size > 0 and uniform(chance) < _BLINK):
                continue
            shortlist.routes[count], shortlist.places[count] = route, place
            shortlist.least_added[count] = added
            count += 1
    return count


@lean_step
def insert(
    network: Network,
    detours: Detours,
    tours: Tours,
    cargo: Cargo,
    vans: int,
    opening_cost: float,
    customer: int,
    shortlist: Shortlist,
    chance: Chance,
) -> tuple[int, float]:
    """Insert the customer into one of the first `vans` routes. Returns the route, or NOWHERE, and the length added."""
    labels, visits, sizes = tours.labels, tours.orders.visits, tours.orders.size
    forward, backward = as_int(FORWARD), as_int(BACKWARD)
    longest = np.inf if len(detours.stations.chains) else network.full_range + TOLERANCE
    count = _list_places(network, tours, cargo, vans, longest, customer, shortlist, chance)
    best, best_route, best_place, best_driven, labels_are_best = np.inf, NOWHERE, 0, 0.0, False
    for tries in range(count):
        if tries == _MOST_TRIES:
            for row in range(count):
                if sizes[shortlist.routes[row]] > 0:
                    shortlist.least_added[row] = np.inf
        pick = 0
        for row in range(1, count):
            if shortlist.least_added[row] < shortlist.least_added[pick]:
                pick = row
        if shortlist.least_added[pick] >= best:
            break
        route, place = shortlist.routes[pick], shortlist.places[pick]
        count -= 1
        shortlist.routes[pick], shortlist.places[pick] = shortlist.routes[count], shortlist.places[count]
        shortlist.least_added[pick] = shortlist.least_added[count]
        if not renew(network, detours, tours, route, forward, place):
            continue
        if not renew(network, detours, tours, route, backward, sizes[route] - place):
            continue
        before, after = as_int(visits[route, place]), as_int(visits[route, place + 1])
        paid = tours.totals[route, DRIVEN] - (opening_cost if sizes[route] == 0 else 0.0)
        least = labels[FORWARD, before, 1, COST] + network.legs[BACKWARD, customer, before, LENGTH]
        least += labels[BACKWARD, after, 1, COST] + network.legs[FORWARD, customer, after, LENGTH]
        if least - paid >= best:
            continue
        labels_are_best = False
        driven = _label(network, detours, labels, before, customer, after)
        if driven - paid < best:
            best, best_route, best_place, best_driven, labels_are_best = driven - paid, route, place, driven, True
    if best_route == NOWHERE:
        return NOWHERE, 0.0
    route, place, size = best_route, best_place, sizes[best_route]
    before, after = as_int(visits[route, place]), as_int(visits[route, place + 1])
    if not labels_are_best:
        _label(network, detours, labels, before, customer, after)
    for later in range(size + 1, place, -1):
        visits[route, later + 1] = visits[route, later]
    visits[route, place + 1], sizes[route], tours.orders.route_of[customer] = customer, size + 1, route
    tours.fresh[route, FORWARD], tours.fresh[route, BACKWARD] = place + 1, size - place + 1
    added = best_driven - tours.totals[route, DRIVEN]
    tours.totals[route, DRIVEN] = best_driven
    tours.totals[route, LOAD] += cargo.demand[customer]
    tours.totals[route, DIRECT] += network.legs[BACKWARD, customer, before, LENGTH]
    tours.totals[route, DIRECT] += network.legs[FORWARD, customer, after, LENGTH]
    tours.totals[route, DIRECT] -= network.legs[FORWARD, before, after, LENGTH]
    return route, added


@lean_step
def _label(network: Network, detours: Detours, labels: Floats, before: int, customer: int, after: int) -> float:
    """Give the customer its labels between those two, and return the route's length."""
    for side in range(2):
        neighbour = before if side == FORWARD else after
        if not extend(network, detours, side, neighbour, customer, labels[side, neighbour], labels[side, customer]):
            return np.inf
    return join(network, labels[FORWARD, customer], labels[BACKWARD, customer])
