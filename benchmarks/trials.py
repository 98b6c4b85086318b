"""One measured run of one method on one instance, in a process of its own."""

from __future__ import annotations

import csv
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from benchmarks import orlib
from bexsp import BexspError, Instance, Options, evaluate, read_instance, solve
from bexsp.model.generate import generate_instance
from bexsp.solvers import Progress


@dataclass(frozen=True)
class Trial:
    """A trial with a goal ends once its objective reaches `optimum`, or its gap `enough_gap` and it matches any
    `reference`."""

    suite: str
    instance: str
    seconds: float
    method: str = "auto"
    variant: str = ""
    reference: float | None = None
    optimum: float | None = None
    enough_gap: float | None = None

    @property
    def key(self) -> str:
        return "_".join([self.suite, self.instance.replace(":", "-"), self.variant.replace(" ", "-"), self.method])


def all_trials(folder: Path) -> Iterator[Trial]:
    for row in _rows(folder / "bexslp" / "reference.csv"):
        gap = {"random-50": 0.0, "random-100": 0.0, "manhattan": 0.0125}.get(row["instance"], 0.025)
        goal = float(row["objective"])
        yield Trial("reference", row["instance"], 60, variant=row["alpha_delay"], reference=goal, enough_gap=gap)
    for size in (200, 300, 400, 500):
        for method in ("lns", "milp"):
            yield Trial("baselines", f"random-{size}", 120, method, "1.0")
    for size in (200, 500):
        for variant in ("no limit", "stations bind", "budget binds", "80% coverage"):
            yield Trial("variants", f"random-{size}", 60, variant=variant, enough_gap=0.02)
    yield Trial("large", "bexslp:5000:10000", 600, enough_gap=0.06)
    for row in _rows(folder / "orlib-cap" / "optima.csv"):
        seconds, capacity = 60 if row["capacity_override"] else 10, row["capacity_override"]
        yield Trial("warehouses", row["file"], seconds, variant=capacity, optimum=float(row["optimum_splittable"]))
    for row in _rows(folder / "orlib-pmed" / "optima.csv"):
        yield Trial("medians", row["file"], 30, optimum=float(row["optimum"]))
    for sizes, seconds, gap in (("250:500", 60, 0.005), ("500:1000", 60, 0.005), ("2000:8000", 300, 0.01)):
        for variant in ("30% coverage", "80% coverage"):
            for method in ("auto", "milp", "rmh", "lph"):
                yield Trial("dropout", f"mbsslp:{sizes}", seconds, method, variant, enough_gap=gap)


def measure(trial: Trial, folder: Path) -> dict[str, Any]:
    instance, latest = _load(trial, folder), [Progress(0, None, None)]

    def reached_goal() -> bool:
        objective, gap = latest[-1].objective, latest[-1].gap
        exact = objective is not None and trial.optimum is not None and objective <= trial.optimum * (1 + 1e-7)
        close = gap is not None and trial.enough_gap is not None and gap <= trial.enough_gap
        return exact or (close and round(objective or 0, 2) <= (trial.reference or float("inf")))

    options = Options(time_limit=trial.seconds).changed(method=trial.method)
    try:
        result = solve(instance, options, stop=reached_goal, on_progress=lambda now, _: latest.append(now))
    except BexspError as error:
        return {"failure": "refused: too large" if "memory" in str(error) else "no plan", "message": str(error)}
    evaluate(instance, result.plan)
    history = [(point.seconds, point.objective, point.bound) for point in result.history]
    return {"history": history, "status": result.status, "gigabytes": peak_gigabytes()}


def peak_gigabytes() -> float:
    if sys.platform == "win32":
        import psutil

        return float(psutil.Process().memory_info().peak_wset / 1e9)
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def _load(trial: Trial, folder: Path) -> Instance:
    kind, *sizes = trial.instance.split(":")
    if trial.suite == "warehouses":
        return orlib.warehouses(folder / "orlib-cap" / kind, trial.variant)
    if trial.suite == "medians":
        return orlib.medians(folder / "orlib-pmed" / kind)
    if sizes:
        instance = generate_instance(int(sizes[0]), int(sizes[1]), recipe=kind)
    else:
        instance = read_instance(folder / "bexslp" / f"{kind}.json.gz")
    limits, modules = instance.limits, instance.limits.modules or 0
    variants = {
        "": limits,
        "no limit": replace(limits, modules=None),
        "stations bind": replace(limits, modules=None, stations=modules // 3),
        "budget binds": replace(limits, modules=None, budget=4500.0 * modules),
        "30% coverage": replace(limits, min_coverage=0.3),
        "80% coverage": replace(limits, min_coverage=0.8),
    }
    if trial.variant in variants:
        return replace(instance, limits=variants[trial.variant])
    return instance.with_weights(delay=float(trial.variant))
