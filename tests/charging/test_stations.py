import re

import numpy as np
import pytest

from bexsp import InputError
from bexsp.charging.settings import ChargingSettings
from bexsp.charging.stations import cost_by_connection, plan_charging
from bexsp.charging.stays import swap_windows


def test_batteries_leave_in_the_order_in_which_they_came():
    swaps = np.zeros(24)
    swaps[[8, 12]] = 3, 2
    assert swap_windows(swaps, 3, 0, 2) == ({(9, 12): 2, (9, 32): 1, (13, 32): 2}, 0)
    assert swap_windows(swaps, 3, 1, 2)[0] == {(9, 11): 1, (9, 12): 2, (13, 32): 2}
    assert swap_windows(swaps, 3, 0, 4)[1] == 2


def test_defaults_agree_with_the_scenario_and_beat_charging_on_arrival(outcome):
    plan = plan_charging(outcome, ChargingSettings())
    assert plan.totals["energy_kwh"] == pytest.approx(1.25 * outcome.figures.swaps.sum(), rel=1e-5)
    assert plan.totals["cost_on_arrival"] == pytest.approx(outcome.figures.charging_cost, rel=0.02)
    assert plan.totals["cost"] < plan.totals["cost_on_arrival"]
    assert plan.steps["batteries_ready"].min() > -1e-5
    reserved = plan_charging(outcome, ChargingSettings(keep_ready=3))
    assert reserved.totals["cost"] > plan.totals["cost"]
    assert reserved.steps["batteries_ready"].mean() > plan.steps["batteries_ready"].mean()
    _, costs = cost_by_connection(outcome, plan, 0)
    assert (np.diff(costs) <= 1e-9).all()
    assert costs[-1] == pytest.approx(plan.stations.set_index("site")["cost"][0])


def test_a_small_grid_limit_names_one_that_works(outcome):
    with pytest.raises(InputError, match="too small") as caught:
        plan_charging(outcome, ChargingSettings(grid_kw=0.1))
    works = float(re.search(r"limit of ([\d.]+) kW works", str(caught.value))[1])
    assert plan_charging(outcome, ChargingSettings(grid_kw=works)).steps["kw"].max() <= works + 1e-6
    with pytest.raises(InputError, match="too small"):
        plan_charging(outcome, ChargingSettings(grid_kw=works - 0.02))


def test_a_slow_charger_names_one_that_works(outcome):
    with pytest.raises(InputError, match="recharge time of 5 h") as caught:
        plan_charging(outcome, ChargingSettings(charger_kw=0.3))
    works = float(re.search(r"charger of ([\d.]+) kW", str(caught.value))[1])
    assert plan_charging(outcome, ChargingSettings(charger_kw=works)).totals["cost"] > 0


def test_a_stepped_curve_and_negative_prices(outcome):
    curve, prices = ((0, 1.5), (0.6, 1.5), (0.62, 0.7), (1, 0.6)), (-0.1,) * 24 + (0.3,) * 72
    plan = plan_charging(outcome, ChargingSettings(curve=curve, prices=prices, step_minutes=60))
    assert plan.totals["energy_kwh"] == pytest.approx(1.25 * outcome.figures.swaps.sum(), rel=1e-4)
    assert plan.totals["cost"] < plan.totals["cost_on_arrival"]
    assert any("not concave" in note for note in plan.notes)
