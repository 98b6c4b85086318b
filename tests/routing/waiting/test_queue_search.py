import itertools
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from benchmarks.van_queues import mend
from bexsp.routing.model import Van, Visit
from bexsp.routing.queues.data import Prices
from bexsp.routing.queues.defaults import for_variant, with_timed_queues, without_waits
from bexsp.routing.replay import replay_route
from bexsp.routing.solving import solve_routes
from bexsp.routing.waiting.pricing import route_of
from bexsp.routing.waiting.tables import tables_of
from tests.support.routing import problem_of, random_problem

VARIANTS = ["queues", "random-queues"]


def solve(problem, iterations=500):
    return solve_routes(problem, time_limit=300, iterations=iterations).plan


def cheapest_by_enumeration(problem):
    """Every order and every choice of stations, with the pricer's charges."""
    tables = tables_of(problem)

    def costs(group):
        for order in itertools.permutations(group):
            for stations in itertools.product([None, *problem.stations], repeat=len(order) + 1):
                path = [node for pair in zip((0, *order), stations, strict=True) for node in pair if node is not None]
                if route := route_of(tables, np.array([*path, 0])):
                    yield replay_route(problem, route).cost

    @cache
    def route_cost(group):
        return min(costs(group), default=np.inf) if problem.demand[list(group)].sum() <= tables.load_limit else np.inf

    def plan_cost(left):
        groups = ((left[0], *rest) for size in range(len(left)) for rest in itertools.combinations(left[1:], size))
        return min((route_cost(g) + plan_cost([c for c in left if c not in g]) for g in groups), default=0.0)

    return plan_cost(list(range(1, problem.customers + 1)))


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("seed", [0, 1])
def test_the_search_finds_the_cheapest_plan_of_a_small_problem(variant, seed):
    problem = for_variant(random_problem(seed, 4, 2, directed=seed == 1), variant)
    assert solve(problem).cost <= cheapest_by_enumeration(problem) + 1e-6 < np.inf


@pytest.mark.parametrize("variant", VARIANTS)
def test_knowing_the_queues_is_cheaper_than_ignoring_them(variant):
    problem = for_variant(random_problem(2, 12, window=60.0), variant)
    assert solve(problem).cost < mend(problem, solve(without_waits(problem)).routes).plan.cost - 1


def test_a_run_with_an_iteration_limit_repeats():
    problem = for_variant(random_problem(3, 30), "random-queues")
    assert solve(problem, 200).routes == solve(problem, 200).routes


@pytest.mark.parametrize(("van_price", "vans"), [(1200.0, 1), (10.0, 2)])
def test_a_van_is_added_when_it_costs_less_than_the_lateness(van_price, vans):
    problem = problem_of([(20, 0, 1, 0, 20, 100), (-20, 0, 1, 0, 20, 100)])
    assert solve(with_timed_queues(problem, prices=Prices(van=van_price))).vehicles == vans


def test_a_customer_with_no_round_of_its_own_is_reached_by_way_of_others():
    problem = problem_of([(10, 0), (20, 0), (10, 5)], [(5, 5)])
    problem.distance[[0, 4], 2] = np.inf
    for variant in VARIANTS:
        assert [len(route) for route in solve(for_variant(problem, variant)).routes] == [3]


def test_vans_that_use_no_energy_and_cost_nothing_get_a_plan():
    problem = replace(random_problem(0), van=Van(60.0, 1.0, 0.0, 0.0))
    assert solve(with_timed_queues(problem, prices=Prices(0, 0, 0, 0, 0))).cost == 0


def test_a_stopped_run_keeps_its_best_plan():
    seen = []
    problem = for_variant(random_problem(0, 20), "queues")
    result = solve_routes(
        problem, time_limit=300, stop=lambda: bool(seen), on_progress=lambda _, plan: seen.append(plan)
    )
    assert result.status == "stopped"
    assert result.plan.cost <= seen[0].cost


def test_the_benchmark_gives_a_further_van_to_a_route_that_the_queue_makes_too_long():
    problem = for_variant(problem_of([(55, 0, 1, 0, 720, 302)] * 2, [(50, 0)], day=720.0), "queues")
    route = (Visit(3, 10.0), Visit(1), Visit(2))
    replay_route(without_waits(problem), route)
    mended = mend(problem, (route,))
    assert (mended.broken, mended.plan.vehicles) == (1, 2)
