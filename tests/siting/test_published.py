from dataclasses import replace

import numpy as np
import pytest

from bexsp import InfeasibleError, NoPlanError, Options, evaluate, solve
from bexsp.engine.highs import new_highs
from bexsp.model import Assignment, Dropout, checked_plan
from bexsp.model.generate import generate_bexslp, generate_mbsslp
from bexsp.siting.exact.formulation import build_model
from bexsp.siting.problem import Problem
from bexsp.siting.published.greedy import greedy_plan
from bexsp.siting.published.repair import Effort, solve_repair
from bexsp.siting.published.restricted import solve_relaxation
from bexsp.siting.published.rounding import round_layout
from bexsp.siting.search.picks import Picker, PickRules
from bexsp.siting.tuning import PUBLISHED
from tests.support.instances import brute_force, make, random_instance

STRATEGIES = ("random", "constr", "delay", "charging", "wsum", "mixed", "rk")
RUNNING, RNG = np.zeros(1, bool), np.random.default_rng(0)
FOUR = {"demand": [(0, 0, 1, 1)], "detour": [[1, 2, 3, 4]], "intervals": 2}


@pytest.mark.parametrize("seed", range(35))
def test_lns_gives_valid_plans_and_bounds(seed):
    instance = random_instance(seed)
    optimum = brute_force(instance)
    options = Options(method="lns", strategy=STRATEGIES[seed % 7], nu=1, nu_offered=1, tabu=seed % 2, iterations=4)
    if optimum == np.inf:
        with pytest.raises(NoPlanError):
            solve(instance, options)
        return
    plan = solve(instance, options).plan
    assert (plan.lower_bound or -np.inf) <= optimum + 1e-5 <= evaluate(instance, plan).objective + 2e-5


def test_lns_improves_on_the_construction_and_counts_its_operators():
    instance = generate_bexslp(20, 16, seed=1).with_limits(modules=8)
    start = solve(instance, Options(method="construct")).plan
    result = solve(instance, Options(method="lns", nu=2, nu_offered=3, iterations=8))
    assert result.plan.objective < start.objective
    assert sum(stats.calls for stats in result.operators) == 8
    assert sum(stats.gain for stats in result.operators) == pytest.approx(start.objective - result.plan.objective)


def test_the_lp_with_added_columns_equals_the_whole_lp(tmp_path):
    instance = generate_bexslp(12, 8, seed=2).with_limits(modules=4)
    build_model(instance, whole_modules=False, whole_stations=False).write(str(tmp_path / "model.lp"))
    highs = new_highs()
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    assert solve_relaxation(Problem(instance), RUNNING)[1] == pytest.approx(highs.getInfo().objective_function_value)


def test_rounding_keeps_the_likeliest_stations():
    problem = Problem(make(**FOUR, limits={"stations": 2}))
    assert round_layout(problem, np.array([0.2, 0.9, 0.1, 0.5]), np.array([0, 1.2, 0, 0]), RNG).tolist() == [
        -1,
        2,
        -1,
        0,
    ]


def test_rounding_first_shrinks_new_stations_with_limited_hours():
    hours = [[1, 1], [1, 0], [1, 1], [1, 1]]
    problem = Problem(make(**FOUR, limits={"modules": 3}, sites={"open_hours": hours, "existing": [0, 0, 0, 1]}))
    assert round_layout(problem, np.array([0.1, 0.9, 0, 1]), np.array([0, 0.8, 0, 0.1]), RNG).tolist() == [0, 0, -1, 1]


def test_rounding_trades_a_small_station_for_a_module_when_slots_are_short():
    problem = Problem(make(**FOUR, module_slots=8, limits={"modules": 2}))
    layout = round_layout(problem, np.array([0.5, 0.5, 0, 0]), np.array([0.5, 0.5, 0, 0]), RNG)
    assert sorted(layout.tolist()) == [-1, -1, -1, 1]


@pytest.mark.parametrize(("strategy", "picked"), [("constr", [0, 3]), ("delay", [1, 2]), ("charging", [0, 3])])
def test_the_worst_station_is_destroyed_and_the_best_site_offered(strategy, picked):
    sites = {"setup_cost": [90, 50, 70, 60], "charging_price": [[5], [1], [4], [2]]}
    problem = Problem(make([(0, 0, 1, 1), (1, 0, 1, 1)], [[1, 9, 2, 8], [9, 7, 2, 8]], sites=sites))
    flows = Assignment(np.array([0, 1]), np.array([0, 1]), np.ones(2))
    picker = Picker(problem, PickRules(destroyed=1, offered=1), RNG)
    assert picker.pick(strategy, np.array([0, 0, -1, -1]), flows)[1].tolist() == picked


def test_greedy_opens_the_most_demand_per_cost_first():
    instance = make([(0, 0, 1, 5), (1, 0, 1, 2)], [[1, np.inf], [np.inf, 1]], limits={"min_coverage": 0.5})
    layout, flows = greedy_plan(Problem(instance), RUNNING)
    assert layout.tolist() == [1, -1]
    assert (flows.demand.tolist(), flows.site.tolist(), flows.riders.tolist()) == ([0], [0], [3.5])


def test_the_greedy_start_is_a_plan_that_just_meets_the_target():
    instance = generate_mbsslp(60, 120, seed=1).with_limits(min_coverage=0.6)
    layout, flows = greedy_plan(Problem(instance), RUNNING)
    checked_plan(instance, layout >= 0, np.maximum(layout, 0), flows)
    arriving = instance.arriving_share(instance.detour[instance.demand.pair[flows.demand], flows.site])
    assert arriving @ flows.riders == pytest.approx(instance.target)


@pytest.mark.parametrize("coverage", [1.0, 0.7])
def test_a_repair_finds_the_optimum_of_the_published_milp(coverage, tmp_path):
    instance = generate_bexslp(12, 8, seed=2).with_limits(modules=4, min_coverage=coverage)
    instance = replace(instance, demand=replace(instance.demand, riders=instance.demand.riders + 0.01))
    build_model(instance, whole_modules=False, whole_stations=True).write(str(tmp_path / "model.lp"))
    highs = new_highs()
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    problem, start = Problem(instance), solve(instance, Options(method="construct")).plan
    layout = np.where(start.open, start.modules, -1)
    stations, _ = solve_repair(problem, layout, start.assignment, Effort(), RUNNING)
    chosen = replace(instance.sites, required=stations > 0, forbidden=stations == 0)
    optimum = highs.getInfo().objective_function_value
    assert start.objective > 1.02 * optimum
    assert solve_relaxation(Problem(replace(instance, sites=chosen)), RUNNING)[1] == pytest.approx(optimum, rel=0.01)


def test_a_repair_that_runs_out_of_time_keeps_its_incumbent():
    instance = generate_bexslp(20, 16, seed=1).with_limits(modules=8)
    start = solve(instance, Options(method="construct")).plan
    layout = np.where(start.open, start.modules, -1)
    stations, modules = solve_repair(Problem(instance), layout, start.assignment, Effort(seconds=1e-6), RUNNING)
    assert (stations.tolist(), modules.tolist()) == (start.open.tolist(), start.modules.tolist())


def test_with_an_iteration_limit_no_repair_depends_on_the_clock(retune):
    instance = generate_bexslp(20, 16, seed=1).with_limits(modules=8)
    options = Options(method="lns", nu=2, nu_offered=3, iterations=5)
    first = solve(instance, options)
    retune(PUBLISHED, repair_seconds=1e-6)
    assert solve(instance, options).plan.objective == first.plan.objective
    assert any(stats.gain for stats in first.operators)


def test_a_hand_worked_dropout_case():
    # Half refuse a detour of 10, so 3 of 6 arrive and need 3 slots: 100 + 3 * 10, and 3 * 10 of detour.
    instance = make(
        [(0, 0, 1, 6)],
        [[10]],
        dropout=Dropout(1, 0.5, 5),
        module_slots=1,
        sites={"base_slots": [0], "max_modules": [70]},
        limits={"min_coverage": 0.5},
    )
    for method in ("auto", "milp", "rmh", "lph"):
        plan = solve(instance, Options(method=method)).plan
        assert (plan.objective, plan.modules[0], plan.assignment.riders.sum()) == pytest.approx((160, 3, 6))
    with pytest.raises(InfeasibleError, match="At most 50%"):
        solve(instance.with_limits(min_coverage=0.6))


def test_the_generators_follow_their_recipes():
    modular, single = generate_bexslp(60, 120, seed=1), generate_mbsslp(60, 120, seed=1)
    assert np.array_equal(modular.detour, generate_bexslp(60, 120, seed=1).detour)
    assert modular.detour.shape == (120, 60)
    sites = modular.sites
    assert modular.limits.modules == int(0.03 * (sites.max_modules.sum() + (~sites.existing).sum()))
    peak = (np.bincount(modular.demand.interval, modular.demand.swaps, 24) @ modular.blocking).max()
    assert peak <= 0.8 * (6 * sites.existing.sum() + 8 * modular.limits.modules) + 1e-9
    assert single.detour[np.isfinite(single.detour)].max() <= 400
    assert single.arriving_share(np.array([350.0, 400.0])) == pytest.approx([0.6, 0.01], abs=0.003)
