"""Choose the sites that a move closes and opens."""

import numpy as np

from bexsp.engine.kernels import as_int, inner_step
from bexsp.routing.chargers.search.ground import Ground
from bexsp.routing.chargers.search.options import NONE, Record
from bexsp.routing.chargers.search.plans import CURRENT, CURRENT_BEFORE, Plans, unpack
from bexsp.routing.chargers.search.rerouting import Knobs, Work
from bexsp.routing.chargers.search.tours import measure
from bexsp.routing.chargers.search.ways import open_sites
from bexsp.routing.search.chance import below, uniform
from bexsp.routing.search.network import FORWARD

#: Sites to close and to open; among how many the last one is chosen; and the steps for each day before it is judged.
MOVE = np.dtype([(name, np.int64) for name in ("closes", "opens", "candidates", "steps")])

_SKIP = 0.4  # the chance that the next open site is passed over, when a second one is closed
_NEAR_SHARE, _NEAR_SITES = 0.75, 30  # of the candidates, which are among so many nearest to a closed site
_BROKEN_ROUTE, _UNREACHED = 2.0, 0.3  # legs: what mending is guessed to add, for a route and for each customer
_STEPS_TO_SURVEY = 2  # the work of judging a candidate


@inner_step
def change_sites(ground: Ground, work: Work, plans: Plans, knobs: Knobs, move: Record) -> bool:
    """Change the current plan's sites, but not its routes, and focus on the customers there. False if it cannot."""
    built, chance, sites = plans.built[CURRENT], work.chance, len(ground.site_costs)
    first = last = NONE
    count = 0
    for site in range(sites):
        count += built[site]
        if built[site] and move["closes"] and below(chance, count) == 0:
            first = last = site
    if count < move["closes"]:
        return False
    if first != NONE:
        built[first] = False
    rank = 0
    for _ in range(move["closes"] - 1):
        while not built[last] or uniform(chance) < _SKIP:
            last, rank = ground.near_sites[first, rank % sites], rank + 1
        built[last] = False

    day = int(uniform(chance) ** 2 * len(ground.days))
    for still_to_open in range(move["opens"], 0, -1):
        best, least = NONE, np.inf
        candidates = move["candidates"] if still_to_open == 1 else 1
        for _ in range(candidates):
            site = below(chance, sites)
            if first != NONE and uniform(chance) < _NEAR_SHARE:
                rank = 1 + int(uniform(chance) ** 2 * _NEAR_SITES)
                site = ground.near_sites[first if uniform(chance) < 0.5 else last, rank % sites]
            if built[site] or plans.built[CURRENT_BEFORE, site] or site == best:
                continue
            cost = ground.site_costs[site]
            if candidates > 1:
                built[site] = True
                cost += _survey(ground, work, plans, knobs, as_int(day))
                built[site] = False
            if cost < least:
                best, least = site, cost
        if best == NONE:
            return False
        built[best] = True

    focus = 0
    for site in range(sites):
        for rank in range(ground.customers_at.shape[1] if built[site] != plans.built[CURRENT_BEFORE, site] else 0):
            if focus < len(work.focus):
                work.focus[focus] = ground.customers_at[site, rank]
                focus += 1
    work.tally[0]["focus"] = focus
    return True


@inner_step
def _survey(ground: Ground, work: Work, plans: Plans, knobs: Knobs, day: int) -> float:
    """A guess at the cost of driving, as if all days were this one, and its customers kept their order."""
    tours, length, price = work.tours, 0.0, 0.0
    work.tally[0]["steps"] += _STEPS_TO_SURVEY
    open_sites(ground, work.chargers, day, plans.built[CURRENT])
    for route in range(unpack(plans.visits[CURRENT, day], tours)):
        if measure(ground, work.chargers, tours, day, route):
            length += tours.totals[route]["driven"]
        else:
            unreached = tours.orders.size[route] - tours.fresh[route, FORWARD]
            length += tours.totals[route]["shortest"] + knobs.leg * (_BROKEN_ROUTE + _UNREACHED * unreached)
    for other in range(len(ground.days)):
        price += ground.days[other]["price"]
    return price * length
