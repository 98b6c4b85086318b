"""Make a plan serve a share of the riders in the stress test, by adding modules to its stations."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from bexsp.analysis.adding import grow, try_layout
from bexsp.analysis.shares import down, up
from bexsp.analysis.stress import StressResult, stress_test
from bexsp.analysis.stress_draws import Draws
from bexsp.analysis.stress_settings import ServeSettings
from bexsp.analysis.top_up import everyone_sent, topped_up
from bexsp.arrays import Ints
from bexsp.model import Evaluation, checked_plan
from bexsp.scenario.case import Outcome
from bexsp.scenario.replay import layout_of
from bexsp.scenario.solving import solve_case
from bexsp.siting import Result

#: Among the notes of a case whose fixed network is not assigned in the best way.
SENT_AS_BEFORE = (
    "This network is an earlier plan's with more slots. Its riders are sent as in that plan, so that the added slots "
    "stay free for busy days."
)
_VERIFICATIONS = 4
_NEAR_MOST = 0.001  # where the target is out of reach, the last riders in reach are not worth their modules
_LEFT_OUT = 0.5  # of the riders who may go without: if the plan leaves out more, they are sent too


@dataclass(frozen=True, eq=False)
class Reinforced:
    """`outcome` is the plan with its `added` modules, as a fixed network; None if nothing was changed.

    `verified` is its stress test on the fresh days of `seed`. `warnings` say if it misses the target or passes a limit.
    """

    outcome: Outcome | None
    added: Ints  # [site]
    verified: StressResult
    seed: int
    sentence: str
    warnings: tuple[str, ...]


def make_it_serve(
    outcome: Outcome,
    settings: ServeSettings,
    advance: Callable[[float], object] = lambda _: None,
    doing: Callable[[str], object] = lambda _: None,
) -> Reinforced:
    """Add modules, within each site's room, until `settings.percent` of the riders are served on days not yet seen.

    `doing` gets each step in words, and `advance` the share of it that is done. `advance` may raise to stop the work.
    """
    started, case, plan, target = time.monotonic(), outcome.case, outcome.plan, settings.percent / 100
    instance, layout = case.instance, layout_of(plan)
    doing("Replaying the plan as it is")
    draws = Draws(instance, plan, settings, case.calendar)
    tried = try_layout(draws, layout, settings.seed, advance)
    before = tried.result
    sends_more = (
        settings.behaviour == "sent" and before.interval[0] < target and before.not_planned > _LEFT_OUT * (1 - target)
    )
    if sends_more:
        draws = Draws(instance, everyone_sent(instance, plan), settings, case.calendar)
        tried = try_layout(draws, layout, settings.seed, advance)
    doing("Replaying it with every station at its largest")
    largest = np.where(plan.open, instance.sites.max_modules, layout)

    def at_largest(seed: int) -> StressResult:
        result = try_layout(draws, largest, seed, advance).result
        if not sends_more:
            return result
        sent = _with_layout(outcome, largest, sends_more)  # a checked plan can send only those who fit
        served = stress_test(sent.case.instance, sent.plan, settings.changed(seed=seed), advance, case.calendar).served
        return replace(result, served=served, found_empty=result.found_empty + result.served - served)

    most = at_largest(settings.seed)
    highest = most.interval[0] - (0 if most.served >= target else _NEAR_MOST)

    aim = min(target, highest)
    for seed in range(settings.seed + 1, settings.seed + 1 + _VERIFICATIONS):
        doing("Adding slots where they help most")
        tried = grow(draws, tried, aim, settings.seed, advance)
        larger = _with_layout(outcome, tried.layout, sends_more)
        doing("Verifying on fresh days")
        verified = stress_test(larger.case.instance, larger.plan, settings.changed(seed=seed), advance, case.calendar)
        if verified.served >= target or aim >= highest:
            break
        aim = min(max(aim, tried.result.interval[0]) + target - verified.interval[0], highest)

    added = larger.plan.modules - plan.modules
    sent_more = larger.figures.coverage > outcome.figures.coverage * (1 + 1e-6)
    if sent_more and not added.any() and verified.served < target:  # that alone is not worth a run
        sent_more, verified = False, stress_test(instance, plan, settings.changed(seed=seed), advance, case.calendar)
    sentence = _sentence(outcome, larger, before, verified, settings.days, sent_more)
    warnings = [] if verified.served >= target else [_missed(settings, at_largest(seed), (largest > layout).any())]
    if not added.any() and not sent_more:
        return Reinforced(None, added, verified, seed, sentence, tuple(warnings))
    warnings += _passed_limits(outcome, larger.figures)
    if settings.behaviour == "sent":
        larger = replace(larger, result=replace(larger.result, seconds=time.monotonic() - started))
    else:  # riders who choose ignore the assignment, so it may as well be the best
        doing("Assigning the riders")
        larger = solve_case(replace(case, scenario=larger.case.scenario, notes=_other_notes(outcome)))
    return Reinforced(larger, added, verified, seed, sentence, tuple(warnings))


def _other_notes(outcome: Outcome) -> tuple[str, ...]:
    return tuple(note for note in outcome.case.notes if note != SENT_AS_BEFORE)


def _with_layout(outcome: Outcome, layout: Ints, sends_more: bool) -> Outcome:
    """The best assignment would fill the new slots to the brim again, so the plan's own is kept."""
    case, opened = outcome.case, outcome.plan.open
    instance = case.instance.with_limits(modules=None, stations=None, budget=None)
    plan = checked_plan(instance, opened, np.maximum(layout, 0), outcome.plan.assignment)
    network = dict(zip(case.sites["site_id"][opened].tolist(), layout[opened].tolist(), strict=True))
    case = replace(
        case,
        instance=instance,
        scenario=case.scenario.changed(fixed_network=network),
        notes=(*_other_notes(outcome), SENT_AS_BEFORE),
    )
    return Outcome(case, Result(topped_up(instance, plan) if sends_more else plan, "finished", 0.0, ()))


def _sentence(
    old: Outcome, new: Outcome, before: StressResult, verified: StressResult, days: int, sent_more: bool
) -> str:
    equipment, added = old.case.scenario.equipment, new.plan.modules - old.plan.modules
    serves = f"{down(verified.served)} of the riders on {days:,} fresh days"
    sending = " Riders whom the plan left out are sent to the nearest stations with room." if sent_more else ""
    if not added.any():
        return f"No slot is added. The network serves {serves}.{sending}"
    count, stations, unit = added.sum(), np.count_nonzero(added), "slot" if equipment.single_slots else "module"
    return (
        f"With {count:,} more {unit}{'s' * int(count != 1)} at {stations:,} station{'s' * int(stations != 1)}, for "
        f"{new.figures.setup_cost - old.figures.setup_cost:,.0f} {equipment.currency}, the network serves {serves}. "
        f"As it was, it served {down(before.served)}.{sending}"
    )


def _missed(settings: ServeSettings, most: StressResult, has_room: np.bool_) -> str:
    if 100 * most.served >= settings.percent:
        return (
            f"That misses {settings.percent:g}% on the fresh days. Replay more days to leave less to chance, "
            "or plan again with headroom."
        )
    empty, refused, unreached = most.found_empty, most.refused_detour, most.not_planned
    causes = {
        f"{up(empty)} still find no battery, so plan again with headroom or allow more modules per site": empty,
        f"{up(refused)} refuse their detour, so plan more stations": refused,
        f"{up(unreached)} have no open station in reach, so plan for a higher coverage": unreached,
    }
    largest = (
        "With each as large as its site allows" if has_room else "Each is as large as its site allows, and at best"
    )
    return (
        f"More slots cannot make these stations serve {settings.percent:g}%. {largest} they serve "
        f"{down(most.served)}: {max(causes, key=causes.__getitem__)}."
    )


def _passed_limits(old: Outcome, figures: Evaluation) -> list[str]:
    scenario, said = old.case.scenario, []
    if scenario.max_modules is not None and figures.modules > scenario.max_modules:
        said.append(f"It has {figures.modules:,} modules in all, and so passes the limit of {scenario.max_modules:,}.")
    if scenario.budget is not None and figures.setup_cost > scenario.budget:
        money = scenario.equipment.currency
        said.append(f"It costs {figures.setup_cost:,.0f} {money}, and so passes the budget of {scenario.budget:,.0f}.")
    return said
