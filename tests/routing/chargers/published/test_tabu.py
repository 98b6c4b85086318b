import math
from collections import deque

import numpy as np
import pytest

from bexsp.errors import NoPlanError
from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.published.ground import ground_of
from bexsp.routing.chargers.published.tabu.savings import pairs_by_saving
from bexsp.routing.chargers.published.tabu.solving import TabuSearch, Value
from bexsp.routing.chargers.solving import site_chargers
from tests.support.chargers import problem_of, random_problem


def tabu_for(problem):
    return TabuSearch(Board(problem, math.inf))


def routes_with_every_site(problem):
    board = Board(problem, math.inf)
    TabuSearch(board).value(tuple(problem.site_nodes))
    return board.best.routes[0]


def test_savings_are_directed_and_the_largest_comes_first():
    ground = ground_of(random_problem(0, one_way=True))
    d, pairs = ground.distance, pairs_by_saving(ground).tolist()
    savings = [d[a, 0] + d[0, b] - d[a, b] for a, b in pairs]
    assert len(pairs) == 12
    assert savings == sorted(savings, reverse=True)


def test_a_join_takes_the_site_of_least_detour():
    problem = problem_of([(40, 20), (40, -20)], [(50, 0), (41, 0), (30, 0)])
    assert routes_with_every_site(problem) == ((1, 4, 2),)


def test_a_join_keeps_the_load_limit():
    problem = problem_of([(40, 20), (40, -20)], [(41, 0)], weight=60)
    assert routes_with_every_site(problem) == ((1,), (2,))


def test_a_join_deletes_the_stops_that_it_can_spare():
    problem = problem_of([(80, 1), (80, -1)], [(79, 0)], revisits=True)
    (route,) = routes_with_every_site(problem)
    assert route.count(3) == 1


def test_first_sites_are_ranked_again_if_they_leave_a_customer_out():
    east, west = [(70, 0), (71, 0), (72, 0)], [(-70, 0)]
    sites = [(60, 0), (61, 0), (-60, 0)]
    assert tabu_for(problem_of(east + west, sites)).first_sites(2) == (5, 7)
    assert tabu_for(problem_of([*east, (-45, 0)], sites)).first_sites(2) == (5, 6)


def test_a_tabu_move_is_made_only_if_it_beats_the_best():
    tabu = tabu_for(problem_of([(70, 0)], [(60, 0)] * 3, cost=[30, 10, 20]))
    closed = deque([3])
    assert tabu.move((2,), closed, Value(0, 150.0)) == (4,)
    assert list(closed) == [3, 2]
    assert tabu.move((2,), deque([3]), Value(0, 151.0)) == (3,)


def test_the_count_rises_past_its_patience_until_there_is_a_plan():
    ring = [(np.cos(turn), np.sin(turn)) for turn in np.linspace(0, 2 * np.pi, 7, endpoint=False)]
    problem = problem_of(95 * np.array(ring), 93 * np.array(ring))
    tabu = tabu_for(problem)
    list(tabu.run())
    hits = tabu.value.cache_info().hits
    assert tabu.value(tabu.sites).unserved == 0
    assert tabu.value.cache_info().hits == hits + 1  # the run has priced all seven


def test_customers_that_need_two_stops_each_way_get_them_and_share_them():
    problem = problem_of([(220, 0), (221, 0)], [(90, 0), (180, 0)], revisits=True)
    assert routes_with_every_site(problem) == ((3, 4, 1, 2, 4, 3),)


def test_a_customer_that_is_reached_only_past_another_is_beyond_it():
    problem = problem_of([(10, 0), (20, 0)], [(5, 0)])
    problem.distance[[0, 3], 2] = math.inf
    with pytest.raises(NoPlanError, match="No plan was found"):
        site_chargers(problem, method="tabu", time_limit=math.inf, iterations=5)
