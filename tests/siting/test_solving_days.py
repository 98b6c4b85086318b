"""Every way into the solver, on instances with days, against hand-worked cases and an independent MILP."""

from dataclasses import replace

import numpy as np
import pytest

from bexsp import InfeasibleError, Options, evaluate, solve
from bexsp.model import Days
from bexsp.model.generate import generate_instance
from bexsp.siting.assignment.assigning import assign_conclusively
from bexsp.siting.assignment.pricing import SlotPrices
from bexsp.siting.count.counting import Count
from bexsp.siting.covering import cover_most
from bexsp.siting.fixed import assign_riders, most_coverage
from bexsp.siting.problem import Problem
from bexsp.siting.search.sizing import made_up
from bexsp.siting.search.starting import first_solutions
from bexsp.siting.tuning import COUNT, START
from tests.siting.test_exactness import milp_optimum
from tests.support.days import joint_optimum, random_days, three_days, with_days
from tests.support.instances import brute_force, make

FEW_STEPS = Options(iterations=10)
RUNNING = np.zeros(1, bool)


@pytest.mark.parametrize("method", ["auto", "milp", "construct", "lns"])
def test_the_busiest_day_sizes_the_network(method):
    assert solve(three_days(), FEW_STEPS.changed(method=method)).plan.objective == pytest.approx(120 + 4.3)


def test_the_greedy_start_keeps_each_days_slots():
    options = FEW_STEPS.changed(method="construct", strategy="rk")
    assert solve(three_days().with_weights(delay=0), options).plan.objective == pytest.approx(120)


def test_coverage_is_over_all_days_together():
    """Four slots lose 2 batteries on one day in ten: 0.2 of 4.3."""
    assert solve(three_days(limits={"min_coverage": 0.95})).plan.modules.tolist() == [1, 0]
    assert solve(three_days(limits={"min_coverage": 0.96})).plan.modules.tolist() == [2, 0]


@pytest.mark.parametrize("far", [5, np.inf], ids=["counted", "searched"])
def test_the_most_coverage_within_a_limit(far):
    covered = cover_most(replace(three_days(limits={"modules": 2}), detour=np.array([[1, far]])), FEW_STEPS)
    assert covered.instance.days.labels == ("Usual", "Busy", "Cold")
    assert evaluate(covered.instance, covered.result.plan).coverage == pytest.approx(4.1 / 4.3, rel=1e-5)
    assert covered.ceiling >= 4.1 / 4.3 - 1e-9


def test_a_given_layout_serves_what_each_day_allows():
    layout, served = np.array([0, -1]), (0.7 * 4 + 0.1 * 3 + 0.2 * 2) / 4.3
    assert most_coverage(three_days(), layout) == pytest.approx(served)
    instance, result = assign_riders(three_days(), layout)
    assert evaluate(instance, result.plan).swaps_by_day.sum(axis=(1, 2)) == pytest.approx([4, 3, 2], rel=1e-5)


def test_one_day_gives_the_plan_without_days():
    plain = generate_instance(12, 40, seed=3)
    one_day = replace(plain, days=Days(np.zeros(len(plain.demand)), [1], [plain.charge_intervals]))
    without, with_one = (solve(instance, FEW_STEPS).plan for instance in (plain, one_day))
    assert (with_one.objective, with_one.lower_bound) == (without.objective, without.lower_bound)
    assert np.array_equal(with_one.modules, without.modules)


@pytest.mark.parametrize("seed", range(24))
def test_auto_and_the_milp_find_the_joint_optimum(seed, tmp_path):
    instance = random_days(seed, n=4, most_modules=14 if seed % 8 == 0 else 3)
    optimum, options = joint_optimum(instance), Options(seed=seed, iterations=1500)
    slack = 2e-6 * max(abs(optimum), 1)
    assert milp_optimum(instance, tmp_path) == pytest.approx(optimum, rel=2e-6, abs=2e-6)
    if optimum == np.inf:
        with pytest.raises(InfeasibleError):
            solve(instance, options)
        return
    result = solve(instance, options)
    assert all(point.bound is None or point.bound <= optimum + slack for point in result.history)
    assert evaluate(instance, result.plan).objective == pytest.approx(optimum, abs=slack)


def test_no_joint_plan_beats_the_mean_of_the_days_own_optima():
    instance = three_days()
    alone = [brute_force(instance.of_day(day)) for day in range(3)]
    assert alone == pytest.approx([104, 127, 114])
    assert instance.days.weight @ alone < joint_optimum(instance) == pytest.approx(124.3)


@pytest.mark.parametrize("seed", range(8))
def test_the_count_of_many_opening_hours_is_a_floor(seed, retune):
    retune(COUNT, most_pools_in_milp=0)
    drawn = random_days(seed, n=4).with_limits(modules=None, stations=None, budget=None)
    instance = drawn.with_weights(setup=1, charging=0, delay=0)
    least = Count(instance).least("budget")
    assert (np.inf if least is None else least.floor) <= joint_optimum(instance) + 1e-6


def test_a_first_plan_with_just_enough_slots_sends_riders_to_their_near_station(retune):
    """Serving the middle hour blocks both others, so only a plan that leaves it out reaches the target."""
    retune(START, evaluations=1)
    rows = [(pair, hour, 1, 1) for pair in (0, 1) for hour in (1, 2, 3)]
    one = make(rows, [[0, 50], [50, 0]], intervals=6, charge_intervals=1, sites={"max_modules": [0, 0]})
    instance = with_days(one.with_limits(min_coverage=0.6), np.full((2, 6), 2), [0.5, 0.5], [1, 1])
    for_the_middle = np.tile([0.0, 100, 0, 0, 100, 0], (2, 2))
    prices, rng = SlotPrices(for_the_middle, 100.0, 1.0), np.random.default_rng(0)
    first, *_, last = first_solutions(Problem(instance), Count(instance), np.array([0, 0]), prices, rng, RUNNING)
    assert first.shortfall
    assert (last.shortfall, last.objective) == (0, pytest.approx(200))


@pytest.mark.parametrize(("modules", "layout", "short"), [(None, [2, -1], 0), (2, [1, -1], 0.2)])
def test_a_short_layout_is_made_up_within_the_limits(modules, layout, short):
    problem = Problem(three_days(limits={"modules": modules}, sites={"forbidden": [0, 1]}))
    *_, last = made_up(problem, assign_conclusively(problem, np.array([0, -1]), None, RUNNING), RUNNING)
    assert (last.layout.tolist(), last.shortfall) == (layout, pytest.approx(short))
