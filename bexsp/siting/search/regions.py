"""Cut a region out of a solution as an instance of its own, and put its solution back.

With hundreds of stations, judging one move on the whole network takes seconds. A region holds some neighbouring
stations, the sites among them, their riders, and their part of the limits and of the coverage.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.model import Assignment, Instance
from bexsp.siting.assignment.solution import Solution
from bexsp.siting.problem import Problem
from bexsp.siting.search.moves import sites_near
from bexsp.siting.tuning import REGIONS

_ROUNDINGS = 2  # of a solution's, by which the joined parts may miss the target or a floor
_EXCESS = 1e-7  # riders, by whom they may exceed a row


@dataclass(frozen=True, eq=False)
class Region:
    """`instance` has the `sites` and the demand `rows` of the whole, in this order. `floors` are its own."""

    sites: Ints
    rows: Ints
    instance: Instance
    floors: Floats


def region_round(problem: Problem, solution: Solution, station: int) -> Region | None:
    """The region of the stations nearest to this one's riders. None if it has none."""
    instance, flows, layout = problem.instance, solution.assignment, solution.layout
    if station not in flows.site:
        return None
    nearby = sites_near(instance, flows, station)
    if not problem.full_reach:
        nearby = nearby[np.argsort(_hops(instance, layout, station)[nearby], kind="stable")]
    sites = np.sort(nearby[np.cumsum(layout[nearby] >= 0) <= REGIONS.stations])
    inside, demand = np.isin(flows.site, sites), instance.demand
    riders = np.bincount(flows.demand[inside], flows.riders[inside], len(demand)).astype(float)
    if not problem.serves_all:  # those who go unserved, and whose nearest site is here, may take another's place
        nearest = problem.reach.site[np.minimum(problem.reach.start[demand.pair], len(problem.reach.site) - 1)]
        unserved = np.maximum(demand.riders - np.bincount(flows.demand, flows.riders, len(demand)), 0)
        riders += unserved * np.isin(nearest, sites)
    rows = np.flatnonzero(riders)
    swaps, _ = _served(instance, flows)
    part = problem.part(layout, sites, rows, riders[rows], max(float(swaps[inside].sum()) - solution.surplus, 0.0))
    left_to_region = problem.floors - problem.by_district(flows.demand[~inside], swaps[~inside])
    return Region(
        sites, rows, part, np.clip(left_to_region, 0, problem.by_district(flows.demand[inside], swaps[inside]))
    )


def with_region(problem: Problem, whole: Solution, region: Region, part: Solution) -> Solution | None:
    """`whole` with a better solution of the region. None if `whole` has changed so that it no longer fits in."""
    instance, sites, flows = problem.instance, region.sites, whole.assignment
    layout, slot = whole.layout.copy(), whole.prices.slot.copy()
    layout[sites], slot[sites] = part.layout, part.prices.slot
    outside, new = _only(flows, np.flatnonzero(~np.isin(flows.site, sites))), part.assignment
    flows = Assignment(
        np.append(outside.demand, region.rows[new.demand]),
        np.append(outside.site, sites[new.site]),
        np.append(outside.riders, new.riders),
    )
    swaps, cost = _served(instance, flows)
    sent = np.bincount(flows.demand, flows.riders, len(instance.demand))
    sent_twice = (sent > instance.demand.riders + _EXCESS).any()
    served = float(swaps.sum())
    if (
        sent_twice
        or problem.shortfall(served, problem.by_district(flows.demand, swaps), _ROUNDINGS)
        or not problem.fits(layout)
    ):
        return None
    objective, peak_load = problem.setup_cost(layout) + cost, whole.peak_load.copy()
    peak_load[sites] = part.peak_load
    surplus = max(served - problem.target, 0.0)
    return Solution(layout, flows, objective, 0.0, surplus, peak_load, objective, replace(whole.prices, slot=slot))


def _hops(instance: Instance, layout: Ints, station: int) -> Ints:
    """Per site: how many pairs link it to the station, each within reach of the site before. Far ones tie."""
    in_reach, hops = np.isfinite(instance.detour), np.zeros(len(layout), np.int64)
    linked, front = (np.arange(len(layout)) == station for _ in range(2))
    while front.any() and np.count_nonzero(layout[linked] >= 0) < REGIONS.stations:
        hops[~linked] += 1
        front = in_reach[in_reach[:, front].any(axis=1)].any(axis=0) & ~linked
        linked |= front
    return hops + ~linked


def _only(flows: Assignment, kept: Ints) -> Assignment:
    return Assignment(flows.demand[kept], flows.site[kept], flows.riders[kept])


def _served(instance: Instance, flows: Assignment) -> tuple[Floats, float]:
    """The batteries that each of these flows swaps, and their weighted charging and detours."""
    demand, weights = instance.demand, instance.weights
    detour = instance.detour[demand.pair[flows.demand], flows.site]
    arriving = flows.riders * instance.arriving_share(detour)
    swaps = arriving * demand.batteries[flows.demand]
    price = instance.sites.charging_price[flows.site, demand.interval[flows.demand]]
    return swaps, weights.delay * float(arriving @ detour) + weights.charging * float(swaps @ price)
