import math
from dataclasses import replace

import numpy as np
import pytest

from bexsp.analysis.compare import changed_settings, non_dominated, same_weights, station_changes
from bexsp.analysis.stress import StressSettings, stress_test
from bexsp.analysis.unserved import REASONS, unserved_table
from bexsp.model import Assignment, Dropout, checked_plan
from bexsp.scenario.build import build_case
from bexsp.scenario.solving import solve_case
from tests.support.instances import make
from tests.support.town import SCENARIO


def fixed(city, network, **changes):
    return solve_case(build_case(city, SCENARIO.changed(fixed_network=network, **changes)))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"longest_detour_minutes": 0.1, "growth": 0.1}, "Out of reach"),
        ({"equipment": {"hours": "06:00-18:00"}, "growth": 0.1}, "Shut"),
        ({}, "Short of slots"),
        ({"coverage_percent": 50, "growth": 0.1}, "Beyond the target"),
        ({"half_refuse_minutes": 2, "refusal_spread_minutes": 10, "growth": 0.1}, "Refused the detour"),
    ],
)
def test_unserved_demand_is_put_down_to_its_reason(city, changes, reason):
    outcome = fixed(city, {"S4": 0}, **changes)
    totals = unserved_table(outcome)[list(REASONS)].sum()
    missing = outcome.case.instance.demand.swaps.sum() * (1 - outcome.figures.coverage)
    assert (totals[reason], totals.sum()) == pytest.approx((missing, missing), rel=1e-3)


def test_comparing_two_plans(city):
    before, after = (
        fixed(city, {"S1": 1, "S2": 1, "S3": 1, "S4": 1}),
        fixed(city, {"S1": 1, "S2": 0, "S3": 2, "S5": 0}),
    )
    changes = station_changes(before, after).set_index("site_id")["change"].to_dict()
    assert changes == {"S1": "Unchanged", "S2": "Smaller", "S3": "Larger", "S4": "Removed", "S5": "Added"}
    assert changed_settings([SCENARIO, SCENARIO.changed(budget=5000)]) == {"Budget": ["none", "5,000"]}
    assert not same_weights([SCENARIO, SCENARIO.changed(alpha_delay=2)])
    assert non_dominated(np.array([[1, 3], [2, 2], [2, 3], [1, 3]])).tolist() == [True, True, False, True]


def steady_station(slots, rate, **options):
    """One station that is sent `rate` riders in each hour, with a spare one beside it."""
    sites = {"base_slots": [slots, 200]}
    instance = make(
        [(0, t, 1, rate) for t in range(24)], [[0, 1]], intervals=24, charge_intervals=2, sites=sites, **options
    )
    flows = Assignment(np.arange(24), np.zeros(24, int), np.full(24, rate))
    return instance, checked_plan(instance, np.ones(2, bool), np.zeros(2, int), flows)


@pytest.mark.parametrize(("slots", "rate"), [(3, 1.0), (9, 3.0), (12, 2.5)])
def test_a_single_station_follows_erlangs_loss_formula(slots, rate):
    load = rate * 2.5
    lost = load**slots / math.factorial(slots) / sum(load**n / math.factorial(n) for n in range(slots + 1))
    result = stress_test(*steady_station(slots, rate), StressSettings(days=2500, fallbacks=0))
    low, high = result.interval
    assert 1 - lost == pytest.approx(result.served, abs=high - low)
    assert high - low < 0.01
    assert result.served + result.found_empty == pytest.approx(1)


def test_riders_fall_back_refuse_detours_and_repeat_by_seed():
    instance, plan = steady_station(3, 1.0)
    result = stress_test(instance, plan, StressSettings())
    assert (result.served, result.empty_days[1].max()) == (1, 0)
    assert result.served_elsewhere > 0.2 and 0.1 < result.empty_days[0].mean() < 0.4
    assert stress_test(instance, plan, StressSettings()).served_elsewhere == result.served_elsewhere
    choosy = replace(instance, dropout=Dropout(1, 0, 0)).with_limits(min_coverage=0.5)
    plan = checked_plan(choosy, plan.open, plan.modules, plan.assignment)
    assert stress_test(choosy, plan, StressSettings()).refused_detour == pytest.approx(0.5, abs=0.03)
