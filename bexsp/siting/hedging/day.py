"""What a worker does with one day: find its layout at shifted prices, or prove its part of the bound."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.blas import one_blas_thread
from bexsp.siting.assignment.assigning import assign
from bexsp.siting.assignment.solution import Solution, best_of
from bexsp.siting.bound.branching import Tree
from bexsp.siting.bound.converging import converge
from bexsp.siting.bound.estimate import Estimate, Prices
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.hedging.numbers import HEDGING
from bexsp.siting.hedging.rounding import screen
from bexsp.siting.problem import Problem
from bexsp.siting.search.dive import dive
from bexsp.siting.search.moves import cover_shortfall
from bexsp.siting.search.neighbourhoods import Bandit
from bexsp.siting.search.sizing import solutions_of
from bexsp.siting.search.walk import Walk
from bexsp.siting.tuning import CONVERGENCE, Stage

_LEAST_GAIN = 1e-9  # of an objective, for which branching goes on


class Task(NamedTuple):
    """How a day's problem differs in this round, and where its solver starts."""

    shift: Floats  # [site, size], added to the weighted cost
    coverage: float  # of the day's own batteries
    reward: float  # per battery, the same on all days
    prices: Prices | None  # of the day's last round
    layouts: tuple[Ints, ...] = ()  # that keep the limits, and may be good
    seed: tuple[int, ...] = ()


class Choice(NamedTuple):
    """A day's own layout, and the prices of its relaxation."""

    layout: Ints
    prices: Prices


class Proof(NamedTuple):
    """No plan of the day that has the task's coverage gets below `bound`: its shifted cost less its reward."""

    bound: float
    prices: Prices


@one_blas_thread()
def choose_layout(day: Problem, task: Task, halt: Flags) -> Choice:
    """The default method in brief: reprice, dive, and search on from the best of that and the known layouts."""
    problem, rng = _posed(day, task), np.random.default_rng(task.seed)
    relaxation = Relaxation(problem, halt)
    if task.prices is None:
        *_, root = _ascend(relaxation, CONVERGENCE.fair, None, HEDGING.cold_rounds)
    else:
        start = replace(task.prices, reward=task.prices.reward or task.reward)
        *_, root = _ascend(relaxation, CONVERGENCE.fair[1:], start, HEDGING.warm_rounds)
    best = best_of(solutions_of(problem, dive(relaxation, root, rng, HEDGING.pace), halt))
    for layout in task.layouts:
        to_beat = np.inf if best.shortfall else best.score
        known = screen(problem, layout, root.slot_prices, halt, to_beat)
        if known.value < to_beat:
            best = best_of([best, assign(known.priced, halt)])
    best = _searched(Walk(relaxation, root, best, rng))
    if np.count_nonzero(problem.usable) <= HEDGING.few_sites:
        best = _branched(relaxation, root, best)
    return Choice(best.layout, root.prices)


@one_blas_thread()
def prove_bound(day: Problem, task: Task, halt: Flags) -> Proof:
    """The Lagrangian bound of the day, when each battery that it serves earns the task's reward.

    Prices whose own reward is r' prove that cost >= bound + r' (served - target). With r' >= r and served >= target,
    cost - r served >= bound - r target follows.
    """
    problem = _posed(day, task)
    relaxation = Relaxation(problem, halt, least_reward=task.reward)
    start = replace(task.prices or relaxation.first_prices(), reward=task.reward)
    estimates = _ascend(relaxation, (CONVERGENCE.fair[-1], *CONVERGENCE.fine[1:]), start, HEDGING.bound_rounds)
    best = max(estimates, key=lambda estimate: estimate.bound)
    assert best.prices.reward >= task.reward or problem.serves_all
    return Proof(best.bound - task.reward * problem.target, best.prices)


def _posed(day: Problem, task: Task) -> Problem:
    return day.with_coverage(task.coverage).shifted(task.shift)


def _ascend(relaxation: Relaxation, stages: tuple[Stage, ...], start: Prices | None, rounds: int) -> Iterable[Estimate]:
    return islice(converge(relaxation, stages, start), rounds)


def _searched(walk: Walk) -> Solution:
    bandit = Bandit()
    for _ in range(HEDGING.moves):
        if walk.current.shortfall:
            cover_shortfall(walk)
        name, move = bandit.choose()
        move(walk)
        bandit.learn(name, 0.0, 1.0)
    return walk.current


def _branched(relaxation: Relaxation, root: Estimate, start: Solution) -> Solution:
    found = [start]

    def cutoff() -> float:
        best = best_of(found)
        return np.inf if best.shortfall else best.objective - _LEAST_GAIN * abs(best.objective)

    tree = Tree(relaxation, root, cutoff, found.append)
    for _ in range(HEDGING.nodes):
        if tree.exhausted:
            break
        tree.step()
    return best_of(found)
