"""Jatschka's greedy start."""

from __future__ import annotations

import heapq

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.solvers.highs import HaltedError
from bexsp.solvers.problem import Problem


def greedy_layout(problem: Problem, halt: Flags) -> Ints:
    """Open, one at a time, the site that serves the most new demand per cost, until the target is met."""
    sites = problem.instance.sites
    layout, left, missing = problem.smallest.copy(), problem.rows.riders.copy(), problem.target
    # A site's merit hardly ever rises as demand is taken, so only the front runner is worked out anew.
    queue = [(-np.inf, int(site)) for site in np.flatnonzero(problem.usable)]
    while queue and missing > 1e-9 * problem.target:
        if halt[0]:
            raise HaltedError
        _, site = heapq.heappop(queue)
        largest = problem.affordable(layout, problem.largest)[site]
        if largest < 0:
            continue
        sent, served, peak = _fill(
            problem, site, problem.base_slots[site] + problem.module_slots * largest, left, missing
        )
        size = int(
            np.clip(np.ceil((peak - problem.base_slots[site]) / max(problem.module_slots, 1e-9) - 1e-9), 0, largest)
        )
        merit = served / max(sites.setup_cost[site] * (layout[site] < 0) + sites.module_cost[site] * size, 1e-9)
        if served > 0 and queue and -merit > queue[0][0]:
            heapq.heappush(queue, (-merit, site))
        elif served > 0:
            layout[site], left, missing = size, left - sent, missing - served
    return layout


def _fill(problem: Problem, site: int, slots: float, left: Floats, missing: float) -> tuple[Floats, float, float]:
    """Take the shortest detours first. Return the riders sent, the batteries served and the slots needed."""
    instance, demand = problem.instance, problem.instance.demand
    detour = instance.detour[:, site][demand.pair]
    rows = np.flatnonzero(np.isfinite(detour) & instance.sites.open_hours[site][demand.interval] & (left > 0))
    rows = rows[np.argsort(detour[rows], kind="stable")]
    per_rider = instance.arriving_share(detour[rows]) * demand.batteries[rows]
    sent, in_use, served = np.zeros(len(left)), np.zeros(instance.intervals), 0.0
    while rows.size and served < missing:
        # Take rows whole up to the first that does not fit, then drop the intervals that are full.
        blocks = instance.blocking[demand.interval[rows]]
        swaps = per_rider * left[rows]
        load = in_use + np.cumsum(blocks * swaps[:, None], axis=0)
        fits = (load.max(axis=1) <= slots) & (served + np.cumsum(swaps) <= missing)
        whole = int(fits.sum())
        sent[rows[:whole]], served = left[rows[:whole]], served + float(swaps[:whole].sum())
        in_use = load[whole - 1] if whole else in_use
        if whole == len(rows):
            break
        windows = blocks[whole] > 0
        part = max(min(float(((slots - in_use[windows]) / blocks[whole, windows]).min()), missing - served), 0)
        sent[rows[whole]], served, in_use = (
            part / max(per_rider[whole], 1e-300),
            served + part,
            in_use + part * blocks[whole],
        )
        later = whole + 1 + np.flatnonzero(blocks[whole + 1 :] @ (in_use > slots - 1e-9) == 0)
        rows, per_rider = rows[later], per_rider[later]
    return sent, served, float(in_use.max())
