import math
from dataclasses import replace

import numpy as np
import pytest

from bexsp.engine.halting import new_halt
from bexsp.errors import InfeasibleError, InputError, NoPlanError
from bexsp.routing.chargers.published.milp_graph import arcs_of, least_vans
from bexsp.routing.chargers.solving import site_chargers
from tests.support.chargers import line, objectives, optimum, problem_of, random_problem, steps_at


def solved(problem, **others):
    return site_chargers(problem, method="milp", time_limit=600, **others)


def proven(problem):
    result = solved(problem)
    assert result.status == "optimal" and result.bound == result.plan.objective
    return result.plan


def test_the_line_has_the_optima_that_were_worked_by_hand():
    assert [proven(line(*celsius)).objective for celsius in ([10], [-10], [10, -10])] == [2980, 5730, 5730]


def test_with_revisits_and_a_curve_no_bound_is_claimed():
    result = solved(line(10, -10, revisits=True))
    assert (result.plan.objective, result.bound, result.status) == (2980, None, "finished")
    assert "One with more calls may be" in result.remark and {point.bound for point in result.history} == {None}


def test_a_plan_that_the_model_lacks_is_not_called_impossible():
    problem = problem_of([(42, 0)], [(10, 0), (11, 0)], start=10, steps=[(0.9, 0.2)], revisits=True)
    assert optimum(problem, in_a_row=4) < math.inf
    with pytest.raises(NoPlanError, match=r"one may exist.*at most one call") as error:
        solved(problem)
    assert not isinstance(error.value, InfeasibleError)


@pytest.mark.parametrize(
    ("seed", "rules"),
    [
        (3, {"customers": 4, "sites": 2}),
        (1, {"customers": 3, "sites": 4}),
        (7, {"customers": 3, "sites": 2, "celsius": (0, 30)}),
        (3, {"customers": 3, "one_way": True}),
        (4, {"customers": 3, "sites": 2, "longest_tour": 150}),
        (5, {"customers": 3, "revisits": True, "steps": [(0, 0.7)]}),
        (6, {"customers": 3, "weight": 0}),
    ],
)
def test_the_optimum_is_that_of_enumeration(seed, rules):
    problem = random_problem(seed, **rules)
    assert proven(problem).objective == pytest.approx(optimum(problem))


def test_a_site_on_a_short_cut_does_not_drain_a_full_battery():
    problem = problem_of([(45, 0)], [(5, 0)], steps=[(0.1, 0.3)], cost=1)
    problem.distance[0, 1] = 60
    assert proven(problem).objective == 91


def test_weightless_customers_at_one_place_form_no_loop_of_their_own():
    problem = problem_of([(30, 0), (30, 0), (30, 0), (0, 1), (0, 1)], [], weight=[0, 0, 0, 60, 60])
    assert proven(problem).objective == pytest.approx(optimum(problem))


@pytest.mark.parametrize("price", [0, 1e-9, 1e9])
def test_any_currency_gives_the_same_plan(price):
    assert proven(line(cost=2750 * price, cost_per_distance=price)).objective == pytest.approx(2980 * price, abs=0)


def test_warmth_a_longer_stop_and_a_fuller_start_never_cost_more():
    def cost(celsius=0, minutes=40, start=60):
        return proven(random_problem(4, 3, 2, [celsius], minutes=minutes, full=170, start=start)).objective

    assert max(cost(celsius=30), cost(minutes=100), cost(start=170)) < cost()


def test_a_huge_range_builds_nothing_and_gives_the_plain_routing_optimum():
    plan = proven(problem_of([(30, 0), (30, 40), (0, -10)], [(15, 0)], weight=50, full=1e12))
    assert (plan.built, plan.objective) == ((), 30 + 40 + 50 + 20)
    assert proven(line(full=1e12, start=100)).objective == 2980


def test_knowing_the_weather_beats_the_joint_plan_which_beats_the_plan_for_the_mean():
    problem = random_problem(4, 3, 2, [-10, 30], full=170, start=60, weight=5)
    foreseen = np.mean([proven(problem.only(z)).objective for z in range(2)])
    ((m1, m2),) = steps_at([10])
    mean_day = replace(problem.only(0).scenarios[0], m1=m1, m2=m2)
    for_the_mean = proven(replace(problem, scenarios=(mean_day,))).built
    assert foreseen < proven(problem).objective < objectives(problem)[for_the_mean]


def test_a_proof_that_there_is_no_plan_names_the_doubtful_customers():
    problem = problem_of([(10, 0), (20, 0)], [], weight=60)
    problem.distance[0, 2] = math.inf
    with pytest.raises(InfeasibleError, match=r"MILP has proven[^$]*C1: No way leads there"):
        solved(problem)


def test_the_tightening_counts_vans_and_drops_arcs():
    corners = [(40, 0), (0, 40), (-40, 0)]
    assert least_vans(problem_of(corners, [], weight=60), 0, new_halt()) == 3  # the sum alone gives 2
    assert least_vans(problem_of([*corners, (40, 0)], [], longest_tour=100), 0, new_halt()) == 2  # the tree is 120
    arcs = arcs_of(problem_of(corners, [], weight=[60, 60, 1], full=70), 0)
    assert {(tail.node, head.node) for tail, head in arcs if tail.node and head.node} == {(2, 3), (3, 2)}


def test_a_stopped_run_keeps_its_plan_with_a_true_bound():
    problem, plans = random_problem(0, 10, 0, full=500, start=500), []
    result = solved(problem, stop=lambda: any(plans), on_progress=lambda _, plan: plans.append(plan))
    assert result.status == "stopped" and all(
        point.bound <= result.plan.objective for point in result.history if point.bound
    )


def test_a_large_problem_is_refused():
    with pytest.raises(InputError, match="tiny problems"):
        solved(random_problem(0, 20, 40, full=1000))
