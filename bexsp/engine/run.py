"""One run of an optimiser: its clock, why it ended, and what it has reported."""

from __future__ import annotations

import threading
import time
from typing import Literal

from bexsp.engine.halting import new_halt
from bexsp.engine.progress import OperatorStats, Progress

Status = Literal["optimal", "time limit", "iteration limit", "stopped", "finished"]

_HISTORY_SPACING = 0.5  # seconds; branching raises a bound thousands of times, and a chart needs few points


class Run:
    """Shared by the run's threads. The clock starts at once. An optimiser adds its incumbent in a subclass."""

    def __init__(self, time_limit: float) -> None:
        self.time_limit = time_limit
        self.halt = new_halt()
        self.status: Status | None = None
        self.history: list[Progress] = []
        self.operators: dict[str, OperatorStats] = {}
        self._lock = threading.RLock()
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        """Since the run began."""
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        """Until the time limit; 0 after it."""
        return max(self.time_limit - self.seconds, 0.0)

    def seconds_left_but(self, reserve: float) -> float:
        """Less that share of the time limit, which is kept for winding up; but at least half of what is left."""
        return max(self.seconds_left - reserve * self.time_limit, self.seconds_left / 2)

    @property
    def latest(self) -> Progress | None:
        """The last point of the history, if there is one."""
        return self.history[-1] if self.history else None

    def record(self, objective: float | None, bound: float | None) -> None:
        """Add a point to the history. Of bounds in quick succession, only the last is kept."""
        with self._lock:
            now, recent = Progress(self.seconds, objective, bound), self.history[-2:]
            same_objective = len(recent) == 2 and recent[0].objective == objective
            if same_objective and now.seconds - recent[0].seconds < _HISTORY_SPACING:
                self.history[-1] = now
            else:
                self.history.append(now)

    def count(self, name: str, gain: float, seconds: float) -> None:
        """Add one call of an operator to its statistics."""
        with self._lock:
            old = self.operators.get(name, OperatorStats(name))
            self.operators[name] = OperatorStats(
                name, old.calls + 1, old.improvements + (gain > 0), old.gain + gain, old.seconds + seconds
            )

    def finish(self, status: Status) -> None:
        """Tell the workers to halt. The first reason given is the one that counts."""
        with self._lock:
            self.status = self.status or status
            self.halt[0] = True
