import math
import time
from concurrent.futures import Future
from dataclasses import replace
from itertools import pairwise, permutations
from types import SimpleNamespace

import pytest

from bexsp.errors import BrokenPlanError, InfeasibleError, InputError, NoPlanError
from bexsp.routing import solving
from bexsp.routing.model import Visit
from bexsp.routing.solving import solve_routes
from tests.support.routing import best_by_enumeration, problem_of, random_problem, shortest_routes

PAIR = problem_of([(10, 0), (20, 0)])


@pytest.fixture
def method_offers(monkeypatch):
    """Puts in a method that offers the given plans, and then waits to be halted."""

    def install(*plans, compiled=True):
        def search(board, seed, iterations):
            for routes in plans:
                board.offer(routes)
            while not board.halt[0]:
                time.sleep(0.002)

        kernels = Future()
        if compiled:
            kernels.set_result(None)
        monkeypatch.setattr(
            solving, "_solver", lambda *_: SimpleNamespace(search=search, compile_kernels=lambda: kernels)
        )

    return install


def test_a_stopped_run_keeps_its_best_plan(method_offers):
    method_offers([[Visit(1)], [Visit(2)]], [[Visit(1), Visit(2)]])
    seen = []
    result = solve_routes(
        PAIR, time_limit=60, stop=lambda: 1 in seen, on_progress=lambda _, plan: seen.append(plan.vehicles)
    )
    assert (result.status, result.plan.rank) == ("stopped", (1, 40))
    assert [step[1:] for step in result.history] == [(2, 60), (1, 40)]


def test_a_run_without_a_plan_says_why(method_offers):
    method_offers()
    with pytest.raises(NoPlanError, match=r"in time .* though one may exist"):
        solve_routes(PAIR, time_limit=0.01)
    bridged = problem_of([(120, 0), (120, 1), (200, 0)], [(80, 0), (160, 0)], variant="chargers")
    with pytest.raises(NoPlanError, match=r"may exist.*round of its own:\nC3: "):
        solve_routes(bridged, time_limit=0.01)
    method_offers(compiled=False)
    with pytest.raises(NoPlanError, match="before it began"):
        solve_routes(PAIR, time_limit=60, stop=lambda: True)


def test_a_broken_plan_is_never_handed_back(method_offers):
    method_offers([[Visit(1)]])
    with pytest.raises(BrokenPlanError):
        solve_routes(PAIR, time_limit=60)


def test_customers_out_of_reach_are_named():
    problem = problem_of([(10, 0), *[(60, y) for y in range(12)]])
    with pytest.raises(InfeasibleError, match=r"\nC2, .*C11 and 2 more: It is out of the van's range"):
        solve_routes(problem, time_limit=1)


def test_no_customers_need_no_vans():
    assert solve_routes(problem_of([]), time_limit=1).plan.rank == (0, 0)


@pytest.mark.parametrize(
    "wrong",
    [
        {"time_limit": 0},
        {"time_limit": math.nan},
        {"time_limit": math.inf},
        {"seed": -1},
        {"iterations": 0},
        {"method": "x"},
    ],
)
def test_a_wrong_option_is_refused(wrong):
    with pytest.raises(InputError, match=next(iter(wrong)).replace("_", " ")):
        solve_routes(PAIR, **{"time_limit": 1} | wrong)


def plain_routes(problem):
    """The shortest distance for each set of customers, with windows and the load limit but no battery."""
    shortest = {}
    for order in (order for size in range(1, 5) for order in permutations(range(1, 5), size)):
        clock, in_time, legs = 0, True, list(pairwise([0, *order, 0]))
        for before, node in legs:
            clock = max(clock + problem.service[before] + problem.time[before, node], problem.ready[node])
            in_time &= clock <= problem.due[node]
        if in_time and problem.demand[list(order)].sum() <= problem.van.load_limit:
            distance = sum(problem.distance[leg] for leg in legs)
            shortest[frozenset(order)] = min(distance, shortest.get(frozenset(order), math.inf))
    return shortest


def best_split(costs, left=frozenset(range(1, 5))):
    options = [(math.inf, 0)] if left else [(0, 0)]
    for group in (group for group in costs if group <= left):
        vans, cost = best_split(costs, left - group)
        options.append((vans + 1, cost + costs[group]))
    return min(options)


def test_looser_rules_never_give_a_worse_optimum():
    gains = set()
    hurried = problem_of([(60, 0, 1, 60, 60, 0), (10, 0, 1, 115, 125, 0), (5, 0), (0, 5)], [(40, 0)])
    for problem in (hurried, random_problem(1, 4, 2, window=40), random_problem(9, 4, 2, window=40)):
        problem = replace(problem, van=replace(problem.van, charge_time=2.0))
        slow = replace(problem, variant="chargers", van=replace(problem.van, charge_time=2.0 / 0.08))
        huge = replace(problem, van=replace(problem.van, battery=1e6))
        problems = {
            "partial": problem,
            "full": replace(problem, variant="full"),
            "three chargers": replace(problem, variant="chargers"),
            "huge battery": huge,
        }
        best = {name: best_by_enumeration(case) for name, case in problems.items()}
        for name, case in problems.items():
            assert solve_routes(case, time_limit=60, iterations=20).plan.rank == pytest.approx(best[name]), name
        # `slow` has the one-station limit, and its fastest charger is as quick as the normal one.
        best["one charger"] = best_split({group: found[0] for group, found in shortest_routes(slow).items()})
        for looser, tighter in (("partial", "full"), ("three chargers", "one charger"), ("huge battery", "partial")):
            assert (best[looser][0], best[looser][1] - 1e-9) <= best[tighter]
            gains |= {looser} if best[looser] != pytest.approx(best[tighter]) else set()
        assert best["huge battery"] == pytest.approx(best_split(plain_routes(problem)))
    assert gains == {"partial", "three chargers", "huge battery"}
