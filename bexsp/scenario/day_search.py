"""Search on a case's representative days until the plan reaches the coverage on all days.

Where only the number of slots counts, the case's target is exact and one search is enough. Otherwise each plan is
replayed: brief trials settle the target, and if the main search still falls short, brief ones mend that. They raise
the target, or where it cannot be raised, let the worst days stand for themselves.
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

_BRIEF = 0.04  # the share of the time limit for a trial before the main search, and for a mending after it
_RESERVE = 0.12  # the share that the main search leaves for mendings
_LEAST_MAIN = 0.5  # the share that it has, however long the trials took
_SHORTEST = 1.0  # seconds for any search, if the time limit is no shorter
_MOST_TRIALS, _MOST_MENDINGS = 3, 8
_NEAR = 0.003  # a trial that exceeds the coverage by less has found the target
_MARGIN = 0.0005  # that is aimed at above the coverage, since the next plan will differ
_RAISE = 1.1  # times the shortfall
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
    busier = case.calendar.planned.scaled(1 / case.instance.limits.max_fill)
    return replay(case, layout_of(plan), busier, sent=plan.assignment)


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
        self.ample: tuple[float, float] | None = None  # the least target that was enough, and its share of all days
        self.own_days: tuple[int, ...] = ()
        self.found: list[Found] = []
        self.enough: Found | None = None  # the last plan that reaches the coverage on all days
        self.judging = 0.0  # the seconds that the last replay of all days took
        wait_for_kernels(stop)
        self.started = time.monotonic()

    def run(self) -> Found:
        try:
            if not self.pooled and not self.cover_most:
                self._try_targets()
            if not self._stopped():
                self._search_and_mend()
        except NoPlanError as error:
            if not self.found or (isinstance(error, InfeasibleError) and not self.cover_most):
                raise
        best = self.enough or self.found[-1]
        status = "stopped" if self._stopped() else best.result.status
        return replace(best, result=replace(best.result, seconds=self._spent(), status=status))

    def _spent(self) -> float:
        return time.monotonic() - self.started

    def _stopped(self) -> bool:
        """Only a run that has a plan ends here. Ctrl-C shows in that plan's status alone."""
        return bool(self.found) and (self.stop() or self.found[-1].result.status == "stopped")

    def _try_targets(self) -> None:
        for _ in range(_MOST_TRIALS):
            try:
                self._search(_BRIEF)
            except NoPlanError as error:
                if isinstance(error, InfeasibleError) or self.stop():
                    raise
                return  # the main search has more time
            if not self._aim_anew(overshoot=_NEAR) or self._stopped():
                return

    def _search_and_mend(self) -> None:
        taken = (self._spent() + self.judging) / self.case.scenario.solver.time_limit
        self._search(1.0 if self.pooled else max(1 - _RESERVE - taken, _LEAST_MAIN))
        for left in reversed(range(_MOST_MENDINGS + 1)):
            missed_its_target = not self.cover_most and self.found[-1].min_coverage < self.target
            again = self._widen() if self.cover_most else self._aim_anew()
            if not again or not left or missed_its_target or self._stopped():
                return
            self._search(_BRIEF)

    def _search(self, part: float) -> None:
        """One search. If a raised target proves out of reach, and that proves nothing, it is taken back."""
        options, spent = self.case.scenario.solver, self._spent()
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
            only_slots_count = self.pooled and not self.case.instance.limits.district_coverage
            if only_slots_count or self.target <= self.asked:
                raise
            self.too_high, self.target = self.target, self.asked
            self._search(part)
            return
        result = replace(found.result, history=tuple(map(later, found.result.history)))
        self.found.append(self._with_earlier_bound(replace(found, result=result, own_days=self.own_days)))

    def _with_earlier_bound(self, found: Found) -> Found:
        """A higher target and more days only make plans dearer, so what was proven before still holds."""
        plan = found.result.plan
        if found.floor is not None and found.floor < self.case.instance.limits.district_coverage:
            return found  # the earlier bounds are for a floor that this plan misses
        bounds = [
            each.result.plan.lower_bound for each in (*self.found, found) if each.min_coverage <= found.min_coverage
        ]
        if not (proven := [bound for bound in bounds if bound is not None]):
            return found
        plan = replace(plan, lower_bound=min(max(proven), plan.objective))
        return replace(found, result=replace(found.result, plan=plan))

    def _last_case(self) -> Case:
        return self.case.with_own_days(self.found[-1].own_days)

    def _on_all_days(self) -> Replay:
        began = time.monotonic()
        replayed = within_fill(self._last_case(), self.found[-1].result.plan)
        self.judging = time.monotonic() - began
        return replayed

    def _on_representatives(self) -> Replay:
        case = self._last_case()
        assert case.calendar is not None
        return within_fill(replace(case, calendar=representatives(case.calendar)), self.found[-1].result.plan)

    def _aim_anew(self, overshoot: float = 1.0) -> bool:
        """Judge the last plan. If it falls short, or exceeds the coverage by over `overshoot`, aim the next search."""
        all_days = self._on_all_days()
        shortfall, target = self.asked - all_days.share, self.target
        if shortfall <= TOLERANCE:
            floor = self.found[-1].floor
            if self.enough is None or floor is None or floor >= self.case.instance.limits.district_coverage:
                self.enough, self.ample = self.found[-1], (target, all_days.share)
            if -shortfall > overshoot and target > self.asked:
                flattery = max(self._on_representatives().share - all_days.share, 0)
                self.target = max(self.asked, min(self.asked + flattery, target + shortfall / 2))
            return self.target < target - _MARGIN
        reached = max(target, self._on_representatives().share)
        # The representatives are to lose less in the same proportion as all days must.
        less = (_RAISE * shortfall + min(_MARGIN, (1 - self.asked) / 4)) / (1 - all_days.share)
        wanted = reached + (1 - reached) * less
        if self.ample and self.ample[0] > reached:
            known = np.interp(self.asked + _MARGIN, [all_days.share, self.ample[1]], [reached, self.ample[0]])
            wanted = min(wanted, float(known))
        if reached < wanted < min(self.too_high, 1.0) and not self.pooled:
            self.target = wanted
            return True
        return self._add_days(all_days)

    def _widen(self) -> bool:
        """Judge the last plan of a search for the most coverage. Say whether another could serve more of all days."""
        all_days, few, found = self._on_all_days(), self._on_representatives(), self.found[-1]
        # If the representatives run short, the limits are spent. Otherwise they hide what more slots would serve.
        spent = bool(few.short_at.any()) or not all_days.short_at.any()
        if self.pooled and spent and found.ceiling is not None and found.ceiling <= few.share + TOLERANCE:
            self.found[-1] = replace(found, ceiling=all_days.share_at_most)
        return not spent and self._add_days(all_days)

    def _add_days(self, all_days: Replay) -> bool:
        """Let the days that run shortest stand for themselves. Say whether there were any."""
        case = self._last_case()
        assert case.calendar is not None
        planned = np.flatnonzero(~case.calendar.held_out)
        stands_for = case.calendar.stands_for[planned]
        # All days of a representative lose the same share to reach and refusals. Only more than that is lack of slots.
        best = np.zeros(stands_for.max() + 1)
        np.maximum.at(best, stands_for, all_days.daily_share * (all_days.wanted > 0))
        lacking = all_days.weights * (best[stands_for] * all_days.wanted - all_days.served)
        worst = [day for day in np.argsort(-lacking)[:_DAYS_AT_ONCE] if lacking[day] > 0]
        self.own_days, self.ample = self.own_days + tuple(planned[worst].tolist()), None
        return bool(worst)
