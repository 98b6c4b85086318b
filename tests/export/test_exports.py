import csv
import io
import json

import geopandas
import pandas as pd
import pytest

from bexsp.charging.settings import ChargingSettings
from bexsp.charging.stations import plan_charging
from bexsp.export.handover import Handover
from bexsp.export.report import html_report
from bexsp.export.spreadsheets import safe_csv
from bexsp.scenario.build import build_case
from bexsp.workspace.drafts import add_existing_network
from tests.support import AWKWARD
from tests.support.town import SCENARIO, make_project


@pytest.fixture(scope="module")
def handover(city, outcome):
    return Handover(AWKWARD, outcome, city.streets, plan_charging(outcome, ChargingSettings()))


def test_geopandas_reads_the_geojson_back(handover, outcome):
    stations = geopandas.read_file(io.BytesIO(handover.geojson())).set_index("site_id")
    assert (stations.crs.to_epsg(), len(stations), stations["name"]["S0"]) == (4326, outcome.plan.open.sum(), AWKWARD)
    assert stations.geometry["S0"].x == pytest.approx(outcome.case.sites["lon"][0])
    assert list(stations["slots_in_use"]["S0"]) == pytest.approx(outcome.figures.slots_in_use[0], abs=1e-5)
    assert stations["swaps_per_day"].sum() == pytest.approx(outcome.case.instance.demand.swaps.sum())
    member = json.loads(handover.geojson())["bexsp"]
    assert (member["objective"], member["settings"]["alpha_delay"]) == (outcome.plan.objective, 1)
    assert stations["charging_cost"].sum() == pytest.approx(member["charging"]["cost"])


def test_an_exported_plan_loads_as_the_existing_network(handover, city, outcome):
    project = make_project(city)
    add_existing_network(project, ("plan.geojson", handover.geojson()))
    case = build_case(project.city(project.inputs), SCENARIO)
    sites, built = case.sites.set_index("site_id").loc[outcome.case.sites["site_id"]], outcome.plan.open
    assert (sites["status"] == "existing").tolist() == built.tolist()
    assert sites["base_slots"][built].tolist() == outcome.figures.slots[built].tolist()
    assert sites["max_modules"].tolist() == (4 - outcome.plan.modules).tolist()


def test_the_tables_add_up(handover):
    tables = {name: pd.read_csv(io.BytesIO(handover.csv(name))) for name in handover.table_names}
    swaps = tables["stations"]["swaps_per_day"].sum()
    assert tables["hourly_use"]["batteries_swapped"].sum() == pytest.approx(swaps)
    assert tables["assignments"].eval("batteries * riders_per_day").sum() == pytest.approx(swaps)
    assert tables["charging_schedule"]["kw"].sum() / 4 == pytest.approx(1.25 * swaps, rel=1e-5)


def test_formulas_are_inert_in_a_spreadsheet():
    texts = ["=1+1", "+A1", "-A1", "@SUM(1)", " =1", "a;=1", "-73.9", "東京"]
    rows = list(csv.reader(io.StringIO(safe_csv(pd.DataFrame({"=x": texts, "n": -1})).decode("utf-8-sig"))))
    assert [row[0] for row in rows] == ["'=x", "'=1+1", "'+A1", "'-A1", "'@SUM(1)", " '=1", "a;'=1", "-73.9", "東京"]
    assert rows[1][1] == "-1"


def test_the_report_lists_what_to_build_and_keeps_names_as_text(handover):
    report = html_report(handover).decode()
    assert "<b>x</b>" not in report
    assert "&lt;b&gt;x&lt;/b&gt; **y** {{7*7}}" in report
    assert report.count("New station") == handover.outcome.plan.open.sum()
    assert "Least connection" in report
