import numpy as np
import pytest

from bexsp.errors import BrokenPlanError
from bexsp.routing.model import Visit
from bexsp.routing.published.route_milp import best_charges
from bexsp.routing.queues.defaults import for_variant
from bexsp.routing.replay import replay_route
from bexsp.routing.waiting.pricing import new_calls, price_planned, price_timed, route_of
from bexsp.routing.waiting.risk import common_draws, expected_recourse, late_chances, sampled_recourse
from bexsp.routing.waiting.tables import tables_of
from tests.support.routing import problem_of, random_problem


def random_paths(variant):
    for seed in range(6):
        problem = for_variant(random_problem(seed, 6, directed=seed % 2 == 1), variant)
        problem.demand[:] = 0
        random, tables = np.random.default_rng(seed), tables_of(problem)
        for _ in range(60):
            path = sorted(random.choice(6, random.integers(1, 5), replace=False) + 1, key=problem.due.item)
            for place in sorted(random.choice(len(path) + 1, random.integers(3), replace=False), reverse=True):
                path.insert(place, random.choice(problem.stations))
            yield problem, tables, np.array([0, *path, 0])


def charged_just_enough(problem, path):
    used = np.cumsum(problem.distance[path[:-1], path[1:]])
    places = [k for k, node in enumerate(path[1:]) if node not in range(1, problem.customers + 1)]
    charges = dict(zip(places, np.diff(np.maximum(used[places[1:]] - problem.van.battery, 0), prepend=0), strict=False))
    return tuple(Visit(int(node), charges.get(k, 0.0)) for k, node in enumerate(path[1:-1]))


@pytest.mark.parametrize("variant", ["queues", "random-queues"])
def test_a_price_is_the_replayed_cost_and_no_sound_path_is_refused(variant):
    sound = refused = 0
    for problem, tables, path in random_paths(variant):
        route, calls = route_of(tables, path), new_calls(len(path))
        if route is None:
            refused += 1
            with pytest.raises(BrokenPlanError):
                replay_route(problem, charged_just_enough(problem, path))
            continue
        sound += 1
        if tables.timed:
            cost = price_timed(tables, path, len(path), calls)
        else:
            cost = price_planned(tables, path, len(path), 0.0, calls)
            cost += expected_recourse(tables, path, len(path), calls)
        assert cost == pytest.approx(replay_route(problem, route).cost, rel=1e-6)
        assert cost <= replay_route(problem, charged_just_enough(problem, path)).cost + 1e-3
    assert min(sound, refused) > 50


def test_idle_time_becomes_charge_as_in_the_route_milp():
    problem = for_variant(problem_of([(80, 0, 1, 300, 400, 0)], [(70, 0)]), "queues")
    path = np.array([0, 2, 1, 2, 0])
    route = route_of(tables_of(problem), path)
    assert [visit.charge for visit in route] == pytest.approx([70, 0, 0])
    assert replay_route(problem, route).cost == pytest.approx(
        replay_route(problem, best_charges(problem, path[1:-1])).cost
    )


def test_draws_and_chances_agree_with_the_exact_mean_whatever_wait_is_assumed():
    problem = for_variant(problem_of([(40, 30, 1, 0, 130, 5)], [(40, 0)], day=210.0), "random-queues")
    tables, path, calls, chances = tables_of(problem), np.array([0, 2, 1, 0]), new_calls(4), np.zeros(4)
    exact = replay_route(problem, route_of(tables, path))
    planned = price_planned(tables, path, 4, 0.25, calls)
    assert planned == pytest.approx(1200 + 0.4 * 120 + 145 + 0.25 * problem.queues.mean_waits[0])
    assert planned + expected_recourse(tables, path, 4, calls) == pytest.approx(exact.cost)
    drawn = sampled_recourse(tables, path, 4, calls, common_draws(tables, 50_000, 0))
    assert planned + drawn == pytest.approx(exact.cost, rel=0.005)
    late = problem.queues.utilisation[0] * np.exp(-problem.queues.wait_rates[0] * np.array([40, 65]))
    assert late_chances(tables, path, 4, calls, chances) == pytest.approx(1 - late[0])
    assert chances == pytest.approx([0, 0, *late])
    assert price_planned(tables, path, 4, 1.0, calls) == np.inf
