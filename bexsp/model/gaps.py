"""How far a plan can be from the best possible."""

from __future__ import annotations

import numpy as np

from bexsp.errors import BrokenPlanError
from bexsp.model.instance import Instance

#: Objectives that differ by this share count as equal.
OBJECTIVE_TOLERANCE = 1e-6


def rounding_error(objective: float) -> float:
    return OBJECTIVE_TOLERANCE * max(abs(objective), 1)


def absolute_gap(objective: float, bound: float) -> float:
    """objective - bound. A bound above the objective by more than a rounding error is a fault."""
    if not bound <= objective + rounding_error(objective):
        raise BrokenPlanError(f"The plan's lower bound is above its objective ({bound} against {objective}).")
    return max(objective - bound, 0.0)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """(objective - bound) / objective."""
    if objective is None or bound is None:
        return None
    return absolute_gap(objective, bound) / max(abs(objective), 1e-9)


def avoidable_gap(objective: float | None, bound: float | None, unavoidable: float) -> float | None:
    """(objective - bound) / (objective - unavoidable): the gap on the cost that a plan can influence.

    It is 0 for a plan that pays only the unavoidable cost, and above 1 while the bound is below that cost.
    """
    if objective is None or bound is None:
        return None
    gap, avoidable = absolute_gap(objective, bound), objective - unavoidable
    return gap / avoidable if avoidable > 1e-9 * abs(objective) else 0.0


def unavoidable_cost(instance: Instance) -> float:
    """The least charging of the required batteries, and the upkeep that no plan avoids. No objective is lower."""
    return least_serving_cost(instance) + _least_upkeep(instance)


def _least_upkeep(instance: Instance) -> float:
    """That of the sites that must open, less all that a plan could gain where upkeep makes building cost below 0."""
    sites, (station, module) = instance.sites, instance.building_costs
    cheapest = station + np.minimum(module, 0) * sites.max_modules
    return float(np.minimum(cheapest, sites.station_upkeep * sites.must_open) @ ~sites.forbidden)


def least_serving_cost(instance: Instance) -> float:
    """The least weighted charging cost of the required batteries.

    Each interval's batteries are priced at its cheapest open site, and the cheapest intervals are served first.
    """
    sites, demand, weights = instance.sites, instance.demand, instance.weights
    usable = sites.open_hours & ~sites.forbidden[:, None]
    price = np.where(usable, sites.charging_price, np.inf).min(axis=0)
    wanted = np.bincount(demand.interval, demand.swaps, instance.intervals)
    cheapest_first = np.argsort(price)[: np.isfinite(price).sum()]
    price, wanted = price[cheapest_first], wanted[cheapest_first]
    served_before = np.cumsum(wanted) - wanted
    required = np.clip(instance.target - served_before, 0, wanted)
    # A plan may serve more than it must, and gains by that where the price is negative.
    served = np.where(price < 0, wanted, required)
    # Only an instance file can have negative detours. They too could take a plan below its charging cost.
    shortcuts = demand.riders @ instance.detour.min(axis=1, initial=0.0)[demand.pair]
    return float(weights.charging * (served @ price) + weights.delay * shortcuts)
