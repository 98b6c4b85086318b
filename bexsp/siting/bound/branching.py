"""Best-first branch and bound on the sizes of the sites, with the Lagrangian bound at each node."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.halting import check_halt
from bexsp.siting.assignment.assigning import assign_conclusively
from bexsp.siting.assignment.solution import Solution
from bexsp.siting.bound.estimate import Estimate, Prices
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.problem import CLOSED, TINY
from bexsp.siting.tuning import TREE

_DOWN, _UP = 0, 1
_LEAST_CHANCE = 1e-6  # so that a size which seems certain can still be branched on


class _Branch(NamedTuple):
    """How a node came from its parent."""

    direction: int  # _DOWN or _UP
    site: int
    moved: float  # the fraction of the site that the parent's relaxation had on the other side


@dataclass(order=True)
class _Node:
    """The layouts between `low` and `high`, with the parent's bound and prices."""

    bound: float
    number: int  # breaks ties: the newest first
    low: Ints = field(compare=False)
    high: Ints = field(compare=False)
    prices: Prices = field(compare=False)
    smoothing: float = field(compare=False)
    branch: _Branch | None = field(compare=False)


class Tree:
    """`cutoff` gives the value that a layout must beat; `found` receives each feasible leaf."""

    def __init__(
        self, relaxation: Relaxation, root: Estimate, cutoff: Callable[[], float], found: Callable[[Solution], object]
    ) -> None:
        self.relaxation, self.problem, self.root, self.found = relaxation, relaxation.problem, root, found
        self._cutoff = cutoff
        self._numbers = count()
        first = _Node(root.bound, next(self._numbers), root.low, root.high, root.prices, TREE.first_smoothing, None)
        self._open = [first]
        # The pseudo-costs, [direction, site]: the bound's rise per fraction moved, summed over so many trials.
        self._rise, self._trials = np.zeros((2, len(root.low))), np.zeros((2, len(root.low)))
        #: The estimate of the last node that survived its bound.
        self.latest = root

    @property
    def cutoff(self) -> float:
        """A node with this bound or more is pruned."""
        return min(self._cutoff(), self.problem.ceiling)

    @property
    def exhausted(self) -> bool:
        """Whether no node is left below the cutoff."""
        return not self._open or self._open[0].bound >= self.cutoff

    @property
    def bound(self) -> float:
        """No layout is better. Whatever was pruned lay above a cutoff, and cutoffs only fall."""
        return self.cutoff if self.exhausted else self._open[0].bound

    def step(self) -> None:
        """Settle or split the node with the lowest bound."""
        node = self._open[0]
        children = self._explore(node)
        heapq.heappop(self._open)
        for child in children:
            heapq.heappush(self._open, child)

    def _explore(self, node: _Node) -> list[_Node]:
        """Raise the node's bound while that pays. Return its two children, or none if it is pruned or a leaf."""
        low, high, prices, smoothing, bound = node.low, node.high, node.prices, node.smoothing, node.bound
        for _ in range(TREE.rounds):
            check_halt(self.relaxation.halt)
            cutoff = self.cutoff
            estimate = self.relaxation.improve(low, high, prices, smoothing, TREE.evaluations, cutoff)
            gain, bound, prices = estimate.bound - bound, max(bound, estimate.bound), estimate.prices
            low, high = _trim(estimate, cutoff)
            if bound >= cutoff or (low > high).any() or not self.problem.fits(low):
                self._learn(node, cutoff)
                return []
            high = self.problem.affordable(low, high)
            gap = cutoff - bound
            if estimate.bound - estimate.smoothed > TREE.blur * gap and smoothing > TREE.least_smoothing:
                smoothing /= TREE.sharpening
            elif 0 <= gain < TREE.stalled * gap:
                break
        self._learn(node, bound)
        self.latest = estimate
        if (low == high).all():
            leaf = assign_conclusively(self.problem, low, estimate.slot_prices, self.relaxation.halt)
            if not leaf.shortfall:
                self.found(leaf)
            return []

        site, size, chance = self._choose(estimate, low, high)
        if len(self._open) * (2 * prices.row.size + prices.slot.size) > TREE.stored_prices:
            prices = self.root.prices
        smaller, larger = high.copy(), low.copy()
        smaller[site], larger[site] = size - 1, size
        affordable = self.problem.affordable(larger, high)
        down = _Node(bound, -next(self._numbers), low, smaller, prices, smoothing, _Branch(_DOWN, site, chance))
        up = _Node(bound, -next(self._numbers), larger, affordable, prices, smoothing, _Branch(_UP, site, 1 - chance))
        return [down, up]

    def _learn(self, node: _Node, bound: float) -> None:
        """Add the rise from the parent's bound to the pseudo-costs."""
        branch = node.branch
        if branch is not None and bound < self.problem.ceiling:
            self._rise[branch.direction, branch.site] += (bound - node.bound) / max(branch.moved, TREE.least_move)
            self._trials[branch.direction, branch.site] += 1

    def _choose(self, estimate: Estimate, low: Ints, high: Ints) -> tuple[int, int, float]:
        """Branch by the product of the pseudo-costs. Return the site, the size, and the chance of at least that."""
        chance = np.clip(estimate.at_least(), _LEAST_CHANCE, 1 - _LEAST_CHANCE)
        sizes = np.arange(chance.shape[1])
        usual = (self._rise.sum(axis=1, keepdims=True) + TINY) / (self._trials.sum(axis=1, keepdims=True) + 1)
        down, up = (self._rise + usual) / (self._trials + 1)
        score = (down * up)[:, None] * chance * (1 - chance)
        score[estimate.merged, 1:] *= TREE.merged_priority
        score[(sizes <= low[:, None]) | (sizes > high[:, None])] = -1
        site, size = np.unravel_index(np.argmax(score), score.shape)
        return int(site), int(size), float(chance[site, size])


def _trim(estimate: Estimate, cutoff: float) -> tuple[Ints, Ints]:
    """Reduced-cost fixing: narrow each site's range to the sizes whose regret leaves the bound below the cutoff."""
    room = cutoff - estimate.bound
    kept = estimate.regret < room
    # Between the two ends of a merged class the regret is linear: keep it whole if either end survives.
    any_kept = np.bincount(estimate.site, kept, len(estimate.low)) > 0
    kept |= (estimate.merged & any_kept)[estimate.site]
    low = np.where(estimate.closing_regret < room, CLOSED, np.iinfo(np.int32).max)
    high = np.full(len(low), CLOSED)
    np.minimum.at(low, estimate.site[kept], estimate.size[kept])
    np.maximum.at(high, estimate.site[kept], estimate.size[kept])
    return low, high
