from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest

from bexsp.survey.advice import advice_on, caveats, change_of, gap
from bexsp.survey.answering import take_answers
from bexsp.survey.evidence import problem_of
from bexsp.survey.method import located
from bexsp.survey.record import Answer, Site, SiteUse
from bexsp.survey.rider_files import RiderRow, riders_of
from bexsp.survey.rounds import next_round, update_plan
from bexsp.survey.settings import SurveySettings
from bexsp.survey.simulation.instances import css
from bexsp.survey.simulation.surveys import survey_of, true_answers
from bexsp.survey.site_files import Candidates
from bexsp.survey.starting import new_survey, with_settings
from bexsp.survey.tables import rider_table, round_table, site_table
from tests.support.surveys import asked_out, best_profit, by_hand, truthful


@pytest.mark.parametrize("questioning", ["default", "published"])
@pytest.mark.parametrize(("budget", "sites", "profit"), [(1, [1], 3), (2, [0, 2], 5), (3, [0, 1, 2], 6)])
def test_asking_everything_gives_the_optimum_by_hand(questioning, budget, sites, profit):
    survey = asked_out(by_hand(budget, questioning=questioning))
    result = survey.result
    assert result.sites == sites
    assert (result.confirmed, result.predicted, result.upper_bound) == pytest.approx((profit,) * 3)
    assert advice_on(survey, result).verdict == "stop"


def test_a_use_cases_swaps_are_shared_between_its_two_stations():
    survey = asked_out(by_hand())
    assert survey.result.chosen == (SiteUse(0, 2.5, 2.5), SiteUse(2, 2.5 + 2, 2.5 + 2))
    assert site_table(survey, survey.result)["confirmed_swaps"].tolist() == [2.5, 0, 4.5]


def test_every_round_brackets_the_optimum_with_shared_requirements_and_positions():
    rng = np.random.default_rng(1)
    setup, running = rng.integers(5, 10, (2, 7)).tolist()
    sites = tuple(Site(f"s{i}", setup[i], running[i], x=float(i), y=float(i % 3)) for i in range(7))
    cases = {"work": (5, ("home", "office")), "gym": (2, ("home",))}
    rows = [RiderRow(r, name, often, need) for r in "pqrs" for name, (often, needs) in cases.items() for need in needs]
    ratings = (rng.integers(0, 5, (8, 7)) * (rng.random((8, 7)) < 0.6) / 4).tolist()
    use_cases = [(5, ratings[i : i + 2]) for i in range(0, 8, 2)] + [(2, [own]) for own in ratings[::2]]
    best = best_profit(setup, running, 20, 3, use_cases)
    settings = SurveySettings(budget=20, revenue=3, running_cost_per="week")
    survey = asked_out(new_survey(Candidates(sites), riders_of(rows), settings), ratings)
    assert len(survey.results) > 2
    assert all(each.confirmed - 1e-9 <= best <= each.upper_bound + 1e-6 for each in survey.results)
    assert survey.result.confirmed == pytest.approx(best)


def test_open_questions_keep_their_numbers_and_late_answers_count():
    first = next_round(by_hand())
    assert next_round(first) is first
    second = next_round(take_answers(first, truthful(first, rider="ann"))[0])
    assert second.questions[:3] == first.questions
    assert [question.number for question in second.open_questions("bob")] == [3]
    assert {question.round for question in second.open_questions("ann")} == {2}
    new = len(second.questions) - 3
    assert rider_table(second).values.tolist() == [["ann", 1, 2 + new, 2, new], ["bob", 1, 1, 0, 1]]
    assert next_round(second).questions == second.questions
    late, receipt = take_answers(second, truthful(second, rider="bob"))
    assert (receipt.new, receipt.late, late.is_planned) == (1, 1, False)
    assert next_round(late).open_questions("bob")[0].round == 3


def test_a_silent_rider_stays_unknown_and_holds_up_nobody():
    survey = next_round(by_hand())
    while answers := truthful(survey, rider="ann"):
        survey = next_round(take_answers(survey, answers)[0])
    assert [question.number for question in survey.open_questions()] == [3]
    assert (survey.result.confirmed, survey.result.upper_bound) == pytest.approx((5 - 2, 5 + 4 - 2))
    assert "Still open: 1 question" in caveats(survey, survey.result)[-1]


def test_more_can_be_asked_while_a_whole_round_is_unanswered():
    survey = next_round(by_hand(questioning="published"))
    survey = next_round(take_answers(survey, truthful(survey))[0])
    assert len({question.requirement for question in survey.open_questions()}) == 2
    assert len({question.requirement for question in next_round(survey, more=True).open_questions()}) == 3


@pytest.mark.parametrize("questioning", ["default", "published"])
def test_a_requirement_has_one_question_in_a_round(questioning):
    survey = asked_out(by_hand(budget=3, questioning=questioning))
    assert len({(each.round, each.requirement) for each in survey.questions}) == len(survey.questions)


def test_a_round_infers_once_and_passes_over_those_who_have_yet_to_answer(monkeypatch):
    monkeypatch.setattr(located, "infer", infer := Mock(wraps=located.infer))
    instance = css(12, 3, 0)
    survey = next_round(survey_of(instance.problem))
    assert np.array_equal(problem_of(survey).needs, instance.problem.needs)
    survey = next_round(take_answers(survey, true_answers(survey, instance.ratings)[1:])[0])
    assert (infer.call_count, survey.round) == (1, 2)
    assert [each.number for each in survey.questions if each.requirement == 0] == [1]


def test_predicted_swaps_stay_at_the_confirmed_site_if_another_is_only_as_good(monkeypatch):
    survey = next_round(by_hand())
    survey, _ = take_answers(survey, [Answer(1, 0, 1), Answer(2, 1, 1), Answer(3, 1, 1)])
    monkeypatch.setattr(located.LocatedStrategy, "predict", lambda *_: np.array([[1.0, 0, 0], [0, 1, 0], [1, 1, 0]]))
    assert update_plan(survey).result.chosen == (SiteUse(0, 5, 5), SiteUse(1, 5 + 4, 5 + 4))


def test_the_gain_is_over_earlier_sites_by_the_latest_ratings():
    survey = asked_out(by_hand())
    earlier = [replace(survey.result, round=number, chosen=(SiteUse(1, 0, 0),)) for number in (1, 2)]
    assert update_plan(replace(survey, results=tuple(earlier))).result.gain == pytest.approx(5 - 3)


def test_the_change_since_the_last_round():
    survey = next_round(by_hand(budget=1))
    survey = next_round(take_answers(survey, [Answer(1, None, 0), Answer(2, None, 0), Answer(3, 0, 0.5)])[0])
    assert change_of(survey, survey.result) is None
    survey = update_plan(take_answers(survey, [Answer(4, 1, 1)])[0])
    assert change_of(survey, survey.result)[:5] == (1, ("b",), ("a",), 2, 2)
    assert round_table(survey)["questions_per_rider"].tolist() == [1.5, 2]
    richer = update_plan(with_settings(survey, survey.settings.changed(revenue=2)))
    assert (richer.result.confirmed, change_of(richer, richer.result)) == (7, None)


def test_only_the_bound_says_stop_and_only_answers_make_a_plan_settled():
    survey = asked_out(by_hand())
    assert survey.round == 3
    loose = [replace(survey.result, round=number, complete=False, upper_bound=10, gain=0) for number in (1, 2, 3)]

    def verdict(*results, **changes):
        return advice_on(replace(survey, results=results, **changes), results[-1]).verdict

    assert gap(loose[0]) == pytest.approx(0.5)
    assert verdict(*loose[:2]) == "ask"
    assert verdict(*loose) == "settled"
    assert verdict(*loose, deliveries=survey.deliveries[:1]) == "ask"
    assert verdict(*loose[:2], replace(loose[2], chosen=loose[2].chosen[:1], gain=0.04)) == "settled"
    for doubt in ({"gain": 0.06}, {"predicted": 5.2}, {"confirmed": 3.9}):
        assert verdict(*loose[:2], replace(loose[2], **doubt)) == "ask"
    assert verdict(replace(loose[0], upper_bound=5.2)) == "stop"


def test_a_plan_without_answers_or_without_profit_says_so():
    empty = update_plan(by_hand())
    assert (empty.result.confirmed, empty.result.upper_bound) == pytest.approx((0, 14 - 1))
    assert "says nothing" in advice_on(empty, empty.result).text
    poor = asked_out(with_settings(empty, empty.settings.changed(revenue=0.01)))
    assert "No site is predicted to earn its running cost" in caveats(poor, poor.result)[-1]
