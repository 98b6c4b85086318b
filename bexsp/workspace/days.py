"""The days that a project's plans can be replayed on: those of its trips, and those of another file."""

from __future__ import annotations

import json
import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from bexsp.analysis.judging import case_of_trips
from bexsp.demand.calendar import Calendar
from bexsp.demand.covered import days_covered
from bexsp.demand.daily import daily_demand
from bexsp.demand.day_settings import PRESETS, DaySettings
from bexsp.demand.settings import DemandSettings
from bexsp.inputs.report import Records
from bexsp.inputs.streets.network import Streets
from bexsp.model import HOURS
from bexsp.scenario.case import Outcome
from bexsp.scenario.city import City
from bexsp.scenario.days import calendar_of, planning_calendar
from bexsp.scenario.replay import Replay, replay, replay_plan
from bexsp.scenario.settings import Scenario
from bexsp.workspace.project import Project
from bexsp.workspace.runs import Run
from bexsp.workspace.store import Document

OTHER_TRIPS = "other_trips"  # the key of their document, which is laid out as an input's
#: For a plan for days. The last two per cent are the rarest peaks, which cost the most.
USUAL_COVERAGE = 98.0
_WEEK = 7


class OtherDays(NamedTuple):
    """Another file's trips, and their days."""

    trips: Records
    calendar: Calendar


covered_days = lru_cache(maxsize=4)(days_covered)


def dated_days(trips: Records, settings: DemandSettings) -> int:
    """How many days with a date the trips cover within the filters, to the nearest whole day."""
    return math.ceil(covered_days(trips, settings).hours.sum() / HOURS - 0.5)


def start_with_days(project: Project, trips: Records) -> None:
    """With a week of trips, turn a new project to planning for its days. What the planner has chosen stays."""
    unchosen = project.unchosen
    if "plan_for" in unchosen and dated_days(trips, project.scenario.demand) >= _WEEK:
        coverage = {"coverage_percent": USUAL_COVERAGE} if "coverage_percent" in unchosen else {}
        project.change_scenario(lambda scenario: scenario.changed(plan_for="days", **coverage))


def outcome_with_days(project: Project, run: Run) -> Outcome:
    """`project.outcome`. A run that was saved without the calendar of its trips gets it."""
    outcome = project.outcome(run)
    if run.case is None or "calendar" in run.case:
        return outcome
    return _with_calendar(outcome, project.streets(run.inputs), project.records("trips", run.inputs))


@lru_cache(maxsize=2)
def _with_calendar(outcome: Outcome, streets: Streets, trips: Records) -> Outcome:
    calendar = _own_days(streets, trips, outcome.case.scenario.model_dump_json())
    return replace(outcome, case=replace(outcome.case, calendar=calendar))


def other_trips(project: Project) -> Document | None:
    """The file that plans are tested on and never made for, if one is loaded."""
    return project.store.read(OTHER_TRIPS)


def drop_other_trips(project: Project) -> None:
    """Forget that file, and how it was read."""
    project.store.update_together({OTHER_TRIPS: lambda _: None, f"draft/{OTHER_TRIPS}": lambda _: None})


def own_days(project: Project, run: Run, settings: DaySettings) -> Calendar | None:
    """The days written in `settings`, or else those of the run's trips, not smoothed. None if there is only one."""
    made_for = outcome_with_days(project, run).case.calendar
    if made_for is not None and _are_its_own(made_for, run.scenario.days, settings):
        return made_for
    scenario = run.scenario.changed(plan_for="average", days=settings.changed(smooth=False))
    return _own_days(project.streets(run.inputs), project.records("trips", run.inputs), scenario.model_dump_json())


def _are_its_own(made_for: Calendar, used: DaySettings, wanted: DaySettings) -> bool:
    if made_for.written:
        return used.changed(written=used.written or PRESETS) == wanted
    return used == wanted and not used.smooth


@lru_cache(maxsize=4)
def _own_days(streets: Streets, trips: Records, saved_scenario: str) -> Calendar | None:
    scenario = Scenario(**json.loads(saved_scenario))
    return planning_calendar(daily_demand(streets, trips, scenario.demand).real_days(), scenario)[0]


def other_days(project: Project, run: Run, settings: DaySettings) -> OtherDays | None:
    """Every day of the other file as it is, with the temperatures of `settings`. None if no such file is loaded."""
    if (saved := other_trips(project)) is None:
        return None
    scenario, trips = run.scenario.changed(days=settings), project.records("trips", {"trips": saved})
    return OtherDays(trips, _other_days(project.streets(run.inputs), trips, scenario.model_dump_json()))


@lru_cache(maxsize=4)
def _other_days(streets: Streets, trips: Records, saved_scenario: str) -> Calendar:
    return calendar_of(streets, trips, Scenario(**json.loads(saved_scenario)))


def replay_on_other(project: Project, run: Run, other: OtherDays) -> Replay:
    """The run's network with the other file's own origins and destinations, routed to its stations alone."""
    streets, sites = project.streets(run.inputs), project.records("sites", run.inputs)
    return _replay_on_other(project.outcome(run), streets, sites, other)


@lru_cache(maxsize=2)
def _replay_on_other(outcome: Outcome, streets: Streets, sites: Records, other: OtherDays) -> Replay:
    if not outcome.plan.open.any():
        return replay_plan(outcome, other.calendar)
    ids = pd.Index(outcome.case.sites["site_id"])
    stations = sites.table[sites.table["site_id"].isin(ids[outcome.plan.open])].reset_index(drop=True)
    city = City(streets, replace(sites, table=stations), other.trips)
    case = case_of_trips(city, other.trips, outcome.case.scenario, lambda _: None)
    in_plan = ids.get_indexer(case.sites["site_id"])
    found = replay(case, outcome.plan.modules[in_plan], other.calendar)
    short_at = np.zeros((len(ids), HOURS))
    short_at[in_plan] = found.short_at
    return replace(found, short_at=short_at)


def coverage_for_days(scenario: Scenario) -> float:
    """In per cent. Who asks for all of the average day's swaps seldom means all of every day's."""
    all_of_average = scenario.plan_for == "average" and scenario.coverage_percent == 100
    return USUAL_COVERAGE if all_of_average else scenario.coverage_percent
