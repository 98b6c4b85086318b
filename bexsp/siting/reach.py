"""The sites that may serve each pair, sorted by their detour."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Indices, Ints
from bexsp.engine.kernels import kernel
from bexsp.model import Instance

_BLOCK = 100_000  # detours sorted at once, so that the temporary arrays stay in the processor's cache
_THREADS = 2


class Reach(NamedTuple):
    """Shortest detour first: pair q has the entries start[q] to start[q + 1]."""

    start: Ints
    site: Indices
    delay: Floats  # weighted detour
    share: Floats  # of the riders sent, those who arrive


def sorted_reach(instance: Instance) -> Reach:
    """The instance's finite detours, sorted for each pair."""
    detours = instance.detour
    start = np.concatenate([[0], np.cumsum(np.count_nonzero(np.isfinite(detours), axis=1))])
    reach = Reach(start, np.empty(start[-1], np.int32), np.empty(start[-1]), np.empty(start[-1]))
    step = max(_BLOCK // detours.shape[1], 1)

    def sort(first: int) -> None:
        block = np.array(detours[first : first + step], order="C")
        _store_sorted(block, np.argsort(block, axis=1), first, reach)
        part = slice(start[first], start[first + len(block)])
        reach.share[part] = instance.arriving_share(reach.delay[part])
        reach.delay[part] *= instance.weights.delay

    with ThreadPoolExecutor(_THREADS) as pool:
        list(pool.map(sort, range(0, len(detours), step)))
    return reach


@kernel
def _store_sorted(detours: Floats, order: Ints, first_pair: int, reach: Reach) -> None:
    for n in range(len(detours)):
        start = reach.start[first_pair + n]
        for rank in range(reach.start[first_pair + n + 1] - start):
            reach.site[start + rank], reach.delay[start + rank] = order[n, rank], detours[n, order[n, rank]]


@kernel
def copy_entries(reach: Reach, number: Ints, kept: Reach) -> None:
    """Copy the entries of the sites whose `number` is 0 or more, under that number."""
    count, wanted = np.uint64(0), np.empty(len(number) + 1, np.uint64)
    for pair in range(len(reach.start) - 1):
        kept.start[pair], found = count, np.uint64(0)
        for i in range(np.uint64(reach.start[pair]), np.uint64(reach.start[pair + 1])):
            wanted[found] = i  # no branch here: it would be mispredicted at every wanted site
            found += np.uint64(number[np.uint32(reach.site[i])] >= 0)
        for n in range(found):
            i = wanted[n]
            kept.site[count], kept.delay[count], kept.share[count] = (
                number[reach.site[i]],
                reach.delay[i],
                reach.share[i],
            )
            count += np.uint64(1)
    kept.start[-1] = count
