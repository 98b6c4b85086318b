"""`--method hedging`: progressive hedging, in which SIGALNS solves each scenario at its own prices of the sites."""

from __future__ import annotations

import itertools
import math
import time
from typing import NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.hedging import Round, Rules, hedge
from bexsp.engine.pools import Pool, open_pool
from bexsp.engine.workers import take_turns
from bexsp.routing.chargers.board import Board
from bexsp.routing.chargers.published.ground import Ground, ground_of, offer
from bexsp.routing.chargers.published.sigalns import solving as sigalns
from bexsp.routing.chargers.published.sigalns.parameters import COOLING
from bexsp.routing.chargers.published.sigalns.solving import compile_kernels
from bexsp.routing.chargers.published.sigalns.sweep import bearings, sweep
from bexsp.routing.chargers.published.sigalns.walk import Plan, Schedule, Walk, published_schedule

__all__ = ["compile_kernels", "search"]

ROUNDS, STEPS = 200, 50  # of SIGALNS, for a scenario
FIRST_PENALTY = 0.5  # of the mean price of a site
RULES = Rules()
# Routing for fixed sites starts from routes that are good already. So it is short, and as cool as after so many rounds.
REROUTING_ROUNDS, REROUTING_AGE = 25, 30

_MAJORITY = 0.5 - 1e-9  # the weights' sums are rounded
_LEAST_GAIN = 1e-9  # as a share of the cost


class Task(NamedTuple):
    """All that a worker needs beside its scenario, so that the answer is the same wherever it runs."""

    price: Floats  # [node]
    start: Ints  # a table of one tour
    schedule: Schedule
    seeds: tuple[int, ...]


class Settled(NamedTuple):
    """A plan of each scenario. Together they cost this at the true prices, or infinity if one is not feasible."""

    plans: list[Plan]
    cost: float

    @property
    def calls(self) -> Ints:
        """[node], over all scenarios."""
        return np.sum([plan.uses[0] for plan in self.plans], axis=0)


def search(board: Board, seed: int, iterations: int | None = None) -> None:
    """Offer plans until the run halts or has taken `iterations` rounds. When the rounds end, they begin anew."""
    if not board.problem.site_nodes:  # there is nothing to agree on
        sigalns.search(board, seed, None if iterations is None else iterations * ROUNDS)
        return
    next(sigalns.rounds(board, seed))  # a first plan, since round 0 may take long
    ground = ground_of(board.problem)
    scenarios = [ground.only(scenario) for scenario in range(len(ground.vans))]
    with open_pool(scenarios, board.halt, board.client) as pool:
        runs = (hedge(HedgedScenarios(board, ground, pool, (seed, run)), RULES) for run in itertools.count())
        take_turns(board, iterations, (None for run in runs for _ in run))


def solve_scenario(ground: Ground, task: Task, halt: Flags) -> Plan:
    """The best plan of a run of SIGALNS, which may not be feasible."""
    walk = Walk(ground._replace(price=task.price), task.start, task.schedule, task.seeds, halt)
    for _ in range(task.schedule.rounds):
        walk.take_round()
    return walk.best


class HedgedScenarios:
    """The scenarios of `hedge`, for one run. A decision is to build a site."""

    def __init__(self, board: Board, ground: Ground, pool: Pool[Ground], seeds: tuple[int, int]) -> None:
        self._board, self._ground, self._pool, self._seeds = board, ground, pool, seeds
        self._sites = slice(board.problem.first_site, None)
        self.weights: Floats = ground.vans["share"] / ground.vans["share"].sum()
        self.decisions = len(board.problem.site_nodes)
        self._schedule = published_schedule(ground)._replace(rounds=ROUNDS, steps=STEPS)
        self._random = np.random.default_rng(seeds)
        self._own: list[Plan] = []
        self._tried: set[bytes] = set()
        self._least_cost = math.inf

    def decide(self, shifts: Floats) -> Flags:
        """Solve each scenario from a new sweep. A site of negative price is open, whether it is used or not."""
        prices = np.tile(self._ground.price, (len(shifts), 1))
        prices[:, self._sites] += shifts
        starts, seeds = sweep(self._ground, bearings(self._board.problem), self._random), self._next_seeds()
        tasks = [
            Task(np.maximum(price, 0), start[None], self._schedule, seeds)
            for price, start in zip(prices, starts, strict=True)
        ]
        self._own = self._solve("solve the scenarios", tasks)
        used = np.array([plan.uses[0] > 0 for plan in self._own])
        return (used | (prices < 0))[:, self._sites]

    def first_penalty(self) -> Floats:
        """The same for every site."""
        return np.full(self.decisions, FIRST_PENALTY * self._ground.price[self._sites].mean())

    def settle(self, latest: Round) -> bool:
        """Try the sites that half of the scenarios want, and those that any wants. Close some while that pays."""
        before, own = self._least_cost, self._judge(self._own)
        for wanted in (latest.mean >= _MAJORITY, latest.choices.any(axis=0)):
            is_open = np.zeros(len(self._ground.price), bool)
            is_open[self._sites] = wanted
            if is_open.tobytes() not in self._tried:
                self._tried.add(is_open.tobytes())
                self._close_sites(self._reroute(own, is_open, everyone=True))
        return self._least_cost < before

    def _close_sites(self, settled: Settled) -> None:
        """The least used first. A site that could not be closed is not tried again."""
        needed: set[int] = set()
        while settled.cost < math.inf and (sites := set(np.flatnonzero(settled.calls).tolist()) - needed):
            site, is_open = min(sorted(sites), key=settled.calls.item), settled.calls > 0
            is_open[site] = False
            without = self._reroute(settled, is_open, everyone=False)
            if without.cost < settled.cost:
                settled = without
            else:
                needed.add(site)

    def _reroute(self, settled: Settled, is_open: Flags, *, everyone: bool) -> Settled:
        """Route with these sites alone: in every scenario, or only in those that call at another."""
        price, seeds, tasks = np.where(is_open, 0.0, math.inf), self._next_seeds(), []
        temperature = self._schedule.temperature * COOLING ** (REROUTING_AGE * STEPS)
        for plan in settled.plans:
            rounds = REROUTING_ROUNDS if everyone or plan.uses[0, ~is_open].any() else 0
            tasks.append(
                Task(price, plan.tours, self._schedule._replace(rounds=rounds, temperature=temperature), seeds)
            )
        return self._judge(self._solve("route for fixed sites", tasks))

    def _judge(self, plans: list[Plan]) -> Settled:
        """Price the plans, and offer them if they are the best of this run."""
        settled, ground = Settled(plans, math.inf), self._ground
        if not all(plan.feasible for plan in plans):
            return settled
        cost = ground.price[settled.calls > 0].sum() + ground.vans["share"] @ [plan.driving[0] for plan in plans]
        if cost < self._least_cost * (1 - _LEAST_GAIN):
            self._least_cost = cost
            offer(self._board, [plan.tours[0] for plan in plans])
        return Settled(plans, float(cost))

    def _solve(self, name: str, tasks: list[Task]) -> list[Plan]:
        began = time.monotonic()
        plans = self._pool.start(solve_scenario, tasks)()
        self._board.count(name, 0.0, time.monotonic() - began)
        return plans

    def _next_seeds(self) -> tuple[int, ...]:
        return (*self._seeds, int(self._random.integers(1 << 32)))
