"""Stations of up to 70 single slots, on generated (synthetic) instances."""

import numpy as np
import pytest

from bexsp import Options, evaluate, generate_instance, solve
from bexsp.siting.tuning import SIZING


@pytest.mark.parametrize("lp_stations", [1000, 0], ids=["by the LP", "by the relaxation"])
@pytest.mark.parametrize("coverage", [0.3, 0.8])
def test_the_first_dives_size_stations_close_to_their_load(coverage, lp_stations, retune):
    retune(SIZING, lp_stations=lp_stations)
    instance = generate_instance(100, 200, recipe="mbsslp", seed=2).with_limits(min_coverage=coverage)
    plan = solve(instance, Options(iterations=30)).plan
    figures = evaluate(instance, plan)
    assert plan.modules.max() > 10
    assert plan.gap < 0.03
    assert np.mean((figures.slots - figures.slots_in_use.max(axis=1))[plan.open]) < 1
