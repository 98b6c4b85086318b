import math

import numpy as np
import pytest

from bexsp.routing.model import Visit
from bexsp.routing.queues.defaults import with_random_queues
from bexsp.routing.queues.recourse import day_with_wait, expectation, sampled_cost
from tests.support.routing import problem_of

# The station is reached at 40, and the van needs 40 to get home by way of both customers.
CUSTOMERS = [(40, 30, 1, 0, 130, 5), (0, 30, 1, 170, 175, 5)]
ROUTE = (Visit(3, 40.0), Visit(1), Visit(2))
PLANNED = 1200 + 0.4 * 140 + 205


def rectangle(busy, customers=CUSTOMERS):
    return with_random_queues(problem_of(customers, [(40, 0)], day=210.0), utilisation=(busy, busy))


def test_chargers_that_are_never_busy_need_no_recourse():
    assert expectation(rectangle(0), ROUTE) == pytest.approx((PLANNED, 0))
    assert sampled_cost(rectangle(0), [ROUTE], 10, 0) == pytest.approx((PLANNED, 0))


def test_one_customer_is_skipped_as_often_as_the_formula_says():
    slack = 130 - (40 + 20 + 30)
    skipped = expectation(rectangle(0.6, CUSTOMERS[:1]), (Visit(2, 20.0), Visit(1))).skipped
    assert skipped == pytest.approx(0.6 * math.exp(-(1 / 40) * (1 - 0.6) * slack))


def test_a_skip_cuts_the_charge_and_so_saves_the_next_customer():
    day = day_with_wait(rectangle(0.5), ROUTE, 60.0)  # the second is reached at 40 + 60 + 20 + 50
    assert (day.skipped, day.back) == ((1,), 205)
    assert day.cost == pytest.approx(1200 + 0.4 * 120 + 205 + (1200 + 0.4 * 100 + 105))


def test_a_van_that_skips_everybody_pays_overtime_after_the_day():
    day = day_with_wait(rectangle(0.5), ROUTE, 200.0)
    lone_rounds = (1200 + 0.4 * 100 + 105) + (1200 + 0.4 * 60 + 205)
    assert day.cost == pytest.approx(1200 + 0.4 * 80 + 210 + 11 / 6 * 70 + lone_rounds)


def test_a_van_drives_past_a_skipped_customer_where_there_is_no_other_way():
    problem = rectangle(0.5)
    problem.distance[3, 2] = problem.time[3, 2] = np.inf
    assert day_with_wait(problem, ROUTE, 22.0)[1:3] == ((1,), 40 + 22 + 40 + 70 + 5 + 30)


def test_the_exact_mean_and_fresh_draws_match_numerical_integration():
    problem, points = rectangle(0.6), 4000
    waits = -np.log((np.arange(points) + 0.5) / points) * 40 / (1 - 0.6)
    integral = 0.4 * PLANNED + 0.6 * np.mean([day_with_wait(problem, ROUTE, wait).cost for wait in waits])
    assert expectation(problem, ROUTE).cost == pytest.approx(integral, abs=0.5)
    drawn = sampled_cost(problem, [ROUTE], 4000, 0)
    assert abs(drawn.cost - integral) < 3 * drawn.error < 0.03 * integral
