"""Upkeep and the districts' floors, against cases worked by hand and an independent MILP."""

import re
from dataclasses import replace

import numpy as np
import pytest

from bexsp import InfeasibleError, InputError, Options, evaluate, solve
from bexsp.analysis.explain import explain
from bexsp.analysis.needs import needs
from bexsp.errors import BrokenPlanError
from bexsp.model import read_instance, unavoidable_cost, write_instance
from bexsp.model.files import instance_document
from bexsp.siting.assignment.assigning import assign_conclusively
from bexsp.siting.assignment.layout_dual import layout_value
from bexsp.siting.assignment.pricing import PricedLayout, SlotPrices
from bexsp.siting.board import Board
from bexsp.siting.bound.dual import dual_value
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.count.counting import Count
from bexsp.siting.covering import cover_most
from bexsp.siting.fixed import assign_riders
from bexsp.siting.problem import Problem
from bexsp.siting.search.anchoring import Anchors
from bexsp.siting.search.completion import Completion
from bexsp.siting.search.regions import region_round, with_region
from bexsp.siting.tuning import REGIONS
from tests.siting.test_exactness import milp_optimum
from tests.siting.test_kernels import RUNNING, first_round
from tests.support.days import with_days
from tests.support.floors import optimum, random_floors, with_floor
from tests.support.instances import make

INF = np.inf
TO_THE_END = Options(iterations=3000)


def town(floor, coverage=0.5, **limits):
    """Centre has 6 riders beside site 0, and Hill 2 who reach only site 1."""
    instance = make([(0, 0, 1, 6), (1, 0, 1, 2)], [[1, INF], [INF, 5]])
    return with_floor(instance, [0, 1], floor, ["Centre", "Hill"], min_coverage=coverage, **limits)


def rush(floor, **limits):
    """Everyone reaches the one site. Peak has 8 riders in one hour, and Calm 2 in each of the other four."""
    instance = make(
        [(0, hour, 1, 2 if hour else 8) for hour in range(5)], [[1]], intervals=5, sites={"max_modules": [3]}
    )
    return with_floor(instance, [0, 1, 1, 1, 1], floor, ["Peak", "Calm"], min_coverage=0.5, **limits)


@pytest.mark.parametrize(
    ("instance", "by_hand"),
    [
        (town(0.0), 110 + 4),
        (town(0.5), 110 + 3 + 100 + 5),
        (town(1.0), 120 + 6 + 100 + 10),
        (rush(0.75), 120 + 6 + 6),
        (rush(0.75).with_weights(delay=0), 120),
    ],
)
def test_floors_by_hand(instance, by_hand, tmp_path):
    result = solve(instance, TO_THE_END)
    assert (result.status, result.plan.objective) == ("optimal", pytest.approx(by_hand))
    assert milp_optimum(instance, tmp_path) == pytest.approx(by_hand)


def test_the_evaluator_gives_each_districts_coverage_and_checks_the_floor():
    plan = solve(town(0.0), TO_THE_END).plan
    assert evaluate(town(0.0), plan).district_coverage == pytest.approx([4 / 6, 0])
    with pytest.raises(BrokenPlanError, match=r"0\.0000% of Hill, not 10"):
        evaluate(town(0.1), plan)
    with pytest.raises(InputError, match="no districts"):
        replace(town(0.5), districts=None)


def test_upkeep_is_in_the_objective_and_not_in_the_budget(tmp_path):
    sites = {"existing": [0, 0, 1], "setup_cost": [100, 100, 0], "base_slots": [2, 2, 0], "max_modules": [2, 2, 0]}
    sites |= {"station_upkeep": [50, 20, 7], "module_upkeep": [0, -3, 0]}
    instance = make([(0, 0, 1, 4)], [[0, 1, 0]], sites=sites, limits={"budget": 110}).with_weights(setup=0.5)
    figures = evaluate(instance, solve(instance, TO_THE_END).plan)
    assert (figures.objective, figures.setup_cost, figures.upkeep) == pytest.approx((55 + 24 + 4, 110, 20 - 3 + 7))
    assert milp_optimum(instance, tmp_path) == pytest.approx(83)
    assert unavoidable_cost(instance) == 7
    assert solve(instance, Options(method="lns", iterations=3)).plan.objective == pytest.approx(83)
    two_days = with_days(instance, [[4], [4]], [0.5, 0.5], [0, 0])
    hedged = solve(two_days, Options(method="hedging", iterations=3)).plan
    assert hedged.lower_bound <= hedged.objective == pytest.approx(83)


def test_only_upkeep_and_districts_need_version_2(tmp_path):
    plain = make([(0, 0, 1, 1)], [[0]])
    document = instance_document(plain)
    assert (document["version"], len(document["limits"]), len(document["sites"])) == (1, 5, 9)
    path = tmp_path / "instance.json"
    for instance in (town(0.5), replace(plain, sites=replace(plain.sites, module_upkeep=[-2]))):
        write_instance(instance, path)
        again = read_instance(path)
        assert (again.limits, list(again.floors)) == (instance.limits, list(instance.floors))
        assert list(again.sites.module_upkeep) == list(instance.sites.module_upkeep)
        path.write_text(path.read_text().replace('"version": 2', '"version": 1'))
        with pytest.raises(InputError, match="which its version lacks"):
            read_instance(path)


@pytest.mark.parametrize("seed", range(10))
def test_random_instances_against_the_milp(seed):
    instance = random_floors(seed)
    best, count = optimum(instance), Count(instance)
    assert count.rules_out() == (best == INF) or not (count.exact or count.rules_out())
    if best == INF:
        with pytest.raises(InfeasibleError):
            solve(instance, TO_THE_END)
    else:
        result = solve(instance, TO_THE_END)
        assert (result.status, result.plan.objective) == ("optimal", pytest.approx(best, rel=1e-5, abs=1e-5))


@pytest.mark.parametrize("seed", range(12))
def test_both_duals_slopes_are_their_derivatives(seed, monkeypatch):
    instance, rng = random_floors(seed, n=6).unfolded, np.random.default_rng(seed)
    dual, box = first_round(instance, monkeypatch)
    slot = rng.uniform(0, 3, instance.sites.open_hours.shape)
    priced = PricedLayout(
        Problem(instance), np.ones(6, int), SlotPrices(slot, 20, 10, rng.uniform(0, 9, len(dual.floors)))
    )
    for value, data, point in (
        (dual_value, dual, np.clip(box.point, box.lower, box.upper) + 0.01 * rng.random(len(box.point))),
        (layout_value, priced.network._replace(width=1.0), priced.point),
    ):
        slope, step = np.empty_like(point), np.zeros(len(point))
        step[-1 - len(dual.floors) : -1] = 1e-6 * rng.random(len(dual.floors))
        before = value(data, point, slope)
        assert value(data, point + step, slope.copy()) - before == pytest.approx(slope @ step, rel=1e-3, abs=1e-10)


@pytest.mark.parametrize("method", ["lns", "construct", "hedging"])
def test_methods_without_floors_refuse(method):
    with pytest.raises(InputError, match="cannot keep a least coverage"):
        solve(_two_days(), Options(method=method))


def _two_days():
    instance = with_days(replace(town(0.0), districts=None), [[6, 2], [3, 1]], [0.5, 0.5], [0, 0])
    return with_floor(instance, [0, 1, 0, 1], 0.5)


def test_covering_most_keeps_the_floor():
    assert cover_most(town(0.0, modules=3), TO_THE_END).instance.limits.min_coverage == pytest.approx(6 / 8)
    covered = cover_most(town(0.5, modules=3), TO_THE_END)
    assert evaluate(covered.instance, covered.result.plan).district_coverage == pytest.approx([4 / 6, 1])
    with pytest.raises(InfeasibleError):
        cover_most(rush(0.75, modules=2), TO_THE_END)


def test_a_fixed_network_keeps_the_floor_as_far_as_it_can():
    for layout, floor, shares in (([1, 0], 0.5, [0.5, 0.5]), ([0, 0], 1 / 3, [1 / 3, 1])):
        reached, result = assign_riders(town(0.5), np.array(layout))
        assert reached.limits.district_coverage == pytest.approx(floor)
        assert evaluate(reached, result.plan).district_coverage == pytest.approx(shares, abs=1e-6)


def test_a_short_plan_comes_with_the_floor_that_it_reaches():
    board, layout = Board(town(0.5), 1.0), np.array([2, -1])
    solution = assign_conclusively(Problem(town(0.5)), layout, None, RUNNING)
    board.offer(layout, solution.assignment, solution.shortfall)
    assert (board.plan, solution.shortfall) == (None, pytest.approx(1))
    assert board.short.instance.limits == town(0.0).limits


def test_a_target_below_the_lps_tolerance_is_met():
    instance = make([(0, 0, 1, 6)], [[1]], limits={"min_coverage": 1e-17})
    assert assign_conclusively(Problem(instance), np.array([0]), None, RUNNING).objective == pytest.approx(100)


def test_a_dive_opens_a_station_for_a_district_out_of_reach():
    problem = Problem(town(0.5))
    relaxation = Relaxation(problem, RUNNING)
    start = relaxation.improve(problem.smallest, problem.largest, relaxation.first_prices(), 0.1, 1)
    low, high = Anchors.for_dive(problem, start, Completion(problem)).added(np.array([1, -1]), np.array([1, -1]), None)
    assert (list(low), list(high)) == ([1, 0], [1, 2])


def test_a_region_serves_what_the_others_leave_of_each_floor(retune):
    retune(REGIONS, stations=1)
    problem = Problem(town(0.5))
    whole = assign_conclusively(problem, np.array([1, 2]), None, RUNNING)
    region = region_round(problem, whole, 1)
    assert region.floors == pytest.approx([0, 1])
    part = assign_conclusively(Problem(region.instance, region.floors), np.array([0]), None, RUNNING)
    assert with_region(problem, whole, region, part).objective == pytest.approx(218)
    nobody = assign_conclusively(Problem(region.instance), np.array([-1]), None, RUNNING)
    assert with_region(problem.with_penalty(1.0), whole, region, nobody) is None


def _changed(instance, **sites):
    return replace(instance, sites=replace(instance.sites, **sites))


@pytest.mark.parametrize(
    ("instance", "words", "fixes"),
    [
        (_changed(town(0.5), forbidden=[0, 1]), "within reach. These .* get: Hill .0%", [{"district_coverage": 0}]),
        (
            _changed(rush(0.8), open_hours=[[1, 0, 1, 1, 1]]),
            "no site is open.*Calm .75%",
            [{"district_coverage": 0.75}],
        ),
        (_changed(town(0.9), max_modules=[1, 1]), "too few slots.*get: Centre .66.6%", [{"district_coverage": 0.666}]),
        (rush(0.75, modules=2), "needs 6 slots; 2 modules .*Peak .50%", [{"modules": 3}, {"district_coverage": 0.5}]),
        (town(0.5, stations=1), "fall short: Hill .0%", [{"stations": 2}, {"district_coverage": 0}]),
        (_changed(town(0.5, 1.0), forbidden=[0, 1]), "Hill .0%", [{"district_coverage": 0, "min_coverage": 0.75}]),
    ],
)
def test_an_impossible_floor_names_its_districts_and_changes_that_work(instance, words, fixes):
    with pytest.raises(InfeasibleError) as refusal:
        solve(instance, TO_THE_END)
    explanation = explain(instance, str(refusal.value))
    assert re.search(words, explanation.cause), explanation.cause
    assert [fix.limits for fix in explanation.fixes] == fixes
    assert all(optimum(instance.with_limits(**limits)) < INF for limits in fixes)


def test_the_least_limits_know_the_floor():
    assert (needs(rush(0.0)).least["modules"], needs(rush(0.75)).least["modules"]) == (1, 3)
    assert needs(rush(0.75, modules=2)).most_coverage == 0
