import pytest
from streamlit.testing.v1 import AppTest

from bexsp.ui.shell import PAGES
from bexsp.workspace.archive import import_project
from bexsp.workspace.charging import CHARGING
from bexsp.workspace.project import Project
from bexsp.workspace.sweeps import start_sweep
from tests.support import ROOT, wait_until
from tests.support.town import SCENARIO, end_short, finish, make_project, run_in

LATER = [key for key in PAGES if key != "start"]


def visit(key, project=None):
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=90)
    if project:
        app.session_state["project"] = project.id
    app.run()
    return app.switch_page(PAGES[key][0]).run()


@pytest.mark.parametrize("key", LATER)
def test_a_page_opened_too_early_says_what_to_do_first(key, city):
    for project in (None, Project.create("Empty"), make_project(city)):
        app = visit(key, project)
        assert not app.exception and not app.error
        ready = project and project.inputs and key in ("city", "trips", "scenario", "survey")
        assert ready or app.info[0].value.startswith("First")


def test_every_page_shows_with_plans_and_every_setting_has_help(city):
    project = make_project(city)
    run_in(project)
    run_in(project, SCENARIO.as_in_dissertation().changed(coverage_percent=50))
    for key in PAGES:
        app = visit(key, project)
        assert not app.exception and not app.error, key
        settings = [*app.number_input, *app.slider, *app.checkbox, *app.text_input, *app.radio, *app.multiselect]
        assert [widget.label for widget in settings if not widget.help] == []


def test_objectives_under_different_weights_are_not_compared(city):
    project = make_project(city)
    run_in(project)
    run_in(project, SCENARIO.changed(alpha_delay=3))
    results, changes = (table.value for table in visit("compare", project).dataframe)
    assert "Setup cost" in results.index and "Objective" not in results.index
    assert changes.loc["Detour weight"].tolist() == ["1", "3"]


def test_a_wrong_setting_is_refused_and_a_right_one_saved(city):
    project = make_project(city)
    app = visit("city", project)
    app.text_input(f"{project.id}.equipment.hours").set_value("sometimes").run()
    assert "cannot be read" in app.error[0].value
    app.text_input(f"{project.id}.equipment.hours").set_value("06:00-22:00").run()
    assert (len(app.error), project.scenario.equipment.hours) == (0, "06:00-22:00")


def test_a_damaged_project_gives_a_message_on_every_page(city):
    project = make_project(city)
    (project.store.folder / "project.sqlite").write_bytes(b"rubbish" * 500)
    for key in PAGES:
        app = visit(key, project)
        assert not app.exception and "damaged" in app.error[0].value


def test_a_fix_changes_only_its_own_setting_in_the_present_scenario(city):
    project = make_project(city)
    failed = run_in(project, SCENARIO.changed(max_modules=1))
    present = SCENARIO.changed(max_modules=1, alpha_delay=7, budget=1e6)
    for key, expected in (
        (f"fix.{failed.id}.0", present.with_limits(failed.fixes[0].limits)),
        (f"cover_most.{failed.id}", present.changed(cover_most=True)),
    ):
        project.change_scenario(lambda _: present)
        visit("scenario", project).button(key).click().run()
        started = finish(project, project.runs()[-1])
        assert project.scenario == started.scenario == expected
        project.delete_run(started.id)


def test_every_page_that_shows_a_short_plan_says_so(city, monkeypatch):
    project = make_project(city)
    run_in(project)
    end_short(monkeypatch, 0.75)
    run_in(project)
    for key in ("scenario", "plan", "what_if", "stress", "charging"):
        assert any("falls short" in warning.value for warning in visit(key, project).warning), key
    assert visit("compare", project).dataframe[0].value.loc["Coverage"].tolist() == ["100.0%", "75.0%, short of 100%"]


def test_runs_of_the_first_format_show_their_proof():
    project = import_project((ROOT / "tests/fixtures/v1/project.bexsp").read_bytes())
    done, failed = project.runs()
    assert visit("scenario", project).button(f"cover_most.{failed.id}")
    project.delete_run(failed.id)
    for key in ("scenario", "plan"):
        app = visit(key, project)
        assert not app.exception and not app.error and "Proven" in app.success[0].value
    assert (done.summary.proof.saving or 0) == pytest.approx(
        done.summary.objective - done.summary.lower_bound, abs=1e-4
    )


def test_a_sweep_with_too_low_a_value_names_the_cause_and_offers_to_cover_most(city):
    project = make_project(city)
    too_low, _ = (finish(project, run) for run in start_sweep(project, SCENARIO, "max_modules", "1, 2"))
    assert "1 module gives at most 6" in too_low.message
    visit("trade_offs", project).button[-1].click().run()
    again = [finish(project, run) for run in project.runs()[2:]]
    assert [(run.scenario.max_modules, run.scenario.cover_most) for run in again] == [(1, True), (2, True)]
    assert visit("trade_offs", project).dataframe[0].value["Could cover at most"].tolist() == ["57.1%", "100.0%"]


def test_the_charging_page_starts_its_job_and_tells_of_old_settings_and_failures():
    project = import_project((ROOT / "tests/fixtures/v1/project.bexsp").read_bytes())
    run = project.runs()[0]

    def plan_charging():
        next(button for button in visit("charging", project).button if button.label == "Plan charging").click().run()
        wait_until(lambda: CHARGING.under_way(project, run) is None)
        return visit("charging", project)

    def outdated(app):
        return any("earlier settings" in warning.value for warning in app.warning)

    CHARGING.change_settings(project, {"grid_kw": 0.01})
    app = plan_charging()
    assert "too small" in app.error[0].value and outdated(app) and app.metric
    CHARGING.change_settings(project, {"grid_kw": 99})
    app = plan_charging()
    assert not app.exception and not app.error and not outdated(app) and app.metric
