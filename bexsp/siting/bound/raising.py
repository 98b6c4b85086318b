"""One round's ascent of the dual. With several days it carries only the prices that are in play.

Each size has a slot price for every interval of every day, and most stay at 0, since the slots are not full then.
Carried along, they would take most of the time of each step. So a price joins the ascent when it first wants to rise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.ascent import Ascent, ascend, start_ascent
from bexsp.engine.kernels import kernel
from bexsp.engine.pausing import pause
from bexsp.siting.bound.dual import Dual, dual_value
from bexsp.siting.tuning import RELAXATION


class Box(NamedTuple):
    """Where an ascent starts, how far each price may go, and the length of its steps."""

    point: Floats
    lower: Floats
    upper: Floats
    scale: Floats


class _InPlay(NamedTuple):
    """A dual, and which of its prices the ascent carries: `chosen[:joined[0]]`, or all if `chosen` is empty."""

    dual: Dual
    chosen: Ints
    joined: Ints
    waiting: Flags  # per price of the dual: it rests at 0, and may join
    prices: Floats  # of the dual, as are `slope` and `scale`
    slope: Floats
    scale: Floats
    carried_scale: Floats  # the ascent's own, which a price that joins fills in


def raise_dual(dual: Dual, box: Box, evaluations: int, enough: float, halt: Flags) -> tuple[Floats, float]:
    """Return the prices and the value reached. It goes in slices, between which the run may pause."""
    intervals, day_length = dual.blocking.shape
    in_play, state = _some_prices(dual, box) if intervals > day_length else _all_prices(dual, box)
    at_once = max(RELAXATION.least_slice, RELAXATION.row_visits // len(dual.riders.number))
    for done in range(0, evaluations, at_once):
        pause.wait()
        reached = _go_on(in_play, state, min(at_once, evaluations - done), enough, halt)
    if not len(in_play.chosen):
        return state.point, reached
    carried = slice(in_play.joined[0])
    in_play.prices[in_play.chosen[carried]] = state.point[carried]
    return in_play.prices, reached


def _all_prices(dual: Dual, box: Box) -> tuple[_InPlay, Ascent]:
    none, nothing = np.zeros(0, np.int64), np.zeros(0)
    return _InPlay(dual, none, none, np.zeros(0, bool), nothing, nothing, nothing, nothing), start_ascent(*box)


def _some_prices(dual: Dual, box: Box) -> tuple[_InPlay, Ascent]:
    """All but those that rest at 0, and spare places for some of these. Beyond that they wait for the next round."""
    prices, slope = np.clip(box.point, box.lower, box.upper), np.empty(len(box.point))
    dual_value(dual, prices, slope)
    waiting = (prices == 0) & (slope <= 0) & (box.lower == 0) & (box.upper == np.inf)
    chosen = np.flatnonzero(~waiting)
    spare = min(int(RELAXATION.spare_share * len(chosen)) + RELAXATION.spare_prices, len(prices) - len(chosen))

    def carried(values: Floats, otherwise: float) -> Floats:
        return np.append(values[chosen], np.full(spare, otherwise))

    state = start_ascent(carried(prices, 0), carried(box.lower, 0), carried(box.upper, np.inf), carried(box.scale, 0))
    places, joined = np.append(chosen, np.zeros(spare, np.int64)), np.array([len(chosen)])
    return _InPlay(dual, places, joined, waiting, prices, slope, box.scale, state.scale), state


@kernel
def _value(in_play: _InPlay, point: Floats, slope: Floats) -> float:
    """The dual's value at the carried prices, with its gradient in `slope`. Prices that want to rise join them."""
    chosen, waiting, takes_all = in_play.chosen, in_play.waiting, len(in_play.chosen) == 0
    prices, whole_slope = (point, slope) if takes_all else (in_play.prices, in_play.slope)
    count = 0 if takes_all else in_play.joined[0]
    for n in range(count):
        prices[chosen[n]] = point[n]
    value = dual_value(in_play.dual, prices, whole_slope)
    if takes_all:
        return value
    for i in range(len(waiting)):
        if waiting[i] & (whole_slope[i] > 0) and count < len(chosen):
            chosen[count], waiting[i], in_play.carried_scale[count] = i, False, in_play.scale[i]
            count += 1
    for n in range(count):
        slope[n] = whole_slope[chosen[n]]
    in_play.joined[0] = count
    return value


@kernel
def _go_on(in_play: _InPlay, state: Ascent, evaluations: int, enough: float, halt: Flags) -> float:
    return ascend(_value, in_play, state, evaluations, enough, halt)
