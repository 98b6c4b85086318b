import csv
import io
import json

import pandas as pd
import pytest

from bexsp.cli import sweeping
from bexsp.export.geojson import plan_geojson
from bexsp.export.handover import Handover
from bexsp.export.spreadsheets import safe_csv
from bexsp.scenario.case import Outcome
from tests.support.by_hand import CLOSED, IN_USE, SCENARIO, SITES, market_town


def exported(outcome):
    return json.loads(plan_geojson(outcome))


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_a_stations_properties():
    market, depot, _ = exported(market_town())["features"]
    assert market["geometry"] == {"type": "Point", "coordinates": [16.3531235, 48.2038765]}
    expected = {
        "site_id": "C",
        "name": "Market",
        "existing": False,
        "modules": 2,
        "slots": 16,
        "setup_cost": 8000,
        "hours": "06:00-22:00",
        "swaps_per_day": 16,
        "riders_per_day": 12,
        "mean_detour_minutes": 0.916667,
        "slots_in_use": IN_USE["C"],
        "peak_slots_in_use": 16,
        "peak_fill_percent": 100,
        "base_slots": 16,
        "max_modules": 3,
        "module_cost": 1500,
        "day_price": 0.23,
        "night_price": 0.13,
    }
    assert {name: market["properties"][name] for name in expected} == expected
    assert [depot["properties"][name] for name in ("existing", "max_modules", "slots_in_use")] == [True, 0, IN_USE["A"]]


def test_room_left_slot_by_slot_is_exported_in_whole_modules():
    scenario = SCENARIO.changed(equipment=SCENARIO.equipment.changed(single_slots=True))
    outcome = market_town(
        scenario, modules=(3, CLOSED, CLOSED, CLOSED), flows=[], sites=SITES.assign(max_modules=14), bound=None
    )
    (depot,) = exported(outcome)["features"]
    assert (depot["properties"]["base_slots"], depot["properties"]["max_modules"]) == (6 + 3, 11 // 4)


def test_the_plans_totals():
    member = exported(market_town())["bexsp"]
    expected = {
        "objective": 243,
        "lower_bound": 200,
        "gap": 43 / 243,
        "avoidable_gap": 0.2,
        "unavoidable_cost": 28,
        "setup_cost": 12_000,
        "charging_cost": 54,
        "delay": 30,
        "coverage": 0.75,
        "asked_coverage": 0.7,
        "short": False,
        "merged_demand": False,
    }
    assert {name: member[name] for name in expected} == pytest.approx(expected)
    assert member["notes"] == []


def test_a_short_plan_on_merged_demand_says_both(monkeypatch):
    monkeypatch.setattr(Outcome, "merge_error", (0.5, 0.4))
    member = exported(market_town(SCENARIO.changed(coverage_percent=90)))["bexsp"]
    assert (member["short"], member["merged_demand"], member["asked_coverage"]) == (True, True, 0.9)
    assert "90% was asked" in member["notes"][0] and "-6.0 s" in member["notes"][1]


def test_each_csv_holds_its_own_table(city):
    handover = Handover("Town", market_town(), city.streets)
    market = rows(handover.csv("stations"))[0]
    assert [market[name] for name in ("lon", "slots", "mean_detour_minutes")] == ["16.3531235", "16", "0.916666667"]
    at_nine = rows(handover.csv("hourly_use"))[9]
    assert [at_nine[name] for name in ("site_id", "hour", "batteries_swapped", "slots_in_use")] == ["C", "9", "8", "16"]
    group = rows(handover.csv("assignments"))[2]
    assert [group[name] for name in ("site_id", "riders_per_day", "detour_minutes")] == ["C", "8", "0.5"]


def test_a_row_of_a_sweeps_csv():
    row = sweeping._figures(market_town())
    assert (row["stations"], row["setup_cost"], row["coverage"], row["short"]) == (3, 12_000, 0.75, False)
    assert (row["mean_detour_minutes"], row["avoidable_gap"]) == pytest.approx((30 / 23, 0.2))
    assert "at most 43.0 EUR a day" in row["proof"]


def test_a_missing_figure_is_a_blank_cell():
    table = pd.DataFrame([{"value": 1, "message": "No plan"}, {"value": 2, "short": False, "cost": 0.5, "bound": None}])
    assert [list(row.values()) for row in rows(safe_csv(table))] == [
        ["1", "No plan", "", "", ""],
        ["2", "", "False", "0.5", ""],
    ]
