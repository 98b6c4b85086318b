"""What the threads of a routing run share: the best replayed plan."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bexsp.engine.run import Run
from bexsp.routing.model import RoutingProblem, Visit
from bexsp.routing.plans import RoutePlan
from bexsp.routing.replay import replay

_LEAST_GAIN = 1e-12  # as a share of the cost; less is rounding


class Improvement(NamedTuple):
    """The best plan after `seconds`. Its cost may rise when a van is saved."""

    seconds: float
    vehicles: int
    cost: float


class Board(Run):
    """A method offers its plans here. It may leave a `remark` for the user, such as what it has proven."""

    def __init__(self, problem: RoutingProblem, time_limit: float) -> None:
        super().__init__(time_limit)
        self.problem = problem
        self.best: RoutePlan | None = None
        self.improvements: list[Improvement] = []
        self.remark = ""

    def offer(self, routes: Iterable[Sequence[Visit]]) -> bool:
        """Keep these routes if they are the best so far, and say so. Raises BrokenPlanError if they break a rule."""
        plan = replay(self.problem, (route for route in routes if len(route)))
        with self._lock:
            if self.best is not None and (*plan.rank[:-1], plan.cost * (1 + _LEAST_GAIN)) >= self.best.rank:
                return False
            self.best = plan
            self.improvements.append(Improvement(self.seconds, plan.vehicles, plan.cost))
            self.record(plan.cost, None)
            return True
