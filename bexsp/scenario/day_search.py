"""Search on a case's representative days until the plan reaches the coverage on all days.

Where only the number of slots counts, the case's target is exact and one search is enough. Otherwise each plan is
replayed. If it falls short, the target is raised; where it cannot be, the worst days come to stand for themselves.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bexsp.demand.representatives import representatives
from bexsp.errors import InfeasibleError, NoPlanError
from bexsp.model import Instance, Plan
from bexsp.model.evaluate import TOLERANCE
from bexsp.scenario.calibration import is_pooled, pools_days
from bexsp.scenario.case import Case
from bexsp.scenario.replay import Replay, layout_of, replay
from bexsp.scenario.searching import Found, search
from bexsp.siting import Progress
from bexsp.siting.solving import wait_for_kernels

_TRIAL, _MAIN, _MENDING = 0.1, 0.75, 0.05  # the shares of the time limit for a first, the main and each later search
_SHORTEST = 1.0  # seconds for any search, if the time limit is no shorter
_MOST_MENDINGS = 8
_MARGIN = 1.1  # on what the representatives flatter a plan by, since the next plan will differ
_RAISE = 1.5  # times the shortfall
_DAYS_AT_ONCE = 4  # that come to stand for themselves


@dataclass(frozen=True)
class Aim:
    """What the next plans are for: this instance, in which these days of the calendar stand for themselves."""

    instance: Instance
    own_days: tuple[int, ...] = ()


def within_fill(case: Case, plan: Plan) -> Replay:
    """The plan on all days that are not held out, in as many of its slots as the scenario lets it fill.

    Only its shares are meaningful: fewer slots are replayed as more riders.
    """
    assert case.calendar is not None
    return replay(case, layout_of(plan), case.calendar.planned.scaled(1 / case.instance.limits.max_fill))


def search_case(
    case: Case,
    on_aim: Callable[[Aim], None] = lambda _: None,
    *,
    initial: Plan | None = None,
    stop: Callable[[], bool] = lambda: False,
    on_progress: Callable[[Progress, Plan | None], None] = lambda progress, plan: None,
) -> Found:
    """Like `search`, under the case's scenario. A plan that still falls short on all days is handed in too.

    InfeasibleError means that no plan reaches the coverage on all days, not merely a raised target.
    """
    if pools_days(case.instance, case.calendar):
        return _Rounds(case, on_aim, initial, stop, on_progress).run()
    return search(
        case.instance,
        case.scenario.solver,
        case.scenario.cover_most,
        lambda instance: on_aim(Aim(instance)),
        initial=initial,
        stop=stop,
        on_progress=on_progress,
    )


class _Rounds:
    def __init__(
        self,
        case: Case,
        on_aim: Callable[[Aim], None],
        initial: Plan | None,
        stop: Callable[[], bool],
        on_progress: Callable[[Progress, Plan | None], None],
    ) -> None:
        self.case, self.on_aim, self.initial, self.stop, self.on_progress = case, on_aim, initial, stop, on_progress
        self.asked, self.target = case.scenario.limits.min_coverage, case.instance.limits.min_coverage
        self.pooled, self.cover_most = is_pooled(case.instance), case.scenario.cover_most
        self.too_high = np.inf  # a target that is proven out of reach
        self.own_days: tuple[int, ...] = ()
        self.found: list[Found] = []
        self.enough: Found | None = None  # the last plan that reaches the coverage on all days
        wait_for_kernels(stop)
        self.started = time.monotonic()

    def run(self) -> Found:
        parts = [1.0] if self.pooled else [_TRIAL + _MAIN] if self.cover_most else [_TRIAL, _MAIN]
        for number, part in enumerate(parts + [_MENDING] * _MOST_MENDINGS, 1):
            is_trial = number < len(parts)
            try:
                found = self._search(part)
            except InfeasibleError:
                if not self.found or not self.cover_most:
                    raise
                break
            except NoPlanError:
                if is_trial and not self.stop():
                    continue
                if not self.found:
                    raise
                break
            go_on = self._judge(found, is_trial)
            if not go_on or self.stop() or found.result.status == "stopped":
                break
        best = self.enough or self.found[-1]
        status = "stopped" if self.stop() and best is not self.found[-1] else best.result.status
        return replace(best, result=replace(best.result, seconds=time.monotonic() - self.started, status=status))

    def _search(self, part: float) -> Found:
        """One search. If a raised target proves out of reach, and that proves nothing, it is taken back."""
        options, spent = self.case.scenario.solver, time.monotonic() - self.started
        seconds = max(part * options.time_limit, min(_SHORTEST, options.time_limit))

        def later(point: Progress) -> Progress:
            return replace(point, seconds=point.seconds + spent)

        try:
            found = search(
                self.case.with_own_days(self.own_days).instance.with_limits(min_coverage=self.target),
                options.changed(time_limit=seconds),
                self.cover_most,
                lambda instance: self.on_aim(Aim(instance, self.own_days)),
                initial=self.found[-1].result.plan if self.found else self.initial,
                stop=self.stop,
                on_progress=lambda now, plan: self.on_progress(later(now), plan),
            )
        except InfeasibleError:
            if self.pooled or self.target <= self.asked:
                raise
            self.too_high, self.target = self.target, self.asked
            return self._search(part)
        result = replace(found.result, history=tuple(map(later, found.result.history)))
        return self._with_earlier_bound(replace(found, result=result, own_days=self.own_days))

    def _with_earlier_bound(self, found: Found) -> Found:
        """A higher target and more days only make plans dearer, so what was proven before still holds."""
        plan = found.result.plan
        bounds = [
            each.result.plan.lower_bound for each in (*self.found, found) if each.min_coverage <= found.min_coverage
        ]
        if not (proven := [bound for bound in bounds if bound is not None]):
            return found
        plan = replace(plan, lower_bound=min(max(proven), plan.objective))
        return replace(found, result=replace(found.result, plan=plan))

    def _judge(self, found: Found, is_trial: bool) -> bool:
        """Replay the plan, and aim the next search. Say whether one is needed."""
        case, plan = self.case.with_own_days(found.own_days), found.result.plan
        assert case.calendar is not None
        all_days = within_fill(case, plan)
        few = within_fill(replace(case, calendar=representatives(case.calendar)), plan)
        if self.cover_most:
            # If the representatives run short, the limits are spent. Otherwise they hide what more slots would serve.
            spent = bool(few.short_at.any()) or not all_days.short_at.any()
            if self.pooled and spent and found.ceiling is not None and found.ceiling <= few.share + TOLERANCE:
                found = replace(found, ceiling=all_days.share)
            self.found.append(found)
            return not spent and self._add_days(case, all_days)

        self.found.append(found)
        shortfall = self.asked - all_days.share
        if shortfall <= TOLERANCE:
            self.enough = found
        if is_trial:
            wanted = self.asked + _MARGIN * max(few.share - all_days.share, 0)
        elif shortfall <= TOLERANCE or found.min_coverage < self.target:
            return False
        else:
            wanted = max(self.target, few.share) + _RAISE * shortfall
        if wanted < min(self.too_high, 1.0) and (is_trial or not self.pooled):
            self.target = wanted
            return True
        return (shortfall > TOLERANCE and self._add_days(case, all_days)) or is_trial

    def _add_days(self, case: Case, all_days: Replay) -> bool:
        """Let the days that run shortest stand for themselves. Say whether there were any."""
        assert case.calendar is not None
        planned = np.flatnonzero(~case.calendar.held_out)
        stands_for = case.calendar.stands_for[planned]
        # All days of a representative lose the same share to reach and refusals. Only more than that is lack of slots.
        best = np.zeros(stands_for.max() + 1)
        np.maximum.at(best, stands_for, all_days.daily_share * (all_days.wanted > 0))
        lacking = all_days.weights * (best[stands_for] * all_days.wanted - all_days.served)
        worst = [day for day in np.argsort(-lacking)[:_DAYS_AT_ONCE] if lacking[day] > 0]
        self.own_days += tuple(planned[worst].tolist())
        return bool(worst)
