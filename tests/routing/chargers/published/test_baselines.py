"""What holds for each of the published heuristics. The board replays every plan that they offer."""

import math
from dataclasses import replace

import pytest

from bexsp.routing.chargers.published import hedging
from bexsp.routing.chargers.solving import site_chargers
from tests.support.chargers import SPUR, line, optimum, problem_of, random_problem, sites_at_customers

EFFORT = {"tabu": 100, "sigalns": 60, "hedging": 3}

pytestmark = pytest.mark.parametrize("method", EFFORT)


@pytest.fixture(autouse=True)
def short_scenario_runs(monkeypatch):
    monkeypatch.setattr(hedging, "ROUNDS", 30)
    monkeypatch.setattr(hedging, "REROUTING_ROUNDS", 4)


def solved(problem, method, seed=0):
    return site_chargers(problem, method=method, time_limit=math.inf, iterations=EFFORT[method], seed=seed)


@pytest.mark.parametrize(
    ("celsius", "revisits", "cost"),
    [((10,), False, 2980), ((-10,), False, 5730), ((-10,), True, 2980), ((30, -10, 10), False, 5730)],
)
def test_the_line_worked_by_hand(method, celsius, revisits, cost):
    result = solved(line(*celsius, revisits=revisits), method)
    assert result.plan.objective == pytest.approx(cost)
    assert result.bound is None


@pytest.mark.parametrize("rules", [{}, {"revisits": True}, {"longest_tour": 150}, {"one_way": True}])
def test_tiny_cases_end_near_the_optimum_and_never_below(method, rules):
    problems = (random_problem(seed, celsius=(5, 25), start=120, **rules) for seed in range(3))
    ratios = [solved(each, method).plan.objective / best for each in problems if (best := optimum(each, 3)) < math.inf]
    assert min(ratios) > 1 - 1e-9
    assert max(ratios) < 1.25


def test_a_van_charges_before_and_after_a_customer_at_a_site(method):
    assert solved(SPUR, method).plan.routes == (((2, 1, 2),),)
    problems = map(sites_at_customers, range(4))
    ratios = [solved(each, method).plan.objective / best for each in problems if (best := optimum(each, 4)) < math.inf]
    assert 1 - 1e-9 < min(ratios) <= max(ratios) < 1.25


def test_a_longest_tour_splits_a_route(method):
    problem = problem_of([(10, 0), (10, 5)], [(5, 0)])
    assert len(solved(problem, method).plan.routes[0]) == 1
    assert len(solved(replace(problem, longest_tour=23.0), method).plan.routes[0]) == 2


@pytest.mark.parametrize(
    ("sites", "others", "cost"),
    [([], {"full": 200}, 140), ([(40, 0)], {"cost": 0}, 140), ([(40, 0)], {"cost_per_distance": 0.0}, 10)],
)
def test_no_sites_and_costs_of_nothing(method, sites, others, cost):
    assert solved(problem_of([(70, 0)], sites, **others), method).plan.objective == pytest.approx(cost)


def test_each_scenario_gets_the_routes_for_its_own_weights(method):
    weights = [(60, 60), (10, 10), (60, 60)]
    plan = solved(problem_of([(10, 0), (10, 5)], [(5, 0)], weight=weights, steps=[(0, 1)] * 3), method).plan
    assert [len(routes) for routes in plan.routes] == [2, 1, 2]


def test_a_seed_repeats(method):
    problem = random_problem(1, customers=12, sites=8, revisits=True)
    assert solved(problem, method, seed=5).plan == solved(problem, method, seed=5).plan
