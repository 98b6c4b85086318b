"""The settings of a run."""

from __future__ import annotations

from dataclasses import dataclass

from bexsp.errors import InputError

METHODS = ("auto", "milp")


@dataclass(frozen=True, kw_only=True)
class Options:
    """With `iterations` set, the run uses one core and repeats exactly, unless the time limit ends it first."""

    method: str = "auto"
    time_limit: float = 60.0
    seed: int = 0
    iterations: int | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"There is no method '{self.method}'. Choose from {', '.join(METHODS)}.")
        if not self.time_limit > 0:
            raise InputError(f"The time limit is {self.time_limit}. Give a number of seconds above 0.")
        if self.seed < 0 or (self.iterations or 0) < 0:
            raise InputError("The seed and the iteration limit must be 0 or more.")
