"""The tables of the suites on real cities. A run without a plan counts in every median and every worst case."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from statistics import median

from benchmarks.records import EARLY_SECONDS, Record
from benchmarks.tables import number, percent, table_of
from benchmarks.trials import FULL_SECONDS, HELD_OUT, SEEDS, Trial

Measured = dict[Trial, list[Record]]
Runs = dict[Trial, Record]
Row = dict[str, object]
_EARLY_GAP = f"Avoidable gap % at {EARLY_SECONDS:g} s"
_FULL_GAP = f"Avoidable gap % at {FULL_SECONDS} s"


def questions(measured: Measured, listed_elsewhere: str | None = None) -> str:
    """The city `listed_elsewhere` counts in the summaries, but gets no rows."""
    plans = {trial: record for trial, (record,) in measured.items() if trial.has_plan}
    refusals = {trial: record for trial, (record,) in measured.items() if not trial.has_plan}
    held_out = {trial: record for trial, record in plans.items() if trial.instance in HELD_OUT}
    groups = {"All": plans} | ({"Held out": held_out} if 0 < len(held_out) < len(plans) else {})
    by_question: dict[tuple[str, str], Runs] = {}
    for trial, record in plans.items():
        by_question.setdefault((trial.instance, trial.variant), {})[trial] = record
    parts = (
        table_of([_summary(name, runs) for name, runs in groups.items()]),
        table_of([_plan_row(runs) for (city, _), runs in by_question.items() if city != listed_elsewhere]),
        _refusal_summary(list(refusals.values())),
        table_of([_refusal_row(trial, run) for trial, run in refusals.items() if trial.instance != listed_elsewhere]),
    )
    return "\n\n".join(parts)


def questions_beyond_the_demo(measured: Measured) -> str:
    return questions(measured, listed_elsewhere="demo")


def next_runs(measured: Measured) -> str:
    runs = [(trial.instance, record) for trial, (_, *later) in measured.items() for record in later]
    rows: list[Row] = [
        {
            "City": city,
            "Change": f"`{record.label}`",
            "First plan s": number(record.first_plan_seconds, 2),
            "Its avoidable gap %, proven by the end": percent(_first_gap(record)),
            "Avoidable gap % at the end": percent(record.avoidable_gap(record.end)),
        }
        for city, record in runs
    ]
    first = _median_and_worst((record.first_plan_seconds for _, record in runs), lambda seconds: number(seconds, 2))
    gap = _median_and_worst((record.avoidable_gap(record.end) for _, record in runs), percent)
    return (
        f"Median / worst of the {len(runs)} runs. Seconds to the first plan: {first}. "
        f"Avoidable gap % at the end: {gap}.\n\n{table_of(rows)}"
    )


def _first_gap(record: Record) -> float | None:
    return record.avoidable_gap(replace(record.first_plan, bound=record.end.bound))


def _early_gaps(runs: Runs) -> list[float | None]:
    return [record.avoidable_gap(record.at(EARLY_SECONDS)) for record in runs.values()]


def _full_gaps(runs: Runs) -> list[float | None]:
    return [record.avoidable_gap(record.end) for trial, record in runs.items() if trial.seconds == FULL_SECONDS]


def _median_and_worst(values: Iterable[float | None], show: Callable[[float | None], str]) -> str:
    ranked = [math.inf if value is None else value for value in values]
    return " / ".join(show(None if math.isinf(value) else value) for value in (median(ranked), max(ranked)))


def _summary(name: str, runs: Runs) -> Row:
    once = {trial: record for trial, record in runs.items() if trial.seed == SEEDS[0]}
    early, full = _early_gaps(runs), _full_gaps(once)
    row: Row = {
        "Questions with a plan": f"{name}: {len(once)}",
        f"Runs with one by {EARLY_SECONDS:g} s": f"{sum(gap is not None for gap in early)} of {len(runs)}",
        "First plan s, median / worst": _median_and_worst((each.first_plan_seconds for each in runs.values()), number),
        f"{_EARLY_GAP}, median / worst": _median_and_worst(early, percent),
    }
    return row | ({f"{_FULL_GAP}, median / worst": _median_and_worst(full, percent)} if full else {})


def _plan_row(runs: Runs) -> Row:
    """One question, with a figure for each seed."""
    row = _naming(*next(iter(runs.items())))
    row["First plan s"] = ", ".join(number(record.first_plan_seconds) for record in runs.values())
    row[_EARLY_GAP] = ", ".join(map(percent, _early_gaps(runs)))
    return row | ({_FULL_GAP: ", ".join(map(percent, full))} if (full := _full_gaps(runs)) else {})


def _refusal_summary(records: list[Record]) -> str:
    refusals = [record.refusal for record in records if record.refusal]
    return (
        f"Of the {len(records)} infeasible questions, {len(refusals)} are proven and explained, the slowest in "
        f"{number(max((refusal.seconds for refusal in refusals), default=None), 2)} s. The first fix is the least "
        f"change that works for {sum(refusal.fix_is_least for refusal in refusals)} of them."
    )


def _refusal_row(trial: Trial, record: Record) -> Row:
    refusal = record.refusal
    outcome = record.status if record.end.objective is None else "a plan, against the count"
    return _naming(trial, record) | {
        "Proven and explained, s": number(refusal.seconds, 2) if refusal else outcome,
        "First fix is the least": "yes" if refusal and refusal.fix_is_least else "no",
        "Answer": refusal.text if refusal else "",
    }


def _naming(trial: Trial, record: Record) -> Row:
    """The settings as they were asked, and the numbers of those that name L."""
    asked = zip(trial.variant.split(), record.label.split(), strict=True)
    cells = [f"`{text}`" if text == run else f"`{text}` ({run.partition('=')[2]})" for text, run in asked]
    return {"City": trial.instance, "Settings": " ".join(cells) or "defaults"}
