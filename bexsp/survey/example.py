"""A survey to try things on: made-up riders, who can answer their questions themselves."""

from __future__ import annotations

import zlib
from dataclasses import replace

import numpy as np

from bexsp.arrays import Floats
from bexsp.errors import InputError
from bexsp.survey.evidence import problem_of
from bexsp.survey.method.problem import quantise
from bexsp.survey.record import Answer, Survey
from bexsp.survey.rider_files import RiderRow, riders_of
from bexsp.survey.settings import SurveySettings
from bexsp.survey.simulation.surveys import true_answers
from bexsp.survey.site_files import Candidates
from bexsp.survey.starting import new_survey

SYNTHETIC = "Synthetic example: the riders and their answers are made up, and say nothing about this city."
_SITES, _RIDERS = 60, 150
_SWAPS_A_WEEK = {"commute": (2, 6), "errands": (1, 3)}  # the least and the most
_AFFORDABLE = 1 / 6  # of the sites
_CENTRES = 8  # round which the riders live and work
_SCATTER, _REACH = 1.5, 2.0  # in usual distances from a site to its nearest neighbour
_AT_THE_DOOR = 1.25  # the rating before it is cut to the scale: above 1, so that a short way still counts as ideal


def example_survey(candidates: Candidates, settings: SurveySettings) -> Survey:
    """On some of these sites, with a budget for a sixth of those. The frequencies are per week."""
    usable = [site for site in candidates.sites if site.lon is not None and site.status != "forbidden"]
    if not usable:
        raise InputError("Every site is forbidden. Allow at least one.")
    rng = np.random.default_rng(0)
    sites = [usable[place] for place in sorted(rng.permutation(len(usable))[:_SITES])]
    sites = [replace(site, status="candidate") if site.status == "required" else site for site in sites]
    rows = [
        RiderRow(f"rider-{number:03}", name, float(rng.integers(least, most + 1)))
        for number in range(1, _RIDERS + 1)
        for name, (least, most) in _SWAPS_A_WEEK.items()
    ]
    costs = [site.setup_cost for site in sites]
    terms = settings.changed(budget=max(round(_AFFORDABLE * sum(costs)), *costs), frequency_per="week")
    riders = riders_of(rows)._replace(has_period=True)
    return new_survey(Candidates(tuple(sites), (SYNTHETIC, *candidates.notes)), riders, terms)


def is_example(survey: Survey) -> bool:
    """Whether its riders are made up."""
    return SYNTHETIC in survey.notes


def example_ratings(survey: Survey) -> Floats:
    """[requirement, site]: what an example's riders think. A rating falls with the distance from their place."""
    points = problem_of(survey).coordinates
    assert points is not None
    rng, count = np.random.default_rng(zlib.crc32(survey.sites[0].id.encode())), len(survey.requirements)
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    nearest = apart.min(axis=1, initial=np.inf, where=apart > 0)
    spacing = float(np.median(nearest)) if apart.any() else 1.0
    centres = rng.choice(points, _CENTRES)
    places = rng.choice(centres, count) + rng.normal(0, _SCATTER * spacing, (count, 2))
    return quantise(_AT_THE_DOOR - np.linalg.norm(places[:, None] - points, axis=2) / (_REACH * spacing))


def example_answers(survey: Survey) -> list[Answer]:
    """True answers to all of an example's open questions."""
    return true_answers(survey, example_ratings(survey))
