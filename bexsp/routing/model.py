"""The routing problem in arrays, and routes as its solvers hand them over."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from bexsp.arrays import Flags, Floats
from bexsp.errors import InputError
from bexsp.routing.queues.data import Queues, RandomQueues, TimedQueues

Variant = Literal["partial", "full", "chargers", "queues", "random-queues"]
QUEUE_VARIANTS = ("queues", "random-queues")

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

    def __post_init__(self) -> None:
        if not (0 <= self.load_limit < math.inf and 0 < self.battery < math.inf):
            raise InputError("The van's battery must be a number above 0, and its load limit one of 0 or more.")
        if not (0 <= self.consumption < math.inf and 0 <= self.charge_time < math.inf):
            raise InputError("The van's energy per distance and its charging time must be numbers of 0 or more.")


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
    queues: Queues | None = None  # for the two variants with queues

    def __post_init__(self) -> None:
        _check_sizes(self)
        _check_nodes(self)
        _check_variant(self)

    @property
    def has_queues(self) -> bool:
        """Whether vans wait at stations, and the cost is money."""
        return self.variant in QUEUE_VARIANTS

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


def _check_sizes(problem: RoutingProblem) -> None:
    size = len(problem.ids)
    if not 0 <= problem.customers < size:
        raise InputError("A routing problem needs an id for the depot and for each customer.")
    if repeated := [name for name, count in Counter(problem.ids).items() if count > 1]:
        raise InputError(f"The id {repeated[0]} is used more than once. Give each stop its own.")
    columns = (problem.demand, problem.ready, problem.due, problem.service)
    if problem.xy.shape != (size, 2) or any(column.shape != (size,) for column in columns):
        raise InputError("Each stop needs a place, a demand, a window and a service time.")
    for matrix in (problem.distance, problem.time):
        if matrix.shape != (size, size) or not (matrix >= 0).all():
            raise InputError("Each pair of stops needs a distance and a travel time of 0 or more.")


def _check_nodes(problem: RoutingProblem) -> None:
    def refuse(broken: Flags, fault: str) -> None:
        if broken.any():
            raise InputError(f"{problem.ids[int(broken.argmax())]} {fault}")

    demand, ready, due, service = problem.demand, problem.ready, problem.due, problem.service
    nodes = np.arange(len(problem.ids))
    is_depot, is_station = nodes == DEPOT, nodes > problem.customers
    refuse(~np.isfinite(demand + ready + due + service), "has a demand or a time that is not a number.")
    refuse(np.min([demand, ready, service], axis=0) < 0, "has a negative demand or time. Make it 0 or more.")
    refuse(due < ready, "has a window that ends before it starts. Correct the two times.")
    refuse((is_depot | is_station) & (demand > 0), "has a demand, but is no customer. Set it to 0.")
    refuse(is_depot & (service > 0), "is the depot, and has a service time. Set it to 0, and start the day later.")
    has_own_window = (ready > ready[DEPOT]) | (due < due[DEPOT])
    refuse(is_station & has_own_window, "is a station, and must be open all day. Give it the depot's window.")


def _check_variant(problem: RoutingProblem) -> None:
    if problem.variant not in get_args(Variant):
        raise InputError(f"There is no routing problem '{problem.variant}'. Choose {', '.join(get_args(Variant))}.")
    if not problem.has_queues:
        return
    queues, kind = problem.queues, TimedQueues if problem.variant == "queues" else RandomQueues
    if queues is None or not isinstance(queues, kind) or queues.station_count != len(problem.stations):
        raise InputError(f"The problem '{problem.variant}' needs its kind of queue at every station.")
    if isinstance(queues, TimedQueues) and not math.isclose(queues.curve_levels[-1], problem.van.battery):
        raise InputError("The charging curve must end at a full battery.")
