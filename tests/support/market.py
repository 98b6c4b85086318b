"""The town of docs/example.md, with the costs and the price of the case that docs/business.md works by hand."""

from functools import cache

import pandas as pd

from bexsp import Scenario, load_city
from bexsp.scenario.build import build_case
from bexsp.scenario.solving import solve_case
from tests.support import ROOT

FOLDER = ROOT / "docs" / "example"
COSTS = {"battery_cost": 200, "battery_life_years": 3, "spare_percent": 50, "running_cost": 1000}
TERMS = {"price_per_swap": 1.5, "other_cost": 410, "discount_percent": 10, "years": 5}
BY_HAND = Scenario(equipment=COSTS, business=TERMS, solver={"iterations": 5})
#: The Hill has a station already, and a rent of its own.
HILL_STANDS = {"status": ["candidate", "existing"], "running_cost": [None, 730]}


def market_city(**site_columns):
    sites = pd.read_csv(FOLDER / "sites.csv").assign(**site_columns)
    return load_city(streets=FOLDER / "streets.graphml", sites=sites, trips=FOLDER / "trips.csv")


def market_plan(scenario=BY_HAND, **site_columns):
    return solve_case(build_case(market_city(**site_columns), scenario))


@cache
def by_hand():
    return market_plan()
