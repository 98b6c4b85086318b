"""Batteries and running costs in the plan itself."""

import numpy as np
import pandas as pd
import pytest

from bexsp import InfeasibleError, Scenario, load_city
from bexsp.analysis.headlines import headlines
from bexsp.analysis.needs import needs
from bexsp.analysis.summary import summarise
from bexsp.export.geojson import plan_geojson
from bexsp.inputs.sites.reader import read_sites
from bexsp.scenario.build import build_case
from bexsp.workspace.archive import import_project
from bexsp.workspace.project import Project
from bexsp.workspace.site_work import edit_sites
from tests.support import ROOT
from tests.support.market import BY_HAND, FOLDER, HILL_STANDS, by_hand, market_city, market_plan


def test_each_cost_counts_once_a_day_and_the_headlines_say_so():
    summary = summarise(by_hand())
    assert summary.objective == pytest.approx(16_000 / 2_920 + (6_600 / 3 + 1_000) / 365 + 6 + 1.92)
    said = {label: f"{value}. {help}" for label, value, help in headlines(summary, BY_HAND)}
    assert said["Setup cost"] == "22,600 USD. Paid once, 6,600 of it for batteries. The rest adds 5 to the objective."
    assert said["Upkeep"].startswith("9 USD/day. Batteries' wear 6 + running costs 3.")
    assert said["Objective"].startswith("22 USD/day. Setup 5 + upkeep 9 + charging 6 + riders' time 2")


@pytest.mark.parametrize(
    ("costs", "stations"),
    # The Hill saves 3.84 a day for 2.74, which leaves 402 a year: 6 batteries of 268 over 4 years.
    [({"running_cost": 395}, 2), ({"running_cost": 410}, 1), ({"battery_cost": 260}, 2), ({"battery_cost": 275}, 1)],
)
def test_the_plan_responds(costs, stations):
    scenario = Scenario(alpha_delay=24 / 60, equipment=costs, solver={"iterations": 20})
    assert market_plan(scenario).plan.open.sum() == stations


def test_the_budget_covers_batteries_but_no_running_cost():
    assert needs(by_hand().case.instance).least["budget"] == 22_600
    assert market_plan(BY_HAND.changed(budget=22_600)).figures.setup_cost == 22_600
    with pytest.raises(InfeasibleError):
        market_plan(BY_HAND.changed(budget=22_599))


def test_an_existing_station_pays_upkeep_that_no_plan_avoids():
    summary = summarise(market_plan(**HILL_STANDS))
    hill = (730 + 9 * 200 / 3) / 365
    assert summary.objective == pytest.approx(by_hand().plan.objective - 1.92 + hill)
    assert (summary.setup_cost, summary.unavoidable_cost) == pytest.approx((22_600, 6 + hill))


def test_single_slots_each_bring_their_batteries():
    summary = summarise(market_plan(BY_HAND.changed(equipment=BY_HAND.equipment.changed(single_slots=True))))
    assert (summary.slots, summary.setup_cost) == (18, 8_000 + 18 * (500 + 300))
    assert summary.objective == pytest.approx(17_000 / 2_920 + (18 * 100 + 1_000) / 365 + 6 + 1.92)


def test_a_sweep_of_the_setup_weight_leaves_the_batteries_their_own_life():
    city, heavier = market_city(**HILL_STANDS), BY_HAND.changed(alpha_setup=0.01)
    swept, fresh = build_case(city, BY_HAND).with_goals(heavier), build_case(city, heavier)
    assert np.allclose(swept.instance.building_costs, fresh.instance.building_costs)
    assert fresh.instance.building_costs[1] == pytest.approx(40 + 8 * 100 / 365)


def test_a_plan_keeps_its_running_costs_as_existing_stations(tmp_path):
    path = tmp_path / "plan.geojson"
    path.write_bytes(plan_geojson(market_plan(**HILL_STANDS)))
    city = load_city(streets=FOLDER / "streets.graphml", sites=path, trips=FOLDER / "trips.csv")
    sites = build_case(city, Scenario(equipment={"running_cost": 5})).sites
    assert sites[["running_cost", "module_cost"]].to_numpy().tolist() == [[1_000, 4_000], [730, 4_000]]
    path.write_bytes(plan_geojson(market_plan(Scenario(solver=BY_HAND.solver))))
    assert read_sites([path]).table["running_cost"].isna().all()


@pytest.mark.parametrize(
    ("header", "meaning"),
    [
        ("Rent (EUR per year)", "running_cost"),
        ("annual_cost", "running_cost"),
        ("OPEX", "running_cost"),
        ("Cost", "setup_cost"),
        ("Monthly rent", "not used"),
        ("cost_per_month", "not used"),
        ("rent_count", None),
    ],
)
def test_only_a_yearly_cost_is_read_as_the_running_cost(header, meaning, tmp_path):
    pd.read_csv(FOLDER / "sites.csv").assign(**{header: [900, 1100]}).to_csv(tmp_path / "sites.csv", index=False)
    sites = read_sites([tmp_path / "sites.csv"])
    for name in ("running_cost", "setup_cost"):
        assert sites.table[name].sum() == 2_000 * (name == meaning)
    assert any(note.startswith("Not used") for note in sites.notes) == (meaning == "not used")


def test_only_new_projects_start_with_costs_and_older_sites_can_be_given_one():
    new, old = Project.create("New"), import_project((ROOT / "tests/fixtures/v1/project.bexsp").read_bytes())
    assert (new.scenario.equipment.battery_cost, new.scenario.equipment.running_cost) == (400, 1_200)
    assert (old.scenario.equipment.battery_cost, old.scenario.equipment.running_cost) == (0, 0)
    edit_sites(old, old.records("sites").table.head(1).assign(running_cost=365.0))
    upkeep = build_case(old.city(old.inputs), old.scenario).instance.sites.station_upkeep
    assert (upkeep[0], upkeep.sum()) == (1, 1)
