"""Which function writes each suite's section of docs/benchmarks.md."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from benchmarks import city_tables, instance_tables
from benchmarks.plot import plot_objectives
from benchmarks.records import Record
from benchmarks.tables import replace_section
from benchmarks.trials import Trial

WRITERS: dict[str, Callable[[dict[Trial, list[Record]]], str]] = {
    "questions": city_tables.questions,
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


def write_section(suite: str, measured: dict[Trial, list[Record]], docs: Path) -> None:
    if suite == "baselines":
        plot_objectives(measured, docs / "images" / "objective_against_time.png")
    replace_section(docs / "benchmarks.md", suite, WRITERS[suite](measured))
