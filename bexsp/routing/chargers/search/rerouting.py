"""Anneal one day's routes with the sites that are open: ruin, recreate, and accept or fall back.

A van may be overloaded at a price, which lets the search pass between tight plans. It never runs out of range.
"""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import as_int, inner_step
from bexsp.routing.chargers.search.ground import TOLERANCE, Ground, Records
from bexsp.routing.chargers.search.options import NONE
from bexsp.routing.chargers.search.plans import CURRENT, KEPT, Plans, pack, unpack
from bexsp.routing.chargers.search.recreate import insert, sort_waiting
from bexsp.routing.chargers.search.tours import Tours, measure, overload
from bexsp.routing.chargers.search.ways import Chargers, open_sites
from bexsp.routing.search.chance import Chance, below, uniform
from bexsp.routing.search.network import BACKWARD, FORWARD
from bexsp.routing.search.pool import RoutePool, remember
from bexsp.routing.search.ruin import UNSERVED, Orders, cut_strings, touch
from bexsp.routing.search.tails import swap_tails
from bexsp.routing.search.tours import copy_order, shared_ends

TALLY = np.dtype(
    [
        ("routes", np.int64),  # all after these are empty
        ("left_out", np.int64),  # customers
        ("focus", np.int64),  # how many customers the ruins centre on; 0 for all
        ("steps", np.int64),  # all the work so far, counted in steps
        ("overloaded", np.int64),  # the steps that began so
        ("routed", np.int64),  # the steps that could have
        ("credit", float),  # the steps that are still to be spent on sites
    ]
)

_SWAP_SHARE, _TURN_SHARE = 0.1, 0.05  # of the steps, which first swap two routes' tails, or reverse a stretch
_STEPS_TO_LOAD = 3  # the work of taking up a day


class Knobs(NamedTuple):
    """What may differ from one call to the next."""

    temperature: float  # a length
    site_temperature: float  # a cost
    leg: float  # the mean length
    mean_removed: float
    longest_string: float
    overload_price: float  # a length for each unit of load
    pooling: bool  # whether routes are remembered


class Work(NamedTuple):
    """All that one thread changes. The saved routes equal those of `tours` between two steps."""

    chargers: Chargers
    tours: Tours
    saved: Orders
    saved_totals: Records
    tally: Records  # one of TALLY
    focus: Ints
    waiting: Ints
    keys: Floats
    touched: Ints
    places: Records
    pool: RoutePool
    chance: Chance


@inner_step
def reroute(ground: Ground, work: Work, plans: Plans, knobs: Knobs, day: int, steps: int) -> None:
    """Mend the day's current routes where the sites do not allow them, and take so many steps.

    With a focus it gives up at once, at an infinite length, if a customer finds no place.
    """
    chargers, tours, tally, chance = work.chargers, work.tours, work.tally[0], work.chance
    orders, waiting, touched, customers = tours.orders, work.waiting, work.touched, len(work.saved.size)
    open_sites(ground, chargers, day, plans.built[CURRENT])
    tally["routes"] = unpack(plans.visits[CURRENT, day], tours)
    tally["steps"] += _STEPS_TO_LOAD
    plans.lengths[CURRENT, day] = length = np.inf
    excess = 0.0
    _trim(ground, work, day)
    # The first pass is no step: it only places those who are left out, at any cost.
    for step in range(steps + 1):
        count = routes = as_int(0)
        allowed = np.inf
        if step:
            tally["steps"] += 1
            tally["routed"] += 1
            tally["overloaded"] += excess > 0
            count, routes = _ruin(ground, work, knobs)
            allowed = ground.no_way * tally["left_out"] - knobs.temperature * np.log(1.0 - uniform(chance))
            allowed += _saving(ground, work, knobs, day, routes)
        if tally["left_out"]:
            count = as_int(0)
            for customer in range(1, customers + 1):
                waiting[count] = customer
                count += orders.route_of[customer] == UNSERVED
        sort_waiting(ground, day, waiting, count, work.keys, chance)
        failed, in_use, budget = 0, tally["routes"], allowed
        for row in range(count):
            if budget < 0:
                break
            most, price = min(budget + TOLERANCE, ground.no_way), knobs.overload_price
            route, added = insert(ground, chargers, tours, day, in_use, waiting[row], price, most, work.places, chance)
            if route != NONE:
                routes, in_use, budget = touch(touched, routes, route), max(in_use, route + 1), budget - added
                continue
            if tally["focus"] and not step:
                return
            failed, budget = failed + 1, budget - ground.no_way

        if not step:
            tally["routes"] = in_use
            _trim(ground, work, day)
            if tally["focus"] and tally["left_out"]:
                return
        elif budget >= 0 and _verify(ground, work, day, routes):
            tally["routes"], tally["left_out"] = in_use, failed
            for row in range(routes):
                route = touched[row]
                copy_order(orders, work.saved, route)
                work.saved_totals[route] = totals = tours.totals[route]
                if knobs.pooling and not overload(totals["load"], ground.load_limit):
                    remember(work.pool, orders, route, totals["driven"])
        else:
            _fall_back(work, count, routes)
            continue
        length, excess = np.inf if tally["left_out"] else 0.0, 0.0
        for route in range(tally["routes"]):
            length += tours.totals[route]["driven"]
            excess += overload(tours.totals[route]["load"], ground.load_limit)
        if not excess and length < plans.lengths[KEPT, day] - TOLERANCE:
            plans.lengths[KEPT, day] = length
            pack(orders, tally["routes"], plans.visits[KEPT, day])
    plans.lengths[CURRENT, day] = length + knobs.overload_price * excess
    pack(orders, tally["routes"], plans.visits[CURRENT, day])


@inner_step
def _trim(ground: Ground, work: Work, day: int) -> None:
    """Take from each route the customers at which its range ends, and save it. Those left out join the focus."""
    tours, orders, tally = work.tours, work.tours.orders, work.tally[0]
    tally["left_out"] = len(orders.size)
    for route in range(tally["routes"]):
        while not measure(ground, work.chargers, tours, day, route):
            size = orders.size[route]
            at = min(tours.fresh[route, FORWARD] + 1, size)
            orders.route_of[orders.visits[route, at]] = UNSERVED
            if 0 < tally["focus"] < len(work.focus):
                work.focus[tally["focus"]] = orders.visits[route, at]
                tally["focus"] += 1
            for place in range(at, size + 1):
                orders.visits[route, place] = orders.visits[route, place + 1]
            orders.size[route], tours.fresh[route, BACKWARD] = size - 1, 0
            tours.fresh[route, FORWARD] = min(tours.fresh[route, FORWARD], at - 1)
        tally["left_out"] -= orders.size[route]
    for route in range(len(orders.size)):
        copy_order(orders, work.saved, route)
        work.saved_totals[route] = tours.totals[route]


@inner_step
def _ruin(ground: Ground, work: Work, knobs: Knobs) -> tuple[int, int]:
    """Returns the numbers of waiting customers and of touched routes."""
    orders, tally, chance, customers = work.tours.orders, work.tally[0], work.chance, len(work.saved.size)
    centre = work.focus[below(chance, tally["focus"])] if tally["focus"] else 1 + below(chance, customers)
    near, kind = ground.near_customers[centre], uniform(chance)
    one = other = as_int(UNSERVED)
    if kind < _SWAP_SHARE:
        one, other = swap_tails(orders, near, chance)
    elif kind < _SWAP_SHARE + _TURN_SHARE and orders.route_of[centre] != UNSERVED:
        one = other = orders.route_of[centre]
        visits, first, last = orders.visits[one], 1, orders.size[one]
        if uniform(chance) < 0.5:
            first += below(chance, last)
            last -= below(chance, last - first + 1)
        for offset in range((last - first + 1) // 2):
            visits[first + offset], visits[last - offset] = visits[last - offset], visits[first + offset]
    longest = min(knobs.longest_string, customers / max(tally["routes"], 1))
    count, routes = cut_strings(orders, near, knobs.mean_removed, longest, chance, work.waiting, work.touched)
    if one != UNSERVED:
        routes = touch(work.touched, touch(work.touched, routes, one), other)
    return count, routes


@inner_step
def _saving(ground: Ground, work: Work, knobs: Knobs, day: int, routes: int) -> float:
    """What the ruin of the touched routes has saved. It is minus infinity if one cannot be driven."""
    saving, limit = 0.0, ground.load_limit
    for row in range(routes):
        route = work.touched[row]
        _keep_shared_labels(work.tours, work.saved, route)
        if not measure(ground, work.chargers, work.tours, day, route):
            saving = -np.inf
            continue
        old, new = work.saved_totals[route], work.tours.totals[route]
        lighter = overload(old["load"], limit) - overload(new["load"], limit)
        saving += old["driven"] - new["driven"] + knobs.overload_price * lighter
    return saving


@inner_step
def _verify(ground: Ground, work: Work, day: int, routes: int) -> bool:
    """Whether the touched routes can be driven by their labels from the start alone, which later place the stops."""
    row = as_int(0)
    while row < routes and measure(ground, work.chargers, work.tours, day, work.touched[row]):
        row += 1
    return row == routes


@inner_step
def _fall_back(work: Work, count: int, routes: int) -> None:
    tours = work.tours
    for row in range(count):
        tours.orders.route_of[work.waiting[row]] = UNSERVED
    for row in range(routes):
        route = work.touched[row]
        _keep_shared_labels(tours, work.saved, route)
        copy_order(work.saved, tours.orders, route)
        tours.totals[route] = work.saved_totals[route]


@inner_step
def _keep_shared_labels(tours: Tours, saved: Orders, route: int) -> None:
    start, end = shared_ends(tours.orders, saved, route)
    tours.fresh[route, FORWARD] = min(tours.fresh[route, FORWARD], start)
    tours.fresh[route, BACKWARD] = min(tours.fresh[route, BACKWARD], end)
