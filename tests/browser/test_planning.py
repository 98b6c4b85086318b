"""The main job, as a planner does it."""

import json
import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect
from pyproj import Geod
from shapely.geometry import shape

from bexsp.workspace.project import Project
from bexsp.workspace.van_chargers import VAN_CHARGERS
from bexsp.workspace.vans import VANS
from tests.support.browser import choose, click, download, enter, go, map_of, metric, settle, upload
from tests.support.town import make_project, most_by_lp


def test_demo_run_map_charts_geojson_and_vans(dashboard):
    page = dashboard.open()
    click(page, "Open the demo")
    enter(page, "Time limit (s)", 600)
    click(page, "Run")
    expect(page.get_by_text("Best plan so far")).to_be_visible()

    go(page, "City and sites")
    expect(map_of(page).locator("path.site")).to_have_count(500)
    go(page, "Scenario")
    page.reload()
    expect(page.locator(".js-plotly-plot .legend").get_by_text("Proven bound").first).to_be_visible()
    click(page, "Stop")
    page.get_by_role("link", name="See the plan").filter(has_not_text="so far").click()

    stations = int(metric(page, "Stations").inner_text())
    assert stations >= 20  # fewer cannot hold the slots
    expect(map_of(page).locator("path.station")).to_have_count(stations)
    expect(map_of(page).locator("path.station").first).to_be_in_viewport()
    expect(map_of(page).locator(".legend")).to_contain_text("added module")
    expect(page.get_by_text("of the cost that a plan can influence")).to_be_visible()
    expect(page.locator(".js-plotly-plot .barlayer .point")).to_have_count(48)
    expect(page.locator(".js-plotly-plot .heatmaplayer image")).to_have_count(1)
    features = json.loads(download(page, "GeoJSON").read_text())["features"]
    assert len(features) == stations
    assert len({feature["properties"]["modules"] for feature in features}) > 1
    project = Project.open(parse_qs(urlsplit(page.url).query)["project"][0])
    plan_the_vans(page, project, stations)
    site_chargers_for_cargo_bikes(page, project)
    assert (dashboard.blocked, dashboard.script_errors) == ([], [])


def plan_the_vans(page, project, stations):
    """One click gives routes, Stop keeps them, and a click on the map moves the depot."""
    VANS.change_settings(project, {"time_limit": 600})
    go(page, "Service vans")
    click(page, "Plan the vans")
    expect(page.get_by_text("Best so far")).to_be_visible()
    click(page, "Stop")
    vans = int(metric(page, "Vans").inner_text())
    settle(page)
    expect(map_of(page).locator("path.route")).to_have_count(vans)
    expect(map_of(page).locator("path.stop")).to_have_count(stations)
    expect(page.locator(".scatterlayer .trace")).to_have_count(vans)
    expect(page.get_by_text("No charging is needed")).to_be_visible()
    features = json.loads(download(page, "Routes (GeoJSON)").read_text())["features"]
    lines = [shape(each["geometry"]) for each in features if each["properties"]["kind"] == "route"]
    km = sum(map(Geod(ellps="WGS84").geometry_length, lines)) / 1000
    assert float(metric(page, "Kilometres a day").inner_text().replace(",", "")) == pytest.approx(km, rel=0.02)

    map_of(page).locator("path.stop").last.click()
    expect(page.get_by_text("These results are for earlier settings")).to_be_visible()
    expect(map_of(page).locator(".legend")).to_contain_text("Earlier routes")
    stops = {each["properties"]["id"]: each["geometry"] for each in features if each["properties"]["kind"] == "stop"}
    assert VANS.settings(project).depot == pytest.approx(list(stops.values())[-1]["coordinates"], abs=0.001)


def site_chargers_for_cargo_bikes(page, project):
    """On the demo a cargo bike needs chargers, and one click takes them to its routes."""
    VAN_CHARGERS.change_settings(project, {"time_limit": 1800})
    VANS.change_settings(project, {"depot": None})
    page.get_by_role("tab", name="Where to build chargers").click()
    expect(map_of(page).locator("path.candidate").first).to_be_visible()
    choose(page, "Vehicle", "Cargo bike")
    click(page, "Find the chargers")
    expect(page.get_by_text("Best so far")).to_be_visible()
    click(page, "Stop")
    built = int(metric(page, "Chargers to build").inner_text())
    settle(page)
    assert built > 0
    expect(map_of(page).locator("path.built")).to_have_count(built)
    expect(map_of(page).locator(".legend")).to_contain_text("Round that charges")
    click(page, "Use these chargers in the routes")
    expect(page.get_by_role("button", name="Plan the vans")).to_be_visible()
    assert len(VANS.settings(project).new_chargers.places) == built
    click(page, "Stop")


def test_own_files_with_mistakes_on_the_way(dashboard, town_files, tmp_path):
    page = dashboard.open("Plan")
    expect(page.get_by_text("First open a project")).to_be_visible()
    go(page, "Start")
    click(page, "Start a project")
    upload(page, "Street file", town_files.streets)
    expect(page.get_by_text("64 corners")).to_be_visible()
    upload(page, "Sites file", town_files.sites)
    expect(map_of(page).locator("path.site")).to_have_count(9)

    go(page, "Trips and demand")
    trips, wrong = town_files.trips.read_text(), tmp_path / "wrong.csv"
    for content, message in (
        ("", "is empty"),
        (re.sub(",[^,]*\n", "\n", trips), "latitude of the trip's end"),
        (trips.replace(",48.", ",52."), "same city"),
    ):
        wrong.write_text(content)
        upload(page, "Trip files", wrong)
        expect(page.get_by_text(message)).to_be_visible()
    upload(page, "Trip files", town_files.trips)
    expect(metric(page, "Kept")).to_have_text("240")

    go(page, "Scenario")
    enter(page, "Most new stations", 0)
    click(page, "Run")
    expect(page.get_by_test_id("stAlertContentError").get_by_text("required site")).to_be_visible()
    enter(page, "Most new stations", 3)
    click(page, "Run")
    expect(page.get_by_text("no plan is better").first).to_be_visible()
    go(page, "Plan")
    expect(map_of(page).locator("path.station").first).to_be_visible()
    assert "Traceback" not in dashboard.log


def test_a_limit_that_is_too_low_warns_at_once_and_one_click_covers_most(dashboard, city, outcome):
    project = make_project(city)
    page = dashboard.open(f"Scenario?project={project.id}")
    expect(page.get_by_text("100% coverage needs")).to_have_count(3)
    enter(page, "Most modules in all", 1)
    expect(page.get_by_test_id("stAlert")).to_contain_text("slots")
    assert project.runs() == []
    click(page, "Cover as much as the limits allow")
    expect(page.get_by_text("no plan covers more")).to_be_visible()
    go(page, "Plan")
    shown = float(metric(page, "Coverage").inner_text().removesuffix("%"))
    assert shown == pytest.approx(100 * most_by_lp(outcome.case.instance, slots=6), abs=0.2)
    assert (dashboard.blocked, dashboard.script_errors) == ([], [])
