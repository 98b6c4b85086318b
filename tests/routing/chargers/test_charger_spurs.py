"""Rounds whose only way home from a site leads past the customer, and the rule against two charges in a row."""

import math
from dataclasses import replace

import pytest

from bexsp.cli.site_chargers import _proof
from bexsp.errors import InfeasibleError
from bexsp.routing.chargers import reach
from bexsp.routing.chargers.solving import site_chargers
from tests.support.chargers import SPUR, optimum, problem_of, sites_at_customers

RULE = "never charges twice in a row"


def solved(problem, method):
    return site_chargers(problem, method=method, time_limit=600, iterations=12)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_a_van_charges_before_and_after_a_customer_at_a_site(method):
    assert solved(SPUR, method).plan.routes == (((2, 1, 2),),)
    for problem in map(sites_at_customers, range(4)):
        if (least := optimum(problem, 4)) < math.inf:
            assert solved(problem, method).plan.objective == pytest.approx(least)


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_the_only_way_home_from_a_site_may_pass_the_customer(method):
    problem = problem_of([(60, 0)], [(50, 0)])
    problem.distance[2, 0] = math.inf
    assert solved(problem, method).plan.routes == (((2, 1),),)


def test_with_sites_at_customers_the_reach_is_that_of_enumeration():
    verdicts = set()
    for seed in range(60):
        problem = sites_at_customers(seed, 1 + seed % 3, revisits=seed % 5 > 0)
        has_plan = optimum(problem, 4) < math.inf
        assert not (has_plan and reach.hopeless(problem)), seed
        assert has_plan or reach.unreachable(problem), seed
        verdicts.add(has_plan)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("rules", "named"),
    [({}, True), ({"revisits": False}, False), ({"steps": [(0, 0.5)]}, False), ({"weight": 101}, False)],
)
def test_no_plan_names_the_rule_where_it_may_rest_on_it(rules, named):
    """Three charges would do: 15, 57.5, 78.75 and 89.4."""
    problem = problem_of([(85, 0)], [(85, 0)], **{"steps": [(0.5, 0.5)], "revisits": True} | rules)
    with pytest.raises(InfeasibleError, match="No plan exists") as error:
        solved(problem, "milp")
    assert (RULE in str(error.value)) == named


def test_the_proofs_of_the_milp_name_the_rule():
    assert RULE in _proof(SPUR, solved(SPUR, "milp"))
    assert RULE in _proof(SPUR, replace(solved(SPUR, "milp"), status="stopped"))
    full_vans = problem_of([(85, 0)] * 2, [(85, 0)], weight=60, steps=[(0.5, 0.5)], revisits=True)
    with pytest.raises(InfeasibleError, match=f"every customer. This assumes that a van {RULE}"):
        solved(full_vans, "milp")
