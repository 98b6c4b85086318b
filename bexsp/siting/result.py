"""What a run reports at its end."""

from __future__ import annotations

from dataclasses import dataclass

from bexsp.engine.progress import OperatorStats, Progress
from bexsp.engine.run import Status
from bexsp.errors import NoPlanError
from bexsp.model import Instance, Plan

__all__ = ["OperatorStats", "Progress", "Result", "ShortPlanError", "Status"]


@dataclass(frozen=True, eq=False)
class Result:
    """The best plan of a run, already checked against the model.

    Attributes:
        plan: The stations, their modules and the riders' assignment, with the objective and its proven lower bound.
        status: Why the run ended. Only "optimal" says that no plan is better.
        seconds: How long it took, without compiling.
        history: The objective and the bound as they improved.
        operators: How each neighbourhood of the search fared.
    """

    plan: Plan
    status: Status
    seconds: float
    history: tuple[Progress, ...]
    operators: tuple[OperatorStats, ...] = ()


class ShortPlanError(NoPlanError):
    """The best plan found misses the coverage. `result` has it; `instance` asks only for what it reaches."""

    def __init__(self, message: str, instance: Instance, result: Result) -> None:
        super().__init__(message)
        self.instance, self.result = instance, result

    def __reduce__(self) -> tuple[type, tuple[str, Instance, Result]]:
        """A cluster's workers send it back pickled."""
        return type(self), (str(self), self.instance, self.result)
