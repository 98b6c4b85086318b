"""Real days in the dashboard, against figures worked out from the trips by hand."""

import json
from dataclasses import replace

import numpy as np
import pytest

from bexsp.analysis.compare import changed_settings
from bexsp.analysis.proof import reached
from bexsp.api.city_plan import CityPlan
from bexsp.demand.day_settings import PRESETS
from bexsp.export.handover import Handover
from bexsp.export.report import html_report
from bexsp.figures.charts import use_chart
from bexsp.inputs.trips.reader import read_trips
from bexsp.scenario.build import build_case
from bexsp.scenario.solving import solve_case
from bexsp.workspace.archive import export_project, import_project
from bexsp.workspace.days import other_days, other_trips, outcome_with_days, replay_on_other
from bexsp.workspace.drafts import change_draft, read_draft, upload_other_trips
from bexsp.workspace.gain import GAIN
from bexsp.workspace.project import Project
from bexsp.workspace.temperatures import dated_notes, upload_temperatures
from tests.support import AWKWARD, ROOT
from tests.support.town import ACROSS, finish, make_project, run_in
from tests.support.weeks import AVERAGE, FOR_DAYS, served_by_hand, trips_on
from tests.ui.test_pages import visit


def as_upload(trips):
    return [("trips.csv", trips.to_csv(index=False).encode())]


def shown(app):
    assert not app.exception and not app.error
    return {metric.label: metric.value.replace("\\", "") for metric in app.metric}


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


@pytest.fixture(scope="module")
def week(city, tmp_path_factory):
    path = tmp_path_factory.mktemp("week") / "trips.csv"
    trips_on().to_csv(path, index=False)
    return replace(city, trips=read_trips([path]))


@pytest.fixture
def planned(week):
    project = make_project(week)
    project.change_scenario(lambda _: AVERAGE)
    return project, run_in(project, AVERAGE)


@pytest.mark.parametrize(
    ("days", "changes", "expected"),
    [
        (7, [], ("days", 98)),
        (6, [], ("average", 100)),
        (7, [{"alpha_delay": 3}], ("days", 98)),
        (7, [{"coverage_percent": 90}, {"coverage_percent": 100}], ("days", 100)),
        (7, [{"plan_for": "days"}, {"plan_for": "average"}], ("average", 100)),
    ],
)
def test_a_week_of_trips_turns_a_new_project_to_its_days_once(city, days, changes, expected):
    project, upload = Project.create("New"), as_upload(trips_on([48] * days))
    project.set_input("streets", city.streets, "Town")
    for change in changes:
        project.change_scenario(lambda scenario, change=change: scenario.changed(**change))
    change_draft(project, "trips", files=upload)
    assert (project.scenario.plan_for, project.scenario.coverage_percent) == expected
    project.change_scenario(lambda scenario: scenario.changed(plan_for="average"))
    change_draft(project, "trips", files=upload)
    assert project.scenario.plan_for == "average"


def test_a_project_of_the_first_format_keeps_its_scenario_and_its_run_is_replayed():
    project = import_project((ROOT / "tests/fixtures/v1/project.bexsp").read_bytes())
    run, before = project.runs()[0], project.scenario
    calendar = outcome_with_days(project, run).case.calendar
    assert calendar.weights @ calendar.swaps.sum(axis=1) == pytest.approx(run.summary.swaps_per_day)
    assert shown(visit("real_days", project))["Swaps served"] == shown(visit("plan", project))["Served on real days"]
    change_draft(project, "trips", files=as_upload(trips_on()))
    assert project.changed_inputs(run) == ["trips"] and project.scenario == before


def test_the_page_shows_the_days_by_hand_and_one_click_plans_for_them(planned):
    project, run = planned
    wanted, served = served_by_hand(trips_on(), run.summary.slots)
    app = visit("real_days", project)
    assert shown(app) == {
        "Swaps served": reached(served.sum() / wanted.sum()),
        "Days that run short": f"{(served < wanted - 1e-6).sum()} of 8",
        "On the worst day": reached((served / wanted).min()),
        "Batteries short a day": f"{(wanted - served).mean():.1f}",
    }
    assert served.sum() < 0.98 * wanted.sum() and app.dataframe[0].value["Day"].iloc[0] == "Thu 2026-03-19"
    labelled(app.button, "Plan for these days").click().run()
    wanted, served = served_by_hand(trips_on(), finish(project, project.runs()[-1]).summary.slots)
    assert project.scenario == FOR_DAYS and served.sum() >= 0.98 * wanted.sum()
    assert shown(visit("plan", project))["Coverage"] == reached(served.sum() / wanted.sum())


def test_another_file_is_replayed_with_uploaded_temperatures_and_leaves_the_inputs_alone(planned):
    project, run = planned
    other = trips_on([200, 400, 100], "2026-12-01")
    upload_other_trips(project, as_upload(other))
    upload_temperatures(project, ("weather.csv", b"date,celsius\n2026-12-02,-10\n2026-03-17,0\n"))
    assert "2 h on 7 days, 3 h on 1 day" in dated_notes(project, project.scenario)[-1]
    upload_other_trips(project, [("empty.csv", b"")])
    assert read_draft(project, "other_trips").error and other_trips(project)["label"] == "trips.csv"
    assert project.changed_inputs(run) == []
    copy = import_project(export_project(project))
    assert len(other_days(copy, run, run.scenario.days).calendar) == 3

    upload_other_trips(project, as_upload(other))
    app = visit("real_days", project)
    app.radio[0].set_value("Another file").run()
    for blocked in (3, [3, 5, 3]):
        wanted, served = served_by_hand(other, run.summary.slots, blocked)
        assert shown(app)["Swaps served"] == reached(served.sum() / wanted.sum())
        app.checkbox[0].check().run()


def test_another_files_riders_start_where_that_file_says(week):
    project = make_project(week)
    network = {"S2": 4, "S6": 0}  # in the north-west, and in the south-east
    run = run_in(project, AVERAGE.changed(fixed_network=network, longest_detour_minutes=1))
    sites = project.outcome(run).case.sites.set_index("site_id")
    lon, lat = sites.loc["S6", ["lon", "lat"]]
    other = trips_on([200, 400]).assign(start_lon=lon, start_lat=lat, end_lon=lon + ACROSS, end_lat=lat)
    upload_other_trips(project, as_upload(other))
    replay = replay_on_other(project, run, other_days(project, run, run.scenario.days))
    wanted, served = served_by_hand(other, slots=6)
    assert replay.served == pytest.approx(served)
    assert replay.short_at[sites.index.get_loc("S6")].sum() == pytest.approx((wanted - served).mean())


def test_the_gain_is_saved_with_the_run(planned):
    project, run = planned
    GAIN.change_settings(project, {"time_limit": 5})
    GAIN.start(project, run).finished.wait()
    assert GAIN.failure(project, run) is None
    gain = GAIN.saved(import_project(export_project(project)), run).result
    assert gain.table["way"].tolist() == ["average", "headroom", "days"] and "a target of 98%" in gain.verdict


def test_written_days_are_edited_and_a_wrong_one_is_refused(city, tmp_path):
    trips_on([100]).to_csv(tmp_path / "day.csv", index=False)
    project = make_project(replace(city, trips=read_trips([tmp_path / "day.csv"])))
    app, key = visit("scenario", project), f"{project.id}.written"
    labelled(app.radio, "Plan for").set_value("days").run()
    assert [app.text_input(f"{key}.{number}.name").value for number in range(4)] == [day.name for day in PRESETS]
    app.number_input(f"{key}.1.days_a_year").set_value(0).run()
    assert "Days a year" in app.error[0].value and project.scenario.days.written == ()
    app.number_input(f"{key}.1.demand_factor").set_value(10).run()
    app.button(f"{key}.0.remove").click().run()
    assert project.scenario.days.written == (PRESETS[1].changed(demand_factor=10), *PRESETS[2:])
    assert app.number_input(f"{key}.0.demand_factor").value == 10


def test_mistyped_temperatures_stay_to_be_corrected(week):
    project = make_project(week)
    app, key = visit("scenario", project), f"{project.id}.days.seasons"
    app.text_area(key).set_value("spring: 4\nwintr: -2").run()
    assert "no month or season" in app.error[0].value and app.text_area(key).value == "spring: 4\nwintr: -2"
    app.text_area(key).set_value("spring: 4\nwinter: -2").run()
    assert not app.error and project.scenario.days.seasons == {"spring": 4, "winter": -2}


def test_a_plan_for_days_exports_its_share_of_all_days_and_charts_the_busiest(week):
    outcome = solve_case(build_case(week, FOR_DAYS.changed(days={"representatives": 2})))
    wanted, served = served_by_hand(trips_on(), outcome.figures.slots.sum())
    member = json.loads(Handover("Week", outcome, week.streets).geojson())["bexsp"]
    assert member["coverage"] == member["days_share"] == pytest.approx(served.sum() / wanted.sum())
    assert CityPlan(week, outcome).served_by_day["served"].tolist() == pytest.approx(served)
    lines = {trace.name: np.array(trace.y) for trace in use_chart(outcome).data}
    assert lines["Slots in use, average day"].max() < lines["Slots in use, busiest day"].max() <= member["slots"] + 0.01
    assert lines["Slots in use, busiest day"].sum() > 3 * np.median(wanted)


def test_a_written_days_name_stays_text_in_the_report(city):
    days = {"written": [{"name": AWKWARD[:60], "demand_factor": 2, "days_a_year": 10}, {"name": "Usual"}]}
    outcome = solve_case(build_case(city, FOR_DAYS.changed(days=days, coverage_percent=97)))
    report = html_report(Handover("Town", outcome, city.streets)).decode()
    assert "Days written by hand</h2>" in report and AWKWARD[:60] not in report


def test_long_lists_of_temperatures_are_summed_up_and_told_apart():
    mild = {f"2026-01-{day:02}": float(day) for day in range(1, 32)}
    scenarios = [AVERAGE.changed(days={"temperatures": each}) for each in (mild, mild | {"2026-01-16": 15.0})]
    ((first, second),) = changed_settings(scenarios).values()
    assert first == "31 values for 2026-01-01 to 2026-01-31, from 1 to 31, 16 on average" != second
