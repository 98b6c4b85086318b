from dataclasses import replace

import pytest

from bexsp.inputs.sites.reader import make_sites
from bexsp.survey.advice import change_of
from bexsp.workspace import survey as work
from bexsp.workspace.project import Project
from tests.support.surveys import asked_out, by_hand


def riders(header="frequency"):
    return "riders.csv", f"rider,use_case,{header}\nann,commute,2\n".encode()


def sites(header="running_cost"):
    return "sites.csv", f"id,setup_cost,{header}\na,1,10\nb,1,\n".encode()


@pytest.mark.parametrize(
    ("swaps", "a_week", "cost", "a_year"),
    [
        ("swaps per day", 14, "running cost per month", 120),
        ("Daily swaps", 14, "Monthly rent", 120),
        ("frequency_per_year", 14 / 365, "Running costs (EUR/quarter)", 40),
        ("SwapsPerMonth", 14 * 12 / 365, "cost a day", 3650),
    ],
)
def test_a_headers_period_is_converted_and_named(swaps, a_week, cost, a_year):
    survey = work.start_survey(Project.create("Periods"), riders(swaps), sites(cost))
    assert survey.use_cases[0].frequency == pytest.approx(a_week)
    assert [site.running_cost for site in survey.sites] == pytest.approx([a_year, 1200])
    assert all(f"'{header}' is converted" in " ".join(survey.notes) for header in (swaps, cost))


@pytest.mark.parametrize(
    ("files", "swaps", "costs"),
    [
        ((riders(), None), 2, [50, 100]),
        ((riders("swaps per week"), sites("annual cost")), 2 / 7, [10 / 12, 100]),
        ((riders(), sites()), 2, [10, 100]),
    ],
)
def test_another_period_converts_the_figures_that_came_with_one(files, swaps, costs):
    project = Project.create("Periods")
    project.set_input("sites", make_sites("s", lon=[1, 1.1], lat=[2, 2], running_cost=[600, float("nan")]), "s")
    work.start_survey(project, *files)
    work.change_survey_settings(project, {"running_cost_per": "month", "frequency_per": "day"})
    survey = work.saved_survey(project)
    assert [site.running_cost for site in survey.sites] == pytest.approx(costs)
    assert survey.use_cases[0].frequency == pytest.approx(swaps)


def test_a_days_profit_is_not_compared_with_a_weeks():
    survey = asked_out(by_hand())
    daily = survey.settings.changed(frequency_per="day", running_cost_per="day")
    assert change_of(survey, survey.result) and not change_of(survey, replace(survey.result, settings=daily))
