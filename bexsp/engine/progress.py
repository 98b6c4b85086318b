"""What an optimiser reports while it runs."""

from __future__ import annotations

from dataclasses import dataclass

from bexsp.model import relative_gap


@dataclass(frozen=True)
class Progress:
    """The best objective and the proven bound after `seconds`; None until there is one."""

    seconds: float
    objective: float | None
    bound: float | None

    @property
    def gap(self) -> float | None:
        """(objective - bound) / objective; None while either is missing."""
        return relative_gap(self.objective, self.bound)


@dataclass(frozen=True)
class OperatorStats:
    """How one neighbourhood fared. `gain` is the objective that its improvements saved."""

    name: str
    calls: int = 0
    improvements: int = 0
    gain: float = 0.0
    seconds: float = 0.0
