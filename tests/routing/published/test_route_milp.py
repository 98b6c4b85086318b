"""The route MILPs against every choice of stations, on synthetic routes."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from bexsp.engine.halting import new_halt
from bexsp.errors import BrokenPlanError
from bexsp.routing.charges import with_charges
from bexsp.routing.model import Van, Visit
from bexsp.routing.published.program import Program
from bexsp.routing.published.route_milp import best_charges, best_route
from bexsp.routing.queues.defaults import for_variant
from bexsp.routing.replay import replay_route
from tests.support.routing import lp_surcharge, problem_of, random_problem


@pytest.fixture
def objectives(monkeypatch):
    """The value of each MILP that is solved."""
    seen, solve = [], Program.solve

    def spy(program, halt):
        values = solve(program, halt)
        seen.append(None if values is None else values @ program._cost)
        return values

    monkeypatch.setattr(Program, "solve", spy)
    return seen


def cost_of(problem, route):
    try:
        return math.inf if route is None else replay_route(problem, route).cost
    except BrokenPlanError:
        return math.inf


def case(seed, variant, charge_time=4.0):
    """Three customers in the order of their windows, and two stations at which a call takes time."""
    problem = random_problem(seed, 3, 2, battery=60.0, window=120.0, directed=seed % 2)
    problem.service[problem.stations.start :] = 3.0
    problem = replace(problem, van=replace(problem.van, load_limit=100.0, charge_time=charge_time, consumption=0.9))
    problem = for_variant(problem, variant)
    if variant == "queues":
        problem.queues.waits[0] *= 0.3
    return problem, (1 + problem.due[1:4].argsort()).tolist()


def paths(problem, customers):
    for stations in itertools.product([None, *problem.stations], repeat=len(customers) + 1):
        yield [node for leg in zip(stations, [*customers, None], strict=True) for node in leg if node]


def cheapest_with_chargers(problem, customers):
    best = math.inf
    driven = [(problem.distance[[0, *path], [*path, 0]].sum(), path) for path in paths(problem, customers)]
    for distance, path in sorted(driven):
        energy = problem.van.consumption * distance
        if energy < best and with_charges(problem, path, charger=2):
            for speeds in itertools.product(range(3), repeat=len(path) - len(customers)):
                if energy < best and (extra := lp_surcharge(problem, path, speeds)) is not None:
                    best = min(best, energy + extra)
    return best


def by_rule_of_thumb(problem, path):
    """Each way of charging, at each station, just enough for the next one, or up to a corner of the curve."""
    used = problem.van.consumption * np.cumsum(problem.distance[[0, *path], [*path, 0]])
    calls = [place for place, node in enumerate(path) if node in problem.stations]
    needs = np.diff(used[[*calls, -1]])
    if max([used[[*calls, -1]][0], *needs]) > problem.van.battery:
        return
    levels = [[need, *(level for level in problem.queues.curve_levels if level > need)] for need in needs]
    for targets in itertools.product(*levels):
        route, bought = [Visit(node) for node in path], problem.van.battery
        for place, target in zip(calls, targets, strict=True):
            route[place] = Visit(path[place], max(target + used[place] - bought, 0.0))
            bought += route[place].charge
        yield tuple(route)


def test_three_chargers_match_every_choice_of_stations_and_speeds(objectives):
    speeds = set()
    for seed in range(10):
        problem, customers = case(seed, "chargers", charge_time=4.0 if seed < 5 else 30.0)
        objectives.clear()
        route = best_route(problem, customers, new_halt())
        assert cost_of(problem, route) == pytest.approx(cheapest_with_chargers(problem, customers)), seed
        if route and objectives:
            assert objectives == [pytest.approx(replay_route(problem, route).cost)]
            speeds |= {visit.charger for visit in route if visit.charge}
    assert speeds == {0, 1, 2}


def test_with_queues_it_costs_what_the_replay_says_and_never_worsens_a_route(objectives):
    solved = 0
    for seed in range(5):
        problem, customers = case(seed, "queues")
        routes = (route for path in paths(problem, customers) for route in by_rule_of_thumb(problem, path))
        rival = min((cost_of(problem, route) for route in routes), default=math.inf)
        objectives.clear()
        route = best_route(problem, customers, new_halt())
        assert cost_of(problem, route) <= rival + 1e-6, seed
        if route and objectives:
            cost = replay_route(problem, route).cost
            assert objectives == [pytest.approx(cost - problem.queues.prices.van)]
            assert cost_of(problem, best_charges(problem, [visit.node for visit in route])) == pytest.approx(cost)
            solved += 1
    assert solved >= 3


def line(due):
    """A customer 60 away and a station 50 away: the van must add 20 to its 100."""
    return problem_of([(60, 0, 1, 0, 1000, 0)], [(50, 0)], day=due, variant="chargers")


@pytest.mark.parametrize(
    ("due", "by_speed"), [(500, [20, 0, 0]), (131.8, [10, 10, 0]), (123.6, [0, 20, 0]), (123, [0, 14, 6])]
)
def test_it_charges_as_slowly_as_the_day_allows_and_no_more_than_it_needs(due, by_speed):
    route = best_route(line(due), [1], new_halt())
    assert [sum(v.charge for v in route if v.charger == speed) for speed in range(3)] == pytest.approx(by_speed)


def test_given_chargers_are_kept():
    assert best_charges(line(200), [1, 2], [0, 2]) == ((1, 0, 0), (2, pytest.approx(20), 2))
    assert best_charges(line(139), [1, 2], [0, 0]) is None


def test_a_longer_queue_sends_the_van_to_the_farther_station():
    problem = for_variant(problem_of([(60, 0)], [(50, 0), (50, 5)]), "queues")
    assert {visit.node for visit in best_route(problem, [1], new_halt())} == {1, 2}
    problem.queues.waits[0] += 30
    assert {visit.node for visit in best_route(problem, [1], new_halt())} == {1, 3}


def test_what_breaks_a_rule_or_is_halted_gives_no_route():
    halted = new_halt()
    halted[0] = True
    assert best_route(line(200), [1], halted) is None
    assert best_route(line(121), [1], new_halt()) is None
    assert best_route(replace(line(200), van=Van(0.5, 100, 1, 1)), [1], new_halt()) is None
    assert best_charges(line(200), [2, 2, 1]) is None


@pytest.mark.parametrize("variant", ["chargers", "queues"])
def test_a_missing_street_is_bridged_by_a_station_even_with_a_huge_battery(variant):
    problem = for_variant(replace(line(900), van=Van(10, 1e12, 1, 1)), variant)
    assert best_route(problem, [1], new_halt()) == (Visit(1),)
    problem.distance[0, 1] = math.inf
    assert best_route(problem, [1], new_halt()) == (Visit(2), Visit(1))
