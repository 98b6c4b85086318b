"""Small rider surveys, and riders who answer by a table of ratings."""

import itertools

from bexsp.survey.answering import take_answers
from bexsp.survey.record import Answer, Site
from bexsp.survey.rider_files import RiderRow, riders_of
from bexsp.survey.rounds import next_round
from bexsp.survey.settings import SurveySettings
from bexsp.survey.site_files import Candidates
from bexsp.survey.starting import new_survey

#: [requirement][site]. With a budget of 1, 2 and 3 the best profits are 3 (b), 5 (a and c) and 6 (all).
RATINGS = [(1, 0.25, 0), (0, 0, 0.5), (0, 1, 0.5)]
SITES_CSV = "id,setup_cost,running_cost\na,1,1\nb,1,1\nc,1,1\n"
RIDERS_CSV = "rider,use_case,frequency,requirement\nann,commute,10,home\nann,commute,10,work\nbob,shop,4,\n"


def by_hand(budget=2, ids="abc", **settings):
    """Ann commutes 10 times and needs two stations; Bob shops 4 times. Every cost and the revenue are 1."""
    sites = tuple(Site(site, 1.0, 1.0) for site in ids)
    rows = [RiderRow("ann", "commute", 10, "home"), RiderRow("ann", "commute", 10, "work"), RiderRow("bob", "shop", 4)]
    terms = SurveySettings(budget=budget, revenue=1, running_cost_per="week", **settings)
    return new_survey(Candidates(sites), riders_of(rows), terms)


def truthful(survey, ratings=RATINGS, rider=None):
    """The answers to the open questions."""
    answers = []
    for question in survey.open_questions(rider):
        own = ratings[question.requirement]
        best = max(question.sites.tolist(), key=lambda site: own[site])
        answers.append(Answer(question.number, best if own[best] else None, float(own[best])))
    return answers


def asked_out(survey, ratings=RATINGS):
    """After as many truthful rounds as there are."""
    while (survey := next_round(survey)).open_questions():
        survey, _ = take_answers(survey, truthful(survey, ratings))
    return survey


def best_profit(setup, running, budget, revenue, use_cases):
    """By enumeration. A use case is its frequency and its requirements' ratings."""

    def profit(sites):
        served = sum(often * min(max([0, *(own[s] for s in sites)]) for own in needs) for often, needs in use_cases)
        return revenue * served - sum(running[s] for s in sites)

    choices = (sites for size in range(len(setup) + 1) for sites in itertools.combinations(range(len(setup)), size))
    return max(profit(sites) for sites in choices if sum(setup[s] for s in sites) <= budget)
