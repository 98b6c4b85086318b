"""Timed runs. Only the time limit or the solver's own proof ends one."""

from __future__ import annotations

import math
import re
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from benchmarks.records import EARLY_SECONDS, INFEASIBLE, NO_PLAN, REFUSED, Record, Refusal
from benchmarks.slot_count import is_least_fix
from bexsp.analysis.explain import explain
from bexsp.errors import BrokenPlanError, InfeasibleError, InputError, NoPlanError
from bexsp.model import Instance, Limits, Plan, Weights, evaluate, unavoidable_cost
from bexsp.siting import Options, Progress, solve
from bexsp.siting.warmup import compile_kernels


@dataclass(frozen=True)
class Step:
    """One run on an instance, under these weights and limits."""

    options: Options
    weights: Weights
    limits: Limits
    label: str = ""


def measure(instance: Instance, steps: Sequence[Step]) -> list[Record]:
    """Each step starts from the last plan found before it."""
    # Pickling makes the arrays writable, for which numba would compile anew, on the clock.
    instance = replace(instance, sites=replace(instance.sites), demand=replace(instance.demand))
    compile_kernels().result()
    records, last = [], None
    for step in steps:
        record, plan = _run(replace(instance, weights=step.weights, limits=step.limits), step.options, last)
        records.append(replace(record, label=step.label))
        last = plan or last
    return records


class _Watch:
    """The history as the caller of `solve` sees it, and the plans whose figures the tables show."""

    def __init__(self) -> None:
        self.started = time.monotonic()
        self.history: list[Progress] = []
        self.shown: dict[str, Plan] = {}

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def note(self, progress: Progress, plan: Plan | None) -> None:
        now = self.seconds
        self.history.append(Progress(now, None if plan is None else plan.objective, progress.bound))
        if plan is not None:
            self.shown.setdefault("first", plan)
            self.shown["early" if now <= EARLY_SECONDS else "last"] = plan


def _run(instance: Instance, options: Options, initial: Plan | None) -> tuple[Record, Plan | None]:
    watch, plan, iterations, reason = _Watch(), None, 0, None
    status: str
    try:
        result = solve(instance, options, initial=initial, on_progress=watch.note)
        plan, status, iterations = result.plan, result.status, sum(each.calls for each in result.operators)
        watch.note(result.history[-1], plan)
    except InfeasibleError as error:
        status, reason = INFEASIBLE, str(error)
    except (NoPlanError, InputError) as error:
        status = REFUSED if "memory" in str(error) else NO_PLAN
        if status == NO_PLAN and isinstance(error, InputError):
            raise
    seconds, refusal = watch.seconds, None
    if reason is not None:
        explanation = explain(instance, reason)
        explained = watch.seconds
        least = bool(explanation.fixes) and is_least_fix(instance, explanation.fixes[0].limits)
        refusal = Refusal(explained, str(explanation), least)
    for shown in watch.shown.values():
        if not math.isclose(evaluate(instance, shown).objective, shown.objective, rel_tol=1e-9, abs_tol=1e-9):
            raise BrokenPlanError("A plan's objective differs from the evaluator's.")
    history, unavoidable = tuple(watch.history), unavoidable_cost(instance)
    return Record(status, seconds, history, unavoidable, iterations, peak_gigabytes(), refusal=refusal), plan


def peak_gigabytes() -> float:
    if sys.platform == "win32":
        import psutil

        return float(psutil.Process().memory_info().peak_wset / 1e9)
    if sys.platform == "linux":  # where getrusage would count the peak of the parent process too
        return int(re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[0]) * 1024 / 1e9
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
