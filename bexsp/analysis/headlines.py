"""A plan's headline figures in a planner's words."""

from __future__ import annotations

from bexsp.analysis.day_figures import day_remarks
from bexsp.analysis.proof import (
    SAVING_TITLE,
    at_most,
    counted,
    most_coverage_sentence,
    reached,
)
from bexsp.analysis.reinforce import SENT_AS_BEFORE
from bexsp.analysis.summary import Summary
from bexsp.demand.calendar import DAYS_NOTE
from bexsp.inputs.synthetic import SYNTHETIC
from bexsp.scenario.case import Outcome
from bexsp.scenario.opening import PLANNED_DAY
from bexsp.scenario.settings import Scenario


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
