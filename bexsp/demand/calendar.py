"""All the days that a plan is judged on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model import HOURS

#: Begins each of a case's notes on its days.
DAYS_NOTE = "Days: "


@dataclass(frozen=True, eq=False)
class Calendar:
    """The trips' own days, or days written by hand; one entry each. It is small enough to save with every run."""

    labels: tuple[str, ...]
    dates: np.ndarray  # datetime64[D]; NaT for a written day, and for the one that stands for undated days
    weights: Floats  # how often each occurs; they sum to 1
    swaps: Floats  # batteries, [day, hour], with the scenario's growth
    recharge_hours: Ints
    temperature: Floats  # Celsius; NaN where none is given
    held_out: Flags  # kept out of the planning
    stands_for: Ints  # the instance's day that represents it; 0 for an average-day instance
    riders_per_record: float = 0.0  # as in RealDays, with the growth; 0 for written or smoothed days

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def written(self) -> bool:
        """Whether the days were written by hand, and so have no dates."""
        return bool(np.isnat(self.dates).all())

    @property
    def planned(self) -> Calendar:
        """The days that are not held out."""
        return self.only(~self.held_out)

    def only(self, chosen: Flags | Ints) -> Calendar:
        """These days, at least one, with weights that sum to 1 again."""
        days = np.arange(len(self))[chosen]
        by_day = {name: column for name, column in vars(self).items() if isinstance(column, np.ndarray)}
        arrays: dict[str, Any] = {name: column[days] for name, column in by_day.items()}
        arrays["weights"] = arrays["weights"] / arrays["weights"].sum()
        return replace(self, labels=tuple(self.labels[day] for day in days), **arrays)

    def scaled(self, factor: float) -> Calendar:
        """The same days with this many times the demand."""
        return replace(self, swaps=self.swaps * factor, riders_per_record=self.riders_per_record * factor)

    def slots_needed(self, wraps: bool = True) -> Floats:
        """[day, hour]: the slots in use if every battery is swapped. `wraps` is the scenario's `day_wraps`."""
        in_use = np.zeros_like(self.swaps)
        for later in range(int(self.recharge_hours.max()) + 1):
            blocking = np.roll(self.swaps, later, axis=1) * (wraps | (np.arange(HOURS) >= later))
            in_use += blocking * (self.recharge_hours >= later)[:, None]
        return in_use
