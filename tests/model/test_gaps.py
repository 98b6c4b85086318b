from dataclasses import replace

import numpy as np
import pytest

from bexsp import BrokenPlanError
from bexsp.model import Weights, avoidable_gap, relative_gap, unavoidable_cost
from tests.support.instances import assignment_cost, brute_force, make, random_instance


@pytest.mark.parametrize("seed", range(40))
def test_the_unavoidable_cost_is_the_lp_with_only_hours_and_prices_left(seed):
    instance = random_instance(seed)
    sites, cost = instance.sites, unavoidable_cost(instance)
    free = replace(
        instance,
        sites=replace(sites, base_slots=np.full(len(sites), 1000)),
        detour=np.zeros_like(instance.detour),
        dropout=None,
        weights=Weights(0, instance.weights.charging, 0),
    )
    least = assignment_cost(free, np.where(sites.forbidden, -1, 0))
    assert np.isfinite(cost) and (np.isinf(least) or cost == pytest.approx(least, abs=1e-7))
    assert cost <= brute_force(instance) + 1e-7


def test_negative_prices_count_for_all_batteries_and_negative_detours_too():
    prices = {"charging_price": [[-2, 5, 3]], "base_slots": [20]}
    rows = [(0, 0, 1, 4), (0, 1, 1, 4), (0, 2, 2, 1)]
    instance = make(rows, [[0]], intervals=3, sites=prices)
    costs = [unavoidable_cost(instance.with_limits(min_coverage=share)) for share in (0, 0.2, 0.5, 1)]
    assert costs == [-8, -8, -8 + 3, -8 + 6 + 20]
    assert unavoidable_cost(make(rows, [[-1]], intervals=3, sites=prices)) == 18 - 9


def test_the_gaps():
    assert (avoidable_gap(700, 690, 500), relative_gap(700, 693)) == (0.05, 0.01)
    assert avoidable_gap(-10, -15, -30) == 0.25
    assert (avoidable_gap(700, None, 500), avoidable_gap(500, 400, 500)) == (None, 0)
    assert avoidable_gap(700, 700.0001, 500) == relative_gap(700, 700.0001) == 0


def test_a_bound_above_the_objective_is_a_fault():
    with pytest.raises(BrokenPlanError, match="above its objective"):
        avoidable_gap(700, 700.01, 500)
    with pytest.raises(BrokenPlanError, match="above its objective"):
        relative_gap(700, 700.01)
