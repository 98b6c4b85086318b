from dataclasses import replace

import numpy as np
import pytest

from bexsp.errors import InputError
from bexsp.scenario.build import build_case
from bexsp.survey.bridge import MADE_UP, sizing_of, swaps_a_day
from bexsp.survey.bridge_settings import BridgeSettings
from bexsp.survey.example import SYNTHETIC
from bexsp.survey.record import SiteUse
from bexsp.survey.starting import with_settings
from bexsp.workspace.project import Project
from bexsp.workspace.survey import put_survey
from bexsp.workspace.survey_bridge import carry_into_scenario, change_bridge_settings
from tests.support import surveys, town
from tests.support.rider_surveys import RATINGS, in_town, site_at

# A week: Ann's 14 commutes at 0.5 are 3.5 swaps at each of a and b, and Bob's 28 at 0.75 are 21 more at b.
A_DAY = np.array([3.5, 24.5]) / 7
AT_NOON = "0 " * 12 + "1 " + "0 " * 11


@pytest.fixture(scope="module")
def survey():
    return surveys.asked_out(in_town(), RATINGS)


def case_of(survey, city, scenario=town.SCENARIO, known=None, **settings):
    return build_case(*sizing_of(survey, city.streets, scenario, BridgeSettings(**settings), known))


def test_the_solver_gets_the_surveyed_swaps_at_their_sites_whatever_the_planners_demand_settings(survey, city):
    scenario = town.SCENARIO.changed(growth=3, budget=1, plan_for="days", demand={"rides_per_record": 9, "days": 5})
    case = case_of(survey, city, scenario, people_per_rider=10, batteries=2, profile="flat")
    demand, own_site = case.instance.demand, case.instance.detour.argmin(axis=1)
    assert list(case.sites["site_id"]) == ["a", "b"] and case.instance.sites.required.all()
    assert np.bincount(own_site[demand.pair], demand.swaps) == pytest.approx(A_DAY * 10 * 2)
    assert np.bincount(demand.interval, demand.swaps) == pytest.approx(np.full(24, 80 / 24))
    assert np.isfinite(case.instance.detour).sum(axis=1).tolist() == [1, 1]
    assert case.instance.limits.budget is None
    assert any(MADE_UP in note and "40.0 swaps a day" in note for note in case.warnings)


def test_the_synthetic_example_stays_labelled(survey, city):
    assert SYNTHETIC in " ".join(case_of(replace(survey, notes=(SYNTHETIC,)), city).warnings)
    assert SYNTHETIC not in " ".join(case_of(survey, city).notes)


def test_the_periods_are_converted(city):
    daily = surveys.asked_out(in_town(frequency_per="day", running_cost_per="month"), RATINGS)
    case = case_of(daily, city)
    assert case.instance.demand.swaps.sum() == pytest.approx(28)
    assert case.sites["running_cost"].tolist() == pytest.approx([120, 120])


def test_a_change_of_period_after_the_plan_leaves_the_yearly_costs(survey, city):
    firm = replace(survey, sites=tuple(replace(site, cost_has_period=True) for site in survey.sites))
    monthly = with_settings(firm, firm.settings.changed(running_cost_per="month"))
    assert case_of(monthly, city).sites["running_cost"].tolist() == pytest.approx([10, 10])


def test_confirmed_use_can_be_chosen(survey):
    result = replace(survey.result, chosen=(SiteUse(0, confirmed=7, predicted=21),))
    assert [swaps_a_day(result, BridgeSettings(use=use))[0] for use in ("confirmed", "predicted")] == [1, 3]


@pytest.mark.parametrize("text", ["0,5\t1,5" + "\t0" * 22, "25%, 75%" + ", 0" * 22, "1,3" + ",0" * 22])
def test_an_own_profile_gives_the_hours(survey, city, text):
    demand = case_of(survey, city, own_profile=text).instance.demand
    assert np.bincount(demand.interval, demand.swaps) == pytest.approx([1, 3])


@pytest.mark.parametrize(("text", "cause"), [("1 2", "2 of 24"), ("0 " * 24, "all zeros"), ("1 " * 23 + "-1", "'-1'")])
def test_a_wrong_profile_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        BridgeSettings(own_profile=text)


def test_a_site_keeps_the_room_and_hours_of_the_planners_site_on_its_spot(survey, city):
    known = replace(city.sites, table=city.sites.table.head(2).assign(max_modules=9.0, hours="06:00-22:00"))
    sites = case_of(survey, city, known=known).sites
    assert sites["max_modules"].tolist() == [9, 4] and sites["hours"].tolist() == ["06:00-22:00", "24/7"]


def test_no_site_is_lost_off_the_streets(city):
    def with_b_at(up):
        return surveys.asked_out(in_town((site_at("a", 1, 1), site_at("b", 6, up), site_at("c", 3, 4))), RATINGS)

    assert case_of(with_b_at(9), city).instance.demand.swaps.sum() == pytest.approx(4)
    with pytest.raises(InputError, match="Site b lies over 1000 m"):
        case_of(with_b_at(20), city)
    with pytest.raises(InputError, match="no longitude"):
        case_of(surveys.asked_out(surveys.by_hand()), city)
    with pytest.raises(InputError, match="no chosen sites"):
        case_of(in_town(), city)


def test_carrying_sizes_the_sites_in_a_new_project_and_changes_nothing(survey, city):
    project = Project.create("No trips")
    put_survey(project, survey)
    with pytest.raises(InputError, match="needs the streets"):
        carry_into_scenario(project)
    project.set_input("streets", city.streets, "Grid town")
    project.change_scenario(lambda _: town.SCENARIO)
    change_bridge_settings(project, {"people_per_rider": 6, "own_profile": AT_NOON})
    before = project.store.read_all()

    sized, run = carry_into_scenario(project)
    outcome = sized.outcome(town.finish(sized, run))
    # All come at noon: 3 fit the 6 slots of a, and 21 need two modules of 8 at b.
    assert outcome.plan.open.all() and outcome.plan.modules.tolist() == [0, 2]
    assert outcome.plan.assignment.riders.sum() == pytest.approx(24, rel=1e-3)
    assert project.store.read_all() == before and sized.store.read("survey") is None
    assert sized.name == f"No trips: rider survey, round {survey.result.round}" and len(Project.all()) == 2
