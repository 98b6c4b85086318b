"""One day of a replay, solved as an LP, and what its solution says about all other days."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.halting import new_halt
from bexsp.model import HOURS, Demand, Instance, Sites
from bexsp.model.days import blocking_in_one_day
from bexsp.scenario.pooling import first_come
from bexsp.scenario.replay_network import Network
from bexsp.siting.assignment.assigning import assign_conclusively
from bexsp.siting.problem import Problem
from bexsp.siting.warmup import compile_kernels


@dataclass(frozen=True, eq=False)
class Routing:
    """A way to send the riders, and a price on each slot. On any day the first gives a floor, the second a ceiling."""

    network: Network
    offered: Floats  # [store, hour]: the share of the hour's swaps that arrives there
    slot_price: Floats  # [store, hour], in batteries

    def served(self, swaps: Floats, recharge: int) -> Floats:
        """[day, store, hour]: what is served of `swaps[day, hour]` if the riders are sent this way."""
        return first_come(swaps[:, None] * self.offered, self.network.slots, recharge, self.network.cyclic)

    def at_most(self, swaps: Floats, recharge: int) -> Floats:
        """[day]: no way of sending the riders serves more. It is the value of the day's dual LP at these prices."""
        network = self.network
        left = 1 - blocking_in_one_day(HOURS, recharge, network.cyclic) @ self.slot_price.T
        worth = (network.arriving * left[network.hour]).max(axis=1, initial=0)
        rent = network.slots @ self.slot_price.sum(axis=1)
        return np.asarray(rent + swaps @ np.bincount(network.hour, network.part * worth, HOURS))


def nearest_routing(network: Network) -> Routing:
    """Everyone goes to the nearest station, and slots are free."""
    offered = _at_nearest(network, network.part)
    return Routing(network, offered, np.zeros(offered.shape))


def best_routing(network: Network, swaps: Floats, recharge: int) -> tuple[Routing, Floats]:
    """The routing that serves the most of one day's `swaps[hour]`, and what it serves, [store, hour].

    Those whom it cannot serve go to their nearest station.
    """
    compile_kernels().result()
    wanted, stores = network.part * swaps[network.hour], len(network.slots)
    problem = Problem(_as_instance(network, wanted, recharge)).without_costs()
    solution = assign_conclusively(problem, np.zeros(stores, np.int64), None, new_halt())
    group, store, sent = solution.assignment.demand, solution.assignment.site, solution.assignment.riders
    served = network.by_store(store, group, sent * network.arriving[group, store])
    left_out = np.maximum(wanted - np.bincount(group, sent, len(wanted)), 0)
    offered = nearest_routing(network).offered
    np.divide(served + _at_nearest(network, left_out), swaps, out=offered, where=swaps > 0)
    return Routing(network, offered, solution.prices.slot / problem.penalty), served


def _at_nearest(network: Network, amount: Floats) -> Floats:
    groups, nearest = np.arange(len(amount)), network.nearest
    return network.by_store(nearest, groups, amount * network.arriving[groups, nearest])


def _as_instance(network: Network, wanted: Floats, recharge: int) -> Instance:
    """A site for each store, and a pair and a demand row for each group."""
    zeros: Ints = np.zeros(len(network.slots), np.int64)
    hours = np.ones((len(zeros), HOURS), bool)
    return Instance(
        sites=Sites(zeros == 0, 0.0 * zeros, 0.0 * zeros, network.slots.astype(np.int64), zeros, hours, 0.0 * hours),
        demand=Demand(np.arange(len(wanted)), network.hour, np.ones(len(wanted)), wanted),
        detour=network.detour,
        intervals=HOURS,
        charge_intervals=recharge,
        module_slots=0,
        cyclic=network.cyclic,
        dropout=network.dropout,
    )
