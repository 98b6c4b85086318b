"""A plan on its calendar's days, and the spread of its detours: the figures that the average day hides."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from bexsp.analysis.proof import counted, reached
from bexsp.arrays import Flags
from bexsp.model.evaluate import TOLERANCE
from bexsp.scenario.calibration import pools_days
from bexsp.scenario.case import Outcome
from bexsp.scenario.day_search import within_fill
from bexsp.scenario.replay import Replay, replay_plan

_NOBODY = 1e-9  # riders; what an LP leaves in place of none

_replays: WeakKeyDictionary[Outcome, Replay] = WeakKeyDictionary()


def replayed(outcome: Outcome) -> Replay | None:
    """The plan on every day of its case's calendar, held out or not. None without a calendar."""
    if outcome.case.calendar is None:
        return None
    if outcome not in _replays:
        _replays[outcome] = replay_plan(outcome, outcome.case.calendar)
    return _replays[outcome]


def share_on(replay: Replay, days: Flags) -> float:
    """Of these days' swaps, the share that is served."""
    wanted = float(replay.weights[days] @ replay.wanted[days])
    return float(replay.weights[days] @ replay.served[days]) / wanted if wanted else 1.0


def days_short(replay: Replay, days: Flags) -> int:
    """On how many of these days some swaps are not served."""
    return int((replay.daily_share[days] < 1 - TOLERANCE).sum())


def coverage_of(outcome: Outcome) -> float:
    """The plan's coverage. For a plan for days, it is what the slots that it may fill serve of all planned days."""
    case = outcome.case
    if case.instance.days is None or case.calendar is None:
        return outcome.figures.coverage
    whole = replayed(outcome) if case.instance.limits.max_fill == 1 else None
    share = share_on(whole, ~case.calendar.held_out) if whole else within_fill(case, outcome.plan).share
    # A replay that is cut short proves only a floor. Where each day is its own, the plan's assignment proves another.
    return share if pools_days(case.instance, case.calendar) else max(share, outcome.figures.coverage)


def detour_spread(outcome: Outcome, share: float) -> tuple[float, float]:
    """In minutes: the detour that this share of the riders who swap do not exceed, and the longest."""
    instance, flows = outcome.case.instance, outcome.plan.assignment
    detour = instance.detour[instance.demand.pair[flows.demand], flows.site]
    riders = flows.riders * instance.arriving_share(detour)
    detour, riders = detour[riders > _NOBODY], riders[riders > _NOBODY]
    if not len(detour):
        return 0.0, 0.0
    return float(np.quantile(detour, share, weights=riders, method="inverted_cdf")), float(detour.max())


def day_remarks(outcome: Outcome) -> list[str]:
    """Which days the figures and the proof are for."""
    instance, calendar = outcome.case.instance, outcome.case.calendar
    if calendar is None:
        return []
    days = counted(len(calendar.planned), "written day" if calendar.written else "day")
    if instance.days is None:
        return [f"The coverage, the costs and the proof are for the average day, not for the {days} one by one."]
    proven = f"{len(instance.days)} representative days" if pools_days(instance, calendar) else "the same days"
    return [
        f"The coverage is what the stations can serve over all {days}. The costs, the detours and the proof are for "
        f"{proven}, on which the plan serves {reached(outcome.figures.coverage)} of the swaps. Figures a day are "
        "their average."
    ]
