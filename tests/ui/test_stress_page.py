"""The Stress test page, with its two saved jobs."""

from bexsp.analysis.shares import down
from bexsp.analysis.stress import stress_test
from bexsp.workspace.archive import export_project, import_project
from bexsp.workspace.planning import delete_run
from bexsp.workspace.stress import SERVE, STRESS, change_stress_settings
from tests.support import ROOT, wait_until
from tests.support.town import SCENARIO, make_project, run_in
from tests.ui.test_rerunning import press, visit


def test_a_plan_for_days_is_made_to_serve_more_and_all_of_it_is_kept(city):
    project = make_project(city)
    run = run_in(project, SCENARIO.changed(plan_for="days", coverage_percent=90))
    change_stress_settings(project, {"days": 40})
    SERVE.change_settings(project, {"percent": 97})
    press(press(visit("stress", project), "Replay"), "Make it serve 97%")
    wait_until(lambda: not STRESS.under_way(project, run) and not SERVE.under_way(project, run))

    project = import_project(export_project(project))
    run, larger = project.runs()
    settings, serving = STRESS.settings(project), SERVE.saved(project, run).result
    app, old, new = visit("stress", project), project.outcome(run), project.outcome(larger)
    app.selectbox("run.pick").set_value(run.id).run()
    before = stress_test(old.case.instance, old.plan, settings, calendar=old.case.calendar)
    after = stress_test(new.case.instance, new.plan, settings.changed(seed=serving.seed), calendar=new.case.calendar)
    assert before.served < 0.97 <= after.served
    assert app.metric[0].value.replace("\\", "") == down(before.served)
    assert f"serves {down(after.served)} of the riders on 40 fresh days" in app.success[0].value.replace("\\", "")
    assert (larger.id, larger.state) == (serving.run_id, "done")
    assert sum(larger.scenario.fixed_network.values()) - old.plan.modules.sum() == serving.additions["added"].sum()
    assert any(button.label == "Open the larger network" for button in app.button)
    delete_run(project, larger)
    assert any("has been deleted" in caption.value for caption in app.run().caption)


def test_saved_results_of_the_second_format_open():
    project = import_project((ROOT / "tests/fixtures/v2/stress.bexsp").read_bytes())
    run, larger = project.runs()
    stressed, serving = STRESS.saved(project, run), SERVE.saved(project, run).result
    assert (stressed.settings.behaviour, down(stressed.result.served)) == ("nearest", "99.3%")
    assert (serving.run_id, serving.additions["slots"].tolist()) == (larger.id, [14])
