"""Best-first branch and bound on the sizes of the sites, with the Lagrangian bound at each node."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from bexsp.arrays import Ints
from bexsp.engine.highs import HaltedError
from bexsp.siting.assignment.assigning import assign_conclusively
from bexsp.siting.assignment.solution import Solution
from bexsp.siting.bound.relaxation import Estimate, Prices, Relaxation
from bexsp.siting.problem import CLOSED

_STORED_PRICES = 40_000_000  # numbers; beyond this, new nodes start from the root's prices


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    low: Ints = field(compare=False)
    high: Ints = field(compare=False)
    prices: Prices = field(compare=False)
    smoothing: float = field(compare=False)
    branch: tuple[int, int, float] | None = field(compare=False)  # direction, site, fraction moved


class Tree:
    """`cutoff` gives the value that a layout must beat; `found` receives each feasible leaf."""

    def __init__(
        self, relaxation: Relaxation, root: Estimate, cutoff: Callable[[], float], found: Callable[[Solution], object]
    ) -> None:
        self.relaxation, self.problem, self.root, self.found = relaxation, relaxation.problem, root, found
        self._cutoff = cutoff
        self._numbers = count()
        self._open = [_Node(root.bound, next(self._numbers), root.low, root.high, root.prices, 0.003, None)]
        self._rise, self._trials = np.zeros((2, len(root.low))), np.zeros((2, len(root.low)))
        self.latest = root

    @property
    def cutoff(self) -> float:
        return min(self._cutoff(), self.problem.ceiling)

    @property
    def exhausted(self) -> bool:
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
        low, high, prices, smoothing, bound = node.low, node.high, node.prices, node.smoothing, node.bound
        for _ in range(6):
            if self.relaxation.halt[0]:
                raise HaltedError
            cutoff = self.cutoff
            estimate = self.relaxation.improve(low, high, prices, smoothing, 60, cutoff)
            gain, bound, prices = estimate.bound - bound, max(bound, estimate.bound), estimate.prices
            low, high = _trim(estimate, cutoff)
            if bound >= cutoff or (low > high).any() or not self.problem.fits(low):
                self._learn(node, cutoff)
                return []
            high = self.problem.affordable(low, high)
            if estimate.bound - estimate.smoothed > 0.5 * (cutoff - bound) and smoothing > 1e-6:
                smoothing /= 3
            elif 0 <= gain < 0.1 * (cutoff - bound):
                break
        self._learn(node, bound)
        self.latest = estimate
        if (low == high).all():
            leaf = assign_conclusively(self.problem, low, estimate.slot_prices, self.relaxation.halt)
            if not leaf.shortfall:
                self.found(leaf)
            return []

        site, size, chance = self._choose(estimate, low, high)
        if len(self._open) * (2 * prices.row.size + prices.slot.size) > _STORED_PRICES:
            prices = self.root.prices
        smaller, larger = high.copy(), low.copy()
        smaller[site], larger[site] = size - 1, size
        return [
            _Node(bound, -next(self._numbers), *ranges, prices, smoothing, branch)
            for ranges, branch in (
                ((low, smaller), (0, site, chance)),
                ((larger, self.problem.affordable(larger, high)), (1, site, 1 - chance)),
            )
        ]

    def _learn(self, node: _Node, bound: float) -> None:
        if node.branch is not None and bound < self.problem.ceiling:
            direction, site, moved = node.branch
            self._rise[direction, site] += (bound - node.bound) / max(moved, 0.05)
            self._trials[direction, site] += 1

    def _choose(self, estimate: Estimate, low: Ints, high: Ints) -> tuple[int, int, float]:
        """Split where both sides are expected to raise the bound, judged by earlier splits of that site."""
        chance = np.clip(estimate.at_least(), 1e-6, 1 - 1e-6)
        sizes = np.arange(chance.shape[1])
        usual = (self._rise.sum(axis=1, keepdims=True) + 1e-9) / (self._trials.sum(axis=1, keepdims=True) + 1)
        down, up = (self._rise + usual) / (self._trials + 1)
        score = (down * up)[:, None] * chance * (1 - chance)
        score[estimate.merged, 1:] *= 1e-3  # whether such a site opens matters more than one slot
        score[(sizes <= low[:, None]) | (sizes > high[:, None])] = -1
        site, size = np.unravel_index(np.argmax(score), score.shape)
        return int(site), int(size), float(chance[site, size])


def _trim(estimate: Estimate, cutoff: float) -> tuple[Ints, Ints]:
    """Narrow each site's range to the sizes whose regret leaves the bound below the cutoff."""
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
