"""The default search, against enumeration and the replay."""

import math
from dataclasses import replace

import numpy as np
import pytest

from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.replay import replay_route
from bexsp.routing.chargers.search import starting
from bexsp.routing.chargers.search.ground import ground_of
from bexsp.routing.chargers.search.rerouting import Knobs
from bexsp.routing.chargers.search.team import Team
from bexsp.routing.chargers.search.walk import Found, Walk
from bexsp.routing.chargers.solving import site_chargers
from tests.support.chargers import line, optimum, problem_of, random_problem, steps_at

GREEDY = Knobs(0.0, 0.0, 1.0, 10.0, 10.0, 1e30, pooling=False)


def solve(problem, iterations=12, seed=0):
    return site_chargers(problem, time_limit=math.inf, iterations=iterations, seed=seed).plan


@pytest.mark.parametrize(
    "rules",
    [
        {},
        {"revisits": True},
        {"celsius": (-10, 30)},
        {"celsius": (0,), "minutes": 30, "full": 200, "start": 70},
        {"longest_tour": 150.0},
        {"one_way": True},
        {"steps": [(0.0, 1.0)], "full": 100, "start": 60},
    ],
    ids=str,
)
def test_it_reaches_the_enumerated_optimum(rules):
    built = 0
    for seed in range(4):
        problem = random_problem(seed, **rules)
        least = optimum(problem, in_a_row=4)
        if math.isfinite(least):
            plan = solve(problem)
            assert plan.objective == pytest.approx(least)
            built += len(plan.built)
    assert built


@pytest.mark.parametrize(("revisits", "cost"), [(False, 5730), (True, 2980)])
def test_the_line_in_the_cold(revisits, cost):
    assert solve(line(-10, 10, revisits=revisits)).objective == pytest.approx(cost)


@pytest.mark.parametrize(("revisits", "built"), [(True, 4), (False, 8)])
def test_a_far_customer_is_reached_by_stops_in_a_row(revisits, built):
    sites = [(x, y) for x in (90, 180, 270, 360) for y in (0, 5)]
    plan = solve(problem_of([(400, 0)], sites, revisits=revisits), iterations=40)
    assert len(plan.built) == built
    assert len(plan.routes[0][0]) == 9


def test_a_site_is_built_that_pays_only_when_scenarios_share_it():
    # One round with a stop saves 69.1 on two round trips. That is 34.6 for each scenario, and the site costs 60.
    problem = problem_of([(45, 12), (45, -12)], [(45, 0)], cost=60, steps=steps_at([10, 30]))
    assert solve(problem).built == (0,)
    assert solve(replace(problem, site_cost=np.array([80.0]))).built == ()


def test_scenarios_that_are_alike_are_routed_once():
    problem = random_problem(1, customers=12, sites=6, celsius=(30, -10, 30), weight=3, start=130)
    ground = ground_of(problem)
    assert ground.days["price"] == pytest.approx([1 / 3, 2 / 3])
    warm, _, also_warm = solve(problem).routes
    assert warm == also_warm


def test_no_stop_is_needless():
    places = [(x, 0) for x in range(10, 80, 10)]
    (routes,) = solve(problem_of(places, places, cost=0, revisits=True)).routes
    assert [len(route) for route in routes] == [len(places) + 1]


@pytest.mark.parametrize("rules", [{}, {"revisits": True}, {"one_way": True}, {"longest_tour": 190.0}], ids=str)
def test_the_lengths_in_the_search_are_those_of_the_replay(rules):
    problem = random_problem(3, customers=25, sites=12, celsius=(-10, 30), load_limit=45, full=230, **rules)
    walk = Walk(problem, ground_of(problem), (0,))
    walk.begin(range(12), [], GREEDY)
    walk.step(GREEDY._replace(temperature=5.0, overload_price=3.0), 300)
    best = walk.best
    for day, orders in enumerate(best.orders):
        tours = [replay_route(problem, day, walk.route(day, best.sites, order)) for order in orders]
        assert sum(tour.distance for tour in tours) == pytest.approx(best.lengths[day])
        assert sorted(sum(orders, ())) == list(problem.customer_nodes)


def test_routes_of_different_rounds_are_recombined():
    problem = problem_of([(10, 0), (11, 0), (-10, 0), (-11, 0)], [], load_limit=2)
    team = Team(Board(problem, 1.0))
    walk = Walk(problem, team.ground, (0,))
    for order in (1, 2), (3, 4):
        walk.work.pool.keys[0], walk.work.pool.visits[0, :2] = 1, order
        team.archive.take_in(walk.work.pool, 64.0)
    crossed = Found(84.0, frozenset(), [[(1, 3), (2, 4)]], [84.0])
    (routes,) = team.archive.recombine(walk, crossed, math.inf, team.board.halt)
    assert sorted(routes) == [(1, 2), (3, 4)]


def test_a_customer_without_a_place_gets_a_round_of_its_own():
    team = Team(Board(line(10), 1.0))
    starting.offer_with_lone_rounds(Walk(team.board.problem, team.ground, (0,)), team)
    assert team.board.best.distances == pytest.approx((230,))


def test_plans_with_the_same_sites_share_their_better_days():
    problem = problem_of([(10, 0), (11, 0)], [], steps=steps_at([0, 30]))
    team = Team(Board(problem, 1.0))
    walk = Walk(problem, team.ground, (0,))
    apart, together = [(1,), (2,)], [(1, 2)]
    for orders in [apart, together], [together, apart]:
        walk.begin([], orders, GREEDY)
        team.submit(walk)
    assert team.elite[0].cost == team.board.best.objective == pytest.approx(22)


def test_one_iteration_gives_a_plan():
    assert solve(line(-10), iterations=1).objective == pytest.approx(5730)


def test_a_seed_repeats():
    problem = random_problem(2, customers=20, sites=10, load_limit=30)
    assert solve(problem, seed=5).routes == solve(problem, seed=5).routes


def test_free_driving_builds_the_fewest_sites():
    assert solve(line(10, cost_per_distance=0.0)).objective == 2750


def test_a_search_that_finds_nothing_better_ends_by_itself():
    assert site_chargers(line(10), time_limit=math.inf, iterations=10**9).status == "finished"


def test_a_draft_gives_a_whole_plan_at_once_on_a_day_whose_loads_it_cannot_carry():
    problem = problem_of([(10, 0), (11, 0)], [(5, 5)], steps=steps_at([0, 10]), load_limit=10)
    days = (replace(day, weight=np.full(2, load)) for day, load in zip(problem.scenarios, (5.0, 6.0), strict=True))
    problem = replace(problem, scenarios=tuple(days))
    walk = Walk(problem, Team(Board(problem, 1.0)).ground, (0,))
    starting.spread(walk, Found(22.0, frozenset(), [[(1, 2)]], [22.0]), GREEDY)
    assert sorted(walk.best.lengths) == pytest.approx([22, 42])
