"""The planning problem as immutable arrays. docs/model.md gives the meaning of each."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.errors import InputError

HOURS = 24  # the intervals of every instance that bexsp builds itself; a file may have another number
_LARGEST_EXPONENT = 500  # keeps exp finite


def _require(holds: object, message: str) -> None:
    if not holds:
        raise InputError(message)


def _is_amount(value: object) -> bool:
    return isinstance(value, int | float | np.number) and math.isfinite(value) and bool(value >= 0)


def _is_count(value: Any) -> bool:
    return _is_amount(value) and value == int(value)


def _freeze(table: object, name: str, kind: type, *, dimensions: int = 1, signed: bool = False) -> None:
    """Replace a column of `table` by a checked, read-only array."""
    label = f"{type(table).__name__.lower()}.{name}"
    try:
        values = np.array(getattr(table, name), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{label} must hold numbers only, in rows of equal length.") from None
    _require(values.ndim == dimensions, f"{label} must be a list{' of lists' * (dimensions - 1)} of numbers.")
    _require(np.isfinite(values).all(), f"{label} has a missing or infinite value. Fill it in.")
    _require(signed or (values >= 0).all(), f"{label} has a negative value. Use 0 or more.")
    column: Any = values.astype(kind)
    _require((column == values).all(), f"{label} must hold {'0 or 1' if kind is bool else 'whole numbers'}.")
    column.flags.writeable = False
    object.__setattr__(table, name, column)


@dataclass(frozen=True)
class Weights:
    """What one unit of setup cost, charging cost and detour adds to the objective. Each is 0 or more."""

    setup: float = 1.0
    charging: float = 1.0
    delay: float = 1.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            _require(_is_amount(value), f"The {name} weight is {value!r}. Use a number of 0 or more.")


@dataclass(frozen=True)
class Limits:
    """What a plan may build and must serve. None means no limit.

    Attributes:
        modules: The most modules in all; a new station counts as one.
        stations: The most new stations.
        budget: The most that stations and modules may cost, unweighted.
        min_coverage: The share of all batteries that must be swapped, from 0 to 1.
        max_fill: The share of a station's slots that may be in use at once.
    """

    modules: int | None = None
    stations: int | None = None
    budget: float | None = None
    min_coverage: float = 1.0
    max_fill: float = 1.0

    def __post_init__(self) -> None:
        for name, value in (("module", self.modules), ("station", self.stations)):
            _require(
                value is None or _is_count(value),
                f"The {name} limit is {value!r}. Use a whole number of 0 or more, or no limit.",
            )
        _require(
            self.budget is None or _is_amount(self.budget),
            f"The budget is {self.budget!r}. Use a number of 0 or more, or no limit.",
        )
        _require(
            _is_amount(self.min_coverage) and self.min_coverage <= 1,
            f"min_coverage is {self.min_coverage!r}. Use a share from 0 to 1.",
        )
        _require(
            _is_amount(self.max_fill) and 0 < self.max_fill <= 1,
            f"max_fill is {self.max_fill!r}. Use a share above 0 and up to 1.",
        )


@dataclass(frozen=True)
class Dropout:
    """Of the riders sent on a detour w, the share 1 / (1 + alpha exp(beta w - delta)) arrive."""

    alpha: float
    beta: float
    delta: float

    def __post_init__(self) -> None:
        _require(
            _is_amount(self.alpha) and _is_amount(self.beta),
            "dropout.alpha and dropout.beta must be numbers of 0 or more.",
        )
        _require(_is_amount(self.delta) or _is_amount(-self.delta), "dropout.delta must be a number.")

    def arriving_share(self, detour: Floats) -> Floats:
        """That share, for each detour."""
        return 1 / (1 + self.alpha * np.exp(np.minimum(self.beta * detour - self.delta, _LARGEST_EXPONENT)))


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

    def __post_init__(self) -> None:
        _freeze(self, "existing", bool)
        _require(len(self), "There are no sites. Give at least one.")
        for name in ("required", "forbidden"):
            if np.size(getattr(self, name)) == 0:
                object.__setattr__(self, name, np.zeros(len(self)))
            _freeze(self, name, bool)
        _freeze(self, "setup_cost", float)
        _freeze(self, "module_cost", float)
        _freeze(self, "base_slots", np.int64)
        _freeze(self, "max_modules", np.int64)
        _freeze(self, "open_hours", bool, dimensions=2)
        _freeze(self, "charging_price", float, dimensions=2, signed=True)
        for name, column in vars(self).items():
            _require(len(column) == len(self), f"sites.{name} needs one entry for each of {len(self)} sites.")
        clash = np.flatnonzero(self.forbidden & self.must_open)
        _require(
            not clash.size, f"Site {clash[:1].sum()} is forbidden, but also existing or required. Give it one status."
        )

    def __len__(self) -> int:
        return len(self.existing)

    @property
    def must_open(self) -> Flags:
        """The sites that are existing or required."""
        return self.existing | self.required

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
        _freeze(self, "pair", np.int64)
        _freeze(self, "interval", np.int64)
        _freeze(self, "batteries", float)
        _freeze(self, "riders", float)
        for name, column in vars(self).items():
            _require(len(column) == len(self), f"demand.{name} needs one entry for each of {len(self)} rows.")
        _require((self.batteries > 0).all(), "demand.batteries has a 0. Every vehicle needs a battery.")
        _require(self.riders.sum() > 0, "There is no demand. Give at least one row with riders.")

    def __len__(self) -> int:
        return len(self.pair)

    @property
    def swaps(self) -> Floats:
        """Batteries that each row wants to swap."""
        return self.riders * self.batteries


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """A planning problem, immutable. Making one checks it, and raises InputError if its parts do not fit.

    Attributes:
        sites: Where stations may stand.
        demand: Who wants to swap.
        detour: [pair, site]: the extra way to swap there, in any unit; inf is out of reach.
        intervals: The number of intervals in the day.
        charge_intervals: A battery blocks its slot in the interval of the swap and this many more.
        module_slots: The slots that each module adds.
        weights: How setup, charging and detours add up to the objective.
        limits: What a plan may build and must serve.
        cyclic: Whether batteries of the last intervals still block slots in the first.
        dropout: How many riders refuse a detour; None if all go where they are sent.
        name: A label, kept in the instance's file.
    """

    sites: Sites
    demand: Demand
    detour: Floats
    intervals: int
    charge_intervals: int
    module_slots: int
    weights: Weights = Weights()
    limits: Limits = Limits()
    cyclic: bool = True
    dropout: Dropout | None = None
    name: str = ""

    def __post_init__(self) -> None:
        for name, least in (("intervals", 1), ("charge_intervals", 0), ("module_slots", 0)):
            value = getattr(self, name)
            _require(_is_count(value) and value >= least, f"{name} must be a whole number of {least} or more.")
            object.__setattr__(self, name, int(value))
        for name in ("open_hours", "charging_price"):
            _require(
                getattr(self.sites, name).shape[1] == self.intervals,
                f"sites.{name} needs {self.intervals} values per site, one for each interval.",
            )
        detour = np.asarray(self.detour, dtype=float).view()
        _require(
            detour.ndim == 2 and detour.shape[1] == len(self.sites),
            f"detour needs a row per pair, each with {len(self.sites)} values, one for each site.",
        )
        _require(
            self.demand.pair.max() < len(detour),
            f"demand.pair names pair {self.demand.pair.max()}, but detour has {len(detour)} rows. Count from 0.",
        )
        _require(
            self.demand.interval.max() < self.intervals, f"demand.interval must lie between 0 and {self.intervals - 1}."
        )
        _require(detour.min() > -np.inf, "detour has a value that is no number. Mark out of reach as inf.")
        detour.flags.writeable = False
        object.__setattr__(self, "detour", detour)

    @cached_property
    def blocking(self) -> Floats:
        """[t, u]: slots that one battery handed in during t blocks during u."""
        matrix = np.zeros((self.intervals, self.intervals))
        start = np.arange(self.intervals)
        for later in range(self.charge_intervals + 1):
            inside = start if self.cyclic else start[start + later < self.intervals]
            matrix[inside, (inside + later) % self.intervals] += 1
        return matrix

    @property
    def target(self) -> float:
        """Batteries that a plan must swap."""
        return self.limits.min_coverage * float(self.demand.swaps.sum())

    def arriving_share(self, detour: Floats) -> Floats:
        """Of the riders sent on each detour, the share who go."""
        return np.ones_like(detour) if self.dropout is None else self.dropout.arriving_share(detour)

    def with_limits(self, **changes: Any) -> Instance:
        """A copy with other values for fields of Limits, such as `with_limits(stations=20)`."""
        return replace(self, limits=replace(self.limits, **changes))

    def with_weights(self, **changes: float) -> Instance:
        """A copy with other values for fields of Weights, such as `with_weights(delay=0.1)`."""
        return replace(self, weights=replace(self.weights, **changes))
