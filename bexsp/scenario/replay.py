"""What a given network serves on each day of a calendar, if its riders are sent in the best way.

A day has the case's own pairs, scaled hour by hour to the day's swaps, and may use every slot. Stations that pool
into one store need no search. Otherwise the day that is most in doubt is solved as an LP. Its routing and its prices
bound all other days from below and above, and so it goes on until none is in doubt or the work allowed is spent.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.demand.calendar import Calendar
from bexsp.model import HOURS, Instance, Plan
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.pooling import first_come, pooled_served
from bexsp.scenario.replay_lp import Routing, best_routing, nearest_routing
from bexsp.scenario.replay_network import Network, network_of
from bexsp.siting.problem import CLOSED

_ROUNDING = 1e-7  # of a day's swaps
_WORK = 400_000  # groups of riders in all the LPs of one replay
_WORK_PER_LP = 1000  # what an LP takes however small it is, in groups
_TRACE = 1e-9  # of a station's riders: its blame where no station of its store overflows


@dataclass(frozen=True, eq=False)
class Replay:
    """All amounts are batteries. Unless it is `exact`, the network can serve more, but no more than `at_most`.

    Attributes:
        weights: [day]: the share of all days that each stands for.
        wanted: [day]: the swaps that riders want.
        served: [day]: those that they get.
        at_most: [day]: proven: no way of sending the riders serves more.
        short: [day, hour]: those that they do not get, for whatever reason.
        short_at: [site, hour]: those that find no free slot on the average day, at the station that their riders
            would have used. Riders who refuse their detour, or have no open station in reach, are not in it.
    """

    weights: Floats
    wanted: Floats
    served: Floats
    at_most: Floats
    short: Floats
    short_at: Floats

    @property
    def share(self) -> float:
        """Of all swaps of all days, the share that is served."""
        return self._share_of(self.served)

    @property
    def share_at_most(self) -> float:
        """Proven: no way of sending the riders serves a larger share."""
        return self._share_of(self.at_most)

    @property
    def daily_share(self) -> Floats:
        """[day]: the share of its swaps that is served; 1 on a day without any."""
        return np.divide(self.served, self.wanted, out=np.ones(len(self.wanted)), where=self.wanted > 0)

    @property
    def exact(self) -> bool:
        """Whether it is proven for every day that no more can be served."""
        return bool((self.at_most <= self.served).all())

    def _share_of(self, amount: Floats) -> float:
        wanted = float(self.weights @ self.wanted)
        return float(self.weights @ amount) / wanted if wanted else 1.0


def layout_of(plan: Plan) -> Ints:
    """Each site's added modules, or -1 where it has no station."""
    return np.where(plan.open, plan.modules, CLOSED).astype(np.int64)


def slots_of(instance: Instance, layout: Ints) -> Ints:
    """[site]: all its slots, headroom included."""
    return np.where(layout >= 0, instance.sites.base_slots + instance.module_slots * layout, 0)


def replay_plan(outcome: Outcome, calendar: Calendar, advance: Callable[[float], object] = lambda _: None) -> Replay:
    """`replay` for the network of a plan."""
    return replay(outcome.case, layout_of(outcome.plan), calendar, advance)


def replay(case: Case, layout: Ints, calendar: Calendar, advance: Callable[[float], object] = lambda _: None) -> Replay:
    """What `layout` serves of the calendar. `advance` gets the share that is done, and may raise to stop it."""
    instance, stations = case.instance, np.flatnonzero(layout >= 0)
    slots, weights = slots_of(instance, layout)[stations].astype(float), calendar.weights / calendar.weights.sum()
    served, at_most = np.zeros(calendar.swaps.shape), np.zeros(len(weights))
    short_at, done = np.zeros((len(layout), HOURS)), 0.0
    for days, rows in kinds_of_day(instance, calendar) if stations.size else ():
        network = network_of(instance, stations, slots, rows)
        found = _Bounds(network, calendar.swaps[days], calendar.recharge_hours[days])
        portion = len(days) / len(weights)
        lps = 1 + int(portion * _WORK / (len(network.hour) + _WORK_PER_LP))
        for solved in range(lps):
            advance(done + portion * solved / lps)
            if not found.settle_a_day(weights[days]):
                break
        served[days], at_most[days], done = found.served.sum(axis=1), found.at_most, done + portion
        short_at[stations] += found.short_by_station(slots, weights[days])

    wanted, short = calendar.swaps.sum(axis=1), calendar.swaps - served
    short[short <= _ROUNDING * wanted[:, None]] = 0
    total = np.maximum(wanted - short.sum(axis=1), 0)
    at_most = np.where(at_most <= total + _ROUNDING * wanted, total, np.minimum(at_most, wanted))
    short_at[:, ~short.any(axis=0)] = 0
    return Replay(weights, wanted, total, at_most, short, short_at)


def kinds_of_day(instance: Instance, calendar: Calendar) -> list[tuple[Ints, Flags]]:
    """The calendar's days in sets, each with the demand rows whose pairs its riders take.

    Those are the rows of the instance's day that stands for them. A calendar that is not matched to the instance's
    days, such as another file's, takes all rows.
    """
    days, kind = instance.days, calendar.stands_for
    if days is None or not 0 < kind.max() < len(days):
        return [(np.arange(len(kind)), np.ones(len(instance.demand), bool))]
    return [(np.flatnonzero(kind == day), days.of_row == day) for day in np.unique(kind)]


class _Bounds:
    """For days that share a network: the best way found to serve each, and the least proven ceiling."""

    def __init__(self, network: Network, swaps: Floats, recharge: Ints) -> None:
        self.network, self.swaps, self.recharge = network, swaps, recharge
        self.offered = swaps[:, None] * (nearest := nearest_routing(network)).offered  # [day, store, hour]
        self.served = np.zeros(self.offered.shape)
        self.at_most = self.offered.sum(axis=(1, 2))
        if len(network.slots) == 1 and network.dropout is None:
            self.served[:, 0] = pooled_served(self.offered[:, 0], recharge, network.slots[0], network.cyclic)
            self.at_most = self.served.sum(axis=(1, 2))
        else:
            self._try(nearest)

    def settle_a_day(self, weights: Floats) -> bool:
        """Solve the day that is most in doubt. Say whether there was one."""
        doubt = self._doubt()
        if not doubt.any():
            return False
        day = int(np.argmax(doubt * weights))
        routing, served = best_routing(self.network, self.swaps[day], int(self.recharge[day]))
        self._try(routing)
        if served.sum() > self.served[day].sum() + _ROUNDING * self.swaps[day].sum():
            self.served[day], self.offered[day] = served, self.swaps[day] * routing.offered
        self.at_most[day] = self.served[day].sum()
        return True

    def short_by_station(self, slots: Floats, weights: Floats) -> Floats:
        """[station, hour], summed with the weights. A store's shortfall goes to its stations as far as each
        would overflow if it had to serve all the riders who are nearest to it."""
        network, total = self.network, np.zeros(self.network.nearest_part.shape)
        lacking = np.maximum(self.offered - self.served, 0)
        member = (network.store == np.arange(len(network.slots))[:, None]).astype(float)
        for hours, days in self._by_recharge(lacking.any(axis=(1, 2))):
            nearest = self.swaps[days, None] * network.nearest_part
            overflow = nearest - first_come(nearest, slots, hours, network.cyclic)
            blame = overflow + _TRACE * (nearest + _TRACE)
            blame /= (member @ blame)[:, network.store]
            total += np.tensordot(weights[days], blame * lacking[days][:, network.store], 1)
        return total

    def _doubt(self) -> Floats:
        doubt = self.at_most - self.served.sum(axis=(1, 2))
        return np.where(doubt > _ROUNDING * self.swaps.sum(axis=1), doubt, 0)

    def _by_recharge(self, chosen: Flags) -> list[tuple[int, Ints]]:
        return [(int(h), np.flatnonzero(chosen & (self.recharge == h))) for h in np.unique(self.recharge[chosen])]

    def _try(self, routing: Routing) -> None:
        for hours, days in self._by_recharge(self._doubt() > 0):
            swaps = self.swaps[days]
            self.at_most[days] = np.minimum(self.at_most[days], routing.at_most(swaps, hours))
            served = routing.served(swaps, hours)
            better = served.sum(axis=(1, 2)) > self.served[days].sum(axis=(1, 2))
            self.served[days[better]] = served[better]
            self.offered[days[better]] = swaps[better, None] * routing.offered
