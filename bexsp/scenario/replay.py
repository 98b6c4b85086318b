"""What a given network serves on each day of a calendar, if its riders are sent in the best way.

A day has the case's own pairs, scaled hour by hour to the day's swaps, and may use every slot. Stations that pool
into one store need no search. Otherwise days are solved one by one, until none is in doubt or the work allowed is
spent: exactly if the network is small once all that is alike is merged, and else nearly.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bexsp.arrays import Flags, Floats, Ints
from bexsp.demand.calendar import Calendar
from bexsp.model import HOURS, Assignment, Instance, Plan
from bexsp.scenario.case import Case, Outcome
from bexsp.scenario.replay_bounds import ROUNDING, Bounds
from bexsp.scenario.replay_network import network_of
from bexsp.siting.problem import CLOSED

_WORK = 1_500_000  # for all the days that one replay solves, as `Bounds.work` counts it: a few seconds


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
    return replay(outcome.case, layout_of(outcome.plan), calendar, advance, outcome.plan.assignment)


def replay(
    case: Case,
    layout: Ints,
    calendar: Calendar,
    advance: Callable[[float], object] = lambda _: None,
    sent: Assignment | None = None,
) -> Replay:
    """What `layout` serves of the calendar. `advance` gets the share that is done, and may raise to stop it.

    `sent` is the assignment of a plan for the case with this layout. A replay that is not exact does at least as well.
    """
    instance, stations = case.instance, np.flatnonzero(layout >= 0)
    slots, weights = slots_of(instance, layout)[stations].astype(float), calendar.weights / calendar.weights.sum()
    served, at_most = np.zeros(calendar.swaps.shape), np.zeros(len(weights))
    short_at, done = np.zeros((len(layout), HOURS)), 0.0
    for days, rows in kinds_of_day(instance, calendar) if stations.size else ():
        network = network_of(instance, stations, slots, rows, sent)
        found = Bounds(network, calendar.swaps[days], calendar.recharge_hours[days])
        portion = len(days) / len(weights)
        allowed = 1 + int(portion * _WORK / found.work)
        for solved in range(allowed):
            advance(done + portion * solved / allowed)
            if not found.solve_a_day(weights[days]):
                break
        served[days], at_most[days], done = found.served.sum(axis=1), found.at_most, done + portion
        short_at[stations] += found.short_by_station(slots, weights[days])

    wanted, short = calendar.swaps.sum(axis=1), calendar.swaps - served
    short[short <= ROUNDING * wanted[:, None]] = 0
    total = np.maximum(wanted - short.sum(axis=1), 0)
    at_most = np.where(at_most <= total + ROUNDING * wanted, total, np.minimum(at_most, wanted))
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
