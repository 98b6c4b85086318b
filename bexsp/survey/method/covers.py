"""The problem as one of covering, which is far smaller than a variable for each requirement and site.

A use case is served at a rating or better if each of its requirements has an open site of that rating or better. Those
sites are a *cover*. So the revenue is a sum of *terms*, one for each use case and step in its ratings, each earned
if all its covers hold an open site. Equal covers and equal terms are merged.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bexsp.arrays import Flags, Floats, Ints
from bexsp.survey.method.problem import Problem

_CHUNK = 2**21  # ratings compared at a time, to bound the memory


@dataclass(frozen=True, eq=False)
class Covers:
    """Only the `free` sites are still to decide, and arrays by site hold only those."""

    opened: Flags  # [site of the problem]: decided, and open
    free: Ints
    setup_cost: Floats
    running_cost: Floats
    budget: float  # what the opened sites leave
    certain: float  # the profit of the opened sites alone
    members: Flags  # [cover, site]
    worth: Floats  # [term]
    needs: sparse.csr_array  # [term, cover]

    @classmethod
    def of(cls, problem: Problem, ratings: Floats) -> Covers:
        """With the required sites open, and the forbidden ones closed."""
        case, level, step = _steps(problem, ratings)
        requirement, level = problem.needs[case].ravel(), np.repeat(level, problem.needs.shape[1])
        rows = max(_CHUNK // problem.site_count, 1)
        packed = np.zeros((len(level), -(-problem.site_count // 8)), np.uint8)
        for first in range(0, len(level), rows):
            part = slice(first, first + rows)
            packed[part] = np.packbits(ratings[requirement[part]] >= level[part, None], axis=1)
        distinct, cover = _distinct_rows(packed)
        term = np.repeat(np.arange(len(case)), problem.needs.shape[1])
        whole = cls(
            opened=np.zeros(problem.site_count, bool),
            free=np.arange(problem.site_count),
            setup_cost=problem.setup_cost,
            running_cost=problem.running_cost,
            budget=problem.spendable,
            certain=0.0,
            members=np.unpackbits(packed[distinct], axis=1, count=problem.site_count).astype(bool),
            worth=problem.revenue * problem.frequency[case] * step,
            needs=sparse.csr_array((np.ones(len(term)), (term, cover)), (len(case), len(distinct))),
        )
        return whole.decide(problem.required, problem.forbidden)

    def decide(self, opened: Flags, closed: Flags) -> Covers:
        """The smaller problem that is left once these of the free sites are open, and those closed."""
        budget = self.budget - self.setup_cost[opened].sum()
        free = ~opened & ~closed & (self.setup_cost <= budget)
        met, members = self.met(opened), self.members[:, free]
        earned = self.needs @ ~met == 0
        at_stake = ~earned & (self.needs @ (~met & ~members.any(axis=1)) == 0) & (self.worth > 0)

        pairs = self.needs[at_stake].tocoo()
        term, cover = pairs.row[~met[pairs.col]], pairs.col[~met[pairs.col]]
        used, cover = np.unique(cover, return_inverse=True)
        distinct, merged = _distinct_rows(np.packbits(members[used], axis=1))
        needs = sparse.csr_array((np.ones(len(term)), (term, merged[cover])), (at_stake.sum(), len(distinct)))
        needs, worth = _merge_terms(needs, self.worth[at_stake])
        return Covers(
            opened=self.sites(opened),
            free=self.free[free],
            setup_cost=self.setup_cost[free],
            running_cost=self.running_cost[free],
            budget=max(budget, 0.0),
            certain=float(self.certain + self.worth[earned].sum() - self.running_cost[opened].sum()),
            members=members[used[distinct]],
            worth=worth,
            needs=needs,
        )

    def sites(self, chosen: Flags) -> Flags:
        """All the problem's open sites, if these of the free ones open."""
        sites = self.opened.copy()
        sites[self.free[chosen]] = True
        return sites

    def met(self, chosen: Flags) -> Flags:
        """[cover]: whether it holds one of these free sites."""
        return np.asarray(self.members[:, chosen].any(axis=1))

    def profit(self, chosen: Flags) -> float:
        """If these of the free sites open."""
        earned = self.needs @ ~self.met(chosen) == 0
        return float(self.certain + self.worth[earned].sum() - self.running_cost[chosen].sum())

    def keeping(self, kept: Flags) -> Covers:
        """A relaxation, in which every cover counts as met except those that are `kept`."""
        needs = self.needs[:, np.flatnonzero(kept)]
        at_stake = np.diff(needs.indptr) > 0
        certain = float(self.certain + self.worth[~at_stake].sum())
        needs, worth = _merge_terms(needs[at_stake], self.worth[at_stake])
        return replace(self, certain=certain, members=self.members[kept], worth=worth, needs=needs)


def _steps(problem: Problem, ratings: Floats) -> tuple[Ints, Floats, Floats]:
    """For each rating at which a use case can be served: the use case, the rating, and the step from the one below."""
    ordered = np.sort(ratings[problem.needs].reshape(len(problem.needs), -1), axis=1)
    steps = np.diff(ordered, axis=1, prepend=0.0)
    reachable = ratings.max(axis=1)[problem.needs].min(axis=1)
    case, place = np.nonzero((steps > 0) & (ordered <= reachable[:, None]))
    return case, ordered[case, place], steps[case, place]


def _distinct_rows(rows: NDArray[np.integer]) -> tuple[Ints, Ints]:
    """One row of each kind, and each row's kind."""
    if not rows.size:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    as_bytes = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    _, distinct, kind = np.unique(as_bytes, return_index=True, return_inverse=True)
    return distinct, kind


def _merge_terms(needs: sparse.csr_array, worth: Floats) -> tuple[sparse.csr_array, Floats]:
    """Make one term of those with the same covers, and count a cover once in each."""
    needs.sum_duplicates()
    needs.data[:] = 1
    pairs = needs.tocoo()
    listed = np.full((len(worth), np.diff(needs.indptr).max(initial=0)), -1)
    listed[pairs.row, np.arange(needs.nnz) - needs.indptr[pairs.row]] = pairs.col
    distinct, kind = _distinct_rows(listed)
    return needs[distinct], np.bincount(kind, worth, len(distinct)).astype(float)
