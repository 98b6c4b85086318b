from dataclasses import replace

import numpy as np
import pytest

from bexsp import InputError, Scenario
from bexsp.analysis.headlines import remarks
from bexsp.inputs.report import is_warning
from bexsp.inputs.sites.hours import parse_hours
from bexsp.inputs.sites.reader import check_sites, read_sites
from bexsp.scenario.build import build_case
from tests.support.town import SCENARIO, solve_town

MON, WED, FRI, SAT, SUN = 0, 2, 4, 5, 6


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("24/7", range(24)),
        ("24HR", range(24)),
        ("24 hours daily", range(24)),
        ("22:00-02:00", [0, 1, 22, 23]),
        ("6am to 9am", [6, 7, 8]),
        ("8-10, 14:45-16:30", [8, 9, 15, 16]),
        ("07：00～09：00", [7, 8]),
        ("Mo-Su,PH 08:30-10:20", [8, 9]),
        ("sunrise-sunset", range(7, 19)),
        ("closed", []),
    ],
)
def test_hours_that_hold_every_day(text, hours):
    assert np.flatnonzero(parse_hours(text)).tolist() == list(hours)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mo-Fr 06:00-22:00; Sa-Su 08:00-22:00", {MON: range(6, 22), FRI: range(6, 22), SUN: range(8, 22)}),
        ("Mo-Sa 07:00-20:00; PH off;", {SAT: range(7, 20), SUN: []}),
        ("24/7; We off", {MON: range(24), WED: []}),
        ("Su 22:00-02:00", {SUN: [22, 23], MON: [0, 1], SAT: []}),
        ("Mo-Fr 08:00-10:00,14:00-15:00, Sa 09:00-10:00", {WED: [8, 9, 14], SAT: [9]}),
        ("Mo-Fr 09:00-11:00; Jul-Aug Mo-Fr 06:00-23:00; Dec 24 off", {WED: [9, 10]}),
        ("Mar-Oct 08:00-12:00; Nov-Feb 09:00-10:00", {WED: range(8, 12)}),
        ('Mo-Fr 08:00-10:00 "ring; wait"; Sa "by appointment" || "call"', {WED: [8, 9], SAT: [], SUN: []}),
        ("Mon - Fri 6am-10pm Sat 8-14", {WED: range(6, 22), SAT: range(8, 14), SUN: []}),
        ("Tuesday to Thursday: 7.30-9.00, Sunday closed", {MON: [], WED: [7, 8], SUN: []}),
    ],
)
def test_hours_by_weekday(text, days):
    for weekday, hours in days.items():
        assert np.flatnonzero(parse_hours(text, weekday)).tolist() == list(hours)


@pytest.mark.parametrize(
    "text", ["", "mornings", '"ask"', "2019", "Mo-Fr 9-5", "25:61-26:00", "PH 10:00-12:00", "Mo 08:00-09:00 || 24/7"]
)
def test_doubtful_hours_are_not_guessed(text):
    with pytest.raises(InputError, match="cannot be read"):
        parse_hours(text, WED)


def test_night_hours_cannot_differ_by_day():
    with pytest.raises(InputError, match="differ by weekday"):
        Scenario(equipment={"night_hours": "Mo-Fr 22:00-06:00"})


def test_an_unreadable_rule_takes_the_default_and_is_named_but_cannot_be_typed(tmp_path):
    (tmp_path / "s.csv").write_text("id,lon,lat,hours\nA,16.3,48.2,24/7\nB,16.4,48.2,mornings\n,16.5,48.2,ask\n")
    sites = read_sites([tmp_path / "s.csv"])
    assert sites.table["hours"].tolist() == ["24/7", "", ""]
    (warning,) = filter(is_warning, sites.notes)
    assert "2 of 3 sites cannot be read, such as B 'mornings', row 4 'ask'" in warning
    with pytest.raises(InputError, match="like 06:00-20:00"):
        check_sites(sites.table.assign(hours="mornings"))


@pytest.fixture(scope="module")
def weekday_city(city):
    hours = ["", "Mo-Fr 06:00-22:00; Sa 08:00-14:00", *[""] * 7]
    return replace(city, sites=replace(city.sites, table=city.sites.table.assign(hours=hours)))


@pytest.mark.parametrize(
    ("chosen", "counted", "day", "hours"),
    [
        ("automatic", ("Mon", "Tue", "Wed"), "Wednesday", range(6, 22)),
        ("automatic", ("Mon", "Sat"), "Monday", range(6, 22)),
        ("Sat", ("Mon", "Tue"), "Saturday", range(8, 14)),
    ],
)
def test_the_plan_takes_one_day_and_names_it(chosen, counted, day, hours, weekday_city):
    case = build_case(weekday_city, Scenario(equipment={"hours_day": chosen}, demand={"weekdays": counted}))
    assert np.flatnonzero(case.instance.sites.open_hours[1]).tolist() == list(hours)
    assert f"The plan takes the opening hours of a {day}. Other days differ at 1 of 9 sites." in case.notes


def test_a_site_that_is_shut_all_day_serves_nobody(weekday_city, outcome):
    built = SCENARIO.changed(site_status={"S1": "required"})
    monday, sunday = (solve_town(weekday_city, built.changed(equipment={"hours_day": day})) for day in ("Mon", "Sun"))
    assert monday.figures.swaps[1].sum() > 0 == sunday.figures.swaps[1].sum()
    assert remarks(sunday)[0].endswith("Sunday. Other days differ at 1 of 9 sites. 1 of 9 sites is shut all that day.")
    assert not any("opening hours" in note for note in outcome.case.notes)
