"""The baseline: a network that is planned for one stage alone, from all sites."""

from __future__ import annotations

import numpy as np

from bexsp.analysis.stages.sampling import only_sites, sampled
from bexsp.analysis.stages.stage import Network, Stage, best_of
from bexsp.arrays import Flags
from bexsp.model import Assignment, Plan
from bexsp.siting import Options
from bexsp.siting.problem import CLOSED

_SHORTLIST_PART = 0.3  # of the time


def plan_alone(stage: Stage, chosen: Flags, options: Options) -> tuple[Network | None, float]:
    """The best network found, and a proven ceiling on the coverage. Only a district's floor can leave it without one.

    The sites that the plan has `chosen` are searched first, at any size: they are few and good, so that gives a
    strong start.
    """
    if stage.instance.limits.district_coverage:
        found = stage.search(stage.instance, options)
        return None if found.plan is None else stage.check(found.plan), found.ceiling
    rough, sites = stage.on(sampled(stage.instance)), np.flatnonzero(chosen)
    first, rest = (
        options.changed(time_limit=part * options.time_limit) for part in (_SHORTLIST_PART, 1 - _SHORTLIST_PART)
    )
    layout = np.full(len(chosen), CLOSED)
    layout[sites] = rough.search(only_sites(rough.instance, sites), first).layout
    start = Plan(layout != CLOSED, np.maximum(layout, 0), Assignment.empty(), 0.0)
    found = rough.search(rough.instance, rest, start)
    return best_of(stage.judge(layout), stage.judge(found.layout)), found.ceiling
