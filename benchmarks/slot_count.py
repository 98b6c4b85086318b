"""The least value of a limit, counted without any of the solver's code, so that it can check the solver.

The count is exact where every site is new, always open, within reach of all riders, and like the others but for
its setup cost. Other instances are refused.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from scipy.optimize import linprog

from bexsp.arrays import Floats
from bexsp.model import Instance

_TOLERANCE = 1e-7


def is_countable(instance: Instance) -> bool:
    sites = instance.sites
    alike = not any(np.ptp(column) for column in (sites.base_slots, sites.max_modules, sites.module_cost))
    free = not (sites.must_open | sites.forbidden).any() and sites.open_hours.all()
    return bool(alike and free and instance.dropout is None and np.isfinite(instance.detour).all())


def least_value(instance: Instance, limit: str) -> int:
    """Of "modules", "stations" or "budget", if it were the only limit."""
    if not is_countable(instance):
        raise ValueError("The slots of this instance cannot simply be counted.")
    sites, stations = instance.sites, np.arange(1, len(instance.sites) + 1)
    lacking = _slots_needed(instance) - sites.base_slots[0] * stations
    added = np.maximum(np.ceil(lacking / instance.module_slots - _TOLERANCE), 0)
    spent = {
        "modules": stations + added,
        "stations": stations,
        "budget": np.cumsum(np.sort(sites.setup_cost)) + sites.module_cost[0] * added,
    }
    return math.ceil(spent[limit][added <= sites.max_modules[0] * stations].min() - _TOLERANCE)


def is_least_fix(instance: Instance, fix: Mapping[str, float | None]) -> bool:
    """Whether a fix raises limits to their least values or, with no limit set, keeps the most whole percents."""
    if not is_countable(instance) or not fix:
        return False
    limits = instance.limits
    if (coverage := fix.get("min_coverage")) is not None:
        unlimited = limits.modules is None and limits.stations is None and limits.budget is None
        most = _most_coverage(instance)
        return unlimited and math.floor(100 * most) / 100 - _TOLERANCE <= coverage <= most + _TOLERANCE
    return all(value == least_value(instance, limit) for limit, value in fix.items())


def _wanted(instance: Instance) -> Floats:
    return np.bincount(instance.demand.interval, instance.demand.swaps, instance.intervals).astype(float)


def _slots_needed(instance: Instance) -> float:
    """Variables: the batteries served in each interval, then the slots."""
    wanted, count = _wanted(instance), instance.intervals
    in_use = np.column_stack([instance.blocking.T, np.full(count, -instance.limits.max_fill)])
    served = np.append(np.ones(count), 0)
    bounds = [(0, most) for most in wanted] + [(0, None)]
    target = instance.limits.min_coverage * wanted.sum()
    return float(linprog(1 - served, np.vstack([in_use, -served]), np.append(0 * wanted, -target), bounds=bounds).fun)


def _most_coverage(instance: Instance) -> float:
    """With every site built in full."""
    sites, wanted = instance.sites, _wanted(instance)
    slots = instance.limits.max_fill * (sites.base_slots + instance.module_slots * sites.max_modules).sum()
    bounds = [(0, most) for most in wanted]
    served = -linprog(-np.ones(len(wanted)), instance.blocking.T, np.full(len(wanted), slots), bounds=bounds).fun
    return float(served / wanted.sum())
