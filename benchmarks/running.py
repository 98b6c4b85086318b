"""From a trial to its records: build the instance here, and measure in a fresh process."""

from __future__ import annotations

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from benchmarks import orlib
from benchmarks.cities import CITIES, has_files, pose
from benchmarks.measuring import Step, measure
from benchmarks.questions import NEXT_RUNS
from benchmarks.records import Record
from benchmarks.trials import RK_SEEDS, Trial
from bexsp.model import Instance, read_instance
from bexsp.model.generate import generate_instance
from bexsp.siting import Options

NEXT_RUN_SECONDS = 1.5
_BUDGET_PER_MODULE = 4500.0


@dataclass(frozen=True)
class Folders:
    instances: Path
    data: Path

    def hold(self, trial: Trial) -> bool:
        """Whether the trial's files are there."""
        if trial.instance in CITIES:
            return has_files(trial.instance, self.data)
        return ":" in trial.instance or self.instances.exists()


def run_trial(trial: Trial, folders: Folders) -> list[Record]:
    """One record, and in the suite next-run one more for each change."""
    options = Options(time_limit=trial.seconds, seed=trial.seed)
    if trial.method == "rk":
        options = options.changed(method="lns", strategy="rk", k=RK_SEEDS)
    else:
        options = options.changed(method=trial.method)
    if trial.instance in CITIES:
        instance, settings = pose(trial.instance, trial.variant.split(), folders.data)
    else:
        instance, settings = _varied(trial, folders.instances), []
    steps = [Step(options, instance.weights, instance.limits, " ".join(settings))]
    for change in NEXT_RUNS if trial.suite == "next-run" else ():
        changed, settings = pose(trial.instance, [*_without(settings, change), change], folders.data)
        steps.append(Step(options.changed(time_limit=NEXT_RUN_SECONDS), changed.weights, changed.limits, settings[-1]))
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as process:
        return process.submit(measure, instance, steps).result()


def _without(settings: list[str], change: str) -> list[str]:
    return [setting for setting in settings if setting.partition("=")[0] != change.partition("=")[0]]


def _varied(trial: Trial, folder: Path) -> Instance:
    if trial.suite == "warehouses":
        return orlib.warehouses(folder / "orlib-cap" / trial.instance, trial.variant)
    if trial.suite == "medians":
        return orlib.medians(folder / "orlib-pmed" / trial.instance)
    instance = _load(trial.instance, folder)
    limits, modules = instance.limits, instance.limits.modules or 0
    variants = {
        "": limits,
        "no limit": replace(limits, modules=None),
        "stations bind": replace(limits, modules=None, stations=modules // 3),
        "budget binds": replace(limits, modules=None, budget=_BUDGET_PER_MODULE * modules),
        "30% coverage": replace(limits, min_coverage=0.3),
        "80% coverage": replace(limits, min_coverage=0.8),
    }
    if trial.variant in variants:
        return replace(instance, limits=variants[trial.variant])
    return instance.with_weights(delay=float(trial.variant))


@lru_cache(maxsize=1)
def _load(name: str, folder: Path) -> Instance:
    """`name` is a file's, or recipe:sites:pairs."""
    recipe, *sizes = name.split(":")
    if sizes:
        return generate_instance(int(sizes[0]), int(sizes[1]), recipe=recipe)
    return read_instance(folder / "bexslp" / f"{name}.json.gz")
