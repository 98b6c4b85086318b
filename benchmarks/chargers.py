"""Charger siting: `python -m benchmarks.chargers SUITE FOLDER`. It fails if a target is missed.

FOLDER has the instance files. The suite `large` needs none.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measuring import peak_gigabytes
from bexsp.errors import NoPlanError
from bexsp.model.temperature import ChargingCurve
from bexsp.routing.chargers.files import read_chargers
from bexsp.routing.chargers.model import ChargerProblem, ChargerScenario
from bexsp.routing.chargers.solving import Method, compile_kernels, site_chargers

#: By enumeration, with at most one stop a leg.
ENUMERATED = {"P-n6-k2": 426.86, "P-n7-k3": 428.60, "P-n8-k3": 597.16, "P-n16-k8": 1290.32}
#: CVRPLIB's, for vans that never charge.
BEST_KNOWN = {"tai75a-unlimited": 1618.36, "tai100a-unlimited": 2041.34, "tai150a-unlimited": 3055.23}
BASELINES: tuple[Method, ...] = ("tabu", "sigalns", "hedging")

ROUNDING = 0.005  # the known values have two decimals
SMALL_SECONDS, UNLIMITED_SECONDS, MOST_GAP = 2.0, 30.0, 0.5
OUR_SECONDS, BASELINE_SECONDS = 10.0, 120.0
FIRST_PLAN_SECONDS, MOST_GIGABYTES = 5.0, 2.0
CORES = 2


class Trial(NamedTuple):
    file: Path
    method: Method
    seconds: float
    seed: int

    @property
    def key(self) -> str:
        return f"{self.file.stem} {self.method} {self.seconds:g} s, seed {self.seed}"


def run(trial: Trial) -> float:
    """The objective; infinite without a plan."""
    try:
        result = site_chargers(
            read_chargers(trial.file), method=trial.method, time_limit=trial.seconds, seed=trial.seed
        )
    except NoPlanError:
        print(f"{trial.key}: no plan", flush=True)
        return math.inf
    plan = result.plan
    found = next(point.seconds for point in result.history if point.objective == plan.objective)
    print(f"{trial.key}: {plan.objective:.2f} with {len(plan.built)} built, found after {found:.1f} s", flush=True)
    return plan.objective


def _files(options: argparse.Namespace, wanted: Callable[[str], bool]) -> list[Path]:
    files = [file for file in sorted(options.folder.glob("*.json")) if wanted(file.stem)]
    files = [file for file in files if not options.only or file.stem in options.only]
    if not files:
        sys.exit(f"{options.folder} has no such instance for this suite.")
    return files


def _against(known: dict[str, float], seconds: float, percent: float, options: argparse.Namespace) -> bool:
    met = []
    for file in _files(options, known.__contains__):
        ours, theirs = run(Trial(file, options.method, options.seconds or seconds, options.seed)), known[file.stem]
        met.append(ours <= theirs * (1 + percent / 100) + ROUNDING)
        print(f"  known {theirs:.2f}: {100 * (ours / theirs - 1):+.2f}%{'' if met[-1] else ', MISSED'}", flush=True)
    return all(met)


def small(options: argparse.Namespace) -> bool:
    return _against(ENUMERATED, SMALL_SECONDS, 0.0, options)


def unlimited(options: argparse.Namespace) -> bool:
    return _against(BEST_KNOWN, UNLIMITED_SECONDS, MOST_GAP, options)


def baselines(options: argparse.Namespace) -> bool:
    """Every other instance, beside the published heuristics."""
    files = _files(options, lambda name: name not in ENUMERATED | BEST_KNOWN)
    rivals = {
        file: [Trial(file, method, options.baseline_seconds, options.seed) for method in BASELINES] for file in files
    }
    theirs = _run_baselines([trial for trials in rivals.values() for trial in trials], options.saved)
    met = []
    for file, trials in rivals.items():
        ours = run(Trial(file, options.method, options.seconds or OUR_SECONDS, options.seed))
        met.append(ours < math.inf and all(ours <= theirs[trial.key] * (1 + 1e-9) for trial in trials))
        gaps = (
            f"{each.method} {theirs[each.key]:.2f} ({100 * (theirs[each.key] / ours - 1):+.2f}%)" for each in trials
        )
        print(f"  {', '.join(gaps)}{'' if met[-1] else ', MISSED'}", flush=True)
    return all(met)


def _run_baselines(trials: list[Trial], saved: Path | None) -> dict[str, float]:
    """By key. Those that use one core run side by side. Hedging over several scenarios gets the whole machine."""
    found: dict[str, float] = json.loads(saved.read_bytes()) if saved and saved.exists() else {}
    missing = [trial for trial in trials if trial.key not in found]
    for method in {trial.method for trial in missing}:
        compile_kernels(method).result()  # so that no process compiles beside a timed run
    wide = [each for each in missing if each.method == "hedging" and len(read_chargers(each.file).scenarios) > 1]
    for batch, processes in (([trial for trial in missing if trial not in wide], CORES), (wide, 1)):
        with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
            running = {pool.submit(run, trial): trial for trial in batch}
            for future in as_completed(running):
                found[running[future].key] = future.result()
                if saved:
                    saved.write_text(json.dumps(found, indent=1), encoding="utf-8")
    return found


def synthetic(customers: int = 150, sites: int = 100, scenarios: int = 10, seed: int = 0) -> ChargerProblem:
    """Random places on a square of 300 miles round the depot, with Salamah's van and costs, from -10 to 30 C."""
    rng = np.random.default_rng(seed)
    xy = np.r_[[[0.0, 0.0]], rng.uniform(-150, 150, (customers + sites, 2))]
    days = []
    for celsius in np.linspace(-10, 30, scenarios).tolist():
        m1, m2 = ChargingCurve().step(75, celsius)
        days.append(ChargerScenario(1 / scenarios, rng.normal(60, 10, customers).clip(1), m1, m2, 322.0, 150.0))
    return ChargerProblem(
        name="synthetic",
        ids=("D0", *(f"C{i}" for i in range(customers)), *(f"S{j}" for j in range(sites))),
        customers=customers,
        xy=xy,
        distance=np.linalg.norm(xy[:, None] - xy, axis=-1),
        site_cost=np.full(sites, 2500.0),
        load_limit=417.0,
        scenarios=tuple(days),
    )


def large(options: argparse.Namespace) -> bool:
    """150 customers, 100 sites and 10 scenarios, without revisits. The time includes the checks before the search."""
    problem = synthetic(seed=options.seed)
    compile_kernels(options.method).result()
    started, shown = time.monotonic(), []
    result = site_chargers(
        problem,
        method=options.method,
        time_limit=options.seconds or UNLIMITED_SECONDS,
        seed=options.seed,
        on_progress=lambda _, plan: shown.extend([(time.monotonic() - started, plan.objective)] if plan else []),
    )
    seconds, first = shown[0]
    early = min((objective for when, objective in shown if when <= FIRST_PLAN_SECONDS), default=math.inf)
    print(f"First plan after {seconds:.2f} s: {first:.0f}. After {FIRST_PLAN_SECONDS:g} s: {early:.0f}.")
    plan = result.plan
    print(
        f"After {result.seconds:.0f} s: {plan.objective:.0f} with {len(plan.built)} built. {peak_gigabytes():.2f} GB."
    )
    return seconds <= FIRST_PLAN_SECONDS and peak_gigabytes() < MOST_GIGABYTES


SUITES = {"small": small, "unlimited": unlimited, "baselines": baselines, "large": large}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("../shared/bench/chargers"))
    parser.add_argument("--method", choices=("auto", *BASELINES, "milp"), default="auto")
    parser.add_argument("--seconds", type=float, help="for that method, in place of the target's")
    parser.add_argument("--baseline-seconds", type=float, default=BASELINE_SECONDS)
    parser.add_argument("--saved", type=Path, help="a file that keeps the baselines' results, which then run only once")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", help="these instances")
    options = parser.parse_args()
    return int(not SUITES[options.suite](options))


if __name__ == "__main__":
    sys.exit(main())
