"""The two tables of an instance: its sites and its demand."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model.columns import freeze, require

UPKEEP = ("station_upkeep", "module_upkeep")  # the columns of Sites


@dataclass(frozen=True, eq=False)
class Sites:
    """The candidate sites, one entry each. Lists will do: they are checked and kept as read-only arrays.

    Attributes:
        existing: A station stands here already. It stays open, and counts towards no limit on new stations.
        setup_cost: Paid if the site is open. Give 0 for an existing station.
        module_cost: Paid for each added module.
        base_slots: The slots of a station without added modules.
        max_modules: The most modules that can be added.
        open_hours: [site, interval]: whether riders can swap then.
        charging_price: [site, interval]: the cost of charging a battery that is handed in then.
        required: A plan must open the site. By default none is required.
        forbidden: A plan must not open the site. By default none is forbidden.
        station_upkeep: Added to the objective as it is if the site is open, also where it is existing. The budget
            does not count it, and it may be negative. By default 0.
        module_upkeep: Likewise for each added module.
    """

    existing: Flags
    setup_cost: Floats
    module_cost: Floats
    base_slots: Ints
    max_modules: Ints
    open_hours: Flags
    charging_price: Floats
    required: Flags = field(default_factory=lambda: np.zeros(0, bool))
    forbidden: Flags = field(default_factory=lambda: np.zeros(0, bool))
    station_upkeep: Floats = field(default_factory=lambda: np.zeros(0))
    module_upkeep: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        freeze(self, "existing", bool)
        require(len(self), "There are no sites. Give at least one.")
        for name, kind in (("required", bool), ("forbidden", bool), *((name, float) for name in UPKEEP)):
            if np.size(getattr(self, name)) == 0:
                object.__setattr__(self, name, np.zeros(len(self)))
            freeze(self, name, kind, signed=name in UPKEEP)
        freeze(self, "setup_cost", float)
        freeze(self, "module_cost", float)
        freeze(self, "base_slots", np.int64)
        freeze(self, "max_modules", np.int64)
        freeze(self, "open_hours", bool, dimensions=2)
        freeze(self, "charging_price", float, dimensions=2, signed=True)
        for name, column in vars(self).items():
            require(len(column) == len(self), f"sites.{name} needs one entry for each of {len(self)} sites.")
        clash = np.flatnonzero(self.forbidden & self.must_open)
        require(
            not clash.size, f"Site {clash[:1].sum()} is forbidden, but also existing or required. Give it one status."
        )

    def __len__(self) -> int:
        return len(self.existing)

    @property
    def must_open(self) -> Flags:
        """The sites that are existing or required."""
        return self.existing | self.required

    @property
    def has_upkeep(self) -> bool:
        """Whether any station or module has an upkeep."""
        return bool(self.station_upkeep.any() or self.module_upkeep.any())

    def without_upkeep(self) -> Sites:
        """The same sites, with no upkeep."""
        return replace(self, station_upkeep=np.zeros(0), module_upkeep=np.zeros(0))

    def take(self, sites: Ints) -> Sites:
        """The sites with these numbers, in this order."""
        return Sites(**{column.name: getattr(self, column.name)[sites] for column in fields(self)})


@dataclass(frozen=True, eq=False)
class Demand:
    """Who wants to swap, one entry per demand row. Lists will do: they are checked and kept as read-only arrays.

    Attributes:
        pair: The riders' origin-destination pair: a row of the instance's `detour`, counted from 0.
        interval: When they swap, counted from 0.
        batteries: How many each of them swaps.
        riders: How many they are; fractions are allowed.
    """

    pair: Ints
    interval: Ints
    batteries: Floats
    riders: Floats

    def __post_init__(self) -> None:
        freeze(self, "pair", np.int64)
        freeze(self, "interval", np.int64)
        freeze(self, "batteries", float)
        freeze(self, "riders", float)
        for name, column in vars(self).items():
            require(len(column) == len(self), f"demand.{name} needs one entry for each of {len(self)} rows.")
        require((self.batteries > 0).all(), "demand.batteries has a 0. Every vehicle needs a battery.")
        require(self.riders.sum() > 0, "There is no demand. Give at least one row with riders.")

    def __len__(self) -> int:
        return len(self.pair)

    @property
    def swaps(self) -> Floats:
        """Batteries that each row wants to swap."""
        return self.riders * self.batteries
