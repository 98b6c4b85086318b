"""What the count proves about limits that are too low, in a planner's words."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from bexsp.analysis.proof import counted
from bexsp.arrays import Floats
from bexsp.model import HOURS, Demand, Instance
from bexsp.siting.count.counting import SHORTFALL, Count
from bexsp.siting.count.feasibility import districts_out_of_reach
from bexsp.siting.count.pooled_milp import LIMIT_SLACK

_ROUNDING = 1e-6  # keeps a whole number whole when it is rounded up or down


def _money(amount: float) -> str:
    return f"{amount:,.2f}".removesuffix(".00")


def listed(parts: Iterable[str]) -> str:
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def limits_in_words(limits: Mapping[str, float]) -> str:
    """Such as '3 modules and a budget of 20,000'."""
    nouns = {"modules": "module", "stations": "new station"}
    return listed(
        counted(value, nouns[name]) if name in nouns else f"a budget of {_money(value)}"
        for name, value in limits.items()
    )


def ceiling_in_words(share: float, coverage: float) -> str:
    """An upper bound as a percentage: rounded up, with enough decimals to stay below the coverage that it misses."""
    for decimals in range(1, 7):
        percent = math.ceil(100 * share * 10**decimals - _ROUNDING) / 10**decimals
        if percent < 100 * coverage - _ROUNDING / 10:
            break
    return f"{percent:.8g}%"


def proven_cause(count: Count) -> str | None:
    """Why there is no plan; None if the count does not prove that there is none."""
    if not count.rules_out():
        return None
    if cause := districts_out_of_reach(count):
        return cause
    plain = count.without_limits().with_limits(district_coverage=0.0)
    if len(count.instance.floors) and plain.rules_out():
        return _beyond_any_plan(plain)
    if count.without_limits().rules_out():
        return _beyond_any_plan(count)
    if not count.fits(count.smallest):
        return _required_sites(count)
    alone = {name: value for name, value in count.limits.items() if _only(count, {name: value}).rules_out()}
    if not alone:
        return _too_few_slots(count, count.limits)
    name = min(alone, key=lambda name: _most_slots(count, {name: alone[name]}))
    return _too_few_slots(count, {name: alone[name]})


def beyond_any_plan(count: Count, most: float) -> str:
    """The cause where all sites together cover only the share `most`."""
    if most < count.reachable - _ROUNDING:
        why = "the sites have no room for more slots where and when riders need them"
    elif count.instance.dropout:
        why = "the other riders refuse the detour, or have no open site within reach"
    elif count.exact:
        why = "the other riders swap at hours when no site is open"
    else:
        why = "the other riders have no open site within reach"
    ceiling = ceiling_in_words(most, count.instance.limits.min_coverage)
    return f"Even with every site built in full, at most {ceiling} can be covered: {why}."


def room_needed(count: Count) -> str | None:
    """Where the sites in full have too few slots: the room per site, and the part of the demand, that would do."""
    target, full = count.instance.target * (1 - SHORTFALL / 2), count.slots(count.largest)
    needed = count.needed_slots

    def enough(slots: Floats) -> bool:
        return bool(count.pools.served(slots).sum() >= target if count.exact else slots.sum() >= needed)

    def with_room(modules: int) -> Floats:
        return count.slots(np.maximum(count.largest, modules)) * (full > 0)

    if needed == np.inf or enough(full):
        return None
    # Slots are scaled up in place of scaling the demand down.
    percent = bisect_left(range(1, 100), True, key=lambda percent: not enough(full * 100 / percent))
    most_modules = math.ceil(needed / count.instance.limits.max_fill) * count.instance.intervals
    modules = bisect_left(range(most_modules + 1), True, key=lambda modules: enough(with_room(modules)))
    at_least = "" if count.exact else "at least "
    cures = []
    if modules <= most_modules:
        cures.append(f"room for {at_least}{counted(modules, 'added module')} at each site")
    if percent > 0:
        cures.append(f"{percent}% of this demand" if count.exact else f"less than {percent + 1}% of this demand")
    if not cures:
        return None
    lead = "With no limits on building, a" if count.limits and count.exact else "A"
    return f"{lead} plan needs {', or '.join(cures)}."


def _beyond_any_plan(count: Count) -> str:
    slots, needed = float(count.slots(count.largest).sum()), count.needed_slots
    if not slots:
        return "Every site is forbidden or has no room for a slot."
    if count.reachable < count.instance.limits.min_coverage * (1 - SHORTFALL):
        return beyond_any_plan(count, count.reachable)
    if slots < needed:
        return f"{_need(count)}; every site built in full gives {math.floor(slots + _ROUNDING):,} in all."
    if len(count.instance.floors):
        return f"{_covering(count)} needs more slots than the sites have room for when riders need them."
    plain = count.without_limits().with_limits(district_coverage=0.0)
    return beyond_any_plan(count, plain.most_coverage().ceiling)


def _required_sites(count: Count) -> str:
    sites = count.instance.sites
    used = {name: count.use(name, count.smallest) for name in count.limits}
    broken = [name for name, limit in count.limits.items() if used[name] > limit + LIMIT_SLACK]
    paid_existing = "budget" in broken and bool(sites.setup_cost[sites.existing].any())
    number = int((sites.must_open if paid_existing else sites.required & ~sites.existing).sum())
    kind = "required or existing site" if paid_existing else "required site"
    who = f"The {kind} alone needs" if number == 1 else f"The {number:,} {kind}s alone need"
    return (
        f"{who} {limits_in_words({name: used[name] for name in broken})}, "
        f"but the limits allow {limits_in_words({name: count.limits[name] for name in broken})}."
    )


def _too_few_slots(count: Count, limits: dict[str, float]) -> str:
    slots, words = _most_slots(count, limits), limits_in_words(limits)
    singular = len(limits) == 1 and ("budget" in limits or 1 in limits.values())
    if slots >= count.needed_slots:
        return f"With {words} there are too few slots at the sites that are open when riders need them."
    verb = "gives" if singular else "give" if len(limits) == 1 else "together give"
    whole = math.floor(slots + _ROUNDING)
    amount = f"at most {whole:,}" if whole else "less than 1" if slots > _ROUNDING else "none"
    existing = ", existing stations included" if count.instance.sites.existing.any() else ""
    return f"{_need(count)}; {words} {verb} {amount}{existing}."


def _covering(count: Count) -> str:
    """Such as 'Covering 80% in all and 70% in every district'."""
    limits, days = count.instance.limits, count.instance.folded.days
    goal = f"{100 * limits.min_coverage:g}%"
    if len(count.instance.floors):
        floor = f"{100 * limits.district_coverage:g}% in every district"
        goal = f"{goal} in all and {floor}" if limits.min_coverage else floor
    return f"Covering {goal}{'' if days is None else ' over all days'}"


def _need(count: Count) -> str:
    limits = count.instance.limits
    when = _covering(count) if limits.min_coverage < 1 else _busiest_window(count)
    return f"{when} needs {counted(math.ceil(count.needed_slots), 'usable slot' if limits.max_fill < 1 else 'slot')}"


def _busiest_window(count: Count) -> str:
    """The intervals whose batteries are all on charge when the most slots are needed, and their day."""
    instance = count.instance.folded
    days, length = instance.days, instance.intervals
    day, last = divmod(int(np.argmax(count.wanted @ count.instance.blocking)), length)
    charge_intervals = instance.charge_intervals if days is None else int(days.charge_intervals[day])
    on_day = "" if days is None else f" on {days.labels[day]}"
    if length == 1:
        return f"The demand{on_day}"
    if instance.cyclic and charge_intervals + 1 >= length:
        return f"The whole day{on_day}"
    first = last - charge_intervals
    first = first % length if instance.cyclic else max(first, 0)
    if length == HOURS:
        return f"{first:02}:00-{last:02}:59{on_day}"
    return f"The busiest time, {f'interval {last}' if first == last else f'intervals {first} to {last}'}{on_day},"


def _only(count: Count, limits: Mapping[str, float]) -> Count:
    return count.without_limits().with_limits(**limits)


def _most_slots(count: Count, limits: Mapping[str, float]) -> float:
    """An upper bound on the usable slots within these limits: what they cover of a demand that fills every site."""
    instance, plenty = count.instance, float(count.slots(count.largest).sum())
    always = np.ones((len(instance.sites), 1), bool)
    crowded = Instance(
        sites=replace(instance.sites, open_hours=always, charging_price=np.zeros(always.shape)),
        demand=Demand(np.zeros(1, np.int64), np.zeros(1, np.int64), np.ones(1), np.array([plenty])),
        detour=np.zeros(always.T.shape),
        intervals=1,
        charge_intervals=0,
        module_slots=instance.module_slots,
        limits=replace(instance.limits, district_coverage=0.0),
    )
    return plenty * _only(Count(crowded), limits).most_coverage().ceiling
