"""The detour of every pair to every site, without an all-pairs matrix."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from bexsp.arrays import Floats, Ints

_BLOCK = 250_000  # distances found per call: small, since the search holds the GIL


def detour_minutes(
    graph: sparse.csr_array, pairs: Ints, sites: Ints, advance: Callable[[float], object], aside: Floats | float = 0.0
) -> Floats:
    """[pair, site], rounded to whole seconds. `graph` holds seconds; `advance` gets the share done.

    `aside` is each site's seconds from its node to the site and back.
    """
    origins, from_origin = np.unique(pairs[:, 0], return_inverse=True)
    destinations, to_destination = np.unique(pairs[:, 1], return_inverse=True)
    there, direct = np.empty((len(origins), len(sites)), np.float32), np.empty(len(pairs), np.float32)
    onward = np.empty((len(destinations), len(sites)), np.float32)
    by_site = len(sites) < len(destinations)
    searches = len(origins) + min(len(sites), len(destinations))

    for block, seconds in _searches(graph, origins):
        there[block] = seconds[:, sites]
        own = np.flatnonzero((from_origin >= block.start) & (from_origin < block.stop))
        direct[own] = seconds[from_origin[own] - block.start, pairs[own, 1]]
        advance(block.start / searches)
    for block, seconds in _searches(graph, sites) if by_site else _searches(graph.T.tocsr(), destinations):
        if by_site:
            onward[:, block] = seconds[:, destinations].T
        else:
            onward[block] = seconds[:, sites]
        advance((len(origins) + block.start) / searches)

    there += aside
    detour = there[from_origin]
    detour += onward[to_destination]
    detour -= direct[:, None]
    return np.divide(np.abs(detour.round(out=detour), out=detour), 60, dtype=float)


def _searches(graph: sparse.csr_array, sources: Ints) -> Iterator[tuple[slice, Floats]]:
    step = max(_BLOCK // graph.shape[0], 1)
    for first in range(0, len(sources), step):
        yield slice(first, first + step), dijkstra(graph, indices=sources[first : first + step])
