"""The default search against enumeration, and its labels against a plain pass over every choice of stations."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from bexsp.engine.halting import new_halt
from bexsp.routing.charges import with_charges
from bexsp.routing.model import Van
from bexsp.routing.replay import replay
from bexsp.routing.search import tuning
from bexsp.routing.search.annealing import Knobs
from bexsp.routing.search.breeding import child_of, with_newcomer
from bexsp.routing.search.paths import Paths
from bexsp.routing.search.recombining import Stock
from bexsp.routing.search.rounds import fewest_vans
from bexsp.routing.search.walk import Found, Ground, Walk
from bexsp.routing.solving import solve_routes
from tests.support.routing import best_by_enumeration, problem_of, random_problem

KNOBS = Knobs(1, 10.0, 10.0, 10.0, 0.3, 0.3, 0.1, 0.0, False, -math.inf)


def solved(problem, iterations=40, seed=0):
    return solve_routes(problem, time_limit=600, iterations=iterations, seed=seed).plan


def length(problem, path):
    return sum(problem.distance[leg] for leg in itertools.pairwise([0, *path, 0]))


def shortest_by_trying(problem, order):
    calls = [(), *((one,) for one in problem.stations), *itertools.permutations(problem.stations, 2)]
    paths = (
        [*itertools.chain(*((*stops, customer) for stops, customer in zip(choice, order, strict=False))), *choice[-1]]
        for choice in itertools.product(calls, repeat=len(order) + 1)
    )
    by_length = sorted(paths, key=lambda path: length(problem, path))
    return next((length(problem, path) for path in by_length if with_charges(problem, path)), None)


@pytest.mark.parametrize("variant", ["partial", "full"])
def test_labels_find_the_shortest_choice_of_stations_or_none(variant):
    outcomes = set()
    for seed in range(25):
        problem = random_problem(seed, customers=3, stations=2, variant=variant, directed=seed % 2)
        problem = replace(problem, van=replace(problem.van, load_limit=100.0))
        ground = Ground(problem)
        walk, paths = Walk(ground, (0,), tuning.WIDE), Paths(ground)
        for order in [(1, 2, 3), (3, 1, 2), tuple((np.argsort(problem.due[1:4]) + 1).tolist())]:
            expected, route = shortest_by_trying(problem, order), paths.route(order)
            walk.begin([order], KNOBS, 1.0)
            if expected is None:
                assert route is None and walk.current != [order]
            else:
                assert walk.best.cost == pytest.approx(expected) == replay(problem, [route]).distance
            outcomes.add(route and len(route))
    assert {None, 4, 5} <= outcomes


@pytest.mark.parametrize("variant", ["partial", "full", "chargers"])
@pytest.mark.parametrize("seed", range(3))
def test_it_reaches_the_enumerated_optimum(variant, seed):
    problem = random_problem(seed, customers=4 if variant == "chargers" else 5, variant=variant, directed=seed == 2)
    plan = solved(problem)
    assert (plan.vehicles, plan.cost) == pytest.approx(best_by_enumeration(problem))


def test_a_far_customer_is_reached_through_a_chain_of_stations():
    problem = problem_of([(100, 0)], [(90, 0), (30, 0), (60, 0)], van=Van(10.0, 31.0, 1.0, 0.1))
    assert [call.node for call in solved(problem, 1).routes[0]] == [3, 4, 2, 1, 2, 4, 3]


def test_filling_up_may_end_before_a_later_station_that_lies_on_the_way_home():
    problem = problem_of([(40, 0)], [(0, 0), (30, 0)], day=131.0, van=Van(10.0, 50.0, 1.0, 1.0), variant="full")
    assert [call.node for call in solved(problem, 1).routes[0]] in ([1, 3], [3, 1])


def test_no_station_is_called_at_for_nothing():
    places = [(10.0 * step, 0) for step in range(1, 6)]
    (route,) = solved(problem_of(places, places, van=Van(10.0, 90.0, 1.0, 0.1)), 2).routes
    assert [call.charge for call in route if call.node > 5] == [pytest.approx(10)]


@pytest.mark.parametrize("variant", ["partial", "full"])
def test_the_costs_that_a_walk_keeps_are_those_of_its_routes(variant):
    problem = random_problem(1, customers=30, stations=5, variant=variant, directed=True)
    ground = Ground(problem)
    walk, paths, knobs = Walk(ground, (0,), tuning.WIDE), Paths(ground), KNOBS._replace(vans=30)
    walk.begin([], knobs, 1e6)
    first = walk.best
    for _ in range(10):
        walk.step(knobs, 100)
        for orders, cost in [(walk.current, walk.search.current.totals[:, 1].sum()), walk.best[:0:-1]]:
            assert replay(problem, map(paths.route, orders)).distance == pytest.approx(cost)
    assert walk.best.beats(first)


def test_a_van_is_saved_even_if_the_others_must_drive_farther():
    east, west = [(50, y, load, 0, 1000, 0) for y, load in enumerate([6, 6])], [(-50, 0, 4, 0, 1000, 0)] * 2
    plan = solved(problem_of(east + west, van=Van(10.0, 1000.0, 1.0, 1.0)))
    assert (plan.vehicles, plan.distance) == (2, pytest.approx(400, abs=0.1))  # three vans would drive 300


def test_a_seed_and_a_number_of_iterations_repeat():
    problem = random_problem(3, customers=40, stations=5)
    assert solved(problem, 5).routes == solved(problem, 5).routes != solved(problem, 5, seed=1).routes


def test_both_threads_end_by_themselves_when_nothing_better_comes():
    result = solve_routes(problem_of([(1, 0), (0, 1)]), time_limit=600)
    assert (result.status, result.plan.distance) == ("finished", pytest.approx(2 + math.sqrt(2)))


def test_recombining_takes_the_good_half_of_each_of_two_plans():
    corners = [(50, 0), (50, 1), (0, 50), (1, 50), (-50, 0), (-50, 1), (0, -50), (1, -50)]
    problem = problem_of([(*corner, 5, 0, 1000, 0) for corner in corners], van=Van(10.0, 1000.0, 1.0, 1.0))
    walk = Walk(Ground(problem), (0,), tuning.USUAL)
    for plan in [(1, 2), (3, 4), (5, 7), (6, 8)], [(1, 3), (2, 4), (5, 6), (7, 8)]:
        walk.begin(plan, KNOBS._replace(vans=4, pool_below=math.inf), 1.0)
    orders = Stock().recombine(walk.search.pool, walk.best, math.inf, new_halt())
    assert sorted(orders) == [(1, 2), (3, 4), (5, 6), (7, 8)]


def test_the_fewest_vans_follow_from_the_load_or_the_time_to_serve():
    problem = problem_of([(1, 0, 5, 0, 100, 45)] * 5, day=100.0, van=Van(25.0, 100.0, 1.0, 1.0))
    assert fewest_vans(problem) == 3
    assert fewest_vans(replace(problem, van=replace(problem.van, load_limit=5.0))) == 5


def test_a_chain_may_skip_many_stations_near_the_depot():
    problem = problem_of([(60, 0)], [(x, 0) for x in (*range(1, 9), 24, 48)], day=240.0, van=Van(10.0, 25.0, 1.0, 1.0))
    problem.service[2:] = 5
    assert [call.node for call in solved(problem, 5).routes[0]] == [10, 11, 1, 11, 10]


def test_a_customer_who_can_only_be_reached_past_another_is_served():
    others = [(1, y, 1, 0, 1000, 0) for y in range(5)]
    problem = problem_of([(5, 0, 1, 0, 1000, 0), (6, 0, 9, 0, 1000, 0), *others], van=Van(10.0, 1000.0, 1.0, 1.0))
    problem.time[[0, 3, 4, 5, 6, 7], 2] = 2000
    assert [1, 2] in [[call.node for call in route] for route in solved(problem).routes]


def test_the_elite_keeps_different_plans_of_the_smallest_fleet():
    elite = []
    for cost, orders in (1, [(1,), (2,), (3, 4)]), (9, [(1, 2), (3, 4)]), (8, [(4, 3), (2, 1)]), (10, [(1, 3), (2, 4)]):
        elite = with_newcomer(elite, Found(len(orders), cost, orders))
    assert [plan.cost for plan in elite] == [8, 10]


def test_a_child_has_a_route_of_one_parent_and_what_fits_of_the_other():
    one, other = Found(2, 0, [(1, 2, 3), (4, 5, 6)]), Found(2, 0, [(4, 1, 2), (6, 3, 5)])
    near = np.tile(np.arange(1, 7), (7, 1))
    assert child_of(one, other, near, np.random.default_rng(0)) == [(1, 2, 3), (6, 5)]
