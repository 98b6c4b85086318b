"""The routing problem in arrays, and routes as its solvers hand them over."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from bexsp.arrays import Floats

Variant = Literal["partial", "full", "chargers", "queues", "random-queues"]

DEPOT = 0
#: By speed (normal, fast, super-fast): time per unit of energy as a share of `Van.charge_time`, and the unit's price.
CHARGER_TIMES = (1.0, 0.18, 0.08)
CHARGER_PRICES = (1.0, 1.1, 1.2)


@dataclass(frozen=True)
class Van:
    """All vans are alike, and leave the depot with a full battery."""

    load_limit: float
    battery: float
    consumption: float  # energy per distance
    charge_time: float  # time per energy, at a normal charger


@dataclass(frozen=True, eq=False)
class RoutingProblem:
    """Node 0 is the depot, the next `customers` nodes are the customers, and the rest are charging stations.

    The depot's window is the day. Stations are open all day, and their `service` is the time that any call takes.
    Distances and times need be neither symmetric nor shortest, and are infinite where there is no way.
    """

    name: str
    ids: tuple[str, ...]
    customers: int
    xy: Floats  # [node, 2]
    distance: Floats  # [from, to]
    time: Floats  # [from, to]
    demand: Floats
    ready: Floats  # the window in which service starts
    due: Floats
    service: Floats
    van: Van
    variant: Variant = "partial"

    @property
    def stations(self) -> range:
        """Their nodes."""
        return range(self.customers + 1, len(self.ids))


class Visit(NamedTuple):
    """A call at a customer or a station."""

    node: int
    charge: float = 0.0  # the energy added
    charger: int = 0  # the speed


#: One van's day, without the depot at either end.
Route = tuple[Visit, ...]
