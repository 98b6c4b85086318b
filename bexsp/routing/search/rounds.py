"""One thread's work: a first plan, then rounds that try to save a van, anneal, breed and recombine."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from bexsp.engine.pausing import pause
from bexsp.routing.model import DEPOT, RoutingProblem
from bexsp.routing.search import tuning
from bexsp.routing.search.annealing import Knobs
from bexsp.routing.search.breeding import child_of
from bexsp.routing.search.pool import LONGEST
from bexsp.routing.search.team import Team
from bexsp.routing.search.walk import FASTEST, Found, Order, Walk

#: The first and the last temperature, in mean legs.
Heat = tuple[float, float]

_PROHIBITIVE = 1e12  # a length that no plan has
_NARROW_ATTEMPTS = 2  # after which a first plan is sought with more labels
_SHOWING_INTERVAL = 0.25  # seconds between two plans on the board
_WINDING_UP = 0.03  # of the time limit, which the last round leaves for recombining
_SHORTEST_ROUND, _LONGEST_SLICE = 0.01, 0.1  # seconds
_FIRST_SLICE = 25  # steps


class Rounds:
    """With `by_clock` the rounds are fitted into the time limit. Without it they repeat exactly."""

    def __init__(self, team: Team, seeds: tuple[int, ...], by_clock: bool) -> None:
        self._team, self._board, self._seeds, self._by_clock = team, team.board, seeds, by_clock
        self._customers = team.ground.problem.customers
        self._walk = Walk(team.ground, seeds, tuning.WIDE if self._customers <= tuning.FEW_CUSTOMERS else tuning.USUAL)
        self._fewest_vans = fewest_vans(team.ground.problem)
        self._rng = np.random.default_rng(seeds)
        self._turn, self._slice_steps = seeds[-1], _FIRST_SLICE if by_clock else tuning.SLICE
        self._steps, self._stepping = 0, 0.0  # and the seconds that they took

    def work(self) -> Iterator[None]:
        """Yields after each slice of steps, and ends when better plans have long stopped coming."""
        yield from self._first_plan()
        effort = tuning.FIRST_EFFORT
        while self._team.idle_steps < max(tuning.PATIENCE * self._customers**2, tuning.LEAST_PATIENCE):
            started = self._board.seconds
            yield from self._save_vans(effort * self._customers)
            yield from self._improve(effort * self._customers)
            yield from self._breed(effort * self._customers)
            self._recombine(self._board.seconds - started)
            self._turn += 1
            effort = min(2 * effort, tuning.MOST_EFFORT)

    def hand_in(self) -> None:
        """Submit what the walk has found when the run is halted, also if its chargers are yet to be priced."""
        if not self._walk.has_true_costs and (draft := self._walk.best):
            self._walk.begin(draft.orders, self._knobs(draft.vans, 0.0), _PROHIBITIVE)
        self._submit()

    def _submit(self) -> None:
        if self._walk.has_true_costs:
            self._team.submit(self._walk.best)

    @property
    def _best(self) -> Found:
        assert self._team.best is not None
        return self._team.best

    @property
    def _leg(self) -> float:
        return self._best.cost / (self._customers + self._best.vans) or 1.0

    def _knobs(self, vans: int, leg: float) -> Knobs:
        mean_removed, longest_string = tuning.RUINS[self._turn % len(tuning.RUINS)]
        return Knobs(
            vans=vans,
            temperature=tuning.FLEET_TEMPERATURE * leg,
            mean_removed=mean_removed,
            longest_string=longest_string,
            swap_share=tuning.SWAP_SHARE,
            aim_share=tuning.AIM_SHARE,
            penalty_growth=tuning.PENALTY_GROWTH * leg,
            opening_cost=0.0,
            priced=self._team.ground.priced,
            pool_below=-math.inf,
        )

    def _slice(self, knobs: Knobs, least_penalty: float) -> None:
        pause.wait()
        started, steps = self._board.seconds, self._slice_steps
        self._walk.step(knobs, steps)
        seconds = self._board.seconds - started
        self._stepping += seconds
        if self._by_clock:
            self._slice_steps = max(steps // 2, 1) if seconds > _LONGEST_SLICE else min(2 * steps, tuning.SLICE)
        self._walk.relax_penalties(least_penalty, tuning.PENALTY_DECAY)
        self._steps += steps
        self._team.idle_steps += steps

    def _seconds_left(self) -> float:
        return self._board.seconds_left_but(_WINDING_UP) if self._by_clock else math.inf

    def _first_plan(self) -> Iterator[None]:
        """One pass of insertion nearly always does. A customer who needs a rare chain or a companion takes more."""
        thrifty = self._knobs(self._customers, 0.0)._replace(opening_cost=_PROHIBITIVE)
        for attempt in itertools.count():
            if attempt == _NARROW_ATTEMPTS:
                self._walk = Walk(self._team.ground, self._seeds, tuning.WIDE)
            self._walk.begin([], thrifty, _PROHIBITIVE)
            self._submit()
            orders = self._walk.current
            knobs = self._knobs(len(orders) + self._walk.left_out, 0.0)
            self._walk.begin(orders, knobs, _PROHIBITIVE)
            self._slice(knobs, _PROHIBITIVE)  # which also shows how long steps take
            self._submit()
            yield
            if self._team.best is not None:
                return

    def _save_vans(self, effort: int) -> Iterator[None]:
        """Drop the smallest route and place its customers, again and again until an attempt fails."""
        walk, fewest = self._walk, self._team.fewest_left_out
        deadline = self._board.seconds + tuning.FLEET_TIME * self._seconds_left()
        while self._best.vans > self._fewest_vans:
            vans, penalty, started = self._best.vans - 1, tuning.FLEET_PENALTY * self._leg, self._steps
            knobs = self._knobs(vans, self._leg)._replace(priced=False)
            walk.begin(sorted(self._best.orders, key=len)[1:], knobs, penalty)
            while not walk.is_whole and self._best.vans > vans:
                fewest[vans] = min(fewest.get(vans, self._customers), walk.fewest_left_out)
                share = tuning.FLEET_SHARES.get(fewest[vans], tuning.HOPELESS_FLEET_SHARE)
                if self._steps - started > share * effort or self._board.seconds > deadline:
                    return
                self._slice(knobs, penalty)
                if not walk.is_whole:
                    yield
            if found := walk.best:
                walk.begin(found.orders, self._knobs(vans, self._leg), penalty)  # which prices the chargers
                self._submit()
            yield
            if self._best.vans > vans or self._board.seconds > deadline:
                return

    def _improve(self, effort: int) -> Iterator[None]:
        """Heat the best plan and cool it. A round that would leave too little time for the next takes all of it."""
        seconds, planned = self._seconds_left(), float(effort)
        affordable = seconds * self._steps / self._stepping if self._stepping else math.inf
        if affordable < 2 * effort:
            planned = math.inf
        depth = min(affordable, planned) / self._customers / tuning.EFFORT_FOR_HOTTEST
        hottest = max(tuning.HOTTEST * min(depth, 1.0), 2 * tuning.COLDEST)
        start = [] if depth >= 1 and self._rng.random() < tuning.FRESH_SHARE else self._best.orders
        yield from self._cool(start, (hottest, tuning.COLDEST), planned, seconds)

    def _breed(self, effort: int) -> Iterator[None]:
        """Mix two good plans and cool the mix, a few times. A large problem has no time for that."""
        steps = tuning.CHILD_EFFORT * effort
        for _ in range(tuning.CHILDREN):
            elite, seconds = self._team.elite, self._seconds_left()
            if len(elite) < 2 or elite[0].vans != self._best.vans or seconds * self._steps < steps * self._stepping:
                return
            one, other = (elite[rank] for rank in self._rng.choice(len(elite), 2, replace=False))
            child = child_of(one, other, self._team.ground.near, self._rng)
            yield from self._cool(child, (tuning.CHILD_HOTTEST, tuning.CHILD_COLDEST), steps, seconds)

    def _cool(self, start: list[Order], heat: Heat, steps: float, seconds: float) -> Iterator[None]:
        """Anneal, and offer the result as a parent."""
        if self._team.ground.priced:
            yield from self._anneal_with_speeds(start, heat, steps, seconds)
        else:
            yield from self._anneal(start, heat, steps, seconds)
        if self._walk.has_true_costs and (found := self._walk.best):
            self._team.consider(found)

    def _anneal_with_speeds(self, start: list[Order], heat: Heat, steps: float, seconds: float) -> Iterator[None]:
        """Pricing the chargers is slow, so the hot part assumes one speed for all and counts only the length."""
        vans, started, speeds = self._best.vans, self._board.seconds, self._team.useful_speeds()
        speed = speeds[self._turn % len(speeds)]
        yield from self._anneal(start, heat, steps, seconds / (1 + tuning.PRICED_TIME), speed)
        draft = self._walk.best
        if self._best.vans == vans:
            if draft is None and speed != FASTEST and start == self._best.orders:
                self._team.too_slow.add((vans, speed))
            seconds = tuning.PRICED_TIME * (self._board.seconds - started) if self._by_clock else math.inf
            orders = (draft or self._best).orders
            yield from self._anneal(
                orders, (min(tuning.PRICED_HOTTEST, heat[0]), heat[1]), tuning.PRICED_EFFORT * steps, seconds
            )

    def _anneal(
        self, orders: list[Order], heat: Heat, steps: float, seconds: float, speed: int | None = None
    ) -> Iterator[None]:
        """Cool within the steps and the seconds. With a `speed`, every charger has it and costs nothing extra."""
        walk, board, leg, vans = self._walk, self._board, self._leg, self._best.vans
        knobs, penalty = self._knobs(max(vans, len(orders)), leg), tuning.LEAST_PENALTY * leg
        if speed is not None:
            knobs = knobs._replace(priced=False)
        walk.begin(orders, knobs, penalty, FASTEST if speed is None else speed)
        first_step, started = self._steps, board.seconds
        (hottest, coldest), shown, done = heat, started, 0.0
        while done < 1 and self._best.vans == vans:
            temperature = leg * hottest * (coldest / hottest) ** done
            pool_below = (1 + tuning.POOL_MARGIN) * self._best.cost if speed is None else -math.inf
            self._slice(knobs._replace(temperature=temperature, pool_below=pool_below), penalty)
            change = tuning.FLOOR_RISE if walk.left_out else tuning.FLOOR_FALL
            penalty = min(max(penalty * change, tuning.LEAST_PENALTY * leg), self._best.cost + leg)
            if self._by_clock and board.seconds > shown + _SHOWING_INTERVAL:
                self._submit()
                shown = board.seconds
            yield
            done = max((self._steps - first_step) / steps, (board.seconds - started) / max(seconds, _SHORTEST_ROUND))
            if speed is not None and not walk.is_whole and done > tuning.TRIAL_OF_A_SPEED:
                break
        self._submit()

    def _recombine(self, round_seconds: float) -> None:
        best, walk = self._best, self._walk
        if best.vans < 2 or max(map(len, best.orders)) > LONGEST:
            return
        knobs = self._knobs(best.vans, self._leg)._replace(pool_below=math.inf)
        walk.begin(best.orders, knobs, _PROHIBITIVE)  # which puts its routes into the pool
        seconds = max(tuning.POOL_TIME * round_seconds, _SHORTEST_ROUND) if self._by_clock else math.inf
        started = self._board.seconds
        if orders := self._team.stock.recombine(walk.search.pool, best, seconds, self._board.halt):
            walk.begin(orders, knobs, _PROHIBITIVE)
            self._submit()
        gain = max(best.cost - walk.best.cost, 0.0) if walk.best else 0.0
        self._board.count("recombine", gain, self._board.seconds - started)


def fewest_vans(problem: RoutingProblem) -> int:
    """No plan has fewer: by the load, and by the time to serve."""
    customers = slice(1, problem.customers + 1)
    load, day = problem.demand[customers].sum(), problem.due[DEPOT] - problem.ready[DEPOT]
    by_load = load / problem.van.load_limit if load else 0.0
    by_time = problem.service[customers].sum() / day if day > 0 else 0.0
    return max(math.ceil(max(by_load, by_time) - 1e-9), 1)
