"""The MILP and the default solver against hand-worked cases, brute force and each other."""

import highspy
import numpy as np
import pytest

from bexsp import InfeasibleError, Options, evaluate, solve
from bexsp.siting.exact.formulation import write_model
from tests.support.instances import brute_force, make, random_instance

NEAR_AND_FAR = [[1, 50], [50, 1]]
TWO_RIDERS = [(0, 0, 1, 1), (1, 0, 1, 1)]
ROUND_MIDNIGHT = {"demand": [(0, 2, 1, 2), (0, 0, 1, 2)], "detour": [[0]], "intervals": 3, "charge_intervals": 1}
DEAR_DETOURS = {"demand": [(0, 0, 1, 3), (1, 0, 1, 3)], "detour": NEAR_AND_FAR}

HAND_WORKED = {
    "a battery of the last interval still blocks the first": (make(**ROUND_MIDNIGHT), 110),
    "unless the day does not wrap": (make(**ROUND_MIDNIGHT, cyclic=False), 100),
    "a shut site sends riders on": (
        make([(0, 0, 1, 1), (0, 1, 1, 1)], [[1, 20]], intervals=2, sites={"open_hours": [[1, 0], [1, 1]]}),
        140,
    ),
    "an existing station is free and outside the limits": (
        make(TWO_RIDERS, NEAR_AND_FAR, sites={"existing": [1, 0], "setup_cost": [0, 1]}, limits={"modules": 0}),
        51,
    ),
    "without limits both sites open": (make(**DEAR_DETOURS), 226),
    "the station limit": (make(**DEAR_DETOURS, limits={"stations": 1}), 273),
    "the module limit counts a new station": (make(**DEAR_DETOURS, limits={"modules": 3}), 200 + 10 + 5 + 50),
    "the budget": (make(**DEAR_DETOURS, limits={"budget": 150}), 273),
    "partial coverage serves the cheapest batteries": (
        make([(0, 0, 2, 1), (1, 0, 1, 2)], [[4], [3]], limits={"min_coverage": 0.5}),
        104,
    ),
    "a required site": (make(TWO_RIDERS, [[1, 5], [1, 5]], sites={"required": [0, 1]}), 110),
    "a forbidden site": (make(TWO_RIDERS, [[1, 5], [1, 5]], sites={"forbidden": [1, 0]}), 110),
    "a site out of reach": (make(TWO_RIDERS, [[1, 5], [np.inf, 5]]), 110),
    "charging is priced per battery": (make([(0, 0, 2, 1)], [[0, 1]], sites={"charging_price": [[5], [1]]}), 103),
    "headroom": (make(TWO_RIDERS, [[0], [0]], limits={"max_fill": 0.5}), 110),
}


def milp_optimum(instance, folder, suffix=".lp"):
    write_model(instance, folder / f"model{suffix}")
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}.items():
        highs.setOptionValue(name, value)
    highs.readModel(str(folder / f"model{suffix}"))
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value if solved else np.inf


@pytest.mark.parametrize("name", HAND_WORKED)
def test_hand_worked(name, tmp_path):
    instance, optimum = HAND_WORKED[name]
    result = solve(instance)
    assert (result.status, result.plan.objective) == ("optimal", pytest.approx(optimum))
    assert milp_optimum(instance, tmp_path) == pytest.approx(optimum)
    assert milp_optimum(instance, tmp_path, ".mps") == pytest.approx(optimum)


@pytest.mark.parametrize("seed", range(40))
def test_milp_equals_brute_force(seed, tmp_path):
    instance = random_instance(seed)
    assert milp_optimum(instance, tmp_path) == pytest.approx(brute_force(instance), abs=1e-5)


@pytest.mark.parametrize("seed", range(120))
def test_auto_brackets_the_milp_optimum(seed, tmp_path):
    instance = random_instance(seed, n=4 + seed % 4, pairs=6, most_modules=14 if seed % 5 == 0 else 3)
    optimum = milp_optimum(instance, tmp_path)
    options = Options(seed=seed, iterations=1500)
    if optimum == np.inf:
        with pytest.raises(InfeasibleError):
            solve(instance, options)
        return
    result = solve(instance, options)
    slack = 2e-6 * max(abs(optimum), 1)
    assert all(point.bound is None or point.bound <= optimum + slack for point in result.history)
    assert evaluate(instance, result.plan).objective == pytest.approx(optimum, abs=slack)


def test_the_milp_method_proves_its_plan():
    instance, optimum = HAND_WORKED["the module limit counts a new station"]
    result = solve(instance, Options(method="milp"))
    assert result.status == "optimal"
    assert (result.plan.objective, result.plan.lower_bound) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_too_few_modules_are_proven_infeasible(method):
    with pytest.raises(InfeasibleError, match="Allow more modules"):
        solve(make(**DEAR_DETOURS, limits={"modules": 2}), Options(method=method))
