"""Every button that starts a run from an earlier one leaves the present scenario's other settings alone."""

import pytest

from bexsp.workspace.sweeps import start_sweep
from tests.support.town import SCENARIO, finish, make_project, run_in
from tests.ui.test_pages import visit
from tests.workspace.test_site_work import PLAIN, as_version_1, by_name, forbid, forbidden, upload

PRESENT = SCENARIO.changed(budget=1e6, site_status={"S4": "forbidden"}, equipment={"setup_cost": 1234})


def press(app, label):
    app = next(button for button in app.button if button.label.startswith(label)).click().run()
    assert not app.exception and not app.error
    return app


@pytest.fixture
def project(city):
    project = make_project(city)
    run_in(project)
    project.change_scenario(lambda _: PRESENT)
    return project


def newest(project):
    return finish(project, project.runs()[-1])


def test_planning_again_with_headroom(project):
    press(press(visit("stress", project), "Replay"), "Plan again with this headroom")
    assert project.scenario == newest(project).scenario == PRESENT.changed(max_fill_percent=80)


def test_solving_again_takes_the_present_scenario_unless_told_otherwise(project):
    app = visit("what_if", project)
    app.radio[0].set_value("This run")
    press(app, "Solve again")
    assert newest(project).scenario == SCENARIO.changed(site_status=PRESENT.site_status)
    press(visit("what_if", project), "Solve again")
    assert project.scenario == newest(project).scenario == PRESENT


def test_covering_most_after_a_sweep(project):
    for run in start_sweep(project, SCENARIO, "max_modules", "1, 2"):
        finish(project, run)
    press(visit("trade_offs", project), "Cover as much")
    assert project.scenario == PRESENT.changed(cover_most=True)
    assert newest(project).scenario == project.scenario.changed(max_modules=2)


def test_an_old_run_names_the_same_sites_after_a_new_upload(city):
    project = make_project(city)
    as_version_1(project, PLAIN)
    forbid(project, "Stop 4")
    old = project.outcome(run_in(project, project.scenario))
    upload(project, PLAIN[::-1].assign(id=[*range(2, 10), 1]))

    app = visit("what_if", project)
    app.session_state["what_if.tab"] = "Evaluate a fixed network"
    app.run()
    app.session_state["what_if.tab"] = "Evaluate a fixed network"
    press(app, "Evaluate these")
    fixed, sites = newest(project), by_name(project)
    built = sites.index[sites["site_id"].isin(fixed.scenario.fixed_network)]
    assert set(built) == set(old.case.sites["name"][old.plan.open])

    project.delete_run(fixed.id)
    project.change_scenario(lambda _: SCENARIO)
    press(visit("plan", project), "Copy its settings")
    assert forbidden(project) == ["Stop 4"]
