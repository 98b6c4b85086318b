"""Why a scenario is infeasible, and changes that work. Each change is verified by finding a plan for it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bexsp.errors import NoPlanError
from bexsp.model import HOURS, Instance, Plan, Weights, checked_plan
from bexsp.solvers import Options, solve
from bexsp.solvers.feasibility import best_share
from bexsp.solvers.fixed import most_coverage
from bexsp.solvers.problem import Problem, least_slots

_ATTEMPT_SECONDS = 12
_NO_LIMITS = {"modules": None, "stations": None, "budget": None}
_WORDS = {"modules": "{:,.0f} modules", "stations": "{:,.0f} new stations", "budget": "a budget of {:,.0f}"}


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
    return _Explainer(instance, stop).run(reason)


def _busiest_window(instance: Instance) -> str:
    """The intervals whose batteries are all on charge when the most slots are needed."""
    wanted = np.bincount(instance.demand.interval, instance.demand.swaps, instance.intervals)
    last = int(np.argmax(wanted @ instance.blocking))
    first = last - instance.charge_intervals
    first = first % instance.intervals if instance.cyclic else max(first, 0)
    if instance.intervals == HOURS:
        return f"{first:02}:00-{last:02}:59"
    return f"The busiest time, intervals {first} to {last},"


class _Explainer:
    def __init__(self, instance: Instance, stop: Callable[[], bool]) -> None:
        self.instance, self.limits, self.stop = instance, instance.limits, stop
        self.problem = Problem(instance)
        self.set_limits = [name for name in _NO_LIMITS if getattr(self.limits, name) is not None]

    def run(self, reason: str) -> Explanation:
        instance, sites = self.instance, self.instance.sites
        everything = np.where(sites.forbidden, -1, sites.max_modules)
        swaps = instance.demand.swaps
        reachable = float(swaps @ best_share(instance, ~sites.forbidden) / swaps.sum())
        # The LP on every site at once is the slow way, so it is asked only when no limit is to blame.
        more = None if reachable < self.limits.min_coverage - 1e-7 or not self.set_limits else self._more_to_build()
        most = 1.0 if more else most_coverage(instance, everything)
        if most < self.limits.min_coverage - 1e-7:
            cause = self._beyond_any_plan(most, reachable)
        elif not self.problem.fits(self.problem.smallest):
            cause = reason
        else:
            cause = (
                self._too_few_slots() or "The limits leave too few stations or slots where and when riders need them."
            )
        return Explanation(cause, tuple(fix for fix in (more, self._less_to_cover(min(most, reachable))) if fix))

    def _beyond_any_plan(self, most: float, reachable: float) -> str:
        if most < reachable - 1e-4:
            why = "the sites have no room for more slots where riders need them"
        elif self.instance.dropout:
            why = "the other riders refuse the detour, or have no open site within reach"
        else:
            why = "the other riders have no open site within reach"
        return (
            "Even with every site built in full, at most "
            f"{math.floor(1000 * most + 1e-6) / 10:g}% can be covered: {why}."
        )

    def _most_slots(self, name: str) -> float:
        """An upper bound on the usable slots under this one limit: the best slots per unit first, fractions allowed."""
        problem, row = self.problem, 1 + self.set_limits.index(name)
        sites = self.instance.sites
        optional, room = (problem.smallest < 0) & ~sites.forbidden, sites.max_modules * ~sites.forbidden
        slots = [problem.base_slots * optional, problem.module_slots * room]
        use = [problem.station_use[row] * optional, problem.module_use[row] * room]
        if name == "stations":  # a site's modules come only with its station
            slots, use = [slots[0] + slots[1] * optional, slots[1] * ~optional], [use[0], use[1]]
        gained, spent = np.concatenate(slots), np.maximum(np.concatenate(use), 1e-12)
        order = np.argsort(-gained / spent)
        left = problem.allowance[row] - problem.use(problem.smallest)[row] + 1e-7
        extra = np.interp(left, np.append(0, np.cumsum(spent[order])), np.append(0, np.cumsum(gained[order])))
        return float(problem.slots(problem.smallest).sum() + extra)

    def _too_few_slots(self) -> str | None:
        needed = self.problem.least_slots
        name = min(self.set_limits, key=self._most_slots, default=None)
        if name is None or self._most_slots(name) >= needed:
            return None
        coverage = self.limits.min_coverage
        when = f"Covering {100 * coverage:g}%" if coverage < 1 else _busiest_window(self.instance)
        limit, usable = (_WORDS[name].format(getattr(self.limits, name)), " usable" * (self.limits.max_fill < 1))
        give = "gives" if name == "budget" else "give"
        if getattr(self.limits, name) == 1 and name != "budget":
            limit, give = limit.removesuffix("s"), "gives"
        return (
            f"{when} needs {math.ceil(needed - 1e-6):,}{usable} slots; {limit} {give} "
            f"at most {math.floor(self._most_slots(name) + 1e-4):,}."
        )

    def _more_to_build(self) -> Fix | None:
        """Find a lean plan without the limits, and raise those that it breaks."""
        instance, sites = self.instance, self.instance.sites
        name = min(self.set_limits, key=self._most_slots)
        new, ones = (~sites.existing).astype(float), np.ones(len(sites))
        costs = {
            "modules": (new, ones),
            "stations": (new, 1e-3 * ones),
            "budget": (sites.setup_cost, sites.module_cost),
        }[name]
        # Detours count a little, which guides the search and keeps the assignment from being degenerate.
        detour = float(np.abs(self.problem.reach.delay).mean()) / (instance.weights.delay or 1) or 1.0
        delay = 0.2 * float(np.mean(costs[0]) + np.mean(costs[1])) / (detour * float(instance.demand.riders.sum()))
        lean = replace(
            instance.with_limits(**_NO_LIMITS),
            sites=replace(sites, setup_cost=costs[0], module_cost=costs[1]),
            weights=Weights(1.0, 0.0, delay if instance.weights.delay else 0.0),
        )
        plan = self._attempt(lean, polish=2.0)
        if plan is None:
            return None
        used = dict(zip(self.set_limits, self.problem.use(np.where(plan.open, plan.modules, -1))[1:], strict=True))
        raised = {key: math.ceil(amount - 1e-9) for key, amount in used.items() if amount > getattr(self.limits, key)}
        fixed = replace(lean, sites=sites).with_limits(
            **{key: getattr(self.limits, key) for key in self.set_limits} | raised
        )
        checked_plan(fixed, plan.open, plan.modules, plan.assignment)
        return Fix("Allow " + " and ".join(_WORDS[key].format(amount) for key, amount in raised.items()), dict(raised))

    def _less_to_cover(self, most: float) -> Fix | None:
        if not self.problem.fits(self.problem.smallest):
            return None
        slots = min(map(self._most_slots, self.set_limits), default=np.inf)
        percent = min(math.floor(100 * most + 1e-6), math.ceil(100 * self.limits.min_coverage) - 1)
        while percent > 0 and least_slots(self.instance.with_limits(min_coverage=percent / 100)) > slots:
            percent -= 1
        for lower in (percent - step for step in (0, 2, 6, 14, 30, 60) if percent > step):
            if self._attempt(self.instance.with_limits(min_coverage=lower / 100)):
                return Fix(f"Cover {lower}%", {"min_coverage": lower / 100})
        return None

    def _attempt(self, instance: Instance, polish: float = 0.0) -> Plan | None:
        """A checked plan, `polish` seconds after the first one; None if there is none soon."""
        found: list[float] = []

        def enough() -> bool:
            return self.stop() or (bool(found) and time.monotonic() >= found[0] + polish)

        try:
            options = Options(time_limit=_ATTEMPT_SECONDS)
            return solve(
                instance,
                options,
                stop=enough,
                on_progress=lambda _, plan: found.extend([time.monotonic()] * bool(plan)),
            ).plan
        except NoPlanError:
            return None
