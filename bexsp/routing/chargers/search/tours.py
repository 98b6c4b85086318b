"""The routes of the day that is being routed. A route is an order of customers, and labels place its stops."""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.kernels import as_int, inner_step
from bexsp.routing.chargers.model import DEPOT
from bexsp.routing.chargers.search.ground import TOLERANCE, Ground, Records
from bexsp.routing.chargers.search.options import NONE, Record, keep, no_options, range_after, range_before
from bexsp.routing.chargers.search.ways import Chargers, list_ways
from bexsp.routing.search.network import FORWARD
from bexsp.routing.search.ruin import Orders, no_orders

#: A route's load; its length along `Ground.shortest`, and with its stops; and whether that took labels.
TOTALS = np.dtype([("load", float), ("shortest", float), ("driven", float), ("labelled", np.int64)])


class Tours(NamedTuple):
    """Labels are renewed only when they are wanted."""

    orders: Orders
    totals: Records  # [route]
    fresh: Ints  # [route, side]: how many customers from that end have true labels
    labels: Records  # [side, node, row]. One node more takes those that are only tried, and those at a route's end


def no_tours(customers: int, width: int) -> Tours:
    """Empty routes, with room for `width` labels a customer."""
    labels = no_options(width, 2, customers + 2)
    labels["length"][:, DEPOT, 1] = np.inf
    return Tours(no_orders(customers), np.zeros(customers, TOTALS), np.zeros((customers, 2), np.int64), labels)


@inner_step
def advance(chargers: Chargers, labels: Records, side: int, here: int, there: int, target: int) -> bool:
    """Continue the labels at `here` to `there`, and write them at `target`. False if there are none."""
    rules = chargers.rules[0]
    start, end = (here, there) if side == FORWARD else (there, here)
    key = rules["key"] + start * labels.shape[1] + end
    slot = key & (len(chargers.legs) - 1)
    if chargers.legs[slot] != key:
        chargers.legs[slot] = key
        list_ways(chargers, start, end, chargers.ways[slot])
    leg = chargers.distance[start, end]
    return _extend(labels[side, here], labels[side, target], side, leg, chargers.ways[slot], rules)


@inner_step
def _extend(source: Records, target: Records, side: int, leg: float, ways: Records, rules: Record) -> bool:
    lowest = -TOLERANCE if side == FORWARD else -rules["full"] - TOLERANCE
    count = row = as_int(0)
    while source[row]["length"] < np.inf:
        old = source[row]
        if old["least"] - leg >= lowest:
            _continue(target[count], old, row, leg, old["least"] - leg)
            count += 1
        row += 1
    labels, new = row, target[len(target) - 1]
    for number in range(len(ways)):
        way = ways[number]
        if way["length"] == np.inf:
            break
        for row in range(labels):
            old = source[row]
            if old["sites"] & way["sites"] or (side == FORWARD and old["least"] + TOLERANCE < way["need"]):
                continue
            if side == FORWARD:
                left, most = range_after(way, old["least"]), way["most"]
            else:
                left, most = -range_before(way, -old["least"]), -way["need"]
            if left >= lowest:
                _continue(new, old, row, way["length"], left)
                new["sites"], new["chain"] = old["sites"] | way["sites"], way["chain"]
                count = keep(target, count, rules["rivals"])
                if left >= most and not old["sites"]:
                    break  # the longer labels would gain nothing
    target[count]["length"] = np.inf
    return count > 0


@inner_step
def _continue(new: Record, old: Record, row: int, length: float, left: float) -> None:
    new["length"], new["least"], new["most"] = old["length"] + length, left, left
    new["sites"], new["beaten"], new["chain"], new["parent"] = old["sites"], 0, NONE, row


@inner_step
def join(ahead: Records, behind: Records) -> float:
    """The shortest route that a customer's labels from the start and from the end make. It may be infinite."""
    shortest, row = np.inf, 0
    while ahead[row]["length"] < shortest:
        first, other = ahead[row], 0
        while first["length"] + behind[other]["length"] < shortest:
            second = behind[other]
            if first["least"] + second["least"] >= -TOLERANCE and not first["sites"] & second["sites"]:
                shortest = first["length"] + second["length"]
            other += 1
        row += 1
    return shortest


@inner_step
def renew(chargers: Chargers, tours: Tours, route: int, side: int, count: int) -> bool:
    """Give true labels to `count` customers from that end of the route. False if one cannot be reached."""
    visits, at_depot = tours.orders.visits, tours.labels[FORWARD, DEPOT, 0]
    at_depot["least"] = at_depot["most"] = chargers.rules[0]["start"]
    end, step = (0, 1) if side == FORWARD else (tours.orders.size[route] + 1, -1)
    while tours.fresh[route, side] < count:
        place = end + step * tours.fresh[route, side]
        here, there = as_int(visits[route, place]), as_int(visits[route, place + step])
        if not advance(chargers, tours.labels, side, here, there, there):
            return False
        tours.fresh[route, side] += 1
    return True


@inner_step
def measure(ground: Ground, chargers: Chargers, tours: Tours, day: int, route: int) -> bool:
    """Renew the route's totals. False if it breaks the range or the longest tour; its load may be anything."""
    visits, size, totals = tours.orders.visits, tours.orders.size[route], tours.totals[route]
    load = shortest = driven = 0.0
    for place in range(size + 1 if size else 0):
        here, there = visits[route, place], visits[route, place + 1]
        load += ground.weights[day, here]
        shortest += ground.shortest[here, there]
        driven += chargers.distance[here, there]
    totals["labelled"] = driven > min(chargers.rules[0]["start"], shortest) + TOLERANCE
    if totals["labelled"]:
        side, end, driven = as_int(FORWARD), tours.labels.shape[1] - 1, np.inf
        last = as_int(visits[route, size])
        if renew(chargers, tours, route, side, size) and advance(
            chargers, tours.labels, side, last, as_int(DEPOT), end
        ):
            driven = tours.labels[FORWARD, end, 0]["length"]
    totals["load"], totals["shortest"], totals["driven"] = load, shortest, driven
    return driven < np.inf and driven <= ground.longest_tour + TOLERANCE


@inner_step
def overload(load: float, limit: float) -> float:
    """By how much the load is too heavy."""
    return load - limit if load > limit + TOLERANCE else 0.0
