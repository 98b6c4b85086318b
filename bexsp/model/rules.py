"""What a plan is judged by and held to: the weights, the limits, and which riders refuse a detour."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Floats
from bexsp.model.columns import is_amount, is_count, require

_LARGEST_EXPONENT = 500  # keeps exp finite


@dataclass(frozen=True)
class Weights:
    """What one unit of setup cost, charging cost and detour adds to the objective. Each is 0 or more."""

    setup: float = 1.0
    charging: float = 1.0
    delay: float = 1.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require(is_amount(value), f"The {name} weight is {value!r}. Use a number of 0 or more.")


@dataclass(frozen=True)
class Limits:
    """What a plan may build and must serve. None means no limit.

    Attributes:
        modules: The most modules in all; a new station counts as one.
        stations: The most new stations.
        budget: The most that stations and modules may cost, unweighted.
        min_coverage: The share of all batteries that must be swapped, from 0 to 1.
        max_fill: The share of a station's slots that may be in use at once.
        district_coverage: The floor: the share of each district's batteries that must be swapped. 0 asks for nothing.
    """

    modules: int | None = None
    stations: int | None = None
    budget: float | None = None
    min_coverage: float = 1.0
    max_fill: float = 1.0
    district_coverage: float = 0.0

    def __post_init__(self) -> None:
        for name, value in (("module", self.modules), ("station", self.stations)):
            require(
                value is None or is_count(value),
                f"The {name} limit is {value!r}. Use a whole number of 0 or more, or no limit.",
            )
        require(
            self.budget is None or is_amount(self.budget),
            f"The budget is {self.budget!r}. Use a number of 0 or more, or no limit.",
        )
        for name in ("min_coverage", "district_coverage"):
            share = getattr(self, name)
            require(is_amount(share) and share <= 1, f"{name} is {share!r}. Use a share from 0 to 1.")
        require(
            is_amount(self.max_fill) and 0 < self.max_fill <= 1,
            f"max_fill is {self.max_fill!r}. Use a share above 0 and up to 1.",
        )


@dataclass(frozen=True)
class Dropout:
    """Of the riders sent on a detour w, the share 1 / (1 + alpha exp(beta w - delta)) arrive."""

    alpha: float
    beta: float
    delta: float

    def __post_init__(self) -> None:
        require(
            is_amount(self.alpha) and is_amount(self.beta),
            "dropout.alpha and dropout.beta must be numbers of 0 or more.",
        )
        require(is_amount(self.delta) or is_amount(-self.delta), "dropout.delta must be a number.")

    def arriving_share(self, detour: Floats) -> Floats:
        """That share, for each detour."""
        return 1 / (1 + self.alpha * np.exp(np.minimum(self.beta * detour - self.delta, _LARGEST_EXPONENT)))
