"""A rider's page from a file, on a small phone, by touch."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from bexsp.export.rider_page import rider_page
from bexsp.inputs.archives import Source
from bexsp.survey.answer_files import read_answer_files
from bexsp.survey.answering import take_files
from bexsp.survey.record import Answer
from bexsp.survey.rounds import next_round
from tests.support import AWKWARD, surveys
from tests.support.rider_surveys import in_town, site_at

NO_STORAGE = "Object.defineProperty(window, 'localStorage', {get() { throw new Error('denied'); }})"


@pytest.fixture
def phone(browser, tmp_path):
    """Call it with a page's content. The page must fetch nothing, and raise no error."""
    context, faults = browser.new_context(viewport={"width": 360, "height": 640}, has_touch=True, is_mobile=True), []
    context.route(lambda url: not url.startswith(("file:", "blob:", "data:")), lambda route: route.abort())

    def open_page(content, script=""):
        (path := tmp_path / "page.html").write_bytes(content)
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
        page.add_init_script(script)
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert faults == []


def tap(page, *names):
    for name in names:
        page.get_by_role("button", name=name).first.tap()


def tap_middle_of_map(page):
    page.locator("#map").tap()


def saved_answers(page, survey):
    with page.expect_download() as started:
        tap(page, "Save answers")
    (file,) = read_answer_files(Source(Path(started.value.path()), started.value.suggested_filename))
    survey, (receipt,) = take_files(survey, [file])
    assert not receipt.refused
    return list(survey.answers.values())


def test_a_rider_taps_rates_reloads_and_saves(phone, city):
    middle = [site_at('=1+1,"東"', 3.5, 3.5, name=AWKWARD), site_at("twin", 3.5, 3.5), site_at("next door", 3.6, 3.5)]
    survey = in_town([site_at("a", 0, 0), site_at("b", 7, 7), *middle], riders=(AWKWARD, "bob"))
    page = phone(rider_page(survey, AWKWARD, city.streets))
    expect(page.locator("#welcome")).to_contain_text(AWKWARD)
    tap(page, "Start")
    tap_middle_of_map(page)  # too crowded to tell, so it zooms in
    expect(page.get_by_role("button", name="Good")).to_be_disabled()
    for name in (AWKWARD, "twin", AWKWARD):
        tap_middle_of_map(page)
        expect(page.locator("#choice")).to_have_text(name)
    assert page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]") == [360, 640]
    tap(page, "Good", "Next")

    page.reload()
    expect(page.locator("#journey")).to_have_text("commute: work")
    tap(page, "List")
    page.get_by_role("searchbox").fill("DOOR")
    tap(page, "next door", "Skip")  # without a rating
    assert saved_answers(page, survey) == [Answer(1, 2, 0.75)]
    tap(page, "needs a rating", "None suits", "Next")
    assert saved_answers(page, survey) == [Answer(1, 2, 0.75), Answer(2, None, 0)]


def test_it_works_without_positions_and_without_storage(phone):
    survey = next_round(surveys.by_hand(ids=("007", "7", "none")))
    page = phone(rider_page(survey, "ann"), NO_STORAGE)
    expect(page.locator("#memory")).to_contain_text("cannot keep")
    tap(page, "Start", "007", "Poor", "Next", "none", "Ideal", "Next")
    assert saved_answers(page, survey) == [Answer(1, 0, 0.25), Answer(2, 2, 1)]
