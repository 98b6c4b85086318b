import pytest

from bexsp.errors import InputError
from bexsp.inputs.sites.reader import make_sites
from bexsp.survey.files import survey_json
from bexsp.survey.record import Answer
from bexsp.survey.rounds import update_plan
from bexsp.workspace import survey as work
from bexsp.workspace.archive import export_project, import_project
from bexsp.workspace.project import Project
from tests.support import ROOT
from tests.support.surveys import RIDERS_CSV, SITES_CSV, by_hand, truthful

RIDERS, SITES = ("riders.csv", RIDERS_CSV.encode()), ("sites.csv", SITES_CSV.encode())


def finish(job):
    assert job.finished.wait(60)


@pytest.fixture
def project():
    project = Project.create("No trips")
    work.change_survey_settings(project, {"budget": 2, "revenue": 1, "running_cost_per": "week"})
    work.start_survey(project, RIDERS, SITES)
    finish(work.start_next_round(project))
    return project


def test_a_survey_needs_no_city_and_travels_with_its_project(project):
    outcomes = work.read_answers(project, [SITES, ("a.csv", b"question,site,rating\n1,a,1\n2,c,0.5\n")])
    assert "sites.csv has no column 'question'" in str(outcomes[0])
    assert outcomes[1].new == 2
    project = import_project(export_project(project))
    while answers := truthful(work.saved_survey(project)):
        work.enter_answers(project, answers)
        finish(work.start_next_round(project))
    assert work.survey_failure(project) is None
    assert work.saved_survey(project).result.confirmed == 5


def test_the_projects_sites_come_with_their_statuses_and_yearly_costs():
    project = Project.create("City")
    with pytest.raises(InputError, match="no sites yet"):
        work.start_survey(project, RIDERS)
    project.set_input("sites", make_sites("s", lon=[1, 1.1], lat=[2, 2], running_cost=[365, float("nan")]), "s")
    project.change_scenario(lambda old: old.changed(site_status={"2": "forbidden"}))
    work.change_survey_settings(project, {"running_cost_per": "week"})
    sites = work.start_survey(project, RIDERS).sites
    assert [(site.status, site.setup_cost, site.lon) for site in sites] == [
        ("candidate", 8000, 1),
        ("forbidden", 8000, 1.1),
    ]
    assert [site.running_cost for site in sites] == pytest.approx([7, 1200 * 7 / 365])


def test_answers_that_come_while_a_job_runs_are_kept(project, monkeypatch):
    def interrupted(survey, halt):
        work.enter_answers(project, [Answer(3, 1, 1)])
        return update_plan(survey, halt=halt)

    monkeypatch.setattr(work, "update_plan", interrupted)
    finish(work.start_update(project))
    survey = work.saved_survey(project)
    assert (list(survey.answers), survey.result.answered, survey.is_planned) == ([3], 0, False)


def test_a_stopped_job_halts_and_leaves_the_survey_as_it_was(project, monkeypatch):
    def stopped(survey, halt):
        work.stop_survey_job(project)
        while not halt[0]:
            work.survey_job(project).finished.wait(0.01)
        return update_plan(survey, halt=halt)

    before = work.saved_survey(project)
    monkeypatch.setattr(work, "update_plan", stopped)
    finish(work.start_update(project))
    assert "Stopped" in work.survey_failure(project)
    assert work.saved_survey(project) == before


def test_no_survey_is_lost_to_a_new_one_or_to_bad_settings(project):
    first, second = work.saved_survey(project), by_hand(budget=3)
    with pytest.raises(InputError, match="below the cheapest"):
        work.change_survey_settings(project, {"budget": 0.5})
    with pytest.raises(InputError, match=r"sites\.csv is not a complete JSON"):
        work.import_survey(project, SITES)
    work.import_survey(project, ("s.json", survey_json(second)))
    assert (work.saved_survey(project), work.surveys_set_aside(project)) == (second, [first])
    work.restore_survey(project)
    assert (work.saved_survey(project), work.surveys_set_aside(project)) == (first, [second])


def test_the_saved_project_opens_and_goes_on():
    project = import_project((ROOT / "tests/fixtures/v3/survey.bexsp").read_bytes())
    survey = work.saved_survey(project)
    assert (survey.round, survey.result.confirmed, work.survey_settings(project).budget) == (2, 2, 2)
    assert work.enter_answers(project, truthful(survey)).new == 3
    assert len(work.surveys_set_aside(project)) == 1
