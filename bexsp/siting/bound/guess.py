"""A guess at what riders pay, from which the ascent starts."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.siting.problem import TINY, Problem
from bexsp.siting.tuning import GUESS


def likely_stations(problem: Problem) -> float:
    """As many as the limits allow, or fewer if their setup would cost more than the detours that they save."""
    rows, reach, sites = problem.rows, problem.reach, len(problem.largest)
    by_limit = problem.allowance[1:] / np.maximum(problem.station_use[1:].mean(axis=1), TINY)
    new = by_limit.min(initial=sites / GUESS.sites_per_station)
    most = min(new + problem.instance.sites.must_open.sum() + 1, sites)
    if not len(reach.delay) or problem.instance.dropout is not None:
        return float(most)
    counts = np.geomspace(np.clip(problem.fewest_stations, 1, most), most, GUESS.station_counts)
    setup = np.median(problem.station_use[0])
    return float(min(counts, key=lambda count: count * setup + rows.riders @ reach.delay[_nearby(problem, count)]))


def likely_payments(problem: Problem, stations: float) -> Floats:
    """Per row, what a rider pays beyond the cheapest charging: a typical detour, and a share of a station or module."""
    rows, reach, instance = problem.rows, problem.reach, problem.instance
    delay = reach.delay[_nearby(problem, stations)] if len(reach.delay) else 0.0
    setup = stations * float(np.median(problem.station_use[0])) / (rows.riders @ rows.batteries)
    module = float(np.median(problem.module_use[0])) / max(problem.module_slots, 1) / instance.day_length
    if instance.dropout is not None:
        module *= instance.day_length * GUESS.peak_markup * problem.least_slots / max(problem.target, TINY)
    return delay + rows.batteries * max(float(setup), module)


def _nearby(problem: Problem, stations: float) -> Ints:
    """Each row's entry for the nearest of so many stations, if they stood at random."""
    start, pair = problem.reach.start, problem.rows.pair
    return np.minimum(start[pair] + int(len(problem.largest) / stations), start[pair + 1] - 1)
