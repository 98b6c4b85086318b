"""Keep a layout out of dead ends: what is left of the limits must still buy the slots that are missing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.engine.kernels import kernel
from bexsp.siting.problem import LIMIT_SLACK, NOT_ZERO, Problem

_MODULES, _BARE_STATION, _FULL_STATION = range(3)  # the ways to add slots at a site
_DIGITS = 9  # of the logarithm of a slot's cost: costs that agree so far are ties
_ROUNDING = 1e-9  # of the slots needed


class _Catalogue(NamedTuple):
    """The ways to add slots, cheapest per slot first."""

    way: Ints
    site: Ints
    base_slots: Floats
    module_slots: float
    station_use: Floats  # [limit, site]
    module_use: Floats


class Completion:
    """Completes layouts greedily. A layout that it cannot complete may still have a completion, if sites differ."""

    def __init__(self, problem: Problem, reluctance: Floats | None = None) -> None:
        """Among equally cheap sites, those of low `reluctance` come first."""
        self.problem, sites = problem, len(problem.largest)
        station, module = problem.unit_costs()
        modules = np.maximum(problem.largest, 0)
        cost = np.stack([module, station, station + modules * module])
        slots = np.stack([np.full(sites, problem.module_slots), problem.base_slots, problem.slots(modules)])
        way, site = np.nonzero((slots > 0) & problem.usable)
        per_slot = np.log(cost[way, site] / slots[way, site] + NOT_ZERO).round(_DIGITS)
        order = np.lexsort((np.zeros(len(site)) if reluctance is None else reluctance[site], -way, per_slot))
        self._catalogue = _Catalogue(
            way[order],
            site[order],
            problem.base_slots,
            problem.module_slots,
            problem.station_use[1:],
            problem.module_use[1:],
        )

    def of(self, layout: Ints, largest: Ints) -> Ints | None:
        """The layout, grown up to `largest` until it has enough slots within the limits; None if that fails."""
        problem, grown = self.problem, layout.copy()
        left = (problem.allowance - problem.use(layout))[1:] + LIMIT_SLACK
        missing = problem.least_slots * (1 - _ROUNDING) - float(problem.slots(layout).sum())
        return grown if (left >= 0).all() and _grow(self._catalogue, grown, largest, left, missing) <= 0 else None

    def nearest_to(self, wanted: Ints, order: Ints) -> Ints | None:
        """A layout with enough slots within the limits, which keeps what it can of `wanted`, site by site in order."""
        problem = self.problem
        wanted = np.clip(wanted, problem.smallest, problem.largest)
        if (whole := self.of(wanted, problem.largest)) is not None:
            return whole
        layout = problem.smallest.copy()
        for site in order[wanted[order] > layout[order]]:
            layout[site] = wanted[site]
            if self.of(layout, problem.largest) is None:
                layout[site] = problem.smallest[site]
        return self.of(layout, problem.largest)


@kernel
def _grow(catalogue: _Catalogue, layout: Ints, largest: Ints, left: Floats, missing: float) -> float:
    """Buy in the catalogue's order; return the slots that are still missing."""
    for _ in range(2):  # a station that was opened bare can take modules the second time
        for n in range(len(catalogue.way)):
            if missing <= 0:
                return missing
            way, site = catalogue.way[n], catalogue.site[n]
            if way != _MODULES and layout[site] < 0 <= largest[site]:
                if not _buy(catalogue.station_use, site, left):
                    continue
                layout[site], missing = 0, missing - catalogue.base_slots[site]
            while way != _BARE_STATION and missing > 0 and 0 <= layout[site] < largest[site]:
                if not _buy(catalogue.module_use, site, left):
                    break
                layout[site], missing = layout[site] + 1, missing - catalogue.module_slots
    return missing


@kernel
def _buy(use: Floats, site: int, left: Floats) -> bool:
    """Take a site's `use` from what is `left` of the limits, if all of them allow it."""
    for limit in range(len(left)):
        if use[limit, site] > left[limit]:
            return False
    for limit in range(len(left)):
        left[limit] -= use[limit, site]
    return True
