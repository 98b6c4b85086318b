"""An Instance together with what it stands for on the map, and the outcome of solving one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bexsp.arrays import Floats, Ints
from bexsp.demand.calendar import Calendar
from bexsp.inputs.report import is_warning
from bexsp.model import Evaluation, Instance, Plan, evaluate
from bexsp.scenario.calibration import calibrated, with_own_days
from bexsp.scenario.searching import Found
from bexsp.scenario.settings import Scenario
from bexsp.siting import Result


@dataclass(frozen=True, eq=False)
class MergeCheck:
    """A sample of raw trips: their own detours in minutes, [trip, site], and the pair that each joined."""

    detour: Floats
    pair: Ints


@dataclass(frozen=True, eq=False)
class Case:
    """`sites` has a row per site of the instance, with no blanks. `pairs` has each pair's two ends and, in a case
    with a floor, the `district` in which its trips start.

    `calendar` has the days that a plan is judged on. It is None with one day of trips and no written days, and in
    runs that were saved without it. An instance with days asks for the coverage that its own days need, so that all
    days get the scenario's.
    """

    instance: Instance
    scenario: Scenario
    sites: pd.DataFrame
    pairs: pd.DataFrame
    notes: tuple[str, ...] = ()
    merge_check: MergeCheck | None = None
    calendar: Calendar | None = None

    @property
    def addresses(self) -> pd.Series:
        """Each site's nearest crossing. Blank where the streets have no names, or the case was saved without."""
        return self.sites.get("address", pd.Series("", self.sites.index, dtype="str"))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that doubt how an input was read."""
        return tuple(filter(is_warning, self.notes))

    def with_goals(self, scenario: Scenario) -> Case:
        """The same case under a scenario that differs only in weights, limits or solver options."""
        return replace(self, instance=calibrated(scenario.as_goals_of(self.instance), self.calendar), scenario=scenario)

    def with_own_days(self, days: tuple[int, ...]) -> Case:
        """The same case, in whose instance these days of the calendar stand for themselves."""
        if not days or self.calendar is None:
            return self
        instance, calendar = with_own_days(self.instance, self.calendar, days)
        return replace(self, instance=instance, calendar=calendar)

    def outcome(self, found: Found) -> Outcome:
        """What a search on this case found. Its instance asks for the coverage and the floor that the plan is for."""
        case = self.with_own_days(found.own_days)
        instance = found.limits_on(case.instance)
        return Outcome(replace(case, instance=instance), found.result, found.ceiling)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A case and its plan. Making one checks the plan against the model.

    `ceiling` is a proven upper bound on the coverage within the limits, where the most coverage was asked for.
    """

    case: Case
    result: Result
    ceiling: float | None = None

    def __post_init__(self) -> None:
        _ = self.figures

    @property
    def plan(self) -> Plan:
        return self.result.plan

    @cached_property
    def figures(self) -> Evaluation:
        return evaluate(self.case.instance, self.plan)

    @property
    def merge_error(self) -> tuple[float, float] | None:
        """Mean minutes to the nearest station for the sample of raw trips: as they are, and as merged."""
        check, opened = self.case.merge_check, self.plan.open
        if check is None or not opened.any():
            return None
        raw = check.detour[:, opened].min(axis=1)
        merged = self.case.instance.detour[check.pair][:, opened].min(axis=1)
        served = np.isfinite(merged)
        return (float(raw[served].mean()), float(merged[served].mean())) if served.any() else None
