"""A plan: which stations open, how big, and who swaps where."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model.gaps import relative_gap


@dataclass(frozen=True, eq=False)
class Assignment:
    """Who swaps where: `riders[i]` riders of demand row `demand[i]` are sent to `site[i]`. All are numpy arrays."""

    demand: Ints
    site: Ints
    riders: Floats

    @classmethod
    def empty(cls) -> Assignment:
        """No one is sent anywhere."""
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True, eq=False)
class Plan:
    """An answer to an Instance. `evaluate` checks it against one.

    Attributes:
        open: A numpy array: whether each site has a station.
        modules: A numpy array: the modules added at each site.
        assignment: Who swaps where.
        objective: The weighted sum of setup cost, charging cost and detours.
        lower_bound: It is proven that no plan for the instance has a lower objective. None without a proof.
    """

    open: Flags
    modules: Ints
    assignment: Assignment
    objective: float
    lower_bound: float | None = None

    @property
    def gap(self) -> float | None:
        """(objective - bound) / objective, or None without a bound."""
        return relative_gap(self.objective, self.lower_bound)
