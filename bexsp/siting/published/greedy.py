"""Jatschka's greedy start."""

from __future__ import annotations

import heapq

import numpy as np
from scipy import sparse

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.halting import check_halt
from bexsp.model import Assignment
from bexsp.siting.problem import NOT_ZERO, TINY, Problem

_ROUNDING = 1e-9  # of the target, or of a slot


def greedy_plan(problem: Problem, halt: Flags) -> tuple[Ints, Assignment | None]:
    """Open, one at a time, the site that serves the most new demand per cost, until the target is met.

    Return the layout, and the riders with whom its stations were filled unless they miss the target.
    """
    instance, sites, demand = problem.instance, problem.instance.sites, problem.instance.demand
    rows_of_pair = sparse.csr_array(
        (np.ones(len(demand)), (demand.pair, np.arange(len(demand)))), shape=(len(instance.detour), len(demand))
    )
    flows = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    layout, left, missing = problem.smallest.copy(), problem.rows.riders.copy(), problem.target
    station_cost, module_cost = problem.unweighted_costs()
    # A site's merit hardly ever rises as demand is taken, so only the front runner is worked out anew.
    queue = [(-np.inf, int(site)) for site in np.flatnonzero(problem.usable)]
    while queue and missing > _ROUNDING * problem.target:
        check_halt(halt)
        _, site = heapq.heappop(queue)
        largest = problem.affordable(layout, problem.largest)[site]
        if largest < 0:
            continue
        rows = rows_of_pair[np.flatnonzero(np.isfinite(instance.detour[:, site]))].indices
        rows = rows[sites.open_hours[site, demand.interval[rows]] & (left[rows] > 0)]
        rows = rows[np.argsort(instance.detour[demand.pair[rows], site], kind="stable")]
        slots = problem.base_slots[site] + problem.module_slots * largest
        sent, served, peak = _fill(problem, site, slots, rows, left[rows], missing)
        size = int(np.clip(problem.modules_for(peak - problem.base_slots[site]), 0, largest))
        opening_cost = station_cost[site] if layout[site] < 0 else 0.0
        merit = served / max(opening_cost + module_cost[site] * size, TINY)
        if served > 0 and queue and -merit > queue[0][0]:
            heapq.heappush(queue, (-merit, site))
        elif served > 0:
            layout[site], missing, used = size, missing - served, sent > 0
            left[rows] -= sent
            flows.append((rows[used], np.full(used.sum(), site), sent[used]))
    if missing > _ROUNDING * problem.target:
        return layout, None
    return layout, Assignment(*map(np.concatenate, zip(*flows, strict=True)))


def _fill(
    problem: Problem, site: int, slots: float, rows: Ints, riders: Floats, missing: float
) -> tuple[Floats, float, float]:
    """Take the riders of `rows` in their order. Return those sent, the batteries served and the slots needed."""
    instance, demand = problem.instance, problem.instance.demand
    per_rider = instance.arriving_share(instance.detour[demand.pair[rows], site]) * demand.batteries[rows]
    sent, in_use, served = np.zeros(len(rows)), np.zeros(instance.intervals), 0.0
    waiting = np.arange(len(rows))
    while waiting.size and served < missing:
        # Take rows whole up to the first that does not fit, then drop the intervals that are full.
        blocks = instance.blocking[demand.interval[rows[waiting]]]
        swaps = per_rider[waiting] * riders[waiting]
        load = in_use + np.cumsum(blocks * swaps[:, None], axis=0)
        fits = (load.max(axis=1) <= slots) & (served + np.cumsum(swaps) <= missing)
        whole = int(fits.sum())
        sent[waiting[:whole]], served = riders[waiting[:whole]], served + float(swaps[:whole].sum())
        in_use = load[whole - 1] if whole else in_use
        if whole == len(waiting):
            break
        windows, split = blocks[whole] > 0, waiting[whole]
        part = max(min(float(((slots - in_use[windows]) / blocks[whole, windows]).min()), missing - served), 0)
        sent[split] = part / max(per_rider[split], NOT_ZERO)
        served, in_use = served + part, in_use + part * blocks[whole]
        waiting = waiting[whole + 1 :][blocks[whole + 1 :] @ (in_use > slots - _ROUNDING) == 0]
    return sent, served, float(in_use.max())
