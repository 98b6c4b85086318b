from dataclasses import replace
from types import SimpleNamespace

import pytest

from bexsp.figures.survey import profit_chart, result_map
from bexsp.survey.answering import take_answers
from bexsp.survey.example import SYNTHETIC
from bexsp.survey.record import Answer, SiteUse
from bexsp.survey.rounds import next_round, update_plan, with_result
from bexsp.ui.text import plain
from bexsp.workspace import survey as work
from bexsp.workspace.project import Project
from bexsp.workspace.rehearsal import change_rehearsal_settings, rehearsal_job
from tests.support import AWKWARD, wait_until
from tests.support.rider_surveys import after_one_round, in_town
from tests.support.surveys import asked_out, by_hand, truthful
from tests.support.town import make_project
from tests.ui.test_pages import visit


def project_with(survey):
    project = Project.create("No trips")
    work.put_survey(project, survey)
    return project


def press(app, label, project):
    next(button for button in app.button if button.label == label).click().run()
    wait_until(lambda: not work.survey_job(project) and not rehearsal_job(project))
    return shown(app.run())


def shown(app):
    assert not app.exception and not app.error
    return app


def on_tab(app, name):
    app.session_state["survey.tab"] = name
    return shown(app.run())


def figures(app):
    return {metric.label: metric.value for metric in app.metric}


def test_the_result_shows_the_profit_worked_out_by_hand_and_follows_the_budget():
    project = project_with(asked_out(by_hand(budget=2)))
    app = shown(visit("survey", project))
    profits = ("Confirmed profit", "Predicted profit", "Upper bound")
    assert [figures(app)[label] for label in profits] == ["5.00"] * 3
    assert float(figures(app)["Questions per rider"]) == len(work.saved_survey(project).questions) / 2
    assert sorted(app.dataframe[0].value["id"]) == ["a", "c"] and "stop asking" in app.success[0].value

    work.change_survey_settings(project, {"budget": 1})
    assert "Update the plan" in app.run().warning[0].value
    press(app, "Update the plan", project)
    assert (figures(app)["Confirmed profit"], app.dataframe[0].value["id"].tolist()) == ("3.00", ["b"])
    assert on_tab(app, "Ask").success[0].value == "Nothing is left to ask."


def test_the_form_takes_one_riders_answers_and_shows_nothing_of_the_others():
    survey = next_round(by_hand(ids=["a", "b", AWKWARD]))
    survey, _ = take_answers(survey, truthful(survey, rider="ann")[:1])
    project = project_with(update_plan(survey))
    app = press(visit("survey", project), "Open the form", project)
    app.selectbox[0].select("bob").run()
    assert not (app.tabs or app.dataframe or app.metric) and app.main.text[0].value == "bob: 1 question to go"
    assert (app.selectbox[0].value, app.selectbox[0].options) == (None, ["a", "b", AWKWARD])

    press(app, "None suits", project)
    press(app, "Change my last answer", project)
    app.selectbox[0].select_index(2)
    app.radio[0].set_value(0.5).run()
    assert "Thank you" in press(app, "Save", project).success[0].value
    assert work.saved_survey(project).answers[3] == Answer(3, 2, 0.5)

    press(app, "Next rider", project)
    assert app.selectbox[0].options == ["ann"] and "Change my last answer" not in [b.label for b in app.button]
    app.selectbox[0].select("ann").run()
    for label in ("Skip", "Next rider", "Close the form"):
        press(app, label, project)
    assert figures(app)["Open questions"] == "1"
    assert not on_tab(app, "Replies").expander  # the slip is no conflict
    press(app, "Withdraw it", project)
    assert 3 not in work.saved_survey(project).answers


def test_the_example_is_labelled_and_can_be_put_aside_and_brought_back(city):
    project = make_project(city)
    app = press(visit("survey", project), "Try a synthetic example", project)
    press(app, "Let the synthetic riders answer", project)
    assert app.warning[0].value == SYNTHETIC and figures(app)["Questions per rider"] == "2.0"
    assert [widget.label for widget in [*app.number_input, *app.selectbox] if not widget.help] == []
    answered = work.saved_survey(project)
    press(on_tab(app, "Set up"), "Start another survey", project)
    assert work.saved_survey(project) is None and not app.warning
    press(app, "Bring back", project)
    assert work.saved_survey(project) == answered


def test_one_click_carries_the_sites_into_a_new_project(city, monkeypatch):
    monkeypatch.setattr("bexsp.workspace.survey_bridge.start_run", lambda *_: SimpleNamespace(id="run"))
    monkeypatch.setattr("bexsp.ui.shell.go_to", lambda _: None)
    project = project_with(survey := after_one_round(in_town()))
    project.set_input("streets", city.streets, "Grid town")
    app = on_tab(visit("survey", project), "Result")
    app.number_input(f"{project.id}.bridge.people_per_rider").set_value(10).run()
    swaps = 10 * sum(use.predicted for use in survey.result.chosen) / 7
    assert any(f"Assumed: {swaps:.1f} swaps a day; peaks" in each.value for each in app.caption)
    app.button[-1].click().run()
    sized = Project.open(app.session_state["project"])
    assert sized != project and sized.records("trips").table["weight"].sum() == pytest.approx(swaps)


def test_the_rehearsal_is_labelled_and_says_what_it_lacks(city):
    project = make_project(city)
    change_rehearsal_settings(project, {"riders": 4, "stations": 2, "most_questions": 3})
    app = press(on_tab(visit("survey", project), "Rehearse"), "Run the rehearsal", project)
    assert app.info[0].value.startswith("A simulation") and app.get("plotly_chart")
    assert any(plain("Published method: ") in each.value for each in app.markdown)
    project.store.delete_ending_in("input/trips")
    assert "from trips" in app.run().info[0].value


def test_the_map_and_the_chart_show_what_changed_under_the_same_terms():
    survey = after_one_round(in_town())
    first = replace(survey.result, chosen=(SiteUse(0, 1, 2), SiteUse(1, 3, 4)))
    second = replace(first, round=2, chosen=(SiteUse(0, 1, 2), SiteUse(2, 7, 8)), confirmed=11, predicted=22)
    survey = replace(survey, results=(first, second))
    dots = {dot.tip[0]: dot for dot in result_map(None, survey, second).dots}
    assert {site: dot.kind for site, dot in dots.items()} == {"a": "station", "b": "dropped", "c": "station added"}
    assert dots["c"].tip == "c\n8.0 swaps a week, 7.0 confirmed" and dots["c"].radius > dots["a"].radius
    lines = {line.name: line.y for line in profit_chart(survey, second, "EUR").data}
    assert (lines["Confirmed"], lines["Predicted"][1]) == ((round(first.confirmed, 2), 11), 22)

    poorer = replace(second, round=3, settings=second.settings.changed(budget=1000))
    assert [len(line.y) for line in profit_chart(with_result(survey, poorer), poorer, "EUR").data] == [1, 1, 1]
