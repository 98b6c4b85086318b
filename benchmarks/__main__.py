"""python -m benchmarks [SUITE ...]: run the methods side by side and rewrite the tables in docs/benchmarks.md."""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from benchmarks.trials import all_trials, measure

ROOT = Path(__file__).parents[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help="default: all")
    parser.add_argument("--instances", type=Path, default=ROOT.parent / "shared" / "bench")
    parser.add_argument("--results", type=Path, default=ROOT / "benchmarks" / "results")
    parser.add_argument("--quick", action="store_true", help="for tuning: alpha_delay 1, 10 s each, nothing written")
    parser.add_argument("--resume", action="store_true", help="keep the results that are there already")
    arguments = parser.parse_args()

    trials = list(all_trials(arguments.instances))
    chosen = [trial for trial in trials if trial.suite in arguments.suites or not arguments.suites]
    if arguments.quick:
        chosen = [replace(t, seconds=10) for t in chosen if t.suite == "reference" and t.variant == "1.0"]
    arguments.results.mkdir(exist_ok=True)
    for trial in chosen:
        path = arguments.results / f"{trial.key}.json"
        if arguments.resume and path.exists():
            continue
        with ProcessPoolExecutor(1, max_tasks_per_child=1) as process:
            result = process.submit(measure, trial, arguments.instances).result()
        goal = trial.reference or trial.optimum
        print(trial.key, result.get("failure") or result["history"][-1], f"reference {goal}", flush=True)
        if not arguments.quick:
            path.write_text(json.dumps(result))
    if not arguments.quick:
        from benchmarks.tables import write_tables

        write_tables(trials, arguments.results, ROOT / "docs")


if __name__ == "__main__":
    main()
