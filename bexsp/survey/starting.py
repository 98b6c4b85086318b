"""Begin a survey, or change its terms."""

from __future__ import annotations

import uuid
from dataclasses import replace

from bexsp.errors import InputError
from bexsp.survey.evidence import problem_of
from bexsp.survey.periods import conversion
from bexsp.survey.record import Survey
from bexsp.survey.rider_files import Riders
from bexsp.survey.settings import SurveySettings
from bexsp.survey.site_files import Candidates

_MOST_RATINGS = 10_000_000  # requirements times sites; several tables of that size are held at once


def new_survey(candidates: Candidates, riders: Riders, settings: SurveySettings) -> Survey:
    """A survey with no round yet. Raises InputError if no plan could come of it."""
    sites, requirements = len(candidates.sites), len(riders.requirements)
    if sites * requirements > _MOST_RATINGS:
        raise InputError(
            f"{sites:,} sites for {requirements:,} requirements are more than the {_MOST_RATINGS:,} ratings that a "
            "survey can hold. Shortlist the sites, or ask fewer riders."
        )
    name = f"survey-{uuid.uuid4().hex[:8]}"
    notes = candidates.notes + riders.notes
    survey = Survey(name, settings, candidates.sites, riders.requirements, riders.use_cases, notes)
    return _checked(replace(survey, frequencies_have_period=riders.has_period))


def with_settings(survey: Survey, settings: SurveySettings) -> Survey:
    """The same questions and answers under other terms. The result goes out of date.

    Figures that came with a period are converted to the new one. The others keep their numbers: the setting is all
    that says what they mean, and so a wrong one can be corrected.
    """
    if settings == survey.settings:
        return survey
    for_costs = conversion(survey.settings.running_cost_per, settings.running_cost_per)
    for_swaps = conversion(survey.settings.frequency_per, settings.frequency_per)
    sites = tuple(
        replace(site, running_cost=site.running_cost * for_costs) if site.cost_has_period else site
        for site in survey.sites
    )
    use_cases = tuple(
        replace(case, frequency=case.frequency * for_swaps) if survey.frequencies_have_period else case
        for case in survey.use_cases
    )
    return _checked(replace(survey, settings=settings, sites=sites, use_cases=use_cases, revision=survey.revision + 1))


def _checked(survey: Survey) -> Survey:
    allowed = [site for site in survey.sites if site.status != "forbidden"]
    if not allowed:
        raise InputError("Every site is forbidden. Allow at least one.")
    cheapest = min((site for site in allowed if site.status != "existing"), key=lambda s: s.setup_cost, default=None)
    if cheapest and cheapest.setup_cost > survey.settings.budget:
        raise InputError(
            f"The budget of {survey.settings.budget:,.2f} is below the cheapest site, {cheapest.id}, which costs "
            f"{cheapest.setup_cost:,.2f} to set up. Raise the budget, or add cheaper sites."
        )
    problem_of(survey)  # which refuses required sites beyond the budget
    return survey
