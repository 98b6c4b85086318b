"""Causes of infeasibility that need no search to prove."""

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.errors import InfeasibleError
from bexsp.model import Instance
from bexsp.solvers.problem import Problem

PROVEN = (
    "No plan can serve the required share of riders within these limits. "
    "Allow more modules, stations or budget, or lower the coverage."
)


def check_obvious_causes(problem: Problem) -> None:
    instance = problem.instance
    if not problem.fits(problem.smallest):
        raise InfeasibleError(
            "The required sites alone exceed the limit on modules, stations or budget. "
            "Raise the limit, or require fewer sites."
        )
    if not (problem.largest >= 0).any() and problem.target > 0:
        raise InfeasibleError("No station can be built within these limits. Allow at least one.")
    swaps = instance.demand.swaps
    reachable = float(swaps @ best_share(instance, problem.largest >= 0) / swaps.sum())
    if reachable < instance.limits.min_coverage - 1e-7:
        lost = "accept the detour to" if instance.dropout else "can reach"
        raise InfeasibleError(
            f"At most {np.floor(1000 * reachable) / 10:g}% of the demand {lost} a site that is open at its hour, "
            f"but the coverage is set to {100 * instance.limits.min_coverage:g}%. "
            "Lower the coverage, add sites, or allow longer detours or opening hours."
        )


def best_share(instance: Instance, stations: Flags, hours: Flags | None = None) -> Floats:
    """Per demand row, the share of riders who would arrive at the nearest of `stations` that is open.

    `hours`, [site, interval], takes the place of the sites' opening hours.
    """
    demand, detours = instance.demand, instance.detour if stations.all() else instance.detour[:, stations]
    hours = (instance.sites.open_hours if hours is None else hours)[stations]
    detour = np.full(len(demand), np.inf)
    nearest: dict[bytes, Floats] = {}
    for interval, is_open in enumerate(hours.T):
        if is_open.tobytes() not in nearest:
            nearest[is_open.tobytes()] = detours.min(axis=1, where=is_open, initial=np.inf)
        rows = demand.interval == interval
        detour[rows] = nearest[is_open.tobytes()][demand.pair[rows]]
    reached = np.isfinite(detour)
    return reached * instance.arriving_share(np.where(reached, detour, 0))
