"""Outcomes of given plans, small enough to work out every figure on paper. No trips are read and nothing is solved."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from bexsp.model import Assignment, checked_plan
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.settings import Scenario
from bexsp.siting import Result
from tests.support.instances import make

FAR = np.inf
CLOSED = -1
SCENARIO = Scenario(
    alpha_setup=0.01,
    alpha_charging=2,
    alpha_delay=0.5,
    coverage_percent=70,
    equipment={"currency": "EUR", "module_slots": 4},
)
#: Of the riders sent on a detour of 1, 2 and 3 minutes, 3/4, 1/2 and 1/4 go.
CHOOSY = SCENARIO.changed(half_refuse_minutes=2, refusal_spread_minutes=2 * math.log(9) / math.log(3))

SITES = pd.DataFrame(
    {
        "site_id": ["A", "B", "C", "D"],
        "name": ["Depot", "Unused", "Market", ""],
        "lon": [16.351, 16.352, 16.35312345678, 16.354],
        "lat": [48.201, 48.202, 48.20387654321, 48.204],
        "status": ["existing", "candidate", "candidate", "candidate"],
        "hours": ["24/7", "24/7", "06:00-22:00", "24/7"],
        "setup_cost": [0.0, 7000, 5000, 2100],
        "module_cost": [1000.0, 2000, 1500, 900],
        "base_slots": [6, 6, 8, 1],
        "max_modules": [1, 2, 5, 3],
        "day_price": [0.21, 0.22, 0.23, 0.24],
        "night_price": [0.11, 0.12, 0.13, 0.14],
    }
)
PRICE_OF_A_BATTERY = [1, 0.5, 2, 3]
DETOUR_MINUTES = [[1, 9, 2, FAR], [4, 9, 0.5, 3], [FAR, 1, FAR, FAR], [FAR, FAR, 1.5, FAR]]
PAIRS = pd.DataFrame(
    {
        "origin_lon": [16.360, 16.361, 16.362, 16.363],
        "origin_lat": [48.210, 48.211, 48.212, 48.213],
        "destination_lon": [16.364, 16.365, 16.366, 16.367],
        "destination_lat": [48.205, 48.206, 48.207, 48.208],
    }
)
#: Pair, hour, batteries of a rider, riders: 40 batteries in all.
DEMAND = [(0, 8, 2, 5), (1, 9, 1, 12), (0, 23, 1, 4), (2, 12, 2, 1.5), (3, 3, 1, 2), (3, 7, 2, 4), (3, 10, 1, 1)]
#: Demand row, site, riders.
FLOWS = [(0, 0, 3), (0, 2, 2), (1, 2, 8), (1, 3, 4), (2, 0, 4), (5, 2, 2)]
COVERED = 30 / 40


def market_town(scenario=SCENARIO, *, modules=(1, CLOSED, 2, 1), flows=FLOWS, sites=SITES, bound=200.0, ceiling=None):
    """With the defaults, and a battery on charge in its hour and the next two:

    | Station | Slots | Setup | Batteries, by hour     | Riders | Their minutes  | Charging |
    | A       | 10    | 1,000 | 6 at 8, 4 at 23        | 7      | 3 + 4          | 10       |
    | C       | 16    | 8,000 | 4 at 7, 4 at 8, 8 at 9 | 12     | 3 + 4 + 4      | 32       |
    | D       | 5     | 3,000 | 4 at 9                 | 4      | 12             | 12       |

    The objective is 0.01 * 12,000 + 2 * 54 + 0.5 * 30 = 243. Every plan pays 2 * 0.5 for each of 28 batteries.
    """
    open_hours = np.ones((4, 24))
    open_hours[2] = [6 <= hour < 22 for hour in range(24)]
    columns = {name: sites[name] for name in ("setup_cost", "module_cost", "base_slots", "max_modules")}
    columns |= {
        "existing": sites["status"] == "existing",
        "open_hours": open_hours,
        "charging_price": np.outer(PRICE_OF_A_BATTERY, np.ones(24)),
    }
    instance = make(
        DEMAND,
        DETOUR_MINUTES,
        intervals=24,
        sites=columns,
        charge_intervals=2,
        module_slots=1 if scenario.equipment.single_slots else scenario.equipment.module_slots,
        cyclic=scenario.day_wraps,
        dropout=scenario.dropout,
    )
    instance = scenario.as_goals_of(instance)
    if flows is not FLOWS or instance.limits.min_coverage > COVERED:  # the plan need not meet the scenario's target
        instance = instance.with_limits(min_coverage=0.0)
    layout = np.array(modules)
    assignment = Assignment(*map(np.array, zip(*flows, strict=True))) if flows else Assignment.empty()
    plan = replace(checked_plan(instance, layout != CLOSED, np.maximum(layout, 0), assignment), lower_bound=bound)
    return Outcome(Case(instance, scenario, sites, PAIRS), Result(plan, "time limit", 1.0, ()), ceiling)


def choosy_town():
    """A gets 3 of the 4 riders sent, with 2 batteries each; C 0.5 of 1, with 2; D 2 of 8, with 1."""
    return market_town(CHOOSY, flows=[(0, 0, 4), (0, 2, 1), (1, 3, 8)], bound=None)


def by_hour(values):
    """24 numbers, from those that are not 0."""
    return [values.get(hour, 0) for hour in range(24)]


IN_USE = {
    "A": by_hour({8: 6, 9: 6, 10: 6, 23: 4, 0: 4, 1: 4}),
    "C": by_hour({7: 4, 8: 8, 9: 16, 10: 12, 11: 8}),
    "D": by_hour({9: 4, 10: 4, 11: 4}),
}
SWAPPED = {"A": by_hour({8: 6, 23: 4}), "C": by_hour({7: 4, 8: 4, 9: 8}), "D": by_hour({9: 4})}
