"""Plans that need no relaxation: the greedy layout, its completion, and riders placed without the LP."""

import numpy as np
import pytest

from bexsp import generate_instance
from bexsp.model import checked_plan
from bexsp.siting.assignment.placing import place_riders
from bexsp.siting.assignment.pricing import PricedLayout, SlotPrices
from bexsp.siting.assignment.solution import solution_of
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.count.counting import Count
from bexsp.siting.problem import Problem
from bexsp.siting.search import dive
from bexsp.siting.search.completion import Completion
from bexsp.siting.search.opening import open_greedily
from bexsp.siting.search.starting import first_solutions
from bexsp.siting.tuning import Pace
from tests.support.instances import assignment_cost, make, random_instance

RUNNING = np.zeros(1, bool)


def equal_sites(seed, slots, **limits):
    """30 synthetic sites of 6 slots and up to 4 modules of 8, whose busiest three hours need `slots`."""
    rng = np.random.default_rng(seed)
    sites, riders = rng.random((30, 2)), rng.random((150, 2))
    rows = np.column_stack([np.arange(150), rng.choice([3, 4, 4, 5, 6], 150), rng.choice([1, 2], 150), rng.random(150)])
    rows[:, 3] *= slots / np.convolve(np.bincount(rows[:, 1].astype(int), rows[:, 2] * rows[:, 3]), [1, 1, 1]).max()
    columns = {"base_slots": [6] * 30, "max_modules": [4] * 30, "module_cost": [50] * 30}
    detour = 500 * np.linalg.norm(riders[:, None] - sites, axis=2)
    return make(rows, detour, intervals=12, charge_intervals=2, module_slots=8, sites=columns, limits=limits)


def checked(instance, solution):
    return checked_plan(instance, solution.layout >= 0, np.maximum(solution.layout, 0), solution.assignment)


def first_tries(instance, earlier=None):
    problem = Problem(instance)
    prices = Relaxation(problem, RUNNING).first_slot_prices()
    return list(first_solutions(problem, Count(instance), earlier, prices, np.random.default_rng(0), RUNNING))


# 113.9 slots take exactly three full stations: 15 modules, or a budget of 3 x (100 + 4 x 50).
TIGHTEST = [{"modules": 15}, {"stations": 3}, {"budget": 900}]


@pytest.mark.parametrize("limits", TIGHTEST)
@pytest.mark.parametrize("earlier", [None, np.arange(30) % 3 - 1], ids=["fresh", "from many small stations"])
def test_the_first_try_is_a_plan_at_the_least_limit(limits, earlier):
    instance = equal_sites(1, 113.9, **limits)
    (solution,) = first_tries(instance, earlier)
    assert sorted(checked(instance, solution).modules)[-4:] == [0, 4, 4, 4]


@pytest.mark.parametrize("limits", TIGHTEST)
def test_a_dive_from_prices_that_ignore_the_limit_does_not_end_short(limits):
    problem = Problem(equal_sites(2, 113.9, **limits))
    relaxation = Relaxation(problem, RUNNING)
    start = relaxation.improve(problem.smallest, problem.largest, relaxation.first_prices(), 0.1, 1)
    end = dive.dive(relaxation, start, np.random.default_rng(0), Pace(batch=0.5, evaluations=1))
    assert problem.fits(end.low) and problem.slots(end.low).sum() == 114


def test_a_completion_knows_a_dead_end():
    problem = Problem(equal_sites(1, 110, modules=15))
    three, six = (np.where(np.arange(30) < count, 0, -1) for count in (3, 6))
    assert Completion(problem).of(three, problem.largest).tolist() == [4, 4, 4] + [-1] * 27
    assert Completion(problem).of(six, problem.largest) is None  # 6 x 6 + 9 x 8 = 108 slots


def test_the_greedy_layout_opens_the_site_that_serves_most_for_its_cost():
    near = [[1, np.inf, 1], [np.inf, 1, 1]]
    instance = make([(0, 0, 1, 2), (1, 0, 1, 2)], near, sites={"setup_cost": [100, 100, 150]})
    assert open_greedily(Problem(instance)).layout.tolist() == [-1, -1, 1]


@pytest.mark.parametrize("seed", range(40))
def test_placed_riders_keep_every_rule_and_never_beat_the_lp(seed):
    instance = random_instance(seed, n=6, pairs=10).with_limits(modules=None, stations=None, budget=None)
    problem = Problem(instance)
    priced = PricedLayout(problem, problem.largest, SlotPrices(np.zeros(instance.sites.open_hours.shape), 20.0, 10.0))
    priced.improve(0.05, 20, RUNNING)
    solution = solution_of(priced, place_riders(priced))
    reached = (instance.target - solution.shortfall) / instance.demand.swaps.sum()
    lowered = instance.with_limits(min_coverage=max(reached - 1e-9, 0))
    assert checked(lowered, solution).objective == pytest.approx(solution.objective)
    assert solution.objective - problem.setup_cost(problem.largest) >= assignment_cost(lowered, problem.largest) - 1e-5


def test_placing_at_good_prices_is_nearly_as_cheap_as_the_lp():
    instance = equal_sites(3, 100)
    problem, layout = Problem(instance), np.where(np.arange(30) < 5, 2, -1)
    priced = PricedLayout(problem, layout, SlotPrices(np.zeros((30, 12)), 0.0, 100.0))
    unpriced = solution_of(priced, place_riders(priced))
    for smoothing in (0.1, 0.02, 0.004):
        priced.improve(smoothing, 200, RUNNING)
    placed, best = (
        solution_of(priced, place_riders(priced)),
        problem.setup_cost(layout) + assignment_cost(instance, layout),
    )
    assert not placed.shortfall and not unpriced.shortfall
    assert placed.objective < 1.02 * best < unpriced.objective


def test_riders_who_drop_out_get_a_first_plan_too():
    instance = generate_instance(100, 200, recipe="mbsslp", seed=2)
    assert checked(instance, first_tries(instance)[-1]).open.sum() < 50


def test_where_detours_are_free_riders_still_take_the_nearest_station():
    instance = make([(0, 0, 1, 2), (1, 0, 1, 2)], [[9, 1], [1, 9]], sites={"existing": [1, 1], "max_modules": [0, 0]})
    flows = first_tries(instance.with_weights(delay=0.0))[-1].assignment
    assert dict(zip(flows.demand, flows.site, strict=True)) == {0: 1, 1: 0}
