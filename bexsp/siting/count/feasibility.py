"""Causes of infeasibility that need no search to prove."""

import math
from collections.abc import Mapping

from bexsp.errors import InfeasibleError
from bexsp.siting.count.counting import REQUIRED_EXCEED, SHORTFALL, Count

PROVEN = (
    "No plan can serve the required share of riders within these limits. "
    "Allow more modules, stations or budget, or lower the coverage."
)
PROVEN_WITH_FLOORS = (
    "No plan can serve the required share of riders, in all and in every district, within these limits. "
    "Allow more modules, stations or budget, or lower the coverage or the least coverage in every district."
)
NO_ROOM = (
    "Even with every site built in full there are too few slots for the required share of riders. "
    "Lower the coverage, add sites, or give the sites room for more modules."
)
_NAMED_DISTRICTS = 8  # in one message; the others are counted
_ROUNDING = 1e-6  # keeps a whole number of tenths of a percent whole


def percent_down(share: float) -> str:
    """A share that was reached, as a percentage."""
    return f"{math.floor(1000 * share) / 10:g}%"


def with_shares(count: Count, shares: Mapping[int, float]) -> str:
    """The districts with these numbers, worst first, such as 'Harbour (0%), Hill (62.5%) and 3 more'."""
    assert count.instance.districts is not None
    names, order = count.instance.districts.names, sorted(shares, key=shares.__getitem__)
    parts = [f"{names[each]} ({percent_down(shares[each] + _ROUNDING / 1000)})" for each in order[:_NAMED_DISTRICTS]]
    *first, last = parts + [f"{len(order) - len(parts)} more"] * (len(order) > len(parts))
    return f"{', '.join(first)} and {last}" if first else last


def districts_out_of_reach(count: Count) -> str | None:
    """A sentence that names the districts in which too few riders could arrive at a site; None if there are none."""
    instance, short = count.instance, count.pools.floors.out_of_reach
    if instance.districts is None or not len(short):
        return None
    most = instance.districts.total(count.arriving)[short] / instance.districts.total(instance.demand.swaps)[short]
    if instance.dropout:
        why = "refuse the detour, or have no open site within reach"
    else:
        why = "swap at hours when no site is open" if count.exact else "have no open site within reach"
    return (
        f"No plan covers {100 * instance.limits.district_coverage:g}% in every district, since too many riders {why}. "
        f"These fall short, with the most that each can get: {with_shares(count, dict(zip(short, most, strict=True)))}."
    )


def check_floors(count: Count) -> None:
    """Raise InfeasibleError if a district's floor is out of reach."""
    if cause := districts_out_of_reach(count):
        raise InfeasibleError(
            f"{cause} Lower the least coverage in every district, add sites, or allow longer detours or opening hours."
        )


def check_obvious_causes(count: Count) -> None:
    """Raise InfeasibleError if the count proves that there is no plan."""
    instance = count.instance
    coverage = instance.limits.min_coverage
    if not count.fits(count.smallest):
        raise InfeasibleError(REQUIRED_EXCEED)
    check_floors(count)
    if count.reachable < coverage * (1 - SHORTFALL):
        lost = "accept the detour to" if instance.dropout else "can reach"
        raise InfeasibleError(
            f"At most {percent_down(count.reachable)} of the demand {lost} a site that is open at its "
            f"hour, but the coverage is set to {100 * coverage:g}%. "
            "Lower the coverage, add sites, or allow longer detours or opening hours."
        )
    if count.rules_out():
        proven = PROVEN_WITH_FLOORS if len(instance.floors) else PROVEN
        raise InfeasibleError(NO_ROOM if count.without_limits().rules_out() else proven)
