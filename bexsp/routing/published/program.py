"""A small MILP, written down term by term and handed to HiGHS in one piece."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.engine.highs import STATUS, Highs, new_highs
from bexsp.engine.pausing import pause

#: A sum, as pairs of a variable and its factor. A variable may occur more than once.
Terms = list[tuple[int, float]]

_WHOLE = 1e-11  # a binary further than this from 0 or 1 lets a little through its big factors
#: For HiGHS. On small models with weak bounds, these aids cost more than the search that they shorten.
PLAIN_SEARCH = {
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def scaled(terms: Terms, factor: float) -> Terms:
    """The sum times a number."""
    return [(variable, value * factor) for variable, value in terms]


def total(variables: Iterable[int], factor: float = 1.0) -> Terms:
    """The sum of some variables, times a number."""
    return [(variable, factor) for variable in variables]


def obey(highs: Highs, halt: Flags) -> None:
    """Have a MILP's search end once `halt` is set, and rest while a page is drawn."""

    def look(event: Any) -> None:
        pause.wait()
        if halt[0]:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(look)


class Program:
    """Variables are numbers, in the order in which they were made. The objective is minimised."""

    def __init__(self) -> None:
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._cost: list[float] = []
        self._binaries: list[int] = []
        self._least: list[float] = []
        self._most: list[float] = []
        self._starts: list[int] = []
        self._columns: list[int] = []
        self._factors: list[float] = []

    def variable(self, lower: float = 0.0, upper: float = math.inf, cost: float = 0.0) -> int:
        """A new continuous variable."""
        self._lower.append(lower)
        self._upper.append(upper)
        self._cost.append(cost)
        return len(self._cost) - 1

    def binary(self, cost: float = 0.0) -> int:
        """A new variable that is 0 or 1."""
        self._binaries.append(self.variable(0.0, 1.0, cost))
        return self._binaries[-1]

    def one_of(self, count: int) -> list[int]:
        """New binaries, of which exactly one is 1. A single one is just fixed, so that an LP stays an LP."""
        if count == 1:
            return [self.variable(1.0, 1.0)]
        binaries = [self.binary() for _ in range(count)]
        self.require(total(binaries), 1, 1)
        return binaries

    def pay(self, terms: Terms) -> None:
        """Add a sum to the objective."""
        for variable, factor in terms:
            self._cost[variable] += factor

    def require(self, terms: Terms, least: float = -math.inf, most: float = math.inf) -> None:
        """Keep a sum between two limits."""
        row: dict[int, float] = {}
        for variable, factor in terms:
            row[variable] = row.get(variable, 0.0) + factor
        self._least.append(least)
        self._most.append(most)
        self._starts.append(len(self._columns))
        self._columns += row
        self._factors += row.values()

    def solve(self, halt: Flags) -> Floats | None:
        """The variables' values at an optimum; None if there is none, or if `halt` is set first."""
        highs = new_highs(**PLAIN_SEARCH, mip_rel_gap=0.0)
        highs.addCols(len(self._cost), self._cost, self._lower, self._upper, 0, [], [], [])
        rows = len(self._least)
        highs.addRows(rows, self._least, self._most, len(self._columns), self._starts, self._columns, self._factors)
        binaries, count = np.array(self._binaries, np.int32), len(self._binaries)
        highs.changeColsIntegrality(count, binaries, np.full(count, highspy.HighsVarType.kInteger, np.uint8))
        obey(highs, halt)
        highs.run()
        if highs.getModelStatus() != STATUS.kOptimal:
            return None
        values = np.array(highs.getSolution().col_value)
        whole = values[binaries].round()
        if np.allclose(values[binaries], whole, rtol=0, atol=_WHOLE):
            return values
        highs.changeColsBounds(count, binaries, whole, whole)
        highs.changeColsIntegrality(count, binaries, np.zeros(count, np.uint8))
        highs.run()
        return np.array(highs.getSolution().col_value) if highs.getModelStatus() == STATUS.kOptimal else None
