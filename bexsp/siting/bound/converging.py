"""The root's prices: rounds of ascent on the whole problem, in stages of ever less smoothing."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bexsp.engine.halting import check_halt
from bexsp.siting.bound.estimate import Estimate, Prices
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.tuning import CONVERGENCE, DIVE, Stage


def converge(relaxation: Relaxation, stages: tuple[Stage, ...], start: Prices | None = None) -> Iterator[Estimate]:
    """Yield an estimate of the whole problem after each round. It ends early with a bound that rules out any plan."""
    problem, prices = relaxation.problem, start or relaxation.first_prices()
    coarsest = CONVERGENCE.coarsest_for_dive * dive_smoothing(relaxation)
    if stages[-1].smoothing > coarsest:
        stages += (Stage(coarsest, CONVERGENCE.last_evaluations, CONVERGENCE.last_stalled),)
    for stage in stages:
        is_coarse_start = stage.smoothing == stages[0].smoothing and stage.smoothing >= CONVERGENCE.coarse
        previous = -np.inf
        for _ in range(CONVERGENCE.most_rounds):
            check_halt(relaxation.halt)
            estimate = relaxation.improve(
                problem.smallest, problem.largest, prices, stage.smoothing, stage.evaluations, problem.ceiling
            )
            yield estimate
            if estimate.bound > problem.ceiling:
                return
            has_run_away = previous > 0 and estimate.bound < previous - problem.at_stake(previous)
            if is_coarse_start and has_run_away:
                break  # near the least limit, coarse prices can leap so far that finer ones would creep back for long
            prices = estimate.prices
            if estimate.unsettled <= stage.stalled * problem.at_stake(estimate.smoothed):
                break
            if is_coarse_start and 0 < estimate.bound < previous:  # this smoothing has done its part
                break
            previous = estimate.bound


def dive_smoothing(relaxation: Relaxation) -> float:
    """The smoothing at which the relaxation's fractional stations are sharp enough to commit."""
    return DIVE.merged_smoothing if relaxation.merged.any() else DIVE.smoothing
