"""A plan's headline figures, in numbers."""

from __future__ import annotations

from dataclasses import dataclass, replace

from bexsp.analysis.day_figures import coverage_of, days_short, detour_spread, replayed, share_on
from bexsp.analysis.proof import (
    Proof,
    missed_floor_sentence,
    reached,
    shortfall_sentence,
)
from bexsp.model import avoidable_gap, relative_gap, unavoidable_cost
from bexsp.model.evaluate import TOLERANCE
from bexsp.scenario.calibration import is_pooled
from bexsp.scenario.case import Outcome
from bexsp.scenario.costs import upkeep_of

_MOST_RIDERS = 0.95


@dataclass(frozen=True)
class Summary:
    """A plan's headline figures.

    `objective` is the weighted sum of `setup_cost` (money, once), `charging_cost` (money a day) and `delay` (riders'
    minutes a day). No plan's objective is below `lower_bound`, and every plan pays `unavoidable_cost` of it.
    Where batteries have a cost, `battery_setup_cost` is their part of the setup cost. The objective counts the
    `battery_wear` of all batteries in its place, and adds the `running_cost`; both are money a day.
    Coverages are shares from 0 to 1. Where the most was asked for, `asked_coverage` is None and no plan within the
    limits covers more than `coverage_ceiling`.

    Of the `days` that the plan is judged on, real or `written_days`, it serves `days_share` of all swaps if every slot
    may be filled, and runs short on `days_short`. `held_out_share` is that share on days kept out of the planning.
    A plan for days has its `coverage` over all its `days`, and its costs and bound for the `proven_days`.
    Optional fields are None where they do not apply, and in runs that were saved without them.
    """

    objective: float
    lower_bound: float | None
    coverage: float
    setup_cost: float
    charging_cost: float
    delay: float
    mean_detour_minutes: float
    stations: int
    new_stations: int
    added_modules: int
    slots: int
    swaps_per_day: float
    unavoidable_cost: float | None = None
    asked_coverage: float | None = None
    coverage_ceiling: float | None = None
    p95_detour_minutes: float | None = None
    longest_detour_minutes: float | None = None
    days: int | None = None
    days_share: float | None = None
    days_short: int | None = None
    held_out_share: float | None = None
    proven_days: int | None = None
    written_days: bool | None = None
    days_share_exact: bool | None = None  # if not, the best way of sending the riders may serve a little more
    battery_setup_cost: float = 0.0
    battery_wear: float = 0.0
    running_cost: float = 0.0
    asked_floor: float | None = None  # the least coverage that every district was to get
    least_district_coverage: float | None = None

    @property
    def gap(self) -> float | None:
        """The most that a better plan could save, as a share of the objective; None without a bound."""
        return relative_gap(self.objective, self.lower_bound)

    @property
    def avoidable_gap(self) -> float | None:
        """The same saving, as a share of the cost that a plan can influence."""
        if self.unavoidable_cost is None:
            return None
        return avoidable_gap(self.objective, self.lower_bound, self.unavoidable_cost)

    @property
    def proof(self) -> Proof:
        return Proof(self.objective, self.lower_bound, self.unavoidable_cost)

    @property
    def shortfall(self) -> str | None:
        """A warning, if the plan covers less than was asked, in all or in a district."""
        said, least, floor = [], self.least_district_coverage, self.asked_floor
        if self.asked_coverage is not None and self.coverage < self.asked_coverage - TOLERANCE:
            said.append(shortfall_sentence(self.coverage, self.asked_coverage))
        if floor and least is not None and least < floor - TOLERANCE:
            said.append(missed_floor_sentence(least, floor))
        return " ".join(said) or None

    @property
    def coverage_in_words(self) -> str:
        if self.asked_coverage is None or self.coverage >= self.asked_coverage - TOLERANCE:
            return reached(self.coverage)
        return f"{reached(self.coverage)}, short of {100 * self.asked_coverage:g}%"


def summarise(outcome: Outcome, *, in_haste: bool = False) -> Summary:
    """`in_haste` leaves out an average-day plan's figures on real days, where those take a search."""
    plan, figures, scenario = outcome.plan, outcome.figures, outcome.case.scenario
    instance, calendar = outcome.case.instance, outcome.case.calendar
    usual_detour, longest_detour = detour_spread(outcome, _MOST_RIDERS)
    upkeep = upkeep_of(instance, outcome.case.sites, scenario.equipment, plan.open, figures.slots)
    summary = Summary(
        objective=plan.objective,
        lower_bound=plan.lower_bound,
        coverage=coverage_of(outcome),
        setup_cost=figures.setup_cost,
        charging_cost=figures.charging_cost,
        delay=figures.delay,
        mean_detour_minutes=figures.mean_detour,
        stations=int(plan.open.sum()),
        new_stations=figures.new_stations,
        added_modules=int(plan.modules.sum()),
        slots=int(figures.slots.sum()),
        swaps_per_day=float(figures.swaps.sum()),
        unavoidable_cost=unavoidable_cost(instance),
        asked_coverage=None if scenario.cover_most else scenario.limits.min_coverage,
        coverage_ceiling=outcome.ceiling,
        p95_detour_minutes=usual_detour,
        longest_detour_minutes=longest_detour,
        proven_days=None if instance.days is None else len(instance.days),
        battery_setup_cost=upkeep.new_batteries,
        battery_wear=upkeep.battery_wear,
        running_cost=upkeep.running_cost,
        asked_floor=scenario.limits.district_coverage or None,
        least_district_coverage=None if instance.districts is None else figures.least_district_coverage,
    )
    skipped = in_haste and instance.days is None and not is_pooled(instance)
    if calendar is None or skipped or (replay := replayed(outcome)) is None:
        return summary
    planned = ~calendar.held_out
    return replace(
        summary,
        days=int(planned.sum()),
        written_days=calendar.written,
        days_share_exact=replay.exact,
        days_share=share_on(replay, planned),
        days_short=days_short(replay, planned),
        held_out_share=None if planned.all() else share_on(replay, calendar.held_out),
    )
