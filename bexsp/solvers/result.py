"""What a run reports, while it runs and at its end."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from bexsp.model import Plan, relative_gap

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
