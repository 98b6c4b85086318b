"""What a least coverage in every district costs, against the same scenario without."""

from __future__ import annotations

import math

import pandas as pd

from bexsp.analysis.proof import SAVING_TITLE, reached
from bexsp.analysis.summary import Summary
from bexsp.model.evaluate import TOLERANCE
from bexsp.scenario.case import Case

_CENTS = 100


def cost_table(without: Summary, floored: Summary, currency: str) -> pd.DataFrame:
    """The two plans side by side, as text."""

    def row(first: float, second: float, style: str) -> tuple[str, str, str]:
        return f"{first:{style}}", f"{second:{style}}", f"{second - first:+z{style}}"

    rows = {
        f"Objective ({currency}/day)": row(without.objective, floored.objective, ",.2f"),
        f"Setup cost ({currency})": row(without.setup_cost, floored.setup_cost, ",.0f"),
        "Stations": row(without.stations, floored.stations, ",.0f"),
        "Slots": row(without.slots, floored.slots, ",.0f"),
        "Mean detour (s)": row(60 * without.mean_detour_minutes, 60 * floored.mean_detour_minutes, ",.1f"),
        "Coverage": (reached(without.coverage), reached(floored.coverage), ""),
        SAVING_TITLE: (without.proof.brief(currency), floored.proof.brief(currency), ""),
    }
    return pd.DataFrame(list(rows.values()), list(rows), ["Without the floor", "With the floor", "Difference"])


def cost_range(without: Summary, floored: Summary) -> tuple[float, float] | None:
    """The least and the most by which the best plan with the floor exceeds the best without. Rounded outwards."""
    if without.lower_bound is None or floored.lower_bound is None:
        return None
    least, most = floored.lower_bound - without.objective, floored.objective - without.lower_bound
    return max(math.floor(_CENTS * least), 0) / _CENTS, max(math.ceil(_CENTS * most), 0) / _CENTS


def cost_sentences(without: Summary, floored: Summary, cases: tuple[Case, Case]) -> list[str]:
    """What the difference between the two plans proves. `cases` are theirs, in the same order."""
    scenario, span = cases[1].scenario, cost_range(without, floored)
    if min(case.instance.limits.min_coverage for case in cases) >= 1:
        return ["At 100% coverage every district is served in full, so a floor costs nothing."]
    if not _same_demand_to_serve(*cases):
        return ["The two plans aim at different coverages or days, so their difference is not the floor's alone."]
    if span is None:
        return ["A run has no proven bound, so part of the difference may come from the search and not from the floor."]
    merged = any(case.merge_check is not None for case in cases)
    said = [
        f"{'By the two bounds,' if merged else 'Proven:'} the floor adds between {span[0]:,.2f} and {span[1]:,.2f} "
        f"{scenario.equipment.currency} a day to the best possible objective. The range is as wide as what a better "
        "plan could save in each run; longer runs narrow it."
    ]
    if merged:
        said.append(
            "It is not proven, since each bound is for its own merging of the trips, and the two mergings differ."
        )
    if floored.objective < without.objective:
        cause = "the search or the merging" if merged else "the search"
        said.append(f"A floor cannot make the best plan cheaper: the lower objective comes from {cause}.")
    return said


def _same_demand_to_serve(first: Case, second: Case) -> bool:
    a, b = first.instance, second.instance
    same_days = (a.days and a.days.labels) == (b.days and b.days.labels)
    return same_days and abs(a.limits.min_coverage - b.limits.min_coverage) <= TOLERANCE
