"""What a project records of each run."""

from __future__ import annotations

import os
import uuid
from datetime import datetime
from typing import Any, Literal

import psutil
from pydantic import BaseModel, ConfigDict, Field

from bexsp.analysis.explain import Fix
from bexsp.analysis.summary import Summary
from bexsp.scenario.settings import Scenario
from bexsp.scenario.sweeping import PARAMETERS

State = Literal["queued", "running", "done", "failed", "interrupted"]
_ID_DIGITS = 12
ID_PATTERN = f"[0-9a-f]{{{_ID_DIGITS}}}"
_START_TIME_DRIFT = 2  # seconds by which two readings of one process's start time can differ


def new_id() -> str:
    return uuid.uuid4().hex[:_ID_DIGITS]


def this_process() -> tuple[int, float]:
    return os.getpid(), psutil.Process().create_time()


class Sweep(BaseModel):
    id: str
    parameter: Literal[PARAMETERS]  # type: ignore[valid-type]


class Run(BaseModel):
    """`inputs`, `case` and `result` name files in the project's store."""

    model_config = ConfigDict(frozen=True)

    id: str = Field(default_factory=new_id, pattern=f"^{ID_PATTERN}$")
    name: str
    created: datetime = Field(default_factory=lambda: datetime.now().astimezone())
    state: State = "queued"
    message: str = ""
    scenario: Scenario
    inputs: dict[str, Any]
    start_from: str | None = None  # the run whose plan this one starts from
    sweep: Sweep | None = None
    fixes: tuple[Fix, ...] = ()  # verified changes, where the scenario is infeasible
    coverage_missed: bool = False  # no plan met the coverage, and asking for the most would give one
    case: dict[str, Any] | None = None
    result: dict[str, Any] | None = None
    summary: Summary | None = None
    owner: tuple[int, float] | None = Field(default_factory=this_process)  # who is working on it

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def offers_cover_most(self) -> bool:
        """Runs of the first format tell it only by a fix that lowers the coverage."""
        missed = self.coverage_missed or any("min_coverage" in fix.limits for fix in self.fixes)
        return missed and not self.scenario.cover_most

    @property
    def warning(self) -> str:
        """All that is wrong with the run or its plan."""
        shortfall = self.summary.shortfall if self.summary else None
        return f"{shortfall} {self.message}".strip() if shortfall else self.message

    @property
    def label(self) -> str:
        """Its name, marked if its plan covers less than was asked."""
        if self.summary and self.summary.shortfall:
            return f"{self.name} (covers {self.summary.coverage_in_words})"
        return self.name

    @property
    def owner_is_alive(self) -> bool:
        """The start time tells the owner from a later process with the same number."""
        if self.owner is None:
            return False
        pid, started = self.owner
        try:
            process = psutil.Process(pid)
            if process.status() == psutil.STATUS_ZOMBIE:
                return False
            return bool(abs(process.create_time() - started) < _START_TIME_DRIFT)
        except psutil.Error:
            return False
