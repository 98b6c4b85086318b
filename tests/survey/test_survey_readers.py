import json
import math

import pytest

from bexsp.errors import InfeasibleError, InputError
from bexsp.survey.evidence import problem_of
from bexsp.survey.files import read_survey, write_survey
from bexsp.survey.record import Answer, Requirement, Site, UseCase
from bexsp.survey.rider_files import RiderRow, read_riders, riders_of
from bexsp.survey.settings import SurveySettings
from bexsp.survey.site_files import read_candidates
from bexsp.survey.starting import new_survey
from tests.support import ROOT
from tests.support.surveys import RIDERS_CSV, SITES_CSV

FIXTURE = ROOT / "tests/fixtures/v3/survey.json"
HEAD = "rider,use_case,frequency,requirement\n"


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_text(text, encoding=encoding)
        return tmp_path / "table.csv"

    return write


@pytest.fixture
def start(file):
    return lambda sites, **settings: new_survey(
        read_candidates(file(sites)), read_riders(file(RIDERS_CSV)), SurveySettings(**settings)
    )


def test_a_place_is_shared_by_one_riders_use_cases_but_a_role_is_not(file):
    rows = "a,work,5,home\na,Work,,office\na,gym,2,HOME\nb,work,1,home\nb,out,3,pickup;return\nb,in,3,pickup\nb,x,1,\n"
    riders = read_riders(file(HEAD + rows))
    assert [case.requirements for case in riders.use_cases] == [(0, 1), (0,), (2,), (3, 4), (5,), (6,)]
    assert riders.requirements[0] == Requirement("a", "home", ("work", "gym"))
    assert riders.use_cases[0].frequency == 5
    assert "share 1 requirement, such as 'home' of 'a'" in riders.notes[0]


def test_numbers_letters_and_generic_words_are_roles():
    def is_shared(label):
        return len(riders_of([RiderRow("ann", case, 1, label) for case in ("work", "gym")]).requirements) == 1

    roles = ["r1", "B", "3", "12.0", "stop 1", "Stop_C", "req-2", "2nd leg", "Pick-up", "dropoff2", "station #4"]
    places = ["home", "Pier 17", "gym 2", "Central Station", "会社"]
    assert list(filter(is_shared, roles + places)) == places


def test_riders_as_a_spreadsheet_saves_them(file):
    text = "Our riders;;\n;;\nRider;Use case;Swaps per week\n Zoë ;Café;2,5\n;;\nNA;null;0\n007;x;1\n007;x;1\n"
    riders = read_riders(file(text, "utf-16"))
    assert riders.use_cases == (UseCase("Zoë", "Café", 2.5, (0,)), UseCase("007", "x", 1, (1,)))
    assert "row 6, whose frequency is 0" in riders.notes[-2]
    assert "Row 8 of table.csv repeats" in riders.notes[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rider,frequency\na,1\n", "no column 'use_case'"),
        (HEAD + "a,x,1,\nb,x,often,\n", "Row 3 .* frequency 'often'"),
        (HEAD + "a,x,-1,\n", "frequency '-1'"),
        (HEAD + "a,x,1,\n,y,1,\n", "Row 3 .* no rider"),
        (HEAD + "a,x,1,p\na,x,2,q\n", "different frequencies in row 2, 3"),
        (HEAD + "a,x,1,p\na,y,,q\n", "no frequency in row 3"),
        (HEAD + "a,x,0,\n", "above 0"),
        (HEAD + "a,x,1,p\na,y,1,p\na,z,2,5,q\n", "Row 4 .* more values"),
    ],
)
def test_bad_riders(file, text, message):
    with pytest.raises(InputError, match=message):
        read_riders(file(text))


@pytest.mark.parametrize("header", ["id", "site", "site_id", "Site ID", "name"])
def test_sites_need_no_positions(file, header):
    sites = read_candidates(file(f"{header},setup_cost,running_cost\n07,50.123,60.456\n8,50.234,60.567\n")).sites
    assert [(s.id, s.setup_cost, s.running_cost, s.lon, s.x) for s in sites] == [
        ("07", 50.123, 60.456, None, None),
        ("8", 50.234, 60.567, None, None),
    ]


def test_a_row_of_totals_is_no_site(file):
    found = read_candidates(file(SITES_CSV + "Total,3,3\n"))
    assert len(found.sites) == 3
    assert "row 5, which is a total" in found.notes[0]


def test_positions_become_a_plane_in_which_distances_are_true(start):
    costs = "id,setup_cost,running_cost"
    on_map = start(f"{costs},lat,lon\na,1,1,60,10\nb,1,1,60,10.01\nc,1,1,,\n")
    (a, b, c) = problem_of(on_map).coordinates
    assert math.dist(a, b) == pytest.approx(556, abs=1)  # half of 1,112 m, at 60 degrees north
    assert math.isnan(c[0])
    assert "Row 4 of table.csv has no readable position" in on_map.notes[0]
    on_grid = start(f"{costs},x,y\na,1,1,0,0\nb,1,1,30,40\n")
    assert not on_grid.on_map
    assert problem_of(on_grid).coordinates.tolist() == [[0, 0], [30, 40]]
    assert start(f"{costs},x,y\na,1,1,16.37,48.2\nb,1,1,16.38,48.21\n").sites[0].lon == 16.37


def test_statuses_and_blank_costs(file):
    text = "id,status,setup_cost,running_cost\na,existing,9,\nb;1,,,2\nc,forbidden,,\n"
    found = read_candidates(file(text), setup_cost=7, running_cost=3)
    assert found.sites[:2] == (Site("a", 0, 3, status="existing", cost_has_period=True), Site("b,1", 7, 2))
    assert "setup cost is taken as 7.00 at 1 site" in " ".join(found.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,setup_cost\na,1\n", "No running cost is given for site a"),
        (SITES_CSV + "a,1,1\n", "Several sites have the id a"),
        (SITES_CSV + "d,dear,1\n", "Row 5 .* 'dear'"),
        (SITES_CSV + "d,1,-1\n", "Row 5 .* '-1'"),
        (SITES_CSV + ",1,1\n", "Row 5 .* an id"),
    ],
)
def test_bad_sites(file, text, message):
    with pytest.raises(InputError, match=message):
        read_candidates(file(text))


def test_a_budget_must_buy_something_and_all_that_is_required(start):
    with pytest.raises(InputError, match=r"budget of 0\.50 is below the cheapest site, a, which costs 1\.00"):
        start(SITES_CSV, budget=0.5)
    with pytest.raises(InfeasibleError, match="required sites"):
        start("id,setup_cost,running_cost,status\na,1,1,\nb,5,1,required\n", budget=2)


def test_weekly_swaps_earn_against_yearly_costs(start):
    assert problem_of(start(SITES_CSV, revenue=7)).revenue == pytest.approx(365)


def test_the_saved_survey_opens_whole(tmp_path):
    survey = read_survey(FIXTURE)
    assert survey.riders == ("ann", "bob")
    assert survey.question(1).sites.tolist() == [0, 1, 2]
    assert survey.answers[3] == Answer(3, 1, 1.0)
    assert "off the scale" in survey.deliveries[0].replies[-1].fault
    assert (survey.result.sites, survey.result.confirmed, survey.is_planned) == ([1, 2], 4 * 1 - 2, True)
    assert [question.number for question in survey.open_questions()] == [4, 5, 6]
    write_survey(survey, tmp_path / "copy.gz")
    assert read_survey(tmp_path / "copy.gz") == survey


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "Upgrade"),
        ({"sites": [{"id": "a"}]}, "malformed part .*setup_cost"),
        ({"questions": []}, "its answers do not fit"),
        ({"requirements": []}, "its use cases do not fit"),
    ],
)
def test_a_damaged_or_newer_survey_is_refused(file, change, message):
    with pytest.raises(InputError, match=message):
        read_survey(file(json.dumps(json.loads(FIXTURE.read_bytes()) | change)))
