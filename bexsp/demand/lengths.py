"""How far each trip is ridden: as its file says, or else by the shortest route."""

from __future__ import annotations

import hashlib
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from bexsp.arrays import Flags, Floats, Ints
from bexsp.inputs.streets.network import Streets

MOST_WORK = 30_000_000  # distinct starts times nodes: each start costs a shortest-path search
_FEWEST_SEARCHES = 200  # however large the network
_BLOCK = 250_000  # distances found per call: small, since the search holds the GIL
_SHORTEST_RIDE = 300  # metres; a ride that ends where it began still used its battery
_USUAL_WINDING, _SLACK = 1.6, 500  # a first search goes this many straight lines far, and so many metres more
_MANY_ROUND_TRIPS = 0.1
_PLAUSIBLE = (0.9, 20)  # a file's distance over the straight line

#: Per network, the last routing and a digest of its trips, since most changes of a setting leave the trips alone.
_last: WeakKeyDictionary[Streets, tuple[bytes, Floats, Flags]] = WeakKeyDictionary()


def ride_metres(streets: Streets, trips: pd.DataFrame) -> tuple[Floats, list[str]]:
    """Each trip's length, and notes. `trips` has origin and destination nodes, weight, and perhaps metres."""
    origin, destination, weight = (trips[name].to_numpy() for name in ("origin", "destination", "weight"))
    metres = trips["metres"].to_numpy(float, copy=True) if "metres" in trips else np.full(len(trips), np.nan)
    blank = np.isnan(metres)
    notes = _unit_notes(metres[~blank], _straight(streets, origin[~blank], destination[~blank]))
    if not blank.any():
        return metres, notes
    origin, destination, weight = origin[blank], destination[blank], weight[blank]
    routed, estimated = _remembered(streets, origin, destination, weight)
    metres[blank] = np.maximum(routed, _SHORTEST_RIDE)
    if estimated.any():
        notes.append(
            f"The network is large, so {estimated.sum():,} ride lengths are estimated: the straight line, times "
            f"the ratio of route to straight line among the {(~estimated).sum():,} trips that were routed."
        )
    round_trips = weight[origin == destination].sum() / trips["weight"].sum()
    if round_trips >= _MANY_ROUND_TRIPS:
        notes.append(
            f"{round_trips:.0%} of the trips end where they began, and count as {_SHORTEST_RIDE} m each. "
            "If the file has their distance, pick that column as the distance ridden."
        )
    return metres, notes


def _unit_notes(given: Floats, straight: Floats) -> list[str]:
    apart = straight > _SHORTEST_RIDE
    ratio = float(np.median(given[apart] / straight[apart])) if apart.any() else 1.0
    if _PLAUSIBLE[0] <= ratio <= _PLAUSIBLE[1]:
        return []
    return [f"The file's distances are typically {ratio:,.4g} of the straight line. Check their column and its unit."]


def _straight(streets: Streets, origin: Ints, destination: Ints) -> Floats:
    return np.asarray(np.hypot(*(axis[origin] - axis[destination] for axis in streets.metres.T)))


def _remembered(streets: Streets, origin: Ints, destination: Ints, weight: Floats) -> tuple[Floats, Flags]:
    digest = hashlib.sha256(origin.tobytes() + destination.tobytes() + weight.tobytes()).digest()
    last = _last.get(streets)
    if last is None or last[0] != digest:
        last = _last[streets] = (digest, *_lengths(streets, origin, destination, weight))
    return last[1], last[2]


def _lengths(streets: Streets, origin: Ints, destination: Ints, weight: Floats) -> tuple[Floats, Flags]:
    """Metres, and which of them are estimates.

    If there are too many starts to search from, they are sampled in proportion to their trips. The busiest are
    then certain to be taken, and the others' own trips give the ratio for the starts that were not.
    """
    straight, graph = _straight(streets, origin, destination), streets.graph()
    searches = max(MOST_WORK // len(streets.nodes), _FEWEST_SEARCHES)
    leaving = np.bincount(origin, weight)
    if np.count_nonzero(leaving) <= searches:
        return _routes(graph, origin, destination, straight), np.zeros(len(origin), bool)

    interval = leaving.sum() / searches
    marks = (np.arange(searches) + np.random.default_rng(0).random(searches)) * interval
    certain = leaving >= 2 * interval  # spans a whole interval, and so holds a mark
    hits = np.bincount(np.searchsorted(np.cumsum(leaving)[:-1], marks), minlength=len(leaving))
    routed = hits[origin] > 0
    metres = straight.copy()
    metres[routed] = _routes(graph, origin[routed], destination[routed], straight[routed])
    sampled = routed & ~certain[origin]
    sampled = sampled if straight[sampled].any() else routed
    stands_for = (hits[origin] * weight / leaving[origin])[sampled]
    if straight[sampled].any():
        metres[~routed] *= (stands_for @ metres[sampled]) / (stands_for @ straight[sampled])
    return metres, ~routed


def _routes(graph: sparse.csr_array, origin: Ints, destination: Ints, straight: Floats) -> Floats:
    """Exact. Starts whose trips are alike in length are searched together, and no farther than they need."""
    nodes = graph.shape[0]
    farthest = np.full(nodes, -1.0)
    np.maximum.at(farthest, origin, straight)
    starts = np.argsort(farthest, kind="stable")[np.count_nonzero(farthest < 0) :]
    rank = np.empty(nodes, np.int32)
    rank[starts] = np.arange(len(starts))
    order = np.argsort(rank[origin])
    ranks, metres, step = rank[origin[order]], np.empty(len(origin)), max(_BLOCK // nodes, 1)
    firsts = np.arange(0, len(starts), step)
    for first, own in zip(firsts, np.split(order, np.searchsorted(ranks, firsts[1:])), strict=True):
        block, row, ends = starts[first : first + step], rank[origin[own]] - first, destination[own]
        found = dijkstra(graph, indices=block, limit=_USUAL_WINDING * farthest[block[-1]] + _SLACK)
        again = np.unique(row[np.isinf(found[row, ends])])
        if len(again):
            found[again] = dijkstra(graph, indices=block[again])
        metres[own] = found[row, ends]
    return metres
