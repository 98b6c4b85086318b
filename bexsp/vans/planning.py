"""From a plan to its vans' day."""

from __future__ import annotations

from collections.abc import Callable

from bexsp.engine.workers import StopRule
from bexsp.inputs.streets.network import Streets
from bexsp.scenario.case import Outcome
from bexsp.vans.result import VanPlan
from bexsp.vans.settings import VanSettings

#: Told what is being done, and what share of that step is done.
Report = Callable[[str, float], None]


def plan_vans(
    outcome: Outcome,
    streets: Streets,
    settings: VanSettings,
    report: Report = lambda doing, done: None,
    stop: StopRule = lambda: False,
) -> VanPlan:
    """`streets` are the van's. Once `stop()` says so, the best routes until then are returned."""
    raise NotImplementedError
