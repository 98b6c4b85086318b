import math
from dataclasses import replace

import numpy as np
import pytest

from bexsp.errors import BrokenPlanError, InputError
from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.replay import replay
from tests.support.chargers import line, problem_of

CUSTOMER, AT_40, AT_60 = 1, 2, 3


def test_the_line_has_the_ranges_and_costs_that_were_worked_by_hand():
    plan = replay(line(10, -10, cost_per_distance=2), [[(AT_60, CUSTOMER)], [np.array([AT_60, CUSTOMER, AT_40])]])
    (mild,), (cold,) = plan.tours
    assert mild.on_arrival == pytest.approx([90, 183.5, 68.5], abs=0.05)
    assert (mild.on_leaving[0], cold.on_leaving[0]) == pytest.approx((238.5, 156.1), abs=0.05)
    assert (plan.built, plan.distances, plan.building_cost, plan.objective) == ((0, 1), (230, 230), 5500, 5960)


def test_a_stop_neither_drains_nor_overfills():
    problem = problem_of([(10, 0)], [(5, 0)], steps=[(0.1, 0.2), (0.5, 0.9)])
    assert [tours[0].on_leaving[0] for tours in replay(problem, [[(2, 1)]] * 2).tours] == [95, 100]


@pytest.mark.parametrize(
    ("changes", "routes", "message"),
    [
        ({}, [], "C0 is served 0 times"),
        ({}, [(AT_60, CUSTOMER)] * 2, "C0 is served 2 times"),
        ({}, [(CUSTOMER,)], "range ends before D0"),
        ({}, [(AT_60, CUSTOMER), (AT_40,)], "serves no customer"),
        ({}, [(AT_60, CUSTOMER, 0)], "unknown stop"),
        ({}, [(AT_60, CUSTOMER, AT_60)], "calls twice at S1"),
        ({"revisits": True}, [(AT_60, AT_60, CUSTOMER)], "twice in a row"),
        ({"load_limit": 0.5}, [(AT_60, CUSTOMER)], "overloaded"),
        ({"longest_tour": 229}, [(AT_60, CUSTOMER)], "too long"),
        ({"start": 59}, [(AT_60, CUSTOMER)], "range ends before S1"),
    ],
)
def test_each_rule_is_checked(changes, routes, message):
    with pytest.raises(BrokenPlanError, match=message):
        replay(line(**changes), [routes])


def test_each_scenario_is_checked_with_its_own_figures_and_the_shared_sites():
    routes = [[(AT_60, CUSTOMER)]] * 2
    with pytest.raises(BrokenPlanError, match="In scenario 1: The range ends"):
        replay(line(10, -10), routes)
    with pytest.raises(BrokenPlanError, match=r"In scenario 0: .* overloaded"):
        replay(line(10, 10, weight=[[500], [1]]), routes)
    with pytest.raises(BrokenPlanError, match="routes for 1 scenarios"):
        replay(line(10, 10), routes[:1])
    with pytest.raises(BrokenPlanError, match="S1, which is not built"):
        replay(line(10, 10), routes, built=[0])
    assert replay(line(10, 10), routes, built=[0, 1]).objective == 5730


def test_distances_have_a_direction():
    problem = line()
    problem.distance[CUSTOMER, AT_60] = math.inf
    assert replay(problem, [[(AT_60, CUSTOMER)]]).objective == 2980
    with pytest.raises(BrokenPlanError, match="no way from C0 to S1"):
        replay(problem, [[(CUSTOMER, AT_60)]])


def test_a_problem_can_be_cut_down_to_one_scenario_and_some_sites():
    problem = line(-10, 10, cost=[1, 2]).only(1).with_sites([1])
    assert problem.ids == ("D0", "C0", "S1") and replay(problem, [[(2, CUSTOMER)]]).objective == 232
    with pytest.raises(InputError, match="In winter, the start range is 400"):
        replace(problem, scenarios=(replace(problem.scenarios[0], start_range=400, name="winter"),))


def test_the_board_keeps_the_cheapest_plan_and_no_bound_above_it():
    board = Board(line(), 10)
    assert board.offer([[(AT_40, AT_60, CUSTOMER)]]) and board.best.objective == 5730
    assert board.offer([[(), (AT_40,), (AT_60, CUSTOMER)]]) and board.best.built == (1,)
    assert not board.offer([[(AT_60, CUSTOMER, AT_40)]]) and board.bound is None
    board.prove(2980 + 1e-9)
    assert (board.latest.objective, board.latest.bound) == (2980, 2980)
    with pytest.raises(BrokenPlanError, match="bound is above"):
        board.prove(2981)
