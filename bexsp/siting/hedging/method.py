"""The siting of stations for several days, as a problem that `engine.hedging` can hedge.

A *decision* is "site l has at least size y". A layout takes those up to each site's size, so sizes that are near each
other differ in few decisions. The shift of a size is the sum of the shifts of the decisions that it takes.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.engine.cluster import connected, scheduler_address
from bexsp.engine.hedging import Round, hedge
from bexsp.engine.pools import Pool, open_pool, prepare_workers
from bexsp.engine.workers import StopRule
from bexsp.model import Instance
from bexsp.siting.assignment.solution import Solution, best_of
from bexsp.siting.board import Board
from bexsp.siting.bound.estimate import Prices
from bexsp.siting.bound.relaxation import Relaxation
from bexsp.siting.count.counting import Count
from bexsp.siting.hedging.day import Choice, Task, choose_layout, prove_bound
from bexsp.siting.hedging.numbers import HEDGING
from bexsp.siting.hedging.rounding import repaired, rounded_down, rounded_up
from bexsp.siting.problem import TARGET_SLACK, TINY, Problem
from bexsp.siting.search.free_detours import counted_bound
from bexsp.siting.search.sizing import corrected
from bexsp.siting.search.starting import first_solutions
from bexsp.siting.warmup import compile_kernels

_LEAST_SHARE = 1e-4  # of a day's batteries; a smaller target could be lost in the LP's tolerance


class Split(NamedTuple):
    """The days on which somebody rides, each as a problem of its own."""

    problems: list[Problem]
    weights: Floats  # summing to 1
    of_row: Ints  # per demand row of the whole, its place among these days


def has_days_to_hedge(instance: Instance) -> bool:
    """Whether the instance has several days. One day agrees with itself."""
    return instance.days is not None and len(instance.days) > 1


@contextmanager
def cluster_for_days(stop: StopRule) -> Iterator[Any]:
    """A client of the Dask cluster, once its workers have compiled the solver; None if no scheduler is set."""
    address = scheduler_address()
    if address is None:
        yield None
        return
    with connected(address, __name__) as client:
        prepare_workers(client, _compile, stop)
        yield client


def run_hedging(count: Count, board: Board, seed: int, initial: Ints | None, client: Any) -> Iterator[None]:
    """Find a first plan, and then hedge. It yields after each round."""
    joint = Problem(count.instance)
    prices, tries = Relaxation(joint, board.halt).first_slot_prices(), []
    for solution in first_solutions(joint, count, initial, prices, np.random.default_rng(seed), board.halt):
        board.offer(solution.layout, solution.assignment, solution.shortfall)
        tries.append(solution)
    if joint.reach.delay.min(initial=0) >= 0:
        board.prove(counted_bound(count))
    days = split(joint)
    with open_pool(days.problems, board.halt, client) as pool:
        for _ in hedge(HedgedDays(joint, days, pool, board, best_of(tries), seed), HEDGING.rules):
            yield


def split(joint: Problem) -> Split:
    """The days of a problem. The weighted mean of their objectives is its objective.

    Each must build the slots that all days need together, as it must keep the limits.
    """
    instance = joint.instance.folded
    assert instance.days is not None
    ridden = np.flatnonzero(np.bincount(instance.days.of_row, instance.demand.riders))
    share, weights, problems = float(instance.days.weight[ridden].sum()), instance.weights, []
    for number in ridden:
        day = instance.of_day(int(number)).with_weights(charging=share * weights.charging, delay=share * weights.delay)
        pairs, pair = np.unique(day.demand.pair, return_inverse=True)
        day = replace(day, demand=replace(day.demand, pair=pair), detour=day.detour[pairs])
        problems.append(Problem(day).with_slots(joint.least_slots))
    of_row = np.minimum(np.searchsorted(ridden, instance.days.of_row), len(ridden) - 1)
    return Split(problems, instance.days.weight[ridden] / share, of_row)


class HedgedDays:
    """The scenarios of `hedge`. `best` is the best solution of the `joint` problem; it may miss the target."""

    def __init__(self, joint: Problem, days: Split, pool: Pool[Problem], board: Board, first: Solution, seed: int):
        self.joint, self.days, self.pool, self.board, self.best, self.seed = joint, days, pool, board, first, seed
        self.weights = days.weights
        self._sizes = np.arange(max(int(joint.largest.max()), 0) + 1)
        self.decisions = len(joint.largest) * len(self._sizes)
        #: Per day, the batteries that it adds to the average day.
        self._wanted = np.bincount(days.of_row, joint.instance.demand.swaps)
        self._choices: list[Choice] = []
        self._bound_prices: list[Prices] = []
        self._rounded: set[bytes] = set()
        self._rounds, self._reward = 0, 0.0

    def decide(self, shifts: Floats) -> Flags:
        """Solve each day for its share of the coverage, starting from its last layout and the best one of all."""
        started, shares, tasks = time.monotonic(), self._shares(), []
        for day, shift in enumerate(shifts):
            last = self._choices[day] if self._choices else None
            known = (self.best.layout,) if last is None else (last.layout, self.best.layout)
            prices, seed = None if last is None else last.prices, (self.seed, self._rounds, day)
            tasks.append(Task(self._by_size(shift), float(shares[day]), self._reward, prices, known, seed))
        self._choices = self.pool.start(choose_layout, tasks)()
        self._rounds += 1
        rewards = np.array([choice.prices.reward for choice in self._choices])
        if not self._reward and (priced := rewards > 0).any():  # later rewards are inflated by the penalty
            self._reward = float(np.average(rewards[priced], weights=self._wanted[priced]))
        self.board.count("solve the days", 0.0, time.monotonic() - started)
        return np.array([(self._sizes <= choice.layout[:, None]).ravel() for choice in self._choices])

    def first_penalty(self) -> Floats:
        """A share of the mean price of a station or of a module, with what the days pay for its use of the limits."""
        joint, best = self.joint, self.best
        limit_prices = self.weights @ np.array([choice.prices.limit[:-1] for choice in self._choices])
        station, module = (np.append(1, limit_prices) @ use for use in (joint.station_use, joint.module_use))
        new, growing = joint.usable & (joint.smallest < 0), joint.largest > 0
        price = np.where(self._sizes == 0, _mean(station[new]), _mean(module[growing]))
        least = HEDGING.least_price * joint.at_stake(best.objective) / max(int((best.layout + 1).sum()), 1)
        return np.tile(HEDGING.first_penalty * np.maximum(price, least or 1.0), len(joint.largest))

    def settle(self, latest: Round) -> bool:
        """Round the mean, while the workers prove a bound in the rounds 0, 1, 2, 4, 8 and so on."""
        is_due = latest.number.bit_count() <= 1 or not latest.disagreement
        proofs = self.pool.start(prove_bound, self._bound_tasks(latest.multipliers)) if is_due else None
        before, mean = self.best, latest.mean.reshape(-1, len(self._sizes))
        self._try("round the mean down", rounded_down(self.joint, mean))
        self._try("round the mean up", rounded_up(mean))
        for day in np.argsort(np.abs(latest.choices - latest.mean).sum(axis=1), kind="stable"):
            if self._choices[day].layout.tobytes() not in self._rounded:
                self._try("take a typical day's layout", self._choices[day].layout)
                break
        if proofs is not None:
            bounds, prices = zip(*proofs(), strict=True)
            self._bound_prices = list(prices)
            self.board.prove(float(self.weights @ bounds) + self._reward * self._daily_target)
        return self.best is not before

    @property
    def _daily_target(self) -> float:
        """The target, as the weighted mean of the batteries that the days serve."""
        batteries = [day.instance.demand.swaps.sum() for day in self.days.problems]
        return self.joint.instance.limits.min_coverage * float(self.weights @ batteries)

    def _by_size(self, shift: Floats) -> Floats:
        return np.cumsum(shift.reshape(-1, len(self._sizes)), axis=1)

    def _shares(self) -> Floats:
        """Each day's coverage: what the best solution serves of it, adjusted so that all add up to the target."""
        instance, flows, target = self.joint.instance, self.best.assignment, self.joint.target
        arriving = flows.riders * instance.arriving_share(
            instance.detour[instance.demand.pair[flows.demand], flows.site]
        )
        swaps = arriving * instance.demand.batteries[flows.demand]
        served = np.bincount(self.days.of_row[flows.demand], swaps, len(self.weights))
        if served.sum() >= target:
            served = served * target / max(served.sum(), TINY)
        else:
            unserved = np.maximum(self._wanted - served, 0)
            served = served + unserved * (target - served.sum()) / max(unserved.sum(), TINY)
        shares = served / self._wanted
        return np.select([shares < _LEAST_SHARE, shares > 1 - TARGET_SLACK], [0.0, 1.0], shares)

    def _bound_tasks(self, multipliers: Floats) -> list[Task]:
        """Without the penalty, with one reward for all days, and with the share that a day must serve in any plan."""
        may_miss = (1 - self.joint.instance.limits.min_coverage) * self._wanted.sum()
        floors = np.maximum(1 - may_miss / self._wanted, 0)
        starts = self._bound_prices or [choice.prices for choice in self._choices]
        return [
            Task(self._by_size(shift), float(floor), self._reward, start)
            for shift, floor, start in zip(multipliers, floors, starts, strict=True)
        ]

    def _try(self, name: str, layout: Ints) -> None:
        """Repair the layout, assign all days to it if it may be the best, and offer that to the board."""
        if layout.tobytes() in self._rounded:
            return
        self._rounded.add(layout.tobytes())
        started, before, halt = time.monotonic(), self.best, self.board.halt
        lean = repaired(self.joint, layout, before.prices, halt)
        if lean is not None and (before.shortfall or lean.value < before.score):
            for solution in corrected(self.joint, lean.priced.layout, lean.priced.prices, halt):
                self.board.offer(solution.layout, solution.assignment, solution.shortfall)
                self.best = best_of([self.best, solution])
        gain = 0.0 if before.shortfall else before.objective - self.best.objective
        self.board.count(name, gain, time.monotonic() - started)


def _mean(prices: Floats) -> float:
    return float(prices.mean()) if prices.size else 0.0


def _compile() -> None:
    compile_kernels().result()
