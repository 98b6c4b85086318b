"""The districts in which the demand's trips start."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Floats, Ints
from bexsp.model.columns import freeze, require

NO_DISTRICT = -1


@dataclass(frozen=True, eq=False)
class Districts:
    """The district of each demand row. Lists will do: they are checked and kept read-only.

    Attributes:
        of_row: The district of each demand row, counted from 0; -1 for a row that is in none.
        names: What messages call each district. A district need not have any demand.
    """

    of_row: Ints
    names: tuple[str, ...]

    def __post_init__(self) -> None:
        freeze(self, "of_row", np.int64, signed=True)
        require(not isinstance(self.names, str), "districts.names must be a list of names.")
        object.__setattr__(self, "names", tuple(map(str, self.names)))
        require(len(self), "districts.names is empty. Name at least one district.")
        require(
            ((self.of_row >= NO_DISTRICT) & (self.of_row < len(self))).all(),
            f"districts.of_row must lie between 0 and {len(self) - 1}, or be {NO_DISTRICT} for no district.",
        )

    def __len__(self) -> int:
        return len(self.names)

    def take(self, rows: Ints) -> Districts:
        """The same districts, for a demand that has these rows in this order."""
        return Districts(self.of_row[rows], self.names)

    def total(self, amounts: Floats, rows: Ints | None = None) -> Floats:
        """Per district, the sum of `amounts`: one for each demand row, or for each of `rows`."""
        district = self.of_row if rows is None else self.of_row[rows]
        return np.bincount(district + 1, amounts, len(self) + 1)[1:].astype(float)
