"""Is planning for days worth it? Plan in three ways, and judge each plan on days that none of them has seen."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bexsp.analysis.judging import Judge, Trial, case_of_trips, judging_days, trips_on
from bexsp.analysis.proof import reached
from bexsp.analysis.running_cost import MOST_DAYS_ASSIGNED
from bexsp.demand.calendar import Calendar
from bexsp.errors import InfeasibleError, InputError, NoPlanError
from bexsp.inputs.report import Records
from bexsp.scenario.build import build_case
from bexsp.scenario.case import Case
from bexsp.scenario.city import City
from bexsp.scenario.pooling import least_pooled_slots
from bexsp.scenario.settings import Scenario
from bexsp.settings import Settings, setting
from bexsp.siting.problem import least_slots

_AS_MANY = 0.0005  # a share this little below another counts as serving as many
_NEAR_TARGET = 0.01  # a plan may miss its target by this share on days that it has not seen
_SAME_COST = 0.0005  # a difference in cost that reads 0.0%
_HEADROOM_TRIES = 3  # one is enough where the stations pool
_FILL_STEPS = 100  # in one per cent


class GainSettings(Settings):
    held_out_percent: float = setting(
        25.0,
        "Days held out (%)",
        "These are kept out of the planning, to judge the plans on. With another file to judge on, none is held out.",
        gt=0,
        le=50,
    )
    time_limit: float = setting(
        20.0, "Time for each plan (s)", "Three plans are made, one after another.", gt=0, le=1e6
    )


@dataclass(frozen=True, eq=False)
class Gain:
    """`table` has a row per plan: way ("average", "headroom" or "days"), plan (in words), fill_percent, stations,
    slots, setup_cost, and on the judging days cost_a_day and share. A way that gave no plan has a note instead."""

    table: pd.DataFrame
    verdict: str
    notes: tuple[str, ...]

    def shown(self, currency: str) -> pd.DataFrame:
        """The table as text, under a planner's headings."""
        table = self.table
        return pd.DataFrame(
            {
                "Plan": table["plan"],
                "Stations": table["stations"].map("{:,}".format),
                "Slots": table["slots"].map("{:,}".format),
                f"Setup cost ({currency})": table["setup_cost"].map("{:,.0f}".format),
                f"Cost a day ({currency})": table["cost_a_day"].map("{:,.1f}".format),
                "Swaps served": table["share"].map(reached),
            }
        )


def prove_gain(
    city: City,
    scenario: Scenario,
    settings: GainSettings,
    other: Calendar | None = None,
    *,
    other_trips: Records | None = None,
    advance: Callable[[float], object] = lambda _: None,
    doing: Callable[[str], object] = lambda _: None,
) -> Gain:
    """Plan for the average day, for that day with headroom, and for the days; judge on held-out days or on `other`.

    `other_trips` are those behind `other`. Without them its days take the pairs of the city's own trips.
    `doing` gets each step in words, and `advance` the share of it that is done. `advance` may raise to stop the work.
    """
    if scenario.fixed_network is not None:
        raise InputError("This scenario has a fixed network, so there is nothing to plan. Use one without.")
    holding_out = other is None and not scenario.days.written
    scenario = scenario.changed(
        days=scenario.days.changed(held_out_percent=settings.held_out_percent if holding_out else 0.0),
        solver=scenario.solver.changed(time_limit=settings.time_limit),
    )
    doing("Working out the detours")
    for_days = build_case(city, scenario.changed(plan_for="days"), advance)
    assert for_days.calendar is not None
    judging = judging_days(for_days.calendar, other)
    average = build_case(city, scenario.changed(plan_for="average"), advance)
    if other is None and not judging.written:
        other_trips = trips_on(city.trips, judging)
    unseen = average if other_trips is None else case_of_trips(city, other_trips, scenario, advance)
    judge = Judge(unseen, judging, advance, doing)
    trials = {"average": judge.plan(average, "the average day"), "days": judge.plan(for_days, "the days")}
    notes = [_days_note(judging, for_days.calendar, other)]
    if not judging.written:
        whose = "the planned trips'" if other_trips is None else "all those days'"
        notes.append(f"Each of them has its own hourly volumes and recharge time, on {whose} origins and destinations.")
    try:
        trials["headroom"] = _with_headroom(judge, average, trials["average"], trials["days"])
    except (InfeasibleError, NoPlanError) as error:
        notes.append(f"The average day with enough headroom has no plan. {error}")
    table = pd.DataFrame([judge.row(way, trials[way]) for way in ("average", "headroom", "days") if way in trials])
    return Gain(table, _verdict(table, scenario), (*notes, *_method_notes(judge.calendar, trials)))


def _with_headroom(judge: Judge, case: Case, plain: Trial, rival: Trial) -> Trial:
    """The average-day plan with the least headroom that serves as many of the judging days' swaps as `rival`.

    The headroom is that which buys the least pooled slots for that share. Where stations do not pool and the plan
    falls short, it is corrected by what the plan lost to that, and so is the coverage if it reaches fewer riders.
    """
    scenario, target = case.scenario, rival.replayed.share
    if plain.replayed.share >= target - _AS_MANY:
        return plain

    def pooled(share: float, in_reach: float) -> float:
        reaching = judge.calendar.scaled(in_reach)
        return least_pooled_slots(reaching, share / in_reach, case.instance.cyclic) if in_reach else 0.0

    needed = slots = pooled(target, rival.in_reach)
    coverage, tried = plain.outcome.case.instance.limits.min_coverage, [plain]
    for _ in range(_HEADROOM_TRIES):
        coverage = min(coverage + max(rival.in_reach - tried[-1].in_reach, 0), 1.0)
        filled = least_slots(case.instance.with_limits(min_coverage=coverage)) / slots
        fill = np.clip(math.floor(100 * _FILL_STEPS * filled) / _FILL_STEPS, 1, scenario.max_fill_percent)
        asked = scenario.changed(max_fill_percent=float(fill), coverage_percent=100 * coverage)
        try:
            trial = judge.plan(case.with_goals(asked), "the average day with headroom")
        except (InfeasibleError, NoPlanError):
            if len(tried) == 1:
                raise
            break
        tried.append(trial)
        if trial.replayed.share >= target - _AS_MANY or not trial.replayed.share:
            break
        slots *= max(needed / pooled(trial.replayed.share, trial.in_reach), 1)
    return max(tried, key=lambda trial: trial.replayed.share)


def _verdict(table: pd.DataFrame, scenario: Scenario) -> str:
    rows = {row.way: row for row in table.itertuples()}
    days, rival = rows["days"], rows.get("headroom")
    said = f"The plan for days serves {reached(days.share)} of the swaps"
    if not scenario.cover_most:
        missed = days.share < scenario.coverage_percent / 100 - _NEAR_TARGET
        said += f", {'over a point below' if missed else 'for'} a target of {scenario.coverage_percent:g}%"
    said += f"; the plan for the average day serves {reached(rows['average'].share)}."
    if rival is None:
        return f"{said} No plan with enough headroom to serve as many was found."
    more = days.cost_a_day - rival.cost_a_day
    amount = f"{abs(more):,.1f} {scenario.equipment.currency} a day"
    if abs(more) <= _SAME_COST * abs(rival.cost_a_day):
        compared = "the same as"
    else:
        part = f" ({abs(more / rival.cost_a_day):.1%})" if rival.cost_a_day else ""
        compared = f"{amount}{part} {'more' if more > 0 else 'less'} than"
    only = "only " if rival.share < days.share - _AS_MANY else ""
    headroom = "the average day's plan with headroom" if rival.fill_percent < 100 else "that one"
    return f"{said} The plan for days costs {compared} {headroom}, which serves {only}{reached(rival.share)}."


def _days_note(judging: Calendar, own: Calendar, other: Calendar | None) -> str:
    count = len(judging)
    if other is not None:
        return f"The plans are judged on the other file's {count} day{'s' * (count != 1)}."
    if own.written:
        return "The days are written or assumed ones, so none is held out: the plans are judged on those very days."
    return f"The plans are made on {len(own) - count} days, and judged on the {count} held out."


def _method_notes(judging: Calendar, trials: dict[str, Trial]) -> list[str]:
    notes = [
        "Cost a day is the objective on the judging days, with all swaps served that can be. A swap that is not "
        "served counts at the mean charging and detour of those that are, so turning riders away saves nothing.",
        "The headroom is the least that matches the plan for days on the judging days. A planner could not know it "
        "beforehand, so this favours the plan with headroom.",
    ]
    if len(judging) > MOST_DAYS_ASSIGNED:
        notes.append(f"Charging and detours are estimated from {MOST_DAYS_ASSIGNED} of those days, quiet to busy.")
    if doubt := max(trial.replayed.share_at_most - trial.replayed.share for trial in trials.values()):
        notes.append(f"The shares served may be understated, by {math.ceil(1e4 * doubt) / 100:.2f} points at most.")
    return notes
