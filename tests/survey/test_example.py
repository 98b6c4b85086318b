import pytest

from bexsp.survey.answering import take_answers
from bexsp.survey.example import example_answers, example_ratings, example_survey, is_example
from bexsp.survey.record import Site
from bexsp.survey.rounds import next_round
from bexsp.survey.settings import SurveySettings
from bexsp.survey.site_files import Candidates
from tests.support.surveys import best_profit, by_hand


@pytest.mark.parametrize("spots", [[0], [0, 0], range(7)], ids=["one site", "one spot", "a row"])
def test_an_examples_riders_answer_consistently_until_the_best_sites_are_known(spots, monkeypatch):
    monkeypatch.setattr("bexsp.survey.example._RIDERS", 5)
    sites = tuple(Site(f"s{n}", 10.0, 1.0, lon=16 + spot / 100, lat=48.0) for n, spot in enumerate(spots))
    settings = SurveySettings(revenue=1, running_cost_per="week", questioning="published")
    survey = example_survey(Candidates(sites), settings)
    assert is_example(survey) and not is_example(by_hand())
    while (survey := next_round(survey)).open_questions():
        survey, receipt = take_answers(survey, example_answers(survey))
        assert not receipt.problems
    ratings = example_ratings(survey).tolist()
    cases = [(case.frequency, [ratings[need] for need in case.requirements]) for case in survey.use_cases]
    best = best_profit([10] * len(sites), [1] * len(sites), survey.settings.budget, 1, cases)
    assert survey.result.confirmed == pytest.approx(best) and best > 0
