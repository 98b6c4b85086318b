"""For days that share a network: the best way found to serve each, and the least ceiling that is proven.

The day that is most in doubt is solved. Its routing and its prices then bound all other days from below and above.
"""

from __future__ import annotations

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model import HOURS
from bexsp.scenario.pooling import first_come, pooled_served
from bexsp.scenario.replay_balancing import Balancing
from bexsp.scenario.replay_lp import DayLp
from bexsp.scenario.replay_network import Network
from bexsp.scenario.replay_routing import Routing

ROUNDING = 1e-7  # of a day's swaps
_MOST_FOR_LP = 1500  # pairs of a group and a store that it can use
_LEAST_WORK = 2000  # what solving a day takes however small it is, in such pairs
_TRACE = 1e-9  # of a station's riders: its blame where no station of its store overflows


class Bounds:
    """`served` is [day, store, hour] and `at_most` is [day], in batteries. `work` is what solving one day takes."""

    def __init__(self, network: Network, swaps: Floats, recharge: Ints) -> None:
        self.network, self.swaps, self.recharge = network, swaps, recharge
        nearest = Routing.to_nearest(network)
        self.offered = swaps[:, None] * nearest.offered
        pooled = pooled_served(self.offered.sum(axis=1), recharge, float(network.slots.sum()), network.cyclic)
        self.at_most, self._solved = pooled.sum(axis=1), np.zeros(len(swaps), bool)
        self.served = pooled[:, None] if len(network.slots) == 1 else np.zeros(self.offered.shape)
        if network.sent is not None:
            self._try(Routing.of_day(network, np.ones(HOURS), *network.sent, nearest.slot_price))
        self._try(nearest)
        entries = int(np.count_nonzero(network.arriving))
        self._solver = DayLp(network) if entries <= _MOST_FOR_LP else Balancing(network)
        self.work = _LEAST_WORK + (self._solver.entries if isinstance(self._solver, Balancing) else entries)

    def solve_a_day(self, weights: Floats) -> bool:
        """Solve the day that is most in doubt. Say whether there was one."""
        doubt = self._doubt() * ~self._solved
        if not doubt.any():
            return False
        day = int(np.argmax(doubt * weights))
        swaps, recharge, self._solved[day] = self.swaps[day], int(self.recharge[day]), True
        if isinstance(self._solver, Balancing):
            self._try(self._solver.solve(swaps, recharge))
            return True
        routing, served = self._solver.solve(swaps, recharge)
        self._try(routing)
        if served.sum() > self.served[day].sum() + ROUNDING * swaps.sum():  # else keep the first come served first
            self.served[day], self.offered[day] = served, swaps * routing.offered
        self.at_most[day] = self.served[day].sum()
        return True

    def short_by_station(self, slots: Floats, weights: Floats) -> Floats:
        """[station, hour], summed with the weights.

        A store's shortfall goes to its stations as far as each would overflow with all the riders nearest to it.
        """
        network, total = self.network, np.zeros(self.network.nearest_part.shape)
        lacking = self.offered - self.served
        lacking[lacking <= ROUNDING * self.swaps.sum(axis=1)[:, None, None]] = 0
        for hours, days in self._by_recharge(lacking.sum(axis=(1, 2)) > 0):
            nearest = self.swaps[days, None] * network.nearest_part
            blame = nearest - first_come(nearest, slots, hours, network.cyclic) + _TRACE * (nearest + _TRACE)
            blame /= network.pooled(blame)[:, network.store]
            total += np.tensordot(weights[days], blame * lacking[days][:, network.store], 1)
        return total

    def _doubt(self) -> Floats:
        doubt = self.at_most - self.served.sum(axis=(1, 2))
        return np.where(doubt > ROUNDING * self.swaps.sum(axis=1), doubt, 0)

    def _by_recharge(self, chosen: Flags) -> list[tuple[int, Ints]]:
        return [(int(h), np.flatnonzero(chosen & (self.recharge == h))) for h in np.unique(self.recharge[chosen])]

    def _try(self, routing: Routing) -> None:
        for hours, days in self._by_recharge(self._doubt() > 0):
            swaps = self.swaps[days]
            self.at_most[days] = np.minimum(self.at_most[days], routing.at_most(swaps, hours))
            served = routing.served(swaps, hours)
            better = served.sum(axis=(1, 2)) > self.served[days].sum(axis=(1, 2))
            self.served[days[better]] = served[better]
            self.offered[days[better]] = swaps[better, None] * routing.offered
