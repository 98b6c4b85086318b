"""What a run reports, while it runs and at its end."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from bexsp.errors import NoPlanError
from bexsp.model import Instance, Plan, relative_gap

Status = Literal["optimal", "time limit", "iteration limit", "stopped", "finished"]


@dataclass(frozen=True)
class Progress:
    """The best objective and the proven bound after `seconds`; None until there is one."""

    seconds: float
    objective: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True)
class OperatorStats:
    """How one neighbourhood fared. `gain` is the objective that its improvements saved."""

    name: str
    calls: int = 0
    improvements: int = 0
    gain: float = 0.0
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Result:
    """The best plan of a run, already checked against the model."""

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
