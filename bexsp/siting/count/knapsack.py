"""The cheapest layout for each number of slots, by dynamic programming: exact however unequal the costs are."""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.model import Instance
from bexsp.siting.tuning import COUNT


class Knapsack:
    """`cost[s]` is the least that s slots or more cost, up to `most_slots`, between the two given layouts."""

    def __init__(self, instance: Instance, smallest: Ints, largest: Ints, most_slots: int) -> None:
        sites = instance.sites
        self.instance, self.smallest = instance, smallest
        self.cost: Floats = np.append(0.0, np.full(most_slots, np.inf))
        self._sizes = np.full((len(sites), most_slots + 1), -1, np.min_scalar_type(-1 - int(largest.max(initial=0))))
        for site in np.flatnonzero(largest >= 0).tolist():
            before = self.cost
            self.cost = before.copy() if smallest[site] < 0 else np.full(len(before), np.inf)
            padded = np.append(np.full(most_slots, before[0]), before)
            for size in range(largest[site] + 1):
                start = max(most_slots - self._slots(site, size), 0)
                cost = padded[start : start + len(before)] + (sites.setup_cost[site] + size * sites.module_cost[site])
                self._sizes[site][cost < self.cost] = size
                np.minimum(self.cost, cost, out=self.cost)

    @staticmethod
    def is_quick(largest: Ints, most_slots: int) -> bool:
        """Whether the table is small enough to be worth filling."""
        return bool((largest + 2).sum() * most_slots <= COUNT.knapsack_work)

    def _slots(self, site: int, size: int) -> int:
        return int(self.instance.sites.base_slots[site] + self.instance.module_slots * size) if size >= 0 else 0

    def layout(self, slots: int) -> Ints:
        """The one that costs `cost[slots]`."""
        layout = self.smallest.copy()
        for site in reversed(range(len(layout))):
            layout[site] = self._sizes[site, slots]
            slots = max(slots - self._slots(site, layout[site]), 0)
        return layout
