"""What a measured run leaves behind, and its file."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from bexsp.model import avoidable_gap
from bexsp.siting import Progress

EARLY_SECONDS = 10.0  # the tables show each run at this time and at its end
INFEASIBLE, NO_PLAN, REFUSED = "infeasible", "no plan", "refused: too large"
_NOTHING = Progress(0.0, None, None)


@dataclass(frozen=True)
class Refusal:
    """The explanation of an infeasible question. `seconds` includes the proof."""

    seconds: float
    text: str
    fix_is_least: bool


@dataclass(frozen=True)
class Record:
    """`status` is the solver's own, or INFEASIBLE, NO_PLAN or REFUSED. `label` has the settings as they ran."""

    status: str
    seconds: float
    history: tuple[Progress, ...]
    unavoidable: float
    iterations: int
    gigabytes: float
    label: str = ""
    refusal: Refusal | None = None

    def at(self, seconds: float) -> Progress:
        return next((point for point in reversed(self.history) if point.seconds <= seconds), _NOTHING)

    @property
    def end(self) -> Progress:
        return self.history[-1] if self.history else _NOTHING

    @property
    def first_plan(self) -> Progress:
        return next((point for point in self.history if point.objective is not None), _NOTHING)

    @property
    def first_plan_seconds(self) -> float | None:
        return self.seconds_to_reach(float("inf"))

    def seconds_to_reach(self, objective: float) -> float | None:
        reached = (point for point in self.history if point.objective is not None and point.objective <= objective)
        return next((point.seconds for point in reached), None)

    def avoidable_gap(self, point: Progress) -> float | None:
        """Until the solver has a bound of its own, the unavoidable cost is the bound."""
        if point.objective is None:
            return None
        bound = self.unavoidable if point.bound is None else max(point.bound, self.unavoidable)
        return avoidable_gap(point.objective, bound, self.unavoidable)


def write_records(path: Path, records: list[Record]) -> None:
    path.write_text(json.dumps([asdict(record) for record in records]), encoding="utf-8")


def read_records(path: Path) -> list[Record]:
    records = []
    for saved in json.loads(path.read_text(encoding="utf-8")):
        saved["history"] = tuple(Progress(**point) for point in saved["history"])
        saved["refusal"] = saved["refusal"] and Refusal(**saved["refusal"])
        records.append(Record(**saved))
    return records
