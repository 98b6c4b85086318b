import json
import runpy
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from bexsp.errors import BrokenPlanError, InputError
from bexsp.routing.board import Board
from bexsp.routing.charges import with_charges
from bexsp.routing.files import read_schneider, routes_json
from bexsp.routing.model import Van, Visit
from bexsp.routing.replay import replay
from tests.support.routing import BENCH, CHECKER, needs_bench, problem_of, shortest_routes

C1, C2, S0 = 1, 2, 3
LINE = problem_of([(60, 0, 10, 100, 130, 5), (10, 0, 20, 0, 400, 5)], [(40, 0)], day=400, van=Van(30, 100, 1, 2))
GOOD = [Visit(S0, 20), Visit(C1), Visit(C2)]


def test_a_day_worked_out_by_hand():
    plan = replay(LINE, [GOOD])
    assert plan.timelines[0].calls == (
        (0, 0, 0, 0, 0, 100, 100, 30),
        (S0, 40, 0, 40, 80, 60, 80, 30),
        (C1, 100, 0, 100, 105, 60, 60, 20),
        (C2, 155, 0, 155, 160, 10, 10, 0),
        (0, 170, 0, 170, 170, 0, 0, 0),
    )
    assert (plan.vehicles, plan.distance, plan.rank) == (1, 120, (1, 120))
    fast = replay(replace(LINE, variant="chargers"), [[Visit(S0, 25, 2), *GOOD[1:]]])
    assert fast.timelines[0].calls[2][:4] == pytest.approx((C1, 64, 36, 100))
    assert fast.cost == pytest.approx(25 * 1.2 + 100 - 5)


@pytest.mark.parametrize(
    ("changes", "routes", "said"),
    [
        ({}, [GOOD[:2]], "C2 is served 0 times"),
        ({}, [GOOD, [Visit(C2)]], "C2 is served 2 times"),
        ({}, [[*GOOD, Visit(0)]], "at the depot"),
        ({}, [[*GOOD, Visit(9)]], "unknown stop"),
        ({}, [GOOD, [Visit(S0)]], "serves no customer"),
        ({}, [[Visit(S0, 19.99), *GOOD[1:]]], "empty before D0"),
        ({}, [[Visit(S0, 35.01), *GOOD[1:]]], "C1 is reached late"),
        ({}, [[Visit(S0, 40.01), *GOOD[1:]]], "does not fit"),
        ({}, [[Visit(S0, -1), *GOOD[1:]]], "does not fit"),
        ({}, [[Visit(C1, 20), Visit(C2)]], "no such charger at C1"),
        ({}, [[Visit(S0, 20, 1), *GOOD[1:]]], "no such charger at S0"),
        ({"van": Van(29, 100, 1, 2)}, [GOOD], "overloaded"),
        ({"due": np.array([169.0, 130, 400, 400])}, [GOOD], "D0 is reached late"),
        ({"time": np.where(np.eye(4, k=1), np.inf, LINE.time)}, [GOOD], "no way from C1 to C2"),
        ({"variant": "full"}, [GOOD], "not filled"),
        ({"variant": "chargers"}, [[Visit(S0), *GOOD]], "Two stations"),
    ],
)
def test_each_broken_rule_is_named(changes, routes, said):
    with pytest.raises(BrokenPlanError, match=said):
        replay(replace(LINE, **changes), routes)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"customers": 4}, "an id for the depot"),
        ({"demand": np.zeros(3)}, "Each stop needs"),
        ({"time": np.full((4, 4), np.nan)}, "Each pair"),
        ({"due": np.array([400, np.nan, 400, 400])}, "C1 has a demand or a time that is not a number"),
        ({"due": np.array([400.0, 130, 400, 399])}, "S0 is a station"),
        ({"variant": "swap"}, "no routing problem 'swap'"),
        ({"variant": "queues"}, "needs its kind of queue"),
    ],
)
def test_a_problem_that_makes_no_sense_is_refused(changes, said):
    with pytest.raises(InputError, match=said):
        replace(LINE, **changes)


def test_the_board_keeps_fewer_vans_and_then_less_distance():
    problem = problem_of([(10, 0), (-10, 0)], [(0, 5)])
    board = Board(problem, 1)
    apart, detour, direct = [[Visit(1)], [Visit(2)]], [[Visit(1), Visit(3), Visit(2)]], [[Visit(1), Visit(2)], []]
    offers = (apart, detour, apart, direct, detour, direct)
    assert [board.offer(routes) for routes in offers] == [True, True, False, True, False, False]
    assert [step[1:] for step in board.improvements] == [(2, 40), (1, pytest.approx(20 + 500**0.5)), (1, 40)]
    with pytest.raises(BrokenPlanError):
        board.offer([[Visit(1)]])
    assert board.best.rank == (1, 40) and board.latest.objective == 40


@needs_bench
@pytest.mark.parametrize("variant", ["partial", "full", "chargers"])
def test_the_independent_checker_gives_the_same_verdicts_and_totals(variant):
    checker, file = runpy.run_path(str(CHECKER)), BENCH / "instances" / "c101C5.txt"
    problem, instance, rng = read_schneider(file, variant), checker["read_instance"](file), np.random.default_rng(0)
    paths, verdicts = [path for _, path in shortest_routes(problem).values()], Counter()
    for _ in range(300):
        routes, served = [], set()
        for path in (paths[index] for index in rng.permutation(len(paths))):
            if not served & (customers := {node for node in path if node <= problem.customers}):
                served |= customers
                routes.append(list(with_charges(problem, path, 2 if variant == "chargers" else 0)))
        plan, route = replay(problem, routes), routes[rng.integers(len(routes))]
        checker["check"](instance, json.loads(routes_json(problem, plan)), variant)
        place = rng.integers(len(route))
        if route[place].node in problem.stations:
            route[place] = Visit(route[place].node, route[place].charge + rng.normal(0, 3), int(rng.integers(2)))
        else:
            route.insert(place, Visit(int(rng.choice(problem.stations)), rng.uniform(0, 20)))
        try:
            plan, verdict = replay(problem, routes), "kept"
        except BrokenPlanError:
            plan, verdict = replace(plan, routes=routes), "broken"
        verdicts[verdict] += 1
        document = json.loads(routes_json(problem, plan))
        if verdict == "kept":
            checker["check"](instance, document, variant)
        else:
            with pytest.raises(checker["BrokenRoutes"], match=r"^(?!distance|cost)"):
                checker["check"](instance, document, variant)
    assert verdicts["broken"] > 50 and (variant == "full" or verdicts["kept"] > 10)
