"""The days and the trips on which `prove_gain` judges its plans."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bexsp.analysis.running_cost import cost_per_swap
from bexsp.demand.calendar import Calendar
from bexsp.demand.day_settings import DaySettings
from bexsp.errors import InputError
from bexsp.inputs.report import Records
from bexsp.scenario.build import build_case
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.city import City
from bexsp.scenario.replay import Replay, layout_of, replay
from bexsp.scenario.settings import Scenario
from bexsp.scenario.solving import solve_case
from bexsp.siting import Progress


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan, and its replay on the judging days."""

    outcome: Outcome
    replayed: Replay

    @property
    def in_reach(self) -> float:
        """The share that its stations would serve with slots without end."""
        return self.replayed.share + float(
            self.replayed.short_at.sum() / (self.replayed.weights @ self.replayed.wanted)
        )


@dataclass(frozen=True, eq=False)
class Judge:
    """Makes plans, and judges each on the pairs of `case` and the days of `calendar`, whatever it was made with."""

    case: Case
    calendar: Calendar
    advance: Callable[[float], object]
    doing: Callable[[str], object]

    def plan(self, case: Case, purpose: str) -> Trial:
        """Search on `case`, and replay the plan."""
        self.doing(f"Planning for {purpose}")
        done = 0.0

        def note(progress: Progress, _plan: object) -> None:
            nonlocal done
            done = min(progress.seconds / case.scenario.solver.time_limit, 1.0)

        def stop() -> bool:
            self.advance(done)
            return False

        outcome = solve_case(case, stop=stop, on_progress=note)
        self.doing(f"Replaying the plan for {purpose}")
        return Trial(outcome, replay(self.case, layout_of(outcome.plan), self.calendar, self.advance))

    def row(self, way: str, trial: Trial) -> dict[str, object]:
        """The plan's row in a `Gain`'s table."""
        instance, figures, replayed = self.case.instance, trial.outcome.figures, trial.replayed
        fill = trial.outcome.case.scenario.max_fill_percent
        names = {"average": "Average day", "headroom": f"Average day, filled to {fill:.4g}%", "days": "Plan for days"}
        self.doing(f"Working out the cost a day: {names[way].lower()}")
        each = cost_per_swap(instance, layout_of(trial.outcome.plan), self.calendar, replayed, self.advance)
        return {
            "way": way,
            "plan": names[way],
            "fill_percent": fill,
            "stations": int(trial.outcome.plan.open.sum()),
            "slots": int(figures.slots.sum()),
            "setup_cost": figures.setup_cost,
            "cost_a_day": instance.weights.setup * figures.setup_cost
            + figures.upkeep
            + each * float(replayed.weights @ replayed.wanted),
            "share": replayed.share,
        }


def judging_days(own: Calendar, other: Calendar | None) -> Calendar:
    """The other file's days, else the written ones, else those held out."""
    if other is None and not own.written and not own.held_out.any():
        raise InputError("No day can be held out, since the trips cover fewer than two whole days. Load more days.")
    days = other if other is not None else own if own.written else own.only(own.held_out)
    if not days.swaps.any():
        raise InputError("Nobody swaps on the days that are to judge the plans. Hold out more, or use other days.")
    return days


def trips_on(trips: Records, calendar: Calendar) -> Records:
    """The trips of the calendar's dates, and those without a date, which count on every day."""
    day = trips.table["day"].to_numpy()
    chosen = np.isin(day, calendar.dates.astype(np.int64)) | (day < 0)
    return replace(trips, table=trips.table[chosen].reset_index(drop=True))


def case_of_trips(city: City, trips: Records, scenario: Scenario, advance: Callable[[float], object]) -> Case:
    """The city's sites with the pairs of other trips. The scenario's dates describe its own file, so do not apply."""
    demand = scenario.demand.changed(first_date=None, last_date=None, days=None)
    as_they_are = scenario.changed(plan_for="average", demand=demand, days=DaySettings(), district_coverage_percent=0.0)
    return build_case(replace(city, trips=trips), as_they_are, advance)
