"""What the threads of a charger siting run share: the best replayed plan, and the bound if one is proven."""

from __future__ import annotations

from typing import Any

from bexsp.engine.run import Run
from bexsp.model.gaps import absolute_gap
from bexsp.routing.chargers.model import ChargerProblem
from bexsp.routing.chargers.replay import ChargerPlan, Routes, replay

_LEAST_GAIN = 1e-12  # as a share of the objective; less is rounding


class Board(Run):
    """A method offers its plans here. It may leave a `remark` for the user.

    `client` is that of the Dask cluster, for `open_pool`; None means local threads.
    """

    def __init__(self, problem: ChargerProblem, time_limit: float, client: Any = None) -> None:
        super().__init__(time_limit)
        self.problem = problem
        self.client = client
        self.best: ChargerPlan | None = None
        self.bound: float | None = None
        self.remark = ""

    def offer(self, routes: Routes) -> bool:
        """Keep these routes, a list for each scenario, if they are the best so far, and say so.

        Those without a customer are left out, and the sites that the rest call at are built.
        Raises BrokenPlanError if they break a rule.
        """
        last_customer = self.problem.customers
        serving = ([route for route in each if len(route) and min(route) <= last_customer] for each in routes)
        plan = replay(self.problem, serving)
        with self._lock:
            if self.best is not None and plan.objective * (1 + _LEAST_GAIN) >= self.best.objective:
                return False
            self.best = plan
            self._report()
            return True

    def prove(self, bound: float) -> None:
        """Note that no plan costs less than this."""
        with self._lock:
            if self.bound is None or bound > self.bound:
                self.bound = bound
                self._report()

    def _report(self) -> None:
        objective = None if self.best is None else self.best.objective
        if objective is not None and self.bound is not None and not absolute_gap(objective, self.bound):
            self.bound = objective  # it was above by a rounding error at most
        self.record(objective, self.bound)
