"""A proven bound in far less time than the simplex method needs.

Put a price on each pair of a term and one of its covers, and one on the budget. Terms and sites then decide alone, and
what they gain in all is a bound, whatever the prices. Primal-dual steps (Chambolle and Pock) move the prices towards
those of the linear relaxation.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bexsp.arrays import Floats
from bexsp.engine.pausing import pause
from bexsp.survey.method.covers import Covers

_STEPS = 25  # between two looks at the bound and the clock
_MOST_LOOKS = 24
_SETTLED = 1e-4  # it ends once the bound is within this share of the fractional profit


class Relaxation(NamedTuple):
    """No choice of sites earns more than `bound`. Arrays are by free site."""

    bound: float
    gain: Floats  # closing a site of positive gain lowers the bound by that much, as does opening one of negative gain
    share: Floats  # how far each site is open in the fractional solution


def relax(covers: Covers, stop: Callable[[], bool]) -> Relaxation:
    """The best bound found before it settles or is stopped."""
    pairs, members = covers.needs.tocoo(), sparse.csr_array(covers.members, dtype=float)
    term, cover, worth, holders = pairs.row, pairs.col, covers.worth, members.T.tocsr()

    def paid(prices: Floats) -> tuple[Floats, Floats]:
        """What each term keeps of its worth, and what each site is paid beyond its running cost."""
        to_covers = np.bincount(cover, prices, members.shape[0])
        return worth - np.bincount(term, prices, len(worth)), holders @ to_covers - covers.running_cost

    def priced(prices: Floats, share: Floats) -> Relaxation:
        kept, income = paid(prices)
        rate = _budget_price(covers, income)
        gain = income - rate * covers.setup_cost
        return Relaxation(
            float(covers.certain + kept.clip(0).sum() + rate * covers.budget + gain.clip(0).sum()), gain, share
        )

    share, served, prices = np.zeros(len(covers.free)), np.zeros(len(worth)), np.zeros(len(term))
    best = priced(prices, share)
    if not len(worth):
        return best

    # Each pair's row is weighed by its term's worth, so that the steps do not depend on the currency.
    weight = worth[term]
    price_step = weight / (1 + members.sum(axis=1)[cover])
    term_step = 1 / np.bincount(term, weight)
    site_step = 1 / np.maximum(holders @ np.bincount(cover, weight, members.shape[0]), weight.min())
    for _ in range(_MOST_LOOKS):
        if stop():
            break
        pause.wait()
        for _ in range(_STEPS):
            kept, income = paid(prices)
            next_served = np.clip(served + term_step * kept, 0, 1)
            next_share = _within_budget(covers, share + site_step * income, site_step)
            lack = (2 * next_served - served)[term] - (members @ (2 * next_share - share))[cover]
            prices = np.maximum(prices + price_step * lack, 0)
            share, served = next_share, next_served
        best = min(best._replace(share=share), priced(prices, share), key=lambda one: one.bound)
        earned = np.minimum.reduceat((members @ share).clip(max=1)[cover], covers.needs.indptr[:-1])
        if best.bound - (covers.certain + worth @ earned - covers.running_cost @ share) <= _SETTLED * abs(best.bound):
            break
    return best


def _budget_price(covers: Covers, income: Floats) -> float:
    """The income per unit of set-up cost of the first site that does not fit, taking the best first."""
    paying = (income > 0) & (covers.setup_cost > 0)
    cost = covers.setup_cost[paying]
    rate = income[paying] / cost
    order = np.argsort(-rate)
    fitting = np.searchsorted(np.cumsum(cost[order]), covers.budget, side="right")
    return float(rate[order[fitting]]) if fitting < len(order) else 0.0


def _within_budget(covers: Covers, wanted: Floats, step: Floats) -> Floats:
    """The nearest shares from 0 to 1 that keep the budget, where a site of longer step moves more easily."""
    cost, share = covers.setup_cost, wanted.clip(0, 1)
    if cost @ share <= covers.budget:
        return share
    # As the budget's price rises, spending falls along straight lines between the prices at which a share leaves 1
    # and reaches 0.
    paying = cost > 0
    speed, slope = (step * cost)[paying], (step * cost**2)[paying]
    corners = np.concatenate([(wanted[paying] - 1) / speed, wanted[paying] / speed])
    order = np.argsort(corners)
    corners, falling = corners[order], np.cumsum(np.concatenate([slope, -slope])[order])
    saved = np.concatenate([[0], np.cumsum(falling[:-1] * np.diff(corners))])
    return (wanted - np.interp(cost.sum() - covers.budget, saved, corners) * step * cost).clip(0, 1)
