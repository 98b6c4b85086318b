"""The tables of the suites on instance files and generated instances."""

from __future__ import annotations

from statistics import mean

from benchmarks.records import EARLY_SECONDS, Record
from benchmarks.tables import number, percent, table_of
from benchmarks.trials import HELD_OUT, Trial

Measured = dict[Trial, list[Record]]
Row = dict[str, object]
# Rauscher's mean gaps in % after one hour, by alpha_delay: of the MILP, and of the LNS "mixed".
PUBLISHED = {
    "random-50": {"0.1": "0.00 / 2.51", "1.0": "0.00 / 5.84", "10.0": "0.00 / 8.87"},
    "random-100": {"0.1": "0.07 / 2.72", "1.0": "0.47 / 5.84", "10.0": "1.02 / 17.71"},
    "random-200": {"0.1": "4.44 / 3.34", "1.0": "45.06 / 17.49", "10.0": "61.23 / 38.52"},
    "random-300": {"0.1": "22.89 / 5.07", "1.0": "54.95 / 27.35", "10.0": "80.86 / 60.98"},
    "random-400": {"0.1": "30.05 / 6.59", "1.0": "57.83 / 32.79", "10.0": "84.29 / 70.15"},
    "random-500": {"0.1": "37.61 / 8.16", "1.0": "61.59 / 36.30", "10.0": "85.31 / 74.65"},
}
# Jatschka's mean gaps in % after 30 minutes, with the best setting of the LNS.
PUBLISHED_DROPOUT = {
    "mbsslp:250:500": {"30% coverage": "1.05", "80% coverage": "0.57"},
    "mbsslp:500:1000": {"30% coverage": "1.31", "80% coverage": "0.72"},
    "mbsslp:2000:8000": {"30% coverage": "3.06", "80% coverage": "1.06"},
}
_SAME_OPTIMUM = 1e-7  # relative


def reference(measured: Measured) -> str:
    rows: list[Row] = [
        {
            "Instance": trial.instance,
            "alpha_delay": trial.variant,
            **_progress(record),
            "Published gap %: MILP / LNS": PUBLISHED.get(trial.instance, {}).get(trial.variant, ""),
        }
        for trial, (record,) in measured.items()
    ]
    sentences = []
    for group, names in (("", set(PUBLISHED)), (" held-out", PUBLISHED.keys() & HELD_OUT)):
        ends = [record.end for trial, (record,) in measured.items() if trial.instance in names]
        shares = [1.0 if end.gap is None else end.gap for end in ends]
        if shares:
            sentences.append(
                f"Proven gap on the {len(shares)}{group} random rows: "
                f"{mean(shares):.2%} on average, {max(shares):.2%} at worst."
            )
    return table_of(rows) + "\n\n" + " ".join(sentences)


def gaps(measured: Measured) -> str:
    varied = any(trial.variant for trial in measured)
    return table_of(
        [
            {"Instance": trial.instance, **({"Variant": trial.variant} if varied else {}), **_progress(record)}
            for trial, (record,) in measured.items()
        ]
    )


def baselines(measured: Measured) -> str:
    rows: dict[str, Row] = {}
    for trial, (record,) in measured.items():
        row = rows.setdefault(trial.instance, {"Size": trial.size})
        if trial.method == "auto":
            row[f"`auto` after {trial.seconds:g} s"] = _objective(record)
        else:
            row["`lns mixed`: start"] = number(record.first_plan.objective, 2)
            row["Start ready, s"] = number(record.first_plan_seconds)
            row[f"`lns mixed` after {trial.seconds:g} s"] = _objective(record)
            row["Iterations"] = record.iterations
    return f"{table_of(list(rows.values()))}\n\n![Objective against time](images/objective_against_time.png)"


def baselines_milp(measured: Measured) -> str:
    return table_of(
        [
            {"Instance": trial.instance, f"`milp` after {trial.seconds:g} s": _objective(record)}
            for trial, (record,) in measured.items()
        ]
    )


def orlib(measured: Measured) -> str:
    runs = [(trial.known or 0.0, record) for trial, (record,) in measured.items()]
    times = [record.seconds_to_reach(optimum * (1 + _SAME_OPTIMUM)) for optimum, record in runs]
    reached = [seconds for seconds in times if seconds is not None]
    excess = [record.end.objective / optimum - 1 for optimum, record in runs if record.end.objective is not None]
    proofs = [record.seconds for _, record in runs if record.status == "optimal"]
    return (
        f"The published optimum is reached on {len(reached)} of {len(runs)}, the slowest after "
        f"{number(max(reached, default=None))} s. The largest excess is {max([0.0, *excess]):.4%}. The solver "
        f"proves its plan best on {len(proofs)}, the slowest after {number(max(proofs, default=None))} s."
    )


def dropout(measured: Measured) -> str:
    rows: dict[tuple[str, str], Row] = {}
    for trial, (record,) in measured.items():
        row = rows.setdefault((trial.instance, trial.variant), _size_and_coverage(trial))
        if trial.method == "auto":
            row["`auto`"] = _with_gap_and_time(record)
            row["First plan s"] = number(record.first_plan_seconds)
            row["GB"] = number(record.gigabytes, 2)
        else:
            row[f"Jatschka's LNS after {trial.seconds:g} s"] = _objective(record, 0)
            row["Iterations"] = record.iterations
            row["Published LNS gap %"] = PUBLISHED_DROPOUT[trial.instance][trial.variant]
    return table_of(list(rows.values()))


def dropout_milp(measured: Measured) -> str:
    rows: dict[tuple[str, str], Row] = {}
    for trial, (record,) in measured.items():
        row = rows.setdefault((trial.instance, trial.variant), _size_and_coverage(trial))
        row[f"`{trial.method}`"] = _with_gap_and_time(record)
    return table_of(list(rows.values()))


def _progress(record: Record) -> Row:
    early = record.at(EARLY_SECONDS)
    return {
        "First plan s": number(record.first_plan_seconds),
        f"Objective at {EARLY_SECONDS:g} s": number(early.objective, 2),
        f"Gap % at {EARLY_SECONDS:g} s": percent(early.gap),
        "Objective": _objective(record),
        "Gap %": percent(record.end.gap),
        "End s": number(record.seconds, 0),
        "GB": number(record.gigabytes, 2),
    }


def _objective(record: Record, decimals: int = 2) -> str:
    return record.status if record.end.objective is None else number(record.end.objective, decimals)


def _with_gap_and_time(record: Record) -> str:
    if record.end.objective is None:
        return record.status
    return f"{record.end.objective:,.0f} ({percent(record.end.gap)}%, {record.seconds:.0f} s)"


def _size_and_coverage(trial: Trial) -> Row:
    return {"Size": trial.size, "Coverage": trial.variant.removesuffix(" coverage")}
