"""Progress on standard error: each stage as it begins, and a line every few seconds whatever happens."""

from __future__ import annotations

import threading
import time
from typing import TYPE_CHECKING, Self

from bexsp.cli import flags
from bexsp.model import Instance, Plan, unavoidable_cost

if TYPE_CHECKING:
    from bexsp.siting import Progress

EVERY = 3.0  # seconds


class Ticker:
    """Use it in a `with` block."""

    def __init__(self) -> None:
        self._doing = self._detail = ""
        self._has_plan = False
        self._began = self._said_at = time.monotonic()
        self._ended = threading.Event()
        self._ticker = threading.Thread(target=self._tick, name="bexsp-progress", daemon=True)

    def __enter__(self) -> Self:
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._ticker.join()

    def stage(self, doing: str) -> None:
        self.note(doing)
        self._say()

    def advance(self, done: float) -> None:
        self._detail = f": {done:.0%}"

    def note(self, doing: str) -> None:
        """Like `stage`, but said only when the next line is due."""
        self._doing, self._detail = doing, ""

    def best_plan(self, figures: str) -> None:
        """The first is said at once, and later ones when the next line is due."""
        (self.note if self._has_plan else self.stage)(f"Best plan so far: {figures}")
        self._has_plan = True

    def _tick(self) -> None:
        while not self._ended.wait(max(self._said_at + EVERY - time.monotonic(), 0)):
            if time.monotonic() >= self._said_at + EVERY:
                self._say()

    def _say(self) -> None:
        self._said_at = time.monotonic()
        flags.tell(f"{self._said_at - self._began:6.1f} s  {self._doing}{self._detail}")


class Reporter(Ticker):
    """Its methods fit the callbacks of `build_case` and `solve_case`."""

    def __init__(self, currency: str | None = None, cover_most: bool = False) -> None:
        super().__init__()
        self._currency, self._cover_most = currency, cover_most
        self._coverage = ""
        self._unavoidable: float | None = None

    def begin_search(self) -> None:
        from bexsp.siting.warmup import compile_kernels

        if not compile_kernels().done():
            self.stage("Preparing the solver (slow only the first time)")
            compile_kernels().result()
        self.stage("Looking for a first plan")

    def on_instance(self, instance: Instance) -> None:
        from bexsp.analysis.proof import reached

        self._unavoidable = unavoidable_cost(instance)
        self._coverage = f", covering {reached(instance.limits.min_coverage)}" if self._cover_most else ""

    def on_progress(self, progress: Progress, plan: Plan | None) -> None:
        from bexsp.analysis.proof import Proof

        if plan is None:
            return
        proof = Proof(plan.objective, plan.lower_bound, self._unavoidable).sentence(self._currency)
        self.best_plan(f"objective {plan.objective:.7g}{self._coverage}. {proof}")
