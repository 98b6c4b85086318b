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


def best_share(instance: Instance, stations: Flags, *, ignore_hours: bool = False) -> Floats:
    """Per demand row, the share of riders who would arrive at the nearest of `stations` that is open."""
    demand = instance.demand
    open_sites = stations[:, None] & (instance.sites.open_hours | ignore_hours)
    patterns, pattern_of = np.unique(open_sites.T, axis=0, return_inverse=True)
    nearest = np.array([instance.detour.min(axis=1, where=sites, initial=np.inf) for sites in patterns])
    detour = nearest[pattern_of[demand.interval], demand.pair]
    reached = np.isfinite(detour)
    return reached * instance.arriving_share(np.where(reached, detour, 0))
