"""The generalised service point distribution problem (Jatschka 2022), without the ratings, which only riders know."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bexsp.arrays import Flags, Floats, Ints
from bexsp.errors import InfeasibleError, InputError

#: How well a site can suit a requirement. A site that does not suit has 0.
RATINGS = (0.25, 0.5, 0.75, 1.0)

_BUDGET_SLACK = 1e-12  # as a share of the budget, so that 0.1 + 0.2 fits into 0.3


def quantise(values: Floats) -> Floats:
    """The nearest of 0 and the `RATINGS`; halves go up."""
    return np.floor(len(RATINGS) * np.clip(values, 0, 1) + 0.5) / len(RATINGS)


@dataclass(frozen=True, eq=False)
class Problem:
    """Make one with `Problem.of`. A choice of sites is a flag per site, and ratings are [requirement, site]."""

    setup_cost: Floats  # [site]; counts against the budget
    running_cost: Floats  # [site]; counts against the profit
    budget: float
    revenue: float  # per unit of frequency that is served at a rating of 1
    frequency: Floats  # [use case]
    needs: Ints  # [use case, k]: its requirements. One with fewer than k repeats its last
    rider: Ints  # [requirement]: whose it is
    required: Flags  # [site]. An existing station is a required site that costs nothing to set up
    forbidden: Flags  # [site]
    coordinates: Floats | None  # [site, 2] on a plane, in any one unit; NaN for a site that has none

    @classmethod
    def of(
        cls,
        *,
        setup_cost: ArrayLike,
        running_cost: ArrayLike,
        budget: float,
        revenue: float,
        frequency: ArrayLike,
        needs: Sequence[Sequence[int]] | Ints,
        rider: ArrayLike,
        required: ArrayLike | None = None,
        forbidden: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
    ) -> Problem:
        """From lists or arrays. `needs` lists each use case's requirements, which are numbered from 0 as in `rider`."""
        setup = np.asarray(setup_cost, float)
        if len(needs) == 0 or len(setup) == 0 or min(map(len, needs)) == 0:
            raise InputError("A survey needs at least one site and one use case, and each use case a requirement.")
        width = max(map(len, needs))
        return cls(
            setup_cost=setup,
            running_cost=np.asarray(running_cost, float),
            budget=float(budget),
            revenue=float(revenue),
            frequency=np.asarray(frequency, float),
            needs=np.array([[*own, *[own[-1]] * (width - len(own))] for own in needs], np.int64),
            rider=np.asarray(rider, np.int64),
            required=np.zeros(len(setup), bool) if required is None else np.asarray(required, bool),
            forbidden=np.zeros(len(setup), bool) if forbidden is None else np.asarray(forbidden, bool),
            coordinates=None if coordinates is None else np.asarray(coordinates, float),
        )

    def __post_init__(self) -> None:
        if any(per_site.shape != (self.site_count,) for per_site in (self.running_cost, self.required, self.forbidden)):
            raise ValueError("Costs and flags need one value for each site")
        if self.coordinates is not None and self.coordinates.shape != (self.site_count, 2):
            raise ValueError("Coordinates need two values for each site")
        if len(self.frequency) != len(self.needs):
            raise ValueError("Each use case needs one frequency")
        if self.needs.min() < 0 or self.needs.max() >= self.requirement_count:
            raise ValueError("Each requirement needs a rider")
        amounts = np.concatenate([self.setup_cost, self.running_cost, self.frequency, [self.revenue]])
        if not (np.isfinite(amounts).all() and amounts.min() >= 0 and self.budget >= 0):
            raise InputError("Costs, frequencies, the budget and the revenue must be numbers of 0 or more.")
        if (self.required & self.forbidden).any():
            raise InputError("A site is both required and forbidden. Make it one or the other.")
        if not self.allows(self.required):
            cost = self.setup_cost[self.required].sum()
            raise InfeasibleError(
                f"The required sites cost {cost:,.2f} to set up, and the budget is {self.budget:,.2f}. "
                "Raise the budget, or require fewer sites."
            )

    @property
    def site_count(self) -> int:
        """How many candidate sites there are."""
        return len(self.setup_cost)

    @property
    def requirement_count(self) -> int:
        """How many requirements all riders have together."""
        return len(self.rider)

    @property
    def rider_count(self) -> int:
        """Riders are numbered from 0."""
        return int(self.rider.max()) + 1

    @property
    def spendable(self) -> float:
        """The budget with room for rounding errors. It is finite even if the budget is not."""
        return min(self.budget, float(self.setup_cost.sum())) * (1 + _BUDGET_SLACK)

    def allows(self, sites: Flags) -> bool:
        """Whether these sites keep the budget, and hold every required site and no forbidden one."""
        permitted = sites[self.required].all() and not sites[self.forbidden].any()
        return bool(permitted and self.setup_cost[sites].sum() <= self.spendable)

    def service(self, ratings: Floats, sites: Flags) -> Floats:
        """[use case]: the rating of the best open site for its worst served requirement."""
        return ratings[:, sites].max(axis=1, initial=0.0)[self.needs].min(axis=1)

    def profit(self, ratings: Floats, sites: Flags) -> float:
        """The objective: the revenue from the use that these sites serve, less their running costs."""
        return float(self.revenue * (self.frequency @ self.service(ratings, sites)) - self.running_cost[sites].sum())
