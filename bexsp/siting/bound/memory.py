"""The prices of the latest runs in this process. A planner's next question differs in one number, and so do they.

Any prices are a valid start for the bound, so those of a city that is only mistaken for this one do no harm.
"""

from __future__ import annotations

import threading
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.siting.bound.estimate import Estimate, Prices
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.tuning import GUESS, RELAXATION


@dataclass(frozen=True, eq=False)
class _Kept:
    prices: Prices
    site: Ints  # of each class
    size: Ints
    limits: tuple[str, ...]
    paid: Floats  # per row


_kept: dict[Hashable, _Kept] = {}
_lock = threading.Lock()


def remember(relaxation: Relaxation, estimate: Estimate) -> None:
    """Keep these prices as the latest for their demand, and forget the oldest city's if there are too many."""
    limits, key = relaxation.problem.limit_names, _key(relaxation)
    kept = _Kept(estimate.prices, relaxation.site, relaxation.smallest, limits, relaxation.paid(estimate.prices))
    with _lock:
        _kept.pop(key, None)
        _kept[key] = kept
        if len(_kept) > GUESS.remembered_cities:
            del _kept[next(iter(_kept))]


def recall(relaxation: Relaxation) -> Prices | None:
    """The latest prices for this demand, carried over to the present sizes, limits and coverage."""
    with _lock:
        kept = _kept.get(_key(relaxation))
    if kept is None:
        return None
    problem, old, guess = relaxation.problem, kept.prices, relaxation.first_prices()
    by_size = np.zeros((len(problem.largest), RELAXATION.most_classes), np.int64)
    by_size[kept.site, kept.size] = 1 + np.arange(len(kept.site))
    same_class = by_size[relaxation.site, relaxation.smallest]  # 0 where there was none
    old_limits = dict(zip(kept.limits, old.limit, strict=False))
    paid = kept.paid + relaxation.unavoidable
    reward = 0.0 if problem.serves_all else old.reward or guess.reward
    bonus = old.bonus if len(old.bonus) == len(guess.bonus) else guess.bonus
    return replace(
        guess,
        row=relaxation.row_prices(paid, reward + problem.bonus_by_row(bonus)),
        slot=np.vstack([np.zeros(old.slot.shape[1]), old.slot])[same_class],
        limit=np.array([*(old_limits.get(name, 0.0) for name in problem.limit_names), old.limit[-1]]),
        window=old.window if relaxation.riders.may_be_turned_away else guess.window,
        bonus=bonus,
        reward=reward,
        stations=old.stations,
    )


def better_start(relaxation: Relaxation, earlier: Prices | None) -> Prices | None:
    """The earlier prices, unless the question has changed so much that a fresh guess proves more."""
    if earlier is None:
        return None
    problem = relaxation.problem
    old, fresh = (
        relaxation.improve(problem.smallest, problem.largest, prices, GUESS.trial_smoothing, 1)
        for prices in (earlier, relaxation.first_prices())
    )
    return earlier if old.bound > fresh.bound else None


def _key(relaxation: Relaxation) -> Hashable:
    instance, rows = relaxation.problem.instance, relaxation.problem.rows
    return instance.detour.shape, instance.intervals, hash(rows.pair.tobytes()), hash(rows.interval.tobytes())
