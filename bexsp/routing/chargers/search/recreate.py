"""Put customers back where they add least. Each place that is tried has the route's stops placed anew."""

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import as_int, inner_step
from bexsp.routing.chargers.model import DEPOT
from bexsp.routing.chargers.search.ground import TOLERANCE, Ground, Records
from bexsp.routing.chargers.search.options import NONE
from bexsp.routing.chargers.search.tours import Tours, advance, join, overload, renew
from bexsp.routing.chargers.search.ways import Chargers
from bexsp.routing.search.chance import Chance, uniform
from bexsp.routing.search.network import BACKWARD, FORWARD

#: A place that only labels can price. `guess` assumes that the route's detours stay, and `bound` that they vanish.
PLACE = np.dtype([("guess", float), ("bound", float), ("fine", float), ("route", np.int32), ("place", np.int32)])

_BLINK = 0.02  # the share of good places that are overlooked
_MOST_TRIED = 12  # places, once one has been found
_RANDOM, _HEAVY, _FAR = 4 / 11, 8 / 11, 10 / 11  # where the orders' shares end; the rest takes the near ones first


@inner_step
def sort_waiting(ground: Ground, day: int, waiting: Ints, count: int, keys: Floats, chance: Chance) -> None:
    """Into one of the four orders of Christiaens and Vanden Berghe."""
    kind = uniform(chance)
    for row in range(count):
        customer = waiting[row]
        if kind < _RANDOM:
            key = uniform(chance)
        elif kind < _HEAVY:
            key = -ground.weights[day, customer]
        else:
            key = ground.shortest[DEPOT, customer] * (-1.0 if kind < _FAR else 1.0)
        place = row
        while place > 0 and keys[place - 1] > key:
            keys[place], waiting[place] = keys[place - 1], waiting[place - 1]
            place -= 1
        keys[place], waiting[place] = key, customer


@inner_step
def insert(
    ground: Ground,
    chargers: Chargers,
    tours: Tours,
    day: int,
    routes: int,
    customer: int,
    overload_price: float,
    most: float,
    places: Records,
    chance: Chance,
) -> tuple[int, float]:
    """Give the customer a place in one of the first `routes` or in a new one, if that adds less than `most`.

    Returns the route, or NONE, and what it adds.
    """
    orders, shortest, weight = tours.orders, ground.shortest, ground.weights[day, customer]
    unaided = min(chargers.rules[0]["start"], ground.longest_tour) if ground.direct_is_shortest else -1.0
    best, best_route, best_place, best_length = most, NONE, 0, 0.0
    count, seen_empty = 0, False
    for route in range(min(routes + 1, len(orders.size))):
        size, totals = orders.size[route], tours.totals[route]
        if size == 0 and seen_empty:
            continue
        seen_empty = seen_empty or size == 0
        load, detours = totals["load"], totals["driven"] - totals["shortest"]
        fine = overload_price * (overload(load + weight, ground.load_limit) - overload(load, ground.load_limit))
        if fine - detours >= best:
            continue
        for place in range(size + 1):
            before, after = orders.visits[route, place], orders.visits[route, place + 1]
            longer = shortest[before, customer] + shortest[customer, after] - shortest[before, after]
            bound, length = fine + longer - detours, totals["shortest"] + longer
            if bound >= best or length > ground.longest_tour + TOLERANCE or (size and uniform(chance) < _BLINK):
                continue
            if length <= unaided:
                best, best_route, best_place, best_length = bound, route, place, length
            else:
                entry = places[count]
                entry["guess"], entry["bound"], entry["fine"] = fine + longer, bound, fine
                entry["route"], entry["place"] = route, place
                count += 1

    tried = 0
    while count:
        kept = chosen = 0
        for row in range(count):
            # After enough tries only a route of its own is still priced.
            enough = tried >= _MOST_TRIED and (best_route != NONE or most < ground.no_way)
            if places[row]["bound"] < best and not (enough and orders.size[places[row]["route"]]):
                places[kept] = places[row]
                if places[kept]["guess"] < places[chosen]["guess"]:
                    chosen = kept
                kept += 1
        if not kept:
            break
        route, place = as_int(places[chosen]["route"]), as_int(places[chosen]["place"])
        fixed = places[chosen]["fine"] - tours.totals[route]["driven"]
        length = _length_with(ground, chargers, tours, route, place, customer, best - fixed)
        if fixed + length < best and length <= ground.longest_tour + TOLERANCE:
            best, best_route, best_place, best_length = fixed + length, route, place, length
        count, tried = kept - 1, tried + 1
        places[chosen] = places[count]

    if best_route != NONE:
        route, size, totals = best_route, orders.size[best_route], tours.totals[best_route]
        before, after = orders.visits[route, best_place], orders.visits[route, best_place + 1]
        for place in range(size + 1, best_place, -1):
            orders.visits[route, place + 1] = orders.visits[route, place]
        orders.visits[route, best_place + 1], orders.route_of[customer], orders.size[route] = customer, route, size + 1
        totals["shortest"] += shortest[before, customer] + shortest[customer, after] - shortest[before, after]
        totals["load"], totals["driven"] = totals["load"] + weight, best_length
        tours.fresh[route, FORWARD] = min(tours.fresh[route, FORWARD], best_place)
        tours.fresh[route, BACKWARD] = min(tours.fresh[route, BACKWARD], size - best_place)
    return best_route, best


@inner_step
def _length_with(
    ground: Ground, chargers: Chargers, tours: Tours, route: int, place: int, customer: int, most: float
) -> float:
    """The route's length with the customer after that place. It may be given as infinite if it is `most` or more."""
    labels, spare = tours.labels, tours.labels.shape[1] - 1
    before, after = as_int(tours.orders.visits[route, place]), as_int(tours.orders.visits[route, place + 1])
    for side in range(2):
        if not renew(chargers, tours, route, side, place if side == FORWARD else tours.orders.size[route] - place):
            return np.inf
    ends = labels[FORWARD, before, 0]["length"] + labels[BACKWARD, after, 0]["length"]
    if ends + ground.shortest[before, customer] + ground.shortest[customer, after] >= most:
        return np.inf
    for side in range(2):
        if not advance(chargers, labels, side, before if side == FORWARD else after, customer, spare):
            return np.inf
    return join(labels[FORWARD, spare], labels[BACKWARD, spare])
