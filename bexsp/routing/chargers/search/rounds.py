"""One thread's work: a first plan, then rounds that anneal sites and routes together, and recombine."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from bexsp.engine.pausing import pause
from bexsp.routing.chargers.search import starting, tuning
from bexsp.routing.chargers.search.ground import Records, harshest_alone
from bexsp.routing.chargers.search.recombining import borrow
from bexsp.routing.chargers.search.rerouting import Knobs
from bexsp.routing.chargers.search.sites import MOVE
from bexsp.routing.chargers.search.team import Team
from bexsp.routing.chargers.search.walk import Walk

_PROHIBITIVE = 1e30  # a price that no overload is worth
_MOVES = 1024  # that are drawn in advance
_SHOWING_INTERVAL = 0.5  # seconds between two plans on the board
_WINDING_UP = 0.04  # of the time limit, which the last round leaves for recombining
_SHORTEST_ROUND = 0.01  # seconds


class Rounds:
    """With `by_clock` the rounds are fitted into the time limit. Without it they repeat exactly."""

    def __init__(self, team: Team, seeds: tuple[int, ...], by_clock: bool) -> None:
        self._team, self._board, self._ground, self._by_clock = team, team.board, team.ground, by_clock
        self._walk = Walk(team.board.problem, team.ground, seeds)
        self._rng = np.random.default_rng(seeds)
        self._moves = _draw_moves(self._rng)
        self._number = self._turn = seeds[-1]
        self._recombining = 0.0  # seconds
        customers, days = team.board.problem.customers, len(team.ground.days)
        self._size = customers * days
        harshest = harshest_alone(team.ground, tuning.DRAFT_WEIGHT)
        self._draft = Walk(team.board.problem, harshest, (*seeds, 1)) if days > 1 else self._walk
        self._patience = max(tuning.PATIENCE * customers * self._size, tuning.LEAST_PATIENCE)

    def work(self) -> Iterator[None]:
        """Yields after each slice of steps, and ends when better plans have long stopped coming."""
        yield from self._first_plan()
        effort = tuning.FIRST_EFFORT
        while self._team.elite and self._team.idle_steps < self._patience:
            started, first_step = self._board.seconds, self._steps
            yield from self._round(effort * self._size * (1 + self._site_effort))
            self._team.idle_steps += self._steps - first_step
            self._recombine(self._board.seconds - started)
            self._turn += 1
            effort = min(effort * (2 if effort < tuning.USUAL_EFFORT else tuning.LATE_GROWTH), tuning.MOST_EFFORT)

    def hand_in(self) -> None:
        """Submit what the walk has found, such as when the run is halted."""
        self._team.submit(self._walk)

    def _knobs(self) -> Knobs:
        """Those that accept nothing worse, and no overload."""
        mean_removed, longest_string = tuning.RUINS[self._turn % len(tuning.RUINS)]
        leg = 0.0
        for best in self._team.elite[:1]:
            leg = sum(best.lengths) / (self._size + sum(map(len, best.orders)))
        return Knobs(0.0, 0.0, leg or 1.0, mean_removed, longest_string, _PROHIBITIVE, pooling=False)

    def _first_plan(self) -> Iterator[None]:
        walk, knobs = self._walk, self._knobs()
        for _ in starting.build(walk, self._board.problem, knobs, 0, self._rng):
            if self._board.halt[0]:  # it does not yield otherwise, so that one iteration gives a plan
                return
        if walk.best is None:
            starting.offer_with_lone_rounds(walk, self._team)
        while walk.best is None and not self._team.elite and walk.steps < self._patience:
            yield
            walk.step(knobs, _slice(len(self._ground.days)))
        self.hand_in()
        if walk is self._draft:  # on several days, the first round's draft closes sites far sooner
            yield from starting.thin(walk, knobs)
            self.hand_in()
        yield

    def _round(self, steps: float) -> Iterator[None]:
        """A round that would leave too little time for the next takes all of it, and starts from the best plan."""
        board, elite = self._board, self._team.elite
        is_last = self._by_clock and self._turn > 1 and self._seconds_left() * self._steps < 1.5 * steps * board.seconds
        if not is_last and (self._turn == self._number or self._rng.random() < tuning.FRESH_SHARE):
            yield from self._fresh_round(steps)
            if self._walk.best is not None:
                return
        start = elite[0 if is_last else int(self._rng.random() ** 2 * len(elite))]
        self._walk.begin(start.sites, start.orders, self._knobs())
        # Of the threads' last rounds, one keeps the sites.
        keeps_sites = self._number == 0 if is_last else self._rng.random() < tuning.ROUTES_ONLY_SHARE
        hottest = tuning.ROUTES_ONLY if keeps_sites and not is_last else tuning.WARM
        steps = math.inf if is_last else steps
        yield from self._anneal(self._walk, hottest, steps, self._seconds_left(), keeps_sites)

    def _fresh_round(self, steps: float) -> Iterator[None]:
        """Of several days, the harshest is mostly annealed alone, and then all start from its sites and routes."""
        knobs = self._knobs()
        walk = self._draft if self._turn == self._number or self._rng.random() < tuning.DRAFT_SHARE else self._walk
        yield from starting.build(walk, self._team.board.problem, knobs, len(self._team.elite[0].sites), self._rng)
        yield from starting.thin(walk, knobs)
        if walk is self._walk:
            yield from self._anneal(walk, tuning.HOTTEST, steps, self._seconds_left())
            return
        if self._turn == self._number and (draft := walk.best):  # far better than the first plan, and there soon
            starting.spread(self._walk, draft, knobs)
            self.hand_in()
        yield from self._anneal(walk, tuning.HOTTEST, steps / 2, self._seconds_left() / 2)
        if draft := walk.best:
            starting.spread(self._walk, draft, knobs)
            yield from self._anneal(self._walk, tuning.AFTER_DRAFT, steps / 2, self._seconds_left())

    def _seconds_left(self) -> float:
        return self._board.seconds_left_but(_WINDING_UP) if self._by_clock else math.inf

    @property
    def _steps(self) -> int:
        return sum(walk.steps for walk in {self._walk, self._draft})

    @property
    def _site_effort(self) -> float:
        """There is none if the cheapest site costs as much as a whole plan that builds none."""
        best = self._team.elite[0]
        return tuning.SITE_EFFORT if best.sites or (self._ground.site_costs < best.cost).any() else 0.0

    def _anneal(
        self, walk: Walk, hottest: float, steps: float, seconds: float, keeps_sites: bool = False
    ) -> Iterator[None]:
        """Cool within the steps and the seconds."""
        board, ground, knobs = self._board, walk.ground, self._knobs()
        each_day, site_effort = _slice(len(ground.days)), 0.0 if keeps_sites else self._site_effort
        site_heat = tuning.SITE_HEAT * float(ground.site_costs.mean()) if site_effort else 0.0
        price, site_steps = float(ground.days["price"].sum()), site_effort * each_day * len(ground.days)
        usual_fine = fine = tuning.OVERLOAD_PRICE * knobs.leg / (float(ground.weights[:, 1:].mean()) or 1.0)
        first_step, started = walk.steps, board.seconds
        shown, done = started, 0.0
        while done < 1:
            heat = hottest * (tuning.COLDEST / hottest) ** done
            knobs = knobs._replace(
                temperature=heat * knobs.leg,
                site_temperature=price * heat * knobs.leg + site_heat * (heat / tuning.HOTTEST) ** 2,
                overload_price=fine,
                pooling=done > tuning.POOL_FROM,
            )
            pause.wait()
            overloaded = walk.step(knobs, each_day, self._moves, site_steps)
            fine *= tuning.OVERLOAD_CHANGE ** (overloaded - tuning.OVERLOADED_SHARE)
            fine = min(max(fine, usual_fine / tuning.OVERLOAD_SPAN), usual_fine * tuning.OVERLOAD_SPAN)
            if self._by_clock and board.seconds > shown + _SHOWING_INTERVAL:
                self.hand_in()
                shown = board.seconds
            yield
            done = max((walk.steps - first_step) / steps, (board.seconds - started) / max(seconds, _SHORTEST_ROUND))
        self.hand_in()

    def _recombine(self, round_seconds: float) -> None:
        walk, board, team, plan = self._walk, self._board, self._team, self._walk.best
        if plan is None:
            return
        team.archive.take_in(walk.work.pool, plan.cost)
        for each in plan, team.elite[0]:
            walk.begin(each.sites, borrow(walk, each, [plan, *team.elite]), self._knobs())
            self.hand_in()
        is_over_budget = self._recombining > tuning.POOL_TIME * board.seconds
        if self._by_clock and is_over_budget and board.seconds_left > 2 * _WINDING_UP * board.time_limit:
            return
        if plan.cost > (1 + tuning.POOL_MARGIN) * team.elite[0].cost:
            plan = team.elite[0]
        plan = next((each for each in team.elite if each.sites == plan.sites), plan)
        seconds, started = tuning.POOL_ROUND_TIME * round_seconds if self._by_clock else math.inf, board.seconds
        walk.begin(plan.sites, list(team.archive.recombine(walk, plan, seconds, board.halt)), self._knobs())
        self.hand_in()
        self._recombining += board.seconds - started
        board.count("recombine", max(plan.cost - (walk.best or plan).cost, 0.0), board.seconds - started)


def _slice(days: int) -> int:
    return max(tuning.SLICE // days, tuning.LEAST_SLICE)


def _draw_moves(rng: np.random.Generator) -> Records:
    moves = np.zeros(_MOVES, MOVE)
    kinds = rng.choice(list(tuning.SITE_MOVES), _MOVES, p=list(tuning.SITE_MOVES.values()))
    moves["closes"], moves["opens"] = kinds.T
    moves["candidates"] = rng.integers(1, tuning.MOST_CANDIDATES + 1, _MOVES)
    moves["steps"] = np.geomspace(*tuning.MENDING_STEPS, _MOVES)
    return moves
