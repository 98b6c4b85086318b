"""Causes of infeasibility that need no search to prove."""

import math

from bexsp.errors import InfeasibleError
from bexsp.siting.count.counting import REQUIRED_EXCEED, SHORTFALL, Count

PROVEN = (
    "No plan can serve the required share of riders within these limits. "
    "Allow more modules, stations or budget, or lower the coverage."
)
NO_ROOM = (
    "Even with every site built in full there are too few slots for the required share of riders. "
    "Lower the coverage, add sites, or give the sites room for more modules."
)


def check_obvious_causes(count: Count) -> None:
    """Raise InfeasibleError if the count proves that there is no plan."""
    instance = count.instance
    coverage = instance.limits.min_coverage
    if not count.fits(count.smallest):
        raise InfeasibleError(REQUIRED_EXCEED)
    if count.reachable < coverage * (1 - SHORTFALL):
        lost = "accept the detour to" if instance.dropout else "can reach"
        raise InfeasibleError(
            f"At most {math.floor(1000 * count.reachable) / 10:g}% of the demand {lost} a site that is open at its "
            f"hour, but the coverage is set to {100 * coverage:g}%. "
            "Lower the coverage, add sites, or allow longer detours or opening hours."
        )
    if count.rules_out():
        raise InfeasibleError(NO_ROOM if count.without_limits().rules_out() else PROVEN)
