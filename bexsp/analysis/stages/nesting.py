"""Find a *chain*: a network for each stage, each within the next, and all within the chosen plan."""

from __future__ import annotations

import time
from collections.abc import Sequence

import numpy as np

from bexsp.analysis.stages.joint import Chain, pooled_chain, whole_chain
from bexsp.analysis.stages.sampling import is_small
from bexsp.analysis.stages.stage import SHORTEST, Network, Stage, best_of, is_better
from bexsp.arrays import Ints
from bexsp.model.evaluate import TOLERANCE
from bexsp.siting import Options
from bexsp.siting.count.reachable import everyone_arrives
from bexsp.siting.problem import CLOSED

_MILP_PART, _GUIDE_PART = 0.4, 0.1  # of the time, at most: for the whole MILP, and for each pooled one
_LONGEST_MILP = 5.0  # seconds; a stop has to wait for it
_FORWARD_PART, _BACKWARD_PART = 0.5, 0.6  # of the time that is left; the rest is for the last pass


def nest(stages: Sequence[Stage], low: Ints, high: Ints, options: Options) -> list[Network]:
    """The best chain found, by `is_better`, from `low` up to `high`. The first stage must be able to pay for `low`."""
    return _Nesting(stages, low, high, options).run()


class _Nesting:
    def __init__(self, stages: Sequence[Stage], low: Ints, high: Ints, options: Options) -> None:
        self.stages, self.low, self.high, self.options = stages, low, high, options
        self.deadline = time.monotonic() + options.time_limit

    def run(self) -> list[Network]:
        chains = []
        if is_small(*(stage.instance for stage in self.stages)):
            seconds = min(_MILP_PART * self.options.time_limit, _LONGEST_MILP)
            if whole := whole_chain(self.stages, self.low, self.high, seconds):
                chains.append([stage.judge(layout) for stage, layout in zip(self.stages, whole.layouts, strict=True)])
                if whole.proven:
                    return chains[0]
        best = self._forwards()
        for chain in (*chains, self._backwards()):
            best = chain if is_better(chain, best) else best
        return self._polished(best)

    def _each(self, part: float) -> Options:
        """For one search of a pass that has this part of the time that is left."""
        part = part if len(self.stages) > 1 else 1.0  # the other passes would only repeat the one search
        seconds = part * (self.deadline - time.monotonic()) / len(self.stages)
        return self.options.changed(time_limit=max(seconds, SHORTEST))

    def _forwards(self) -> list[Network]:
        """Each stage adds to the one before. Where only slots count, none may take coverage from a later one."""
        chain, low = [], self.low
        guide, options = self._guide(0, low), self._each(_FORWARD_PART)
        for number, stage in enumerate(self.stages):
            network = stage.best_between(low, self.high, options)
            if guide is not None and number + 1 < len(self.stages):
                promised = Chain(guide.layouts[1:], guide.coverage[1:], guide.proven)
                guide = self._guide(number + 1, network.layout)
                if guide is None or _falls_behind(guide, promised):
                    network, guide = stage.best_between(low, promised.layouts[0], options), promised
            chain.append(network)
            low = network.layout
        return chain

    def _guide(self, first: int, low: Ints) -> Chain | None:
        """The most that the stages from `first` on can cover, starting from `low`. None unless only slots count."""
        if len(self.stages) == 1 or not everyone_arrives(self.stages[0].instance, self.high != CLOSED):
            return None
        seconds = min(max(_GUIDE_PART * self.options.time_limit, SHORTEST), _LONGEST_MILP)
        return pooled_chain(self.stages[first:], low, self.high, seconds)

    def _backwards(self) -> list[Network]:
        """Each stage is a part of the one after, which suits the later stages best."""
        chain: list[Network] = []
        options = self._each(_BACKWARD_PART)
        for stage in reversed(self.stages):
            chain.insert(0, stage.best_between(self.low, chain[0].layout if chain else self.high, options))
        return chain

    def _polished(self, chain: list[Network]) -> list[Network]:
        """Search each stage again between its two neighbours, which can spoil neither."""
        options = self._each(1.0)
        for number, stage in enumerate(self.stages):
            layouts = [self.low, *(network.layout for network in chain), self.high]
            network = stage.best_between(layouts[number], layouts[number + 2], options)
            chain[number] = best_of(chain[number], network)
        return chain


def _falls_behind(chain: Chain, other: Chain) -> bool:
    """Whether it covers less in the earliest stage in which the two differ."""
    lead = chain.coverage - other.coverage
    return bool((lead[np.abs(lead) > TOLERANCE][:1] < 0).any())
