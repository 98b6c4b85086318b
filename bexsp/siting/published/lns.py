"""The methods `construct` and `lns`."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from bexsp.arrays import Flags, Ints
from bexsp.errors import InfeasibleError
from bexsp.model import Assignment, Plan
from bexsp.siting.assignment.assigning import assign_conclusively
from bexsp.siting.assignment.solution import Solution
from bexsp.siting.board import Board
from bexsp.siting.bound.converging import converge
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.options import Options
from bexsp.siting.problem import Problem
from bexsp.siting.published.greedy import greedy_plan
from bexsp.siting.published.repair import Effort, solve_repair
from bexsp.siting.published.restricted import PRICING_TOLERANCE, solve_relaxation
from bexsp.siting.published.rounding import round_layout
from bexsp.siting.search import moves
from bexsp.siting.search.picks import Picker, PickRules, leftover
from bexsp.siting.search.walk import Walk
from bexsp.siting.tuning import CONVERGENCE, PUBLISHED

_LEAST_GAIN = 1e-9  # a smaller one is rounding error


def run_published(problem: Problem, board: Board, options: Options, initial: Ints | None) -> Iterator[None]:
    """Construct a plan and, for `lns`, destroy and repair it without end. Yields after each iteration."""
    rng = np.random.default_rng(options.seed)
    start = _start(problem, board, options, initial, rng)
    if start is None:
        return
    layout, flows = start
    plan = board.offer(layout, flows)

    rules = PickRules(
        destroyed=options.nu, offered=options.nu_offered, candidates=options.k, neighbours=options.r, tabu=options.tabu
    )
    picker = Picker(problem, rules, rng)
    timed = options.iterations is None
    effort = Effort(seconds=PUBLISHED.repair_seconds) if timed else Effort(nodes=PUBLISHED.repair_nodes)
    while options.method == "lns":
        started, gain = time.monotonic(), 0.0
        name, sites = picker.pick(options.strategy, layout, plan.assignment)
        candidate = _solve_on(problem, layout, plan, sites, effort, rng, board.halt)
        if candidate is not None:
            repaired, flows = candidate
            offered = board.offer(repaired, flows)
            if offered.objective < plan.objective - _LEAST_GAIN:
                gain = plan.objective - offered.objective
                layout, plan = repaired, offered
        board.count(name, gain, time.monotonic() - started)
        yield


def _start(
    problem: Problem, board: Board, options: Options, initial: Ints | None, rng: np.random.Generator
) -> tuple[Ints, Assignment] | None:
    """The earlier layout if it keeps the limits, else the greedy or the rounded one. None if it misses the target."""
    earlier = None if initial is None else np.clip(initial, problem.smallest, problem.largest)
    if earlier is not None and problem.fits(earlier):
        layout = earlier
    elif options.strategy == "rk":
        layout, flows = greedy_plan(problem, board.halt)
        if flows is not None and problem.costless:  # no other assignment would be cheaper
            return layout, flows
    else:
        fractions, value = solve_relaxation(problem, board.halt)
        if value > problem.ceiling:
            raise InfeasibleError
        board.prove(value - PRICING_TOLERANCE * float(problem.rows.riders.sum()))
        layout = round_layout(problem, *fractions, rng)
    start = _repaired(problem, assign_conclusively(problem, layout, None, board.halt), rng, board.halt)
    return None if start.shortfall else (start.layout, start.assignment)


def _repaired(problem: Problem, solution: Solution, rng: np.random.Generator, halt: Flags) -> Solution:
    """Rounding can end short of the target. Move modules until it is met, and no longer."""
    if not solution.shortfall:
        return solution
    relaxation = Relaxation(problem, halt)
    *_, rough = converge(relaxation, CONVERGENCE.rough)
    if rough.bound > problem.ceiling:
        raise InfeasibleError
    walk = Walk(relaxation, rough, solution, rng)
    steps = (moves.cover_shortfall, moves.add_module, moves.move_module, moves.move_station)
    for step in range(PUBLISHED.covering_moves):
        if walk.current.shortfall:
            steps[step % len(steps)](walk)
    return walk.current


def _solve_on(
    problem: Problem, layout: Ints, plan: Plan, sites: Ints, effort: Effort, rng: np.random.Generator, halt: Flags
) -> tuple[Ints, Assignment] | None:
    """Close the stations at `sites` and solve the rest problem there. None if its rounding is infeasible."""
    instance, demand, flows = problem.instance, problem.instance.demand, plan.assignment
    left, missing = leftover(problem, flows, sites)
    rows = np.flatnonzero((left > 0) & (np.sum(np.isfinite(instance.detour[:, sites]), axis=1) > 0)[demand.pair])
    layout, kept = layout.copy(), ~np.isin(flows.site, sites)
    columns = [(flows.demand[kept], flows.site[kept], flows.riders[kept])]
    present, layout[sites] = layout[sites], problem.smallest[sites]
    if rows.size:
        rest = Problem(problem.part(layout, sites, rows, left[rows], missing))
        fractions = solve_repair(rest, present, _renumbered(flows, rows, sites), effort, halt)
        if fractions is None:
            return None
        layout[sites] = round_layout(rest, *fractions, rng)
        solution = assign_conclusively(rest, layout[sites], None, halt)
        if solution.shortfall:
            return None
        columns.append((rows[solution.assignment.demand], sites[solution.assignment.site], solution.assignment.riders))
    return layout, Assignment(*map(np.concatenate, zip(*columns, strict=True)))


def _renumbered(flows: Assignment, rows: Ints, sites: Ints) -> Assignment:
    """The flows to `sites`, by their places in `rows` and `sites`."""
    inside, order = np.isin(flows.site, sites) & np.isin(flows.demand, rows), np.argsort(sites)
    site = order[np.searchsorted(sites[order], flows.site[inside])]
    return Assignment(np.searchsorted(rows, flows.demand[inside]), site, flows.riders[inside])
