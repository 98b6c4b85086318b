"""A plan's headline figures, in numbers and in a planner's words."""

from __future__ import annotations

from dataclasses import dataclass, replace

from bexsp.analysis.day_figures import coverage_of, day_remarks, days_short, detour_spread, replayed, share_on
from bexsp.analysis.proof import (
    SAVING_TITLE,
    Proof,
    at_most,
    counted,
    missed_floor_sentence,
    most_coverage_sentence,
    reached,
    shortfall_sentence,
)
from bexsp.analysis.reinforce import SENT_AS_BEFORE
from bexsp.demand.calendar import DAYS_NOTE
from bexsp.inputs.synthetic import SYNTHETIC
from bexsp.model import avoidable_gap, relative_gap, unavoidable_cost
from bexsp.model.evaluate import TOLERANCE
from bexsp.scenario.calibration import is_pooled
from bexsp.scenario.case import Outcome
from bexsp.scenario.costs import upkeep_of
from bexsp.scenario.opening import PLANNED_DAY
from bexsp.scenario.settings import Scenario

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


def proof_sentence(summary: Summary, scenario: Scenario) -> str:
    """With `cover_most`, the coverage comes first, and the cost is proven among plans that cover as much."""
    cost = summary.proof.sentence(scenario.equipment.currency)
    if not scenario.cover_most or scenario.fixed_network is not None:
        return cost
    covered = most_coverage_sentence(summary.coverage, summary.coverage_ceiling)
    return f"{covered} {cost.replace('Proven:', 'At this coverage,')}"


def proof_rows(summary: Summary, scenario: Scenario) -> dict[str, str]:
    """The same for a table: values by their titles."""
    rows = {SAVING_TITLE: summary.proof.brief(scenario.equipment.currency)}
    if summary.coverage_ceiling is not None:
        rows["Could cover at most"] = at_most(summary.coverage_ceiling)
    return rows


def remarks(outcome: Outcome) -> list[str]:
    """What a reader of the headline figures must know too."""
    case = outcome.case
    said = [note for note in case.notes if note == SYNTHETIC or note.startswith((PLANNED_DAY, DAYS_NOTE))]
    said += day_remarks(outcome)
    if SENT_AS_BEFORE in case.notes:
        said.append(SENT_AS_BEFORE)
    elif case.scenario.fixed_network is not None:
        said.append("This network was given, not optimised. Its riders are assigned in the best way.")
    if case.instance.dropout:
        lost = outcome.plan.assignment.riders.sum() - outcome.figures.riders
        said.append(f"Riders lost to detours: {lost:,.1f} a day are sent to a station and do not go.")
    return said + list(filter(None, [merge_sentence(outcome)]))


def merge_sentence(outcome: Outcome) -> str | None:
    if outcome.merge_error is None:
        return None
    raw, merged = (60 * minutes for minutes in outcome.merge_error)
    return (
        "Nearby trip ends were merged, so the gap is for the merged demand. On a sample of the raw trips the mean "
        f"detour to the nearest station is {raw:.1f} s, against {merged:.1f} s as merged (error {merged - raw:+.1f} s)."
    )


def headlines(summary: Summary, scenario: Scenario) -> list[tuple[str, str, str]]:
    """A label, a value with its unit, and an explanation for each headline figure."""
    are = "is" if summary.new_stations == 1 else "are"
    swapped = "1 battery is" if round(summary.swaps_per_day) == 1 else f"{summary.swaps_per_day:,.0f} batteries are"
    over_days = f"Over all {summary.days:,} days. " if summary.proven_days and (summary.days or 0) > 1 else ""
    return [
        ("Stations", f"{summary.stations:,}", f"{summary.new_stations:,} of them {are} new."),
        (
            "Added slots" if scenario.equipment.single_slots else "Added modules",
            f"{summary.added_modules:,}",
            f"The stations have {counted(summary.slots, 'slot')} in all.",
        ),
        ("Coverage", summary.coverage_in_words, f"{over_days}{swapped} swapped a day."),
        ("Mean detour", f"{60 * summary.mean_detour_minutes:,.0f} s", "The extra riding time of a rider who swaps."),
        *_cost_headlines(summary, scenario),
    ]


def _cost_headlines(summary: Summary, scenario: Scenario) -> list[tuple[str, str, str]]:
    """The parts of the objective, and then their sum. A plan without batteries or running costs shows no upkeep."""
    money, weights, batteries = scenario.equipment.currency, scenario.weights, summary.battery_setup_cost
    setup = weights.setup * (summary.setup_cost - batteries)
    upkeep = summary.battery_wear + summary.running_cost
    charging = weights.charging * summary.charging_cost
    delay = weights.delay * summary.delay
    paid = f"Paid once, {batteries:,.0f} of it for batteries. The rest adds" if batteries else "Paid once. Adds"
    wear = f"Batteries' wear {summary.battery_wear:,.0f} + running costs {summary.running_cost:,.0f}."
    of_upkeep = [("Upkeep", f"{upkeep:,.0f} {money}/day", f"{wear} Adds {upkeep:,.0f} to the objective.")]
    with_upkeep, unavoidable = f" + upkeep {upkeep:,.0f}" if upkeep else "", ""
    if summary.unavoidable_cost is not None:
        what = "what" if upkeep else "charging that"
        unavoidable = f" Of that, {summary.unavoidable_cost:,.0f} is {what} every plan pays."
    return [
        ("Setup cost", f"{summary.setup_cost:,.0f} {money}", f"{paid} {setup:,.0f} to the objective."),
        *(of_upkeep if upkeep else []),
        (
            "Charging",
            f"{summary.charging_cost:,.0f} {money}/day",
            f"Electricity. Adds {charging:,.0f} to the objective.",
        ),
        ("Riders' time", f"{summary.delay / 60:,.1f} h/day", f"All detours. Adds {delay:,.0f} to the objective."),
        (
            "Objective",
            f"{summary.objective:,.0f} {money}/day",
            f"Setup {setup:,.0f}{with_upkeep} + charging {charging:,.0f} + riders' time {delay:,.0f}, as weighted."
            + unavoidable,
        ),
    ]


def more_headlines(summary: Summary) -> list[tuple[str, str, str]]:
    """Like `headlines`, for what the average hides: the share served on the days themselves, and the long detours."""
    more = []
    if summary.days is not None and summary.days_share is not None:
        short = f"It runs short on {summary.days_short:,} of {counted(summary.days, 'day')}."
        if not summary.days_share_exact:
            short += " The best way was found only nearly, so a little more may be possible."
        more.append(
            (
                "Served on written days" if summary.written_days else "Served on real days",
                reached(summary.days_share),
                f"Of all swaps, if riders are sent in the best way and every slot may be filled. {short}",
            )
        )
    if summary.held_out_share is not None:
        more.append(("Served on held-out days", reached(summary.held_out_share), "The planning did not see these."))
    if summary.p95_detour_minutes is not None and summary.longest_detour_minutes is not None:
        more += [
            ("95th percentile detour", _duration(summary.p95_detour_minutes), "19 in 20 who swap have no longer one."),
            ("Longest detour", _duration(summary.longest_detour_minutes), "Of any rider who swaps."),
        ]
    return more


def _duration(minutes: float) -> str:
    return f"{60 * minutes:,.0f} s" if minutes < 2 else f"{minutes:,.1f} min"
