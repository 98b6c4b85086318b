"""A plan: which stations open, how big, and who swaps where."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model.gaps import relative_gap


@dataclass(frozen=True, eq=False)
class Assignment:
    """`riders[i]` riders of demand row `demand[i]` are sent to `site[i]`."""

    demand: Ints
    site: Ints
    riders: Floats

    @classmethod
    def empty(cls) -> Assignment:
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True, eq=False)
class Plan:
    """`lower_bound` is proven for the whole instance, or None."""

    open: Flags
    modules: Ints
    assignment: Assignment
    objective: float
    lower_bound: float | None = None

    @property
    def gap(self) -> float | None:
        """(objective - bound) / objective."""
        return relative_gap(self.objective, self.lower_bound)
