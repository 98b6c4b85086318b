"""The best sites for given ratings, and a proven bound on what any sites can earn by them."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.engine.blas import one_blas_thread
from bexsp.engine.halting import new_halt
from bexsp.errors import BrokenPlanError
from bexsp.survey.method.covers import Covers
from bexsp.survey.method.lns import Search
from bexsp.survey.method.milp import solve_milp
from bexsp.survey.method.options import Options
from bexsp.survey.method.problem import Problem
from bexsp.survey.method.relaxation import Relaxation, relax

_PRECISION = 1e-9  # a bound this close to a profit, as a share of all possible revenue, proves it the best
_WIDE = 40  # sites in a cover, above which it is left out of the model until some choice misses it
_IN_SUPPORT = 0.05  # sites that the relaxation opens further than this are trimmed to a start


class Choice(NamedTuple):
    """Sites that the problem allows, their profit, and what no sites can exceed. The published LNS proves no bound."""

    sites: Flags
    profit: float
    bound: float

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no sites are better."""
        return self.bound <= self.profit


def choose_sites(
    problem: Problem,
    ratings: Floats,
    *,
    earlier: Iterable[Flags] = (),
    options: Options | None = None,
    halt: Flags | None = None,
) -> Choice:
    """The best sites found in time. They are no worse than any `earlier` choice that the problem still allows."""
    options = options or Options()
    with one_blas_thread():
        best = _Best(problem, ratings, options.seconds, halt)
        starts = [sites for sites in earlier if problem.allows(sites)]
        for sites in reversed(starts):  # of equally good choices the latest stays, so that plans do not flicker
            best.offer(sites)
        search = Search(problem, ratings, np.random.default_rng(options.seed), per_cost=options.optimiser == "milp")
        if options.optimiser == "lns":
            start = best.sites if starts else search.trim(~problem.forbidden)
            best.offer(search.improve(start, best.must_stop))
        else:
            covers = Covers.of(problem, ratings)
            relaxation = best.relax(covers)
            promising = relaxation.share > _IN_SUPPORT
            best.offer(search.trim(covers.sites(promising) if promising.any() else ~problem.forbidden))
            best.offer(search.improve(best.sites, best.must_stop))
            best.branch(covers, relaxation)
        sites = search.trim(best.sites)
    if not problem.allows(sites):
        raise BrokenPlanError("The chosen sites break the survey's budget or its rules on sites. Please report this.")
    profit = problem.profit(ratings, sites)
    return Choice(sites, profit, profit if best.proven else best.bound)


def prove_bound(problem: Problem, ratings: Floats, start: Flags, seconds: float, halt: Flags | None = None) -> float:
    """A profit that no sites exceed by these ratings. It is the optimum if there is time, and holds if there is not."""
    with one_blas_thread():
        best = _Best(problem, ratings, seconds, halt)
        best.offer(start)
        covers = Covers.of(problem, ratings)
        best.branch(covers, best.relax(covers))
    return best.profit if best.proven else best.bound


class _Best:
    """The best checked sites and the lowest proven bound so far, and the clock, which starts at once."""

    def __init__(self, problem: Problem, ratings: Floats, seconds: float, halt: Flags | None) -> None:
        self._problem, self._ratings = problem, ratings
        self._deadline, self._halt = time.monotonic() + seconds, new_halt() if halt is None else halt
        self._slack = _PRECISION * problem.revenue * problem.frequency.sum()
        self.sites, self.profit = problem.required, problem.profit(ratings, problem.required)
        self.bound = np.inf

    @property
    def proven(self) -> bool:
        return self.bound <= self.profit + self._slack

    def must_stop(self) -> bool:
        return self.proven or bool(self._halt[0]) or time.monotonic() >= self._deadline

    def offer(self, sites: Flags) -> None:
        profit = self._problem.profit(self._ratings, sites)
        if profit > self.profit and self._problem.allows(sites):
            self.sites, self.profit = sites, profit

    def relax(self, covers: Covers) -> Relaxation:
        relaxation = relax(covers.keeping(self._binding(covers)), self.must_stop)
        self.bound = min(self.bound, relaxation.bound)
        return relaxation

    def branch(self, covers: Covers, relaxation: Relaxation) -> None:
        """Decide the sites on which every better choice must agree with the relaxation, and give HiGHS the rest."""
        if self.must_stop():
            return
        decided = relaxation.bound - np.abs(relaxation.gain) < self.profit - self._slack
        covers = covers.decide(decided & (relaxation.gain > 0), decided & (relaxation.gain < 0))
        kept = self._binding(covers)
        while not self.must_stop():
            seconds = max(self._deadline - time.monotonic(), 0.0)
            solved = solve_milp(covers.keeping(kept), self.sites[covers.free], seconds, self._halt)
            self.offer(covers.sites(solved.chosen))
            self.bound = min(self.bound, max(solved.bound, self.profit))
            missed = ~kept & ~covers.met(solved.chosen)
            if not solved.finished or not missed.any():
                return
            kept |= missed

    def _binding(self, covers: Covers) -> Flags:
        """The covers worth modelling. Unknown ratings make many that hold nearly every site, which any plan meets."""
        return (covers.members.sum(axis=1) <= _WIDE) | ~covers.met(self.sites[covers.free])
