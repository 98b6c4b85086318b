"""The most coverage that limits allow, plans that end short, and what a run may claim."""

from dataclasses import replace

import numpy as np
import pytest

from bexsp import BrokenPlanError, Options, evaluate, generate_instance, solve
from bexsp.model import Assignment
from bexsp.siting.board import Board
from bexsp.siting.bound import memory
from bexsp.siting.bound.converging import converge
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.covering import cover_most
from bexsp.siting.problem import Problem
from bexsp.siting.result import ShortPlanError
from bexsp.siting.tuning import CONVERGENCE
from tests.support.instances import brute_force, make, random_instance

RUNNING = np.zeros(1, bool)


def most_by_brute_force(instance):
    """Every layout within the limits, each battery served being worth 1."""
    sites = replace(instance.sites, charging_price=-np.ones(instance.sites.charging_price.shape))
    rewarded = replace(instance, sites=sites).with_weights(setup=0, charging=1, delay=0).with_limits(min_coverage=0)
    return -brute_force(rewarded) / instance.demand.swaps.sum()


@pytest.mark.parametrize("seed", range(12))
def test_the_most_coverage_and_then_the_cheapest_plan(seed):
    instance = random_instance(seed).with_limits(modules=3, stations=None, budget=None)
    asked = []
    covered = cover_most(
        instance,
        Options(iterations=400),
        on_instance=asked.append,
        on_progress=lambda _, plan: plan and evaluate(asked[-1], plan),
    )
    most, figures = most_by_brute_force(instance), evaluate(covered.instance, covered.result.plan)
    assert figures.coverage == pytest.approx(most, abs=1e-5)
    assert covered.ceiling >= most - 1e-6
    assert figures.objective == pytest.approx(brute_force(covered.instance), rel=1e-4, abs=1e-4)


def test_a_run_that_ends_short_hands_in_its_best_plan():
    # One station reaches one of the two riders. The count cannot see that, and one iteration does not prove it.
    instance = make([(0, 0, 1, 1.5), (1, 0, 1, 0.5)], [[1, np.inf], [np.inf, 1]], limits={"stations": 1})
    with pytest.raises(ShortPlanError, match="covers 75%") as caught:
        solve(instance, Options(iterations=1))
    assert evaluate(caught.value.instance, caught.value.result.plan).coverage == pytest.approx(0.75)
    assert caught.value.result.plan.lower_bound is None


@pytest.mark.parametrize("bound_first", [True, False])
def test_a_bound_above_a_plan_is_a_fault(bound_first):
    board = Board(make([(0, 0, 1, 1)], [[5]]), 60)
    steps = [lambda: board.prove(105.1), lambda: board.offer(np.zeros(1, int), Assignment(*np.array([[0], [0], [1]])))]
    steps[not bound_first]()
    with pytest.raises(BrokenPlanError, match=r"105\.1, lies above"):
        steps[bound_first]()
    assert board.status is None


def test_with_free_detours_the_count_proves_the_plan():
    rows = [(pair, pair % 4, 1, 0.9) for pair in range(40)]
    instance = make(rows, np.random.default_rng(0).random((40, 25)), intervals=4).with_weights(delay=0.0)
    result = solve(instance, Options(iterations=20))
    assert (result.status, result.plan.objective) == ("optimal", 2 * 100 + 3 * 10)  # 9 slots


@pytest.mark.parametrize("change", [{"modules": 30}, {"stations": 50}, {"min_coverage": 0.999}])
def test_the_next_run_starts_from_the_last_prices(change):
    instance = generate_instance(60, 120, seed=4).with_limits(modules=None)
    first = Relaxation(Problem(instance), RUNNING)
    *_, root = converge(first, CONVERGENCE.fair)
    memory.remember(first, root)
    problem = Problem(instance.with_limits(**change))
    second = Relaxation(problem, RUNNING)
    start = memory.better_start(second, memory.recall(second))
    assert second.improve(problem.smallest, problem.largest, start, 0.01, 1).bound > 0.8 * root.bound
    assert memory.recall(Relaxation(Problem(generate_instance(60, 120, seed=5)), RUNNING)) is None
