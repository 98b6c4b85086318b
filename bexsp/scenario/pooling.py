"""What one store of slots serves of a day, and how large it must be for a calendar.

Where every rider can use every station at any hour, a network serves exactly what its slots would serve in one place.
Otherwise it serves no more than that.
"""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.demand.calendar import Calendar
from bexsp.engine.highs import add_columns, add_rows, new_highs
from bexsp.model import HOURS
from bexsp.model.days import blocking_in_one_day

_ROUNDING = 1e-10  # of a day's swaps, or of the slots
_MOST_STEPS = 200  # of the search for the least slots, which takes about ten


def first_come(wanted: Floats, slots: Floats | float, recharge: int, cyclic: bool) -> Floats:
    """[..., hour]: what stores of `slots[...]` serve of `wanted[..., hour]` if nobody is turned away from a free slot.

    That is the most that they can serve, unless the day wraps and has no quiet hour to start it at.
    """
    blocking = blocking_in_one_day(HOURS, recharge, cyclic)
    return _in_order(wanted, slots, blocking, _quietest_start(wanted, recharge) if cyclic else 0)


def pooled_served(swaps: Floats, recharge_hours: Ints, slots: float, cyclic: bool) -> Floats:
    """[day, hour]: the most that one store of `slots` serves of `swaps[day, hour]`."""
    served = np.zeros(swaps.shape)
    for recharge in np.unique(recharge_hours).tolist():
        days = np.flatnonzero(recharge_hours == recharge)
        wanted = swaps[days]
        served[days] = first_come(wanted, slots, recharge, cyclic)
        if cyclic:
            # Cut open at its start, a day can only serve more. If it does not, the first come are the most.
            cut = np.roll(wanted, -_quietest_start(wanted, recharge), axis=1)
            at_most = first_come(cut, slots, recharge, cyclic=False).sum(axis=1)
            in_doubt = days[served[days].sum(axis=1) < at_most * (1 - _ROUNDING)]
            if in_doubt.size:
                served[in_doubt] = _by_lp(swaps[in_doubt], slots, blocking_in_one_day(HOURS, recharge, cyclic))
    return served


def pooled_share(calendar: Calendar, slots: float, cyclic: bool) -> float:
    """The share of all the calendar's swaps that one store of `slots` serves."""
    served = pooled_served(calendar.swaps, calendar.recharge_hours, slots, cyclic)
    wanted = float(calendar.weights @ calendar.swaps.sum(axis=1))
    return min(float(calendar.weights @ served.sum(axis=1)) / wanted, 1.0) if wanted else 1.0


def least_pooled_slots(calendar: Calendar, coverage: float, cyclic: bool) -> float:
    """The fewest slots, not rounded, with which one store serves the share `coverage` of all the calendar's swaps."""
    enough = max(
        float((calendar.swaps[calendar.recharge_hours == hours] @ blocking_in_one_day(HOURS, hours, cyclic)).max())
        for hours in np.unique(calendar.recharge_hours).tolist()
    )
    if coverage >= 1 or not enough:
        return enough
    if coverage <= 0:
        return 0.0
    from scipy.optimize import brentq  # slow to import, and most runs never need it

    tolerance = _ROUNDING * enough
    root = brentq(
        lambda slots: pooled_share(calendar, slots, cyclic) - coverage,
        0.0,
        enough + 1,
        xtol=tolerance,
        maxiter=_MOST_STEPS,
    )
    return min(float(root), enough)


def _quietest_start(wanted: Floats, recharge: int) -> int:
    """The hour at whose start the fewest batteries would still be charging."""
    by_hour = wanted.reshape(-1, HOURS).sum(axis=0)
    return int(np.argmin(by_hour @ blocking_in_one_day(HOURS, recharge, cyclic=True) - by_hour))


def _in_order(wanted: Floats, slots: Floats | float, blocking: Floats, start: int) -> Floats:
    by_hour = np.moveaxis(wanted, -1, 0)
    served, free = np.zeros(by_hour.shape), np.zeros(by_hour.shape) + slots
    for hour in np.roll(np.arange(HOURS), -start):
        blocked = np.flatnonzero(blocking[hour])
        each = blocking[hour, blocked].reshape(-1, *[1] * (wanted.ndim - 1))
        served[hour] = np.clip((free[blocked] / each).min(axis=0), 0, by_hour[hour])
        free[blocked] -= each * served[hour]
    return np.moveaxis(served, 0, -1)


def _by_lp(wanted: Floats, slots: float, blocking: Floats) -> Floats:
    highs, hours, served = new_highs(presolve="off"), np.arange(HOURS), np.zeros(wanted.shape)
    add_rows(highs, np.full(HOURS, -np.inf), np.full(HOURS, float(slots)))
    add_columns(highs, -np.ones(HOURS), np.zeros(HOURS), blocking.T)
    for day, upper in enumerate(wanted):
        highs.changeColsBounds(HOURS, hours, np.zeros(HOURS), upper)
        highs.run()
        served[day] = np.clip(highs.getSolution().col_value, 0, upper)
    return served
