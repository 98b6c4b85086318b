"""Which stations to destroy and which sites to offer, by the published strategies. Both searches use them."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.model import Assignment
from bexsp.siting.problem import TINIER, TINY, Problem

SINGLE_CRITERIA = ("constr", "delay", "charging")
_TABU_LENGTH = 5  # iterations, as published
_ROUNDING = 1e-10  # of a row's riders


@dataclass(frozen=True)
class PickRules:
    """The strategies' parameters. The defaults are those with which the default method picks."""

    destroyed: int = 5  # stations; the papers' nu
    offered: int = 5  # sites; nu'
    candidates: int = 5  # in a tournament, or the seeds of 'rk'; k
    neighbours: int = 4  # of each seed; r
    tabu: bool = False  # whether recent picks are barred from being undone at once


class Picker:
    """Picks the sites of one repair after another, and keeps the tabu lists between them."""

    def __init__(self, problem: Problem, rules: PickRules, rng: np.random.Generator) -> None:
        self.problem, self.instance, self.rules, self.rng = problem, problem.instance, rules, rng
        self.not_offered: deque[int] = deque(maxlen=_TABU_LENGTH)
        self.not_destroyed: deque[int] = deque(maxlen=_TABU_LENGTH)
        self.times_picked = np.zeros(len(problem.largest))

    def pick(self, strategy: str, layout: Ints, flows: Assignment) -> tuple[str, Ints]:
        """The operators' name, and the sites of the rest problem: the destroyed ones and the offered ones."""
        if strategy == "rk":
            return "(r, k)", self._neighbours(layout)
        destroy, offer = self.rng.choice(SINGLE_CRITERIA, 2) if strategy == "mixed" else (strategy, strategy)
        destroyed = self._destroy(destroy, layout, flows)
        offered = self._offer(offer, layout, flows, destroyed)
        if self.rules.tabu:
            for picked, barred in ((destroyed, self.not_offered), (offered, self.not_destroyed)):
                self.times_picked[picked] += 1
                if picked.size:
                    barred.append(
                        self.rng.choice(picked, p=self.times_picked[picked] / self.times_picked[picked].sum())
                    )
        return f"destroy by {destroy}, offer by {offer}", np.concatenate([destroyed, offered])

    def _weights(self, criterion: str) -> tuple[float, ...]:
        """Of construction, delay and charging."""
        weights = self.instance.weights
        if criterion == "wsum":
            return weights.setup, weights.delay, weights.charging
        return tuple(float(criterion == single) for single in SINGLE_CRITERIA)

    def _cost_per_slot(self, modules: Floats | Ints) -> Floats:
        sites, (station, module) = self.instance.sites, self.problem.unweighted_costs()
        slots = sites.base_slots + self.instance.module_slots * modules
        return (station + module * modules) / np.maximum(slots, TINY)

    def _tournament(self, pool: Flags, score: Callable[[Ints], Floats]) -> int:
        """The lowest of k random candidates, which leaves the pool. Their random order breaks ties."""
        candidates = self.rng.permutation(np.flatnonzero(pool))[: self.rules.candidates]
        winner = int(candidates[np.argmin(score(candidates))])
        pool[winner] = False
        return winner

    def _destroy(self, criterion: str, layout: Ints, flows: Assignment) -> Ints:
        """Stations that do badly by the criterion."""
        instance, demand = self.instance, self.instance.demand

        def mean(values: Floats, weights: Floats) -> Floats:
            total, weight = (np.bincount(flows.site, amount, len(layout)) for amount in (values * weights, weights))
            return total / np.maximum(weight, TINIER)

        parts = (
            self._cost_per_slot(np.maximum(layout, 0)),
            mean(instance.detour[demand.pair[flows.demand], flows.site], flows.riders),
            mean(
                instance.sites.charging_price[flows.site, demand.interval[flows.demand]],
                flows.riders * demand.batteries[flows.demand],
            ),
        )
        score = np.array(self._weights(criterion)) @ parts
        pool = layout >= 0
        pool[list(self.not_destroyed)] = False
        count = min(self.rules.destroyed, int(pool.sum()))
        return np.array([self._tournament(pool, lambda sites: -score[sites]) for _ in range(count)], np.int64)

    def _offer(self, criterion: str, layout: Ints, flows: Assignment, destroyed: Ints) -> Ints:
        """Closed sites that would do well by the criterion, for the riders who are left without a station."""
        instance, demand, sites = self.instance, self.instance.demand, self.instance.sites
        construction, delay, charging = self._weights(criterion)
        left, missing = leftover(self.problem, flows, destroyed)
        rows = np.flatnonzero(left)
        pair, interval, riders, batteries = (
            demand.pair[rows],
            demand.interval[rows],
            left[rows],
            demand.batteries[rows],
        )
        per_slot = self._cost_per_slot(np.minimum(layout[destroyed].mean() if destroyed.size else 0, sites.max_modules))

        def terms(candidates: Ints) -> tuple[Floats, Floats, Floats]:
            """[row, candidate]: the riders whom it could serve, their detour, and the price of charging."""
            detour = instance.detour[pair[:, None], candidates]
            served = np.isfinite(detour) & sites.open_hours[candidates].T[interval]
            return (riders[:, None] * served, np.where(served, detour, 0), sites.charging_price[candidates].T[interval])

        def score(candidates: Ints) -> Floats:
            served, detour, price = terms(candidates)
            count, swaps = served.sum(axis=0), batteries @ served
            for_delay = delay * (served * detour).sum(axis=0) / (count + TINIER)
            for_charging = charging * (batteries @ (served * price)) / (swaps + TINIER)
            value = for_delay + for_charging
            return np.where(
                (count > 0) | (not delay and not charging), value + construction * per_slot[candidates], np.inf
            )

        pool, offered = (layout < 0) & self.problem.usable, []
        pool[list(self.not_offered)] = False
        for _ in range(min(self.rules.offered, int(pool.sum()))):
            offered.append(self._tournament(pool, score))
            if (delay or charging) and rows.size:
                # Set aside whole pairs that suit this site, so that the next picks look to other riders.
                served, detour, price = (column[:, 0] for column in terms(np.array(offered[-1:])))
                swaps = np.bincount(pair, served * batteries)
                cost = np.bincount(pair, served * (delay * detour + charging * batteries * price))
                order = np.argsort(np.where(swaps > 0, cost / (np.bincount(pair, served) + TINIER), np.inf))
                enough = np.searchsorted(np.cumsum(swaps[order]), missing / self.rules.offered)
                riders[np.isin(pair, order[: enough + 1]) & (swaps[pair] > 0)] = 0
        return np.array(offered, np.int64)

    def _neighbours(self, layout: Ints) -> Ints:
        """Jatschka's set: k sites with r neighbours each, and k open stations. Neighbours share a pair."""
        detour, usable, k = self.instance.detour, self.problem.usable, self.rules.candidates
        chosen = [self.rng.permutation(np.flatnonzero(layout >= 0))[:k]]
        for site in self.rng.permutation(np.flatnonzero(usable))[:k]:
            near = np.isfinite(detour[np.isfinite(detour[:, site])]).any(axis=0) & usable
            near[site] = False
            chosen += [np.array([site]), self.rng.permutation(np.flatnonzero(near))[: self.rules.neighbours]]
        return np.unique(np.concatenate(chosen))


def leftover(problem: Problem, flows: Assignment, destroyed: Ints) -> tuple[Floats, float]:
    """Without these stations: the unassigned riders of each row, and the batteries missing to the target."""
    instance, demand = problem.instance, problem.instance.demand
    kept = flows.riders * ~np.isin(flows.site, destroyed)
    left = demand.riders - np.bincount(flows.demand, kept, len(demand))
    share = instance.arriving_share(instance.detour[demand.pair[flows.demand], flows.site])
    served = float((kept * share) @ demand.batteries[flows.demand])
    # Clamped, or rounding errors would add up over the iterations.
    return np.where(left > _ROUNDING * demand.riders, left, 0), max(problem.target - served, 0)
