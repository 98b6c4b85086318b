"""From what is known to a plan, with its profit as confirmed, as predicted and at most."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.survey.method.choosing import choose_sites, prove_bound
from bexsp.survey.method.knowledge import Knowledge
from bexsp.survey.method.options import Options
from bexsp.survey.method.problem import Problem


@dataclass(frozen=True, eq=False)
class SurveyPlan:
    """If the answers are truthful, these sites' profit and the best possible one lie from `confirmed` to the bound."""

    sites: Flags
    confirmed: float  # with every unknown rating at 0
    predicted: float  # with the surrogate's ratings, held to what the answers allow
    upper_bound: float  # for any choice of sites, with every unknown rating at its cap
    optimal: bool  # whether no other sites are better by the surrogate, by proof


def plan(
    problem: Problem,
    knowledge: Knowledge,
    ratings: Floats,
    *,
    earlier: Iterable[Flags] = (),
    options: Options | None = None,
    halt: Flags | None = None,
) -> SurveyPlan:
    """Choose sites by `ratings`, which a strategy predicted, starting from the best of the `earlier` rounds' sites.

    Once `halt` is set it returns the best that it has, with a bound that still holds.
    """
    options = options or Options()
    choice = choose_sites(problem, ratings, earlier=earlier, options=options, halt=halt)
    allowed = ~problem.forbidden
    bound = choice.bound if np.array_equal(ratings[:, allowed], knowledge.upper[:, allowed]) else np.inf
    if bound > choice.profit:
        bound = min(bound, prove_bound(problem, knowledge.upper, choice.sites, options.bound_seconds, halt))
    return SurveyPlan(
        sites=choice.sites,
        confirmed=problem.profit(knowledge.lower, choice.sites),
        predicted=problem.profit(knowledge.clip(ratings), choice.sites),
        upper_bound=bound,
        optimal=choice.optimal,
    )
