"""The local search after iterated greedy, over all scenarios at once.

EXCHANGE replaces one stop by another open site. MOVE replaces an open site by a closed one, wherever it is used.
"""

from __future__ import annotations

import math

from bexsp.arrays import Ints
from bexsp.engine.kernels import as_int, lean_kernel, lean_step
from bexsp.routing.chargers.published.ground import DEPOT, END, Ground
from bexsp.routing.chargers.published.tours import NOTHING, NOWHERE, drive

STOP_FIELDS = 3
_SCENARIO, _START, _PLACE = range(STOP_FIELDS)
_LEAST_GAIN = 1e-9  # of the longest distance


@lean_kernel
def swap_stops(ground: Ground, tours: Ints, uses: Ints, stops: Ints, chosen: Ints) -> None:
    """Keep feasible improvements until there is none.

    The rest is to work in: `uses` has an entry for each node, and `stops` and `chosen` a row for each place.
    """
    count, first_site = as_int(0), ground.vans[0].customers + 1
    for node in range(len(uses)):
        uses[node] = 0
    for scenario in range(len(tours)):
        start = place = 0
        while tours[scenario, place] != END:
            node = tours[scenario, place]
            if node == DEPOT:
                start = place
            elif node >= first_site:
                stops[count, _SCENARIO], stops[count, _START], stops[count, _PLACE] = scenario, start, place
                uses[node] += 1
                count += 1
            place += 1

    improved = True
    while improved:
        improved = False
        for stop in range(count):
            chosen[0] = stop
            for site in range(first_site, len(uses)):
                if uses[site] or ground.price[site] == 0:
                    improved |= _replace(ground, tours, uses, stops, chosen, as_int(1), site)
        for old in range(first_site, len(uses)):
            calls = as_int(0)
            for stop in range(count if uses[old] else 0):
                if tours[stops[stop, _SCENARIO], stops[stop, _PLACE]] == old:
                    chosen[calls] = stop
                    calls += 1
            for site in range(first_site, len(uses) if calls else 0):
                if not uses[site] and ground.price[site] < math.inf:
                    improved |= _replace(ground, tours, uses, stops, chosen, calls, site)


@lean_step
def _replace(ground: Ground, tours: Ints, uses: Ints, stops: Ints, chosen: Ints, calls: int, new: int) -> bool:
    """Move the first `calls` chosen stops, which share a site, to a new one if that is feasible and cheaper."""
    distance, old = ground.distance, tours[stops[chosen[0], _SCENARIO], stops[chosen[0], _PLACE]]
    if new == old:
        return False
    change = (0.0 if uses[new] else ground.price[new]) - (ground.price[old] if uses[old] == calls else 0.0)
    for call in range(calls):
        scenario, place = stops[chosen[call], _SCENARIO], stops[chosen[call], _PLACE]
        before, after = tours[scenario, place - 1], tours[scenario, place + 1]
        detour = distance[before, new] + distance[new, after] - distance[before, old] - distance[old, after]
        change += ground.vans[scenario].share * detour
        tours[scenario, place] = new
    keep = change < -_LEAST_GAIN * ground.farthest
    for call in range(calls):
        if keep:
            scenario, start = stops[chosen[call], _SCENARIO], stops[chosen[call], _START]
            route = drive(distance, ground.vans[scenario], tours[scenario], start, as_int(NOWHERE), as_int(NOTHING))
            keep = route.short == 0
    if keep:
        uses[old] -= calls
        uses[new] += calls
    else:
        for call in range(calls):
            tours[stops[chosen[call], _SCENARIO], stops[chosen[call], _PLACE]] = old
    return keep
