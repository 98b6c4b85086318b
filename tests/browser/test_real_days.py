"""From a plan for the average day to one for the days, as a planner does it."""

from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

from bexsp.inputs.trips.reader import read_trips
from tests.support import wait_until
from tests.support.browser import click, download, go, map_of, metric
from tests.support.town import make_project, run_in
from tests.support.weeks import AVERAGE, served_by_hand, trips_on


def test_a_plan_runs_short_on_real_days_and_one_click_plans_for_them(dashboard, city, tmp_path):
    trips_on().to_csv(tmp_path / "week.csv", index=False)
    project = make_project(replace(city, trips=read_trips([tmp_path / "week.csv"])))
    project.change_scenario(lambda _: AVERAGE)
    summary = run_in(project, AVERAGE).summary

    page = dashboard.open(f"Real_days?project={project.id}")
    expect(page.locator(".js-plotly-plot .heatmap-label").filter(has_text="Mar")).to_have_count(8)
    expect(map_of(page).locator("path.station")).to_have_count(summary.stations)
    days = pd.read_csv(download(page, "Days (CSV)"))
    assert days["served"].tolist() == pytest.approx(served_by_hand(trips_on(), summary.slots)[1])

    click(page, "Plan for these days")
    wait_until(lambda: [run.state for run in project.runs()] == ["done", "done"])
    go(page, "Plan")
    expect(page.locator(".js-plotly-plot .legend").get_by_text("busiest day").first).to_be_visible()
    assert float(metric(page, "Served on real days").inner_text().removesuffix("%")) >= 98 > 100 * summary.days_share
    assert (dashboard.blocked, dashboard.script_errors) == ([], [])
