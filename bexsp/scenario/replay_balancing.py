"""One day of a large network's replay, nearly solved in a hundredth of the LP's time.

In each round every group shifts its riders towards the stores at which a battery is worth the most, or leaves them
out, and the price of a slot rises as far as it is overfilled: a primal-dual method with multiplicative steps.
However far it gets, its routing and its prices give true bounds.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import kernel
from bexsp.model import HOURS
from bexsp.model.days import blocking_in_one_day
from bexsp.scenario.replay_network import Network
from bexsp.scenario.replay_routing import Routing

_ROUNDS, _AVERAGED = 300, 100  # the answer is the mean of the last rounds, which swing round the optimum
_STEP = 4  # of the riders: a longer one settles them sooner, and the prices later
_LEAST_FACTOR = 0.1  # on a share in a quarter of a step
_LEAST_SHARE = 1e-10  # so that a choice that was given up can come back
_HARDLY_ANY = 1e-3  # of those who would ride to the nearest: a store to which fewer would is not offered


class _Choices(NamedTuple):
    """Group g has the entries start[g] to start[g + 1]."""

    start: Ints
    cell: Ints  # the store and the hour, as one number
    arriving: Floats


class Balancing:
    def __init__(self, network: Network) -> None:
        self.network = network
        group, store = np.nonzero(network.arriving > _HARDLY_ANY * network.arriving.max(axis=1, keepdims=True))
        start = np.searchsorted(group, np.arange(len(network.hour) + 1))
        self._choices = _Choices(start, store * HOURS + network.hour[group], network.arriving[group, store])
        self.entries = len(group)

    def solve(self, swaps: Floats, recharge: int) -> Routing:
        """A routing that serves nearly the most of `swaps[hour]`."""
        network, options = self.network, np.diff(self._choices.start) + 1.0
        wanted, slots = network.part * swaps[network.hour], network.slots[:, None]
        blocking = blocking_in_one_day(HOURS, recharge, network.cyclic)
        share, left_out = np.repeat(1 / options, np.diff(self._choices.start)), 1 / options
        price = np.zeros((len(slots), HOURS))
        mean_arriving, mean_left_out, mean_price = np.zeros(price.shape), np.zeros(len(wanted)), np.zeros(price.shape)
        before = None
        for number in range(_ROUNDS):
            worth = (1 - price @ blocking.T).ravel()
            arriving = _shift_riders(self._choices, wanted, worth, share, left_out).reshape(price.shape)
            in_use = arriving @ blocking
            expected, before = in_use if before is None else 2 * in_use - before, in_use
            overfilled = (expected - slots) / np.maximum(np.maximum(in_use, slots), _LEAST_SHARE)
            price = np.maximum(price + np.maximum(overfilled, -1) / (_STEP * (recharge + 1)), 0)
            if number >= _ROUNDS - _AVERAGED:
                mean_arriving += arriving / _AVERAGED
                mean_left_out += left_out / _AVERAGED
                mean_price += price / _AVERAGED
        return Routing.of_day(network, swaps, mean_arriving, mean_left_out * wanted, mean_price)


@kernel
def _shift_riders(choices: _Choices, wanted: Floats, worth: Floats, share: Floats, left_out: Floats) -> Floats:
    """Move each entry's `share` of its group, and the share `left_out`. Return the batteries that arrive, by cell."""
    for entry in range(len(share)):
        factor = max(1 + _STEP / 4 * choices.arriving[entry] * worth[np.uint64(choices.cell[entry])], _LEAST_FACTOR)
        share[entry] = max(share[entry] * factor**4, _LEAST_SHARE)  # close to exp, and quicker
    arriving = np.zeros(len(worth))
    for group in range(len(wanted)):
        first, end, total = np.uint64(choices.start[group]), np.uint64(choices.start[group + 1]), left_out[group]
        for entry in range(first, end):
            total += share[entry]
        for entry in range(first, end):
            share[entry] /= total
            arriving[np.uint64(choices.cell[entry])] += share[entry] * choices.arriving[entry] * wanted[group]
        left_out[group] = max(left_out[group] / total, _LEAST_SHARE)
    return arriving
