"""One run of a sweep, which hands in its best plan as it goes."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from bexsp.engine.cluster import using_scheduler
from bexsp.errors import BexspError, NoPlanError
from bexsp.model import Plan
from bexsp.scenario.case import Case
from bexsp.scenario.day_search import Aim, search_case
from bexsp.scenario.searching import Found
from bexsp.scenario.settings import Scenario
from bexsp.siting import Progress, Result

SAVE_EVERY = 2.0  # seconds between two saves of a run's best plan
NOT_STARTED = "The sweep was stopped before this run."


def solve_point(
    case: Case, scenario: Scenario, post: Callable[[Found], object], stop: Callable[[], bool] = lambda: False
) -> Found | BexspError:
    """`post` gets the best plan so far, every few seconds. An error is returned, so that a cluster passes it on."""
    if stop():
        return NoPlanError(NOT_STARTED)
    interim = _Interim(post, stop)
    try:
        with using_scheduler(None):  # a run that waited for the sweep's own workers could wait for ever
            return search_case(case.with_goals(scenario), interim.aim_at, stop=interim.tick, on_progress=interim.note)
    except BexspError as error:
        return error


class _Interim:
    def __init__(self, post: Callable[[Found], object], stop: Callable[[], bool]) -> None:
        self.post, self.stop = post, stop
        self.coverage = 1.0
        self.own_days: tuple[int, ...] = ()
        self.history: tuple[Progress, ...] = ()
        self.best: Found | None = None
        self.posted: Found | None = None
        self.posted_at = -math.inf

    def aim_at(self, aim: Aim) -> None:
        self.coverage, self.own_days, self.history = aim.instance.limits.min_coverage, aim.own_days, ()

    def note(self, progress: Progress, plan: Plan | None) -> None:
        self.history += (progress,)
        if plan is not None:
            self.best = Found(
                Result(plan, "stopped", progress.seconds, self.history), self.coverage, None, self.own_days
            )

    def tick(self) -> bool:
        """The stop rule. It is asked many times a second, so a plan is posted even if no better one follows."""
        best = self.best
        if best is not None and best is not self.posted and time.monotonic() > self.posted_at + SAVE_EVERY:
            self.post(best)
            self.posted, self.posted_at = best, time.monotonic()
        return self.stop()
