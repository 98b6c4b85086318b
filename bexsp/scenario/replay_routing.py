"""A way to send the riders of a replay, and what it says about any day."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Floats
from bexsp.model import HOURS
from bexsp.model.days import blocking_in_one_day
from bexsp.scenario.pooling import first_come
from bexsp.scenario.replay_network import Network

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Routing:
    """Where riders go, and a price on each slot. On any day the first gives a floor, and the second a ceiling."""

    network: Network
    offered: Floats  # [store, hour]: the share of the hour's swaps that arrives there
    placed: Floats  # the same, without those who were left out and only try their nearest store
    slot_price: Floats  # [store, hour], in batteries, 0 or more

    @classmethod
    def to_nearest(cls, network: Network) -> Routing:
        """Everyone goes to the nearest station, and slots are free."""
        offered = network.pooled(network.nearest_part)
        return cls(network, offered, offered, np.zeros(offered.shape))

    @classmethod
    def of_day(cls, network: Network, swaps: Floats, arriving: Floats, left_out: Floats, price: Floats) -> Routing:
        """From a day's solution: the batteries `arriving[store, hour]`, and those `left_out[group]`."""
        offered, placed = (
            np.divide(batteries, swaps, out=network.pooled(network.nearest_part), where=swaps > 0)
            for batteries in (arriving + network.at_nearest(left_out), arriving)
        )
        return cls(network, offered, placed, price)

    def served(self, swaps: Floats, recharge: int) -> Floats:
        """[day, store, hour]: what is served of `swaps[day, hour]` if the riders are sent this way."""
        slots, cyclic = self.network.slots, self.network.cyclic
        served = first_come(swaps[:, None] * self.offered, slots, recharge, cyclic)
        if not cyclic or self.placed is self.offered:
            return served
        # At a store that is full round the clock, those left out can block more than they gain.
        placed = first_come(swaps[:, None] * self.placed, slots, recharge, cyclic)
        return np.where((placed.sum(axis=2) > served.sum(axis=2) * (1 + _ROUNDING))[..., None], placed, served)

    def at_most(self, swaps: Floats, recharge: int) -> Floats:
        """[day]: no way of sending the riders serves more. It is the value of the day's dual LP at these prices."""
        network = self.network
        left = 1 - blocking_in_one_day(HOURS, recharge, network.cyclic) @ self.slot_price.T
        worth = (network.arriving * left[network.hour]).max(axis=1, initial=0)
        rent = network.slots @ self.slot_price.sum(axis=1)
        return np.asarray(rent + swaps @ np.bincount(network.hour, network.part * worth, HOURS))
