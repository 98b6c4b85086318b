import io
import json
import re
import zipfile

import pytest

from bexsp.errors import InputError
from bexsp.export.rider_page import page_name, rider_page, rider_pages
from bexsp.survey.answering import take_answers
from bexsp.survey.record import Answer
from tests.support import AWKWARD, surveys
from tests.support.rider_surveys import after_one_round, in_town, site_at


def data_in(page, name):
    return json.loads(re.search(rf"^const {name} = (.*);$", page.decode(), re.MULTILINE)[1])


def test_a_page_is_the_same_whoever_else_is_asked_and_whatever_they_answer(city):
    one, other = in_town(), in_town(riders=("ann", "zed"))
    answered, _ = take_answers(other, [Answer(3, 1, 0.75)])
    page = rider_page(one, "ann", city.streets)
    assert page.replace(one.id[-8:].encode(), other.id[-8:].encode()) == rider_page(answered, "ann", city.streets)
    assert [(each["number"], each["stop"]) for each in data_in(page, "OWN")["questions"]] == [(1, "home"), (2, "work")]


def test_a_later_page_has_the_open_questions_and_the_riders_own_choices():
    survey = after_one_round(in_town())
    (question,) = data_in(rider_page(survey, "bob"), "OWN")["questions"]
    assert question["number"] > 3 and question["earlier"] == [1] and 1 not in question["sites"]


def test_names_are_no_markup_and_forbidden_sites_are_left_out(city):
    sites = (site_at("a", 1, 1, name=AWKWARD), site_at("secret", 2, 2, status="forbidden"))
    page = rider_page(in_town(sites, riders=(AWKWARD, "bob")), AWKWARD, city.streets)
    assert b"<b>x" not in page and b"secret" not in page
    assert data_in(page, "OWN")["rider"] == data_in(page, "SITE_ROWS")[0][1] == AWKWARD


def test_the_zip_has_a_plainly_named_page_for_each_rider_who_is_asked():
    survey = in_town(riders=("../A b", "a/B"))
    with zipfile.ZipFile(io.BytesIO(rider_pages(survey))) as archive:
        assert archive.namelist() == ["001-A-b-round-1.html", "002-a-B-round-1.html"]
        assert archive.read(page_name(survey, "a/B")) == rider_page(survey, "a/B")
    survey, _ = take_answers(survey, [Answer(3, None, 0)])
    assert zipfile.ZipFile(io.BytesIO(rider_pages(survey))).namelist() == ["001-A-b-round-1.html"]
    with pytest.raises(InputError, match="no open question"):
        rider_page(survey, "a/B")
    with pytest.raises(InputError, match="no rider 'eve'"):
        rider_page(survey, "eve")
    with pytest.raises(InputError, match="No question is open"):
        rider_pages(surveys.by_hand())
