"""Saved work, the pages that explore a plan, and awkward names."""

import re
import shutil

from playwright.sync_api import expect

from bexsp.workspace.project import Project
from tests.support import AWKWARD, wait_until
from tests.support.browser import click, download, enter, go, map_of, metric, settle, upload
from tests.support.town import SCENARIO, make_project, run_in


def test_save_restart_reopen_and_compare(dashboard, city):
    project = make_project(city)
    page = dashboard.open(f"Scenario?project={project.id}")
    click(page, "Run")
    expect(page.get_by_role("link", name="See the plan")).to_be_visible()
    enter(page, "Most modules in all", 1)
    click(page, "Run")
    page.get_by_role("button", name=re.compile("^Allow")).filter(visible=True).first.click()
    wait_until(lambda: [run.state for run in project.runs()] == ["done", "failed", "done"])

    dashboard.kill()
    dashboard.start()
    page = dashboard.open()
    click(page, "Open")
    click(page, "Mark as chosen plan")
    go(page, "Compare")
    expect(page.get_by_test_id("stDataFrame")).to_have_count(2)  # the results, and the changed settings
    expect(map_of(page).locator(".legend")).to_contain_text("Removed")
    assert project.chosen == project.runs()[-1].id


def test_what_if_sweep_stress_and_charging(dashboard, city):
    project = make_project(city)
    first = run_in(project)
    page = dashboard.open(f"What_if?project={project.id}")
    map_of(page).locator("path.site").first.click()
    expect(page.get_by_role("button", name="Require").filter(visible=True)).to_be_enabled()
    click(page, "Require")
    click(page, "Solve again from this plan")
    second = wait_until(lambda: [run for run in project.runs() if run.state == "done"][1:])[0]
    (required,) = second.scenario.site_status
    assert [project.outcome(run).plan.open[int(required[1:])] for run in (first, second)] == [False, True]
    expect(page.get_by_role("heading", level=1)).to_have_text("Scenario")
    expect(page.get_by_role("link", name="See the plan").filter(has_not_text="so far")).to_be_visible()

    go(page, "Stress test")
    click(page, "Replay")
    expect(metric(page, "Riders served")).to_contain_text("%")
    go(page, "Charging")
    click(page, "Plan charging")
    expect(metric(page, "Energy")).to_have_text("105 kWh/day")

    go(page, "Trade-offs")
    enter(page, "Values", "0.01, 5")
    click(page, "Run the sweep")
    wait_until(lambda: not any(run.active for run in project.runs()))
    expect(page.locator(".scatterlayer .point")).to_have_count(2)
    expect(page.get_by_role("button", name="Stop")).to_have_count(0)
    settle(page)
    page.locator(".scatterlayer .point").first.click(force=True)
    expect(page.get_by_role("heading", level=1)).to_have_text("Plan")
    assert project.runs()[2].id in page.url
    assert (dashboard.blocked, dashboard.script_errors) == ([], [])


def test_names_show_as_typed(dashboard, city, tmp_path):
    def text_of(locator):
        return locator.inner_text().replace("\u2060", "")

    project = make_project(city, AWKWARD)
    run_in(project, SCENARIO.changed(max_stations=1), name=AWKWARD)
    page = dashboard.open(f"Plan?project={project.id}")
    map_of(page).locator("path.station").hover()
    assert AWKWARD in text_of(map_of(page).locator(".leaflet-tooltip"))
    assert AWKWARD in text_of(page.get_by_test_id("stSidebar"))
    expect(page.locator(".ytick text").filter(has_text=AWKWARD)).to_have_count(1)
    shutil.copy(download(page, "Report (HTML)"), tmp_path / "report.html")

    report = dashboard.open((tmp_path / "report.html").as_uri())
    expect(report.locator("h1")).to_have_text(f"{AWKWARD}: {AWKWARD}")
    report.frame_locator("iframe").locator("path.station").hover()
    assert AWKWARD in text_of(report.frame_locator("iframe").locator(".leaflet-tooltip"))
    expect(report.locator(".barlayer").first.locator(".point")).to_have_count(24)

    go(page, "Trips and demand")
    page.get_by_text("Load other trips").click()
    name = AWKWARD.replace("/", "").replace("\\", "").replace('"', "") + ".csv"
    upload(page, "Trip files", {"name": name, "mimeType": "text/csv", "buffer": b"\n"})
    assert name in text_of(page.get_by_test_id("stAlert").filter(has_text="is empty"))
    assert (dashboard.blocked, dashboard.script_errors) == ([], [])


def test_five_sessions_solve_together(dashboard, city):
    earlier = {project.id for project in Project.all()}
    projects = [make_project(city, f"Town {n}") for n in range(1, 6)]
    for n, project in enumerate(projects, 1):
        project.change_scenario(lambda scenario, n=n: scenario.changed(max_stations=n, alpha_delay=50))
    pages = []
    for project in projects:  # one by one: five that load at once can outlast the patience of a busy machine
        pages.append(dashboard.open(f"Scenario?project={project.id}"))
        expect(pages[-1].get_by_test_id("stBaseButton-primary")).to_be_enabled()
        settle(pages[-1])
    for page in pages:
        page.get_by_test_id("stBaseButton-primary").click()
    for n, page in enumerate(pages, 1):
        expect(page.get_by_test_id("stAlert")).to_contain_text(f"{n} station")
    assert [len(project.runs()) for project in Project.all() if project.id not in earlier] == [1] * 5
    assert "Traceback" not in dashboard.log
