"""Generated problems as surveys, so that they can go through the same rounds as a planner's."""

import numpy as np

from bexsp.arrays import Floats
from bexsp.survey.method.problem import Problem
from bexsp.survey.method.questions import Question
from bexsp.survey.record import Answer, Site, Survey
from bexsp.survey.rider_files import RiderRow, riders_of
from bexsp.survey.settings import SurveySettings
from bexsp.survey.simulation.riders import SimulatedRiders
from bexsp.survey.site_files import Candidates
from bexsp.survey.starting import new_survey


def survey_of(problem: Problem) -> Survey:
    """For a problem from `instances`: its sites have coordinates and no status, and its use cases share nothing."""
    assert problem.coordinates is not None
    figures = np.column_stack([problem.setup_cost, problem.running_cost, problem.coordinates]).tolist()
    sites = tuple(Site(f"s{place}", setup, running, x=x, y=y) for place, (setup, running, x, y) in enumerate(figures))
    rows = [
        RiderRow(f"rider-{problem.rider[need]}", f"journey {case}", float(problem.frequency[case]), f"stop {stop}")
        for case, needs in enumerate(problem.needs.tolist())
        for stop, need in enumerate(needs, 1)
    ]
    settings = SurveySettings(budget=problem.budget, revenue=problem.revenue, running_cost_per="week")
    return new_survey(Candidates(sites), riders_of(rows), settings)


def true_answers(survey: Survey, ratings: Floats) -> list[Answer]:
    """To all open questions, by these ratings: [requirement, site]."""
    riders, answers = SimulatedRiders(ratings), []
    for question in survey.open_questions():
        reply = riders.reply(Question(question.requirement, question.sites))
        answers.append(Answer(question.number, reply.site, reply.rating))
    return answers
