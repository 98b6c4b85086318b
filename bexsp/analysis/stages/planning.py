"""From a plan to its stages, each compared with a network that is planned for that stage alone."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bexsp.analysis.stages import wording
from bexsp.analysis.stages.alone import plan_alone
from bexsp.analysis.stages.nesting import nest
from bexsp.analysis.stages.result import StageFigures, Stages
from bexsp.analysis.stages.sampling import only_sites, sampled
from bexsp.analysis.stages.settings import StageSettings
from bexsp.analysis.stages.stage import Network, Stage, cost_of, is_better
from bexsp.arrays import Flags, Ints
from bexsp.errors import InputError
from bexsp.model.evaluate import TOLERANCE
from bexsp.scenario.calibration import is_pooled, pools_days
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.day_search import within_fill
from bexsp.scenario.replay import layout_of
from bexsp.siting import Options
from bexsp.siting.count.counting import Count
from bexsp.siting.problem import CLOSED
from bexsp.siting.solving import wait_for_kernels

_NESTING_PART = 0.35  # of the time limit; the rest is for the networks of each stage alone
_PATIENCE_PART, _LEAST_PATIENCE = 0.125, 3.0  # for the LP of one assignment: of the time limit, and in seconds
_NEARLY_DONE = 0.95  # the progress that is shown once the time is up


class _Covered(NamedTuple):
    """What a network serves, and the most that it is proven able to."""

    share: float
    at_most: float


def plan_stages(
    outcome: Outcome,
    settings: StageSettings,
    advance: Callable[[float], object] = lambda _: None,
    doing: Callable[[str], object] = lambda _: None,
) -> Stages:
    """`advance` gets the share that is done, and may raise to stop the work. `doing` gets each step in words."""
    final, scenario, cost = layout_of(outcome.plan), outcome.case.scenario, outcome.figures.setup_cost
    if (final == CLOSED).all():
        raise InputError("This plan has no station, so there is nothing to build in stages. Choose another run.")
    wait_for_kernels(lambda: bool(advance(0)))
    started = time.monotonic()

    def carry_on() -> None:
        advance(min((time.monotonic() - started) / settings.time_limit, _NEARLY_DONE))

    budgets, growths = settings.budgets(cost), settings.growths(scenario.growth)
    cases = stage_cases(outcome, budgets, growths)
    patience = max(_PATIENCE_PART * settings.time_limit, _LEAST_PATIENCE)
    stages = [Stage(case.instance, carry_on, patience) for case in cases]
    start = np.where(outcome.case.instance.sites.existing, 0, CLOSED)
    options = scenario.solver.changed(method="auto", time_limit=_NESTING_PART * settings.time_limit)

    doing("Choosing what to build first")
    layouts = np.array([start, *_early_layouts(stages[:-1], start, final, options), final])
    options = options.changed(time_limit=(1 - _NESTING_PART) * settings.time_limit / len(stages))
    figures, rough = [], []
    for number, (case, stage) in enumerate(zip(cases, stages, strict=True), 1):
        doing(f"Planning stage {number} alone, to compare")
        network = (
            _with_floor(outcome, stage) if stage.instance.limits.district_coverage else stage.judge(layouts[number])
        )
        covered = _covered(case, network)
        alone, alone_share, ceiling = _alone(case, stage, network, covered.share, final != CLOSED, options)
        if network.rough or alone.rough:
            rough.append(number)
        so_far = network.figures.setup_cost
        figures.append(
            StageFigures(
                stage=number,
                growth=growths[number - 1],
                budget=budgets[number - 1],
                spent=so_far - cost_of(case.instance, layouts[number - 1]),
                left=round(sum(budgets[:number]) - so_far, 4) + 0.0,
                stations=int(network.plan.open.sum()),
                slots=int(network.figures.slots.sum()),
                coverage=covered.share,
                coverage_at_most=covered.at_most,
                mean_detour_minutes=_detour(network),
                objective=network.plan.objective,
                alone_coverage=alone_share,
                alone_mean_detour_minutes=_detour(alone),
                alone_objective=alone.plan.objective,
                ceiling=ceiling,
            )
        )
    return Stages(tuple(figures), layouts, wording.notes(outcome, figures, rough), wording.warnings(outcome, figures))


def stage_cases(outcome: Outcome, budgets: list[float], growths: list[float]) -> list[Case]:
    """Each stage's demand on all sites, with all the money so far. The last has at least what the plan costs."""
    whole = _with_all_sites(outcome)
    money = np.cumsum(budgets)
    money[-1] = max(money[-1], outcome.figures.setup_cost)
    cases = []
    for number, (budget, growth) in enumerate(zip(money.tolist(), growths, strict=True), 1):
        factor, is_last = growth / whole.scenario.growth, number == len(budgets)
        # The plan is known to keep the districts' floor only up to its own demand.
        floor = whole.instance.limits.district_coverage if is_last and factor <= 1 else 0.0
        case = whole if floor else _with_peak_day(whole)
        instance = case.instance.with_limits(budget=budget, min_coverage=0.0, district_coverage=floor)
        instance = replace(
            instance,
            sites=replace(instance.sites, required=instance.sites.required & is_last),
            demand=replace(instance.demand, riders=factor * instance.demand.riders),
        )
        cases.append(replace(case, instance=instance, calendar=case.calendar and case.calendar.scaled(factor)))
    return cases


def _with_all_sites(outcome: Outcome) -> Case:
    """A fixed network's instance forbids every other site. Here those have their own status again."""
    case, opened = outcome.case, outcome.plan.open
    if case.scenario.fixed_network is None:
        return case
    required, forbidden = ((case.sites["status"] == status).to_numpy() for status in ("required", "forbidden"))
    sites = replace(case.instance.sites, required=required & opened, forbidden=forbidden & ~opened)
    return replace(case, instance=replace(case.instance, sites=sites))


def _with_peak_day(case: Case) -> Case:
    """The day that needs most slots stands for itself, so that a slot of use on any day is of use on those few."""
    instance, calendar = case.instance, case.calendar
    if calendar is None or not pools_days(instance, calendar):
        return case
    open_hours = instance.sites.open_hours[~instance.sites.forbidden].any(axis=0)
    peaks = replace(calendar, swaps=calendar.swaps * open_hours).slots_needed(instance.cyclic).max(axis=1)
    return case.with_own_days((int(np.argmax(peaks * ~calendar.held_out)),))


def _early_layouts(stages: list[Stage], start: Ints, final: Ints, options: Options) -> Ints:
    """[stage, site]. The search sees only the plan's stations, each with room for the modules that it has there."""
    stations = np.flatnonzero(final != CLOSED)
    within = []
    for stage in stages:
        instance = only_sites(stage.instance, stations).with_limits(modules=None, stations=None)
        sites = replace(instance.sites, max_modules=final[stations])
        within.append(stage.on(sampled(replace(instance, sites=sites))))
    layouts = np.full((len(stages), len(final)), CLOSED)
    layouts[:, stations] = [network.layout for network in nest(within, start[stations], final[stations], options)]
    return layouts


def _with_floor(outcome: Outcome, stage: Stage) -> Network:
    """The plan's own assignment, which keeps the districts' floor, for the last stage's share of its demand."""
    flows = outcome.plan.assignment
    share = stage.instance.demand.riders.sum() / outcome.case.instance.demand.riders.sum()
    return stage.check(replace(outcome.plan, assignment=replace(flows, riders=share * flows.riders)))


def _alone(
    case: Case, stage: Stage, staged: Network, share: float, chosen: Flags, options: Options
) -> tuple[Network, float, float]:
    """The best network found from all sites, its coverage and a ceiling. `staged`, which covers `share`, competes."""
    best, ceiling = plan_alone(stage, chosen, options)
    best = best or staged
    covered = _covered(case, best)
    if pools_days(case.instance, case.calendar) and is_pooled(case.instance):
        # Only slots count, so the network that covers most of the instance's days covers most of all days.
        ceiling = covered.at_most if ceiling <= best.figures.coverage + TOLERANCE else ceiling
    if covered.share < share - TOLERANCE or (covered.share <= share + TOLERANCE and not is_better([best], [staged])):
        return staged, share, max(ceiling, share)
    return best, covered.share, max(ceiling, covered.share)


def _covered(case: Case, network: Network) -> _Covered:
    """Over all planned days, if the instance has only a few that stand for them."""
    if not pools_days(case.instance, case.calendar):
        share = network.figures.coverage
        # With a floor the riders are sent as in the plan, which need not serve all that the stations could.
        if not network.rough and not case.instance.limits.district_coverage:
            return _Covered(share, share)
        count = Count(case.instance.with_limits(min_coverage=1.0))
        return _Covered(share, max(float(count.served(network.layout).sum()) / count.batteries, share))
    replay = within_fill(case, network.plan)
    return _Covered(replay.share, replay.share_at_most)


def _detour(network: Network) -> float | None:
    return network.figures.mean_detour if network.figures.riders else None
