"""The trials of each suite."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.questions import DEMO, UNSEEN, Question
from benchmarks.records import EARLY_SECONDS

SEEDS = (0, 1, 2)
FULL_SECONDS = 60
RK_SEEDS = 4  # Jatschka's k: the best of the published 4, 14 and 20 on generator seed 1
#: The instances and cities on which the solvers are tuned, and those on which they must not be.
TUNED_ON = frozenset({"demo", "edinburgh", "random-100", "random-300", "random-500"})
HELD_OUT = frozenset({"shelters", "westminster", "taxi-zones", "random-200", "random-400", "manhattan"})
#: These suites hold the methods that solve the whole model at once, and run only when they are named.
WHOLE_MODEL_SUITES = ("baselines-milp", "dropout-milp")


@dataclass(frozen=True)
class Trial:
    """One process. `known` is a published optimum, which the run is never told.

    `method` is one of Options, or "rk" for Jatschka's LNS. On a city, `variant` holds the `--set` values.
    """

    suite: str
    instance: str
    seconds: float
    method: str = "auto"
    variant: str = ""
    seed: int = 0
    known: float | None = None
    has_plan: bool = True

    @property
    def key(self) -> str:
        parts = self.suite, self.instance, self.variant, self.method, f"seed{self.seed}", f"{self.seconds:g}s"
        return "_".join(re.sub(r"[^\w.=+-]+", "-", part) for part in parts if part)

    @property
    def size(self) -> str:
        """(sites, pairs) of a generated instance, whose name is recipe:sites:pairs."""
        _, sites, pairs = self.instance.split(":")
        return f"({sites}, {pairs})"


def all_trials(folder: Path) -> Iterator[Trial]:
    """Those that need a list from `folder` are left out if it is not there."""
    yield from _city_trials(folder)
    for row in _rows(folder / "bexslp" / "reference.csv"):
        seconds = FULL_SECONDS if row["instance"] == "random-500" else FULL_SECONDS / 2
        yield Trial("reference", row["instance"], seconds, variant=row["alpha_delay"])
    for name in ("bexslp:200:400", "bexslp:300:600", "bexslp:400:800", "bexslp:500:1000"):
        yield Trial("baselines", name, EARLY_SECONDS, "auto", "1.0")
        yield Trial("baselines", name, FULL_SECONDS, "lns", "1.0")
    for name in ("random-200", "random-300", "random-400", "random-500"):
        yield Trial("baselines-milp", name, 120, "milp", "1.0")
    for name in ("random-200", "random-500"):
        for variant in ("no limit", "stations bind", "budget binds", "80% coverage"):
            yield Trial("variants", name, 15, variant=variant)
    yield Trial("large", "bexslp:5000:10000", 300)
    for row in _rows(folder / "orlib-cap" / "optima.csv"):
        capacity, optimum = row["capacity_override"], float(row["optimum_splittable"])
        yield Trial("warehouses", row["file"], 60 if capacity else 10, variant=capacity, known=optimum)
    for row in _rows(folder / "orlib-pmed" / "optima.csv"):
        yield Trial("medians", row["file"], 30, known=float(row["optimum"]))
    for sizes, is_small in (("250:500", True), ("500:1000", True), ("2000:8000", False)):
        for variant in ("30% coverage", "80% coverage"):
            yield Trial("dropout", f"mbsslp:{sizes}", 20 if is_small else FULL_SECONDS, "auto", variant)
            yield Trial("dropout", f"mbsslp:{sizes}", 20 if is_small else FULL_SECONDS, "rk", variant)
            for method in ("milp", "rmh", "lph") if is_small else ():
                yield Trial("dropout-milp", f"mbsslp:{sizes}", FULL_SECONDS, method, variant)


def _city_trials(folder: Path) -> Iterator[Trial]:
    listed = _rows(folder / "questions" / "questions.csv")
    others = [
        Question(row["city"], row["settings"], row["answer"] == "plan") for row in listed if row["city"] != "demo"
    ]
    questions = (*DEMO, *others)
    for question in questions:
        for seed in SEEDS if question.has_plan else SEEDS[:1]:
            seconds = FULL_SECONDS if seed == SEEDS[0] or question == Question("demo") else EARLY_SECONDS
            yield _asking("questions", question, seconds, seed)
    for city in dict.fromkeys(question.city for question in questions):
        yield Trial("next-run", city, 5)
    for question in UNSEEN:
        yield _asking("unseen", question, EARLY_SECONDS, SEEDS[0])


def _asking(suite: str, question: Question, seconds: float, seed: int) -> Trial:
    return Trial(suite, question.city, seconds, variant=question.settings, seed=seed, has_plan=question.has_plan)


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []
