"""The whole MILP against enumeration, on synthetic problems, and against published optima."""

import itertools
import math
from dataclasses import replace

import pytest

from bexsp.engine.halting import new_halt
from bexsp.errors import InfeasibleError, InputError
from bexsp.routing.board import Board
from bexsp.routing.files import read_schneider
from bexsp.routing.model import Van
from bexsp.routing.published import milp
from bexsp.routing.published.route_milp import best_route
from bexsp.routing.queues.defaults import for_variant
from bexsp.routing.replay import replay_route
from bexsp.routing.solving import solve_routes
from tests.support.routing import BENCH, best_by_enumeration, needs_bench, problem_of, random_problem


def solve(problem, **options):
    return solve_routes(problem, method="milp", time_limit=60, **options)


def tiny(seed, variant):
    problem = random_problem(seed, 3, 2, battery=60.0, directed=seed % 2)
    return for_variant(replace(problem, van=replace(problem.van, load_limit=45.0, charge_time=2.0)), variant)


def cheapest_with_queues(problem):
    """Every split and order of three customers, each route by the route MILP."""

    def price(group):
        routes = (best_route(problem, order, new_halt()) for order in itertools.permutations(group))
        return min((replay_route(problem, route).cost for route in routes if route), default=math.inf)

    splits = ["123", "1 23", "2 13", "3 12", "1 2 3"]
    return min(sum(price([*map(int, group)]) for group in split.split()) for split in splits)


@pytest.mark.parametrize("seed", [2, 3])
@pytest.mark.parametrize("variant", ["partial", "full", "chargers"])
def test_it_matches_enumeration(variant, seed):
    problem = tiny(seed, variant)
    result = solve(problem)
    assert result.plan.rank == pytest.approx(best_by_enumeration(problem))
    assert any(visit.charge for route in result.plan.routes for visit in route)
    assert result.status == "finished" and "One with more calls may be" in result.remark


def test_with_queues_its_proven_cost_is_the_replayed_optimum():
    problem = tiny(3, "queues")
    problem.queues.waits[0] *= 0.3
    result = solve(problem, iterations=2)
    assert result.plan.cost == pytest.approx(cheapest_with_queues(problem))
    assert "no plan with at most 2 calls at each station is better" in result.remark


@needs_bench
@pytest.mark.parametrize(("variant", "cost"), [("partial", 175.37), ("full", 176.05)])
def test_it_reaches_a_published_optimum(variant, cost):
    result = solve(read_schneider(BENCH / "instances" / "c103C5.txt", variant), iterations=2)
    assert result.plan.rank == pytest.approx((1, cost), abs=0.01)


def test_a_station_gets_more_copies_until_there_is_a_plan():
    problem = problem_of([(130, 0)], [(90, 0)])
    result = solve(problem)
    assert [visit.node for visit in result.plan.routes[0]] == [2, 1, 2]
    assert result.status == "optimal"

    board = Board(problem, 60)
    milp.search(board, 0, iterations=1)
    assert board.best is None and "there is no plan with at most 1 call at" in board.remark


def test_stops_at_one_place_make_no_loop_of_their_own():
    problem = problem_of([(30, 0), (30, 0), (30, 0), (0, 1)], day=1e9, van=Van(10, 1e12, 1, 1))
    result = solve(problem)
    assert result.plan.rank == pytest.approx((1, 31 + math.hypot(30, 1)))
    assert result.status == "optimal"


def test_fewer_vans_come_before_a_shorter_distance():
    problem = problem_of([(10, 0), (-10, 0)])
    problem.distance[1, 2] = problem.distance[2, 1] = 75
    assert solve(problem).plan.rank == (1, 95)


def test_it_proves_that_there_is_no_plan():
    """Two customers can be reached only from a third, and cannot reach each other."""
    problem = problem_of([(10, 0), (20, 5), (20, -5)])
    problem.distance[[0, 0, 2, 3], [2, 3, 3, 2]] = math.inf
    with pytest.raises(InfeasibleError, match="no plan serves every customer"):
        milp.search(Board(problem, 60), 0)


def test_a_halted_search_keeps_its_plan_and_claims_no_proof():
    board = Board(random_problem(1, 9, 0, battery=500.0), 60)
    offer = board.offer
    board.offer = lambda routes: (offer(routes), board.finish("stopped"))
    milp.search(board, 0)
    assert board.best is not None and "proven nothing" in board.remark


def test_it_refuses_random_queues_and_large_problems():
    with pytest.raises(InputError, match="Random queues have no MILP"):
        solve(for_variant(problem_of([(10, 0)], [(5, 0)]), "random-queues"))
    with pytest.raises(InputError, match="60 customers and stations at most, and this one has 61"):
        solve(problem_of([(x / 2, 1) for x in range(61)]))
