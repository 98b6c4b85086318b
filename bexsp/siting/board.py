"""What the threads of one run share: the best checked plan and the proven bound."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.run import Run
from bexsp.errors import BrokenPlanError
from bexsp.model import Assignment, Instance, Plan, checked_plan
from bexsp.model.evaluate import as_reached

#: A plan this close to the bound counts as optimal.
OPTIMAL_GAP = 1e-6
#: How far a bound may lie above a plan through rounding, as a share of the objective or of 1.
_ROUNDING = 1e-6
_LEAST_GAIN = 1e-12  # so that a plan that costs nothing has a cutoff below it too


class Short(NamedTuple):
    """A plan that misses the target or a floor, and the instance with the coverage that it does reach."""

    instance: Instance
    plan: Plan
    shortfall: float


class Board(Run):
    """A run of the siting solver. Methods `offer` it plans and `prove` bounds; it ends the run when the two meet."""

    def __init__(self, instance: Instance, time_limit: float) -> None:
        super().__init__(time_limit)
        self.instance = instance
        self.bound = -np.inf
        self.short: Short | None = None
        self._plan: Plan | None = None

    @property
    def objective(self) -> float:
        """That of the best plan; inf while there is none."""
        return np.inf if self._plan is None else self._plan.objective

    @property
    def cutoff(self) -> float:
        """Layouts that cannot get below this are not worth looking at."""
        return np.inf if self._plan is None else self.objective - OPTIMAL_GAP * abs(self.objective) - _LEAST_GAIN

    @property
    def plan(self) -> Plan | None:
        """The best plan, with the latest bound."""
        with self._lock:
            return self._plan and replace(self._plan, lower_bound=self.history[-1].bound)

    def offer(self, layout: Ints, assignment: Assignment, shortfall: float = 0.0) -> Plan:
        """Check a plan against the model, and keep it if it is the best so far.

        One that is `shortfall` batteries below the target and the floors is kept apart, in case no other turns up.
        """
        instance, decisions = self.instance, (layout >= 0, np.maximum(layout, 0), assignment)
        if shortfall and instance.limits.district_coverage:
            instance = as_reached(instance, *decisions)
        elif shortfall:
            reached = max(instance.target - shortfall, 0) / float(instance.demand.swaps.sum())
            instance = instance.with_limits(min_coverage=reached)
        plan = checked_plan(instance, *decisions)
        with self._lock:
            if shortfall:
                if len(assignment.riders) and shortfall < (self.short.shortfall if self.short else np.inf):
                    self.short = Short(instance, plan, shortfall)
            elif plan.objective < self.objective:
                self._plan = plan
                self._record()
        return plan

    def prove(self, bound: float) -> None:
        """Note that no plan has a lower objective."""
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self._record()

    def _record(self) -> None:
        if self.bound > self.objective + _ROUNDING * max(abs(self.objective), 1):
            raise BrokenPlanError(
                f"The solver's bound, {self.bound:.10g}, lies above its plan's objective, {self.objective:.10g}. "
                "That is a fault in bexsp, so nothing is reported. Try another seed or method."
            )
        bound = min(self.bound, self.objective)
        self.record(self.objective if self._plan else None, float(bound) if np.isfinite(bound) else None)
        if self._plan is not None and self.bound >= self.cutoff:
            self.finish("optimal")
