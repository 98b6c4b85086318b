import html
import json
from dataclasses import replace

import numpy as np
import pytest

import bexsp
from tests.support import AWKWARD, town
from tests.support.browser import chromium
from tests.support.town import SCENARIO


@pytest.fixture(scope="module")
def result(city):
    return bexsp.plan_city(city, SCENARIO)


def test_the_stations_are_those_of_the_geojson(result, tmp_path):
    result.write_geojson(str(tmp_path / "plan.geojson"))
    written = json.loads((tmp_path / "plan.geojson").read_bytes())
    stations = result.stations
    assert stations.drop(columns="geometry").to_dict("records") == [each["properties"] for each in written["features"]]
    assert stations.get_coordinates().to_numpy().tolist() == [f["geometry"]["coordinates"] for f in written["features"]]
    assert stations.crs.to_epsg() == 4326 and AWKWARD in stations["name"].tolist()
    assert written["bexsp"]["objective"] == result.summary.objective


def test_the_figures_and_tables_agree(result, outcome):
    assert bexsp.evaluate(result.instance, result.search.plan).objective == pytest.approx(outcome.plan.objective)
    swaps = 240 / 2 * 0.5 * 1.4
    assert result.summary.swaps_per_day == pytest.approx(swaps)
    assert result.hourly_use["batteries_swapped"].sum() == pytest.approx(swaps)
    assert result.assignments.eval("batteries * riders_per_day").sum() == pytest.approx(swaps)
    assert result.unserved.empty and not result.short
    assert result.proof.startswith("Proven") and result.proof in repr(result)
    assert result.headlines["Stations"] == str(len(result.stations))
    charts = result.charts()
    assert list(charts) == ["use", "fill", "detours", "progress"]
    assert sum(charts["detours"].data[0].y) == pytest.approx(60)


def test_the_real_days_average_to_the_planned_day(city):
    result = bexsp.plan_city(city, SCENARIO.changed(growth=1.5))
    days, demand = result.demand_by_day, result.instance.demand
    assert days.groupby("date")["swaps"].sum().tolist() == pytest.approx(
        (1.5 * 0.5 * 1.4 * town.trips_table()["start_time"].dt.day.value_counts().sort_index()).tolist()
    )
    mean = np.bincount(days["hour"], days["weight"] * days["swaps"])
    assert mean == pytest.approx(np.bincount(demand.interval, demand.swaps, 24))


def test_the_scenario_is_optional_and_takes_dicts(city):
    assert bexsp.plan_city(city).scenario == bexsp.Scenario()
    scenario = bexsp.Scenario(demand={"range_km": 60}, solver={"time_limit": 5})
    assert (scenario.demand.range_km, scenario.solver) == (60, bexsp.Options(time_limit=5))
    with pytest.raises(bexsp.InputError, match="no setting 'range'"):
        bexsp.Scenario(demand={"range": 60})


def test_wrong_arguments_are_explained(city, result):
    with pytest.raises(bexsp.InputError, match="call solve"):
        bexsp.plan_city(result.instance)
    with pytest.raises(bexsp.InputError, match="needs a Scenario"):
        bexsp.plan_city(city, {"max_stations": 3})


def test_an_infeasible_scenario_names_a_cure_that_works(city):
    tight = SCENARIO.changed(max_modules=1)
    with pytest.raises(bexsp.InfeasibleError, match=r"Allow \d+ modules.*cover_most=True"):
        bexsp.plan_city(city, tight)
    most = bexsp.plan_city(city, tight.changed(cover_most=True))
    assert most.summary.coverage < 1 and not most.short and len(most.unserved)
    assert most.proof.startswith("Within these limits")


def test_a_search_that_ends_short_raises_with_its_plan(city, monkeypatch, tmp_path):
    town.end_short(monkeypatch, 0.75)
    with pytest.raises(bexsp.ShortOfCoverageError, match=r"covers 75\.0%") as raised:
        bexsp.plan_city(city, SCENARIO)
    short = raised.value.result
    assert short.short and short.proof.startswith("This plan falls short")
    short.write_report(tmp_path / "report.html", title=AWKWARD)
    assert "This plan falls short" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_fixed_network_that_falls_short_warns(city):
    with pytest.warns(UserWarning, match="falls short"):
        result = bexsp.plan_city(city, SCENARIO.changed(fixed_network={"S4": 0}))
    assert result.short and result.stations["site_id"].tolist() == ["S4"] and result.charts()


def test_a_plan_without_stations_keeps_its_columns(city, result):
    empty = bexsp.plan_city(city, SCENARIO.changed(coverage_percent=0, site_status={"S0": "candidate"}))
    assert empty.stations.empty and list(empty.stations) == list(result.stations)


def test_trips_far_from_the_streets_cause_a_warning(city):
    table = city.trips.table.copy()
    table.loc[:4, "origin_lon"] += 1
    with pytest.warns(UserWarning, match="5 starts or ends over 250 m"):
        bexsp.plan_city(replace(city, trips=replace(city.trips, table=table)), SCENARIO)


def test_a_file_that_cannot_be_written_is_explained(result, tmp_path):
    with pytest.raises(bexsp.BexspError, match="folder exists"):
        result.write_report(tmp_path / "missing" / "report.html")


def test_the_map_shows_offline_when_saved_in_a_notebook_and_in_the_report(result, tmp_path):
    drawn = result.map()
    (tmp_path / "notebook.html").write_text(f"<meta charset='utf-8'>{drawn._repr_html_()}", encoding="utf-8")
    drawn.save(tmp_path / "saved.html")
    result.write_report(tmp_path / "report.html")
    assert "<b>x</b>" not in html.unescape(drawn._repr_html_())
    with chromium() as browser:
        page, faults = browser.new_page(), []
        page.route(lambda url: not url.startswith("file:"), lambda route: (faults.append(route), route.abort()))
        page.on("pageerror", lambda error: faults.append(error))
        for name in ("saved", "notebook", "report"):
            page.goto((tmp_path / f"{name}.html").as_uri())
            stations = (page if name == "saved" else page.frame_locator("iframe")).locator("path.station")
            stations.first.wait_for()
            assert stations.count() == len(result.stations)
        assert not faults
