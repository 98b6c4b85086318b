import itertools
import os
from dataclasses import replace

import numpy as np
import pytest

from bexsp import InfeasibleError, InputError, NoPlanError, Options, evaluate, solve
from bexsp.engine import pools
from bexsp.engine.cluster import using_scheduler
from bexsp.engine.halting import new_halt
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.hedging import method
from bexsp.siting.hedging.day import Task, choose_layout, prove_bound
from bexsp.siting.hedging.numbers import HEDGING
from bexsp.siting.hedging.rounding import repaired, rounded_down, rounded_up
from bexsp.siting.problem import Problem
from bexsp.siting.tuning import RELAXATION
from tests.support.cluster import local_cluster
from tests.support.days import joint_optimum, random_days, with_days
from tests.support.instances import assignment_cost, brute_force, make, random_instance

HEDGE = Options(method="hedging", time_limit=120)


@pytest.fixture(autouse=True)
def without_local_search(retune):
    """Branching solves days this small."""
    retune(HEDGING, moves=0)


def opposite_ends(weight=(0.5, 0.5), **limits):
    """On each day all riders are at one end of a street. A station in its middle is best, though no day wants it."""
    one_day = make([(0, 0, 1, 1), (1, 0, 1, 1)], [[0, 10, 50], [50, 10, 0]], limits=limits)
    return with_days(one_day, [[2, 0], [0, 2], [0, 0]][: len(weight)], weight, [0] * len(weight))


def town():
    """Four days that keep disagreeing for a few rounds."""
    rng = np.random.default_rng(3)
    homes, sites = rng.random((20, 2)), rng.random((10, 2))
    detour = 100 * np.linalg.norm(homes[:, None] - sites, axis=2)
    one_day = make([(pair, pair % 2, 1, 1) for pair in range(20)], detour, intervals=2, limits={"min_coverage": 0.9})
    return with_days(one_day, rng.exponential(1, (4, 20)), [0.4, 0.3, 0.2, 0.1], [0, 0, 0, 1])


def trace(result):
    return result.plan.open.tolist(), result.plan.modules.tolist(), result.plan.objective, result.plan.lower_bound


def test_one_day_gives_the_plan_of_the_default_method():
    instance = town().of_day(0)
    expected = trace(solve(instance, Options(iterations=20)))
    for same in (instance, with_days(instance, [instance.demand.riders], [1], [0])):
        assert trace(solve(same, HEDGE.changed(iterations=20))) == expected


def test_equal_days_agree_at_once_on_the_optimum():
    instance = opposite_ends().of_day(0)
    result = solve(with_days(instance, [[1, 1.5]] * 3, [0.2, 0.3, 0.5], [0] * 3), HEDGE)
    assert result.plan.objective == pytest.approx(100 + 10 + 2.5 * 10)
    assert result.operators[0].calls == 1


@pytest.mark.parametrize("seed", range(12))
def test_bound_and_plan_enclose_the_joint_optimum(seed):
    instance = random_days(seed)
    optimum = joint_optimum(instance)
    if optimum == np.inf:
        with pytest.raises((InfeasibleError, NoPlanError)):
            solve(instance, HEDGE)
        return
    plan, slack = solve(instance, HEDGE).plan, 1e-5 * max(abs(optimum), 1)
    assert plan.lower_bound - slack <= optimum <= evaluate(instance, plan).objective + slack


def test_the_bound_passes_the_mean_of_the_days_optima(monkeypatch):
    instance, seen = town().with_limits(min_coverage=1.0), []
    instance = replace(instance, sites=replace(instance.sites, max_modules=np.full(10, 5)))
    settle = method.HedgedDays.settle
    monkeypatch.setattr(method.HedgedDays, "settle", lambda self, latest: seen.append(latest) or settle(self, latest))
    plan, optimum = solve(instance, HEDGE).plan, joint_optimum(instance)
    alone = [joint_optimum(with_days(day, [day.demand.riders], [1], [day.charge_intervals])) for day in days(instance)]
    assert instance.days.weight @ alone < plan.lower_bound <= optimum <= plan.objective + 1e-6 < 1.02 * optimum
    assert len(seen) > 2 and seen[-1].multipliers.any()
    assert all(np.abs(instance.days.weight @ each.multipliers).max() < 1e-9 for each in seen)


def days(instance):
    return [instance.of_day(day) for day in range(len(instance.days))]


def test_a_day_that_is_served_a_mere_rounding_error_does_not_hold_up_the_run():
    assert solve(random_days(110, n=5), HEDGE.changed(iterations=6, time_limit=20)).status != "time limit"


def test_a_day_without_riders_only_thins_the_others():
    instance = opposite_ends(weight=(0.25, 0.25, 0.5))
    split = method.split(Problem(instance))
    at_one_end = [100 + assignment_cost(day.instance, [0, -1, -1]) for day in split.problems]
    assert split.weights @ at_one_end == pytest.approx(100 + 0.25 * 2 * 50)
    assert solve(instance, HEDGE).plan.lower_bound <= 100 + 0.5 * 2 * 10


@pytest.mark.parametrize("most_classes", [10, 2], ids=["a class per size", "merged sizes"])
@pytest.mark.parametrize("seed", range(8))
def test_a_day_is_solved_and_bounded_at_shifted_prices(seed, most_classes, retune):
    retune(RELAXATION, most_classes=most_classes)
    instance = next(
        each for each in (random_instance(100 * seed + n, n=2, most_modules=3) for n in range(99)) if has_plan(each)
    )
    problem, halt = Problem(instance), new_halt()
    shift = np.random.default_rng(seed).normal(-50, 150, (2, 4))
    sites, costs = instance.sites, {}
    for sizes in itertools.product(*map(range, problem.smallest, problem.largest + 1)):
        if problem.fits(np.array(sizes)):
            built = [(site, size) for site, size in enumerate(sizes) if size >= 0]
            setup = sum(sites.setup_cost[site] + size * sites.module_cost[site] for site, size in built)
            shifts = sum(shift[site, size] for site, size in built)
            costs[sizes] = instance.weights.setup * setup + shifts + assignment_cost(instance, sizes)
    task, optimum = Task(shift, instance.limits.min_coverage, 0.0, None), min(costs.values())
    assert costs[tuple(choose_layout(problem, task, halt).layout)] == pytest.approx(optimum)
    assert prove_bound(problem, task, halt).bound <= optimum + 1e-6


def has_plan(instance):
    return brute_force(instance) < np.inf


def test_a_merged_site_is_bounded_at_its_cheapest_middle_size(retune):
    retune(RELAXATION, most_classes=2)
    problem = Problem(make([(0, 0, 1, 1)], [[0]])).shifted(np.array([[0.0, -500.0, 0.0]]))
    relaxation = Relaxation(problem, new_halt())
    estimate = relaxation.improve(problem.smallest, problem.largest, relaxation.first_prices(), 0.01, 100)
    assert relaxation.merged.all() and -410 < estimate.bound <= 100 + 10 - 500


def test_the_mean_is_rounded_down_to_enough_slots_and_up_to_all():
    mean = np.array([[0.6, 0.1, 0], [0.3, 0, 0], [0.2, 0.2, 0]])
    four_slots = Problem(make([(0, 0, 1, 4)], [[0, 0, 0]]))
    assert rounded_down(four_slots, mean).tolist() == [0, 0, -1] and rounded_up(mean).tolist() == [1, 0, 1]


@pytest.mark.parametrize("limits", [{}, {"stations": 1}, {"modules": 1}, {"budget": 105}])
def test_a_rounded_layout_is_cut_to_the_limits_and_to_what_pays(limits):
    problem, halt = Problem(opposite_ends(weight=(0.9, 0.1), **limits)), new_halt()
    lean = repaired(problem, np.array([2, -1, 1]), Relaxation(problem, halt).first_slot_prices(), halt)
    assert lean.priced.layout.tolist() == [0, -1, -1]


def test_stop_hands_in_the_best_plan_so_far():
    instance, plans = town(), []
    result = solve(instance, HEDGE, stop=lambda: any(plans), on_progress=lambda _, plan: plans.append(plan))
    assert result.status == "stopped" and evaluate(instance, result.plan).coverage >= 0.9 - 1e-6


def test_a_scheduler_that_is_no_address_is_named():
    pytest.importorskip("distributed")
    with using_scheduler("nowhere://127.0.0.1"), pytest.raises(InputError, match="No Dask scheduler answers"):
        solve(town(), HEDGE)


def test_one_thread_many_threads_and_a_dying_cluster_give_the_same_plan(tmp_path, monkeypatch, retune, caplog):
    retune(HEDGING, moves=type(HEDGING).moves)  # as the workers have it
    instance, options = town(), HEDGE.changed(iterations=4)
    expected = solve(instance, options)
    assert expected.operators[0].calls == 4
    with monkeypatch.context() as patch:
        patch.setattr(os, "cpu_count", lambda: 1)
        assert trace(solve(instance, options)) == trace(expected)

    start, left_cluster = pools.Pool.start, []
    with local_cluster(tmp_path) as (address, _, workers):

        def start_and_kill(pool, work, tasks):
            """One worker dies while it has tasks of the second round, and the other in the fourth."""
            gather = start(pool, work, tasks)
            if work is choose_layout:
                left_cluster.append("local threads" in caplog.text)
                if len(left_cluster) % 2 == 0:
                    workers.pop().kill()
                    monkeypatch.setattr(pools, "NO_WORKERS_SECONDS", 60 if workers else 0.5)
            return gather

        monkeypatch.setattr(pools.Pool, "start", start_and_kill)
        monkeypatch.setenv("BEXSP_DASK_SCHEDULER", address)
        assert trace(solve(instance, options)) == trace(expected)
    assert left_cluster == [False] * 4 and "local threads" in caplog.text
