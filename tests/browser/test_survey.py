"""A planner with no trips: from the questions, through a rider's page and the workshop's form, to the plan."""

import zipfile

import openpyxl
from playwright.sync_api import expect

from bexsp.workspace.project import Project
from tests.support import AWKWARD
from tests.support.browser import choose, click, download, enter, map_of, metric, settle, upload

RIDERS = "rider;use case;swaps per week\nann;commute;40\nbob;deliveries;60\n"
SWAP_A_WEEK, RUNNING_COST = 1.5 * 365 / 7, 1200  # a year, by the defaults


def test_from_the_questions_through_a_riders_page_to_the_plan(dashboard, city, tmp_path):
    project = Project.create("No trips")
    project.set_input("streets", city.streets, "Grid town")
    project.set_input("sites", city.sites, "Grid town")
    (tmp_path / "riders.csv").write_text(RIDERS)
    page = dashboard.open(f"Rider_survey?project={project.id}")
    enter(page, "Budget", 16_000)  # for the required site and one more
    upload(page, "Riders file", tmp_path / "riders.csv")
    expect(metric(page, "Open questions")).to_have_text("2")
    settle(page)
    with zipfile.ZipFile(download(page, "All pages (zip)")) as pages:
        anns = pages.extract(next(name for name in pages.namelist() if "ann" in name), tmp_path)

    click(page, "One rider's sheet")
    with download(page, "Sheet (xlsx)").open("rb") as sheet:
        assert [cell.value for cell in openpyxl.load_workbook(sheet)["Questions"]["B"]] == ["rider", "ann"]
    page.keyboard.press("Escape")

    phone = dashboard.open((tmp_path / anns).as_uri(), 360, 640)
    for name in ("Start", "List", "Stop 6/6", "Good", "Next"):
        phone.get_by_role("button", name=name).first.click()
    with phone.expect_download() as saving:
        phone.get_by_role("button", name="Save answers").click()
    saving.value.save_as(tmp_path / "answers.csv")

    upload(page, "Answers files", tmp_path / "answers.csv")
    expect(page.get_by_text("1 new answer")).to_be_visible()
    click(page, "Update the plan")
    expect(metric(page, "Confirmed profit")).to_have_text(f"{0.75 * 40 * SWAP_A_WEEK - 2 * RUNNING_COST:,.0f}")
    expect(map_of(page).locator("path.station")).to_have_count(2)

    page.get_by_role("tab", name="Ask").click()
    click(page, "Open the form")
    choose(page, "Your pseudonym", "bob")
    map_of(page).locator("path.site").first.click()
    expect(map_of(page).locator(".leaflet-tooltip")).to_contain_text(AWKWARD)
    page.get_by_text("Ideal:").click()
    for label in ("Save", "Next rider", "Close the form", "Update the plan"):
        click(page, label)
    expect(metric(page, "Confirmed profit")).to_have_text(f"{(30 + 60) * SWAP_A_WEEK - 2 * RUNNING_COST:,.0f}")
    assert (dashboard.blocked, dashboard.script_errors) == ([], [])
