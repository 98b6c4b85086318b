"""Which function writes each section of docs/benchmarks.md, and from which trials."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from benchmarks import city_tables, instance_tables
from benchmarks.plot import plot_objectives
from benchmarks.records import Record
from benchmarks.tables import replace_section
from benchmarks.trials import Trial

Writer = Callable[[dict[Trial, list[Record]]], str]
#: By suite. Each has a section of its own name.
WRITERS: dict[str, Writer] = {
    "questions": city_tables.questions_beyond_the_demo,
    "next-run": city_tables.next_runs,
    "unseen": city_tables.questions,
    "reference": instance_tables.reference,
    "baselines": instance_tables.baselines,
    "variants": instance_tables.gaps,
    "large": instance_tables.gaps,
    "warehouses": instance_tables.orlib,
    "medians": instance_tables.orlib,
    "dropout": instance_tables.dropout,
    "baselines-milp": instance_tables.baselines_milp,
    "dropout-milp": instance_tables.dropout_milp,
}
DEMO_SECTION = "questions-demo"


def sections_of(suite: str, trials: list[Trial]) -> dict[str, list[Trial]]:
    """The suite's sections, each with the trials that it shows. One with no trials cannot be written."""
    if suite != "questions":
        return {suite: trials}
    on_demo = [trial for trial in trials if trial.instance == "demo"]
    return {DEMO_SECTION: on_demo, suite: trials if len(trials) > len(on_demo) else []}


def write_section(section: str, measured: dict[Trial, list[Record]], docs: Path) -> None:
    if section == "baselines":
        plot_objectives(measured, docs / "images" / "objective_against_time.png")
    writer: Writer = city_tables.questions if section == DEMO_SECTION else WRITERS[section]
    replace_section(docs / "benchmarks.md", section, writer(measured))
