"""When and how the local search leaves a local optimum."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Ints
from bexsp.siting.assignment.solution import Solution
from bexsp.siting.bound.converging import dive_smoothing
from bexsp.siting.bound.estimate import Estimate
from bexsp.siting.problem import CLOSED, TINY
from bexsp.siting.search.dive import dive
from bexsp.siting.search.shared import Shared
from bexsp.siting.search.walk import Walk
from bexsp.siting.tuning import ESCAPE, Pace


def patience(shared: Shared, solution: Solution) -> float:
    """The fruitless moves before an escape: fewer, the further the solution lags."""
    built = np.count_nonzero(solution.layout > shared.problem.smallest)
    return (ESCAPE.patience + built) / (1 + ESCAPE.impatience * _lag(shared, solution))


def escape(shared: Shared, walk: Walk, rng: np.random.Generator) -> None:
    """Move the walk elsewhere: by a crossover with the incumbent, a sidestep to a near miss, or a restart."""
    child = _crossover(shared, walk, rng)
    if child is not None:
        walk.jump_to(child)
    elif rng.random() < ESCAPE.restart_chance or not walk.sidestep():
        walk.jump_to(_restart(shared, walk, rng))


def _lag(shared: Shared, solution: Solution) -> float:
    """How far a solution is behind the incumbent, in units of the gap, from 0 to 1."""
    best = shared.incumbent.score
    return min(max(solution.score - best, 0) / max(best - shared.board.bound, TINY), 1)


def _crossover(shared: Shared, walk: Walk, rng: np.random.Generator) -> Solution | None:
    """A local optimum that differs much from the incumbent may be better in parts, so dive between the two.

    None unless that gives a new layout, which beats the local optimum.
    """
    stuck, best = walk.current, shared.incumbent
    if np.count_nonzero(stuck.layout != best.layout) <= ESCAPE.crossing_differences:
        return None
    start = _relax(shared, np.minimum(stuck.layout, best.layout), np.maximum(stuck.layout, best.layout), walk.root)
    if start.bound >= best.objective:
        return None
    child = _dive(shared, start, rng, ESCAPE.crossing_pace)
    return child if child.beats(stuck) and (child.layout != best.layout).any() else None


def _restart(shared: Shared, walk: Walk, rng: np.random.Generator) -> Solution:
    """Dive from the tree's most promising node, or from part of a good plan with a few changes forced."""
    if shared.tree is not None and rng.random() < ESCAPE.tree_chance:
        return _dive(shared, shared.tree.latest, rng, ESCAPE.tree_pace)
    keeps_up = _lag(shared, walk.current) < ESCAPE.most_lag * rng.random()
    base = walk.current if keeps_up else shared.incumbent
    low, high = _perturbed(shared, walk, base.layout, rng)
    start = _relax(shared, low, high, walk.root)
    return _dive(shared, start, rng, ESCAPE.restart_pace._replace(noise=rng.uniform(*ESCAPE.restart_noise)))


def _perturbed(shared: Shared, walk: Walk, base: Ints, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Ranges of sizes that keep part of the layout `base`, bar a few of its stations, and force a few new ones."""
    problem, merged = shared.problem, shared.relaxation.merged
    kept = rng.random(len(base)) > rng.choice(ESCAPE.freed_shares)
    low = np.where(kept, base, problem.smallest)
    low = np.where(merged, np.minimum(low, 0), low)
    high = np.where(walk.problem.usable | (base >= 0), problem.largest, CLOSED)

    barred = rng.permutation(np.flatnonzero(low < base))[: rng.integers(*ESCAPE.barred, endpoint=True)]
    high[barred] = np.where(merged, low, base - 1)[barred]

    unused = walk.root.likeliest_sites(ESCAPE.shortlist.length(np.count_nonzero(base >= 0))) & (base == CLOSED)
    for site in rng.permutation(np.flatnonzero(unused))[: rng.integers(*ESCAPE.forced, endpoint=True)]:
        low[site] = problem.affordable(low, np.minimum(high, 0))[site]
    return low, high


def _relax(shared: Shared, low: Ints, high: Ints, root: Estimate) -> Estimate:
    relaxation, high = shared.relaxation, shared.problem.affordable(low, high)
    return relaxation.improve(low, high, root.prices, dive_smoothing(relaxation), ESCAPE.start_evaluations)


def _dive(shared: Shared, start: Estimate, rng: np.random.Generator, pace: Pace) -> Solution:
    return shared.keep_dive(dive(shared.relaxation, start, rng, pace))
