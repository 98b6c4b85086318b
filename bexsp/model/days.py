"""The days that one network must serve."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.model.columns import freeze, require

_WEIGHT_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Days:
    """Days that share stations and modules, and each have their own riders and recharge time.

    A demand row's riders are weighted: they are what the row adds to the average day. On its own day there are
    1 / weight times as many. Lists will do: they are checked and kept as read-only arrays.

    Attributes:
        of_row: The day of each demand row, counted from 0.
        weight: The share of all days that each day stands for. They sum to 1.
        charge_intervals: Each day's recharge time. None is below the instance's own.
        labels: What messages call each day. By default "day 1", "day 2" and so on.
    """

    of_row: Ints
    weight: Floats
    charge_intervals: Ints
    labels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        freeze(self, "of_row", np.int64)
        freeze(self, "weight", float)
        freeze(self, "charge_intervals", np.int64)
        require((self.weight > 0).all(), "days.weight has a 0. Leave out a day that never occurs.")
        total = self.weight.sum()
        require(abs(total - 1) <= _WEIGHT_TOLERANCE, f"days.weight sums to {total:g}. Use shares that sum to 1.")
        require(not isinstance(self.labels, str), "days.labels must be a list of names.")
        labels = tuple(map(str, self.labels)) or tuple(f"day {day + 1}" for day in range(len(self)))
        object.__setattr__(self, "labels", labels)
        for name in ("charge_intervals", "labels"):
            require(len(getattr(self, name)) == len(self), f"days.{name} needs one entry for each of {len(self)} days.")
        require((self.of_row < len(self)).all(), f"days.of_row must lie between 0 and {len(self) - 1}.")

    def __len__(self) -> int:
        return len(self.weight)

    def check_fit(self, rows: int, charge_intervals: int) -> None:
        """Raise an InputError unless these days fit an instance with so many demand rows and that recharge time."""
        require(len(self.of_row) == rows, f"days.of_row needs one entry for each of {rows} demand rows.")
        require(
            (self.charge_intervals >= charge_intervals).all(),
            f"days.charge_intervals has a value below charge_intervals. Use {charge_intervals} or more.",
        )

    def rows(self, day: int) -> Ints:
        """The demand rows of one day."""
        return np.flatnonzero(self.of_row == day)

    def blocking(self, intervals: int, cyclic: bool) -> Floats:
        """[day, t, u]: slots that one weighted battery handed in during t blocks during u of the same day."""
        plain = np.array([blocking_in_one_day(intervals, int(hours), cyclic) for hours in self.charge_intervals])
        return plain / self.weight[:, None, None]


def blocking_in_one_day(intervals: int, charge_intervals: int, cyclic: bool) -> Floats:
    """[t, u]: slots that one battery handed in during t blocks during u."""
    matrix = np.zeros((intervals, intervals))
    start = np.arange(intervals)
    for later in range(charge_intervals + 1):
        inside = start if cyclic else start[start + later < intervals]
        matrix[inside, (inside + later) % intervals] += 1
    return matrix
