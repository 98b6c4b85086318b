"""A survey on the grid town's streets."""

from bexsp.survey.answering import take_answers
from bexsp.survey.record import Site
from bexsp.survey.rider_files import RiderRow, riders_of
from bexsp.survey.rounds import next_round
from bexsp.survey.settings import SurveySettings
from bexsp.survey.site_files import Candidates
from bexsp.survey.starting import new_survey
from tests.support import surveys, town

#: [requirement][site], for `in_town`.
RATINGS = [(1, 0, 0), (0, 0.5, 0), (0, 0.75, 0.25)]


def site_at(site_id, across, up, **details):
    """So many blocks from the town's south-west corner."""
    return Site(site_id, 1000.0, 10.0, lon=town.WEST + across * town.ACROSS, lat=town.SOUTH + up * town.UP, **details)


def in_town(sites=None, riders=("ann", "bob"), **settings):
    """In its first round. The first rider commutes 14 times and needs two stations; the second shops 28 times."""
    sites = sites or (site_at("a", 1, 1), site_at("b", 6, 6), site_at("c", 3, 4))
    rows = [RiderRow(riders[0], "commute", 14, stop) for stop in ("home", "work")] + [RiderRow(riders[1], "shop", 28)]
    terms = SurveySettings(**{"budget": 2000, "revenue": 10, **settings})
    return next_round(new_survey(Candidates(tuple(sites)), riders_of(rows), terms))


def after_one_round(survey):
    return next_round(take_answers(survey, surveys.truthful(survey, RATINGS))[0])
