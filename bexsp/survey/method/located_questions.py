"""Find the requirements whose answers can change the plan, by comparing the plan with its closest rivals."""

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.survey.method.located_model import TOP, Grades
from bexsp.survey.method.problem import Problem

_SUBSTITUTES = 3  # tried for each of the plan's sites
_FEWEST_RIVALS = 5  # sites shown beside the plan's; a larger plan gets as many as it has itself
_SETTLED = 1e-3  # a rival that is less close than this is not asked about
_DOUBT = 2.0  # widens the draws' spread, which leaves out the error of the model itself


class Rival(NamedTuple):
    """The plan with one site closed, one opened, or both."""

    closed: int | None
    opened: int | None
    outlay: float  # the added running cost, and the added set-up cost at the budget's price


class Contest(NamedTuple):
    """Where the plan is in doubt."""

    sites: Flags  # the plan's, and those that come closest to entering it
    value: Floats  # [requirement]: of an answer about them; 0 if it can change nothing


def contest(problem: Problem, draws: Grades, sites: Flags) -> Contest:
    """From equally likely grades, [draw, requirement, site].

    An answer is worth its part in the variance of a rival's lead over the plan, times the density of that lead at 0.
    """
    worth, needs = problem.revenue * problem.frequency / TOP, problem.needs
    by_site = np.ascontiguousarray(draws.transpose(2, 0, 1))
    best = by_site[sites].max(axis=0, initial=0)
    without = {site: by_site[_closing(sites, site)].max(axis=0, initial=0) for site in np.flatnonzero(sites).tolist()}
    served = _served(best, needs)
    value, threat = np.zeros(problem.requirement_count), np.zeros(problem.site_count)
    for closed, opened, outlay in _rivals(problem, draws[0], sites):
        changed = best if closed is None else without[closed]
        if opened is not None:
            changed = np.maximum(changed, by_site[opened])
        cases = np.flatnonzero((changed != best).any(axis=0)[needs].any(axis=1))
        touched = needs[cases]
        lead = worth[cases] * (_served(changed, touched) - served[:, cases])
        variance = lead.var(axis=0)
        spread = _DOUBT * np.sqrt(variance.sum())
        if spread == 0:
            continue
        closeness = np.exp(-0.5 * ((lead.mean(axis=0).sum() - outlay) / spread) ** 2)
        if closeness < _SETTLED:
            continue
        own = (changed[:, touched] - best[:, touched]).var(axis=0)  # which of a use case's requirements is in doubt
        blame = own / np.maximum(own.sum(axis=1, keepdims=True), np.finfo(float).tiny)
        np.add.at(value, touched, closeness / spread * variance[:, None] * blame)
        if opened is not None:
            threat[opened] += closeness * spread
    closest = np.argsort(-threat, kind="stable")[: max(sites.sum(), _FEWEST_RIVALS)]
    shown = sites.copy()
    shown[closest[threat[closest] > 0]] = True
    return Contest(shown, value)


def _closing(sites: Flags, site: int) -> Flags:
    return sites & (np.arange(len(sites)) != site)


def _served(best: Grades, needs: Ints) -> Grades:
    """[draw, use case] from [draw, requirement]."""
    return np.asarray(np.minimum.reduce([best[:, column] for column in needs.T]))


def _rivals(problem: Problem, grades: Grades, sites: Flags) -> list[Rival]:
    """The likeliest by one draw. A price stands in for the budget, since a second change can make room for a first."""
    worth, needs = problem.revenue * problem.frequency / TOP, problem.needs
    free = np.flatnonzero(~sites & ~problem.forbidden & (problem.setup_cost <= problem.spendable))
    offered = grades[:, free]

    def gains(best: Grades, cases: Flags) -> Floats:
        """[free site]: the revenue that opening it adds in these use cases."""
        own = needs[cases]
        added = np.maximum(best[own][:, :, None], offered[own]).min(axis=1) - best[own].min(axis=1)[:, None]
        return np.asarray(worth[cases] @ added)

    best = grades[:, sites].max(axis=1, initial=0)
    gain = gains(best, np.ones(len(needs), bool))
    too_dear = problem.setup_cost[free] > max(problem.spendable - problem.setup_cost[sites].sum(), 0)
    price = ((gain - problem.running_cost[free])[too_dear] / problem.setup_cost[free][too_dear]).max(initial=0)
    cost = problem.running_cost + price * problem.setup_cost

    def likeliest(revenue: Floats, count: int) -> list[int]:
        return [int(site) for site in free[np.argsort(cost[free] - revenue, kind="stable")[:count]]]

    rivals = [Rival(None, site, cost[site]) for site in likeliest(gain, _FEWEST_RIVALS)]
    for closed in map(int, np.flatnonzero(sites & ~problem.required)):
        rest = grades[:, _closing(sites, closed)].max(axis=1, initial=0)
        cases = (rest != best)[needs].any(axis=1)
        substitutes = likeliest(gain - gains(best, cases) + gains(rest, cases), _SUBSTITUTES)
        rivals.append(Rival(closed, None, -cost[closed]))
        rivals += [Rival(closed, site, cost[site] - cost[closed]) for site in substitutes]
    return rivals
