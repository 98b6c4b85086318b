from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from bexsp.errors import BrokenPlanError
from bexsp.routing.charges import with_charges
from bexsp.routing.lone import LoneRounds
from bexsp.routing.model import Van, Visit
from bexsp.routing.queues.defaults import for_variant
from bexsp.routing.reach import describe, hopeless, unreachable
from bexsp.routing.replay import replay_route
from tests.support.routing import best_by_enumeration, problem_of, shortest_routes


def causes(problem):
    return {problem.ids[customer.node]: customer.cause for customer in unreachable(problem)}


def test_each_cause_is_told_apart():
    customers = [
        (10, 0),
        (11, 0),
        (12, 0),
        (10, 0, 101, 0, 300, 0),
        (30, 0, 1, 0, 29, 0),
        (30, 0, 1, 265, 300, 6),
        (0, 51),
        (80, 0, 1, 0, 99, 0),
        (80, 0, 1, 0, 100, 0),
    ]
    problem = problem_of(customers, [(40, 0)], day=300)
    for matrix in (problem.distance, problem.time):
        matrix[:, 2] = matrix[3] = np.inf
    expected = ["no way there", "no way back", "load", "window", "shift", "range", "charging"]
    assert causes(problem) == {f"C{number}": cause for number, cause in enumerate(expected, 2)}
    missed = unreachable(problem)
    assert hopeless(problem, missed) == missed
    assert "\nC4: It needs more than a van can carry." in describe(problem, missed)


@pytest.mark.parametrize(
    ("variant", "missed"),
    [("partial", ""), ("full", "C4"), ("chargers", "C3"), ("queues", "C3"), ("random-queues", "C2 C3 C4")],
)
def test_each_variant_has_its_own_reach(variant, missed):
    customers = [(0, 55), (120, 0), (200, 0), (0, 85, 1, 0, 110, 0), (5, 0)]
    problem = problem_of(customers, [(80, 0), (160, 0), (0, 45)], day=2000)
    assert list(causes(for_variant(problem, variant))) == missed.split()


def far_customer(rng, variant, directed):
    x = rng.uniform(40, 190)
    stations = np.c_[rng.uniform(20, 170, 4), rng.uniform(-20, 20, 4)]
    ready = rng.uniform(0, 2.5 * x)
    customer = (x, 0, 1, ready, ready + rng.uniform(0, 2 * x), 10)
    problem = problem_of([customer], stations.tolist(), day=rng.uniform(2.5, 5) * x, van=Van(1, 100, 1, 1))
    problem.service[2:] = rng.choice([0, 5])
    if directed:
        problem.time[:] *= rng.uniform(0.4, 1.2, problem.time.shape)
        problem.distance[:] *= rng.uniform(0.8, 1.2, problem.time.shape)
    return for_variant(problem, variant)


@pytest.mark.parametrize("variant", ["partial", "full", "chargers", "random-queues"])
def test_reach_agrees_with_enumeration(variant):
    rng, verdicts = np.random.default_rng(1), Counter()
    for trial in range(150):
        problem = far_customer(rng, variant, directed=trial % 2)
        if variant == "random-queues":
            paths = [[1], *([s, 1] for s in problem.stations), *([1, s] for s in problem.stations)]
            expected = any(with_charges(problem, path) for path in paths)
        else:
            expected = bool(shortest_routes(problem))
        verdicts[expected] += 1
        assert (not unreachable(problem)) == expected, trial
    assert min(verdicts[True], verdicts[False]) > 8


def test_with_timed_queues_the_earliest_return_on_a_grid_of_charges_is_in_reach():
    rng, helped = np.random.default_rng(2), 0
    for _ in range(12):
        customer = (100, 0, 1, rng.uniform(100, 300), 700, 10)
        problem = problem_of([customer], [(70, 0), (75, 5)], day=720, van=Van(1, 100, 1, rng.uniform(2, 6)))
        problem, returns = for_variant(problem, "queues"), {}
        for out, home, level in product(problem.stations, problem.stations, range(50, 101, 2)):
            distance = problem.distance
            last = distance[out, 1] + distance[1, home] + distance[home, 0] - level
            with suppress(BrokenPlanError):
                route = Visit(out, level - 100 + distance[0, out]), Visit(1), Visit(home, max(last, 0))
                returns[level, out, home] = replay_route(problem, route).calls[-1].arrival
        best = min(returns, key=returns.get)
        helped += best[0] > 60

        def ending(end, problem=problem):
            return LoneRounds(replace(problem, due=np.array([end, 700, end, end]))).route(1)

        assert ending(returns[best] + 1e-6) is not None
        assert ending(returns[best] - 20) is None
    assert helped > 2


def test_a_customer_that_others_bridge_the_way_to_is_not_called_hopeless():
    problem = problem_of([(120, 0), (120, 1), (200, 0), (400, 0)], [(80, 0), (160, 0)], variant="chargers")
    missed = unreachable(problem)
    assert [customer.node for customer in missed] == [3, 4]
    assert [customer.node for customer in hopeless(problem, missed)] == [4]
    assert best_by_enumeration(problem_of([(120, 0), (120, 1), (200, 0)], [(80, 0), (160, 0)], variant="chargers"))


def test_a_customer_that_only_a_way_past_another_leads_to_is_not_called_hopeless():
    problem = problem_of([(10, 0), (20, 0)])
    problem.distance[0, 2] = problem.time[0, 2] = np.inf
    assert causes(problem) == {"C2": "no way there"} and hopeless(problem, unreachable(problem)) == []
