"""One thread's search, as Python sees it: a plan goes in, steps are taken, and the best plan comes out."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Indices
from bexsp.routing.chargers.model import DEPOT, ChargerProblem, Route
from bexsp.routing.chargers.search import tuning
from bexsp.routing.chargers.search.annealing import anneal, price_orders
from bexsp.routing.chargers.search.ground import Ground, Records
from bexsp.routing.chargers.search.options import NONE
from bexsp.routing.chargers.search.plans import BEST, CURRENT, KEPT, no_plans
from bexsp.routing.chargers.search.recreate import PLACE
from bexsp.routing.chargers.search.rerouting import TALLY, Knobs, Work
from bexsp.routing.chargers.search.sites import MOVE
from bexsp.routing.chargers.search.tours import TOTALS, no_tours
from bexsp.routing.chargers.search.ways import no_chargers
from bexsp.routing.search.chance import new_chance
from bexsp.routing.search.network import FORWARD
from bexsp.routing.search.pool import new_pool
from bexsp.routing.search.ruin import no_orders
from bexsp.routing.search.walk import Order

_FOCUS = 200  # the most customers in it
_NO_MOVES = np.zeros(0, MOVE)


class Found(NamedTuple):
    """A whole plan. Its cost counts every open site."""

    cost: float
    sites: frozenset[int]
    orders: list[list[Order]]  # [day]
    lengths: list[float]  # [day]


class Walk:
    """All walks of a problem give an order the same stops."""

    def __init__(self, problem: ChargerProblem, ground: Ground, seeds: tuple[int, ...]) -> None:
        customers, self.ground = problem.customers, ground
        breadth = tuning.NARROW if customers * len(problem.scenarios) > tuning.MANY_CALLS else tuning.USUAL
        if customers <= tuning.FEW_CUSTOMERS:
            breadth = tuning.WIDE
        self._plans = no_plans(customers, len(problem.site_cost), len(ground.days))
        self.work = Work(
            chargers=no_chargers(problem, breadth),
            tours=no_tours(customers, breadth.options),
            saved=no_orders(customers),
            saved_totals=np.zeros(customers, TOTALS),
            tally=np.zeros(1, TALLY),
            focus=np.zeros(_FOCUS, np.int64),
            waiting=np.zeros(customers + 1, np.int64),
            keys=np.zeros(customers),
            touched=np.zeros(customers, np.int64),
            places=np.zeros(2 * customers + 1, PLACE),
            pool=new_pool(customers),
            chance=new_chance(*seeds),
        )

    @property
    def steps(self) -> int:
        """All the work so far."""
        return int(self.work.tally["steps"][0])

    @property
    def best(self) -> Found | None:
        """Since `begin`."""
        plans, ground = self._plans, self.ground
        lengths, built = plans.lengths[BEST], plans.built[BEST]
        if np.isinf(lengths).any():
            return None
        cost = float(ground.site_costs[built].sum() + (ground.days["price"] * lengths).sum())
        return Found(cost, frozenset(np.flatnonzero(built).tolist()), self._orders(BEST), lengths.tolist())

    @property
    def sites(self) -> list[int]:
        """Those that are open."""
        return np.flatnonzero(self._plans.built[CURRENT]).tolist()

    @property
    def current(self) -> list[list[Order]]:
        """[day]: routes that may leave customers out, or be overloaded."""
        return self._orders(CURRENT)

    def begin(self, sites: Collection[int], orders: Sequence[Sequence[Order]], knobs: Knobs) -> None:
        """Start from each day's orders, which are mended and completed as far as the sites allow."""
        plans = self._plans
        plans.built[[CURRENT, KEPT]] = self._flags(sites)
        plans.lengths[:], plans.visits[CURRENT] = np.inf, DEPOT
        for row, routes in zip(plans.visits[CURRENT], orders, strict=False):
            visits = [node for order in routes for node in (*order, DEPOT)]
            row[: len(visits)] = visits
        self.work.tally["credit"] = 0.0
        self.step(knobs, 0)

    def step(self, knobs: Knobs, steps: int, moves: Records = _NO_MOVES, site_steps: float = 0.0) -> float:
        """Take `steps` on each day, and spend `site_steps` on moves. Returns the share of steps with an overload."""
        tally = self.work.tally
        tally["credit"] = min(tally["credit"][0], 0.0) + site_steps
        tally["overloaded"] = tally["routed"] = 0
        anneal(self.ground, self.work, self._plans, knobs, steps, moves)
        return float(tally["overloaded"][0] / max(tally["routed"][0], 1))

    def lengths(self, day: int, sites: Collection[int], orders: Indices) -> Floats:
        """Of each row of customers, which is filled up with zeros. They are infinite where a rule is broken."""
        lengths = np.zeros(len(orders))
        price_orders(self.ground, self.work.chargers, self.work.tours, day, self._flags(sites), orders, lengths)
        return lengths

    def route(self, day: int, sites: Collection[int], order: Order) -> Route:
        """A valid order with its stops."""
        self.lengths(day, sites, np.array([order], np.int32))
        tours, chargers = self.work.tours, self.work.chargers
        if not tours.totals["labelled"][0]:
            return order
        backwards, row = [], 0
        for node in (DEPOT, *reversed(order)):
            label = tours.labels[FORWARD, node or -1, row]
            backwards.append(node)
            chain, row = label["chain"], label["parent"]
            while chain != NONE:
                backwards.append(int(chargers.nodes[chargers.chains[chain]["site"]]))
                chain = chargers.chains[chain]["parent"]
        return tuple(reversed(backwards[1:]))

    def _flags(self, sites: Collection[int]) -> Flags:
        built = np.zeros(len(self.ground.site_costs), bool)
        built[list(sites)] = True
        return built

    def _orders(self, plan: int) -> list[list[Order]]:
        days = []
        for row in self._plans.visits[plan]:
            end = int(np.argmax((row == DEPOT) & (np.r_[DEPOT, row[:-1]] == DEPOT)))
            days.append([tuple(order) for serves, order in groupby(row[:end].tolist(), bool) if serves])
        return days
