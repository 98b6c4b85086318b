"""The compiled loop over all days. A change of sites is judged once every day's routes have been mended for it."""

import numpy as np

from bexsp.arrays import Flags, Floats, Indices
from bexsp.engine.kernels import as_int, inner_step, lean_kernel
from bexsp.routing.chargers.model import DEPOT
from bexsp.routing.chargers.search.ground import Ground, Records
from bexsp.routing.chargers.search.plans import (
    BEST,
    CURRENT,
    CURRENT_BEFORE,
    KEPT,
    Plans,
    copy_plan,
    cost_of,
)
from bexsp.routing.chargers.search.rerouting import Knobs, Work, reroute
from bexsp.routing.chargers.search.sites import change_sites
from bexsp.routing.chargers.search.tours import Tours, measure, overload
from bexsp.routing.chargers.search.ways import Chargers, open_sites
from bexsp.routing.search.chance import below, uniform
from bexsp.routing.search.network import FORWARD

_HOPE = 0.5  # legs that each day yet to be routed may gain, beyond the mean of those before it


@lean_kernel
def anneal(ground: Ground, work: Work, plans: Plans, knobs: Knobs, steps: int, moves: Records) -> None:
    """Take so many steps on each day. Then spend the tally's credit on changes of sites, drawn from `moves`."""
    tally, days = work.tally[0], len(ground.days)
    tally["focus"] = 0
    for day in range(days):
        reroute(ground, work, plans, knobs, day, steps)
    _note_best(ground, plans)
    while tally["credit"] > 0:
        cost, began = cost_of(ground, plans, as_int(CURRENT)), tally["steps"]
        if cost == np.inf:
            return
        move = moves[below(work.chance, len(moves))]
        for plan in range(KEPT + 1):
            copy_plan(plans, plan, plan + CURRENT_BEFORE)
        allowed = cost - knobs.site_temperature * np.log(1.0 - uniform(work.chance))
        day = as_int(0)
        if change_sites(ground, work, plans, knobs, move):
            copy_plan(plans, as_int(CURRENT), as_int(KEPT))
            for other in range(days):
                plans.lengths[KEPT, other] = np.inf
            while day < days and (
                day == 0 or cost_of(ground, plans, as_int(CURRENT)) < allowed + _hope(ground, plans, knobs, day)
            ):
                reroute(ground, work, plans, knobs, day, move["steps"])
                day += 1
            _note_best(ground, plans)
        if day < days or cost_of(ground, plans, as_int(CURRENT)) > allowed:
            for plan in range(KEPT + 1):
                copy_plan(plans, plan + CURRENT_BEFORE, plan)
        tally["credit"] -= 1 + tally["steps"] - began


@inner_step
def _hope(ground: Ground, plans: Plans, knobs: Knobs, routed: int) -> float:
    """How much the days after the first `routed` may still save."""
    gain = price = 0.0
    for day in range(len(ground.days)):
        if day < routed:
            gain += (plans.lengths[CURRENT_BEFORE, day] - plans.lengths[CURRENT, day]) / routed
        else:
            price += ground.days[day]["price"]
    return price * (max(gain, 0.0) + _HOPE * knobs.leg) + knobs.site_temperature


@inner_step
def _note_best(ground: Ground, plans: Plans) -> None:
    if cost_of(ground, plans, as_int(KEPT)) < cost_of(ground, plans, as_int(BEST)):
        copy_plan(plans, as_int(KEPT), as_int(BEST))


@lean_kernel
def price_orders(
    ground: Ground, chargers: Chargers, tours: Tours, day: int, built: Flags, orders: Indices, lengths: Floats
) -> None:
    """Write each order's length with these sites, which is infinite if it breaks a rule.

    An order is a row of customers, filled up with zeros. The last one stays in `tours` as route 0, with its labels.
    """
    open_sites(ground, chargers, day, built)
    route, visits = as_int(0), tours.orders.visits[0]
    for row in range(len(orders)):
        size = 0
        while size < orders.shape[1] and orders[row, size] != DEPOT:
            visits[size + 1] = orders[row, size]
            size += 1
        visits[size + 1], tours.orders.size[route], tours.fresh[route, FORWARD] = DEPOT, size, 0
        totals = tours.totals[route]
        valid = measure(ground, chargers, tours, day, route) and not overload(totals["load"], ground.load_limit)
        lengths[row] = totals["driven"] if valid else np.inf
