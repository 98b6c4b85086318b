"""What the search works with: a layout, its riders' assignment and its prices."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.model import Assignment
from bexsp.siting.assignment.layout_dual import UNSERVED
from bexsp.siting.assignment.pricing import PricedLayout, SlotPrices
from bexsp.siting.tuning import ASSIGNMENT

# Rounding errors, as shares of a score and of a row's riders.
_SCORE_ROUNDING, _FLOW_ROUNDING = 1e-9, 1e-12


class Flows(NamedTuple):
    """`riders[i]` riders of `row[i]` go to `entry[i]` of a priced layout's reach."""

    row: Ints
    entry: Ints
    riders: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """A layout with an assignment, `shortfall` batteries below target and floors, or `surplus` above the target."""

    layout: Ints
    assignment: Assignment
    objective: float
    shortfall: float
    surplus: float
    peak_load: Floats  # per site: the most slots in use
    score: float  # the objective, plus the penalty for the shortfall
    prices: SlotPrices

    def beats(self, other: Solution) -> bool:
        """One that meets the target beats one that does not. Otherwise the lower score wins."""
        if bool(self.shortfall) != bool(other.shortfall):
            return not self.shortfall
        return self.score < other.score - _SCORE_ROUNDING * abs(other.score)


def best_of(solutions: Iterable[Solution]) -> Solution:
    """The one that beats the others; the first of equals."""
    return reduce(lambda best, other: other if other.beats(best) else best, solutions)


def solution_of(priced: PricedLayout, flows: Flows) -> Solution:
    """The layout with these flows, and what they cost and miss."""
    row, entry, flow = flows
    problem, network = priced.problem, priced.network
    used = (flow > _FLOW_ROUNDING * network.rows.riders[row]) & (entry != UNSERVED)
    row, entry, flow = row[used], entry[used], flow[used]
    cost, swaps, cell = priced.terms(row, entry)
    objective = problem.setup_cost(priced.layout) + float(cost @ flow)
    served = float(swaps @ flow)
    missing, shortfall = problem.target - served, problem.shortfall(served, problem.by_district(row, swaps * flow))
    handed_in = np.bincount(cell, swaps * flow, network.rows.charge.size).reshape(-1, problem.instance.intervals)
    peak_load = np.zeros(len(priced.layout))
    peak_load[priced.sites] = (handed_in @ problem.instance.blocking).max(axis=1)
    penalised = shortfall
    if problem.costless and missing < 0:  # spare coverage breaks ties: enough of it saves a module
        penalised = ASSIGNMENT.spare_coverage * missing
    return Solution(
        layout=priced.layout,
        assignment=Assignment(row, priced.sites[network.reach.site[entry]], flow),
        objective=objective,
        shortfall=shortfall,
        surplus=max(-missing, 0.0),
        peak_load=peak_load,
        score=objective + problem.penalty * penalised,
        prices=priced.prices,
    )
