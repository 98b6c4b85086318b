"""Why a scenario is infeasible, and changes that work.

Where the count is exact it vouches for each change. Elsewhere a plan has been found for each.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

from bexsp.analysis.causes import beyond_any_plan, limits_in_words, listed, proven_cause, room_needed
from bexsp.analysis.floor_causes import beyond_any_network, floor_alone, highest_floor, short_with
from bexsp.analysis.trials import lean_layout, verified_coverage
from bexsp.arrays import Ints
from bexsp.errors import NoPlanError
from bexsp.model import Instance
from bexsp.siting.count.counting import SHORTFALL, Count
from bexsp.siting.count.pooled_milp import LIMIT_SLACK
from bexsp.siting.fixed import most_coverage, most_coverage_above_floors

_BADLY_PLACED = "The limits leave too few stations or slots where and when riders need them."
_LIMIT_WORDS = {"modules": "the module limit", "stations": "the station limit", "budget": "the budget"}


@dataclass(frozen=True)
class Fix:
    """`limits` has new values for fields of Limits."""

    label: str
    limits: dict[str, float | None]


@dataclass(frozen=True)
class Explanation:
    cause: str
    fixes: tuple[Fix, ...]

    def __str__(self) -> str:
        labels = [fix.label if i == 0 else fix.label[0].lower() + fix.label[1:] for i, fix in enumerate(self.fixes)]
        return f"{self.cause} {', or '.join(labels)}." if labels else self.cause


def explain(instance: Instance, reason: str, stop: Callable[[], bool] = lambda: False) -> Explanation:
    """`reason` is the solver's own message, which stands where no sharper cause is found."""
    count = Count(instance)
    if not instance.limits.district_coverage:
        return _explain_limits(count, reason, stop)
    lower = highest_floor(count, stop)
    cures = () if lower is None else (_floor_fix(lower.floor),)
    if cause := beyond_any_network(count):
        return Explanation(cause, cures) if cures else _with_lower_floor(count, cause, reason, stop)
    rest = _explain_limits(count, reason, stop)
    named = "" if lower is None else short_with(count, lower.layout)
    return Explanation(rest.cause + named, rest.fixes + cures)


def _floor_fix(floor: float) -> Fix:
    label = f"Require {100 * floor:g}% in every district" if floor else "Drop the least coverage in every district"
    return Fix(label, {"district_coverage": floor})


def _with_lower_floor(count: Count, cause: str, reason: str, stop: Callable[[], bool]) -> Explanation:
    """Where the floor is impossible and no lower one is enough: the highest possible one, with a second change."""
    possible = highest_floor(floor_alone(count), stop)
    first = _floor_fix(0.0 if possible is None else possible.floor)
    rest = _explain_limits(count.with_limits(**first.limits), reason, stop)
    both = (Fix(f"{first.label}, and {fix.label.lower()}", first.limits | fix.limits) for fix in rest.fixes)
    return Explanation(f"{cause} A lower floor alone is not enough. {rest.cause}", tuple(both))


def _explain_limits(count: Count, reason: str, stop: Callable[[], bool]) -> Explanation:
    """The cause and the cures among the limits on building and the coverage. The districts' floor stays."""
    instance, cause = count.instance, proven_cause(count)
    if count.without_limits().rules_out():
        return _no_limit_to_blame(count, cause or reason, stop)
    if count.exact:
        more = _least_changes(count)
        # Many unequal sites can leave the count undecided. It then has no more to say than the solver.
        cause = cause or reason
    else:
        more = _verified_changes(count, stop)
        most = 1.0 if more or stop() else most_coverage(instance, count.largest)
        if most < instance.limits.min_coverage * (1 - SHORTFALL):
            return _no_limit_to_blame(count, beyond_any_plan(count, most), stop)
        cause = cause or (_BADLY_PLACED if count.limits else reason)
        if not more and count.limits and not stop():
            more = [Fix(f"Lift {_named(count.limits)}", dict.fromkeys(count.limits))]
    return Explanation(cause + _proven_needs(count, more), (*more, *_less_to_cover(count, stop)))


def _no_limit_to_blame(count: Count, cause: str, stop: Callable[[], bool]) -> Explanation:
    fixes = _less_to_cover(count, stop)
    if not fixes and count.limits:
        fixes = [
            Fix(f"Lift {_named(count.limits)}, and {fix.label.lower()}", dict.fromkeys(count.limits) | fix.limits)
            for fix in _less_to_cover(count.without_limits(), stop)
        ]
    return Explanation(f"{cause} {_other_cures(count)}", tuple(fixes))


def _other_cures(count: Count) -> str:
    """Changes to the sites or the demand, which no Fix can hold."""
    if not count.slots(count.largest).any():
        return "Allow a site, or add one."
    if count.needed_slots == math.inf:
        return f"Add sites, or allow longer {'opening hours' if count.exact else 'detours or opening hours'}."
    return room_needed(count) or "Add sites, or give them room for more modules."


def _named(limits: Mapping[str, float]) -> str:
    return listed(_LIMIT_WORDS[name] for name in limits)


def _allow(count: Count, layout: Ints) -> list[Fix]:
    """The change that raises each limit which this layout breaks to what it uses."""
    used = {name: count.use(name, layout) for name in count.limits}
    raised = {name: _as_limit(name, used[name]) for name in used if used[name] > count.limits[name] + LIMIT_SLACK}
    return [Fix(f"Allow {limits_in_words(raised)}", dict(raised))] if raised else []


def _as_limit(name: str, amount: float) -> float:
    return math.ceil(100 * (amount - LIMIT_SLACK / 2)) / 100 if name == "budget" else round(amount)


def _lifted(count: Count, names: tuple[str, ...]) -> Count:
    return count.with_limits(**dict.fromkeys(names))


def _sets_to_raise(count: Count) -> Iterator[list[tuple[str, ...]]]:
    """The sets of limits that the count does not rule out as a cure: those of one limit, then of two, then of three."""
    for size in range(1, len(count.limits) + 1):
        yield [names for names in combinations(count.limits, size) if not _lifted(count, names).rules_out()]


def _least_changes(count: Count) -> list[Fix]:
    """Each limit whose rise alone is enough, at its least; else the fewest limits, none higher than it must be."""
    for sets in _sets_to_raise(count):
        layouts = [layout for names in sets if (layout := _least_layout(count, names)) is not None]
        if fixes := [fix for layout in layouts for fix in _allow(count, layout)]:
            return list({fix.label: fix for fix in fixes}.values())
    return []


def _least_layout(count: Count, names: tuple[str, ...]) -> Ints | None:
    raised, layout = _lifted(count, names), None
    for name in names:
        least = raised.least(name, keep_others=True)
        if least is None or least.layout is None:
            break
        layout = least.layout
        raised = raised.with_limits(**{name: max(_as_limit(name, least.value), count.limits[name])})
    return layout


def _verified_changes(count: Count, stop: Callable[[], bool]) -> list[Fix]:
    """Find a lean plan without the limit that is most to blame, or else without any, and allow what it uses."""
    floors = _least_values(count)
    if not floors:
        return []
    name = max(floors, key=lambda name: (floors[name] + 1) / (count.limits[name] + 1))
    for names in dict.fromkeys([(name,), tuple(count.limits)]):
        if not stop() and (layout := lean_layout(_lifted(count, names), name, floors[name], stop)) is not None:
            return _allow(count, layout)
    return []


def _least_values(count: Count) -> dict[str, float]:
    return {name: least.floor for name in count.limits if (least := count.least(name)) is not None}


def _proven_needs(count: Count, fixes: list[Fix]) -> str:
    """Where the cures ask for more than is proven to be needed, a sentence with what is proven."""
    if count.exact:
        return ""
    floors = {name: floor for name, floor in _least_values(count).items() if floor > count.limits[name] + LIMIT_SLACK}
    if not floors or any(fix.limits == floors for fix in fixes):
        return ""
    return f" Any plan needs at least {limits_in_words(floors)}."


def _less_to_cover(count: Count, stop: Callable[[], bool]) -> list[Fix]:
    if not count.fits(count.smallest) or stop():
        return []
    try:
        ceiling, share, layout = count.most_coverage()
    except NoPlanError:  # the floor alone asks too much
        return []
    if not count.exact and count.fits(count.largest):
        share = most_coverage_above_floors(count.instance, count.largest)
    elif not count.exact:
        share = verified_coverage(count, min(ceiling, count.instance.limits.min_coverage), layout, stop)
    coverage = math.floor(1000 * share * (1 + SHORTFALL / 10)) / 1000
    if not 0 < coverage < count.instance.limits.min_coverage:
        return []
    return [Fix(f"Cover {100 * coverage:g}%", {"min_coverage": coverage})]
