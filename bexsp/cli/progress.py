"""Progress on standard error: each stage as it begins, and a line every few seconds whatever happens."""

from __future__ import annotations

import threading
import time
from typing import Self

from bexsp.analysis.proof import Proof, reached
from bexsp.cli import flags
from bexsp.model import Instance, Plan, unavoidable_cost
from bexsp.siting import Progress
from bexsp.siting.warmup import compile_kernels

EVERY = 3.0  # seconds


class Reporter:
    """Use it in a `with` block. Its methods fit the callbacks of `build_case` and `solve_case`."""

    def __init__(self, currency: str | None = None, cover_most: bool = False) -> None:
        self._currency, self._cover_most = currency, cover_most
        self._doing = self._detail = self._coverage = ""
        self._unavoidable: float | None = None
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
        self._doing, self._detail = doing, ""
        self._say()

    def advance(self, done: float) -> None:
        self._detail = f": {done:.0%}"

    def begin_search(self) -> None:
        if not compile_kernels().done():
            self.stage("Preparing the solver (slow only the first time)")
            compile_kernels().result()
        self.stage("Looking for a first plan")

    def on_instance(self, instance: Instance) -> None:
        self._unavoidable = unavoidable_cost(instance)
        self._coverage = f", covering {reached(instance.limits.min_coverage)}" if self._cover_most else ""

    def on_progress(self, progress: Progress, plan: Plan | None) -> None:
        if plan is None:
            return
        proof = Proof(plan.objective, plan.lower_bound, self._unavoidable).sentence(self._currency)
        self._doing, self._detail = f"Best plan so far: objective {plan.objective:.7g}{self._coverage}. {proof}", ""
        if not self._has_plan:
            self._has_plan = True
            self._say()

    def _tick(self) -> None:
        while not self._ended.wait(max(self._said_at + EVERY - time.monotonic(), 0)):
            if time.monotonic() >= self._said_at + EVERY:
                self._say()

    def _say(self) -> None:
        self._said_at = time.monotonic()
        flags.tell(f"{self._said_at - self._began:6.1f} s  {self._doing}{self._detail}")
