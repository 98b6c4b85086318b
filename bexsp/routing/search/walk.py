"""One thread's search, as Python sees it: a plan goes in, steps are taken, and the best plan comes out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bexsp.routing.model import CHARGER_TIMES, DEPOT, RoutingProblem
from bexsp.routing.search.annealing import BEST_COST, BEST_VANS, FEWEST_LEFT_OUT, LEFT_OUT, Knobs, Search, anneal
from bexsp.routing.search.chance import new_chance
from bexsp.routing.search.detours import new_detours
from bexsp.routing.search.labels import label_depot
from bexsp.routing.search.network import TOLERANCE, network_of, stations_of
from bexsp.routing.search.pool import new_pool
from bexsp.routing.search.prices import new_pricing
from bexsp.routing.search.recreate import Cargo, new_shortlist
from bexsp.routing.search.ruin import UNSERVED, Orders, nearest_customers, no_orders
from bexsp.routing.search.tours import no_tours
from bexsp.routing.search.tuning import Breadth

FASTEST = len(CHARGER_TIMES) - 1

#: A route's customers.
Order = tuple[int, ...]


class Found(NamedTuple):
    """A whole plan."""

    vans: int
    cost: float
    orders: list[Order]

    def beats(self, other: Found) -> bool:
        """Vans count first."""
        return (self.vans, self.cost * (1 + TOLERANCE)) < (other.vans, other.cost)


class Ground:
    """What the threads share, and never change."""

    def __init__(self, problem: RoutingProblem) -> None:
        self.problem = problem
        self.network = network_of(problem)
        self.stations = stations_of(problem, self.network)
        demand = np.array(problem.demand, dtype=float)
        demand[DEPOT] = 0.0
        self.cargo = Cargo(demand, float(problem.van.load_limit))
        self.near = nearest_customers(problem.distance, problem.customers)
        self.priced = problem.variant == "chargers"


class Walk:
    """`begin` comes first."""

    def __init__(self, ground: Ground, seeds: tuple[int, ...], breadth: Breadth) -> None:
        customers = ground.problem.customers
        self.ground, self.network = ground, ground.network
        self.detours = new_detours(ground.stations, breadth.ways)
        self.search = Search(
            current=no_tours(ground.network, customers, breadth.labels),
            trial=no_tours(ground.network, customers, breadth.labels),
            best=no_orders(customers),
            tallies=np.full(BEST_COST + 1, np.inf),
            left_out=np.zeros(customers, np.int64),
            penalty=np.zeros(customers + 1),
            waiting=np.zeros(customers, np.int64),
            keys=np.zeros(customers),
            touched=np.zeros(customers, np.int64),
            shortlist=new_shortlist(customers),
            pricing=new_pricing(customers, breadth.price_steps),
            pool=new_pool(customers),
            chance=new_chance(*seeds),
        )
        self._vans, self.has_true_costs = 0, False

    def begin(self, orders: list[Order], knobs: Knobs, penalty: float, speed: int = FASTEST) -> None:
        """Start from these routes, with the other customers inserted where they fit, and forget the best plan."""
        if self.ground.priced:
            self._charge_at(speed)
        self.has_true_costs = knobs.priced == self.ground.priced
        trial, self._vans = self.search.trial.orders, knobs.vans
        trial.size[:], trial.route_of[:], trial.visits[:, 1] = 0, UNSERVED, DEPOT
        for route, order in enumerate(orders):
            trial.visits[route, 1 : len(order) + 2] = *order, DEPOT
            trial.size[route], trial.route_of[list(order)] = len(order), route
        self.search.penalty[:] = penalty
        self.search.tallies[[BEST_VANS, BEST_COST]] = np.inf
        self.step(knobs, 0)

    def step(self, knobs: Knobs, steps: int) -> None:
        """Ruin and recreate so many times."""
        anneal(self.network, self.detours, self.ground.cargo, self.ground.near, self.search, knobs, steps)

    def relax_penalties(self, least: float, share: float) -> None:
        """Move every customer's penalty that share of the way to `least`."""
        penalty = self.search.penalty
        penalty += share * (least - penalty)

    @property
    def is_whole(self) -> bool:
        """Whether there is a `best`."""
        return bool(self.search.tallies[BEST_VANS] < np.inf)

    @property
    def best(self) -> Found | None:
        """The best whole plan since `begin`."""
        vans, cost = self.search.tallies[[BEST_VANS, BEST_COST]]
        return Found(int(vans), float(cost), self._read(self.search.best)) if self.is_whole else None

    @property
    def current(self) -> list[Order]:
        """The routes where the walk stands."""
        return self._read(self.search.current.orders)

    @property
    def left_out(self) -> int:
        """The customers that `current` lacks."""
        return int(self.search.tallies[LEFT_OUT])

    @property
    def fewest_left_out(self) -> int:
        """Since `begin`."""
        return int(self.search.tallies[FEWEST_LEFT_OUT])

    def _charge_at(self, speed: int) -> None:
        fastest = self.ground.network
        self.network = fastest._replace(charge_time=fastest.charge_time * CHARGER_TIMES[speed] / CHARGER_TIMES[FASTEST])
        for tours in (self.search.current, self.search.trial):
            label_depot(self.network, tours.labels)

    def _read(self, orders: Orders) -> list[Order]:
        sizes = orders.size[: self._vans].tolist()
        return [tuple(orders.visits[route, 1 : size + 1].tolist()) for route, size in enumerate(sizes) if size]
