"""What the threads of one run share: the best plan, the bound, the statistics and the order to halt."""

from __future__ import annotations

import threading
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Ints
from bexsp.errors import BrokenPlanError
from bexsp.model import Assignment, Instance, Plan, checked_plan
from bexsp.siting.result import OperatorStats, Progress, Status

#: A plan this close to the bound counts as optimal.
OPTIMAL_GAP = 1e-6
#: How far a bound may lie above a plan through rounding, as a share of the objective or of 1.
_ROUNDING = 1e-6


class Short(NamedTuple):
    """A plan that misses the target, and the instance with the coverage that it does reach."""

    instance: Instance
    plan: Plan


class Board:
    def __init__(self, instance: Instance, time_limit: float) -> None:
        self.instance, self.time_limit = instance, time_limit
        self.halt = np.zeros(1, bool)  # an array, so that compiled loops see it change
        self.status: Status | None = None
        self.history: list[Progress] = []
        self.operators: dict[str, OperatorStats] = {}
        self.bound = -np.inf
        self.short: Short | None = None
        self._plan: Plan | None = None
        self._lock = threading.RLock()
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return max(self.time_limit - self.seconds, 0.0)

    @property
    def objective(self) -> float:
        return np.inf if self._plan is None else self._plan.objective

    @property
    def cutoff(self) -> float:
        """Layouts that cannot get below this are not worth looking at."""
        return np.inf if self._plan is None else self.objective - OPTIMAL_GAP * abs(self.objective) - 1e-12

    @property
    def plan(self) -> Plan | None:
        with self._lock:
            return self._plan and replace(self._plan, lower_bound=self.history[-1].bound)

    def offer(self, layout: Ints, assignment: Assignment, shortfall: float = 0.0) -> Plan:
        """Check a plan against the model, and keep it if it is the best so far.

        One that is `shortfall` batteries below the target is kept apart, in case no other turns up.
        """
        instance = self.instance
        if shortfall:
            reached = max(instance.target - shortfall, 0) / float(instance.demand.swaps.sum())
            instance = instance.with_limits(min_coverage=reached)
        plan = checked_plan(instance, layout >= 0, np.maximum(layout, 0), assignment)
        with self._lock:
            if shortfall:
                if instance.target > (self.short.instance.target if self.short else 0):
                    self.short = Short(instance, plan)
            elif plan.objective < self.objective:
                self._plan = plan
                self._record()
        return plan

    def prove(self, bound: float) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._record()

    def count(self, name: str, gain: float, seconds: float) -> None:
        with self._lock:
            old = self.operators.get(name, OperatorStats(name))
            self.operators[name] = OperatorStats(
                name, old.calls + 1, old.improvements + (gain > 0), old.gain + gain, old.seconds + seconds
            )

    def finish(self, status: Status) -> None:
        with self._lock:
            self.status = self.status or status
            self.halt[0] = True

    def _record(self) -> None:
        if self.bound > self.objective + _ROUNDING * max(abs(self.objective), 1):
            raise BrokenPlanError(
                f"The solver's bound, {self.bound:.10g}, lies above its plan's objective, {self.objective:.10g}. "
                "That is a fault in bexsp, so nothing is reported. Try another seed or method."
            )
        bound = min(self.bound, self.objective)
        now = Progress(
            self.seconds, self.objective if self._plan else None, float(bound) if np.isfinite(bound) else None
        )
        # Branching raises the bound thousands of times; the chart needs a few points a second.
        recent = self.history[-2:]
        if len(recent) == 2 and recent[0].objective == now.objective and now.seconds - recent[0].seconds < 0.5:
            self.history[-1] = now
        else:
            self.history.append(now)
        if self._plan is not None and self.bound >= self.cutoff:
            self.finish("optimal")
