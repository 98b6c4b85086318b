"""One run of the ALNS: which operators an iteration uses, what it accepts, and what happens between stretches."""

from __future__ import annotations

import math
import time
from random import Random
from typing import Any

import numpy as np

from bexsp.routing.board import Board
from bexsp.routing.published.alns import parameters as published
from bexsp.routing.published.alns.charging import Charging
from bexsp.routing.published.alns.operators import ROUTE_REMOVALS, families_for
from bexsp.routing.published.alns.removal import random_zone, without
from bexsp.routing.published.alns.roulette import Roulette
from bexsp.routing.published.alns.rules import ANYWHERE, RANDOM, SPEEDS, TIMED, Rules
from bexsp.routing.published.alns.station_removal import station_visits
from bexsp.routing.published.alns.tours import Tour, Workshop
from bexsp.routing.published.alns.waits import on_time_again

_SAME = 1e-10  # of a cost: a smaller change is rounding
_MILP_SHARE = 0.2  # of a timed run, beyond which the route MILP is skipped; the published runs spent under 8% on it

_Used = tuple[tuple[Roulette[Any], str], ...]


class Walk:
    """Offers each new best plan to the board. In a `timed` run the route MILP gets only a share of the time."""

    def __init__(self, board: Board, shop: Workshop, start: Tour, random: Random, *, timed: bool) -> None:
        self._board, self._shop, self._random, self._timed = board, shop, random, timed
        self._charging = Charging(shop)
        self.families = families_for(shop.rules)
        self.current = self.best = start
        self.iterations = 0
        self._first_temperature = published.START_WORSENING * start.cost / math.log(2)
        self._station_segments = 0
        self._stretch_best: Tour | None = None
        self._last_stretch_cost = 0.0
        self._began, self._milp_seconds = board.seconds, 0.0
        self._offer(start)

    def step(self, progress: float) -> None:
        """One iteration. `progress` rises from 0 to 1 over the run, and stretches the published schedule to fit it."""
        self.iterations += 1
        families, tick, began = self.families, progress * published.ITERATIONS, time.perf_counter()
        saving = tick >= published.FLEET_INTERVAL and tick % published.FLEET_INTERVAL < published.FLEET_ROUNDS
        if saving and families.fleet_insertions:
            new, used = self._move_customers(ROUTE_REMOVALS, families.fleet_insertions)
        elif self.iterations % published.STATION_INTERVAL == 0 and families.station_removals.operators:
            new, used = self._move_stations()
        else:
            new, used = self._move_customers((), ())
        old_cost = self.current.cost
        score = 0.0 if new is None else self._judge(new, self._first_temperature * published.COOLING**tick)
        gain = max(old_cost - self.current.cost, 0.0) if score else 0.0
        for family, name in used:
            family.reward(name, score)
            self._board.count(name, gain, (time.perf_counter() - began) / len(used))

        if self.iterations % published.CUSTOMER_SEGMENT == 0:
            families.removals.end_segment()
            families.insertions.end_segment()
        if tick >= (self._station_segments + 1) * published.STATION_SEGMENT:
            self._station_segments += 1
            families.station_removals.end_segment()
            families.station_insertions.end_segment()
        self._follow_stretch()

    def polish(self, tour: Tour) -> None:
        """Go on from this tour, after the route MILP."""
        began = self._board.seconds
        self.current, routes = self._charging.polished(tour)
        if len(routes) == tour.vehicles:
            self._board.offer(routes)
        gain, seconds = max(tour.cost - self.current.cost, 0.0), self._board.seconds - began
        self._board.count("route MILP", gain, seconds)
        self._milp_seconds += seconds
        self._keep_if_best()

    def _move_customers(self, removals: tuple[str, ...], insertions: tuple[str, ...]) -> tuple[Tour | None, _Used]:
        shop, tour, random, families = self._shop, self.current, self._random, self.families
        removal, insertion = families.removals.draw(random, removals), families.insertions.draw(random, insertions)
        used = ((families.removals, removal), (families.insertions, insertion))
        positions = families.removals.operators[removal](shop, tour, random)
        rules = self._planning(families.insertions.operators[insertion])
        if shop.rules.charging == SPEEDS:  # with one station to a leg, the greedy choice alone misses good plans
            stations = families.station_insertions
            rules = rules._replace(arcs=stations.operators[stations.draw(random)].arcs)
        repair = rules._replace(thorough=True)
        rest = shop.mended(without(shop, tour, positions, random), repair, tidy=shop.problem.has_queues)
        if rest is None:
            return None, used
        most_routes = shop.problem.customers if shop.problem.has_queues else tour.vehicles  # more would be refused
        nodes, left = shop.inserted(rest.nodes, tour.nodes[positions], rules, most_routes)
        return None if len(left) else shop.mended(nodes), used

    def _move_stations(self) -> tuple[Tour | None, _Used]:
        shop, tour, random = self._shop, self.current, self._random
        removals, insertions = self.families.station_removals, self.families.station_insertions
        removal, insertion = removals.draw(random), insertions.draw(random)
        used = ((removals, removal), (insertions, insertion))
        routes = self._charging.routes(tour)
        if routes is None:
            return None, used
        positions = removals.operators[removal](station_visits(shop, tour, routes), random)
        repair = self._planning(insertions.operators[insertion])._replace(thorough=True)
        return shop.mended(np.delete(tour.nodes, positions), repair), used

    def _planning(self, rules: Rules) -> Rules:
        zone = ANYWHERE if rules.zone == ANYWHERE else random_zone(self._shop, self._random)
        return rules._replace(assumed=self._shop.assumed, zone=zone)

    def _judge(self, new: Tour, temperature: float) -> float:
        """Move there or not, and return what the operators earn. `new` has no more vehicles, where those count."""
        saves_vehicle = self._shop.rank(new)[0] < self._shop.rank(self.current)[0]
        worse_by, same = new.cost - self.current.cost, _SAME * new.cost
        if saves_vehicle or worse_by < -same:
            self.current = new
            return published.NEW_BEST if self._keep_if_best() else published.IMPROVED
        if worse_by <= same:
            self.current = new
        elif temperature > 0 and self._random.random() < math.exp(-worse_by / temperature):
            self.current = new
            return published.ACCEPTED_WORSE
        return 0.0

    def _keep_if_best(self) -> bool:
        vehicles, cost = self._shop.rank(self.current)
        if (vehicles, cost * (1 + _SAME)) >= self._shop.rank(self.best):
            return False
        self.best = self.current
        self._offer(self.best)
        return True

    def _offer(self, tour: Tour) -> None:
        """Without any station that it does not need, though the search goes on with them."""
        if routes := self._charging.routes(self._shop.mended(tour.nodes, tidy=True) or tour):
            self._board.offer(routes)

    def _follow_stretch(self) -> None:
        """The best plan of each stretch gets the route MILP, or decides the assumed wait."""
        shop, charging = self._shop, self._shop.rules.charging
        best = self._stretch_best = min(self._stretch_best or self.current, self.current, key=shop.rank)
        if charging in (SPEEDS, TIMED) and self.iterations % published.MILP_INTERVAL == 0:
            self._stretch_best = None
            if not self._timed or self._milp_seconds <= _MILP_SHARE * (self._board.seconds - self._began):
                self.polish(best)
        elif charging == RANDOM and self.iterations % published.WAITS_INTERVAL == 0:
            factor = best.cost / self._last_stretch_cost if self._last_stretch_cost else 1.0
            self._stretch_best, self._last_stretch_cost = None, best.cost
            shop.assumed *= factor
            if factor > 1:
                self.current = on_time_again(shop, self.current)
                self._keep_if_best()
