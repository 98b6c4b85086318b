"""One run of SIGALNS, over all scenarios of a ground. A site that one scenario opens is free for the others."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.halting import check_halt
from bexsp.engine.pausing import pause
from bexsp.routing.chargers.published.ground import END, Ground
from bexsp.routing.chargers.published.sigalns import parameters as published
from bexsp.routing.chargers.published.sigalns.alns import Scratch, Terms, improve_tour, new_learning
from bexsp.routing.chargers.published.sigalns.bench import new_bench
from bexsp.routing.chargers.published.sigalns.greedy import put_stops_back
from bexsp.routing.chargers.published.sigalns.swaps import STOP_FIELDS, swap_stops
from bexsp.routing.chargers.published.tours import bill_of
from bexsp.routing.search.chance import new_chance

_LEAST_PRICE = 0.1  # of the longest way. Sites that cost less, or nothing, would leave the walk no heat
_COLDEST = 1e-100  # a temperature of 0 could not be divided by


class Schedule(NamedTuple):
    """The effort of a run, and the published numbers at the scale of its problem."""

    rounds: int
    steps: int  # of the ALNS, in each round and scenario
    temperature: float  # at first
    penalty: float  # per unit of shortfall
    gain_weight: float  # in the price of a stop. A gain is the product of two shortfalls


class Plan(NamedTuple):
    """A tour for each scenario, with its costs at the ground's prices."""

    tours: Ints  # only as wide as the longest
    uses: Ints  # [scenario, node]: the calls at each site
    driving: Floats  # [scenario], weighted
    short: Floats  # [scenario]
    cost: float  # with the penalty

    @property
    def feasible(self) -> bool:
        """Whether it keeps every rule."""
        return not self.short.any()

    def beats(self, other: Plan) -> bool:
        """Any feasible plan beats any other."""
        return (not self.feasible, self.cost) < (not other.feasible, other.cost)


def published_schedule(ground: Ground) -> Schedule:
    """Take it from the true prices."""
    many, prices = ground.customers >= published.MANY_CUSTOMERS, ground.price[ground.customers + 1 :]
    site_cost = max(prices.mean() if len(prices) else 0.0, _LEAST_PRICE * ground.farthest)
    full_range = ground.vans["full_range"].min()
    per_range = max(prices.max(initial=0) / full_range, 1.0)
    return Schedule(
        published.ROUNDS_WITH_MANY if many else published.ROUNDS,
        published.STEPS_WITH_MANY if many else published.STEPS,
        float(published.FIRST_TEMPERATURE * site_cost / published.SITE_COST),
        float(published.PENALTY * per_range * published.RANGE / published.SITE_COST),
        float(published.GAIN_WEIGHT * site_cost / published.SITE_COST * (published.RANGE / full_range) ** 2),
    )


class Walk:
    """From the `start` tours, which may be short of range or call at sites of infinite price."""

    def __init__(self, ground: Ground, start: Ints, schedule: Schedule, seeds: Sequence[int], halt: Flags) -> None:
        self._ground, self._schedule, self._halt = ground, schedule, halt
        self._chance, self._random = new_chance(*seeds), np.random.default_rng(seeds)
        self._tours, nodes = ground.new_tours(), len(ground.price)
        self._bench = new_bench(ground)
        self._scratch = Scratch(ground.new_tours()[0], np.zeros(self._tours.shape[1]), np.zeros(nodes, np.int64))
        self._table = np.zeros((ground.customers + 2, nodes))
        self._stops = np.zeros((self._tours.size, STOP_FIELDS), np.int64)
        self._chosen = np.zeros(self._tours.size, np.int64)
        self.learning, self.temperature = new_learning(), schedule.temperature
        self._tours[:, : start.shape[1]] = start
        self.current = self.best = self._plan()
        if math.isinf(self.best.cost):
            self.current = self.best = self.best._replace(short=np.full(len(start), math.inf))

    def take_round(self) -> bool:
        """Place the stops anew, improve the routes, and accept that or not. Says whether it is the best plan."""
        pause.wait()
        self._tours[:, : self.current.tours.shape[1]] = self.current.tours
        self._place_stops()
        plan = self._improve_routes(self._plan())
        check_halt(self._halt)
        self.temperature = max(self.temperature * published.COOLING**self._schedule.steps, _COLDEST)
        worse_by = plan.cost - self.current.cost
        if worse_by <= 0 or self._random.random() < math.exp(-worse_by / self.temperature):
            self.current = plan
        if is_best := plan.beats(self.best):
            self.best = plan
        return is_best

    def _place_stops(self) -> None:
        price = self._ground.price.copy()
        for scenario, tour in enumerate(self._tours):
            check_halt(self._halt)
            put_stops_back(self._ground, scenario, tour, price, self._schedule.gain_weight, self._table, self._chance)
        swap_stops(self._ground, self._tours, self._scratch.uses, self._stops, self._chosen)

    def _improve_routes(self, plan: Plan) -> Plan:
        ground, schedule = self._ground, self._schedule
        for scenario, tour in enumerate(self._tours):
            price = np.where(plan.uses.sum(axis=0) > plan.uses[scenario], 0.0, ground.price)
            own = (
                price[plan.uses[scenario] > 0].sum() + plan.driving[scenario] + schedule.penalty * plan.short[scenario]
            )
            record = self.best.cost - (plan.cost - own) if self.best.feasible else math.inf
            terms = Terms(schedule.steps, self.temperature, schedule.penalty, float(record))
            improve_tour(
                ground,
                scenario,
                tour,
                price,
                terms,
                self.learning,
                self._bench,
                self._scratch,
                self._chance,
                self._halt,
            )
            plan = self._plan()
        return plan

    def _plan(self) -> Plan:
        """Of the tours that are being worked on."""
        ground, tours = self._ground, self._tours
        uses = np.zeros(ground.weight.shape, np.int64)
        bills = [bill_of(ground, scenario, tour, ground.price, uses[scenario]) for scenario, tour in enumerate(tours)]
        _, driving, short = np.array(bills).T
        cost = ground.price[uses.any(axis=0)].sum() + driving.sum() + self._schedule.penalty * short.sum()
        width = (tours == END).argmax(axis=1).max() + 1
        return Plan(tours[:, :width].copy(), uses, driving, short, float(cost))
