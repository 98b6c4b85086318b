import numpy as np
import pytest

from bexsp import Options, generate_instance, solve
from bexsp.model import checked_plan
from bexsp.siting.bound.converging import converge
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.problem import Problem
from bexsp.siting.search.by_regions import RegionSearch
from bexsp.siting.tuning import CONVERGENCE, REGIONS
from tests.siting.test_first_plans import RUNNING, first_tries


@pytest.fixture(autouse=True)
def small_regions(retune):
    retune(REGIONS, stations=6, many_stations=8)


@pytest.mark.parametrize(
    "limits", [{}, {"min_coverage": 0.8}, {"modules": None, "budget": 60_000}], ids=["modules", "partial", "budget"]
)
def test_regions_improve_a_poor_plan_and_hand_out_only_valid_ones(limits):
    instance = generate_instance(80, 160, seed=3).with_limits(**limits)
    problem, rng = Problem(instance), np.random.default_rng(0)
    *_, root = converge(Relaxation(problem, RUNNING), CONVERGENCE.fair)
    search = RegionSearch(problem, RUNNING)
    best = first = first_tries(instance)[-1]
    for _ in range(5):
        best = search.step(best, root.prices.limit, rng)
        plan = checked_plan(instance, best.layout >= 0, np.maximum(best.layout, 0), best.assignment)
        assert plan.objective == pytest.approx(best.objective)
    assert (best.layout != first.layout).any() and best.objective < first.objective


def test_a_run_turns_to_regions_once_it_has_many_stations():
    result = solve(generate_instance(150, 300, seed=3), Options(iterations=25))
    assert "solve a region" in [stats.name for stats in result.operators]
