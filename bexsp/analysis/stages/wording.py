"""The stages in a planner's words, for the page, the report and the command line."""

from __future__ import annotations

import math
from collections.abc import Sequence

import pandas as pd

from bexsp.analysis.proof import at_most, counted, reached
from bexsp.analysis.stages.result import EXISTING, StageFigures, Stages
from bexsp.analysis.tables import station_label
from bexsp.scenario.calibration import is_pooled
from bexsp.scenario.case import Outcome
from bexsp.scenario.replay import slots_of

RULES = (
    "Each stage builds a part of the plan, and nothing is ever removed. It covers as many swaps as its money allows, "
    "and then has the least objective. Money that is not spent carries over. The last stage completes the plan, "
    "whatever its budget."
)
ALONE = (
    "A stage alone is planned afresh from all sites, with the stage's demand and all the money up to it. "
    "The loss is in points of coverage. A range runs from the best such network that was found to a proven ceiling. "
    "That network can have longer detours, if it serves more riders or saves on stations."
)
_NOISE = 1e-6  # of the last digit


def money(amount: float) -> str:
    """With cents only if it is small and has some."""
    return f"{amount:,.2f}".removesuffix(".00") if abs(amount) < 100 else f"{amount:,.0f}"


def warnings(outcome: Outcome, figures: Sequence[StageFigures]) -> tuple[str, ...]:
    """Where the stages depart from what was asked."""
    last, currency = figures[-1], outcome.case.scenario.equipment.currency
    if last.left >= 0:
        return ()
    given, cost = sum(each.budget for each in figures), outcome.figures.setup_cost
    return (
        f"The budgets add up to {money(given)} {currency}, but the plan costs {money(cost)}. "
        f"Stage {last.stage} completes it with {money(-last.left)} more than there is. "
        "Raise a budget, or plan again with their sum as the scenario's budget.",
    )


def notes(outcome: Outcome, figures: Sequence[StageFigures], rough: Sequence[int]) -> tuple[str, ...]:
    """What the figures are for. `rough` are the stages in which the riders were assigned without the LP."""
    case, last, said = outcome.case, figures[-1], []
    scenario, instance = case.scenario, case.instance
    if last.left > 0:
        said.append(
            f"The budgets exceed the plan's cost by {money(last.left)} {scenario.equipment.currency}. "
            "The stages leave that unspent, but a stage alone may spend it."
        )
    if not math.isclose(last.growth, scenario.growth):
        said.append(
            f"The plan was made for a growth factor of {scenario.growth:g}, and the last stage has {last.growth:g}. "
            "For a network that suits that demand, set it in the scenario and plan again."
        )
    keeps_floor = bool(instance.limits.district_coverage) and last.growth <= scenario.growth
    if not scenario.cover_most and scenario.coverage_percent < 100 and not keeps_floor:
        said.append(
            f"Every stage serves all that it can, so the last may cover more than the {scenario.coverage_percent:g}% "
            "asked of the plan, with other detours."
        )
    if instance.days is not None and case.calendar is not None:
        days = counted(len(case.calendar.planned), "day")
        said.append(f"The coverage is over all {days}. The detours are those of the days that stand for them.")
    if is_pooled(instance):
        said.append(
            "Every rider can reach every site, so only the number of slots decides the coverage. "
            "Where the stations stand shows in the detours."
        )
    if scenario.fixed_network is None and instance.sites.required.any():
        said.append("A required site opens when it helps most, and in the last stage at the latest.")
    if instance.limits.district_coverage:
        said.append(
            "The least coverage in every district holds in the last stage only, which keeps the plan's own assignment."
            if keeps_floor
            else "The least coverage in every district is not kept: the last stage has more demand than the plan."
        )
    if not all(each.loss_is_exact for each in figures):
        said.append("More time to search can narrow a range.")
    if rough:
        said.append(
            f"In stage {' and '.join(map(str, rough))}, time ran out before the best way to send the riders was found. "
            "The figures are for a quicker way, with longer detours and perhaps less coverage. Allow more time."
        )
    return tuple(said)


def stage_table(stages: Stages, currency: str) -> pd.DataFrame:
    """A row of text for each stage: its money, its network and what that serves."""
    return pd.DataFrame(
        {
            "Stage": str(each.stage),
            "Growth": f"{each.growth:.4g}",
            f"Budget ({currency})": money(each.budget),
            "Spent": money(each.spent),
            "Left over": money(each.left),
            "Stations": f"{each.stations:,}",
            "Slots": f"{each.slots:,}",
            "Coverage": reached(each.coverage),
            "Mean detour": _seconds(each.mean_detour_minutes),
        }
        for each in stages.figures
    )


def loss_table(stages: Stages) -> pd.DataFrame:
    """A row of text for each stage: what it loses against a network for that stage alone."""
    return pd.DataFrame(
        {
            "Stage": str(each.stage),
            "Coverage": reached(each.coverage),
            "Coverage alone": _coverage_alone(each),
            "Loss (points)": _loss(each),
            "Mean detour": _seconds(each.mean_detour_minutes),
            "Detour alone": _seconds(each.alone_mean_detour_minutes),
            "Extra detour": _extra_detour(each),
        }
        for each in stages.figures
    )


def building_table(outcome: Outcome, stages: Stages) -> pd.DataFrame:
    """A row for each station, the earliest first: when it opens, and its slots at the end of each stage."""
    opens = stages.station_columns["stage"].sort_values(kind="stable")
    sites = outcome.case.sites.loc[opens.index]
    slots = slots_of(outcome.case.instance, stages.layouts)[:, opens.index]
    return pd.DataFrame(
        {
            "Station": list(map(station_label, sites["site_id"], sites["name"])),
            "Opens": [opening(stage) for stage in opens],
            **{f"Slots in stage {each.stage}": slots[each.stage] for each in stages.figures},
        }
    )


def opening(stage: int) -> str:
    """When a station opens."""
    return "Existing" if stage == EXISTING else f"Stage {stage}"


def _coverage_alone(stage: StageFigures) -> str:
    found = reached(stage.alone_coverage)
    is_best = stage.loss_is_exact or at_most(stage.ceiling) == found
    return found if is_best else f"{found} to {at_most(stage.ceiling)}"


def _loss(stage: StageFigures) -> str:
    """A range is rounded outwards, and no loss reads as 0."""
    if stage.loss_is_exact:
        return f"{max(100 * stage.loss, 0.01):.2f} (exact)" if stage.loss else "0 (exact)"
    least, most = math.floor(1e4 * stage.loss + _NOISE), math.ceil(1e4 * stage.loss_at_most - _NOISE)
    return f"{least / 100:.2f} to {most / 100:.2f}"


def _seconds(minutes: float | None) -> str:
    return "no riders" if minutes is None else f"{60 * minutes:,.1f} s"


def _extra_detour(stage: StageFigures) -> str:
    if stage.mean_detour_minutes is None or stage.alone_mean_detour_minutes is None:
        return "no riders"
    extra = round(60 * stage.mean_detour_minutes, 1) - round(60 * stage.alone_mean_detour_minutes, 1)
    return f"{extra:+,.1f} s" if extra else "0 s"
