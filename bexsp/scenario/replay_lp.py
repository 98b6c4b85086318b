"""One day of a small network's replay, solved exactly."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from bexsp.arrays import Floats
from bexsp.engine.halting import new_halt
from bexsp.engine.highs import Highs, add_columns, add_rows, new_highs, solve_lp
from bexsp.model import HOURS
from bexsp.model.days import blocking_in_one_day
from bexsp.scenario.replay_network import Network
from bexsp.scenario.replay_routing import Routing


class DayLp:
    """Columns: the batteries of a group that are sent to a store. Rows: each group's batteries, then the slots.

    There is an LP for each recharge time, which starts from the day that it solved last.
    """

    def __init__(self, network: Network) -> None:
        self.network, self._lps = network, dict[int, Highs]()
        self._group, self._store = np.nonzero(network.arriving)
        self._arriving = network.arriving[self._group, self._store]

    def solve(self, swaps: Floats, recharge: int) -> tuple[Routing, Floats]:
        """The routing that serves the most of `swaps[hour]`, and what it serves, [store, hour]."""
        network, groups = self.network, len(self.network.hour)
        if recharge not in self._lps:
            self._lps[recharge] = self._model(recharge)
        highs, wanted = self._lps[recharge], network.part * swaps[network.hour]
        highs.changeRowsBounds(groups, np.arange(groups), np.full(groups, -np.inf), wanted)
        if not solve_lp(highs, new_halt()):
            raise ArithmeticError(f"The LP of a replayed day ended with {highs.getModelStatus()}")
        solution = highs.getSolution()
        sent = np.maximum(solution.col_value, 0)
        served = network.by_store(self._store, self._group, sent * self._arriving)
        left_out = np.maximum(wanted - np.bincount(self._group, sent, groups), 0)
        price = np.maximum(-np.array(solution.row_dual[groups:]), 0).reshape(served.shape)
        return Routing.of_day(network, swaps, served, left_out, price), served

    def _model(self, recharge: int) -> Highs:
        network, highs, column = self.network, new_highs(presolve="off"), np.arange(len(self._group))
        groups, stores = network.arriving.shape
        upper = np.append(np.zeros(groups), np.repeat(network.slots, HOURS))
        add_rows(highs, np.full(len(upper), -np.inf), upper)
        sent = sparse.csr_array((np.ones(len(column)), (self._group, column)), shape=(groups, len(column)))
        cell = self._store * HOURS + network.hour[self._group]
        handed_in = sparse.csr_array((self._arriving, (cell, column)), shape=(stores * HOURS, len(column)))
        blocks = sparse.kron(sparse.eye_array(stores), blocking_in_one_day(HOURS, recharge, network.cyclic).T, "csr")
        add_columns(highs, -self._arriving, np.full(len(column), np.inf), sparse.vstack([sent, blocks @ handed_in]))
        return highs
