"""The large neighbourhood search: open some sites at random, then close those of least loss."""

from collections.abc import Callable

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.engine.pausing import pause
from bexsp.survey.method.losses import Losses
from bexsp.survey.method.problem import Problem

_OPENED = (10, 20)  # how many sites an iteration opens
_CANDIDATES = (2, 4)  # among how many sites of least loss it draws the one to close
_PATIENCE = 40  # iterations without a gain, after which it ends
_NOISE = 1e-11  # rounding errors in the cached sums stay below this share of all possible revenue


class Search:
    """As published, unless `per_cost`. Then losses count per unit of set-up cost, which fills the budget better."""

    def __init__(self, problem: Problem, ratings: Floats, rng: np.random.Generator, *, per_cost: bool = False) -> None:
        self._problem, self._rng = problem, rng
        self._losses = Losses(problem, ratings, problem.required)
        self._noise = _NOISE * problem.revenue * problem.frequency.sum()
        self._unit = np.where(problem.setup_cost > 0, problem.setup_cost, 1.0) if per_cost else 1.0
        self._candidates = (1, 2) if per_cost else _CANDIDATES

    def trim(self, sites: Flags) -> Flags:
        """Close the site of least loss until the budget holds, and then those that earn nothing."""
        self._losses.reset((sites | self._problem.required) & ~self._problem.forbidden)
        self._repair(1)
        return self._losses.open.copy()

    def improve(self, start: Flags, stop: Callable[[], bool]) -> Flags:
        """The best sites found from a start that the problem allows. Only strict gains are accepted."""
        losses, rng = self._losses, self._rng
        best, profit, idle = self.trim(start), losses.profit, 0
        while idle < _PATIENCE and not stop():
            pause.wait()
            closed = np.flatnonzero(~best & ~self._problem.forbidden)
            for site in rng.permutation(closed)[: rng.choice(_OPENED)]:
                losses.toggle(int(site))
            self._repair(rng.choice(self._candidates))
            if losses.profit > profit + self._noise:
                best, profit, idle = losses.open.copy(), losses.profit, 0
            else:
                idle += 1
                for site in np.flatnonzero(losses.open != best):
                    losses.toggle(int(site))
        return best

    def _repair(self, candidates: int) -> None:
        problem, losses = self._problem, self._losses
        while problem.setup_cost[losses.open].sum() > problem.spendable:
            closable = self._rng.permutation(np.flatnonzero(losses.open & ~problem.required & (problem.setup_cost > 0)))
            least = np.argsort((losses.loss / self._unit)[closable], kind="stable")[:candidates]
            losses.toggle(closable[least[self._rng.integers(len(least))]])
        while True:
            loss = np.where(losses.open & ~problem.required, losses.loss, np.inf)
            if loss.min() > self._noise:
                return
            losses.toggle(int(loss.argmin()))
