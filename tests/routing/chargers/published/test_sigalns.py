import itertools
import math

import numpy as np
import pytest

from bexsp.engine.halting import new_halt
from bexsp.routing.chargers.published.ground import END, ground_of
from bexsp.routing.chargers.published.sigalns import insertion, removal
from bexsp.routing.chargers.published.sigalns.bench import new_bench
from bexsp.routing.chargers.published.sigalns.greedy import put_stops_back
from bexsp.routing.chargers.published.sigalns.swaps import STOP_FIELDS, swap_stops
from bexsp.routing.chargers.published.sigalns.sweep import bearings, sweep
from bexsp.routing.chargers.published.sigalns.walk import Walk, published_schedule
from bexsp.routing.chargers.published.tours import bill_of
from bexsp.routing.search.chance import new_chance
from tests.support.chargers import line, problem_of, random_problem

SEEDS = range(40)


def tours_of(ground, *rows):
    tours = ground.new_tours()
    for tour, nodes in zip(tours, rows, strict=True):
        tour[: len(nodes) + 1] = [*nodes, END]
    return tours


def nodes_of(tour):
    return tour[: tour.tolist().index(END)].tolist()


def usual(answers):
    answers = list(answers)
    return max(answers, key=answers.count)


def with_stops(problem, nodes, seed=0):
    ground = ground_of(problem)
    (tour,), table = tours_of(ground, nodes), np.zeros((problem.customers + 2, len(problem.ids)))
    put_stops_back(ground, 0, tour, ground.price.copy(), 0.07, table, new_chance(seed))
    return nodes_of(tour)


def swapped(problem, *rows):
    ground = ground_of(problem)
    tours = tours_of(ground, *rows)
    room = np.zeros((tours.size, STOP_FIELDS), np.int64), np.zeros(tours.size, np.int64)
    swap_stops(ground, tours, np.zeros(len(problem.ids), np.int64), *room)
    return [nodes_of(tour) for tour in tours]


def removed_by(operator, problem, nodes, quota, seed):
    ground = ground_of(problem)
    (tour,), removed = tours_of(ground, nodes), np.zeros(len(nodes), np.int64)
    count = removal.remove_customers(ground, 0, tour, operator, quota, removed, np.zeros(len(tour)), new_chance(seed))
    assert sorted(nodes_of(tour) + removed[:count].tolist()) == sorted(nodes)
    return sorted(removed[:count].tolist())


def inserted_by(operator, problem, nodes, customers):
    ground = ground_of(problem)
    bench = new_bench(ground)
    bench.trial[: len(nodes) + 1], bench.removed[: len(customers)] = [*nodes, END], customers
    insertion.insert_customers(ground, 0, bench, operator, len(customers))
    routes = itertools.groupby(nodes_of(bench.trial), bool)
    return sorted(sorted(route) for away, route in routes if away)


def test_the_sources_own_figures_get_its_own_parameters():
    assert published_schedule(ground_of(line(10))) == pytest.approx((200, 40, 10_000, 10_000, 0.07))


def test_the_shortfall_is_summed_over_the_nodes():
    ground = ground_of(problem_of([(60, 0), (110, 0)], [(50, 0)]))
    bill = bill_of(ground, 0, tours_of(ground, [0, 1, 2, 0])[0], ground.price, np.zeros(4, np.int64))
    assert bill == pytest.approx((0, 220, 10 + 120))


def test_the_sweep_groups_neighbours_in_angle_and_orders_them_well():
    problem = random_problem(3, customers=18, weight=3)
    ground, angles = ground_of(problem), bearings(problem)
    (tour,) = sweep(ground, angles, np.random.default_rng(0))
    routes = [list(route) for away, route in itertools.groupby(nodes_of(tour), bool) if away]
    assert [len(route) for route in routes] == [6, 6, 6]
    for route in routes:
        inside = np.isin(np.argsort(angles) + 1, route)
        assert (inside != np.roll(inside, 1)).sum() == 2
        lengths = [problem.distance[(0, *order), (*order, 0)].sum() for order in itertools.permutations(route)]
        assert lengths[0] < 1.05 * min(lengths)


def test_greedy_mostly_takes_the_cheapest_site_and_then_shares_it():
    problem = problem_of([(70, 5), (70, -5)], [(65, 5), (65, -5)], cost=[40, 60])
    answers = [with_stops(problem, [0, 1, 0, 2, 0], seed) for seed in SEEDS]
    assert usual([node for node in nodes if node > 2] for nodes in answers) == [3, 3]
    assert any(4 in nodes for nodes in answers)


def test_greedy_chains_stops_and_splits_a_route_that_no_site_helps():
    chain = problem_of([(220, 0)], [(90, 0), (180, 0)], revisits=True)
    assert with_stops(chain, [0, 1, 0]) == [0, 2, 3, 1, 3, 2, 0]
    assert with_stops(problem_of([(45, 0), (-45, 0)], [(0, 99)]), [0, 1, 2, 0]) == [0, 1, 0, 2, 0]


def test_exchange_closes_a_site_if_the_route_stays_feasible():
    customers, nodes = [(70, 5), (70, -5)], [0, 3, 1, 0, 4, 2, 0]
    assert swapped(problem_of(customers, [(65, 5), (65, -5)]), nodes) == [[0, 4, 1, 0, 4, 2, 0]]
    assert swapped(problem_of([(70, 0), (-70, 0)], [(65, 0), (-65, 0)]), nodes) == [nodes]


def test_move_replaces_a_site_in_every_scenario_at_once():
    problem = problem_of([(70, 0)], [(60, 0), (65, 0), (20, 0)], cost=[20, 15, 1], steps=[(0, 0.9), (0, 1)])
    assert swapped(problem, [0, 2, 1, 0], [0, 1, 2, 0]) == [[0, 3, 1, 0], [0, 1, 3, 0]]


def test_worst_removal_takes_the_longest_detour_and_its_advanced_form_the_shortfall():
    problem, nodes = problem_of([(10, 0), (-21, 0), (0, 40), (0, 60)], []), [0, 1, 2, 0, 3, 4, 0]
    assert usual(removed_by(removal.WORST, problem, nodes, 1, seed) for seed in SEEDS) == [2]
    assert usual(removed_by(removal.ADVANCED_WORST, problem, nodes, 1, seed) for seed in SEEDS) == [4]


def test_related_removal_prefers_near_customers_of_the_same_route():
    problem, nodes = problem_of([(10, 0), (12, 0), (40, 0), (42, 0), (11, 0), (41, 0)], []), [0, 1, 2, 3, 4, 0, 5, 6, 0]
    answers = [removed_by(removal.RELATED, problem, nodes, 2, seed) for seed in SEEDS]
    assert sum(answer in ([1, 2], [3, 4], [5, 6]) for answer in answers) > len(answers) / 2


def test_the_removals_at_stops_keep_to_a_site_and_to_a_stretch():
    problem, nodes = random_problem(0, customers=6, sites=2), [0, 1, 2, 7, 3, 0, 4, 8, 0, 5, 0, 7, 6, 0]

    def answers(operator):
        return {tuple(removed_by(operator, problem, nodes, 5, seed)) for seed in range(100)}

    assert answers(removal.STATION) == {(1, 2, 3, 6), (4,)}
    assert answers(removal.SINGLE_POINT) == {(1,), (2,), (1, 2), (3,), (4,), (6,)}


def test_regret_first_seats_the_customer_with_most_to_lose():
    problem, nodes = problem_of([(20, 0), (0, 20), (9, 8), (21, 0)], [], load_limit=2), [0, 1, 0, 2, 0]
    problem.distance[3, 1] = problem.distance[1, 3] = 8.5  # so that it is the cheapest insertion
    assert inserted_by(insertion.GREEDY, problem, nodes, [3, 4]) == [[1, 3], [2, 4]]
    assert inserted_by(insertion.REGRET_2, problem, nodes, [3, 4]) == [[1, 4], [2, 3]]


def test_advanced_insertion_minds_the_range():
    problem = problem_of([(49, 0), (-5, 0)], [])
    problem.distance[1, 2] = 53.5
    assert inserted_by(insertion.GREEDY, problem, [0, 1, 0], [2]) == [[1, 2]]
    assert inserted_by(insertion.ADVANCED_GREEDY, problem, [0, 1, 0], [2]) == [[1], [2]]


def test_weights_move_after_fifty_steps_and_the_temperature_never_restarts():
    problem = random_problem(1, customers=12, sites=8, revisits=True)
    ground = ground_of(problem)
    schedule = published_schedule(ground)
    walk = Walk(ground, sweep(ground, bearings(problem), np.random.default_rng(0)), schedule, [0], new_halt())
    walk.take_round()
    assert (walk.learning.weights == 10).all()
    walk.take_round()
    assert walk.learning.draws.sum() == 2 * 30
    assert len(set(walk.learning.weights)) > 2
    assert ((walk.learning.weights >= 0.7 * 10) & (walk.learning.weights <= 0.7 * 10 + 0.3 * 50)).all()
    assert math.isclose(walk.temperature, schedule.temperature * 0.995**80)
