"""A plan's headline figures, in numbers and in a planner's words."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bexsp.inputs.synthetic import SYNTHETIC
from bexsp.model import relative_gap
from bexsp.scenario.case import Outcome
from bexsp.scenario.settings import Scenario


@dataclass(frozen=True)
class Summary:
    """The three costs are unweighted: money once, money per day, and riders' minutes per day."""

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

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)


def summarise(outcome: Outcome) -> Summary:
    plan, figures = outcome.plan, outcome.figures
    return Summary(
        objective=plan.objective,
        lower_bound=plan.lower_bound,
        coverage=figures.coverage,
        setup_cost=figures.setup_cost,
        charging_cost=figures.charging_cost,
        delay=figures.delay,
        mean_detour_minutes=figures.mean_detour,
        stations=int(plan.open.sum()),
        new_stations=figures.new_stations,
        added_modules=int(plan.modules.sum()),
        slots=int(figures.slots.sum()),
        swaps_per_day=float(figures.swaps.sum()),
    )


def excess_percent(objective: float, bound: float | None) -> float | None:
    """How far above the best possible a plan can be, rounded up to stay true.

    It is measured from the bound, so it is slightly more than the gap, which is measured from the objective.
    """
    if bound is None or bound <= 0:
        return 0.0 if bound is not None and objective <= bound else None
    excess = 100 * (objective / bound - 1)
    return 0.0 if excess < 2e-4 else math.ceil(10 * excess) / 10


def proof_sentence(objective: float, bound: float | None) -> str:
    excess = excess_percent(objective, bound)
    if excess is None:
        return "How close this plan is to the best possible is not proven."
    return f"Proven: at most {excess:g}% above the best possible." if excess else "Proven: no plan is better."


def remarks(outcome: Outcome) -> list[str]:
    """What a reader of the headline figures must know too."""
    case, said = outcome.case, [note for note in outcome.case.notes if note == SYNTHETIC]
    if case.scenario.fixed_network is not None:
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
    money, weights = scenario.equipment.currency, scenario.weights
    parts = (
        weights.setup * summary.setup_cost,
        weights.charging * summary.charging_cost,
        weights.delay * summary.delay,
    )
    return [
        ("Stations", f"{summary.stations:,}", f"{summary.new_stations:,} of them are new."),
        (
            "Added slots" if scenario.equipment.single_slots else "Added modules",
            f"{summary.added_modules:,}",
            f"The stations have {summary.slots:,} slots in all.",
        ),
        ("Coverage", f"{100 * summary.coverage:.1f}%", f"{summary.swaps_per_day:,.0f} batteries are swapped a day."),
        ("Mean detour", f"{60 * summary.mean_detour_minutes:,.0f} s", "The extra riding time of a rider who swaps."),
        ("Setup cost", f"{summary.setup_cost:,.0f} {money}", f"Paid once. Adds {parts[0]:,.0f} to the objective."),
        (
            "Charging",
            f"{summary.charging_cost:,.0f} {money}/day",
            f"Electricity. Adds {parts[1]:,.0f} to the objective.",
        ),
        ("Riders' time", f"{summary.delay / 60:,.1f} h/day", f"All detours. Adds {parts[2]:,.0f} to the objective."),
        (
            "Objective",
            f"{summary.objective:,.0f} {money}/day",
            f"Setup {parts[0]:,.0f} + charging {parts[1]:,.0f} + riders' time {parts[2]:,.0f}, as weighted.",
        ),
    ]
