"""python -m benchmarks [SUITE ...]: run the suites, and rewrite each one's section of docs/benchmarks.md."""

import argparse
from dataclasses import replace
from pathlib import Path

from benchmarks.records import EARLY_SECONDS, Record, read_records, write_records
from benchmarks.running import Folders, run_trial
from benchmarks.sections import WRITERS, sections_of, write_section
from benchmarks.tables import number, percent
from benchmarks.trials import TUNED_ON, WHOLE_MODEL_SUITES, Trial, all_trials

ROOT = Path(__file__).parents[1]


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"of {', '.join(WRITERS)}; default: all but those ending in -milp")
    parser.add_argument("--instances", type=Path, default=ROOT.parent / "shared" / "bench")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data", help="the cities' files")
    parser.add_argument("--results", type=Path, default=ROOT / "benchmarks" / "results")
    parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="the folder of benchmarks.md")
    parser.add_argument("--only", default="", metavar="TEXT", help="run only the trials whose name contains this")
    parser.add_argument("--one-seed", action="store_true", help="leave out the repeats with other seeds")
    parser.add_argument("--resume", action="store_true", help="keep the results that are there already")
    parser.add_argument(
        "--quick", action="store_true", help="for tuning: no held-out instance, seed 0, 10 s at most, nothing written"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(WRITERS):
        parser.error(f"There is no suite {min(unknown)}. Choose from: {', '.join(WRITERS)}.")
    return arguments


def _report(trial: Trial, records: list[Record]) -> None:
    for record in records:
        said = f"{trial.key} {record.label}: {record.status} after {record.seconds:.1f} s"
        if record.refusal:
            said += f", explained after {record.refusal.seconds:.1f} s: {record.refusal.text}"
        elif record.end.objective is not None:
            said += (
                f", first plan {number(record.first_plan_seconds)} s, objective {record.end.objective:,.2f}, "
                f"gap % {percent(record.end.gap)}, avoidable {percent(record.avoidable_gap(record.end))}, "
                f"{record.iterations} iterations"
            )
        print(said, flush=True)


def _write_sections(suite: str, paths: dict[Trial, Path], docs: Path) -> None:
    for section, trials in sections_of(suite, list(paths)).items():
        if trials and all(paths[trial].exists() for trial in trials):
            write_section(section, {trial: read_records(paths[trial]) for trial in trials}, docs)
        else:
            print(f"The section {section} stays as it is, since files or results for it are missing.", flush=True)


def main() -> None:
    arguments = _arguments()
    folders = Folders(arguments.instances, arguments.data)
    available = [trial for trial in all_trials(folders.instances) if folders.hold(trial)]
    available = [trial for trial in available if trial.seed == 0 or not arguments.one_seed]
    for suite in arguments.suites or [suite for suite in WRITERS if suite not in WHOLE_MODEL_SUITES]:
        paths = {trial: arguments.results / f"{trial.key}.json" for trial in available if trial.suite == suite}
        chosen = [trial for trial in paths if arguments.only in trial.key]
        if arguments.quick:
            for trial in chosen:
                if trial.instance in TUNED_ON and trial.seed == 0 and trial.method == "auto":
                    _report(trial, run_trial(replace(trial, seconds=min(trial.seconds, EARLY_SECONDS)), folders))
            continue
        arguments.results.mkdir(parents=True, exist_ok=True)
        for trial in chosen:
            if not (arguments.resume and paths[trial].exists()):
                records = run_trial(trial, folders)
                write_records(paths[trial], records)
                _report(trial, records)
        _write_sections(suite, paths, arguments.docs)


if __name__ == "__main__":
    main()
