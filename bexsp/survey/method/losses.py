"""What closing each open site would lose, kept up to date as sites open and close."""

import numpy as np
from scipy import sparse

from bexsp.arrays import Flags, Floats, Ints
from bexsp.survey.method.problem import Problem


class Losses:
    """The layered graph from sites through requirements to use cases. A change touches only what lies behind a site."""

    def __init__(self, problem: Problem, ratings: Floats, sites: Flags) -> None:
        self._ratings, self._needs = ratings, problem.needs
        self._worth = problem.revenue * problem.frequency
        self._running_cost = problem.running_cost
        self._suited = [np.flatnonzero(column) for column in ratings.T > 0]  # [site]: its requirements
        self._suited_ratings = [ratings[own, site] for site, own in enumerate(self._suited)]
        cases = np.repeat(np.arange(len(self._needs)), self._needs.shape[1])
        users = sparse.csr_array((np.ones(len(cases)), (self._needs.ravel(), cases)), (len(ratings), len(self._needs)))
        self._cases = [np.unique(users[own].indices) for own in self._suited]  # [site]: its use cases
        self.reset(sites)

    def reset(self, sites: Flags) -> None:
        """Start afresh with these sites open."""
        self.open = sites.copy()
        count = len(self._ratings)
        # For each requirement: its best open site, that site's rating, and the runner-up's.
        self._top, self._best, self._second = np.zeros(count, np.int64), np.zeros(count), np.zeros(count)
        self._rank(np.arange(count))
        self._revenue, self._at_stake = self._account(np.arange(len(self._needs)))

    @property
    def profit(self) -> float:
        """Of the open sites."""
        return float(self._revenue - self._running_cost[self.open].sum())

    @property
    def loss(self) -> Floats:
        """[site]: by how much the profit falls if this open site closes."""
        return self._at_stake - self._running_cost

    def toggle(self, site: int) -> None:
        """Open a closed site, or close an open one."""
        suited, cases = self._suited[site], self._cases[site]
        old_revenue, old_at_stake = self._account(cases)
        self.open[site] = not self.open[site]
        self._rank(suited[self._suited_ratings[site] >= self._second[suited]])
        revenue, at_stake = self._account(cases)
        self._revenue += revenue - old_revenue
        self._at_stake += at_stake - old_at_stake

    def _rank(self, requirements: Ints) -> None:
        sites = np.flatnonzero(self.open)
        if not len(sites):
            self._best[requirements] = self._second[requirements] = 0
            return
        offered = self._ratings[requirements[:, None], sites]
        rows, top = np.arange(len(requirements)), offered.argmax(axis=1)
        self._top[requirements], self._best[requirements] = sites[top], offered[rows, top]
        offered[rows, top] = 0
        self._second[requirements] = offered.max(axis=1)

    def _account(self, cases: Ints) -> tuple[float, Floats]:
        """The revenue from these use cases, and how much of it hangs on each site."""
        needs, worth = self._needs[cases].T, self._worth[cases]
        level, top = self._best[needs].min(axis=0), self._top[needs]
        # From the use case's level, not from the requirement's best: another requirement may be the bottleneck.
        drop = np.maximum(level - self._second[needs], 0)
        for one in range(1, len(needs)):
            for other in range(one):  # a site that is best for two requirements loses only the larger drop
                drop[one] = np.where(top[one] == top[other], np.maximum(drop[one] - drop[other], 0), drop[one])
        at_stake = np.bincount(top.ravel(), (drop * worth).ravel(), len(self.open))
        return float(worth @ level), at_stake.astype(float)
