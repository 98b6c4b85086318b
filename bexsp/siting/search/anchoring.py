"""Open stations for the districts that a dive or the greedy layout would leave out of reach.

A small district may need a station for a fraction of a battery. Its bonus would have to rise to thousands of times the
usual price before the relaxation opened one, which takes more rounds than a dive has.
"""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import kernel
from bexsp.siting.bound.estimate import Estimate
from bexsp.siting.problem import TARGET_SLACK, TINY, Problem, Rows
from bexsp.siting.reach import Reach
from bexsp.siting.search.completion import Completion
from bexsp.siting.tuning import DIVE


class Anchors:
    """Sites up to the sizes `largest` are chosen by the riders that they bring in reach for their `cost`."""

    def __init__(self, problem: Problem, largest: Ints, cost: Floats, completion: Completion) -> None:
        self.problem, self.largest, self._cost, self.completion = problem, largest, cost, completion

    @classmethod
    def for_dive(cls, problem: Problem, start: Estimate, completion: Completion) -> Anchors:
        """A site costs the regret of opening it at the dive's start."""
        regret = np.full(len(start.low), np.inf)
        np.minimum.at(regret, start.site, start.regret)
        return cls(problem, start.high, regret + start.prices.temperature + TINY, completion)

    @staticmethod
    def are_needed(problem: Problem) -> bool:
        """Whether there are floors, and a station that is no use to some riders."""
        return problem.has_floors and not (problem.full_reach and np.isfinite(problem.rows.charge).all())

    def added(self, low: Ints, high: Ints, likely: Floats | None) -> tuple[Ints, Ints]:
        """The ranges of sizes, with more sites open until enough of each district's riders could arrive at one.

        `likely` has the fraction of each site that is expected to open besides; None at the end of the dive.
        """
        problem, rows = self.problem, self.problem.rows
        low, high, allowed = low.copy(), high.copy(), (low < 0) & (self.largest >= 0)
        wanted = problem.floors * (1 - TARGET_SLACK if likely is None else DIVE.least_reach)
        while True:
            opened = np.where(low >= 0, 1.0, 0.0 if likely is None else likely * (high >= 0))
            share = arriving_shares(rows, problem.reach, opened)
            missing = wanted - problem.by_district(slice(None), share * rows.riders * rows.batteries)
            if (missing <= 0).all():
                return low, high
            merit = reach_gains(rows, problem.reach, share, missing) * allowed / self._cost
            site = self._first_that_fits(np.argsort(-merit, kind="stable")[: np.count_nonzero(merit)], low, high)
            if site is None:
                return low, high
            low[site], high[site], allowed[site] = 0, self.largest[site], False

    def _first_that_fits(self, sites: Ints, low: Ints, high: Ints) -> int | None:
        """The first that the limits allow, and that leads into no dead end."""
        guarded = bool(self.problem.limit_names) and self.completion.of(low, high) is not None
        for site in sites.tolist():
            more, most = low.copy(), high.copy()
            more[site], most[site] = 0, self.largest[site]
            if self.problem.fits(more) and not (guarded and self.completion.of(more, most) is None):
                return int(site)
        return None


@kernel
def arriving_shares(rows: Rows, reach: Reach, opened: Floats) -> Floats:
    """Per row: the share of its riders who arrive, if each site takes up to the fraction `opened`, nearest first."""
    shares = np.zeros(len(rows.pair))
    for row in range(len(rows.pair)):
        left = 1.0
        for i in range(reach.start[rows.pair[row]], reach.start[rows.pair[row] + 1]):
            if opened[reach.site[i]] > 0 and rows.charge[rows.interval[row], reach.site[i]] < np.inf:
                taken = min(left, opened[reach.site[i]])
                shares[row] += taken * reach.share[i]
                left -= taken
                if left <= 0:
                    break
    return shares


@kernel
def reach_gains(rows: Rows, reach: Reach, shares: Floats, missing: Floats) -> Floats:
    """Per site: the share of each district's `missing` batteries that a station there brings in reach, summed."""
    sites = rows.charge.shape[1]
    gains, total = np.zeros((len(missing), sites)), np.zeros(sites)
    for row in range(len(rows.pair)):
        district = rows.group[row]
        if district == len(missing) or missing[district] <= 0:
            continue
        part = rows.riders[row] * rows.batteries[row] / missing[district]
        for i in range(reach.start[rows.pair[row]], reach.start[rows.pair[row] + 1]):
            if reach.share[i] <= shares[row]:
                break
            if rows.charge[rows.interval[row], reach.site[i]] < np.inf:
                gains[district, reach.site[i]] += part * (reach.share[i] - shares[row])
    for district in range(len(missing)):
        for site in range(sites):
            total[site] += min(gains[district, site], 1.0)
    return total
