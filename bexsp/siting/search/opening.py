"""A first layout before any prices: open, one at a time, the site that serves most nearby riders for its cost."""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import kernel
from bexsp.siting.problem import LIMIT_SLACK, TINIER, Problem, Rows
from bexsp.siting.reach import Reach
from bexsp.siting.tuning import START

_LEAST_ARRIVING = 0.5  # riders of whom a smaller share would arrive are left for a nearer station: more opens more


class _Customers(NamedTuple):
    """The rows that each site could serve, nearest first: entries start[site] to start[site + 1]."""

    start: Ints
    row: Ints
    swaps: Floats  # the batteries that arrive, per rider sent


class _Missing(NamedTuple):
    """The batteries that are still to be served."""

    in_group: Floats  # for each floor; 0 for the last group
    anywhere: Floats  # one number: those that the target asks beyond the floors


class Opening(NamedTuple):
    """The greedy layout, and how much the greedy rule likes each site."""

    layout: Ints
    order: Ints  # all sites: those opened, in turn, and then the others by the riders near them


def open_greedily(problem: Problem) -> Opening:
    """The layout keeps the limits, but may lack slots."""
    sites, rows, blocking = len(problem.largest), problem.rows, problem.instance.day_blocking
    nearest = int(np.ceil(START.catchment * sites / max(problem.fewest_stations, 1)))
    if not problem.full_reach:
        nearest = max(nearest, START.most_customers // len(rows.pair))
    customers = _customers(rows, problem.reach, min(nearest, int(np.diff(problem.reach.start).max())))
    station_cost, module_cost = problem.unit_costs()
    layout, waiting, opened = problem.smallest.copy(), rows.riders.copy(), []
    margin, beyond_floors = 1.0 if problem.full_reach else START.margin, max(problem.target - problem.floors.sum(), 0)
    missing = _Missing(margin * np.append(problem.floors, 0), np.array([margin * beyond_floors]))
    left = (problem.allowance - problem.use(layout))[1:] + LIMIT_SLACK

    # A site's merit hardly ever rises as riders are taken, so only the front runner is worked out anew.
    queue = [(-np.inf, int(site)) for site in np.flatnonzero(problem.usable)]
    while queue and missing.anywhere[0] + missing.in_group.sum() > 0:
        _, site = heapq.heappop(queue)
        is_new, base = layout[site] < 0, problem.base_slots[site]
        spare = left - problem.station_use[1:, site] if is_new else left
        if (spare < 0).any():
            continue
        most = (spare // np.maximum(problem.module_use[1:, site], TINIER)).min(initial=problem.largest[site])
        slots = base + most * problem.module_slots
        served, peak = _fill(customers, rows, blocking, waiting, site, slots, missing, False)
        size = int(np.clip(problem.modules_for(peak - base), 0, most))
        opening_cost = station_cost[site] if is_new else 0.0
        merit = served / (opening_cost + size * module_cost[site] + TINIER)
        if served > 0 and queue and -merit > queue[0][0]:
            heapq.heappush(queue, (-merit, site))
        elif served > 0:
            _fill(customers, rows, blocking, waiting, site, slots, missing, True)
            layout[site], left = size, spare - size * problem.module_use[1:, site]
            opened.append(site)
            if problem.full_reach and not problem.instance.weights.delay and problem.has_enough_slots(layout):
                break
    by_riders = np.argsort(-np.diff(customers.start), kind="stable")
    return Opening(layout, np.concatenate([np.array(opened, np.int64), by_riders[~np.isin(by_riders, opened)]]))


def _customers(rows: Rows, reach: Reach, nearest: int) -> _Customers:
    """Each row counts at its `nearest` sites."""
    counts = np.zeros(rows.charge.shape[1] + 1, np.int64)
    _list_customers(rows, reach, nearest, counts[1:], _Customers(counts, np.zeros(0, np.int64), np.zeros(0)))
    customers = _Customers(np.cumsum(counts), np.empty(counts.sum(), np.int64), np.empty(counts.sum()))
    _list_customers(rows, reach, nearest, customers.start[:-1].copy(), customers)
    return customers


@kernel
def _list_customers(rows: Rows, reach: Reach, nearest: int, cursor: Ints, customers: _Customers) -> None:
    """Count each site's customers into `cursor` and, unless `customers` is empty, store them."""
    for rank in range(nearest):
        for row in range(len(rows.pair)):
            i = reach.start[rows.pair[row]] + rank
            if i < reach.start[rows.pair[row] + 1] and rows.charge[rows.interval[row], reach.site[i]] < np.inf:
                at = cursor[reach.site[i]]
                cursor[reach.site[i]] = at + 1
                if len(customers.row):
                    customers.row[at], customers.swaps[at] = row, reach.share[i] * rows.batteries[row]


@kernel
def _fill(
    customers: _Customers,
    rows: Rows,
    blocking: Floats,
    waiting: Floats,
    site: int,
    slots: float,
    missing: _Missing,
    take: bool,
) -> tuple[float, float]:
    """The batteries that so many slots would serve at a site, and the most in use. With `take`, they are served."""
    in_use, free = np.zeros(len(blocking)), np.full(len(blocking), np.inf)
    served, beyond_floors, length = 0.0, 0.0, blocking.shape[1]
    in_group = missing.in_group if take else missing.in_group.copy()
    for i in range(customers.start[site], customers.start[site + 1]):
        row = customers.row[i]
        interval, swaps = rows.interval[row], customers.swaps[i]
        if waiting[row] <= 0 or free[interval] <= 0 or swaps < _LEAST_ARRIVING * rows.batteries[row]:
            continue
        day = interval - interval % length
        for later in range(length):
            if blocking[interval, later] > 0:
                free[interval] = min(free[interval], (slots - in_use[day + later]) / blocking[interval, later])
        needed = in_group[rows.group[row]]
        batteries = max(min(waiting[row] * swaps, free[interval], needed + (missing.anywhere[0] - beyond_floors)), 0.0)
        in_group[rows.group[row]] = max(needed - batteries, 0.0)
        beyond_floors += max(batteries - needed, 0.0)
        for later in range(length):
            in_use[np.uint64(day + later)] += blocking[interval, later] * batteries
        served += batteries
        if take:
            waiting[row] -= batteries / swaps
    if take:
        missing.anywhere[0] -= beyond_floors
    peak = 0.0
    for load in in_use:
        peak = max(peak, load)
    return served, peak
