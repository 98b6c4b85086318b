"""The offers: for each site and interval, the demand rows that might pay for a swap there.

The dual sums over these only, and not over all rows and sites. The list is exact up to the prices that it was made for.
"""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Indices, Ints
from bexsp.engine.kernels import kernel
from bexsp.siting.problem import Rows
from bexsp.siting.reach import Reach


class Offers(NamedTuple):
    """The demand rows that might pay at each site and interval: entries start[site * T + t] onwards."""

    start: Ints
    row: Indices
    cost: Floats  # per rider sent
    batteries: Floats  # that arrive, per rider sent


@kernel
def _list_offers(
    rows: Rows, reach: Reach, usable: Flags, price: Floats, rewards: Floats, cursor: Ints, offers: Offers
) -> None:
    """Count each site and interval's offers into `cursor` and, unless `offers` is empty, store them."""
    intervals, store = len(rows.cheapest), len(offers.row) > 0
    for row in range(len(rows.pair)):
        t, batteries, pair = rows.interval[row], rows.batteries[row], rows.pair[row]
        if rows.riders[row] == 0:
            continue
        reward = rewards[row]
        best_case = batteries * (reward - rows.cheapest[t])
        for i in range(reach.start[pair], reach.start[pair + 1]):
            share, site = reach.share[i], reach.site[i]
            # Exact: later sites have longer detours and lose more riders, and with dropout the
            # price is positive by no more than the smoothing width.
            if price[row] + share * (best_case - reach.delay[i]) <= 0:
                break
            cost = reach.delay[i] + batteries * rows.charge[t, site]
            if usable[site] and price[row] + share * (batteries * reward - cost) > 0:
                at = cursor[site * intervals + t]
                cursor[site * intervals + t] = at + 1
                if store:
                    offers.row[at], offers.cost[at] = row, share * cost
                    offers.batteries[at] = share * batteries


def make_offers(rows: Rows, reach: Reach, usable: Flags, price: Floats, reward: float | Floats) -> Offers:
    """Every row and usable site at which the row would pay, at these prices or lower ones. `reward` may be by row."""
    start, rewards = np.zeros(rows.charge.size + 1, np.int64), np.full(len(price), reward, float)
    _list_offers(rows, reach, usable, price, rewards, start[1:], _blank_offers(start))
    offers = _blank_offers(np.cumsum(start), int(start.sum()))
    _list_offers(rows, reach, usable, price, rewards, offers.start[:-1].copy(), offers)
    return offers


def _blank_offers(start: Ints, size: int = 0) -> Offers:
    return Offers(start, np.empty(size, np.int32), np.empty(size), np.empty(size))
