"""Routes once they are replayed: each van's day, and the plan's totals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from bexsp.routing.model import Route


class Call(NamedTuple):
    """A van at one node. `wait` is for a customer's window or in a station's queue, and `load` is that on leaving."""

    node: int
    arrival: float
    wait: float
    start: float
    departure: float
    charge_on_arrival: float
    charge_on_leaving: float
    load: float


class Timeline(NamedTuple):
    """One van's day. The first and the last call are at the depot."""

    calls: tuple[Call, ...]
    distance: float
    cost: float


@dataclass(frozen=True)
class RoutePlan:
    """Routes that keep every rule. Only `replay` makes one.

    `cost` is the distance; with three chargers the price of the energy; and with queues money, vans included.
    `rank` is what the variant minimises, so that of two plans the one with the lower rank is the better.
    """

    routes: tuple[Route, ...]
    timelines: tuple[Timeline, ...]
    distance: float
    cost: float
    rank: tuple[float, ...]

    @property
    def vehicles(self) -> int:
        """One for each route."""
        return len(self.routes)
