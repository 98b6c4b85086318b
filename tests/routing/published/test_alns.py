"""The ALNS as a whole, on small synthetic problems."""

from dataclasses import replace

import numpy as np
import pytest

from bexsp.routing.board import Board
from bexsp.routing.model import Van
from bexsp.routing.published.alns.solving import search
from bexsp.routing.queues.defaults import for_variant
from bexsp.routing.solving import solve_routes
from tests.support.routing import best_by_enumeration, problem_of, random_problem


def alns(problem, iterations, seed=0):
    return solve_routes(problem, method="alns", time_limit=600, iterations=iterations, seed=seed)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("variant", ["partial", "full", "chargers"])
def test_it_reaches_the_enumerated_optimum(variant, directed):
    problem = random_problem(4, variant=variant, battery=60.0, directed=directed)
    plan = alns(problem, 700).plan
    assert any(visit.charge for route in plan.routes for visit in route)
    assert plan.rank == pytest.approx(best_by_enumeration(problem))


@pytest.mark.parametrize(
    ("variant", "own_operators"),
    [
        ("partial", {"regret-3 insertion", "zone insertion", "Shaw removal", "greedy route removal"}),
        ("chargers", {"route MILP", "greedy insertion, fastest charger"}),
        ("queues", {"route MILP", "expensive-customer removal"}),
        ("random-queues", {"risk removal", "greedy insertion where likely on time"}),
    ],
)
def test_a_run_betters_its_start_and_repeats(variant, own_operators):
    problem = for_variant(random_problem(2, 14), variant)
    first, second = alns(problem, 310), alns(problem, 310)
    assert first.status == "iteration limit"
    assert first.plan.routes == second.plan.routes
    assert len(first.history) > 1
    assert own_operators <= {operator.name for operator in first.operators}


def test_a_far_customer_gets_a_chain_of_stations():
    problem = problem_of([(280, 0)], [(80, 0), (160, 0), (240, 0)], day=5000)
    (route,) = alns(problem, 70).plan.routes
    assert [problem.ids[visit.node] for visit in route] == ["S0", "S1", "S2", "C1", "S2", "S1", "S0"]


def test_a_customer_with_no_round_of_its_own_joins_another():
    problem = problem_of([(10, 0), (20, 0), (10, 10)])
    problem.distance[0, 2] = problem.time[0, 2] = np.inf
    assert alns(problem, 70).plan.rank == pytest.approx((1, 20 + 2 * 200**0.5))


@pytest.mark.parametrize("variant", ["partial", "full", "chargers"])
@pytest.mark.parametrize("van", [Van(9.0, 50.0, 1.0, 0.0), Van(9.0, 1.0, 0.0, 1.0), Van(9.0, 1e9, 1.0, 1.0)])
def test_instant_charging_and_endless_range(variant, van):
    problem = problem_of([(40, 0), (30, 0)], [(35, 0)], van=van, variant=variant)
    plan = alns(problem, 70).plan
    assert plan.vehicles == 1
    assert plan.distance == pytest.approx(80) or plan.cost == 0


def test_a_run_without_an_iteration_limit_ends_by_the_clock_with_a_plan():
    problem = replace(random_problem(2, 8), variant="chargers")
    alns(problem, 1)  # compiles
    board = Board(problem, 1e-9)  # the first plan does not wait for the clock
    search(board, 0)
    assert board.status == "time limit"
    assert board.best is not None
