import math
from dataclasses import replace

import numpy as np
import pytest

from bexsp.errors import InfeasibleError
from bexsp.routing.chargers import reach
from bexsp.routing.chargers.solving import site_chargers
from tests.support.chargers import line, optimum, problem_of, random_problem


def alone(problem, node):
    nodes = [0, node, *problem.site_nodes]
    (day,) = problem.scenarios
    return replace(
        problem,
        customers=1,
        ids=tuple(problem.ids[each] for each in nodes),
        xy=problem.xy[nodes],
        distance=problem.distance[np.ix_(nodes, nodes)],
        scenarios=(replace(day, weight=day.weight[[node - 1]]),),
    )


@pytest.mark.parametrize("first_try", [0, 2000])
def test_exactly_the_customers_without_a_round_are_named_and_no_proof_is_false(first_try, monkeypatch):
    monkeypatch.setattr("bexsp.routing.chargers.lone._FIRST_TRY", first_try)
    causes = set()
    for seed in range(40):
        rules = {"one_way": seed % 2, "revisits": seed % 5 == 0, "longest_tour": 125 if seed % 3 == 0 else math.inf}
        problem = random_problem(seed, 3, 4, [0], full=100, start=60, **rules)
        missed = reach.unreachable(problem)
        expected = [node for node in problem.customer_nodes if optimum(alone(problem, node), 6) == math.inf]
        assert [each.node for each in missed] == expected, seed
        assert not reach.hopeless(problem) or optimum(problem) == math.inf, seed
        causes |= {each.cause for each in missed}
    assert causes >= {"range", "revisit", "distance", "detour"}


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (line(10, -10).with_sites([1]), r"C0 \(in scenario 1\): A van would have to charge twice"),
        (line(10, -10, start=30), "C0: It is out of the van's range"),
        (line(10, 10, weight=[[418], [1]]), r"C0 \(in scenario 0\): It needs more than a van can carry"),
        (line(longest_tour=229), "C0: The way there and back is longer"),
        (problem_of([(60, 0)], [(60, 10)], longest_tour=125), "C0: With the detours to charge"),
        (problem_of([(10, 0), *[(200, 0)] * 12], []), "C1, C2, .*, C10 and 2 more: It is out of"),
    ],
)
def test_a_run_ends_at_once_with_the_customer_and_the_cause(problem, words):
    with pytest.raises(InfeasibleError, match=words):
        site_chargers(problem, method="milp", time_limit=60)


def test_a_missing_way_is_told_from_a_short_range():
    problem = problem_of([(10, 0), (20, 0)], [(5, 0)])
    problem.distance[:, 1] = problem.distance[2] = math.inf
    assert [each.cause for each in reach.hopeless(problem)] == ["no way there", "no way back"]


def test_a_customer_who_can_be_reached_only_past_another_is_not_given_up():
    problem = problem_of([(10, 0), (20, 0)], [])
    problem.distance[0, 2] = math.inf
    assert [each.node for each in reach.unreachable(problem)] == [2] and not reach.hopeless(problem)
    assert site_chargers(problem, method="milp", time_limit=60).plan.routes == (((1, 2),),)


def test_one_gateway_among_many_sites_is_proven_not_to_do_without_revisits():
    near = np.random.default_rng(0).uniform(-20, 20, (40, 2))
    problem = problem_of([(140, 0), (1, 1)], [*near, (95, 0)])
    assert [each.cause for each in reach.hopeless(problem)] == ["revisit"]
    assert not reach.unreachable(replace(problem, revisits=True))


def test_a_search_that_is_cut_short_claims_nothing(monkeypatch):
    monkeypatch.setattr(reach, "_MOST_PATHS", -1)
    assert not reach.unreachable(line(-10).with_sites([1]))
